"""Edit-distance joins beside fuzzystrmatch, pg_trgm and RapidFuzz."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from harness import Bench, require, stopwatch
from report import Comparison, Section

TITLE = "Edit-distance joins"
ORDER = 10

# levenshtein_less_equal refuses longer strings.
FUZZYSTRMATCH_LIMIT = 255
# How many pairs, or index look-ups, each peer's sample holds.
SCAN_PAIRS = 5_000_000
RAPIDFUZZ_PAIRS = 60_000_000
TRIGRAM_LOOKUPS = 300
# RapidFuzz is fastest when the right strings fit in the processor's cache.
RAPIDFUZZ_RIGHT_ROWS = 2000
RECALL_ROWS = 3000


@dataclass(frozen=True)
class Workload:
    left: str
    right: str
    edits: int
    # Long strings cost the peers more, so their samples are divided by this.
    weight: int = 1


WORKLOADS = [
    Workload("names", "names", 1),
    Workload("names", "names", 2),
    Workload("typos", "words", 2),
    Workload("companies", "companies", 4, weight=3),
    Workload("definitions", "definitions", 8, weight=10),
]


class Contest:
    """One workload. Peers run on samples."""

    def __init__(self, bench: Bench, workload: Workload) -> None:
        self.bench = bench
        self.workload = workload
        self.left = bench.load(workload.left)
        self.right = bench.load(workload.right)
        self.is_self_join = workload.left == workload.right

    def query(self, condition: str, where: str = "true") -> str:
        return (
            f"SELECT count(*) FROM {self.workload.left} a JOIN {self.workload.right} b "
            f"ON {condition} WHERE {where}"
        )

    def sample(self, rows: int) -> int:
        return min(len(self.left), max(2, self.bench.scaled(rows // self.workload.weight)))

    def extrapolate(self, seconds: float, sample: int) -> float:
        """A self-join needs only one order of each pair, so a peer is charged half."""
        return seconds * len(self.left) / sample / (2 if self.is_self_join else 1)

    def exact_count(self, where: str) -> int:
        return int(
            self.bench.execute(self.query(f"a.s <~> b.s <= {self.workload.edits}", where))[0]
        )

    def simjoin(self) -> tuple[float, int]:
        where = "a.id < b.id" if self.is_self_join else "true"
        query = self.query(f"a.s <~> b.s <= {self.workload.edits}", where)
        self.bench.require_plan(query, "SimilarityJoin")
        seconds, (pairs,) = self.bench.time(query)
        return seconds, pairs

    def levenshtein(self, first: str, second: str) -> str:
        """The test as people write it: by length first. CASE also hides it from simjoin."""
        edits = self.workload.edits
        return (
            f"CASE WHEN abs(length({first}) - length({second})) <= {edits} "
            f"AND greatest(length({first}), length({second})) <= {FUZZYSTRMATCH_LIMIT} "
            f"THEN levenshtein_less_equal({first}, {second}, {edits}) <= {edits} END"
        )

    def fuzzystrmatch(self) -> float:
        sample = self.sample(SCAN_PAIRS // len(self.right))
        query = self.query(self.levenshtein("a.s", "b.s"), f"a.id <= {sample}")
        self.bench.require_plan(query, "Nested Loop")
        return self.extrapolate(self.bench.time(query, runs=1)[0], sample)

    def trigrams(self) -> tuple[float, float]:
        """Time, and the share of the sample's true pairs that were found."""
        table = self.workload.right
        self.bench.execute(
            f"CREATE INDEX IF NOT EXISTS {table}_trigrams ON {table} USING gin (s gin_trgm_ops)"
        )
        sample = self.sample(TRIGRAM_LOOKUPS)
        query = self.query(f"a.s % b.s AND {self.levenshtein('a.s', 'b.s')}", f"a.id <= {sample}")
        # Long strings a few edits apart share most trigrams, so pg_trgm can be stricter there.
        threshold = "0.3" if self.workload.weight == 1 else "0.6"
        alone = {"pg_trgm.similarity_threshold": threshold, "simjoin.enable_join": "off"}
        with self.bench.settings(alone):
            self.bench.require_plan(query, f"{table}_trigrams")
            seconds, _ = self.bench.time(query, runs=1)

        where = f"a.id <= {RECALL_ROWS}" + (" AND a.id < b.id" if self.is_self_join else "")
        found = self.exact_count(f"{where} AND similarity(a.s, b.s) >= {threshold}")
        return self.extrapolate(seconds, sample), found / self.exact_count(where)

    def rapidfuzz(self) -> float:
        right = self.right[:RAPIDFUZZ_RIGHT_ROWS]
        sample = self.sample(RAPIDFUZZ_PAIRS // len(right))
        edits = self.workload.edits
        seconds, distances = stopwatch(
            lambda: process.cdist(
                self.left[:sample],
                right,
                scorer=Levenshtein.distance,
                score_cutoff=edits,
                dtype=np.uint8,
            )
        )
        theirs = int(np.count_nonzero(distances <= edits))
        ours = self.exact_count(f"a.id <= {sample} AND b.id <= {len(right)}")
        require(ours == theirs, f"{self.workload}: simjoin found {ours} pairs, RapidFuzz {theirs}")
        return self.extrapolate(seconds, sample) * len(self.right) / len(right)


def run(bench: Bench) -> Iterator[Section]:
    bench.execute("CREATE EXTENSION fuzzystrmatch; CREATE EXTENSION pg_trgm")
    comparison = Comparison(
        "All pairs within k edits",
        f"""simjoin runs `JOIN ... ON a.s <~> b.s <= k` whole, with no index. Each peer runs on a
        sample; its time is scaled to all pairs, and halved in a self-join. RapidFuzz
        (`process.cdist`) works on strings already in memory, and its count of pairs on the sample
        must equal simjoin's. `levenshtein_less_equal` follows a test of the lengths. pg_trgm picks
        candidates for it by `%` through a GIN index, whose build is not timed, at a threshold of
        0.3 for names and words and 0.6 for longer strings. It is the one inexact method, so the
        share of the true pairs that it finds, for the first {RECALL_ROWS:,} rows, is given.""",
    )
    for workload in WORKLOADS:
        contest = Contest(bench, workload)
        name = f"{len(contest.left):,} {workload.left}"
        if not contest.is_self_join:
            name += f" with {len(contest.right):,} {workload.right}"
        name += f", k = {workload.edits}"

        seconds, pairs = contest.simjoin()
        comparison.add(name, "simjoin", seconds, note=f"{pairs:,} pairs")
        comparison.add(name, "RapidFuzz", contest.rapidfuzz(), extrapolated=True)
        seconds, recall = contest.trigrams()
        comparison.add(name, "pg_trgm", seconds, extrapolated=True, note=f"finds {recall:.0%}")
        comparison.add(name, "`levenshtein_less_equal`", contest.fuzzystrmatch(), extrapolated=True)
    yield comparison
