"""Set joins: each of simjoin's filters, beside SetSimilaritySearch and pg_similarity."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from SetSimilaritySearch import all_pairs

from harness import Bench, require, stopwatch
from report import Comparison, Section, Table, duration

TITLE = "Set joins"
ORDER = 20

PEER_SECONDS = 1.0
PG_SIMILARITY_RIGHT_ROWS = 1000
PG_SIMILARITY_MAX_BYTES = 1024


@dataclass(frozen=True)
class Workload:
    corpus: str
    rows: int | None
    description: str
    members: str
    thresholds: tuple[float, ...]


WORKLOADS = [
    Workload("definitions", None, "word sets", "simjoin_words(lower(s))", (0.8, 0.6)),
    Workload("paragraphs", 30_000, "3-gram sets", "simjoin_qgrams(s, 3)", (0.8,)),
    Workload("ballots", None, "dense sets", "string_to_array(s, ' ')::integer[]", (0.9,)),
]


def prepare(bench: Bench, workload: Workload) -> list[list[int]]:
    """Fills the tables `sets` and, for pg_similarity, `tokens`; returns the sets, numbered."""
    bench.load(workload.corpus, workload.rows)
    bench.execute(
        f"""DROP TABLE IF EXISTS sets, tokens;
        CREATE TABLE sets AS SELECT id, {workload.members} AS members FROM {workload.corpus};
        CREATE TABLE tokens (id bigint, s text)"""
    )
    numbers: dict[object, int] = {}
    sets = [
        [numbers.setdefault(member, len(numbers)) for member in dict.fromkeys(members)]
        for (members,) in bench.connection.execute("SELECT members FROM sets ORDER BY id")
    ]
    texts = (" ".join(map(str, members)) for members in sets)
    accepted = (text for text in texts if len(text) <= PG_SIMILARITY_MAX_BYTES)
    with bench.connection.cursor().copy("COPY tokens FROM STDIN") as copy:
        for row in enumerate(islice(accepted, PG_SIMILARITY_RIGHT_ROWS), 1):
            copy.write_row(row)
    bench.execute("CREATE INDEX tokens_gin ON tokens USING gin (s gin_similarity_ops)")
    bench.execute("VACUUM ANALYZE sets, tokens")
    return sets


def simjoin(bench: Bench, threshold: float, set_filter: str) -> tuple[float, int]:
    query = f"SELECT count(*) FROM simjoin_self('TABLE sets', 'jaccard', {threshold})"
    with bench.settings({"simjoin.set_filter": set_filter}):
        seconds, (pairs,) = bench.time(query)
    return seconds, pairs


def set_similarity_search(bench: Bench, sets: list[list[int]], threshold: float) -> float:
    """Joins samples of doubling size until one takes long enough, and fits the last two times."""

    def join(rows: int) -> int:
        return sum(1 for _ in all_pairs(sets[:rows], "jaccard", threshold))

    sample, seconds, half_seconds, theirs = len(sets) // 256, 0.0, 0.0, 0
    while seconds < PEER_SECONDS and 2 * sample <= len(sets):
        sample, half_seconds = 2 * sample, seconds
        seconds, theirs = stopwatch(partial(join, sample))
    (ours,) = bench.execute(
        "SELECT count(*) FROM "
        f"simjoin_self('SELECT * FROM sets WHERE id <= {sample}', 'jaccard', {threshold})"
    )
    require(ours == theirs, f"simjoin found {ours} pairs, SetSimilaritySearch {theirs}")
    quadratic_part = min(seconds, max(0.0, 2 * (seconds - 2 * half_seconds)))
    growth = len(sets) / sample
    return (seconds - quadratic_part) * growth + quadratic_part * growth**2


def pg_similarity(bench: Bench, rows: int, threshold: float) -> float:
    """Looks up as many sets as it can in the time allowed, among a sample of the rows."""
    indexed = int(bench.execute("SELECT count(*) FROM tokens")[0])
    query = "SELECT count(*) FROM tokens a JOIN tokens b ON b.s ~?? a.s WHERE a.id = {}"
    searching, sample = 0.0, 0
    settings = {"pg_similarity.jaccard_threshold": str(threshold), "enable_seqscan": "off"}
    with bench.settings(settings):
        bench.require_plan(query.format(1), "tokens_gin")
        while searching < PEER_SECONDS and sample < indexed:
            sample += 1
            searching += bench.time(query.format(sample), runs=1)[0]
    return searching * (rows / sample) * (rows / indexed) / 2


def run(bench: Bench) -> Iterator[Section]:
    bench.execute("CREATE EXTENSION pg_similarity; LOAD 'simjoin'")
    comparison = Comparison(
        "All pairs at or above a Jaccard similarity",
        f"""simjoin runs `simjoin_self` whole, on a table of arrays. The peers get their elements
        already numbered. SetSimilaritySearch (`all_pairs`, a prefix filter in Python) joins two
        samples in memory, one twice the other; a linear and a quadratic term are fitted to their
        times, and its count of pairs must equal simjoin's.
        pg_similarity looks up a sample through a GIN index on {PG_SIMILARITY_RIGHT_ROWS:,} of the
        rows, whose build is not timed; it is spared the sets over its limit of
        {PG_SIMILARITY_MAX_BYTES:,} bytes. Its time is scaled to all rows and halved, since a
        self-join needs one order of each pair.""",
    )
    filter_rows = []
    for workload in WORKLOADS:
        sets = prepare(bench, workload)
        for threshold in workload.thresholds:
            name = f"{len(sets):,} {workload.corpus} as {workload.description}, {threshold}"
            auto, pairs = simjoin(bench, threshold, "auto")
            comparison.add(name, "simjoin", auto, note=f"{pairs:,} pairs")
            seconds = set_similarity_search(bench, sets, threshold)
            comparison.add(name, "SetSimilaritySearch", seconds, extrapolated=True)
            seconds = pg_similarity(bench, len(sets), threshold)
            comparison.add(name, "pg_similarity", seconds, extrapolated=True)

            prefix, prefix_pairs = simjoin(bench, threshold, "prefix")
            partition, partition_pairs = simjoin(bench, threshold, "partition")
            require(pairs == prefix_pairs == partition_pairs, f"{name}: the filters disagree")
            ratio = f"{auto / min(prefix, partition):.2f}"
            filter_rows.append([name, *map(duration, (prefix, partition, auto)), ratio])
    yield comparison
    yield Table(
        "The choice of filter",
        "The same joins under each value of `simjoin.set_filter`.",
        ["Workload", "`prefix`", "`partition`", "`auto`", "`auto` over the better one"],
        filter_rows,
        for_developers=True,
    )
