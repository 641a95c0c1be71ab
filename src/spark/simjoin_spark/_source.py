"""A side of a join: its checks, and its rows in a form that the binding can read."""

import re
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ._arguments import hinted
from ._versions import VARIANT, VERSION, is_remote

TEXT = (T.StringType, T.VarcharType, T.CharType)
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
    # The columns are id and value: a string, or an array of strings, bytes or bigints.
    rows: DataFrame
    element_type: str


def _is_ordered(kind: T.DataType) -> bool:
    if isinstance(kind, T.ArrayType):
        return _is_ordered(kind.elementType)
    if isinstance(kind, T.StructType):
        return all(_is_ordered(field.dataType) for field in kind)
    return isinstance(kind, T.AtomicType) and not isinstance(kind, VARIANT)


def _plain(kind: T.DataType) -> T.DataType:
    """With strings for char(n) and varchar(n), which PySpark does not pass through Arrow."""
    if isinstance(kind, T.ArrayType):
        return T.ArrayType(_plain(kind.elementType), kind.containsNull)
    if isinstance(kind, T.MapType):
        return T.MapType(_plain(kind.keyType), _plain(kind.valueType), kind.valueContainsNull)
    if isinstance(kind, T.StructType):
        fields = [T.StructField(f.name, _plain(f.dataType), f.nullable, f.metadata) for f in kind]
        return T.StructType(fields)
    return T.StringType() if isinstance(kind, T.CharType | T.VarcharType) else kind


def _is_padded(field: T.StructField) -> bool:
    """Whether it has char(n) values or elements, which Spark mostly presents as strings."""
    declared = field.metadata.get("__CHAR_VARCHAR_TYPE_STRING", field.dataType.simpleString())
    return re.match(r"(array<)*char\(", declared) is not None


def _trimmed(text: Column) -> Column:
    return F.rtrim(text)


def _as_set(value: Column, kind: T.DataType, argument: str) -> tuple[Column, str]:
    """The elements in a form that is compared by its bytes, and the name of their own type."""
    if isinstance(kind, T.ArrayType):
        return _as_set(F.flatten(F.array_compact(value)), kind.elementType, argument)
    if isinstance(kind, TEXT):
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


def require_frame(frame: DataFrame, argument: str) -> None:
    if is_remote(frame) and VERSION < (4, 0):
        raise TypeError(f"{argument} comes from Spark Connect, which needs PySpark 4.0 or later")
    if not isinstance(frame, DataFrame):
        raise TypeError(f"{argument} must be a DataFrame, not {type(frame).__name__}")
    if frame.isStreaming:
        raise TypeError(hinted(f"{argument} must not be a stream", "Join within foreachBatch."))


def plain_ids(ids: Column, kind: T.DataType) -> Column:
    return ids if _plain(kind) == kind else ids.cast(_plain(kind))


def read_source(
    frame: DataFrame, argument: str, compares_sets: bool, keeps_nulls: bool = False
) -> Source:
    """Checks a side without running a job."""
    require_frame(frame, argument)
    if len(frame.columns) != 2:
        raise TypeError(
            hinted(
                f"{argument} must return two columns, an id and a value, not {len(frame.columns)}",
                "For example: people.select('id', 'name'). To compare several columns, join "
                "them: concat_ws(' ', 'name', 'city'). There is no block column as in SQL: to "
                "keep the pairs that agree in a column, join them back to their rows.",
            )
        )
    field = frame.schema[1]
    kind = field.dataType
    if isinstance(kind, TEXT):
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
    if _is_padded(field):
        value = _trimmed(value) if isinstance(kind, TEXT) else F.transform(value, _trimmed)
    ids = plain_ids(F.col("id"), frame.schema[0].dataType)
    # Spark would move the filter below the value's expression, and so compute that twice. It moves
    # no filter below a generator.
    settled = F.explode(F.array(value))
    rows = frame.toDF("id", "value").select(ids.alias("id"), settled.alias("value"))
    return Source(rows if keeps_nulls else rows.where(F.col("value").isNotNull()), element_type)


def require_ordered_ids(rows: DataFrame, argument: str) -> None:
    kind = rows.schema[0].dataType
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


def result_schema(left: DataFrame, right: DataFrame) -> T.StructType:
    return (
        T.StructType()
        .add("left_id", left.schema["id"].dataType)
        .add("right_id", right.schema["id"].dataType)
        .add("score", T.DoubleType())
    )
