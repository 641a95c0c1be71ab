"""Random tables, made twice: in the schema `ours` with simjoin indexes, in `stock` without."""

from dataclasses import dataclass
from random import Random

ROWS = 70

# Each is named after its key, so that a plan shows which it uses. To add an index, add a line.
INDEXES = {
    "text": "(s) WITH (max_edits = {max_edits})",
    "domain": "(label)",
    "padded": "(padded)",
    "spaces": "(u)",
    "trimmed": "((u::bpchar))",
    "folded": "(simjoin_fold(s))",
    "partial": "(s) WHERE k > 0",
    "tenant": "(tenant, s)",
    "two_leading": "(tenant, approver, s)",
    "array": "(tags) WITH (min_score = {min_score})",
    "tenant_array": "(tenant, tags)",
    "word_array": "(simjoin_words(phrase))",
    "substring": "(s simjoin_substring_ops)",
    "tenant_substring": "(tenant, s simjoin_substring_ops)",
    "words": "(phrase simjoin_word_ops)",
    "tenant_words": "(tenant, phrase simjoin_word_ops)",
}

# The type as created, the type as queried, and values, some of which are equal but not the same.
TENANTS = [
    ("int", "int", ["1", "2", "3"]),
    ("numeric", "numeric", ["1", "1.0", "2"]),
    ("text", "text", ["x", "X", ""]),
    ("text", "citext", ["Acme", "ACME", "Bolt"]),
    ("citext", "text", ["Acme", "ACME", "Bolt"]),
]

POLICIES = ["approver IS NOT NULL", "id % 3 <> 0", "approver = one()", "k > 0 OR approver = 2"]

# `reader` may call every function. `restricted` is refused some, by which a query must fail or not
# whatever its plan.
DATABASE = """
CREATE EXTENSION simjoin;
CREATE EXTENSION citext;
CREATE EXTENSION fuzzystrmatch;
CREATE EXTENSION pg_trgm;
DO $$ BEGIN CREATE ROLE reader; CREATE ROLE restricted;
      EXCEPTION WHEN duplicate_object THEN END $$;
CREATE DOMAIN flag AS boolean;
CREATE DOMAIN label AS varchar(200) CHECK (VALUE <> 'no such label');
CREATE FUNCTION one() RETURNS int STABLE PARALLEL SAFE LANGUAGE plpgsql AS 'BEGIN RETURN 1; END';
CREATE FUNCTION session_text() RETURNS text STABLE PARALLEL RESTRICTED LANGUAGE plpgsql AS $$
BEGIN
    ASSERT pg_backend_pid() = current_setting('test.leader')::int, 'called in a worker';
    RETURN 'abab';
END $$;

-- These record a call for a hidden row as a notice, which also arrives from a parallel worker and
-- from a statement that fails. They claim to be cheap, so that the planner wants them first.
CREATE FUNCTION seen(value text, note text) RETURNS text
IMMUTABLE PARALLEL SAFE COST 0.001 LANGUAGE plpgsql AS $$
BEGIN
    IF note LIKE 'hidden%' THEN RAISE NOTICE 'saw %', note; END IF;
    RETURN value;
END $$;
CREATE FUNCTION is_seen(note text) RETURNS boolean STABLE PARALLEL SAFE COST 0.001
LANGUAGE plpgsql AS 'BEGIN RETURN seen(note, note) IS NOT NULL; END';
CREATE FUNCTION seen_equal(a text, b text) RETURNS boolean STABLE STRICT PARALLEL SAFE COST 0.001
LANGUAGE plpgsql AS 'BEGIN RETURN seen(a, a) = b; END';
CREATE OPERATOR === (LEFTARG = text, RIGHTARG = text, FUNCTION = seen_equal, RESTRICT = eqsel);
"""

COLUMNS = """
    id int, tenant {tenant}, approver int, k int, f float8, s text, u text, label label,
    padded char(14), phrase text, tags int[], aliases text[],
    kind text, format text, raw text, code text, quantity int, note text"""

TABLES = """
DROP SCHEMA IF EXISTS {name} CASCADE;
CREATE SCHEMA {name};
SET search_path = {name}, public;
CREATE TABLE plain ({columns});
CREATE TABLE indexed (LIKE plain);
CREATE TABLE with_policy (LIKE plain);
CREATE TABLE behind_view (LIKE plain);
CREATE TABLE partitioned (LIKE plain) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF partitioned FOR VALUES FROM (0) TO (30);
CREATE TABLE high PARTITION OF partitioned DEFAULT;
CREATE TABLE numbers AS SELECT n FROM generate_series(1, 1000) n;
ALTER TABLE numbers SET (parallel_workers = 2);
"""

VIEWS = """
UPDATE with_policy SET note = 'hidden row' WHERE ({policy}) IS NOT TRUE;
UPDATE behind_view SET note = 'hidden row' WHERE ({policy}) IS NOT TRUE;
ALTER TABLE with_policy ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON with_policy USING ({policy});
CREATE VIEW open_view AS SELECT * FROM indexed WHERE id % 7 <> 0;
CREATE VIEW barrier_view WITH (security_barrier) AS SELECT * FROM behind_view WHERE {policy};
CREATE VIEW barrier_join WITH (security_barrier) AS
SELECT behind_view.* FROM behind_view JOIN numbers ON n = id WHERE {policy};
CREATE VIEW shows_nothing WITH (security_barrier) AS
SELECT id, s, (SELECT min(note) FROM behind_view) AS aside FROM behind_view WHERE id + k < 0;
GRANT USAGE ON SCHEMA {name} TO PUBLIC;
GRANT ALL ON ALL TABLES IN SCHEMA {name} TO PUBLIC;
REVOKE ALL ON behind_view FROM PUBLIC;
ANALYZE plain, indexed, with_policy, behind_view, partitioned, numbers;
"""

