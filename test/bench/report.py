"""What a suite reports, and its form in Markdown."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field


def duration(seconds: float) -> str:
    """Three significant digits, in the unit that reads best."""
    for unit, size, limit in (("ms", 1e-3, 1), ("s", 1, 60), ("min", 60, 3600)):
        if seconds < limit * 0.9995:
            return f"{seconds / size:.3g} {unit}"
    hours = seconds / 3600
    return f"{hours:.3g} h" if hours < 100 else f"{hours:,.0f} h"


@dataclass(frozen=True)
class Table:
    """Any figures, with a paragraph on how they were measured."""

    title: str
    method: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    # It compares simjoin with itself, to guide tuning, and stays out of the manual.
    for_developers: bool = False

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        table = "\n".join("| " + " | ".join(cells) + " |" for cells in lines)
        method = textwrap.fill(" ".join(self.method.split()), 100, break_on_hyphens=False)
        return f"### {self.title}\n\n{method}\n\n{table}\n"


@dataclass(frozen=True)
class Timing:
    workload: str
    tool: str
    seconds: float
    extrapolated: bool = False
    note: str = ""

    def label(self) -> str:
        text = duration(self.seconds) + ("†" if self.extrapolated else "")
        return f"{text} ({self.note})" if self.note else text


@dataclass(frozen=True)
class Comparison:
    """Times of several tools on several workloads: a table, and bars in the suite's chart."""

    title: str
    method: str
    timings: list[Timing] = field(default_factory=list)

    def add(
        self, workload: str, tool: str, seconds: float, extrapolated: bool = False, note: str = ""
    ) -> None:
        timing = Timing(workload, tool, seconds, extrapolated, note)
        print(f"  {workload}: {tool} {timing.label()}", flush=True)
        self.timings.append(timing)

    def markdown(self) -> str:
        tools = list(dict.fromkeys(timing.tool for timing in self.timings))
        cells: dict[str, dict[str, str]] = {}
        for timing in self.timings:
            cells.setdefault(timing.workload, {})[timing.tool] = timing.label()
        rows = [[name, *(row.get(tool, "") for tool in tools)] for name, row in cells.items()]
        text = Table(self.title, self.method, ["Workload", *tools], rows).markdown()
        if any(timing.extrapolated for timing in self.timings):
            text += "\n† Extrapolated from a sample.\n"
        return text


Section = Table | Comparison
