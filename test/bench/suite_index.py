"""The index: search, top-k, build, size and inserts, beside pg_trgm."""

from collections.abc import Iterator
from dataclasses import dataclass

from harness import Bench, require
from report import Comparison, Section, Table, duration

TITLE = "The index"
ORDER = 30

QUERIES = 1000
PEER_QUERIES = 20
NEIGHBOURS = 10
INSERTED_ROWS = 200_000
LEVENSHTEIN_LIMIT = 255

USE_INDEX = {"simjoin.enable_join": "off", "enable_seqscan": "off"}
NO_INDEX = {"simjoin.enable_join": "off", "enable_indexscan": "off", "enable_bitmapscan": "off"}


@dataclass(frozen=True)
class Workload:
    """Look-ups of one corpus's values in an index on another's, or on the same."""

    corpus: str
    rows: int | None
    queries: str
    edits: tuple[int, ...]

    @property
    def options(self) -> str:
        return f"WITH (max_edits = {max(self.edits)})"


WORDS = Workload("words", None, "typos", (1, 2, 3))
WORKLOADS = [
    WORDS,
    Workload("definitions", None, "definitions", (3, 8)),
    Workload("reads", 100_000, "reads", (3,)),
]


def take_queries(bench: Bench, corpus: str) -> None:
    """Fills the table `queries` with the first rows of a table that is loaded."""
    bench.execute(
        f"""DROP TABLE IF EXISTS queries;
        CREATE TABLE queries AS SELECT * FROM {corpus} WHERE id <= {QUERIES};
        ANALYZE queries"""
    )


def join(table: str, condition: str, queries: int = QUERIES) -> str:
    return f"SELECT count(*) FROM queries q JOIN {table} t ON {condition} WHERE q.id <= {queries}"


def search(bench: Bench, table: str, condition: str, queries: int = QUERIES) -> tuple[float, int]:
    """Seconds for each look-up through an index, and the rows found by all."""
    statement = join(table, condition, queries)
    with bench.settings(USE_INDEX):
        bench.require_plan(statement, "Index Cond")
        seconds, (found,) = bench.time(statement)
    return seconds / queries, found


def build(bench: Bench, name: str, definition: str) -> tuple[float, int]:
    seconds, _ = bench.time(f"CREATE INDEX {name} ON {definition}", runs=1)
    (size,) = bench.execute(f"SELECT pg_relation_size('{name}')")
    return seconds, size


def compare_searches(bench: Bench, table: str, edits: int, name: str, into: Comparison) -> None:
    ours = f"edit_within(t.s, q.s, {edits})"
    seconds, found = search(bench, table, ours)
    into.add(name, "simjoin", seconds, note=f"{found / QUERIES:.1f} rows")

    exact = f"levenshtein_less_equal(t.s, q.s, {edits}) <= {edits}"
    scans = PEER_QUERIES // 4
    with bench.settings(NO_INDEX):
        seconds, (scanned,) = bench.time(join(table, exact, scans), runs=1)
    require(scanned == search(bench, table, ours, scans)[1], f"{name}: a scan finds other rows")
    into.add(name, "sequential scan", seconds / scans)

    peers = 10 * PEER_QUERIES if table == "words" else scans
    # Our index would serve the peer's condition too.
    with bench.connection.transaction(force_rollback=True):
        bench.execute(f"DROP INDEX {table}_simjoin")
        seconds, theirs = search(bench, table, f"t.s % q.s AND {exact}", peers)
    recall = theirs / max(1, search(bench, table, ours, peers)[1])
    into.add(name, "pg_trgm", seconds, note=f"finds {recall:.0%}")


def nearest(table: str, distance: str, queries: int) -> str:
    return f"""SELECT sum(d) FROM queries q, LATERAL (SELECT {distance} AS d FROM {table} t
        ORDER BY 1 LIMIT {NEIGHBOURS}) n WHERE q.id <= {queries}"""


def time_nearest(
    bench: Bench, table: str, indexed: tuple[str, int], scanned: tuple[str, int]
) -> tuple[float, float]:
    """Seconds for each look-up by index and by scan, each given a distance and a count."""
    (distance, queries), (scanned_distance, scans) = indexed, scanned
    bench.require_plan(nearest(table, distance, queries), f"{table}_simjoin")
    by_index, _ = bench.time(nearest(table, distance, queries))
    with bench.settings(NO_INDEX):
        by_scan, total = bench.time(nearest(table, scanned_distance, scans), runs=1)
    require(total == bench.execute(nearest(table, distance, scans)), f"{distance}: a sort differs")
    return by_index / queries, by_scan / scans


