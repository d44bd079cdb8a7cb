"""A document as one self-contained HTML page."""

import operator
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from surgsched.reports.document import Document, Listing, printable
from surgsched.reports.writers import page_charts
from surgsched.version import __version__

if TYPE_CHECKING:
    from surgsched.reports.handouts.slips import Slip


def as_page(document: Document) -> bytes:
    """Return the page."""
    page = (
        _environment()
        .get_template("page.html")
        .render(
            document=document,
            version=__version__,
            kind=lambda block: type(block).__name__,
            clock=document.forms.time,
            hour=document.forms.hour,
            charts=page_charts,
            tones=page_charts.tones(document),
            short_columns=_short_columns,
        )
    )
    return page.encode()


def as_slips(slips: Sequence["Slip"]) -> bytes:
    """Return a page that prints each patient's slip on its own sheet."""
    return _environment().get_template("slips.html").render(slips=slips).encode()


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
