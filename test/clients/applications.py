"""Runs the Python of docs/applications.md with the real clients, against the server in PG*."""

import importlib
import re
import sys
import tempfile
import unittest
from collections.abc import Callable
from pathlib import Path

import alembic.command
import alembic.config
import django
import django.conf
import django.core.management
import django.db
import psycopg
import sqlalchemy
import sqlalchemy.orm

PAGE = Path(__file__).parents[2] / "docs/applications.md"
DATABASE = "simjoin_applications"

ALEMBIC_ENVIRONMENT = """
from alembic import context
from catalog import Base

context.configure(context.config.attributes["connection"], target_metadata=Base.metadata)
context.run_migrations()
"""

SEARCHES = {
    "packard hewlett": ["Hewlett Packard", "Hewlett Packard Enterprise"],
    "cicso": ["Cisco Systems"],
    "hallstr": ["Hallström Outdoor"],
    "o'brien; 100% --": ["O\N{RIGHT SINGLE QUOTATION MARK}Brien 100% Wool"],
    "name": [],
    "": [],
}


def setUpModule() -> None:
    """Each block goes to the file that its first line names."""
    folder = Path(unittest.enterModuleContext(tempfile.TemporaryDirectory()))
    files = {"env.py": ALEMBIC_ENVIRONMENT, "store/migrations/__init__.py": ""}
    for block in re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.S | re.M):
        files[block.splitlines()[0].removeprefix("# ")] = block
    for name, code in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(code)
    sys.path.insert(0, str(folder))


def administer(statement: str) -> None:
    with psycopg.connect(autocommit=True) as connection:
        connection.execute(statement.encode())


class Applications(unittest.TestCase):
    def setUp(self) -> None:
        administer(f"DROP DATABASE IF EXISTS {DATABASE} (FORCE)")
        administer(f"CREATE DATABASE {DATABASE} TEMPLATE template0 ENCODING 'UTF8'")
        self.addCleanup(administer, f"DROP DATABASE {DATABASE} (FORCE)")
        self.connection = self.enterContext(psycopg.connect(dbname=DATABASE, autocommit=True))

    def check_search_box(
        self, table: str, search: Callable[[str], list[str]], run: Callable[[str], list[tuple[int]]]
    ) -> None:
        """`run` executes SQL in the transaction that `search` uses."""
        names = [name for found in SEARCHES.values() for name in reversed(found)]
        self.connection.execute(
            f"INSERT INTO {table} (name) SELECT unnest(%s::text[]) "
            "UNION ALL SELECT 'Shop ' || md5(n::text) FROM generate_series(1, 5000) n".encode(),
            [names],
        )
        self.connection.execute(f"ANALYZE {table}".encode())
        scans = "SELECT pg_stat_get_xact_numscans('{}'::regclass)"
        [(table_scans,)] = run(scans.format(table))
        # Often enough that a client prepares the statement, and the server tries a generic plan.
        for _ in range(4):
            self.assertEqual({typed: search(typed) for typed in SEARCHES}, SEARCHES)
        self.assertEqual(run(scans.format(table)), [(table_scans,)])
        self.assertGreater(run(scans.format("shop_words"))[0][0], 0)

    def test_psycopg(self) -> None:
        shops = importlib.import_module("shops")
        with psycopg.connect(dbname=DATABASE) as connection:
            connection.execute(shops.SCHEMA)
            connection.commit()
            self.check_search_box(
                "shop",
                lambda typed: shops.search(connection, typed),
                lambda query: connection.execute(query.encode()).fetchall(),
            )

    def test_untyped_arrays(self) -> None:
        self.connection.execute("CREATE EXTENSION simjoin")
        a, b = ["New York"], ["York", "New"]
        untyped = self.connection.execute("SELECT jaccard_similarity(%s, %s)", [a, b])
        self.assertEqual(untyped.fetchone(), (1,))
        self.assertEqual(importlib.import_module("tags").tag_similarity(self.connection, a, b), 0)

    def test_sqlalchemy(self) -> None:
        catalog = importlib.import_module("catalog")
        engine = sqlalchemy.create_engine(f"postgresql+psycopg:///{DATABASE}")
        self.addCleanup(engine.dispose)
        config = alembic.config.Config()
        config.set_main_option("script_location", sys.path[0])
        with engine.begin() as config.attributes["connection"]:
            alembic.command.upgrade(config, "head")
            alembic.command.check(config)
        with sqlalchemy.orm.Session(engine) as session:
            self.check_search_box(
                "shop",
                lambda typed: catalog.search(session, typed),
                lambda query: [tuple(row) for row in session.execute(sqlalchemy.text(query))],
            )
        with engine.begin() as config.attributes["connection"]:
            alembic.command.downgrade(config, "base")

    def test_django(self) -> None:
        django.conf.settings.configure(
            INSTALLED_APPS=["django.contrib.postgres", "store"],
            DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": DATABASE}},
            DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
        )
        django.setup()
        self.addCleanup(django.db.connections.close_all)
        manage = django.core.management.call_command
        manage("makemigrations", "--check", verbosity=0)
        manage("migrate", verbosity=0)
        models = importlib.import_module("store.models")
        with django.db.transaction.atomic(), django.db.connection.cursor() as cursor:
            self.check_search_box(
                "store_shop",
                lambda typed: [shop.name for shop in models.search(typed)],
                lambda query: cursor.execute(query).fetchall(),
            )
        manage("migrate", "store", "zero", verbosity=0)


if __name__ == "__main__":
    unittest.main()
