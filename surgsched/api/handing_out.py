"""`--handout`: a plan, a replan or a saved plan as its patients or its ward are to read it."""

import math
from contextlib import suppress
from dataclasses import fields, replace

from surgsched.api.inputs import Inputs, ListAsRead, about, read_beforehand, with_jobs
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import flag, listed
from surgsched.model.job import Job
from surgsched.model.settings import REMEMBERED
from surgsched.options.call import Call
from surgsched.reports.content.of_record import to_tell
from surgsched.reports.handouts.slips import slip_row, with_news
from surgsched.reports.handouts.ward_sheet import by_arrival, ward_row
from surgsched.results.plans import Plan
from surgsched.results.visits import HandedOut, Visit, visits_in
from surgsched.tables import values
from surgsched.tables.files.source import Source

_SHAPE_A_PLAN = (*REMEMBERED, "order", "rooms", "sessions", "robust", "on_time", "weights", "method", "seed")


def planned_and_handed_out(cases: Source, call: Call) -> HandedOut:
    """Return the hand-out of a list's plan. A saved plan is not made again: its times stand."""
    from surgsched.planning.plan import plan

    as_read = read_beforehand(cases, call, inherit=True)
    read = with_jobs(as_read, call)
    if not as_read.table.is_plan:
        with about(read.name):
            result = read.dressed(plan(read.jobs, read.settings, call.notes))
        return handed_out(result, call)
    if shaping := [flag(name) for name in _SHAPE_A_PLAN if name in call.given]:
        raise OptionError(
            f"{listed(shaping)} cannot be used with --handout on a saved plan, whose times stand. Leave that "
            "out, or plan the day again first."
        )
    # The other notes were said when it was made.
    warnings = [note for note in call.notes if note.startswith("Warning")]
    visits = _as_saved(read, as_read)
    return handed_out(read.dressed(Plan(read.settings, 0.0, (), tuple(warnings))), call, visits)


def handed_out(plan: Plan, call: Call, visits: list[Visit] | None = None) -> HandedOut:
    """Return the plan with the rows of the hand-out that the call asks for."""
    whom = call.options["handout"]
    forms = replace(call.forms(), date_order=call.forms().date_order or plan.date_order)
    everyone = by_arrival(visits_in(plan) if visits is None else visits)
    chosen = with_news(everyone, plan) if whom == "patients" else everyone
    rows = [
        slip_row(visit, plan, forms) if whom == "patients" else ward_row(visit, plan)
        for visit in (*chosen, Visit("", "", "", {}, "cancelled"))  # a last one, for the headers alone
    ]
    # A hand-out does use the carried columns.
    notes = [note for note in plan.notes if not note.startswith("Carried but not used")]
    if "handout" not in call.given:
        notes.append(
            f"Warning: your settings ask for --handout {whom}, so this is not a plan to replan from."
        )
    if whom == "patients" and (names := " ".join(to_tell(plan))):
        notes.append(
            f"Warning: fasting rests on what was told. Once these are handed out, record: rang {names}"
        )
    of_the_plan = {field.name: getattr(plan, field.name) for field in fields(Plan)}
    of_the_plan["notes"] = tuple(notes)
    return HandedOut(
        **of_the_plan, whom=whom, visits=tuple(chosen), headers=tuple(rows[-1]), lines=tuple(rows[:-1])
    )


def _as_saved(read: Inputs, as_read: ListAsRead) -> list[Visit]:
    """Return each patient with the times that the saved plan, or a later call, gave them."""
    jobs = [job for job in read.jobs if not job.is_break]
    if begun := [job.id for job in jobs if job.began is not None]:
        raise InputError(
            f"{read.name}: the day has begun, with {listed(begun)}. Use replan --now now --handout."
        )
    if untimed := [job.id for job in jobs if job.is_waiting and job.told.arrive is None]:
        raise InputError(
            f"{read.name}: {listed(untimed)}: added or changed by hand, with no time to come yet. Plan "
            "the day again, or use replan --handout."
        )
    if changed := [job.id for job in jobs if job.is_waiting and _cannot_keep(job)]:
        raise InputError(
            f"{read.name}: a meal leaves {listed(changed)} unfasted at the saved time. Use replan --handout."
        )
    table = as_read.table
    margins = {}  # from each saved appointment to the end of its window
    for (row, _), time, latest in zip(
        table.lines, table.cells("appointment_min"), table.cells("window_to_min"), strict=True
    ):
        with suppress(ValueError):
            margins[row] = values.number(latest, most=0) - values.number(time, most=0)
    return [_visit(job, read, margins.get(job.row, 0.0)) for job in jobs]


def _cannot_keep(job: Job) -> bool:
    """Return whether a meal on record leaves the patient unfasted at their appointment."""
    return any(fast.had is not None and fast.fasted_from > (job.promised or 0.0) + 1 for fast in job.fasts)


def _visit(job: Job, read: Inputs, margin: float) -> Visit:
    visit = Visit(job.id, job.date, job.room, job.cells)
    if job.cancelled:
        return visit._replace(state="moved" if job.facts.is_moved else "cancelled")
    start = max(job.promised_start(read.settings), -math.inf if job.told.arrive is None else job.told.arrive)
    return visit._replace(
        appointment=start, arrive=job.told.arrive, latest_start=start + margin, fasts=job.fasts
    )
