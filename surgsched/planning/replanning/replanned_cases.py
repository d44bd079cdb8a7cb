"""Each case of a replan as it is stated: its new time beside the old, and what must be said of it."""

import math
from dataclasses import replace
from typing import NamedTuple

from surgsched.model.day import Day
from surgsched.model.settings import Settings
from surgsched.planning import fasting
from surgsched.planning.plan import planned_case
from surgsched.planning.replanning.calls import Calls, key_of, shown_hold
from surgsched.planning.replanning.readiness import is_due, time_to_come
from surgsched.pricing.timetable import Slot
from surgsched.results.plans import ReplannedCase


class Cautions(NamedTuple):
    dangers: list[str]
    warnings: list[str]
    advice: list[str]


def replanned_case(calls: Calls, now: float, day: Day, position: int, slot: Slot) -> ReplannedCase:
    """Return a slot with the time that its patient had, and who is to be told."""
    settings = day.settings
    clock = day.settings.clock
    key = key_of(slot.job)
    before = calls.before[key]
    after = calls.after[key]
    case = planned_case(day, position, slot, after)
    standing = time_to_come(after, settings)
    if standing is not None and standing != slot.arrive and not after.is_break:
        wait = max(slot.mean_start - standing - settings.prep, 0.0)  # being ready is then a release
        case = replace(case, arrive=clock(standing), wait_from_ready_min=wait)
    if before.agreed is not None and after.agreed is None:  # the call replaces what was agreed
        case = replace(case, columns={**case.columns, after.headers.get("ready", "ready"): ""})
    if settings.policy == "flexible" and math.isfinite(hold := shown_hold(slot, now)):
        case = replace(case, hold_until_min=hold, hold_until=clock(hold))
    change = None if before.promised is None else slot.time - before.promised
    is_here = key not in calls.rung and not before.is_break and is_due(before, settings, now)
    drink_until = fasting.drink_until(after.fasts, now)
    has_news = key in calls.warded or drink_until != fasting.drink_until(before.fasts, now)
    was_to_come = None if before.told.arrive is None else clock(before.told.arrive)
    return ReplannedCase(
        **vars(case),
        promised=None if before.promised is None else clock(before.promised),
        promised_min=before.promised,
        change_min=change,
        ring=key in calls.rung,
        tell_ward=is_here and (has_news or settings.is_worth_a_call(change or 0.0)),
        is_emergency=after.is_emergency,
        drink_until=None if drink_until is None else clock(drink_until),
        told={"arrive": was_to_come, **fasting.on_clock(before.fasts, settings)},
        is_unfasted=fasting.is_unfasted(after, now),
        new_fasts=key in calls.warded,
        list_row=after.row,
        arrive_min=slot.arrive if standing is None else standing,
        saved_hold=after.told.hold,
        keeps_agreed=after.agreed is not None,
    )


def cautions_for(slot: Slot, calls: Calls, settings: Settings, now: float) -> Cautions:
    """Return what a coordinator must be told of one case, beside its times."""
    key = key_of(slot.job)
    clock = settings.clock
    before = calls.before[key]
    after = calls.after[key]
    cautions = Cautions([], list(fasting.delay_warnings(before, slot, settings, now)), [])
    if fasting.is_unfasted(after, now):
        cautions.dangers.append(fasting.emergency_warning(replace(slot, job=after), settings, now))
    if (until := fasting.drink_until(after.fasts, now)) is not None:
        start = clock(fasting.fasted_from(after.fasts))
        cautions.advice.append(
            f"For the ward to decide: {after.id} is unlikely to start before {start}, so could drink until "
            f"{clock(until)}. If they do, record drank, or write {start} in the column ready."
        )
    is_assumed = before.promised is not None and time_to_come(before, settings) is None
    if (
        key in calls.rung
        and is_assumed
        and (before.ready or 0.0) < (after.ready or 0.0) <= now + settings.prep
    ):
        cautions.warnings.append(
            f"Warning: for {after.id}, --bring-forward leaves less than --prep, so they are taken to be "
            f"ready from {clock(now + settings.prep)}. If they are here already, write when they can be "
            "ready in the column ready."
        )
    return cautions
