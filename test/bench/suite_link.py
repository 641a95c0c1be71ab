"""Deduplication of simulated customers, beside Splink if it is installed (pip install splink)."""

import importlib.util
import logging
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial

from corpora import corpus
from harness import Bench, stopwatch
from report import Comparison, Section

TITLE = "Linking"
ORDER = 5

SIZES = [100_000, 1_000_000]
COLUMNS = ["given", "family", "born", "street", "email", "phone"]
SPLINK_CUTS = [0.5, 0.99, 0.9999, 0.999999]

# A person's number, and the values of one of their rows.
Customer = tuple[int, list[str]]


def mistyped(generator: random.Random, value: str) -> str:
    chance = generator.random()
    if chance < 0.1:
        return ""
    if chance > 0.3 or len(value) < 3:
        return value
    at = generator.randrange(len(value))
    typed = generator.choice("0123456789" if value[at].isdigit() else ["", "a", "e", "n", "t"])
    return value[:at] + typed + value[at + 1 :]


def customers(count: int) -> list[Customer]:
    """A quarter of the rows are mistyped copies, and a tenth are relatives who share a home."""
    generator = random.Random(1)
    made: list[Customer] = []
    for person, (name, phone) in enumerate(
        zip(corpus("people")[:count], corpus("phones"), strict=False)
    ):
        given, _, family = name.partition(" ")
        born = "{}-{:02}-{:02}".format(
            *(generator.randint(*span) for span in ((1940, 2005), (1, 12), (1, 28)))
        )
        road = generator.choice(corpus("people")).split()[0]
        street = f"{generator.randint(1, 200)} {road} {generator.choice(['Road', 'Lane'])}"
        email = f"{given}.{family}{generator.randrange(100)}@example.com".lower()
        chance = generator.random() if made else 1
        other, old = generator.choice(made) if made else (0, [])
        if chance < 0.25:
            made.append((other, [mistyped(generator, value) for value in old]))
        elif chance < 0.35:
            made.append((person, [given, old[1], born, old[3], "", old[5]]))
        else:
            made.append((person, [given, family, born, street, email, phone]))
    generator.shuffle(made)
    return made


def pairwise_f1(rows: list[Customer], groups: Iterable[tuple[int, ...]]) -> float:
    """Takes each row's position and group."""
    both = Counter((rows[row][0], group) for row, group in groups)
    true, found = (Counter(key[side] for key in both.elements()) for side in (0, 1))
    hits, *sizes = (sum(n * (n - 1) for n in counts.values()) for counts in (both, true, found))
    return 2 * hits / sum(sizes)


def run_splink(rows: list[Customer]) -> tuple[float, float]:
    """The seconds and the F1 at the cut that proves best."""
    duckdb, pandas, splink, library = map(
        importlib.import_module, ["duckdb", "pandas", "splink", "splink.comparison_library"]
    )
    frame = pandas.DataFrame(
        [[row, *(value or None for value in values)] for row, (_, values) in enumerate(rows)],
        columns=["unique_id", *COLUMNS],
    )
    connection = duckdb.connect(config={"threads": 1})
    connection.from_df(frame).create("customers")
    logging.getLogger("splink").setLevel(logging.ERROR)
    on = splink.block_on
    settings = splink.SettingsCreator(
        "dedupe_only",
        [library.NameComparison(column) for column in COLUMNS[:2]]
        + [library.LevenshteinAtThresholds(column, [2]) for column in COLUMNS[2:]],
        [on("email"), on("phone"), on("given", "family"), on("family", "born"), on("street")],
        retain_matching_columns=False,
    )
    linker = splink.Linker(
        "customers", settings, splink.DuckDBAPI(connection), set_up_basic_logging=False
    )

    def predict() -> object:
        linker.training.estimate_probability_two_random_records_match([on("email")], recall=0.5)
        linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=1)
        for rule in (on("email"), on("given", "born")):
            linker.training.estimate_parameters_using_expectation_maximisation(rule)
        return linker.inference.predict(threshold_match_probability=min(SPLINK_CUTS))

    def cluster(cut: float) -> list[tuple[int, int]]:
        table = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, cut)
        return list(
            connection.table(table.physical_name).select("unique_id, cluster_id").fetchall()
        )

    seconds, pairs = stopwatch(predict)
    trials = [stopwatch(partial(cluster, cut)) for cut in SPLINK_CUTS]
    best, more_seconds = max((pairwise_f1(rows, groups), spent) for spent, groups in trials)
    return seconds + more_seconds, best


def run(bench: Bench) -> Iterator[Section]:
    comparison = Comparison(
        "Deduplicating simulated customers",
        """Six columns of text. A quarter of the rows are copies with typos and gaps, and a tenth
        are relatives who share a surname, a street and a phone. simjoin has no settings. Splink
        runs on one thread of DuckDB, with a model written for these rows and the best of four
        cuts, chosen on the answers.""",
    )
    for size in SIZES:
        rows = customers(bench.scaled(size))
        table, name = f"customers_{size}", f"{len(rows):,} rows"
        bench.execute(f"CREATE TABLE {table} (id int, {' text, '.join(COLUMNS)} text)")
        with bench.connection.cursor().copy(f"COPY {table} FROM STDIN".encode()) as copy:
            for row, (_, values) in enumerate(rows):
                copy.write_row([row, *values])
        query = f"SELECT id, cluster_id FROM simjoin_dedupe('TABLE {table}')"
        seconds, cursor = stopwatch(partial(bench.connection.execute, query.encode()))
        comparison.add(name, "simjoin", seconds, note=f"F1 {pairwise_f1(rows, cursor):.3f}")
        if importlib.util.find_spec("splink"):
            seconds, score = run_splink(rows)
            comparison.add(name, "Splink", seconds, note=f"F1 {score:.3f}")
    yield comparison
