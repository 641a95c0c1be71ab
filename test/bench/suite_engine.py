"""The join engine beside itself: the planner's choice, growth with the rows, and verification."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from corpora import corpus
from harness import Bench, require
from report import Section, Table, duration

TITLE = "The join engine"
ORDER = 25
BY_DEFAULT = False

ROOT = Path(__file__).resolve().parents[2]
VERIFICATION = "build/bench/verification"

ONLY_THE_NODE = {"enable_nestloop": "off", "enable_hashjoin": "off", "enable_mergejoin": "off"}
ONLY_THE_INDEX = {**ONLY_THE_NODE, "enable_nestloop": "on", "simjoin.enable_join": "off"}
ONLY_A_HASH_JOIN = {**ONLY_THE_NODE, "enable_hashjoin": "on", "simjoin.enable_join": "off"}
# Each plan's name, what EXPLAIN shows of it, and the settings that force it.
PLANS = [
    ("`SimilarityJoin`", "SimilarityJoin", ONLY_THE_NODE),
    ("index nested loop", "words_similar", ONLY_THE_INDEX),
    ("hash join", "Hash Join", ONLY_A_HASH_JOIN),
]


def choice_row(bench: Bench, outer_rows: int, prefix: int) -> list[str]:
    block = f" AND left(a.s, {prefix}) = left(b.s, {prefix})" if prefix else ""
    bench.load("typos", outer_rows, table := f"typos_{outer_rows}")
    query = f"SELECT count(*) FROM {table} a JOIN words b ON a.s <~> b.s <= 2{block}"
    times: dict[str, float] = {}
    counts = set()
    for name, node, settings in PLANS if prefix else PLANS[:2]:
        with bench.settings(settings):
            bench.require_plan(query, node)
            times[name], count = bench.time(query, runs=2, enough=0.5)
        counts.add(count)
    require(len(counts) == 1, f"the plans disagree on {query}")
    plan = bench.plan(query)
    chosen = next(name for name, node, _ in PLANS if node in plan)
    return [
        f"{bench.scaled(outer_rows):,}",
        f"first {prefix} letters" if prefix else "none",
        *(duration(times[name]) if name in times else "" for name, _, _ in PLANS),
        chosen,
        f"{times[chosen] / min(times.values()):.2f}",
    ]


def planner_choice(bench: Bench) -> Table:
    words = bench.load("words")
    bench.execute("CREATE INDEX words_similar ON words USING simjoin (s)")
    whole = len(corpus("typos"))
    cases = [(rows, 0) for rows in (10, 100, 1000, 3000, 10_000, whole)]
    cases += [(10, 2), (1000, 2), (10_000, 2), (1000, 6), (whole, 6)]
    return Table(
        "The planner's choice",
        f"""Typos joined to {len(words):,} indexed words within 2 edits, with and without an
        equality beside that. Each plan is forced in turn.""",
        ["Outer rows", "Equality", *(name for name, _, _ in PLANS), "Chosen", "Over the best"],
        [choice_row(bench, rows, prefix) for rows, prefix in cases],
        for_developers=True,
    )


def growth_row(bench: Bench, name: str, edits: int, work_mem: str) -> list[str]:
    row = [f"{name}, {edits} edits", work_mem]
    for rows in (len(corpus(name)) // 10, len(corpus(name))):
        loaded = len(bench.load(name, rows, table := f"{name}_{rows}"))
        query = f"SELECT FROM {table} a JOIN {table} b ON a.s <~> b.s <= {edits} AND a.id < b.id"
        with bench.settings({"work_mem": work_mem}):
            ((report,),) = bench.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}")
        node = report["Plan"]
        row.append(
            f"{duration(report['Execution Time'] / 1000)} ({loaded:,} rows, "
            f"{int(node['Actual Rows']):,} pairs)"
        )
    return [*row, str(node["Batches"]), f"{node['Peak Memory Usage'] / 1024:.1f} MB"]


def growth(bench: Bench) -> Table:
    return Table(
        "Ten times the rows",
        """Self-joins of a tenth of a corpus and of all of it. The budget is twice `work_mem`.
        Batches and memory are those that `EXPLAIN ANALYZE` reports for the larger join. The reads
        all have one length.""",
        ["Workload", "`work_mem`", "A tenth", "All", "Batches", "Memory"],
        [
            growth_row(bench, name, edits, work_mem)
            for name, edits in (("names", 2), ("definitions", 8), ("reads", 8))
            for work_mem in ("256MB", "4MB")
        ],
        for_developers=True,
    )


def verification(bench: Bench) -> Table:
    subprocess.run(["make", "-s", VERIFICATION], cwd=ROOT, check=True)
    rows = []
    for name, edits in (("names", 2), ("companies", 4), ("definitions", 8)):
        strings = "\n".join(corpus(name)[: bench.scaled(200_000)])
        output = subprocess.check_output([ROOT / VERIFICATION, str(edits)], input=strings.encode())
        ways, seconds, pairs = zip(
            *(line.split("\t") for line in output.decode().splitlines()), strict=True
        )
        require(len(set(pairs)) == 1, f"{name}: the ways of verifying disagree")
        rows.append([f"{name}, {edits} edits", *(duration(float(s)) for s in seconds)])
    return Table(
        "Verification",
        """The time to verify the candidates that pass the signature test, for one probe in twenty
        among up to 200,000 strings, by Pass-Join's own methods and by the one in use. Extension is
        not charged for computing the distance of the pairs that it accepts.""",
        ["Workload", *ways],
        rows,
        for_developers=True,
    )


def run(bench: Bench) -> Iterator[Section]:
    bench.execute("LOAD 'simjoin'")
    yield planner_choice(bench)
    yield growth(bench)
    yield verification(bench)
