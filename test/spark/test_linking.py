"""link, dedupe, train and clusters, against the extension's. Shuffled runs are slow, and few."""

import datetime
import itertools
import json
import random

import numpy as np
import pyarrow as pa
import pytest
import samples
from frames import SHUFFLE, frame
from pyspark.sql import functions as F

import simjoin_spark as sj
from simjoin_spark import _link
from simjoin_spark._components import components

COLUMNS = ["id", "name", "born", "tags", "block", "source"]


def people(count):
    """Every third has a copy with a typo, from another source. Every 50th has no block."""
    generator, rows = random.Random(5), []
    for person in range(count):
        name = " ".join("".join(generator.choices("abdeiklmnorstué", k=k)) for k in (5, 8))
        born = datetime.date(1940, 1, 1) + datetime.timedelta(generator.randrange(20000))
        tags = [f"tag{generator.randrange(300)}" for _ in range(person % 3)]
        block = person % 2 if person % 50 else None
        rows.append((2 * person, name, born, tags, block, "a"))
        if person % 3 == 0:
            rows.append((2 * person + 1, name[:7] + name[8:], born, tags, block, "b"))
    return rows


@pytest.fixture(scope="module")
def rows(database):
    made = people(600)
    database.connection.execute(
        "CREATE TEMP TABLE people "
        "(id int, name text, born date, tags text[], block int, source text)"
    )
    with database.connection.cursor().copy("COPY people FROM STDIN") as copy:
        for row in made:
            copy.write_row(row)
    return made


def frame_of(session, rows):
    return session.createDataFrame(pa.table(list(zip(*rows, strict=True)), COLUMNS))


def with_parsed_evidence(found):
    return sorted((*row[:-1], row[-1] and json.loads(row[-1])) for row in found.collect())


def test_one_task_and_models_of_both_sides_agree_with_sql(remote, database, rows):
    source = frame_of(remote, rows[::-1])
    expected = database.rows("SELECT * FROM simjoin_dedupe('TABLE people ORDER BY id')")
    ((sql_model,),) = database.rows("SELECT simjoin_train('TABLE people')")
    assert with_parsed_evidence(sj.dedupe(source, model=sql_model)) == expected
    query = "SELECT * FROM simjoin_dedupe('TABLE people ORDER BY id', model => %s::jsonb)"
    assert database.rows(query, sj.train(source)) == expected


def test_shuffled_dedupe_with_a_sampled_model(spark, rows, monkeypatch):
    monkeypatch.setattr(_link, "_SAMPLE_ROWS", 500)
    blank, third_copy = (-1, "--", None, None, 0, "a"), (-2, *rows[-4][1:])
    known = spark.createDataFrame([(6, 7, False), (6, 9999, True)], "a int, b int, c boolean")
    source = frame_of(spark, [*rows, blank, third_copy])
    found = sj.dedupe(source, known=known, **SHUFFLE).collect()

    groups = {}
    for row in found:
        groups.setdefault(row.cluster_id, []).append(row.id)
        assert (row.match_id is None) == (row.probability is None) == (row.evidence is None)
    assert sorted(row.id for row in found) == [-2, -1, *(row[0] for row in rows)]
    assert all(first == min(group) for first, group in groups.items())
    pairs = {tuple(sorted(group)) for group in groups.values() if len(group) > 1}
    copied = rows[-4][0] // 2 * 2
    twins = {(n - 1, n) for n, *_, block, _ in rows if n % 2 and block is not None}
    assert {pair for pair in pairs if copied not in pair and -2 not in pair} == (
        twins - {(6, 7), (copied, copied + 1)}
    )
    assert {len(pair) for pair in pairs} == {2}


def test_shuffled_link_of_other_types_and_spellings(spark, database, rows):
    expected = database.rows(
        "SELECT left_id, 'r' || right_id FROM simjoin_link("
        "$$SELECT id, name, born, block FROM people WHERE source = 'a'$$, "
        "$$SELECT id, name, born, block FROM people WHERE source = 'b'$$)"
    )
    everyone = frame_of(spark, rows)
    left = everyone.where("source = 'a'").select("id", "name", "born", "block")
    right = everyone.where("source = 'b'").select(
        F.concat(F.lit("r"), "id"),
        F.col("block").cast("decimal(3, 1)"),
        F.upper("name"),
        F.date_format("born", "M/d/yyyy"),
    )
    links = with_parsed_evidence(sj.link(left, right, **SHUFFLE))
    assert len(expected) == 196
    assert [link[:2] for link in links] == expected
    assert {link[3]["born"]["comparison"] for link in links} == {"equal"}


def test_typed_values_notices_and_no_rows(spark):
    left = spark.sql("SELECT 1, 'a\x1fb', 1.5e10, timestamp'2020-02-03 04:05:00Z', '02/03/2001' d")
    right = spark.sql("SELECT 2, 'A b', '15,000,000,000', '2020-02-03 04:05', date'2001-02-03'")
    known = spark.sql("SELECT 1, 2, true")
    with pytest.warns(UserWarning, match='day and month cannot be told apart in column "d"'):
        ((*_, evidence),) = with_parsed_evidence(sj.link(left, right, known=known))
    assert [column["comparison"] for column in evidence.values()] == ["equal"] * 4
    assert sj.dedupe(left.limit(0)).collect() == []


def test_bad_arguments(spark):
    good = spark.sql("VALUES (1, 'a'), (2, 'b') t (id, name)")
    blocked = good.withColumn("block", F.lit(1))
    contrary = spark.sql("VALUES (1, 2, true), (2, 1, false)")
    for call, error, message in [
        (lambda: sj.dedupe(good.select("id")), TypeError, "1 to 64 columns to compare, not 0"),
        (lambda: sj.dedupe(good, 2), ValueError, "min_probability must be from 0 to 1"),
        (lambda: sj.dedupe(good, known=good), TypeError, "two ids and a boolean"),
        (lambda: sj.dedupe(good, model={"version": 999}), ValueError, "version"),
        (lambda: sj.link(good, good, relation="some"), ValueError, "unknown relation"),
        (lambda: sj.link(good, good.select("*", "id")), TypeError, "right_source has 2"),
        (lambda: sj.link(good, blocked), TypeError, "only right_source has a block column"),
        (lambda: sj.train(good.union(good.limit(1))), ValueError, "the id 1 more than once"),
        (lambda: sj.train(good, known=contrary), ValueError, "verdict"),
    ]:
        with pytest.raises(error, match=message):
            call()


def test_clusters(spark, database):
    values = [*samples.values_for("jaccard", 3, 300), "", "", "", None]
    rows = samples.numbered(values)
    expected = database.rows("SELECT * FROM simjoin_clusters(%s, 'dice', 0.7)", database.load(rows))
    found = sj.clusters(frame(spark, rows[::-1]), "dice", 0.7)
    assert 20 < len({cluster for _, cluster in expected}) < 200
    assert sorted(map(tuple, found.collect())) == expected


def test_components_that_span_tasks(spark):
    nodes = np.random.default_rng(1).integers(-(2**63), 2**63 - 1, 60).tolist()
    paths = [nodes[:40], nodes[40:58], nodes[58:]]
    edges = [edge for path in paths for edge in itertools.pairwise(path)]
    found = components(spark.createDataFrame(edges * 2, "a long, b long"), 2)
    assert sorted(map(tuple, found.collect())) == sorted((n, min(p)) for p in paths for n in p)
