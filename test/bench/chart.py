"""Draws timings as an SVG bar chart on a logarithmic axis."""

import math
from html import escape

from report import Timing, duration

WIDTH = 860
AXIS_LEFT = 210
AXIS_RIGHT = 700
LINE = 19
OURS = "#1f6fb5"
THEIRS = "#9aa3ab"


def _text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(content)}</text>'


def draw(timings: list[Timing]) -> str:
    lowest = math.floor(math.log10(min(timing.seconds for timing in timings) / 1.5))
    highest = math.ceil(math.log10(max(timing.seconds for timing in timings)))

    def position(seconds: float) -> float:
        share = (math.log10(seconds) - lowest) / (highest - lowest)
        return AXIS_LEFT + share * (AXIS_RIGHT - AXIS_LEFT)

    bars = []
    y = 8
    for workload in dict.fromkeys(timing.workload for timing in timings):
        y += LINE + 8
        bars.append(_text(12, y, workload.replace("`", ""), 'font-weight="bold"'))
        for timing in (timing for timing in timings if timing.workload == workload):
            y += LINE
            end = position(timing.seconds)
            colour = OURS if "simjoin" in timing.tool else THEIRS
            bars += [
                _text(AXIS_LEFT - 8, y, timing.tool.replace("`", ""), 'text-anchor="end"'),
                f'<rect x="{AXIS_LEFT}" y="{y - 12}" width="{end - AXIS_LEFT:.0f}" height="14" '
                f'fill="{colour}"/>',
                _text(end + 6, y, timing.label()),
            ]

    axis = []
    for power in range(lowest, highest + 1):
        seconds = 10.0**power
        x = position(seconds)
        tick = duration(seconds) if power < 0 else f"{seconds:,.0f} s"
        axis += [
            f'<path d="M{x:.0f} 42V{y + 10}" stroke="#e6e9ec"/>',
            _text(x, y + 26, tick, 'text-anchor="middle" fill="#555"'),
        ]
    caption = "Time on a logarithmic scale; shorter is better."
    if any(timing.extrapolated for timing in timings):
        caption += " † Extrapolated from a sample."
    axis.append(_text(AXIS_LEFT, y + 48, caption, 'fill="#555"'))

    height = y + 62
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">',
            f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
            *axis,
            *bars,
            "</svg>\n",
        ]
    )
