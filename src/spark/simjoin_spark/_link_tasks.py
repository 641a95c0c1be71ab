"""What the tasks of learned linking do, on Arrow batches. _link.py tells how they fit together."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _native
from ._arrow import native_column
from ._batches import Batches, Ids, in_tables, runs
from ._shuffle import task_labels

_MISSING = 2**32 - 1
SURROUNDINGS = ("best", "crowd", "rival")
# The rows of a commoner key are dealt out to several tasks.
_MOST_HOLDERS = 2000
_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

_Words = NDArray[np.uint64]


@dataclass(frozen=True)
class Job:
    names: list[str]
    # For each source, whether each column has a numeric type.
    numeric: list[list[bool]]
    relation: str
    min_probability: float
    model: str | None
    # Two nodes, and whether they match.
    verdicts: Sequence[tuple[int, int, bool]] = ()
    # The rows of all the sources.
    rows: int = 0


def _numbered(hashes: pa.ChunkedArray) -> NDArray[np.uint32]:
    numbers = hashes.combine_chunks().dictionary_encode().indices
    return np.asarray(numbers.cast(pa.uint32()).fill_null(_MISSING))


def _open(job: Job, table: pa.Table) -> _native.LinkTask:
    """The table must be in the order of the sides."""
    rows = _native.Rows(
        native_column(table["record"]),
        int(np.count_nonzero(table["side"].to_numpy() == 0)),
        table["node"].to_numpy(),
        _numbered(table["block"]),
        _numbered(table["source"]),
    )
    share = min(table.num_rows / job.rows, 1) if job.rows else 1
    return _native.LinkTask(job.names, job.numeric, rows, job.model, job.relation, share)


def _open_with_verdicts(job: Job, table: pa.Table) -> _native.LinkTask:
    task = _open(job, table)
    nodes = table["node"].to_numpy()
    named = np.flatnonzero(np.isin(nodes, [node for v in job.verdicts for node in v[:2]]))
    rows = dict(zip(nodes[named].tolist(), named.tolist(), strict=True))
    task.set_verdicts(
        [(rows[a], rows[b], said) for a, b, said in job.verdicts if a in rows and b in rows],
        lambda row: str(table["right_id" if table["side"][row].as_py() else "left_id"][row]),
    )
    return task


def _whole(batches: Iterable[pa.RecordBatch]) -> list[pa.Table]:
    """All of a task's rows as one table, or no table if it has none."""
    held = [batch for batch in batches if batch.num_rows]
    return [pa.Table.from_batches(held)] if held else []


def train_on(job: Job, tables: list[pa.Table]) -> tuple[str, list[str]]:
    """The model and the notices. Takes at most one table."""
    numbers = dict.fromkeys(("side", "node", "block", "source"), pa.array([], pa.int64()))
    no_rows = pa.table({**numbers, "record": pa.array([], pa.string())})
    return _open_with_verdicts(job, tables[0] if tables else no_rows).train()


def train_batches(job: Job, batches: Batches) -> Batches:
    """A caller's error is passed on, so that the driver can raise it as it is."""
    try:
        model, notices = train_on(job, _whole(batches))
        yield pa.RecordBatch.from_pydict({"result": [json.dumps([model, notices, None])]})
    except ValueError as error:
        yield pa.RecordBatch.from_pydict({"result": [json.dumps([None, [], str(error)])]})


def _keys(job: Job, limit: int, table: pa.Table) -> tuple[NDArray[np.intp], _Words]:
    """Rows and their keys, which differ from block to block."""
    order = np.argsort(table["side"].to_numpy(), kind="stable")
    order = order[np.asarray(table["block"].is_valid())[order]]
    if len(order) == 0:
        return order, np.empty(0, np.uint64)
    places, keys = _open(replace(job, rows=0), table.take(order)).keys(limit)
    rows = order[places]
    return rows, keys ^ table["block"].fill_null(0).to_numpy()[rows].view(np.uint64)


def _scrambled(words: _Words) -> _Words:
    mixed: _Words = (words ^ words >> np.uint64(32)) * _ODD_MULTIPLIER
    return mixed


def _home(words: _Words, tasks: int) -> _Words:
    return (_scrambled(words) >> np.uint64(32)) % np.uint64(tasks)


def sample_batches(job: Job, share: float, batches: Batches) -> Batches:
    """Takes a row or not by the least of its keys, which its duplicates are likely to share."""
    keys_in_draw = 12
    named = [node for verdict in job.verdicts for node in verdict[:2]]
    for table in in_tables(batches):
        rows, keys = _keys(job, keys_in_draw, table)
        least = np.full(table.num_rows, 2**64 - 1, np.uint64)
        np.minimum.at(least, rows, keys)
        is_drawn = (_scrambled(least) < share * 2.0**64) & (least != 2**64 - 1)
        yield from table.filter(is_drawn | np.isin(table["node"].to_numpy(), named)).to_batches()


