"""Runs the benchmark suites, and writes their tables and charts into docs/benchmark.md.

A suite is a file suite_NAME.py with a TITLE and a function run(bench) that yields sections. It may
set ORDER, its place on the page, and BY_DEFAULT = False, to run only when named. Tables for
developers go to build/bench/developers.md.
"""

import argparse
import importlib
import os
import platform
import re
import shutil
from functools import partial
from pathlib import Path
from types import ModuleType

import psycopg

import chart
from harness import Bench, stopwatch
from report import Comparison, Section, Table

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent.parent
DATABASE = "simjoin_bench"


def find_suites() -> dict[str, ModuleType]:
    modules = [importlib.import_module(path.stem) for path in sorted(HERE.glob("suite_*.py"))]
    modules.sort(key=lambda module: getattr(module, "ORDER", 50))
    return {module.__name__.removeprefix("suite_"): module for module in modules}


def describe_machine(bench: Bench) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    (version,) = bench.execute("SHOW server_version")
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, PostgreSQL {version.split()[0]}"


def measure(suite: ModuleType, quick: bool) -> tuple[list[Section], str]:
    with psycopg.connect(autocommit=True) as admin:
        admin.execute(f"DROP DATABASE IF EXISTS {DATABASE}")
        admin.execute(f"CREATE DATABASE {DATABASE}")
        with psycopg.connect(dbname=DATABASE, autocommit=True) as connection:
            bench = Bench(connection, quick)
            result = list(suite.run(bench)), describe_machine(bench)
        admin.execute(f"DROP DATABASE {DATABASE}")
    return result


def publish(page: Path, name: str, title: str, sections: list[Section], machine: str) -> None:
    """Replaces the suite's part of the page, or appends it."""
    parts = [f"## {title}\n", f"`make bench SUITES={name}` on {machine}.\n"]
    timings = [
        t for section in sections if isinstance(section, Comparison) for t in section.timings
    ]
    if timings:
        picture = page.with_name(f"benchmark-{name}.svg")
        picture.write_text(chart.draw(timings), "utf-8")
        parts.append(f"![{title}: the times in the tables below]({picture.name})\n")
    parts += [section.markdown() for section in sections]

    opening, closing = f"<!-- begin {name} -->\n", f"<!-- end {name} -->\n"
    before, found, rest = page.read_text("utf-8").partition(opening)
    after = rest.partition(closing)[2]
    body = "\n".join(parts)
    page.write_text(before + ("" if found else "\n") + opening + body + closing + after, "utf-8")


def main() -> None:
    suites = find_suites()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of: {', '.join(suites)}")
    parser.add_argument("--quick", action="store_true", help="few rows; writes to build/bench")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"no suite named {', '.join(unknown)}; choose from {', '.join(suites)}")
    defaults = [name for name, suite in suites.items() if getattr(suite, "BY_DEFAULT", True)]

    page = CHECKOUT / "docs/benchmark.md"
    scratch = CHECKOUT / "build/bench"
    scratch.mkdir(parents=True, exist_ok=True)
    developers_page = scratch / "developers.md"
    developers_page.touch()
    if arguments.quick:
        page = Path(shutil.copy(page, scratch))

    for name in arguments.suites or defaults:
        print(suites[name].TITLE, flush=True)
        seconds, (sections, machine) = stopwatch(partial(measure, suites[name], arguments.quick))
        pages: dict[Path, list[Section]] = {}
        for section in sections:
            is_internal = isinstance(section, Table) and section.for_developers
            pages.setdefault(developers_page if is_internal else page, []).append(section)
        for target, chosen in pages.items():
            publish(target, name, suites[name].TITLE, chosen, machine)
            print(f"wrote {target.relative_to(CHECKOUT)} after {seconds:.0f} s\n", flush=True)


if __name__ == "__main__":
    main()
