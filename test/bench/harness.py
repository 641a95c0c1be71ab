"""What a suite works with: a database that holds the corpora, and a stopwatch."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import psycopg
from psycopg import sql

from corpora import corpus

T = TypeVar("T")
Row = tuple[Any, ...]

QUICK_SHARE = 20
SESSION_SETTINGS = {
    "work_mem": "256MB",
    "maintenance_work_mem": "1GB",
    "max_parallel_workers_per_gather": "0",
    "max_parallel_maintenance_workers": "0",
    "jit": "off",
}


def stopwatch(work: Callable[[], T]) -> tuple[float, T]:
    """Seconds that one call takes, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def require(condition: bool, message: str) -> None:
    """Stops the run, since the time of a wrong answer means nothing."""
    if not condition:
        raise SystemExit(f"benchmark failed: {message}")


class Bench:
    """One suite's connection to a fresh database with the extension installed."""

    def __init__(self, connection: psycopg.Connection[Row], quick: bool) -> None:
        self.connection = connection
        self.quick = quick
        self._loaded: set[str] = set()
        self.execute("CREATE EXTENSION simjoin")
        for name, value in SESSION_SETTINGS.items():
            self._set(name, value)

    def scaled(self, count: int) -> int:
        """A number of rows or queries, cut down in a quick run."""
        return max(1, count // QUICK_SHARE) if self.quick else count

    def load(self, name: str, rows: int | None = None, table: str | None = None) -> list[str]:
        """Puts a corpus, or its first rows, in a table (id bigint, s text), and returns them.

        Ids count from 1. The table is named after the corpus, and is loaded only once.
        """
        records = corpus(name)
        records = records[: self.scaled(rows or len(records))]
        table = table or name
        if table not in self._loaded:
            self._loaded.add(table)
            target = sql.Identifier(table)
            self.connection.execute(sql.SQL("CREATE TABLE {} (id bigint, s text)").format(target))
            with self.connection.cursor().copy(
                sql.SQL("COPY {} FROM STDIN").format(target)
            ) as copy:
                for row in enumerate(records, 1):
                    copy.write_row(row)
            self.connection.execute(sql.SQL("VACUUM ANALYZE {}").format(target))
        return records

    def execute(self, statement: str) -> Row:
        """Runs a statement as written, and returns its first row, or () if it has none."""
        cursor = self.connection.execute(statement.encode(), prepare=False)
        return (cursor.fetchone() or ()) if cursor.description else ()

    def time(self, statement: str, runs: int = 3, enough: float = 1.5) -> tuple[float, Row]:
        """The best time of `runs` runs, or fewer past `enough` seconds, and the first row."""
        times: list[float] = []
        row: Row = ()
        while len(times) < runs and sum(times) < enough:
            seconds, row = stopwatch(lambda: self.execute(statement))
            times.append(seconds)
        return min(times), row

    def plan(self, statement: str) -> str:
        cursor = self.connection.execute(f"EXPLAIN (COSTS OFF) {statement}".encode())
        return "\n".join(line for (line,) in cursor)

    def require_plan(self, statement: str, node: str) -> None:
        plan = self.plan(statement)
        require(node in plan, f"no {node} in the plan of {statement}:\n{plan}")

    @contextmanager
    def settings(self, values: dict[str, str]) -> Iterator[None]:
        for name, value in values.items():
            self._set(name, value)
        yield
        for name in values:
            self._set(name, SESSION_SETTINGS.get(name))

    def _set(self, name: str, value: str | None) -> None:
        """Sets a setting; None resets it."""
        self.connection.execute("SELECT set_config(%s, %s, false)", (name, value))
