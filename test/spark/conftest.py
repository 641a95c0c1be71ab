import pytest
from cluster import Cluster
from database import Database

totals = {}


@pytest.fixture(scope="session")
def cluster():
    with Cluster() as running:
        yield running


@pytest.fixture(scope="session")
def spark(cluster):
    return cluster.spark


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
