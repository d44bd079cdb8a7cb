"""Timelines and bars made of characters. Shape carries the meaning, so they need no colour."""

import math
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from surgsched.reports.document import Bars, Span, Timeline, printable


class Glyphs(NamedTuple):
    solid: str
    overlap: str
    shade: str
    end: str
    now: str
    rest: str


BLOCKS = Glyphs("█", "▒", "░", "│", ":", "·")
PLAIN = Glyphs("#", "=", "-", "|", ":", ".")


def _fitted(label: str, width: int) -> str:
    """Charts repeat what a table has in full, so a long label may be cut."""
    label = printable(label)
    return set_cell_size(label, width) if cell_len(label) <= width else set_cell_size(label, width - 2) + ".."


def timeline_lines(timeline: Timeline, width: int, glyphs: Glyphs) -> tuple[list[str], list[str]]:
    """The chart, and its legend."""
    spans = [span for lane in timeline.lanes for span in lane.spans]
    margin = min(max(6, *(cell_len(span.label) for span in spans)), 14)
    first, last = timeline.hours()
    size = max(width - margin - 1, 20)
    scale = (size - 1) / (60 * (last - first))

    def cell(minutes: float) -> int:
        return min(max(round((minutes - 60 * first) * scale), 0), size - 1)

    def row(span: Span, hours: tuple[float, float | None] | None) -> str:
        cells, solid = [" "] * size, span.expected
        for index in range(cell(solid[0]), max(cell(solid[1]), cell(solid[0]) + 1)):
            cells[index] = glyphs.rest if span.state == "break" else glyphs.solid
        for index in range(*map(cell, span.window)) if span.window else ():
            cells[index] = (
                glyphs.overlap
                if cells[index] == glyphs.solid and solid[1] > solid[0]
                else cells[index].strip() or glyphs.shade
            )
        end = hours[1] if hours else timeline.end
        marks = [(timeline.now, glyphs.now), (end, glyphs.end), (span.release, ">"), (span.deadline, "!")]
        for time, glyph in marks:
            if time is not None and 60 * first <= time <= 60 * last:
                cells[cell(time)] = glyph
        return f"{_fitted(span.label, margin)} {''.join(cells)}".rstrip()

    axis = ""
    for hour in range(first, last + 1, math.ceil(7 / (60 * scale))):
        if cell(60 * hour) + 5 <= size:
            axis = axis.ljust(cell(60 * hour)) + f"{hour % 24:02}:00"
    lines = [" " * (margin + 1) + axis]
    stints = [stint for lane in timeline.lanes for stint in lane.stints]
    for stint in stints:
        finish = Span("Finish", (stint.finish[0], stint.finish[0]), stint.finish)
        lines += [row(span, stint.hours) for span in (*stint.spans, finish)]
    closes = any(stint.hours and stint.hours[1] is not None for stint in stints)
    keys = {
        f"{glyphs.overlap}{glyphs.solid} as planned": True,
        f"{glyphs.shade}{glyphs.overlap} may {timeline.event} here": True,
        f"{glyphs.now} now": timeline.now is not None,
        f"{glyphs.end} end of {'session' if closes else 'day'}": closes or timeline.end is not None,
        f"{glyphs.rest} break": timeline.has("break"),
        "> not before": timeline.has("release"),
        "! deadline": any(span.deadline is not None and span.deadline <= 60 * last for span in spans),
    }
    legend = [""]
    for key in (key for key, shown in keys.items() if shown):
        if legend[-1] and len(legend[-1]) + 3 + len(key) > size:
            legend.append("")
        legend[-1] += "   " * bool(legend[-1]) + key
    return lines, [" " * (margin + 1) + line for line in legend]


def bar_lines(chart: Bars, width: int, glyphs: Glyphs) -> list[tuple[str, str]]:
    """Each bar's label, and the bar with its caption. A value below zero is drawn shaded."""
    labels = min(max(cell_len(bar.label) for bar in chart.bars), width * 2 // 5)
    room = max(width - labels - max(len(bar.caption) for bar in chart.bars) - 4, 5)
    largest = max(max(abs(bar.value) for bar in chart.bars), chart.full, 1e-3)
    lines = []
    for bar in chart.bars:
        drawn = (glyphs.solid if bar.value > 0 else glyphs.shade) * round(abs(bar.value) / largest * room)
        drawn = drawn.ljust(round(chart.full / largest * room), glyphs.rest)
        lines.append((printable(bar.label), f"{drawn} {bar.caption}".lstrip()))
    return lines
