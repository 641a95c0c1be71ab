"""A side of a join: its checks, its size, and its rows in a form that the binding can read."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ._arguments import hinted

_TEXT = (T.StringType, T.VarcharType, T.CharType)
# Types whose text is different for different values.
_SPELLED = (
    T.BooleanType,
    T.DateType,
    T.DecimalType,
    T.TimestampNTZType,
    T.DayTimeIntervalType,
    T.YearMonthIntervalType,
)


@dataclass(frozen=True)
class Source:
    # The columns are id and value: a string, or an array of strings, bytes or bigints. Never null.
    rows: DataFrame
    element_type: str


@dataclass(frozen=True)
class Size:
    rows: int
    bytes: int
    partitions: int


def _is_ordered(kind: T.DataType) -> bool:
    if isinstance(kind, T.ArrayType):
        return _is_ordered(kind.elementType)
    if isinstance(kind, T.StructType):
        return all(_is_ordered(field.dataType) for field in kind)
    return isinstance(kind, T.AtomicType) and not isinstance(kind, T.VariantType)


def _as_set(value: Column, kind: T.DataType, argument: str) -> tuple[Column, str]:
    """The elements in a form that is compared by its bytes, and the name of their own type."""
    if isinstance(kind, T.ArrayType):
        return _as_set(F.flatten(F.array_compact(value)), kind.elementType, argument)
    if isinstance(kind, _TEXT):
        return value.cast("array<string>"), "string"
    name = kind.simpleString()
    if isinstance(kind, T.BinaryType):
        return value, name
    if isinstance(kind, T.IntegralType):
        return value.cast("array<bigint>"), name
    if isinstance(kind, T.TimestampType):
        return F.transform(value, F.unix_micros), name
    if isinstance(kind, _SPELLED):
        return value.cast("array<string>"), name
    if isinstance(kind, T.FloatType | T.DoubleType):
        raise TypeError(
            hinted(
                f"set measures do not take arrays of type {name}",
                "These measures count shared elements and are not for embeddings. To compare the "
                "numbers as a set, cast the array to decimals.",
            )
        )
    raise TypeError(
        hinted(
            f"{argument} has sets of {name}, which cannot be compared",
            "Turn the elements into strings, as with transform and to_json.",
        )
    )


def read_source(frame: DataFrame, argument: str, compares_sets: bool) -> Source:
    """Checks a side without running a job."""
    if not isinstance(frame, DataFrame):
        raise TypeError(f"{argument} must be a DataFrame, not {type(frame).__name__}")
    if frame.isStreaming:
        raise TypeError(hinted(f"{argument} must not be a stream", "Join within foreachBatch."))
    if len(frame.columns) != 2:
        raise TypeError(
            hinted(
                f"{argument} must return two columns, an id and a value, not {len(frame.columns)}",
                "For example: people.select('id', 'name'). To compare several columns, join "
                "them: concat_ws(' ', 'name', 'city').",
            )
        )
    kind = frame.schema[1].dataType
    if isinstance(kind, _TEXT):
        value, element_type = F.col("value").cast("string"), "string"
    elif compares_sets and isinstance(kind, T.ArrayType):
        value, element_type = _as_set(F.col("value"), kind.elementType, argument)
    else:
        raise TypeError(
            hinted(
                f"{argument} returns values of type {kind.simpleString()}, not text"
                + (" or an array" if compares_sets else ""),
                "Put the id first and the value second, and cast the value if need be: "
                "people.select('id', col('name').cast('string')).",
            )
        )
    rows = frame.toDF("id", "value").select("id", value.alias("value"))
    return Source(rows.where(F.col("value").isNotNull()), element_type)


def require_ordered_ids(source: Source, argument: str) -> None:
    kind = source.rows.schema["id"].dataType
    if not _is_ordered(kind):
        raise TypeError(
            hinted(
                f"{argument} returns ids of type {kind.simpleString()}, which has no order",
                "Turn the ids into strings, as with to_json.",
            )
        )


def require_same_elements(left: Source, right: Source) -> None:
    if left.element_type != right.element_type:
        raise TypeError(
            hinted(
                f"left_source has sets of {left.element_type}, "
                f"but right_source has sets of {right.element_type}",
                f"Cast the values of right_source to array<{left.element_type}>.",
            )
        )


def _bytes_of(column: Column, kind: T.DataType) -> Column:
    """Roughly what a value takes in Arrow."""
    if isinstance(kind, (*_TEXT, T.BinaryType)):
        return F.coalesce(F.octet_length(column), F.lit(0)) + 4
    if isinstance(kind, T.StructType):
        return sum((_bytes_of(column[f.name], f.dataType) for f in kind), F.lit(0))
    if not isinstance(kind, T.ArrayType):
        return F.lit(8)
    element = kind.elementType
    count = F.coalesce(F.array_size(column), F.lit(0))
    if isinstance(element, T.NumericType):
        return count * 8 + 4
    if isinstance(element, _TEXT):
        return F.octet_length(F.concat_ws("", column)) + count * 4 + 4
    total = F.aggregate(column, F.lit(4), lambda so_far, e: so_far + _bytes_of(e, element))
    return F.coalesce(total, F.lit(4))


def measure_sizes(*frames: DataFrame) -> list[Size]:
    """Reads the frames once, in one query."""

    def widths(number: int) -> DataFrame:
        fields = frames[number].schema
        width = sum((_bytes_of(F.col(f.name), f.dataType) for f in fields), F.lit(0).cast("long"))
        return frames[number].select(
            F.lit(number).alias("side"), width.alias("width"), F.spark_partition_id().alias("part")
        )

    everything = widths(0)
    for number in range(1, len(frames)):
        everything = everything.union(widths(number))
    totals = everything.groupBy("side").agg(
        F.count("*"), F.sum("width"), F.max("part") - F.min("part") + 1
    )
    found = {side: Size(*figures) for side, *figures in totals.collect()}
    return [found.get(number, Size(0, 0, 1)) for number in range(len(frames))]


def spread(rows: DataFrame, size: Size) -> DataFrame:
    """Gives every core a share of a source that arrives in a few pieces, as one over JDBC does."""
    cores = rows.sparkSession.sparkContext.defaultParallelism
    return rows.repartition(cores) if size.partitions < cores else rows


def result_schema(left: DataFrame, right: DataFrame) -> T.StructType:
    return (
        T.StructType()
        .add("left_id", left.schema["id"].dataType)
        .add("right_id", right.schema["id"].dataType)
        .add("score", T.DoubleType())
    )
