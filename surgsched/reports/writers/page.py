"""A document as one self-contained HTML page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from surgsched.reports.document import Document, Listing
from surgsched.reports.writers import page_charts
from surgsched.reports.writers.templating import template_called
from surgsched.version import __version__

if TYPE_CHECKING:
    from surgsched.reports.handouts.slips import Slip


def as_page(document: Document) -> bytes:
    """Return the page."""
    page = template_called("page.html").render(
        document=document,
        version=__version__,
        kind=lambda block: type(block).__name__,
        clock=document.forms.time,
        hour=document.forms.hour,
        charts=page_charts,
        tones=page_charts.tones(document),
        short_columns=_short_columns,
    )
    return page.encode()


def as_slips(slips: Sequence["Slip"]) -> bytes:
    """Return a page that prints each patient's slip on its own sheet."""
    return template_called("slips.html").render(slips=slips).encode()


def _short_columns(table: Listing) -> list[bool]:
    """Those that need never wrap."""
    return [max(map(len, column.cells)) <= 12 for column in table.columns]