# Most of the functions that only the planner calls, and a few of those that queries do.
REVOKE = """
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA public TO PUBLIC, reader;
DO $$ DECLARE name text; BEGIN
    FOR name IN SELECT oid::regprocedure FROM pg_proc
        WHERE pronamespace = 'public'::regnamespace AND probin ~ 'simjoin|trgm|fuzzy'
          AND get_byte(sha256((proname || {salt})::bytea), 0) <
              CASE WHEN proname ~ '^(simjoin_(?!fold|words|.*_match)|show_trgm)'
                   THEN 180 ELSE 40 END
    LOOP EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', name); END LOOP;
END $$;
"""

INDEXED_TABLES = ["indexed", "with_policy", "behind_view", "partitioned"]


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Values:
    """Values near a few originals, so that many pairs land on a threshold."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.letters = random.choice(["aabbc", "abcdeAé", "ab 東é", "abcdefgh1"])
        lengths = [0, 1, 3, 4, 4, 5, 6, 8, 8, 10, 12, 20, 70]
        self.originals = ["".join(random.choices(self.letters, k=n)) for n in lengths]

    def text(self, longest: int = 100) -> str:
        text = self.random.choice([text for text in self.originals if len(text) <= longest])
        for _ in range(self.random.choice([0, 0, 1, 1, 2, 3])):
            at = self.random.randint(0, len(text))
            old, letter = text[at : at + 2], self.random.choice(self.letters)
            new = self.random.choice([old[1:], letter + old, letter + old[1:], old[::-1]])
            text = text[:at] + new + text[at + 2 :]
        return text

    def phrase(self) -> str:
        words = [self.text(8) for _ in range(self.random.randint(0, 3))]
        return self.random.choice([" ", " ", ", "]).join(words)

    def set(self) -> str:
        elements = [*"0123456", "NULL"]
        chosen = self.random.choices(elements, k=self.random.randint(0, 6))
        return f"ARRAY[{', '.join(chosen)}]::int[]"

    def or_null(self, value: object) -> str:
        return "NULL" if self.random.random() < 0.08 else str(value)

    def row(self, number: int, tenants: list[str]) -> str:
        random = self.random
        aliases = [self.or_null(quote(self.text(12))) for _ in range(random.randint(0, 3))]
        nullable = [
            quote(random.choice(tenants)),
            random.randint(1, 2),
            random.randint(0, 3),
            quote(random.choice(["1", "0.5", "0", "-1", "NaN", "Infinity"])),
            quote(self.text()),
            quote(self.text(5) + random.choice(["", "", "   "])),
            quote(self.text()),
            quote(self.text(10)),
            quote(self.phrase()),
            self.set(),
            f"ARRAY[{', '.join(aliases)}]::text[]",
        ]
        name = self.text(12)
        if random.random() < 0.85:
            guarded = f"""'good', 'json', '{{"name": "{name}"}}', '{name}-1', 1"""
        else:
            guarded = f"'bad', NULL, 'no json', '{name}', 0"
        return f"({number}, {', '.join(map(self.or_null, nullable))}, {guarded}, 'shown')"


@dataclass
class Schema:
    script: str
    # Rules of the grammar, for constants that are like the values in the tables.
    constants: dict[str, list[str]]


def random_indexes(random: Random) -> list[str]:
    statements = []
    for table in INDEXED_TABLES:
        for name in random.sample(sorted(INDEXES), len(INDEXES) * 2 // 3):
            definition = INDEXES[name].format(
                max_edits=random.choice([0, 1, 3]), min_score=random.choice([0.3, 0.7, 1])
            )
            statements.append(
                f"SET simjoin.set_filter = {random.choice(['prefix', 'partition'])}; "
                f'CREATE INDEX "{table}:{name}" ON {table} USING simjoin {definition};'
            )
    random.shuffle(statements)
    return statements


def random_schema(random: Random) -> Schema:
    values = Values(random)
    first_type, tenant_type, tenants = random.choice(TENANTS)
    policy = random.choice(POLICIES)
    rows, changes = [], []
    for table in ["plain", *INDEXED_TABLES]:
        listed = ",\n".join(values.row(number, tenants) for number in range(1, ROWS + 1))
        rows.append(f"INSERT INTO {table} VALUES\n{listed};")
        changes.append(f"UPDATE {table} SET s = label WHERE id % 10 = 0;")
        changes.append(f"ALTER TABLE {table} ALTER tenant TYPE {tenant_type};")

    script = []
    for name, indexes in [("stock", []), ("ours", random_indexes(random))]:
        # Some indexes are filled by inserts, and the others are built.
        early = len(indexes) // 3
        script.append(TABLES.format(name=name, columns=COLUMNS.format(tenant=first_type)))
        script += indexes[:early] + rows + indexes[early:] + changes
        script.append(VIEWS.format(name=name, policy=policy))
    script += [REVOKE.format(salt=quote(str(random.random()))), "RESET ALL;"]

    constants = {
        "a_text": [quote(values.text()) + "::text" for _ in range(40)],
        "a_phrase": [quote(values.phrase()) + "::text" for _ in range(40)],
        "a_set": [values.set() for _ in range(40)],
        "a_tenant": [quote(tenant) for tenant in tenants],
    }
    return Schema("\n".join(script), constants)
