"""Runs random queries on random schemas, with our plans and with the plain one, and compares them.

Our plan must return the same rows, raise no error that the plain plan does not, be refused the same
functions, and show no hidden row to a function. A run also fails if some plan, index or spelling
was never used. It connects as the PG* variables say, and replaces the database simjoin_queries.
"""

import argparse
import re
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import psycopg

import grammar
from schema import DATABASE, INDEXES, Schema, random_schema

DATABASE_NAME = "simjoin_queries"
REPORTS = Path("build/queries")
QUERIES_PER_SCHEMA = 250
# Fewer schemas than this need not reach every plan.
DEFAULT_SCHEMAS = 12

PLAIN_SETTINGS = (
    "search_path=stock,public simjoin.enable_join=off max_parallel_workers_per_gather=0"
)

# A query takes one choice from each.
OUR_SETTINGS = [
    [
        "",
        "enable_nestloop=off enable_hashjoin=off enable_mergejoin=off",
        "enable_nestloop=off enable_indexscan=off enable_bitmapscan=off",
        "enable_seqscan=off enable_sort=off enable_hashjoin=off enable_mergejoin=off",
        "enable_seqscan=off enable_bitmapscan=off simjoin.enable_join=off",
        "enable_seqscan=off enable_indexscan=off",
        "cpu_operator_cost=1 random_page_cost=0.1",
    ],
    [""] * 5
    + [
        "parallel_setup_cost=0 parallel_tuple_cost=0 min_parallel_table_scan_size=0 "
        f"parallel_leader_participation={leader}"
        for leader in ("on", "off")
    ],
    ["", "", "work_mem=64", "work_mem=64 simjoin.join_schedule=partitions"],
    ["", "simjoin.set_filter=prefix", "simjoin.set_filter=partition"],
]

# What a run must find in the plan of a query that returns rows.
PLANS = {
    "join": r"\(SimilarityJoin\)",
    "union of joins": r"\(SimilarityJoinUnion\)",
    "scan in memory": r"\(SimilarityScan\)",
    "parallel join": r"Gather(.|\n)*\(SimilarityJoin\)",
    "ordered index scan": r"Order By:",
    "bitmap scan": r"Bitmap Index Scan",
    "index under a policy": r'"with_policy:',
    **{f"index {name}": f':{name}"' for name in INDEXES},
}
ANY_OF_OURS = r"\(Similarity|Index Scan"

# PostgreSQL itself runs the uncorrelated subqueries beneath a Gather before it starts the workers.
EARLY_SUBQUERY = r"InitPlan(.|\n)*Gather|Gather(.|\n)*(InitPlan|Params Evaluated)"

NO_PRIVILEGE = "42501"
CRASH = "crash"


class Expansion:
    """Expands templates of the grammar for one query."""

    def __init__(self, random: Random, rules: dict[str, list[str]]) -> None:
        self.random = random
        self.rules = rules
        self.tagged: dict[str, str] = {}
        self.used: set[str] = set()

    def expand(self, template: str, alias: str = "") -> str:
        def replace(reference: re.Match[str]) -> str:
            rule, tag, new_alias = reference.groups()
            if tag and reference[0] in self.tagged:
                return self.tagged[reference[0]]
            line = self.random.choice(self.rules[rule])
            self.used.add(line)
            self.tagged[reference[0]] = self.expand(line, new_alias or alias)
            return self.tagged[reference[0]]

        return re.sub(r"\{(\w+)(#\d)?(?:@(\w))?\}", replace, template.replace("@.", alias + "."))


@dataclass
class Trial:
    query: str
    spellings: set[str]
    arguments: str
    shared_settings: str
    our_settings: str
    # A generic plan is cached under the first role, and run under the second.
    roles: tuple[str, str]

    def statements(self, settings: str) -> tuple[str, str, str]:
        """Those that prepare, explain and run the query."""
        pairs = [setting.split("=") for setting in f"{self.shared_settings} {settings}".split()]
        execute = f"EXECUTE query({self.arguments});"
        return (
            "BEGIN; "
            + "".join(f"SET LOCAL {name} = {value}; " for name, value in pairs)
            + f"SET LOCAL ROLE {self.roles[0]};\n"
            + f"PREPARE query(text, int, float8) AS {self.query};",
            f"EXPLAIN (VERBOSE, COSTS OFF) {execute}",
            f"SET LOCAL ROLE {self.roles[1]}; {execute}",
        )


