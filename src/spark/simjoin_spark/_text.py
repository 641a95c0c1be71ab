"""The text functions of SQL, as column functions."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType, StringType

from . import _native
from ._arguments import read_count
from ._arrow import native_column, whole
from ._batches import runs, widths_of
from ._versions import text_udf

_Split = Callable[[_native.Column], "_native.Lists"]


def _split(texts: pa.Array, split: _Split) -> pa.Array:
    data, string_offsets, list_offsets = split(native_column(texts))
    strings = pa.LargeStringArray.from_buffers(
        len(string_offsets) - 1, pa.py_buffer(string_offsets), pa.py_buffer(data)
    )
    return pa.ListArray.from_arrays(list_offsets, strings.cast(texts.type), mask=texts.is_null())


def in_pieces(
    function: Callable[[pa.Array], pa.Array], growth: int, texts: pa.Array
) -> Iterator[pa.Array]:
    """Bounds the bytes of a result that can be `growth` times as large as its text."""
    texts = whole(texts)
    widths = widths_of(texts)
    for run in runs(widths * np.minimum(widths, growth)):
        yield function(texts[run])


def _call(
    name: str,
    function: Callable[[pa.Array], pa.Array],
    result: DataType,
    text: Column | str,
    growth: int = 1,
) -> Column:
    column = F.col(text) if isinstance(text, str) else text
    return text_udf(name, partial(in_pieces, function, growth), result, column.cast("string"))


def _convert(convert: _Split, texts: pa.Array) -> pa.Array:
    return pc.if_else(texts.is_null(), None, _split(texts, convert).values)


def _convert_to_keys(convert: _Split, texts: pa.Array) -> pa.Array:
    keys = _convert(convert, texts)
    return pc.if_else(pc.equal(keys, ""), None, keys)


def fold(text: Column | str) -> Column:
    """Removes differences of case, accents, Unicode form and white space."""
    return _call("fold", partial(_convert, lambda texts: _native.fold(texts)), StringType(), text)


def key(text: Column | str, latin: bool = False) -> Column:
    """Folds, and removes punctuation, optional marks and variant letters. Null if it is blank."""
    if not isinstance(latin, bool):
        raise TypeError(f"latin must be True or False, not {latin!r}")
    keys = partial(_convert_to_keys, lambda texts: _native.key(texts, latin))
    return _call("key", keys, StringType(), text)


def rules(name: str) -> dict[str, str]:
    """A built-in list for replace(): legal_forms, streets_en or nicknames_en."""
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}")
    return _native.rules(name)


def replace(text: Column | str, rules: Mapping[str, str]) -> Column:
    """The text's key with whole words or phrases replaced: from the left, longest first, once."""
    if not isinstance(rules, Mapping) or not all(
        isinstance(words, str) for rule in rules.items() for words in rule
    ):
        raise TypeError("rules must be a dict of phrases and their replacements, all strings")
    pairs = list(rules.items())
    _native.replace(native_column(pa.array([""])), pairs)  # refuses bad rules before any job starts
    keys = partial(_convert_to_keys, lambda texts: _native.replace(texts, pairs))
    return _call("replace", keys, StringType(), text)


def latin(text: Column | str, language: str) -> Column:
    """The text in ASCII, by the rules of a language, which is a BCP 47 tag."""
    if not isinstance(language, str):
        raise TypeError(f"language must be a string, not {language!r}")
    _native.latin(native_column(pa.array([""])), language)  # refuses a language without rules
    convert = partial(_convert, lambda texts: _native.latin(texts, language))
    return _call("latin", convert, StringType(), text)


def words(text: Column | str) -> Column:
    """The words in order, by Unicode word boundaries. It does not fold."""
    return _call("words", lambda texts: _split(texts, _native.words), ArrayType(StringType()), text)


def qgrams(text: Column | str, q: int = 3) -> Column:
    """Every run of q characters in order. Text shorter than q is one gram; empty text has none."""
    length = read_count("q", q)

    def grams(texts: pa.Array) -> pa.Array:
        return _split(texts, lambda column: _native.qgrams(column, length))

    return _call("qgrams", grams, ArrayType(StringType()), text, growth=length)
