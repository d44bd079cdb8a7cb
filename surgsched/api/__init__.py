"""One function for each command. Options are named as the flags are: `wait_cost=4`, `policy="no-early"`.

Each function imports its own machinery, so that no command pays at start-up for the others.

The path of one plan:

1. `options/call.py` merges the options into `Settings`.
2. `api/inputs.py` reads a table. Each row becomes a `Booking` and events, which add up to `Facts`. A booking
   with its facts is a `Job`. No result is ever written into either.
3. `planning/plan.py` runs the rest. `assigning/spread.py` places any job with a choice of room or session,
   `planning/days.py` makes a `Day` for each room and date, and `engines/sharing.py` groups those that share.
4. `planning/solve.py` orders each group (`ordering/default_order.py`) and times it (`timing/timer.py`).
5. `pricing/room_pricing.py` turns the engine's `Forecast` into an audited `Timetable`. The appointment is
   `Slot.time`, from `best_times` in `sums/promises.py`.
6. The result is a `Plan`. `reports/formats.py` makes it bytes, and `cli/destination.py` writes them.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from surgsched.api.histories import read_history
from surgsched.api.inputs import about, read_cases, read_rows
from surgsched.basics.errors import OptionError
from surgsched.options.call import Call
from surgsched.tables.files.source import Source, Sources

if TYPE_CHECKING:
    from os import PathLike

    from surgsched.api import keywords
    from surgsched.learning.fit_result import Fit
    from surgsched.results.backtests import Backtest
    from surgsched.results.bookings import Bookings, Relisted
    from surgsched.results.estimates import Estimates
    from surgsched.results.plans import Plan
    from surgsched.results.recorded import Recording
    from surgsched.results.reviews import Review
    from surgsched.results.studies import Comparison, Variability


def plan(cases: Source, **options: "Unpack[keywords.PlanOptions]") -> "Plan":
    """Return each room's day in order, with a time for every patient."""
    from surgsched.planning.plan import plan

    call = Call("plan", options)
    if "handout" in call.options:
        from surgsched.api.handing_out import planned_and_handed_out

        return planned_and_handed_out(cases, call)
    read = read_cases(cases, call)
    with about(read.name):
        return read.dressed(plan(read.jobs, read.settings, call.notes))


def compare(cases: Source, **options: "Unpack[keywords.CompareOptions]") -> "Comparison":
    """Return the costs of the file's order, SVF, the best order, the booked times and any `sequence`."""
    from surgsched.planning.compare import compare

    call = Call("compare", options)
    read = read_cases(cases, call, inherit=True)
    get = call.options.get
    with about(read.name):
        return compare(read.jobs, read.settings, get("sequence", ()), get("policies", False), call.notes)


def variability(cases: Source, **options: "Unpack[keywords.VariabilityOptions]") -> "Variability":
    """Return what cutting each case's standard deviation by `cut` would save."""
    from surgsched.planning.variability import variability

    call = Call("variability", options)
    read = read_cases(cases, call)
    with about(read.name):
        return variability(read.jobs, read.settings, call.options.get("cut", 0.25), call.notes)


def replan(cases: Source, **options: "Unpack[keywords.ReplanOptions]") -> "Plan":
    """Return new times for a day in progress, as of `now`, and whom to tell."""
    from surgsched.api.following import Follower

    call = Call("replan", options)
    if options.get("now") is None:
        raise OptionError("replan needs the time: give --now, as in --now 10:40 or --now now.")
    result = Follower(cases, options).replan(options["now"])
    if "handout" in call.options:
        from surgsched.api.handing_out import handed_out

        return handed_out(result, call)
    return result


def record(
    cases: "str | PathLike[str]", event: str, *words: object, **options: "Unpack[keywords.RecordOptions]"
) -> "Recording":
    """Return the replan after an event such as `"out", "K3"`, once it is in the record beside the list."""
    from surgsched.api.recording import record

    typed = [event, *map(str, words)] if words else event.split()
    return record(cases, typed, options)


def fill(cases: Source, **options: "Unpack[keywords.FillOptions]") -> "Bookings":
    """Return a waiting list booked into `sessions`, none more likely to run over than `risk`."""
    from surgsched.api.filling_week import filled

    result = filled(cases, options)
    return replace(result.bookings, notes=(*result.bookings.notes, *result.save_left()))


def relist(cases: "str | PathLike[str]", **options: "Unpack[keywords.RelistOptions]") -> "Relisted":
    """Return the cases that were cancelled or moved off a day, once they are back on the list `to`."""
    from surgsched.api.relisting import relist

    return relist(cases, Call("relist", options))


def fit(history: Sources, **options: "Unpack[keywords.FitOptions]") -> "Fit":
    """Return the durations learned from past cases, which other commands take as `model`."""
    from surgsched.learning.fit import fit

    call = Call("fit", options)
    return fit(read_history(history, call), not call.options.get("no_list_length"), call.notes)


def estimate(cases: Source, **options: "Unpack[keywords.EstimateOptions]") -> "Estimates":
    """Return every row of a list with its duration and percentiles."""
    from surgsched.api.estimating import estimates

    call = Call("estimate", options)
    table, timed = read_rows(cases, call)
    return estimates(table, timed, call.options.get("percentiles", (5.0, 50.0, 95.0)), call.notes)


def backtest(history: Sources, **options: "Unpack[keywords.BacktestOptions]") -> "Backtest":
    """Return what past days would have cost under each way of planning, learning only from earlier dates."""
    from surgsched.backtesting.scoring import backtest

    call = Call("backtest", options)
    settings = call.settings()
    given = {name: value for name, value in call.options.items() if value is not False}
    dates = call.dates()
    return backtest(read_history(history, call), settings, given, call.notes, dates)


def review(history: Sources, **options: "Unpack[keywords.ReviewOptions]") -> "Review":
    """Return how the sessions in one log or several ran, overall and by `group_by`."""
    from surgsched.api.past_hours import check_hours, given_hours
    from surgsched.reviewing.review import review

    call = Call("review", options)
    settings = check_hours(call)
    dates = call.dates()
    log = read_history(history, call)
    hours = given_hours(log, call, settings, dates)
    return review(log, hours, call.options.get("group_by"), dates, call.notes)
