"""A search box, and look-ups of names, through simjoin_word_ops beside pg_trgm's GIN."""

import random
import re
import statistics
from collections.abc import Iterator
from functools import partial

from harness import Bench, require, stopwatch
from report import Section, Table, duration
from suite_index import NO_INDEX, build, fill, join, search

TITLE = "Words"
ORDER = 33

TYPED = 100
TYPED_BY_LETTER = 8
NAMES = 100
NAMES_SCANNED = 3
INSERTED_ROWS = 20_000
OURS = "simjoin (s simjoin_word_ops)"
THEIRS = "gin (s gin_trgm_ops)"
BOXES = {
    OURS: "WHERE words_match(s, '{0}') ORDER BY words_score(s, '{0}') DESC",
    THEIRS: "WHERE '{0}' <% s ORDER BY '{0}' <<-> s",
}


def words_of(text: str) -> list[str]:
    return re.findall("[a-z0-9]+", text.lower())


def typed_queries(records: list[str], count: int) -> list[tuple[str, set[str]]]:
    """Two words of a row, reversed and with two letters swapped, and the words that were meant."""
    generator = random.Random(0)
    queries: list[tuple[str, set[str]]] = []
    for record in filter(str.isascii, records):
        words = [word for word in words_of(record) if word.isalpha() and len(word) >= 5]
        if len(words) >= 2:
            first, second = words[:2]
            at = generator.randrange(len(first) - 1)
            swapped = first[:at] + first[at + 1] + first[at] + first[at + 2 :]
            queries.append((f"{second} {swapped}", {first, second}))
        if len(queries) == count:
            break
    return queries


def suggestions(bench: Bench, table: str, method: str, typed: str) -> list[str]:
    best = f"SELECT s FROM {table} {BOXES[method].format(typed)} LIMIT 10"
    rows: list[str] = bench.execute(f"SELECT ARRAY({best})")[0]
    return rows


def search_box_row(bench: Bench, table: str, records: list[str], method: str) -> list[str]:
    """Leaves the index in place."""
    name = method.split()[0]
    seconds, size = build(bench, f"{table}_{name}", f"{table} USING {method}")
    bench.require_plan(f"SELECT s FROM {table} {BOXES[method].format('ab')} LIMIT 10", "Index Cond")
    queries = typed_queries(records, bench.scaled(TYPED))
    found = statistics.mean(
        any(meant <= set(words_of(row)) for row in suggestions(bench, table, method, typed))
        for typed, meant in queries
    )
    times = [
        stopwatch(partial(suggestions, bench, table, method, typed[:length]))[0]
        for typed, _ in queries[:TYPED_BY_LETTER]
        for length in range(1, len(typed) + 1)
    ]
    inserted = min(len(records), bench.scaled(INSERTED_ROWS))
    return [
        f"{len(records):,} {table}",
        "simjoin" if method == OURS else "pg_trgm",
        f"{found:.0%}",
        duration(statistics.mean(times)),
        duration(statistics.quantiles(times, n=20)[-1]),
        duration(seconds),
        f"{size / 2**20:.1f} MB",
        duration(fill(bench, table, inserted, method) / inserted),
    ]


def name_lookups(bench: Bench, people: int) -> Table:
    bench.execute(f"CREATE TABLE queries AS SELECT * FROM people LIMIT {NAMES}; ANALYZE queries")
    ours = "name_similar(t.s, q.s, 0.8)"
    with bench.settings(NO_INDEX):
        _, (scanned,) = bench.time(join("people", ours, NAMES_SCANNED), runs=1)
    require(scanned == search(bench, "people", ours, NAMES_SCANNED)[1], "a scan differs")
    rows = []
    for name, condition in (("`name_similar` at 0.8", ours), ("pg_trgm's `%` at 0.4", "t.s % q.s")):
        seconds, found = search(bench, "people", condition, NAMES)
        rows.append([name, duration(seconds), f"{found / NAMES:.1f}"])
    return Table(
        "Looking up a name",
        f"The mean over {NAMES} names among {people:,} simulated people, in a nested loop.",
        ["Condition", "One look-up", "Rows"],
        rows,
    )


def run(bench: Bench) -> Iterator[Section]:
    bench.execute(
        """CREATE EXTENSION pg_trgm;
        SET pg_trgm.word_similarity_threshold = 0.4; SET pg_trgm.similarity_threshold = 0.4"""
    )
    corpora = {table: bench.load(table) for table in ("companies", "people")}
    yield Table(
        "A search box",
        f"""Each of {TYPED} queries is two words of a row in reverse order, one with two letters
        swapped. It is found if one of the best ten rows has both words. The keystrokes are all
        beginnings of {TYPED_BY_LETTER} of the queries, timed from the client with planning.
        pg_trgm is `<%` at 0.4 on a GIN index. The inserts are {INSERTED_ROWS:,} rows in one
        statement, into an empty table.""",
        ["Table", "Index", "Found", "Keystroke", "95th percentile", "Build", "Size", "One insert"],
        [
            search_box_row(bench, table, records, method)
            for table, records in corpora.items()
            for method in BOXES
        ],
    )
    yield name_lookups(bench, len(corpora["people"]))
