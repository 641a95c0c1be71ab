"""One record at a time: a kept dictionary, and the trigger of docs/incremental.md."""

import random
import re
import statistics
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, require, stopwatch
from report import Section, Table, duration

TITLE = "One record at a time"
ORDER = 45

RECIPE = Path(__file__).parents[2] / "docs/incremental.md"
DOCUMENTS = 1000
CUSTOMERS = 100_000
HELD_OUT = 2000

# Given name, family name, birth date, street, town, e-mail address and phone.
Customer = list[str | None]


def made_up_words(rng: random.Random, count: int) -> list[str]:
    def syllable() -> str:
        return (
            rng.choice("bdfghjklmnprstvwz")
            + rng.choice("aeiou")
            + rng.choice(("", "l", "n", "r", "s"))
        )

    return ["".join(syllable() for _ in range(rng.randint(2, 3))).title() for _ in range(count)]


def retyped(rng: random.Random, value: str | None) -> str | None:
    """Mostly the same, but sometimes missing, and more often with a wrong character."""
    if value is None or rng.random() < 0.1:
        return None
    at = rng.randrange(len(value))
    wrong = rng.choice("0123456789" if value[at].isdigit() else "aeinrst")
    return value[:at] + wrong + value[at + 1 :] if rng.random() < 0.25 else value


def customers(count: int) -> list[tuple[int, Customer]]:
    """Each row with its true person. A quarter are copies, and a tenth relatives at one home."""
    rng = random.Random(1)
    givens, families, places = (made_up_words(rng, size) for size in (1000, 20_000, 2000))
    rows: list[tuple[int, Customer]] = []
    for person in range(count):
        given, family, street, town = (
            words[int(len(words) * rng.random() ** 2)]
            for words in (givens, families, places, places)
        )
        values: Customer = [
            given,
            family,
            f"{rng.randint(1940, 2005)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            f"{rng.randint(1, 300)} {street} Road",
            town,
            f"{given}.{family}{rng.randrange(100)}@example.org".lower(),
            f"0{rng.randrange(10**9, 10**10)}",
        ]
        kind = rng.random() if rows else 1
        if kind < 0.25:
            original, known = rng.choice(rows)
            rows.append((original, [retyped(rng, value) for value in known]))
            continue
        if kind < 0.35:
            _, home = rng.choice(rows)
            values = [given, home[1], values[2], home[3], home[4], None, home[6]]
        rows.append((person, values))
    rng.shuffle(rows)
    return rows


def f1_of_new_rows(bench: Bench, first_new: int) -> float:
    """Over the pairs that have a new row in them."""

    def pairs(columns: str) -> int:
        (count,) = bench.execute(
            f"SELECT sum(n * (n - 1) - old * (old - 1)) / 2 FROM (SELECT count(*) AS n, "
            f"count(*) FILTER (WHERE id < {first_new}) AS old "
            f"FROM customer_groups JOIN truth USING (id) GROUP BY {columns}) sizes"
        )
        return int(count)

    return 2 * pairs("group_id, person") / (pairs("group_id") + pairs("person"))


def time_trigger(bench: Bench, rows: list[tuple[int, Customer]], held_out: int) -> Table:
    blocks = re.findall(r"^```sql\n(.*?)^```", RECIPE.read_text(), re.S | re.M)
    tables, trigger, nightly = blocks
    first_new = len(rows) - held_out
    bench.execute(f"{tables} {nightly} CREATE TABLE truth (id bigint, person bigint)")
    with bench.connection.cursor().copy("COPY truth FROM STDIN") as copy:
        for number, (person, _) in enumerate(rows):
            copy.write_row((number, person))
    with bench.connection.cursor().copy("COPY customers FROM STDIN") as copy:
        for number, (_, values) in enumerate(rows[:first_new]):
            copy.write_row((number, *values))
    bench.execute("CALL reconcile_customers()")

    def insert(number: int) -> float:
        statement = "INSERT INTO customers VALUES (%s, %s, %s, %s, %s, %s, %s, %s)"
        return stopwatch(lambda: bench.connection.execute(statement, (number, *rows[number][1])))[0]

    def insert_new_rows() -> str:
        bench.execute("VACUUM ANALYZE")
        return duration(statistics.mean(map(insert, range(first_new, len(rows)))))

    plain_time = insert_new_rows()
    bench.execute(f"DELETE FROM customers WHERE id >= {first_new}; {trigger}")
    trigger_time = insert_new_rows()
    trigger_f1 = f1_of_new_rows(bench, first_new)
    bench.execute("CALL reconcile_customers()")
    return Table(
        f"{held_out:,} new customers in a table of {first_new:,}",
        """The [recipe](incremental.md) as written, on generated people, with a transaction for each
        insert. F1 is over the pairs that include a new row.""",
        ["Way", "An insert", "F1"],
        [
            ["the trigger", trigger_time, f"{trigger_f1:.3f}"],
            [
                "no trigger, then the nightly run",
                plain_time,
                f"{f1_of_new_rows(bench, first_new):.3f}",
            ],
        ],
    )


def time_kept_dictionary(bench: Bench) -> Table:
    terms = bench.load("terms")
    documents = bench.load("paragraphs", DOCUMENTS)
    bench.execute("CREATE TABLE kept AS SELECT simjoin_dictionary(id, s) AS d FROM terms")

    def search(dictionary: str, some: list[str]) -> tuple[float, list[object]]:
        query = f"SELECT count(*) FROM kept, simjoin_extract(%s, {dictionary}, 'edit_distance', 1)"
        seconds, counts = stopwatch(
            lambda: [bench.connection.execute(query.encode(), [text]).fetchone() for text in some]
        )
        return seconds / len(some), list(counts)

    query_seconds, by_query = search("'TABLE terms'", documents[:20])
    require(search("d", documents[:20])[1] == by_query, "the kept dictionary finds other matches")
    return Table(
        f"{len(terms):,} terms in one paragraph",
        "A statement for each paragraph, at one edit. The connection has used the value before.",
        ["Dictionary", "A paragraph"],
        [
            ["a query", duration(query_seconds)],
            ["a `simjoin_dictionary`", duration(search("d", documents)[0])],
        ],
    )


def run(bench: Bench) -> Iterator[Section]:
    yield time_kept_dictionary(bench)
    yield time_trigger(bench, customers(bench.scaled(CUSTOMERS)), bench.scaled(HELD_OUT))
