"""Joins of any size, in one shuffle: MassJoin for strings and the partition join for sets.

Spark moves packets, not rows. A packet has the records that a batch of rows sends to one task,
which only the binding reads, and the ids of those rows, which it never sees.
"""

import math
from collections.abc import Sequence
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from . import _native
from ._arrow import Batches, in_large_tables, native_column, result_batches, whole
from ._source import Size, result_schema, spread

_SAMPLE_ROWS = 20_000
_SAMPLE_BYTES = 1 << 20
_BYTES_PER_TASK = 128 << 20
_TASKS_PER_CORE = 2
# Every map task may send a packet to each of these.
MAX_TASKS = 100_000
_ID_COLUMNS = ("left_ids", "right_ids")


def map_batches(plan: _native.Plan, side: int, batches: Batches) -> Batches:
    mapper = _native.Mapper(plan)
    for table in in_large_tables(batches):
        values, ids = native_column(table["value"]), whole(table["id"])
        id_hashes = table["id_hash"].to_numpy()
        row = 0
        while row < table.num_rows:
            row, tasks, rows, offsets, records = mapper.map(values, id_hashes, side == 1, row)
            yield pa.RecordBatch.from_pydict(
                {
                    "task": tasks,
                    "records": pa.array(records, pa.binary()),
                    _ID_COLUMNS[side]: pa.ListArray.from_arrays(offsets, ids.take(rows)),
                }
            )


def reduce_batches(plan: _native.Plan, batches: Batches) -> Batches:
    """Takes all the packets of one task."""
    reducer = _native.Reducer(plan)
    ids: dict[str, list[pa.Array]] = {name: [] for name in _ID_COLUMNS[: 2 - plan.is_self_join]}
    for batch in batches:
        reducer.add(native_column(batch["records"]))
        for name, pieces in ids.items():
            # A copy, since a slice would keep the whole batch in memory.
            pieces.append(pa.concat_arrays([batch[name].flatten()]))
    if ids["left_ids"]:
        sides = [pa.concat_arrays(pieces) for pieces in ids.values()]
        yield from result_batches(reducer.pairs(), sides[0], sides[-1])


def _sample(rows: DataFrame, size: Size) -> tuple[_native.Column, float]:
    """A megabyte or so of the values, and how many rows each stands for."""
    share = min(1.0, _SAMPLE_ROWS / max(size.rows, 1), _SAMPLE_BYTES / max(size.bytes, 1))
    values = rows.select("value").sample(share, seed=0).toArrow()["value"]
    return native_column(values), 1 / share


def _packets(rows: DataFrame, plan: _native.Plan, side: int) -> DataFrame:
    id_type = rows.schema["id"].dataType
    schema = (
        T.StructType()
        .add("task", T.IntegerType())
        .add("records", T.BinaryType())
        .add(_ID_COLUMNS[side], T.ArrayType(id_type))
    )
    # Spark hashes no maps, but it spells every type.
    id_hash = F.hash("id" if isinstance(id_type, T.NumericType) else F.col("id").cast("string"))
    hashed = rows.withColumn("id_hash", id_hash)
    return hashed.mapInArrow(partial(map_batches, plan, side), schema)


def join_by_keys(
    sides: Sequence[DataFrame],
    sizes: Sequence[Size],
    threshold: _native.Threshold,
    tasks: int | None,
) -> DataFrame:
    """Takes one side for a self-join, whose pairs then come either way round, and else two."""
    samples = [_sample(rows, size) for rows, size in zip(sides, sizes, strict=True)]
    if tasks is None:
        cores = sides[0].sparkSession.sparkContext.defaultParallelism
        volume = sum(_native.estimate_shuffle_bytes(threshold, *sample) for sample in samples)
        tasks = min(max(_TASKS_PER_CORE * cores, math.ceil(volume / _BYTES_PER_TASK)), MAX_TASKS)
    plan = _native.Plan(threshold, samples, tasks)

    packets, *others = (_packets(spread(sides[n], sizes[n]), plan, n) for n in range(len(sides)))
    for other in others:
        packets = packets.unionByName(other, allowMissingColumns=True)
    return packets.repartitionById(tasks, "task").mapInArrow(
        partial(reduce_batches, plan), result_schema(sides[0], sides[-1])
    )
