"""Figures and settings in a coordinator's words."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from surgsched.basics.clock import DAY, clock, minutes_on, real_date
from surgsched.basics.wording import as_typed, chance, length, listed
from surgsched.model.fasts import INTAKES, Fast, Intake
from surgsched.model.settings import Settings
from surgsched.reports.document import Column
from surgsched.results.plans import OffPlan, Plan, PlannedCase, ReplannedCase, RoomPlan, SessionPlan

if TYPE_CHECKING:
    from surgsched.results.bookings import BookedCase

SPARE = (
    "Use: expected share of the hours, with turnovers. Spare: the longest booked time, of the usual spread, "
    "that would still fit within the risk."
)
ORDER_NAMES = {
    "svf": "most predictable first",
    "best": "the best found",
    "given": "the file's order",
    "shortest": "shortest first",
    "longest": "longest first",
    "promised": "as promised",
    "booked": "the booked times",
    "usual": "real order, slots of the plain past mean",
    "means": "real order, slots of the learned mean",
}
_OTHER_SETTINGS = (
    *("quote", "weights", "grace", "power", "delay_cost", "theta", "psi", "method", "seed", "rooms"),
    *("sessions", "mix_surgeons", "units", "reprocess", "exclusive", "bring_forward", "ring_after"),
    *("round", "risk", "cancel_chance", "overlap", "robust"),
)
OFF_PLAN = {"done": "Finished", "running": "Under way", "cancelled": "Cancelled", "no_room": "No room"}
POLICY_NAMES = {
    "no-idle": "a free room starts at once",
    "no-early": "no case starts early",
    "flexible": "a free room waits until the hold time",
}


_WORTH_SAYING = 0.005  # a chance


def cell(case: "PlannedCase | OffPlan | BookedCase", name: str) -> str:
    """Return a case's text in one of the list's columns, or nothing if it has none."""
    value = case.columns.get(name)
    return "" if value is None else str(value)


def day(date: str, short: bool = False) -> str:
    """Return a date with its weekday where that is known, which `short` cuts to three letters."""
    known = real_date(date)
    return f"{known:{'%a' if short else '%A'}} {date}" if known else date


def as_of(plan: Plan) -> str:
    """Return when a plan was made, so that a reader of two sheets can tell which is newer."""
    if plan.now_min is None:
        return "Plan made before the day began"
    return f"Plan as of {plan.settings.clock(plan.now_min)}"


def place(room: str, date: str) -> str:
    """Return a heading such as `Room A, 2027-03-01`. Either part may be empty."""
    return ", ".join(filter(None, [f"Room {room}" if 0 < len(room) <= 2 and room.isascii() else room, date]))


def figure(value: float) -> str:
    """Return a cost, to about the precision that it has."""
    digits = 0 if abs(value) >= 1000 else 3 if 5e-4 <= abs(value) < 0.25 else 1
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def whole(minutes: float | None) -> str:
    """Return minutes or a count to the nearest whole number, and nothing for None."""
    return "" if minutes is None else f"{round(minutes):,}"


def percent(share: float) -> str:
    """Return a share as a percentage, with more decimals the smaller it is."""
    return f"{share:.2%}" if abs(share) < 0.001 else f"{share:.1%}" if abs(share) < 0.1 else f"{share:.0%}"


def delays(settings: Settings) -> list[str]:
    """Return a phrase for the turnover, and then one for any late start."""
    said = [_delay("turnover", settings.turnover, settings.turnover_sd)]
    if settings.late_start:
        said.append(_delay("late start", settings.late_start, settings.late_start_sd))
    return said


def _delay(name: str, mean: float, sd: float) -> str:
    return f"{name} {mean:g} min (sd {sd:g})" if sd else f"{name} {mean:g} min"


def settings_line(
    settings: Settings, timed: bool = True, idles: bool = False, timed_by_sessions: bool = False
) -> str:
    """Return the sentence that ends a report, from which its settings can be checked.

    `timed` is false where the start and the turnover differ from day to day. `idles` is true if a room may
    stand empty for some reason other than the policy, and `timed_by_sessions` if every session states its
    hours.
    """
    parts = [f"start {clock(settings.start)}"] if timed and not timed_by_sessions else []
    if settings.end is not None:
        parts.append(f"end {clock(settings.end)}")
    turnover, *late_start = delays(settings)
    if timed or settings.turnover:
        parts.append(turnover)
    parts += late_start
    if settings.prep:
        parts.append(f"prep {settings.prep:g} min")
    parts += [f"no {name.removeprefix('last_')} for {length(rule)}" for name, rule in settings.fasts.items()]
    parts.append(f"{settings.policy} ({POLICY_NAMES[settings.policy]})")
    rates = {
        "waiting": None if settings.theta else settings.wait_cost,
        "early": None if settings.theta or settings.policy == "no-early" else settings.early_cost,
        "idle": settings.idle_cost if idles or settings.holds or settings.idle_cost != 1 else None,
        "overtime": settings.overtime_cost or None,
    }
    if costs := [f"{rate:.4g} {name}" for name, rate in rates.items() if rate is not None]:
        parts.append(f"a minute costs {listed(costs)}")
    others = settings.changed(_OTHER_SETTINGS)
    return (
        "Settings: " + "; ".join([*parts, *(as_typed(name, value) for name, value in others.items())]) + "."
    )


def settings_for_staff(settings: Settings) -> str:
    """Return the settings that those who run a list can check against their day, and none of its costs."""
    parts = [f"{settings.turnover:.0f} min between cases"]
    if settings.late_start:
        parts.append(f"sessions that start {settings.late_start:.0f} min late")
    if settings.prep:
        parts.append(f"{settings.prep:g} min to prepare a patient")
    parts += [f"no {name.removeprefix('last_')} for {length(rule)}" for name, rule in settings.fasts.items()]
    return f"Planned with {listed(parts)}."


def hours(session: SessionPlan) -> str:
    """Return `08:00–12:00`, or `from 08:00` for a session with no end."""
    return f"{session.start}–{session.end}" if session.end else f"from {session.start}"


def finish(room: RoomPlan, session: SessionPlan, settings: Settings) -> str:
    """Return when a session is likely to finish and, if it has an end, its overtime and spare time."""
    end = session.finish
    likely = settings.clock(end.p50_min)
    late = settings.clock(end.p90_min)
    if not room.cases and not room.running:
        return (
            "The room is closed."
            if room.closed
            else f"Nothing is left to do; the room is free from {likely}."
        )
    said = f"{hours(session).capitalize()}: likely" if len(room.sessions) > 1 else "Likely"
    said += f" finish {likely}" + ("." if likely == late else f"; late finish {late}.")
    if end.overrun_chance is None:
        return said
    said += (
        f" Chance of running past {session.end}: {chance(end.overrun_chance)} "
        f"({whole(end.expected_overtime_min)} min of overtime on average)."
    )
    if session.utilisation is None:
        return said
    return f"{said} Use {session.utilisation:.0%}; spare {whole(session.spare_min)} min."


def window(case: PlannedCase, settings: Settings) -> str:
    """Return a case's window on the clock, widened if need be to hold the time that its patient is given."""
    ends = min(case.window_from_min, case.appointment_min), max(case.window_to_min, case.appointment_min)
    return "–".join(dict.fromkeys(map(settings.clock, ends)))


