import pyspark
import pytest
from cluster import Cluster
from database import Database
from ports import LOOPBACK

# The package of PySpark 3.5 has no Connect server.
HAS_CONNECT = not pyspark.__version__.startswith("3.")

totals = {}


def pytest_addoption(parser):
    parser.addoption("--local", action="store_true", help="run the tasks in the driver's JVM")


@pytest.fixture(scope="session")
def cluster(pytestconfig):
    with Cluster(is_local=pytestconfig.getoption("local"), has_connect=HAS_CONNECT) as running:
        yield running


@pytest.fixture(scope="session")
def spark(cluster):
    return cluster.spark


@pytest.fixture(scope="session")
def client(cluster):
    from pyspark.sql.connect.session import SparkSession

    connected = SparkSession(f"sc://{LOOPBACK}:{cluster.connect_port}")
    yield connected
    connected.stop()


@pytest.fixture
def remote(client, monkeypatch):
    # What builder.remote() sets, to make pyspark.sql.functions build columns for Connect.
    monkeypatch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")
    monkeypatch.setattr(type(client), "_default_session", client)
    return client


@pytest.fixture(params=["spark", "remote"][: 1 + HAS_CONNECT])
def session(request):
    """A classic session, and then one over Spark Connect."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def database():
    opened = Database()
    with opened.connection:
        yield opened


def pytest_terminal_summary(terminalreporter):
    totals.update({outcome: len(reports) for outcome, reports in terminalreporter.stats.items()})


def pytest_unconfigure():
    failed = totals.get("failed", 0) + totals.get("error", 0)
    print(f"{totals.get('passed', 0)} passed, {failed} failed")
