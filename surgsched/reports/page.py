"""A document as one self-contained HTML page."""

import math
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgsched.model.clock import clock
from surgsched.reports.document import Bars, Document, Listing, Timeline, printable
from surgsched.version import __version__


def as_page(document: Document) -> bytes:
    environment = Environment(
        loader=PackageLoader("surgsched.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    page = environment.get_template("page.html").render(
        document=document,
        version=__version__,
        kind=lambda block: type(block).__name__,
        clock=clock,
        on_clock=_on_clock,
        on_scale=_on_scale,
        ticks=_ticks,
        short_columns=_short_columns,
    )
    return page.encode()


def _short_columns(table: Listing) -> list[bool]:
    """Those that need never wrap."""
    return [max(map(len, column.cells)) <= 12 for column in table.columns]


def _placer(low: float, high: float) -> Callable[..., str]:
    """A function that gives the CSS for a point, or a stretch, between these ends."""

    def css(first: float, second: float | None = None) -> str:
        left = f"left:{100 * (min(first, first if second is None else second) - low) / (high - low):.2f}%"
        return left if second is None else f"{left};width:{100 * abs(second - first) / (high - low):.2f}%"

    return css


def _on_clock(timeline: Timeline) -> Callable[..., str]:
    first, last = timeline.hours()
    return _placer(60 * first, 60 * last)


def _ticks(timeline: Timeline) -> list[int]:
    first, last = timeline.hours()
    return [60 * hour for hour in range(first, last, math.ceil((last - first) / 14))]


def _on_scale(chart: Bars) -> Callable[..., str]:
    values = [0.0, *(value for bar in chart.bars for value in (bar.value, *(bar.interval or ())))]
    return _placer(min(values), max(*values, min(values) + 1e-3))
