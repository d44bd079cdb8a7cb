"""A result as bytes, in any format. Each writer is loaded only when it is wanted."""

from typing import TYPE_CHECKING

from surgsched.basics.forms import Forms
from surgsched.reports.document import Document
from surgsched.reports.local_forms import forms_for, localised
from surgsched.results.plans import Plan
from surgsched.results.recorded import Recording
from surgsched.results.records import Result
from surgsched.results.visits import HandedOut

if TYPE_CHECKING:
    from surgsched.reports.writers.terminal import Screen

_AS_IN_FILES = Forms()
_NO_ZONE = "With no --timezone, a calendar shows these times on the clock of whoever opens it."


def render(result: Result, format: str, screen: "Screen | None", forms: Forms = _AS_IN_FILES) -> bytes:
    """Return a result in one of the output formats.

    `screen` describes standard output, and is None for a file. `forms` are for what people read.
    """
    if format in ("csv", "json"):
        from surgsched.reports.writers.data import as_csv, as_json

        return as_csv(result, to_file=screen is None) if format == "csv" else as_json(result)
    if format == "xlsx":
        from surgsched.reports.writers.workbook import as_workbook

        return as_workbook(result)
    if format == "ics":
        from surgsched.reports.writers.calendar_file import as_calendar

        return as_calendar(result, forms_for(result, forms))
    forms = forms_for(result, forms)
    if isinstance(result, HandedOut) and result.whom == "patients":
        return _slips(result, format, screen, forms)
    document = _describe(result, format == "html", screen is not None)
    return drawn(localised(document, forms), format, screen)


def _slips(result: HandedOut, format: str, screen: "Screen | None", forms: Forms) -> bytes:
    from surgsched.reports.handouts.slips import describe_slips, slip_for

    slips = [slip_for(visit, result, forms) for visit in result.visits]
    if format == "html":
        from surgsched.reports.writers.page import as_slips

        return as_slips(slips)
    return drawn(describe_slips(slips), format, screen)


def notes_on(result: Result, format: str) -> list[str]:
    """Return what the writer of a file should know that the result's own notes do not say."""
    if isinstance(result, HandedOut):
        return []
    notes = [_NO_ZONE] if format == "ics" and vars(result)["settings"].timezone is None else []
    if isinstance(result, Plan) and format in ("html", "ics"):
        from surgsched.reports.content.of_plan import privacy_note, shown_columns

        notes += privacy_note(shown_columns(result, as_page=format == "html"))
    if isinstance(result, Plan) and result.record_name and format in ("csv", "xlsx"):
        notes.append(
            "Warning: this copy takes every call as made, and knows of no closed room or absence. Go on "
            f"with the list that {result.record_name} belongs to."
        )
    return notes


def drawn(document: Document, format: str, screen: "Screen | None") -> bytes:
    """Return a document as a page, or as text for the `screen`, which is None for a file."""
    if format == "html":
        from surgsched.reports.writers.page import as_page

        return as_page(document)
    from surgsched.reports.writers.terminal import Screen, draw

    return draw(document, screen or Screen())


def _describe(result: Result, as_page: bool, is_shown: bool) -> Document:
    if isinstance(result, HandedOut):
        from surgsched.reports.handouts.ward_sheet import describe_ward

        return describe_ward(result, as_page)
    if isinstance(result, Recording) and not as_page:
        from surgsched.reports.content.of_record import describe_recording

        return describe_recording(result)
    if isinstance(result, Plan):
        from surgsched.reports.content.of_plan import describe_plan

        return describe_plan(result, as_page)
    from surgsched.learning.fit_result import Fit
    from surgsched.reports.content import of_backtest, of_fill, of_learning, of_review, of_studies
    from surgsched.results.backtests import Backtest
    from surgsched.results.bookings import Bookings, Relisted
    from surgsched.results.estimates import Estimates
    from surgsched.results.reviews import Review
    from surgsched.results.studies import Comparison, Variability

    match result:
        case Comparison():
            return of_studies.describe_comparison(result)
        case Variability():
            return of_studies.describe_variability(result)
        case Bookings():
            return of_fill.describe_bookings(result, is_brief=is_shown and not as_page)
        case Relisted():
            return of_fill.describe_relisted(result)
        case Fit():
            return of_learning.describe_fit(result)
        case Estimates():
            return of_learning.describe_estimates(result)
        case Backtest():
            return of_backtest.describe_backtest(result)
        case Review():
            return of_review.describe_review(result, as_page)
    raise TypeError(f"no report describes a {type(result).__name__}")
