"""The sources of learned linking: their checks, and their rows in the form that tasks read."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from . import _native
from ._arguments import hinted
from ._source import plain_ids, require_frame, require_ordered_ids
from ._versions import settled

# A record is a row's values in one string, which the shuffle moves faster than many.
_COLUMN_SEPARATOR = "\x1f"
_VALUE_SEPARATOR = "\x1e"
_RESERVED = ("block", "source")
ID_COLUMNS = ("left_id", "right_id")


@dataclass(frozen=True)
class RecordSource:
    argument: str
    # Its columns are id, record, and perhaps block and source.
    rows: DataFrame
    names: list[str]
    numeric: list[bool]


@dataclass(frozen=True)
class Records:
    # The columns are side, node, left_id, perhaps right_id, block, source and record. A node is a
    # hash of the side and the id that no other row has. Blocks and sources are hashes too.
    rows: DataFrame
    count: int
    bytes: int
    salt: int


def _text_of(value: Column, kind: T.DataType) -> Column:
    if isinstance(kind, T.ArrayType):
        texts = F.transform(value, lambda element: _text_of(element, kind.elementType))
        return F.array_join(texts, _VALUE_SEPARATOR)
    if isinstance(kind, T.TimestampType):
        return F.date_format(value, "yyyy-MM-dd HH:mm:ssXXX")
    if isinstance(kind, T.BinaryType):
        value = F.hex(value)
    text = F.substring(value.cast("string"), 1, _native.MAX_VALUE_BYTES)
    if isinstance(kind, T.FractionalType):
        return F.regexp_replace(text, r"E(\d)", "E+$1")
    for separator in (_COLUMN_SEPARATOR, _VALUE_SEPARATOR):
        text = F.replace(text, F.lit(separator), F.lit(" "))
    return text


def _is_numeric(kind: T.DataType) -> bool:
    if isinstance(kind, T.ArrayType):
        return _is_numeric(kind.elementType)
    return isinstance(kind, T.NumericType)


def read_record_source(frame: DataFrame, argument: str) -> RecordSource:
    """Checks a source without running a job."""
    require_frame(frame, argument)
    fields = [(F.col(f"_{n}"), field) for n, field in enumerate(frame.schema)]
    compared = [(column, field) for column, field in fields[1:] if field.name not in _RESERVED]
    reserved = [column.alias(field.name) for column, field in fields[1:] if field.name in _RESERVED]
    if not 1 <= len(compared) <= _native.MAX_COLUMNS:
        raise TypeError(
            hinted(
                f"{argument} must return an id and 1 to {_native.MAX_COLUMNS} columns to compare, "
                f"not {len(compared)}",
                "For example: people.select('id', 'name', 'born', 'street').",
            )
        )
    for name in _RESERVED:
        if frame.columns[1:].count(name) > 1:
            raise TypeError(
                hinted(f"{argument} returns two columns named {name}", "Make them one struct.")
            )
    require_ordered_ids(frame, argument)

    names: list[str] = []
    for _, field in compared:
        copies = (f"{field.name}_{n}" for n in itertools.count(2))
        names.append(next(n for n in itertools.chain([field.name], copies) if n not in names))
    texts = (F.coalesce(_text_of(column, field.dataType), F.lit("")) for column, field in compared)
    rows = frame.toDF(*(f"_{n}" for n in range(len(fields)))).select(
        plain_ids(F.col("_0"), frame.schema[0].dataType).alias("id"),
        F.concat_ws(_COLUMN_SEPARATOR, *texts).alias("record"),
        *reserved,
    )
    return RecordSource(argument, rows, names, [_is_numeric(f.dataType) for _, f in compared])


def require_same_columns(left: RecordSource, right: RecordSource) -> None:
    if len(left.names) != len(right.names):
        raise TypeError(
            hinted(
                f"left_source has {len(left.names)} columns to compare, "
                f"but right_source has {len(right.names)}",
                "Columns pair up by position. Leave out those that one side lacks, or join "
                "several into one with concat_ws.",
            )
        )
    blocked = [source.argument for source in (left, right) if "block" in source.rows.columns]
    if len(blocked) == 1:
        hint = "Give both sources a column named block, or neither."
        raise TypeError(hinted(f"only {blocked[0]} has a block column", hint))


def _node(ids: Column, side: int, salt: int) -> Column:
    return F.xxhash64(F.lit(2 * salt + side), ids, ids.cast("string"))


def _united(sources: Sequence[RecordSource], salt: int) -> DataFrame:
    """The union gives the blocks of two sources one type."""
    rows, *others = (
        source.rows.withColumns({"side": F.lit(side), "node": _node(F.col("id"), side, salt)})
        .withColumnRenamed("id", ID_COLUMNS[side])
        .drop(*["source"] * (len(sources) - 1))
        for side, source in enumerate(sources)
    )
    for other in others:
        rows = rows.unionByName(other, allowMissingColumns=True)
    absent = {"block": F.lit(0).cast("bigint"), "source": F.lit(None).cast("bigint")}
    return rows.withColumns(
        {
            name: F.when(F.col(name).isNotNull(), F.xxhash64(name, F.col(name).cast("string")))
            if name in rows.columns
            else absent[name]
            for name in _RESERVED
        }
    )


def gather_records(sources: Sequence[RecordSource], salt: int = 0) -> Records:
    """Reads the sources once, and checks that their ids are unique."""
    rows = settled(_united(sources, salt))
    ids = ID_COLUMNS[: len(sources)]
    no_id = F.lit(True)
    for name in ids:
        no_id &= F.col(name).isNull()
    nodes = rows.groupBy("node").agg(
        F.count("*").alias("count"),
        F.sum(F.octet_length("record")).alias("bytes"),
        F.max(no_id).alias("no_id"),
    )
    faulty = F.min(F.when(F.col("no_id") | (F.col("count") > 1), F.col("node")))
    ((count, size, node),) = nodes.agg(F.count("*"), F.sum("bytes"), faulty).collect()
    if node is None:
        return Records(rows, count, size or 0, salt)

    first, *others = rows.where(F.col("node") == node).select("side", *ids).take(2)
    given = first[1 + first.side]
    if given is not None and repr(others[0]) != repr(first):
        return gather_records(sources, salt + 1)  # two ids have one hash
    fault = "a null id" if given is None else f"the id {given} more than once"
    hint = "The first column must tell the rows apart."
    raise ValueError(hinted(f"{sources[first.side].argument} returns {fault}", hint))


def check_verdicts(known: DataFrame) -> None:
    require_frame(known, "known")
    if len(known.columns) != 3 or not isinstance(known.schema[2].dataType, T.BooleanType):
        raise TypeError("known must return three columns, two ids and a boolean")


def read_verdicts(known: DataFrame, records: Records) -> DataFrame:
    """As (a, b, is_match), with nodes for the ids. Those on rows that are absent are left out."""
    sides = 0, int("right_id" in records.rows.columns)
    verdicts = known.toDF("a", "b", "is_match").dropna()
    for name, side in zip("ab", sides, strict=True):
        ids = F.col(name).cast(records.rows.schema[ID_COLUMNS[side]].dataType)
        present = records.rows.select(F.col("node").alias(name))
        verdicts = verdicts.withColumn(name, _node(ids, side, records.salt))
        verdicts = verdicts.join(present, name, "semi")
    return verdicts.select("a", "b", "is_match")
