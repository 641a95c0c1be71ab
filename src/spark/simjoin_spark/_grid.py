"""Joins of any size for tfidf, which has no keys that two matching values must share.

Both sides are cut into slices, and each pair of slices is a task. It indexes its right slice and
streams its left one past it, just as after a broadcast, so it prunes by the best matches too.
"""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from . import _native
from ._batches import Batches
from ._broadcast import match_batches, match_shares
from ._shuffle import BYTES_PER_TASK, MAX_TASKS, TASKS_PER_CORE, hash_of_id, task_labels
from ._sizes import Size
from ._source import result_schema

_MOST_SLICES = math.isqrt(MAX_TASKS)

# What a slice is to a task, in the order that the task reads them.
_INDEXED, _JOINED_TO_ITSELF, _STREAMED = range(3)

# The left and the right slice of a task. A slice that joins itself has no left one.
Cell = tuple[int | None, int]


def match_cell(threshold: _native.Threshold, top: int, batches: Batches) -> Batches:
    """Takes the rows of one task, in the order of their roles."""

    def side(batch: pa.RecordBatch, ids: str) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays([batch[ids], batch["value"]], ["id", "value"])

    held: list[pa.RecordBatch] = []
    streamed: Batches = iter(())
    for batch in batches:
        count = pc.sum(pc.not_equal(batch["role"], _STREAMED), min_count=0).as_py()
        held += [batch[:count]] if count else []
        if count < batch.num_rows:
            streamed = itertools.chain([batch[count:]], batches)
            break
    if not held:
        return
    right = pa.Table.from_batches([side(batch, "right_id") for batch in held])
    if held[0]["role"][0].as_py() == _JOINED_TO_ITSELF:
        only_share = pa.RecordBatch.from_pydict({"id": [0]})
        yield from match_shares(threshold, right, 1, iter([only_share]))
    else:
        yield from match_batches(threshold, right, top, (side(b, "left_id") for b in streamed))


def _send(rows: DataFrame, ids: str, slices: int, routes: list[tuple[int, int, int]]) -> DataFrame:
    """Copies each row along the routes (slice, task, role) of its slice."""
    table = rows.sparkSession.createDataFrame(routes, "slice int, task int, role int")
    home = F.pmod(F.hash(hash_of_id(rows), "value"), F.lit(slices))
    return rows.join(F.broadcast(table), home == F.col("slice")).select(
        "task", "role", F.col("id").alias(ids), "value"
    )


def _cells(sizes: Sequence[Size], tasks: int | None, cores: int) -> list[Cell]:
    """Every left row is looked up in every right slice, so by default those are as few as fit."""
    wanted = tasks or TASKS_PER_CORE * cores
    fitting = math.ceil(sizes[-1].bytes / BYTES_PER_TASK)
    if len(sizes) == 1:
        count = min(max(fitting, (math.isqrt(8 * wanted + 1) - 1) // 2), _MOST_SLICES)
        return [(None if a == b else a, b) for b in range(count) for a in range(b + 1)]
    rights = min(max(fitting, math.isqrt(tasks or 1)), _MOST_SLICES)
    lefts = max(wanted // rights, math.ceil(sizes[0].bytes / BYTES_PER_TASK), 1)
    return list(itertools.product(range(min(lefts, MAX_TASKS // rights)), range(rights)))


def join_in_grid(
    sides: Sequence[DataFrame],
    sizes: Sequence[Size],
    threshold: _native.Threshold,
    top: int | None,
    tasks: int | None,
    cores: int,
) -> DataFrame:
    """Takes one side for a self-join, and else two. `top` applies within each task."""
    cells = _cells(sizes, tasks, cores)
    labels = task_labels(np.arange(len(cells), dtype=np.int32)).tolist()
    left_routes, right_routes = [], []
    for (left, right), label in zip(cells, labels, strict=True):
        right_routes.append((right, label, _JOINED_TO_ITSELF if left is None else _INDEXED))
        if left is not None:
            left_routes.append((left, label, _STREAMED))

    last_left, last_right = cells[-1]
    rows = _send(sides[-1], "right_id", last_right + 1, right_routes)
    if left_routes:
        left_slices = (last_right if last_left is None else last_left) + 1
        lefts = _send(sides[0], "left_id", left_slices, left_routes)
        rows = rows.unionByName(lefts, allowMissingColumns=True)
    order = ["role", "right_id"] if top else ["role"]
    return (
        rows.repartition(len(cells), "task")
        .sortWithinPartitions(*order)
        .mapInArrow(partial(match_cell, threshold, top or 0), result_schema(sides[0], sides[-1]))
    )
