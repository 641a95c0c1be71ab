"""The public functions on a cluster, against the extension's."""

import datetime
import decimal

import pyarrow as pa
import pytest
import samples
from frames import PATHS, SHUFFLE, collect, frame, plan_of
from pyspark.sql import functions as F

import simjoin_spark as sj
from simjoin_spark._versions import collect_table

MEASURES = {"edit_distance": 2, "edit_similarity": 0.8, "jaccard": 0.6, "cosine": 0.75, "dice": 0.8}
MEASURES |= {"osa_distance": 2, "jaro_winkler": 0.9}
each_path = pytest.mark.parametrize("path", PATHS)
each_measure = pytest.mark.parametrize("measure", MEASURES)


def path_of(pairs):
    return "shuffle" if "records#" in plan_of(pairs) else "broadcast"


@each_path
@each_measure
def test_self_join(spark, database, measure, path):
    rows = samples.numbered(samples.values_for(measure, 1, 600))
    expected = database.self_join(database.load(rows), measure, MEASURES[measure])
    pairs = sj.self_join(frame(spark, rows[::-1]), measure, MEASURES[measure], **PATHS[path])
    assert path_of(pairs) == path
    assert len(expected) > 1000
    assert collect(pairs) == expected


@each_path
@each_measure
def test_join(spark, database, measure, path):
    values = samples.values_for(measure, 2, 700)
    left, right = samples.numbered(values[:450]), samples.numbered(values[450:])
    expected = database.join(database.load(left), database.load(right), measure, MEASURES[measure])
    pairs = sj.join(
        frame(spark, left), frame(spark, right), measure.upper(), MEASURES[measure], **PATHS[path]
    )
    assert path_of(pairs) == path
    assert len(expected) > 500
    assert collect(pairs) == expected


@each_path
def test_names(spark, database, path):
    rows = samples.numbered(samples.values_for("name_similarity", 1, 200))
    expected = database.self_join(database.load(rows), "name_similarity", 0.8)
    assert len(expected) > 200
    assert (
        collect(sj.self_join(frame(spark, rows), "name_similarity", 0.8, **PATHS[path])) == expected
    )


@pytest.mark.parametrize(
    ("measure", "top", "held"),
    [
        ("edit_distance", None, "left"),
        ("edit_distance", 2, "left"),
        ("osa_distance", 2, "left"),
        ("jaccard", 3, "right"),
        ("edit_similarity", 1, "neither"),
    ],
)
def test_top_with_repeated_left_ids(spark, database, measure, top, held):
    values = samples.values_for(measure, 3, 900)
    left = [(number // 3, value) for number, value in enumerate(values[:90])]
    right = samples.numbered(values[90:])
    limit = {"left": 10_000, "right": 10_000_000, "neither": 0}[held]
    arguments = (measure, MEASURES[measure], top)
    pairs = sj.join(
        frame(spark, left), frame(spark, right[::-1]), *arguments, broadcast_limit=limit
    )
    assert path_of(pairs) == ("shuffle" if held == "neither" else "broadcast")
    assert ("Window" in plan_of(pairs)) == (top is not None and held != "right")
    assert collect(pairs) == database.join(database.load(left), database.load(right), *arguments)


@each_path
def test_arrays_of_integers(spark, database, path):
    numbers = {word: number * 10**15 - 7 for number, word in enumerate(samples.WORDS)}
    numbers["a"] = None
    rows = samples.numbered([*([numbers[w] for w in s] for s in samples.sets(4, 300)), None])
    expected = database.self_join(database.load(rows, "bigint[]"), "jaccard", 0.5)
    source = frame(spark, rows, pa.list_(pa.int64()))
    assert collect(sj.self_join(source, "jaccard", 0.5, **PATHS[path])) == expected


def test_text_meets_nested_arrays_of_words(spark, database):
    sets = samples.sets(5, 200)
    left = samples.numbered(" ".join(words) for words in sets[:100])
    right = samples.numbered(sets[100:])
    nested = [(number, [words[:2], None, [None, *words[2:]]]) for number, words in right]
    expected = database.join(database.load(left), database.load(right, "text[]"), "dice", 0.7)
    sides = frame(spark, left), frame(spark, nested, pa.list_(pa.list_(pa.string())))
    assert collect(sj.join(*sides, "dice", 0.7, **SHUFFLE)) == expected


@pytest.mark.parametrize(
    "element",
    # Berlin's clocks show the same time at the first two of these instants.
    ["timestamp_seconds(1792888200 + n * 3600)", "CAST(n / 4 AS decimal(5, 2))", "unhex(hex(n))"],
)
def test_other_elements(spark, element):
    source = frame(spark, [(1, [0, 2]), (2, [1, 2]), (3, [2, 0, 0])], pa.list_(pa.int32()))
    source = source.select("key", F.expr(f"transform(text, n -> {element})"))
    assert collect(sj.self_join(source, "dice", 0.5)) == [(1, 2, 0.5), (1, 3, 1), (2, 3, 0.5)]


@each_path
def test_ids_of_any_type(spark, path):
    when = datetime.datetime(2020, 2, 29, 12, 0, 0, 7, datetime.UTC)
    nested = {"at": when, "sum": decimal.Decimal("1.50"), "raw": b"\0\xff", "list": [1, None]}
    left = frame(spark, [(nested, "kitten"), (None, "mitten")], id_type=pa.array([nested]).type)
    right = frame(spark, [([("é", 1)], "sitten")], id_type=pa.map_(pa.string(), pa.int8()))
    pairs = sj.join(left, right, "edit_distance", 1, **PATHS[path])
    assert [f.dataType for f in pairs.schema][:2] == [s.schema[0].dataType for s in (left, right)]
    found = sorted(collect_table(pairs).to_pylist(), key=lambda row: row["left_id"] is None)
    assert found == [{"left_id": i, "right_id": [("é", 1)], "score": 1} for i in (nested, None)]


@each_path
def test_null_and_repeated_ids_in_a_self_join(spark, path):
    rows = [("b", "kitten"), (None, "kitten"), ("b", "kitten"), ("a", "mitten")]
    source = frame(spark, rows, id_type=pa.string())
    pairs = sj.self_join(source, "edit_distance", 1, partitions=3, **PATHS[path])
    found = sorted((left or "", right, score) for left, right, score in pairs.collect())
    assert found == [("", "a", 1), *[("", "b", 0)] * 2, *[("a", "b", 1)] * 2, ("b", "b", 0)]


@each_path
def test_nothing_to_join(spark, path):
    nothing, one = frame(spark, [(1, None)]), frame(spark, [(1, "a")])
    assert collect(sj.self_join(nothing, "jaccard", 0, **PATHS[path])) == []
    assert collect(sj.join(one, nothing, "edit_distance", 9, **PATHS[path])) == []