def with_its_day(time: str, date: str) -> str:
    """Return a time on the clock, with its weekday in place of `-1d` or `+1d` if the date is known."""
    if len(time) == len("00:00") or not (known := real_date(date)):
        return time
    return f"{known + timedelta(minutes_on(time) // DAY):%a} {time[:5]}"


def last_time(fast: Fast | None, settings: Settings, date: str) -> str:
    """Return until when a patient may eat or drink, or when they did."""
    if fast is None or fast.shown is None:
        return "no fast" if fast and fast.is_waived else ""
    time = with_its_day(settings.clock(fast.shown), date)
    return f"{fast.intake.had} {time}" if fast.had == fast.shown else time


def fasting_columns(cases: Sequence[PlannedCase], settings: Settings, date: str) -> list[Column]:
    """Return what each patient was told or has had and, after a meal, when they are fasted."""

    def fasted(case: PlannedCase) -> str:
        if isinstance(case, ReplannedCase) and case.is_unfasted:
            return f"NOT until {case.fasted_from}"
        has_had_any = any(fast.had is not None for fast in case.fasts)
        return (case.fasted_from or "") if has_had_any else ""

    columns = [
        Column(f"Last {intake.noun}", [last_time(fast_of(case, intake), settings, date) for case in cases])
        for intake in INTAKES
    ]
    return [*columns, Column("Fasted", [fasted(case) for case in cases])]


def fast_of(case: PlannedCase, intake: Intake) -> Fast | None:
    """Return the case's fast from food, or from drink, if it has one."""
    return next((fast for fast in case.fasts if fast.intake == intake), None)


def rules(case: PlannedCase, settings: Settings) -> str:
    """Return all of one case's rules as short sentences, with any emergency or broken fast first."""
    said = []
    if isinstance(case, ReplannedCase) and case.is_emergency:
        said.append("Emergency")
    if isinstance(case, ReplannedCase) and case.is_unfasted:
        said.append(f"NOT FASTED until {case.fasted_from}")
    if case.rules.place in ("first", "last"):
        if not said:
            said.append(f"Goes {case.rules.place}")
    elif case.rules.place and cell(case, "place"):
        said.append(f"Goes in position {cell(case, 'place')} of its session")
    if case.rules.after:
        said.append(f"Follows {listed(case.rules.after)}")
    if case.rules.not_before is not None:
        said.append(f"Not before {settings.clock(case.rules.not_before)}")
    if due := case.rules.deadline(settings):
        risk = case.miss_chance or 0.0
        said.append(f"Must {due}")
        if risk >= _WORTH_SAYING:
            said[-1] += f" ({chance(risk)} chance of missing that)"
    if cell(case, "needs"):
        said.append(f"Needs {cell(case, 'needs')}")
    return " ".join(f"{rule}." for rule in said)


def clock_rules(cases: Sequence[PlannedCase], settings: Settings) -> list[str]:
    """Return one sentence for each rule, with the cases that have it and each one's chance of missing it."""
    found: dict[str, list[str]] = {}
    for case in cases:
        if case.rules.not_before is not None:
            found.setdefault(f"Not before {settings.clock(case.rules.not_before)}", []).append(case.case_id)
        if due := case.rules.deadline(settings):
            with_chance = f"{case.case_id} ({chance(case.miss_chance or 0)})"
            found.setdefault(f"To {due}, with the chance of missing that", []).append(with_chance)
    return [f"{rule}: {', '.join(names)}." for rule, names in found.items()]
