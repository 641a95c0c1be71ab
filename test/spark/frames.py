"""Rows into and out of Spark."""

import pyarrow as pa

SHUFFLE = {"broadcast_limit": 0}
PATHS = {"broadcast": {}, "shuffle": SHUFFLE}


def frame(spark, rows, value_type=None, id_type=None):
    ids, values = zip(*rows, strict=True) if rows else ((), ())
    columns = [pa.array(ids, id_type or pa.int64()), pa.array(values, value_type or pa.string())]
    return spark.createDataFrame(pa.table(columns, ["key", "text"]))


def collect(pairs):
    assert pairs.columns == ["left_id", "right_id", "score"]
    return sorted(zip(*(column.to_pylist() for column in pairs.toArrow().columns), strict=True))
