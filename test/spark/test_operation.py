"""Real data, JDBC, the manual's examples, and the loss of an executor."""

import http.client
import os
import re
import secrets
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path

import pytest
import samples
from cluster import LOOPBACK_ADDRESSES, listening_addresses, metric, wait_until
from frames import SHUFFLE, collect, frame
from ports import LOOPBACK
from pyspark import TaskContext
from pyspark.sql import functions as F

import simjoin_spark as sj
from corpora import corpus

CHECKOUT = Path(__file__).resolve().parents[2]
JDBC_URL = f"jdbc:postgresql://{LOOPBACK}:{os.environ['PGPORT']}/postgres"


@pytest.fixture(scope="module")
def password(database):
    """Of the one role that the server admits over TCP."""
    secret = secrets.token_hex()
    database.connection.execute(f"CREATE ROLE spark LOGIN PASSWORD '{secret}'")
    return secret


def test_the_installed_package_is_under_test():
    assert "site-packages" in Path(sj.__file__).parts
    assert {"py.typed", "_native.pyi"} <= {file.name for file in resources.files(sj).iterdir()}


@pytest.mark.parametrize("version", ["3.4.4", "2.10.0", "5.0.0.dev1"])
def test_other_versions_are_refused_at_import(tmp_path, version):
    (tmp_path / "pyspark.py").write_text(f"__version__ = {version!r}")
    command = [sys.executable, "-c", "import simjoin_spark"]
    failed = subprocess.run(command, env={"PYTHONPATH": tmp_path}, capture_output=True, text=True)
    assert f"ImportError: simjoin_spark needs PySpark 3.5 or 4.x, not {version}" in failed.stderr


def test_nothing_listens_beyond_loopback(cluster):
    addresses = listening_addresses()
    assert len(addresses) >= 6
    assert set(addresses) <= LOOPBACK_ADDRESSES

    assert cluster.spark.sparkContext.uiWebUrl is None
    for port in cluster.ui_ports:
        connection = http.client.HTTPConnection(LOOPBACK, port, timeout=30)
        connection.request("GET", "/")
        assert connection.getresponse().status == 403
        connection.close()


def test_companies_from_parquet(cluster, database):
    rows = samples.numbered(corpus("companies"))
    path = str(cluster.folder / "companies")
    frame(cluster.spark, rows).write.parquet(path)
    with cluster.activity() as activity:
        source = cluster.spark.read.parquet(path)
        pairs = sj.self_join(source, "edit_distance", 4, partitions=8, **SHUFFLE)
        checksum = F.sum(F.expr("left_id * right_id % 1009 + CAST(score AS bigint)"))
        by_task = pairs.groupBy(F.spark_partition_id()).agg(F.count("*"), checksum).collect()
    _, counts, checksums = zip(*by_task, strict=True)

    assert [(sum(counts), sum(checksums))] == database.rows(
        "SELECT count(*), sum(left_id * right_id %% 1009 + score::bigint) "
        "FROM simjoin_self(%s, 'edit_distance', 4)",
        database.load(rows),
    )
    assert len(counts) == 8
    assert max(counts) < 2 * sorted(counts)[4]
    # The driver sees a sample, and no more.
    assert activity.total("Result Size") < sum(len(value) for _, value in rows) / 2


def test_the_examples_of_the_manual(spark, database, password, monkeypatch, capsys):
    """The second of them is the round trip over JDBC."""
    page = (CHECKOUT / "docs/spark.md").read_text()
    database.connection.execute("GRANT CREATE ON SCHEMA public TO spark; SET ROLE spark")
    for block in re.findall(r"```sql\n(.*?)```", page, re.DOTALL):
        database.connection.execute(block)
    database.connection.execute("RESET ROLE")
    with database.connection.cursor().copy("COPY companies (name) FROM STDIN") as copy:
        for name in [*corpus("companies")[:2000], *samples.strings(7, 200), None]:
            copy.write_row([name])

    monkeypatch.setenv("JDBC_URL", JDBC_URL)
    monkeypatch.setenv("JDBC_USER", "spark")
    monkeypatch.setenv("JDBC_PASSWORD", password)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["spark"] is spark
    assert f"```text\n{capsys.readouterr().out.strip()}\n```" in page

    source = "SELECT id, simjoin_fold(name) FROM companies ORDER BY id"
    expected = database.self_join(source, "edit_similarity", 0.9)
    assert len(expected) > 1000
    assert database.rows("TABLE company_pairs") == expected


def test_char_columns_over_jdbc(spark, database, password):
    rows = (
        "SELECT id, name::char(20) FROM (VALUES (1, 'cat'), (2, 'dog'), (3, 'cart')) v (id, name)"
    )
    login = {"user": "spark", "password": password, "driver": "org.postgresql.Driver"}
    pets = spark.read.jdbc(JDBC_URL, f"({rows}) pets", properties=login)
    assert pets.where("length(name) = 20").count() == 3
    expected = database.self_join(f"SELECT id, name::text FROM ({rows}) v", "edit_similarity", 0.7)
    assert collect(sj.self_join(pets, "edit_similarity", 0.7)) == expected == [(1, 3, 0.75)]


def test_an_executor_is_killed_between_map_and_reduce(cluster, database):
    rows = samples.numbered(corpus("companies")[:4000])
    waiting, released = cluster.folder / "waiting", cluster.folder / "released"

    def hold_the_third_task(batches):
        if TaskContext.get().partitionId() == 2:
            waiting.touch()
            for _ in range(2400):
                if released.exists():
                    break
                time.sleep(0.05)
        yield from batches

    # The rows of a partition come in another order each time that it is computed.
    source = frame(cluster.spark, rows).sortWithinPartitions(
        F.expr("java_method('java.lang.Math', 'random')")
    )
    pairs = sj.self_join(source, "edit_distance", 3, partitions=10, **SHUFFLE)
    pairs = pairs.mapInArrow(hold_the_third_task, pairs.schema)
    executors = cluster.executor_pids()
    assert len(executors) == 2
    with cluster.activity() as activity, ThreadPoolExecutor() as threads:
        result = threads.submit(collect, pairs)
        wait_until(lambda: waiting.exists() or result.done(), "the reduce stage")
        cluster.kill_executor(executors[0])
        released.touch()
        found = result.result()

    assert found == database.self_join(database.load(rows), "edit_distance", 3)
    assert len(activity.of_kind("ExecutorRemoved")) == 1
    # Its map output was lost with it, and made again.
    maps = [
        task["Task Info"]["Partition ID"]
        for stage in activity.stages()
        for task in stage
        if metric(task, "Shuffle Write Metrics", "Shuffle Records Written")
    ]
    assert len(maps) > len(set(maps))
