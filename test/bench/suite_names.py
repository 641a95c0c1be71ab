"""Joins by words, beside the join by whole strings."""

from collections.abc import Iterator

from harness import Bench, require
from report import Section, Table, duration

TITLE = "Names"
ORDER = 37

PEOPLE = 200_000
CHECKED = 20
CONDITIONS = (
    "name_similar(a.s, b.s, 0.9)",
    "name_similar(a.s, b.s, 0.85)",
    "name_similar(a.s, b.s, 0.8)",
    "words_match(a.s, b.s)",
    "edit_similar(a.s, b.s, 0.85)",
)


def join_row(bench: Bench, condition: str) -> list[str]:
    join = f"FROM few_people a JOIN few_people b ON a.id < b.id AND {condition}"
    statement = f"SELECT count(*), count(*) FILTER (WHERE a.id <= {CHECKED}) {join}"
    bench.require_plan(statement, "SimilarityJoin")
    seconds, (pairs, of_the_first) = bench.time(statement)
    with bench.settings({"simjoin.enable_join": "off"}):
        (expected,) = bench.execute(f"SELECT count(*) {join} WHERE a.id <= {CHECKED}")
    require(of_the_first == expected, f"{condition}: comparing all pairs finds other rows")
    return [f"`{condition}`", f"{pairs:,}", duration(seconds)]


def run(bench: Bench) -> Iterator[Section]:
    people = len(bench.load("people", PEOPLE, "few_people"))
    with bench.settings({"work_mem": "4MB"}):
        rows = [join_row(bench, condition) for condition in CONDITIONS]
    yield Table(
        "Joining names word by word",
        f"""{people:,} generated names joined to themselves at `work_mem = 4MB`. The matches of the
        first {CHECKED} are counted again by comparing all pairs.""",
        ["Condition", "Pairs", "Time"],
        rows,
    )