def random_trial(random: Random, schema: Schema) -> Trial:
    shapes, outside = random.choice(
        [(grammar.JOINS, grammar.OUTER_ROW), (grammar.SEARCHES, grammar.NO_OUTER_ROW)]
    )
    expansion = Expansion(random, grammar.RULES | outside | schema.constants)
    return Trial(
        query=expansion.expand(random.choice(shapes)),
        spellings=expansion.used,
        arguments=expansion.expand(
            f"{{a_text}}, {random.choice([0, 1, 1, 2, 'NULL'])}, {random.choice([0.5, 0.8, 1])}"
        ),
        shared_settings=f"plan_cache_mode=force_{random.choice(['generic', 'custom'])}_plan "
        f"simjoin.max_edits={random.randint(0, 2)} simjoin.min_jaccard={random.choice([0.5, 0.8])}",
        our_settings=" ".join(["search_path=ours,public", *map(random.choice, OUR_SETTINGS)]),
        roles=random.choice(
            [("reader", "reader")] * 6 + [("reader", "restricted"), ("restricted", "restricted")]
        ),
    )


@dataclass
class Outcome:
    plan: str = ""
    rows: list[str] = field(default_factory=list)
    sqlstate: str = ""
    error: str = ""
    hidden_rows_seen: int = 0


class Session:
    def __init__(self) -> None:
        self.notices: list[str] = []
        self.connect()

    def connect(self) -> None:
        """Waits for a server that is recovering from a crash."""
        for attempts_left in reversed(range(300)):
            try:
                self.connection = psycopg.connect(
                    dbname=DATABASE_NAME, autocommit=True, prepare_threshold=None
                )
                self.connection.execute(SESSION)
                break
            except psycopg.OperationalError:
                if attempts_left == 0:
                    raise
                time.sleep(0.2)
        self.connection.add_notice_handler(lambda n: self.notices.append(n.message_primary or ""))

    def run(self, trial: Trial, settings: str) -> Outcome:
        outcome = Outcome()
        self.notices.clear()
        prepare, explain, execute = trial.statements(settings)
        try:
            self.connection.execute(prepare)
            outcome.plan = "\n".join(row[0] for row in self.connection.execute(explain))
            cursor = self.connection.execute(execute)
            cursor.nextset()
            outcome.rows = [repr(row) for row in cursor.fetchall()]
        except psycopg.Error as error:
            outcome.sqlstate = CRASH if self.connection.broken else error.sqlstate or ""
            outcome.error = str(error).splitlines()[0]
        if "/* in order */" not in trial.query:
            outcome.rows.sort()
        outcome.hidden_rows_seen = self.notices.count("saw hidden row")
        if self.connection.broken:
            # The server may not have noticed yet, and would then end the next session too.
            time.sleep(1)
            self.connect()
        else:
            self.connection.execute(FINISH)
        return outcome


SESSION = "SET jit = off; SELECT set_config('test.leader', pg_backend_pid()::text, false);"
FINISH = "ROLLBACK; DEALLOCATE ALL;"


def is_error_of_data(sqlstate: str) -> bool:
    return sqlstate[:2] in ("21", "22")


