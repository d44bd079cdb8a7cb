"""Where the marks of a page's charts go."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from surgsched.reports.document import Bars, Document, Span, Timeline

_TONES = 8  # colours, each with a pattern of its own, in the style sheet
_MOST_TICKS = 14
_APART = 0.004  # of the axis, between two strips on one level


class _Placer(NamedTuple):
    """Gives the CSS for a point, or a stretch, between these ends."""

    low: float
    high: float

    def __call__(self, first: float, second: float | None = None) -> str:
        """Return the CSS that puts a mark at `first`, reaching to `second` if that is given."""
        scale = 100 / (self.high - self.low)
        left = f"left:{scale * (min(first, first if second is None else second) - self.low):.2f}%"
        return left if second is None else f"{left};width:{scale * abs(second - first):.2f}%"

    def holds(self, point: float) -> bool:
        """Return whether a point is on the axis, and so can be drawn."""
        return self.low <= point <= self.high


def on_clock(timeline: Timeline) -> _Placer:
    """Return what places minutes since midnight along a timeline."""
    first, last = timeline.hours()
    return _Placer(60 * first, 60 * last)


def ticks(timeline: Timeline) -> list[int]:
    """Return the whole hours to label, in minutes since midnight, thinned out on a long day."""
    first, last = timeline.hours()
    return [60 * hour for hour in range(first, last, math.ceil((last - first) / _MOST_TICKS))]


def on_scale(chart: Bars) -> _Placer:
    """Return what places values along a chart whose axis holds zero, every bar and every interval."""
    values = [0.0, chart.full, *(value for bar in chart.bars for value in (bar.value, *(bar.interval or ())))]
    return _Placer(min(values), max(*values, min(values) + 1e-3))


def tones(document: Document) -> dict[str, int]:
    """Return the number of each surgeon's colour, the same throughout the page.

    Neighbours never share one.
    """
    charts = (
        block for section in document.sections for block in section.blocks if isinstance(block, Timeline)
    )
    names = dict.fromkeys(span.surgeon for chart in charts for lane in chart.lanes for span in lane.spans)
    return {name: number % _TONES for number, name in enumerate(filter(None, names))}


def side_by_side(spans: Sequence[Span]) -> list[Span]:
    """Return the cases in order of time, each bar ending where the next begins, at the latest."""
    spans = sorted(spans, key=lambda span: span.expected)
    limits = [*(span.expected[0] for span in spans[1:]), math.inf]
    return [
        span._replace(expected=(span.expected[0], min(span.expected[1], limit)))
        for span, limit in zip(spans, limits, strict=False)
    ]


def levels(spans: Sequence[Span], at: _Placer) -> list[list[Span]]:
    """Return the cases that have a window, on as few levels as keep those windows apart."""
    found: list[list[Span]] = []
    free_from: dict[int, float] = {}  # by level
    windows = [(span.window, span) for span in spans if span.window and span.window[1] - span.window[0] >= 1]
    for (first, last), span in sorted(windows, key=lambda pair: pair[0]):
        level = next((level for level, free in free_from.items() if free <= first), len(found))
        if level == len(found):
            found.append([])
        found[level].append(span)
        free_from[level] = last + _APART * (at.high - at.low)
    return found


def surgeons(spans: Sequence[Span], at: _Placer) -> list[tuple[str, float, float]]:
    """Return each run of one surgeon's cases: the name, and the stretch that it may be written over."""
    cases = (span for span in spans if span.state != "break")
    runs = [(name, next(run).expected[0]) for name, run in groupby(cases, key=lambda span: span.surgeon)]
    ends = [*(start for _, start in runs[1:]), at.high]
    return [(name, start, end) for (name, start), end in zip(runs, ends, strict=False) if name]
