"""What can differ between versions of PySpark, or over Spark Connect. It runs on each of them."""

import os
import re

import pyspark
import pytest
import samples
from cluster import LOOPBACK_ADDRESSES, listening_addresses
from frames import SHUFFLE, collect, plan_of, stored
from pyspark.sql import functions as F

import simjoin_spark as sj
from simjoin_spark._sizes import count_cores


def test_the_version_and_its_sockets(cluster):
    assert cluster.spark.version == pyspark.__version__ == os.getenv("PYSPARK", pyspark.__version__)
    addresses = listening_addresses()
    assert addresses
    assert set(addresses) <= LOOPBACK_ADDRESSES


@pytest.mark.skipif(not pyspark.__version__.startswith("3."), reason="Connect is supported")
def test_connect_is_refused():
    remote = type("DataFrame", (), {"__module__": "pyspark.sql.connect.dataframe"})
    with pytest.raises(TypeError, match=r"Spark Connect, which needs PySpark 4\.0"):
        sj.self_join(remote(), "dice", 1)


def test_cores(session):
    assert count_cores(session.range(1)) == 2


def test_broadcast_of_folded_text(session, database, tmp_path):
    rows = samples.numbered(samples.values_for("edit_distance", 8, 300))
    folded = f"SELECT id, simjoin_fold(value) FROM ({database.load(rows)}) rows ORDER BY id"
    source = stored(session, tmp_path, rows).select("key", sj.fold("text"))
    pairs = sj.self_join(source, "edit_distance", 2)
    assert collect(pairs) == database.self_join(folded, "edit_distance", 2)


def test_shuffle_with_top(session, database, tmp_path):
    rows = samples.numbered(samples.values_for("jaccard", 9, 300))
    source = stored(session, tmp_path, rows)
    sides = source.where("key <= 100"), source.where("key > 100")
    expected = database.join(
        database.load(rows[:100]), database.load(rows[100:]), "jaccard", 0.5, 2
    )
    assert collect(sj.join(*sides, "jaccard", 0.5, 2, partitions=3, **SHUFFLE)) == expected


def test_text_functions(session, database, tmp_path):
    texts = [None, "", " ", "ab", "\ufeffＳtraße  “Łódź”", "e\u0301cole", "中华人民共和国"]
    rows = samples.numbered([*texts, "สวัสดีครับ 😀", "Пётр™", " -- ", *samples.strings(6, 50)])
    expected = database.rows(
        "SELECT id, simjoin_fold(value), simjoin_words(value), simjoin_qgrams(value), "
        "simjoin_key(value), simjoin_key(value, true), "
        f"simjoin_qgrams(simjoin_fold(value), 2) FROM ({database.load(rows)}) rows"
    )
    columns = sj.fold("text"), sj.words(F.col("text")), sj.qgrams("text")
    columns += sj.key("text"), sj.key("text", latin=True)
    found = stored(session, tmp_path, rows).select("key", *columns, sj.qgrams(sj.fold("text"), 2))
    assert sorted(map(tuple, found.collect())) == expected


def test_word_lists_and_scripts(session, database, tmp_path):
    texts = [None, "", " -- ", "Ltd", "Nörd & Co. G.m.b.H.", "Big Blue Inc", "Юрій Щукін", "東京"]
    rows = samples.numbered(texts)
    ((legal_forms,),) = database.rows("SELECT simjoin_rules('legal_forms')")
    expected = database.rows(
        "SELECT id, simjoin_replace(value, "
        """simjoin_rules('legal_forms') || '{"BIG blue": "IBM"}'), """
        f"simjoin_latin(value, 'uk') FROM ({database.load(rows)}) rows"
    )
    assert sj.rules("legal_forms") == legal_forms
    columns = sj.replace("text", legal_forms | {"BIG blue": "IBM"}), sj.latin("text", "uk")
    found = stored(session, tmp_path, rows).select("key", *columns)
    assert sorted(map(tuple, found.collect())) == expected
    for call in (
        lambda: sj.rules("x"),
        lambda: sj.latin("t", "x"),
        lambda: sj.replace("t", {"-": ""}),
    ):
        with pytest.raises(ValueError, match=r"HINT|phrase"):
            call()


def test_groups(spark, tmp_path):
    source = stored(spark, tmp_path, [(1, "Ada Roth"), (2, "Bo Lind"), (3, "Ada Roth"), (4, None)])
    found = sj.dedupe(source).select("id", "cluster_id")
    assert sorted(map(tuple, found.collect())) == [(1, 1), (2, 2), (3, 1), (4, 4)]


def test_weights_in_a_grid(session, database, tmp_path):
    rows = samples.numbered(samples.values_for("tfidf", 9, 120))
    expected = database.join(database.load(rows), database.load(rows), "tfidf", 0.1, 2)
    source = stored(session, tmp_path, rows)
    assert collect(sj.join(source, source, "tfidf", 0.1, 2, partitions=4, **SHUFFLE)) == expected


def test_large_results_come_back_in_pieces(session):
    texts = session.range(20, numPartitions=1).select("id", F.lpad("id", 2000, "x").alias("text"))
    last = F.element_at(sj.qgrams(sj.fold("text"), 1000), -1)
    found = texts.select(last == F.lpad("id", 1000, "x"), sj.fold("text") == F.col("text"))
    assert found.collect() == [(True, True)] * 20


def test_invalid_text_is_refused(session):
    with pytest.raises(Exception, match='invalid byte sequence for encoding "UTF8": 0xfc'):
        session.sql("SELECT CAST(X'4dfc' AS string) text").select(sj.fold("text")).collect()


def test_padding_is_not_compared(session, tmp_path):
    session.sql(f"CREATE TABLE pets (id int, name char(20)) USING parquet LOCATION '{tmp_path}'")
    try:
        session.sql("INSERT INTO pets VALUES (1, 'cat'), (2, 'dog'), (3, 'cart')")
        pets = session.table("pets")
        assert pets.where("length(name) = 20").count() == 3
        assert collect(sj.self_join(pets, "edit_similarity", 0.7)) == [(1, 3, 0.75)]
    finally:
        session.sql("DROP TABLE pets")


def test_the_source_is_broadcast_and_not_the_pairs(session, tmp_path):
    people = stored(session, tmp_path, samples.numbered(["the same name"] * 300))
    pairs = sj.self_join(people, "edit_distance", 1)
    named = pairs.join(people, F.col("left_id") == F.col("key"))
    assert re.findall(r"BroadcastHashJoin .* (Build\w+)", plan_of(named)) == ["BuildRight"]


def test_a_value_is_computed_once_in_a_pass(session, tmp_path):
    rows = stored(session, tmp_path, [(1, "Cat"), (2, None)])
    pairs = sj.join(rows.select("key", sj.words(sj.fold("text"))), rows.where("key < 0"), "dice", 1)
    assert re.findall(r"\b(words|fold)\(", plan_of(pairs)) == ["words", "fold"]
    assert collect(pairs) == []