def _packets(homes: _Words, *columns: _Words) -> Batches:
    """The entries for each task in one row, as Spark moves a few large rows far faster."""
    order = np.argsort(homes, kind="stable")
    entries = np.stack([column[order] for column in columns], axis=1).astype("<u8")
    for run in runs(np.full(len(order), entries.itemsize * len(columns))):
        tasks, starts = np.unique(homes[order[run]], return_index=True)
        data = [packet.tobytes() for packet in np.split(entries[run], starts[1:])]
        labels = task_labels(tasks.astype(np.int32))
        yield pa.RecordBatch.from_pydict({"task": labels, "entries": pa.array(data, pa.binary())})


def _unpacked(batches: Batches) -> _Words:
    """Both columns of the entries, sorted by the first and then by the second."""
    data = b"".join(packet for batch in batches for packet in batch["entries"].to_pylist())
    entries = np.frombuffer(data, "<u8").reshape(-1, 2).T
    return entries[:, np.lexsort(entries[::-1])]


def _runs_of(ordered: _Words) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each item, the start and the length of its run of equal ones."""
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)])
    lengths = np.diff(starts, append=len(ordered))
    return np.repeat(starts, lengths), np.repeat(lengths, lengths)


def key_batches(job: Job, limit: int, tasks: int, batches: Batches) -> Batches:
    """Sends each key of each row, with its node, to the task that counts the key's holders."""
    for table in in_tables(batches):
        rows, keys = _keys(job, limit, table)
        yield from _packets(
            _home(keys, tasks), keys, table["node"].to_numpy()[rows].view(np.uint64)
        )


def invite_batches(tasks: int, batches: Batches) -> Batches:
    """Invites the holders of each shared key to one task, and tells them how many they are.

    The task is that of the first holder, so rows that share many keys still meet in few places.
    """
    keys, nodes = _unpacked(batches)
    starts, holders = _runs_of(keys)
    pieces = (holders // _MOST_HOLDERS + 1).astype(np.uint64)
    piece = (_scrambled(nodes + keys) >> np.uint64(32)) % pieces
    invitations = holders.astype(np.uint64) << np.uint64(32) | _home(nodes[starts] + piece, tasks)
    nodes, invitations = nodes[holders > 1], invitations[holders > 1]
    yield from _packets(_home(nodes, tasks), nodes, invitations)


def accept_batches(copies: int, batches: Batches) -> Batches:
    """Each row goes to the few tasks of its rarest shared keys."""
    nodes, invitations = _unpacked(batches)
    tasks = invitations & np.uint64(_MISSING)
    _, firsts = np.unique(_runs_of(nodes)[0].astype(np.uint64) << np.uint64(32) | tasks, True)
    firsts.sort()
    kept = firsts[np.arange(len(firsts)) - _runs_of(nodes[firsts])[0] < copies]
    starts = np.unique(_runs_of(nodes[kept])[0])
    lists = pa.ListArray.from_arrays(
        np.append(starts, len(kept)).astype(np.int32), task_labels(tasks[kept].astype(np.int32))
    )
    yield pa.RecordBatch.from_pydict({"node": nodes[kept[starts]].view(np.int64), "tasks": lists})


def survey_batches(job: Job, batches: Batches) -> Batches:
    """The pairs that may match, and then for each row, with no other, its surroundings."""
    # A pair below the cut still counts in a group's average, and as a rival.
    least = min(job.min_probability, 0.02)
    for table in _whole(batches):
        nodes = table["node"].to_numpy()
        a, b, *around = _open(job, table).survey(least)
        pairs = [nodes[a], nodes[b], *[pa.nulls(len(a), pa.float32())] * len(around)]
        for columns in (pairs, [nodes, pa.nulls(len(nodes), pa.int64()), *around]):
            yield from pa.table(columns, ["node", "other", *SURROUNDINGS]).to_batches(1 << 16)


def decide_batches(job: Job, batches: Batches) -> Batches:
    """Takes whole components, in the order of their ids, and returns the rows of the result."""
    names = [json.dumps(name, ensure_ascii=False) for name in job.names]
    for table in _whole(batches):
        task = _open_with_verdicts(job, table)
        if SURROUNDINGS[0] in table.column_names:
            task.set_surroundings(*(table[name].to_numpy() for name in SURROUNDINGS))
        ids = Ids(table["left_id"])
        if len(job.numeric) == 2:
            a, b, probabilities = task.link(job.min_probability)
            columns = {"left_id": (ids, a), "right_id": (Ids(table["right_id"]), b)}
        else:
            groups, b, probabilities = task.dedupe(job.min_probability)
            a = np.arange(table.num_rows, dtype=np.uint32)
            matches = np.where(b == _MISSING, a, b)
            columns = {"id": (ids, a), "cluster_id": (ids, groups), "match_id": (ids, matches)}
        evidence_bytes = np.full(len(a), sum(len(name) + 64 for name in names))
        for run in runs(sum((of.widths[rows] for of, rows in columns.values()), evidence_bytes)):
            yield pa.RecordBatch.from_pydict(
                {
                    **{name: of.take(rows[run]) for name, (of, rows) in columns.items()},
                    "probability": pa.array(probabilities[run], mask=b[run] == _MISSING),
                    "evidence": pa.array(task.evidence(names, a[run], b[run]), pa.string()),
                }
            )
