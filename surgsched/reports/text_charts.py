"""Timelines and bars made of characters. Shape carries the meaning, so they need no colour."""

import math
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from surgsched.reports.document import Bars, Timeline, printable


class Glyphs(NamedTuple):
    solid: str
    overlap: str
    shade: str
    end: str
    now: str


BLOCKS = Glyphs("█", "▒", "░", "│", ":")
PLAIN = Glyphs("#", "=", "-", "|", ":")


def _fitted(label: str, width: int) -> str:
    """Charts repeat what a table has in full, so a long label may be cut."""
    label = printable(label)
    return set_cell_size(label, width) if cell_len(label) <= width else set_cell_size(label, width - 2) + ".."


def timeline_lines(timeline: Timeline, width: int, glyphs: Glyphs) -> list[str]:
    """The last line is the legend."""
    spans = [span for lane in timeline.lanes for span in lane.spans]
    margin = min(max(6, *(cell_len(span.label) for span in spans)), 14)
    first, last = timeline.hours()
    size = max(width - margin - 1, 20)
    scale = (size - 1) / (60 * (last - first))

    def cell(minutes: float) -> int:
        return min(max(round((minutes - 60 * first) * scale), 0), size - 1)

    def row(label: str, solid: tuple[float, float], window: tuple[float, float] | None) -> str:
        cells = [" "] * size
        for index in range(cell(solid[0]), max(cell(solid[1]), cell(solid[0]) + 1)):
            cells[index] = glyphs.solid
        for index in range(*map(cell, window)) if window else ():
            cells[index] = (
                glyphs.overlap
                if cells[index] == glyphs.solid and solid[1] > solid[0]
                else cells[index].strip() or glyphs.shade
            )
        for time, glyph in ((timeline.now, glyphs.now), (timeline.end, glyphs.end)):
            if time is not None:
                cells[cell(time)] = glyph
        return f"{_fitted(label, margin)} {''.join(cells)}".rstrip()

    axis = ""
    for hour in range(first, last + 1, math.ceil(7 / (60 * scale))):
        if cell(60 * hour) + 5 <= size:
            axis = axis.ljust(cell(60 * hour)) + f"{hour % 24:02}:00"
    lines = [" " * (margin + 1) + axis]
    for lane in timeline.lanes:
        lines += [row(span.label, span.expected, span.window) for span in lane.spans]
        lines.append(row("Finish", (lane.finish[0], lane.finish[0]), lane.finish))
    legend = [
        f"{glyphs.overlap}{glyphs.solid} as planned",
        f"{glyphs.shade}{glyphs.overlap} may {timeline.event} here",
    ]
    legend += [f"{glyphs.now} now"] * (timeline.now is not None) + [f"{glyphs.end} end of day"] * (
        timeline.end is not None
    )
    return [*lines, " " * (margin + 1) + "   ".join(legend)]


def bar_lines(chart: Bars, width: int, glyphs: Glyphs) -> list[tuple[str, str]]:
    """Each bar's label, and the bar with its caption. A value below zero is drawn shaded."""
    labels = min(max(cell_len(bar.label) for bar in chart.bars), width * 2 // 5)
    room = max(width - labels - max(len(bar.caption) for bar in chart.bars) - 4, 5)
    largest = max(max(abs(bar.value) for bar in chart.bars), 1e-3)
    lines = []
    for bar in chart.bars:
        drawn = (glyphs.solid if bar.value > 0 else glyphs.shade) * round(abs(bar.value) / largest * room)
        lines.append((printable(bar.label), f"{drawn} {bar.caption}".lstrip()))
    return lines
