"""One function for each command. Options are named as the flags are: `wait_cost=4`, `policy="no-early"`.

Each function imports its own machinery, so that no command pays at start-up for the others.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from surgsched.model.errors import InputError, OptionError
from surgsched.reading.inputs import read_cases, read_history, read_rows
from surgsched.reading.request import Request
from surgsched.reading.source import Source

if TYPE_CHECKING:
    from surgsched.history.results import Backtest, Estimates, Fit
    from surgsched.model.results import Plan
    from surgsched.model.studies import Comparison, Variability


def plan(cases: Source, **options: object) -> "Plan":
    """Order each room's day and give every patient a time."""
    from surgsched.planning.plan import plan

    request = Request("plan", options)
    read = read_cases(cases, request)
    with _about(read.name):
        return plan(read.jobs, read.settings, request.notes)


def compare(cases: Source, **options: object) -> "Comparison":
    """Price the file's order, SVF, the best order, the booked times and any `sequence` side by side."""
    from surgsched.planning.compare import compare

    request = Request("compare", options)
    read, get = read_cases(cases, request, inherit=True), request.options.get
    with _about(read.name):
        return compare(read.jobs, read.settings, get("sequence", ()), get("policies", False), request.notes)


def variability(cases: Source, **options: object) -> "Variability":
    """What cutting each case's standard deviation by `cut` would save."""
    from surgsched.planning.variability import variability

    request = Request("variability", options)
    read = read_cases(cases, request)
    with _about(read.name):
        return variability(read.jobs, read.settings, request.options.get("cut", 0.25), request.notes)


def replan(cases: Source, **options: object) -> "Plan":
    """Update a day in progress, as of `now`."""
    from surgsched.planning.replan import PROMISED, replan

    request = Request("replan", options)
    if "now" not in request.options:
        raise OptionError("replan needs the time: give --now, as in --now 10:40.")
    read = read_cases(cases, request, inherit=True)
    # A stored order is for the morning. Promises are reshuffled only when this call asks for it.
    settings = read.settings if "order" in request.given else replace(read.settings, order=PROMISED)
    with _about(read.name):
        return replan(read.jobs, settings, read.now, read.today, request.notes)


def fit(history: Source, **options: object) -> "Fit":
    """Learn durations from past cases."""
    from surgsched.history.fit import fit

    request = Request("fit", options)
    return fit(read_history(history, request), request.notes)


def estimate(cases: Source, **options: object) -> "Estimates":
    """Give back every row of a list with its duration and percentiles."""
    from surgsched.reading.estimates import estimates

    request = Request("estimate", options)
    table, _, timed = read_rows(cases, request)
    return estimates(table, timed, request.options.get("percentiles", (5.0, 50.0, 95.0)), request.notes)


def backtest(history: Source, **options: object) -> "Backtest":
    """Replay past days under each way of planning, learning only from earlier dates."""
    from surgsched.history.backtest import backtest

    request = Request("backtest", options)
    settings = request.settings()
    return backtest(read_history(history, request), settings, request.options, request.notes)


@contextmanager
def _about(name: str) -> Iterator[None]:
    """The planner knows rows and cases, but not the file that they came from."""
    try:
        yield
    except InputError as error:
        lines = (f"{name}: {line[0].lower()}{line[1:]}" for line in str(error).splitlines() if line)
        raise InputError("\n".join(lines)) from None
