"""Search for a part of a value: by index beside pg_trgm and a scan, and as a join."""

from collections.abc import Iterator

from harness import Bench, require
from report import Comparison, Section, Table, duration
from suite_index import NEIGHBOURS, NO_INDEX, USE_INDEX, build, fill, join, search, time_nearest

TITLE = "Parts of values"
ORDER = 35

QUERIES = 200
SCANS = 5
TYPED = 7
DOCUMENTS = 20_000
INSERTED_ROWS = 20_000
OURS = "simjoin (s simjoin_substring_ops)"
THEIRS = "gin (s gin_trgm_ops)"


def compare_search(bench: Bench, table: str, condition: str, name: str, into: Comparison) -> int:
    """Returns the rows found."""
    seconds, found = search(bench, table, condition, QUERIES)
    into.add(name, "simjoin", seconds, note=f"{found / QUERIES:.1f} rows")
    with bench.settings(NO_INDEX):
        seconds, (scanned,) = bench.time(join(table, condition, SCANS), runs=1)
    require(scanned == search(bench, table, condition, SCANS)[1], f"{name}: a scan differs")
    into.add(name, "sequential scan", seconds / SCANS)
    return found


def compare_best(bench: Bench, table: str, distance: str, name: str, into: Comparison) -> None:
    ours, scan = time_nearest(bench, table, (distance, QUERIES), (distance, SCANS))
    into.add(name, "simjoin", ours)
    into.add(name, "sequential scan", scan)


def searches(bench: Bench, definitions: int, words: int) -> Comparison:
    comparison = Comparison(
        "One search for a part",
        f"""The mean over {QUERIES} real misspellings of 8 letters or more, in a nested loop with
        everything cached. Prefixes are their first {TYPED} letters, or their first 2. The scan
        computes the same measure for the first {SCANS} of them. pg_trgm is `<%` on a GIN index at
        its default threshold, with the share of the true matches that it finds.""",
    )
    name = f"{definitions:,} definitions, substring within 1 edit"
    exact = "substring_within(t.s, q.s, 1)"
    found = compare_search(bench, "definitions", exact, name, comparison)
    seconds, _ = search(bench, "definitions", "q.s <% t.s", QUERIES)
    with bench.settings(USE_INDEX):
        (theirs,) = bench.execute(join("definitions", f"{exact} AND q.s <% t.s", QUERIES))
    comparison.add(name, "pg_trgm", seconds, note=f"finds {theirs / max(1, found):.0%}")
    name = f"{definitions:,} definitions, best {NEIGHBOURS} by substring"
    compare_best(bench, "definitions", "substring_distance(t.s, q.s)", name, comparison)

    name = f"{words:,} words, prefix within 1 edit"
    compare_search(bench, "words", f"prefix_within(t.s, left(q.s, {TYPED}), 1)", name, comparison)
    for letters in (TYPED, 2):
        name = f"{words:,} words, best {NEIGHBOURS} for {letters} letters"
        distance = f"prefix_distance(t.s, left(q.s, {letters}))"
        compare_best(bench, "words", distance, name, comparison)
    return comparison


def upkeep_row(bench: Bench, table: str, rows: int) -> list[str]:
    built = [
        build(bench, f"{table}_{name}", f"{table} USING {method}")
        for name, method in (("simjoin", OURS), ("gin", THEIRS))
    ]
    inserted = bench.scaled(INSERTED_ROWS)
    return [
        f"{rows:,} {table}",
        " / ".join(duration(seconds) for seconds, _ in built),
        " / ".join(f"{size / 2**20:.0f} MB" for _, size in built),
        " / ".join(
            duration(fill(bench, table, inserted, how) / inserted) for how in (OURS, THEIRS)
        ),
    ]


def tagging(bench: Bench) -> Table:
    terms, documents = len(bench.load("terms")), len(bench.load("paragraphs", DOCUMENTS))
    rows = []
    for edits in (1, 2):
        plain = (
            f"SELECT count(*) FROM paragraphs d JOIN terms t ON substring_within(d.s, t.s, {edits})"
        )
        bench.require_plan(plain, "SimilarityJoin")
        seconds, (pairs,) = bench.time(plain)
        with bench.settings({"work_mem": "4MB"}):
            in_batches, _ = bench.time(plain)
        by_function, (theirs,) = bench.time(
            "SELECT count(DISTINCT d.id << 32 | entity_id) FROM paragraphs d, "
            f"simjoin_extract(d.s, 'TABLE terms', 'edit_distance', {edits})"
        )
        require(pairs == theirs, f"the join finds {pairs} pairs, and simjoin_extract {theirs}")
        rows.append([str(edits), f"{pairs:,}", *map(duration, (seconds, in_batches, by_function))])
    return Table(
        "Tagging documents by a join",
        f"{documents:,} paragraphs joined to {terms:,} terms by `substring_within`, with no index.",
        ["Edits", "Pairs", "The join", "At `work_mem = 4MB`", "`simjoin_extract`"],
        rows,
        for_developers=True,
    )


def run(bench: Bench) -> Iterator[Section]:
    bench.execute("CREATE EXTENSION pg_trgm")
    sizes = {table: len(bench.load(table)) for table in ("definitions", "words")}
    bench.load("typos")
    bench.execute(
        f"""CREATE TABLE queries AS SELECT row_number() OVER (ORDER BY id) AS id, s
        FROM typos WHERE length(s) >= 8 ORDER BY 1 LIMIT {QUERIES}; ANALYZE queries"""
    )
    upkeep = Table(
        "The index of parts beside GIN",
        f"""Each cell has `simjoin_substring_ops` first, and pg_trgm's GIN second. The inserts are
        {INSERTED_ROWS:,} rows in one statement, into an empty table.""",
        ["Table", "Build", "Size", "One insert"],
        [upkeep_row(bench, table, rows) for table, rows in sizes.items()],
    )
    yield searches(bench, sizes["definitions"], sizes["words"])
    yield upkeep
    yield tagging(bench)