def compare_nearest(bench: Bench, name: str, into: Comparison) -> None:
    peers = PEER_QUERIES // 4
    ours, scan = time_nearest(
        bench, "words", ("t.s <~> q.s", QUERIES // 10), ("levenshtein(t.s, q.s)", peers)
    )
    into.add(name, "simjoin", ours)
    into.add(name, "sequential scan", scan)

    bench.execute("CREATE INDEX words_gist ON words USING gist (s gist_trgm_ops)")
    with bench.settings(USE_INDEX):
        bench.require_plan(nearest("words", "t.s <-> q.s", peers), "words_gist")
        seconds, _ = bench.time(nearest("words", "t.s <-> q.s", peers), runs=1)
    into.add(name, "pg_trgm", seconds / peers, note="GiST, by its own distance")
    bench.execute("DROP INDEX words_gist")


def compare_sets(bench: Bench, into: Comparison) -> None:
    bench.execute(
        """CREATE TABLE sets AS SELECT id, simjoin_words(lower(s)) AS members FROM definitions;
        CREATE INDEX ON sets USING simjoin (members);
        ANALYZE sets"""
    )
    take_queries(bench, "sets")
    (rows,) = bench.execute("SELECT count(*) FROM sets")
    name = f"{rows:,} definitions as word sets, Jaccard 0.8"
    condition = "jaccard_similar(t.members, q.members, 0.8)"
    seconds, found = search(bench, "sets", condition)
    into.add(name, "simjoin", seconds, note=f"{found / QUERIES:.1f} rows")
    scans = PEER_QUERIES // 4
    with bench.settings(NO_INDEX):
        seconds, (scanned,) = bench.time(join("sets", condition, scans), runs=1)
    require(scanned == search(bench, "sets", condition, scans)[1], "a scan finds other sets")
    into.add(name, "sequential scan", seconds / scans)


def searches_and_builds(bench: Bench) -> Iterator[Section]:
    searches = Comparison(
        "One look-up",
        f"""The mean over {QUERIES:,} look-ups ({QUERIES // 10} for the nearest rows) in a nested
        loop, with everything cached; the words are looked up by real misspellings. The peers run
        the first few of the same look-ups. The scan is `levenshtein_less_equal`, or
        `jaccard_similar` for sets, and must find what simjoin finds. pg_trgm is a GIN index at its
        default threshold, followed by `levenshtein_less_equal`.""",
    )
    builds = []
    bench.load("typos", QUERIES * 20)
    for workload in WORKLOADS:
        table = workload.corpus
        bench.load(table, workload.rows)
        bench.execute(f"DELETE FROM {table} WHERE length(s) > {LEVENSHTEIN_LIMIT}")
        (rows,) = bench.execute(f"SELECT count(*) FROM {table}")
        name = f"{rows:,} {table}"
        take_queries(bench, workload.queries)
        ours = build(bench, f"{table}_simjoin", f"{table} USING simjoin (s) {workload.options}")
        theirs = build(bench, f"{table}_gin", f"{table} USING gin (s gin_trgm_ops)")
        builds.append(
            [f"{name}, `max_edits = {max(workload.edits)}`"]
            + [duration(seconds) for seconds, _ in (ours, theirs)]
            + [f"{size / 2**20:.0f} MB" for _, size in (ours, theirs)]
        )
        for edits in workload.edits:
            unit = "edit" if edits == 1 else "edits"
            compare_searches(bench, table, edits, f"{name}, {edits} {unit}", searches)
        if workload is WORDS:
            compare_nearest(bench, f"{name}, nearest {NEIGHBOURS}", searches)
    compare_sets(bench, searches)
    yield searches
    yield Table(
        "Build time and size",
        "`CREATE INDEX`, once, beside a pg_trgm GIN index on the same column.",
        ["Table", "simjoin build", "GIN build", "simjoin size", "GIN size"],
        builds,
    )


def fill(bench: Bench, corpus: str, rows: int, method: str) -> float:
    """Makes the table `filled`, indexes it while it is empty, and times one insert into it."""
    bench.execute(
        f"""DROP TABLE IF EXISTS filled; CREATE TABLE filled (LIKE {corpus});
        CREATE INDEX filled_index ON filled USING {method}"""
    )
    statement = f"INSERT INTO filled SELECT * FROM {corpus} WHERE id <= {rows}"
    seconds, _ = bench.time(statement, runs=1)
    bench.execute("ANALYZE filled")
    return seconds


def inserts(bench: Bench) -> Table:
    lines = []
    for workload in WORKLOADS:
        corpus = workload.corpus
        rows = bench.scaled(INSERTED_ROWS if workload is WORDS else INSERTED_ROWS // 4)
        take_queries(bench, workload.queries)
        theirs = fill(bench, corpus, rows, "gin (s gin_trgm_ops)")
        ours = fill(bench, corpus, rows, "simjoin (s)")
        filled_later, found = search(bench, "filled", "edit_within(t.s, q.s, 2)")
        bench.execute("REINDEX INDEX filled_index")
        rebuilt, found_again = search(bench, "filled", "edit_within(t.s, q.s, 2)")
        require(found == found_again, f"{corpus}: the rebuilt index finds other rows")
        lines.append([f"{rows:,} {corpus}", *map(duration, (ours, theirs, filled_later, rebuilt))])
    return Table(
        "Inserts",
        """One `INSERT` into an empty table that has the index, with default options. The last two
        columns are a look-up at 2 edits in the simjoin index as the insert left it, and after
        `REINDEX`.""",
        ["Rows", "simjoin", "pg_trgm GIN", "Look-up as filled", "Look-up after `REINDEX`"],
        lines,
    )


def growth(bench: Bench) -> Table:
    take_queries(bench, WORDS.queries)
    (total,) = bench.execute("SELECT count(*) FROM words")
    lines = []
    for rows in (total // 10, total // 3, total):
        bench.execute(
            f"""DROP TABLE IF EXISTS part;
            CREATE TABLE part AS SELECT * FROM words WHERE id <= {rows};
            CREATE INDEX ON part USING simjoin (s); ANALYZE part"""
        )
        results = [search(bench, "part", f"edit_within(t.s, q.s, {k})") for k in WORDS.edits]
        cells = [f"{duration(seconds)} ({found / QUERIES:.1f} rows)" for seconds, found in results]
        lines.append([f"{rows:,}", *cells])
    return Table(
        "Growth with the table",
        "One look-up among a random tenth of the words, a third, and all, with the rows found.",
        ["Words", "1 edit", "2 edits", "3 edits"],
        lines,
        for_developers=True,
    )


def run(bench: Bench) -> Iterator[Section]:
    bench.execute("CREATE EXTENSION pg_trgm; CREATE EXTENSION fuzzystrmatch; LOAD 'simjoin'")
    yield from searches_and_builds(bench)
    yield inserts(bench)
    yield growth(bench)
