"""A document as one self-contained HTML page."""

import base64
import hashlib
import math
import operator
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgsched.model.clock import clock
from surgsched.reports.document import Bars, Document, Listing, Timeline, printable
from surgsched.version import __version__


def as_page(document: Document) -> bytes:
    script = _environment().get_template("board.js").render() if document.freshness else ""
    page = (
        _environment()
        .get_template("page.html")
        .render(
            document=document,
            version=__version__,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            kind=lambda block: type(block).__name__,
            clock=clock,
            on_clock=_on_clock,
            on_scale=_on_scale,
            ticks=_ticks,
            short_columns=_short_columns,
        )
    )
    return page.encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("surgsched.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.tests["contains"] = operator.contains
    return environment


def _short_columns(table: Listing) -> list[bool]:
    """Those that need never wrap."""
    return [max(map(len, column.cells)) <= 12 for column in table.columns]


class _Placer(NamedTuple):
    """Gives the CSS for a point, or a stretch, between these ends."""

    low: float
    high: float

    def __call__(self, first: float, second: float | None = None) -> str:
        scale = 100 / (self.high - self.low)
        left = f"left:{scale * (min(first, first if second is None else second) - self.low):.2f}%"
        return left if second is None else f"{left};width:{scale * abs(second - first):.2f}%"

    def holds(self, point: float) -> bool:
        return self.low <= point <= self.high


def _on_clock(timeline: Timeline) -> _Placer:
    first, last = timeline.hours()
    return _Placer(60 * first, 60 * last)


def _ticks(timeline: Timeline) -> list[int]:
    first, last = timeline.hours()
    return [60 * hour for hour in range(first, last, math.ceil((last - first) / 14))]


def _on_scale(chart: Bars) -> _Placer:
    values = [0.0, *(value for bar in chart.bars for value in (bar.value, *(bar.interval or ())))]
    return _Placer(min(values), max(*values, min(values) + 1e-3))
