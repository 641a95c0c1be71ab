"""Between Arrow's arrays and the binding's buffers."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _native

Batches = Iterator[pa.RecordBatch]

_NO_LISTS = np.empty(0, np.int64)
_ROWS_AT_A_TIME = 1 << 17
_BYTES_AT_A_TIME = 32 << 20


def whole(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def _buffers(items: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The bytes and offsets of strings, or of integers as strings of eight bytes."""
    if pa.types.is_integer(items.type):
        numbers = items.to_numpy().astype("<i8", copy=False)
        return numbers.view(np.uint8), np.arange(len(numbers) + 1, dtype=np.int64) * 8
    if len(items) == 0:
        return np.empty(0, np.uint8), np.zeros(1, np.int64)
    items = items.cast(pa.large_binary())
    _, offsets, data = items.buffers()
    return (
        np.frombuffer(data or b"", np.uint8),
        np.frombuffer(offsets, np.int64, len(items) + 1, items.offset * 8),
    )


def native_column(array: pa.Array | pa.ChunkedArray) -> _native.Column:
    """Takes strings, or lists of strings or integers. Null elements of lists are left out."""
    array = whole(array)
    if not (pa.types.is_list(array.type) or pa.types.is_large_list(array.type)):
        return _native.Column(*_buffers(array), _NO_LISTS)
    elements = array.flatten()
    offsets = np.append(0, np.cumsum(array.value_lengths().to_numpy(), dtype=np.int64))
    if elements.null_count:
        is_kept = elements.is_valid().to_numpy(zero_copy_only=False)
        offsets = np.append(0, np.cumsum(is_kept, dtype=np.int64))[offsets]
        elements = elements.drop_null()
    return _native.Column(*_buffers(elements), offsets)


def in_large_tables(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Gathers Spark's batches, which are too small to make good use of an index or a packet."""
    held: list[pa.RecordBatch] = []
    rows = size = 0
    for batch in batches:
        held.append(batch)
        rows += batch.num_rows
        size += batch.nbytes
        if rows >= _ROWS_AT_A_TIME or size >= _BYTES_AT_A_TIME:
            yield pa.Table.from_batches(held)
            held, rows, size = [], 0, 0
    if rows:
        yield pa.Table.from_batches(held)


def result_batches(pairs: "_native.Pairs", left_ids: pa.Array, right_ids: pa.Array) -> Batches:
    for left, right, scores in pairs:
        yield pa.RecordBatch.from_arrays(
            [left_ids.take(left), right_ids.take(right), pa.array(scores)],
            ["left_id", "right_id", "score"],
        )
