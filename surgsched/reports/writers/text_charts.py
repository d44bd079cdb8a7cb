"""Timelines and bars made of characters. Shape carries the meaning, so they need no colour."""

import math
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from surgsched.basics.forms import Forms
from surgsched.reports.document import Bars, Span, Timeline, printable


class Glyphs(NamedTuple):
    """The characters that a chart is drawn with."""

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


def timeline_lines(
    timeline: Timeline, width: int, glyphs: Glyphs, forms: Forms
) -> tuple[list[str], list[str]]:
    """Return the lines of the chart, and those of its legend, for a screen `width` characters wide."""
    spans = [span for lane in timeline.lanes for span in lane.spans]
    margin = min(max(6, *(cell_len(span.label) for span in spans)), 14)
    first, last = timeline.hours()
    size = max(width - margin - 1, 20)
    scale = (size - 1) / (60 * (last - first))

    def cell(minutes: float) -> int:
        return min(max(round((minutes - 60 * first) * scale), 0), size - 1)

    def row(span: Span, hours: tuple[float, float | None] | None) -> str:
        cells = [" "] * size
        solid = span.expected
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
            axis = axis.ljust(cell(60 * hour)) + forms.hour(60 * hour)
    lines = [" " * (margin + 1) + axis]
    sessions = [session for lane in timeline.lanes for session in lane.sessions]
    for session in sessions:
        finish = Span("Finish", (session.finish[0], session.finish[0]), session.finish)
        lines += [row(span, session.hours) for span in (*session.spans, finish)]
    closes = any(session.hours and session.hours[1] is not None for session in sessions)
    keys = {
        f"{glyphs.overlap}{glyphs.solid} as planned": True,
        f"{glyphs.shade}{glyphs.overlap} may {timeline.event} here": True,
        f"{glyphs.now} now": timeline.now is not None,
        f"{glyphs.end} end of {'session' if closes else 'day'}": closes or timeline.end is not None,
        f"{glyphs.rest} break": timeline.has("break"),
        "> not before": timeline.has("release"),
        "! deadline": any(span.deadline is not None and span.deadline <= 60 * last for span in spans),
    }
    legend = _wrapped([key for key, is_shown in keys.items() if is_shown], size)
    return lines, [" " * (margin + 1) + line for line in legend]


def _wrapped(keys: list[str], width: int) -> list[str]:
    lines = keys[:1]
    for key in keys[1:]:
        if len(longer := f"{lines[-1]}   {key}") <= width:
            lines[-1] = longer
        else:
            lines.append(key)
    return lines


def bar_lines(chart: Bars, width: int, glyphs: Glyphs) -> list[tuple[str, str]]:
    """Return each bar's label, and the bar with its caption. A value below zero is drawn shaded."""
    labels = min(max(cell_len(bar.label) for bar in chart.bars), width * 2 // 5)
    longest = max(width - labels - max(len(bar.caption) for bar in chart.bars) - 4, 5)
    largest = max(max(abs(bar.value) for bar in chart.bars), chart.full, 1e-3)
    lines = []
    for bar in chart.bars:
        drawn = (glyphs.solid if bar.value > 0 else glyphs.shade) * round(abs(bar.value) / largest * longest)
        drawn = drawn.ljust(round(chart.full / largest * longest), glyphs.rest)
        lines.append((printable(bar.label), f"{drawn} {bar.caption}".lstrip()))
    return lines
