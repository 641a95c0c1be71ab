"""Self-joins of business columns at default settings, beside SymScan and an equality join."""

import os
from collections.abc import Iterator
from typing import Any

from harness import Bench, require, stopwatch
from report import Comparison, Section, Table

TITLE = "Business columns"
ORDER = 5

DEFAULT_MEMORY = {"work_mem": "4MB"}
# Each column with its edits. SymScan runs where its deletion neighbourhoods fit in a few gigabytes.
WORKLOADS = [
    ("people", 1, True),
    ("phones", 1, True),
    ("people", 2, True),
    ("emails", 2, False),
    ("codes", 2, False),
    ("hashes", 2, False),
]


def self_join(table: str, condition: str) -> str:
    return f"SELECT count(*) FROM {table} a JOIN {table} b ON a.id < b.id AND {condition}"


def symscan_pairs(records: list[str], edits: int) -> tuple[float, int]:
    os.environ["RAYON_NUM_THREADS"] = "1"
    import symscan  # It sizes its pool of threads when it is first imported.

    seconds, (rows, _, _) = stopwatch(lambda: symscan.get_neighbors_within(records, edits))
    return seconds, len(rows)


def beside_peers(bench: Bench) -> Comparison:
    comparison = Comparison(
        "A million rows at default memory",
        """simjoin runs `JOIN ... ON a.id < b.id AND a.s <~> b.s <= k` with `work_mem = 4MB`, as
        does the same join on `a.s = b.s`, which finds only the equal values. SymScan, the fastest
        peer that we know, works on strings already in memory, with as much memory as it likes, and
        its count of pairs must equal simjoin's.""",
    )
    for table, edits, has_peer in WORKLOADS:
        records = bench.load(table)
        name = f"{len(records):,} {table}, k = {edits}"
        query = self_join(table, f"a.s <~> b.s <= {edits}")
        with bench.settings(DEFAULT_MEMORY):
            bench.require_plan(query, "SimilarityJoin")
            seconds, (pairs,) = bench.time(query, enough=3)
            comparison.add(name, "simjoin", seconds, note=f"{pairs:,} pairs")
            equality_seconds, _ = bench.time(self_join(table, "a.s = b.s"))
        if has_peer:
            seconds, theirs = symscan_pairs(records, edits)
            require(theirs == pairs, f"{name}: simjoin found {pairs} pairs, SymScan {theirs}")
            comparison.add(name, "SymScan", seconds)
        comparison.add(name, "the equality join", equality_seconds)
    return comparison


def analyze(bench: Bench, table: str, edits: int, workers: int) -> tuple[float, dict[str, Any]]:
    """The time of a self-join, and its node in the plan."""
    query = self_join(table, f"a.s <~> b.s <= {edits}")
    with bench.settings({**DEFAULT_MEMORY, "max_parallel_workers_per_gather": str(workers)}):
        ((report,),) = bench.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}")
    node = report["Plan"]
    while "Batches" not in node:
        (node,) = node["Plans"]
    return report["Execution Time"] / 1000, node


def scaling_row(bench: Bench, table: str, edits: int) -> list[str]:
    rows = len(bench.load(table))
    bench.load(table, rows // 10, tenth := f"{table}_tenth")
    seconds, node = analyze(bench, table, edits, workers=0)
    (size,) = bench.execute(f"SELECT pg_relation_size('{table}')")
    return [
        f"{table}, k = {edits}",
        f"{seconds / analyze(bench, tenth, edits, workers=0)[0]:.0f} times as long",
        f"{seconds / analyze(bench, table, edits, workers=2)[0]:.1f} times as fast",
        f"{node['Peak Memory Usage'] / 1024:.1f} MB",
        f"{node['Disk Usage'] / 1024:.0f} MB",
        f"{size / 2**20:.0f} MB",
    ]


def scaling(bench: Bench) -> Table:
    return Table(
        "More rows, and more cores",
        """The same joins beside those of a tenth of the rows, and with PostgreSQL's default of two
        parallel workers. Memory and temporary files are the peaks in one process, whose budget is
        8 MB.""",
        ["Workload", "Ten times the rows", "In parallel", "Memory", "Temporary files", "The table"],
        [scaling_row(bench, *case) for case in (("people", 1), ("emails", 2), ("hashes", 2))],
    )


def run(bench: Bench) -> Iterator[Section]:
    yield beside_peers(bench)
    yield scaling(bench)