def fault_of(query: str, ours: Outcome, plain: Outcome) -> str | None:
    has_raising_subquery = any(
        subquery in query
        for subquery in grammar.RULES["raising_number"] + grammar.NO_OUTER_ROW["x_raising"]
    )
    if ours.hidden_rows_seen or plain.hidden_rows_seen:
        return "a function saw a hidden row"
    if ours.sqlstate == plain.sqlstate == NO_PRIVILEGE:
        return None
    if is_error_of_data(plain.sqlstate) and (not ours.error or is_error_of_data(ours.sqlstate)):
        # A plan may avoid a row that another plan fails on.
        return None
    if (
        is_error_of_data(ours.sqlstate)
        and has_raising_subquery
        and re.search(EARLY_SUBQUERY, ours.plan)
    ):
        return None
    if ours.error or plain.error:
        return f"ours: {ours.error or 'no error'}; plain: {plain.error or 'no error'}"
    if ours.rows != plain.rows:
        missing = list(Counter(plain.rows) - Counter(ours.rows))
        extra = list(Counter(ours.rows) - Counter(plain.rows))
        return (
            f"the rows differ: {len(missing)} missing {missing[:3]}, {len(extra)} extra {extra[:3]}"
        )
    return None


def write_report(name: str, schema: Schema, trial: Trial) -> Path:
    """A script that shows the fault in an empty database."""
    parts = [DATABASE, schema.script, SESSION]
    for settings in (PLAIN_SETTINGS, trial.our_settings):
        parts += [*trial.statements(settings), FINISH]
    REPORTS.mkdir(parents=True, exist_ok=True)
    path = REPORTS / f"{name}.sql"
    path.write_text("\n".join(parts) + "\n")
    return path


def try_schema(seed: int, only: str, totals: Counter[str]) -> None:
    schema = random_schema(Random(seed))
    with psycopg.connect(dbname=DATABASE_NAME, autocommit=True) as connection:
        connection.execute(schema.script)
    # A new connection, in which only the planner can have loaded the library.
    session = Session()
    for number in range(QUERIES_PER_SCHEMA):
        name = f"{seed}-{number}"
        trial = random_trial(Random(name), schema)
        if not re.search(only, trial.query):
            continue
        ours = session.run(trial, trial.our_settings)
        plain = session.run(trial, PLAIN_SETTINGS)
        totals["queries"] += 1
        totals["refused"] += plain.sqlstate == NO_PRIVILEGE
        totals["errors of data"] += is_error_of_data(plain.sqlstate)
        if re.search(ANY_OF_OURS, plain.plan):
            sys.exit(f"the plain plan is one of ours: {trial.query}\n{plain.plan}")
        if ours.rows and re.search(ANY_OF_OURS, ours.plan):
            totals.update(["served", *trial.spellings])
            totals.update(plan for plan, sign in PLANS.items() if re.search(sign, ours.plan))
        if fault := fault_of(trial.query, ours, plain):
            totals["faults"] += 1
            print(f"{write_report(name, schema, trial)}: {fault}\n    {trial.query}", flush=True)
    session.connection.close()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="the seed of the first schema")
    parser.add_argument("--schemas", type=int, default=DEFAULT_SCHEMAS)
    parser.add_argument("--only", default="", help="a regular expression that queries must match")
    options = parser.parse_args()

    with psycopg.connect(autocommit=True) as connection:
        connection.execute(f"DROP DATABASE IF EXISTS {DATABASE_NAME}")
        connection.execute(f"CREATE DATABASE {DATABASE_NAME}")
    with psycopg.connect(dbname=DATABASE_NAME, autocommit=True) as connection:
        connection.execute(DATABASE)

    totals: Counter[str] = Counter()
    for seed in range(options.seed, options.seed + options.schemas):
        try_schema(seed, options.only, totals)

    print(", ".join(f"{plan}: {totals[plan]}" for plan in PLANS))
    unused = [name for name in [*PLANS, *grammar.SERVED_CONDITIONS, "refused"] if not totals[name]]
    if options.schemas < DEFAULT_SCHEMAS or options.only:
        unused = []
    for name in unused:
        print(f"never used: {name}")
    print(
        f"{totals['queries']} queries: {totals['served']} returned rows by our plans, "
        f"{totals['refused']} were refused a function, {totals['errors of data']} failed on data; "
        f"{totals['faults']} faults"
    )
    return 1 if totals["faults"] or unused else 0


if __name__ == "__main__":
    sys.exit(main())
