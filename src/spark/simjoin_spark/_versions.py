"""The versions of PySpark that are supported, and all that differs between them."""

import re
from collections.abc import Callable, Iterator

import pandas as pd
import pyarrow as pa
import pyspark

VERSION = tuple(map(int, re.findall(r"\d+", pyspark.__version__)[:2]))
if not (3, 5) <= VERSION < (5, 0):
    raise ImportError(f"simjoin_spark needs PySpark 3.5 or 4.x, not {pyspark.__version__}")

from pyspark.sql import Column, DataFrame  # noqa: E402
from pyspark.sql import functions as F  # noqa: E402
from pyspark.sql import types as T  # noqa: E402
from pyspark.sql.pandas.types import to_arrow_schema  # noqa: E402

VARIANT = (T.VariantType,) if VERSION >= (4, 0) else ()


def is_remote(frame: object) -> bool:
    """Whether it comes from Spark Connect, whose modules cannot be imported without gRPC."""
    return any(kind.__module__ == "pyspark.sql.connect.dataframe" for kind in type(frame).__mro__)


def _serialize(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        stream = pa.BufferOutputStream()
        with pa.ipc.new_stream(stream, batch.schema) as writer:
            writer.write_batch(batch)
        yield pa.RecordBatch.from_pydict({"stream": [stream.getvalue().to_pybytes()]})


def collect_table(frame: DataFrame) -> pa.Table:
    """The rows in order, on the driver."""
    if VERSION >= (4, 0):
        return frame.toArrow()
    streams = frame.mapInArrow(_serialize, "stream binary").collect()
    tables = [pa.ipc.open_stream(stream).read_all() for (stream,) in streams]
    return pa.concat_tables(tables) if tables else to_arrow_schema(frame.schema).empty_table()


def text_udf(
    name: str, function: Callable[[pa.Array], Iterator[pa.Array]], result: T.DataType, text: Column
) -> Column:
    """Calls a function that takes a batch of strings, and yields its results in several pieces."""

    def on_arrow(batches: Iterator[pa.Array]) -> Iterator[pa.Array]:
        for texts in batches:
            yield from function(texts)

    def on_pandas(batches: Iterator[pd.Series]) -> Iterator[pd.Series]:
        for texts in batches:
            for piece in function(pa.array(texts, pa.large_binary()).view(pa.large_string())):
                yield piece.to_pandas()

    on_arrow.__name__ = on_pandas.__name__ = name
    if VERSION >= (4, 1):
        return F.arrow_udf(on_arrow, result)(text)
    # As bytes, so that it is not pandas that stumbles on invalid UTF-8.
    return F.pandas_udf(on_pandas, result)(text.cast("binary"))


def settled(frame: DataFrame) -> DataFrame:
    """Computes the rows now, and cuts their lineage, which a loop would make ever longer.

    Spark frees them when no frame refers to them. Without a checkpoint directory they are kept by
    the executors, so the loss of one fails the job.
    """
    session = frame.sparkSession
    if is_remote(frame):
        has_directory = session.conf.get("spark.checkpoint.dir", None) is not None
    else:
        has_directory = session.sparkContext.getCheckpointDir() is not None
    if not has_directory:
        return frame.localCheckpoint()
    # A checkpoint computes its rows twice, unless they are cached.
    try:
        return frame.persist().checkpoint()
    finally:
        frame.unpersist()
