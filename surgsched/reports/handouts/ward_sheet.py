"""The ward's sheet: everyone in order of arrival, with fasting times, and those who are off the list."""

import math
from collections.abc import Sequence
from itertools import groupby

from surgsched.basics.wording import listed
from surgsched.model.fasts import INTAKES, Intake
from surgsched.reports.content import phrases
from surgsched.reports.content.dangers import dangers_in
from surgsched.reports.document import Block, Column, Document, Listing, Section, Sentences
from surgsched.reports.handouts.own_columns import cell_of, identifying
from surgsched.results.plans import Plan
from surgsched.results.records import Record
from surgsched.results.visits import OFF_THE_LIST, HandedOut, Visit
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import REMARKS

_STATES = {
    "cancelled": "Cancelled",
    "moved": "Moved to another day",
    "no_room": "No room for now",
    "running": "In theatre",
    "done": "Finished",
}


def by_arrival(visits: Sequence[Visit]) -> list[Visit]:
    """Return each date's patients in order of arrival, followed by those who have no time."""
    dates = {date: rank for rank, date in enumerate(dict.fromkeys(visit.date for visit in visits))}
    return sorted(
        visits,
        key=lambda v: (dates[v.date], math.inf if v.arrive is None else v.arrive, v.appointment or 0.0),
    )


def ward_row(visit: Visit, plan: Plan) -> Record:
    """Return a patient's row for a CSV or a workbook."""
    last = {fast.intake: fast.shown for fast in visit.fasts if visit.state not in OFF_THE_LIST}
    times = {"arrive": visit.arrive, "appointment": visit.appointment}
    times |= {intake.last: last.get(intake) for intake in INTAKES}
    return {
        "case_id": visit.case_id,
        **{
            header: visit.columns.get(header)
            for header in (plan.carried if plan.shown is None else plan.shown)
        },
        "procedure": visit.columns.get("procedure"),
        "date": visit.date,
        "room": visit.room,
        **{name: None if time is None else plan.settings.clock(time) for name, time in times.items()},
        "note": _note(visit, plan),
    }


def describe_ward(plan: HandedOut, as_page: bool) -> Document:
    """Return a sheet for each date. A terminal names patients only if --show asks."""
    shown = identifying(plan) if as_page or plan.shown else ()
    if as_page and plan.shown is None:
        shown += tuple(name for name in plan.carried if key(name) in REMARKS)
    sections = []
    dates = [(date, list(visits)) for date, visits in groupby(plan.visits, key=lambda visit: visit.date)]
    for date, visits in dates:
        coming = [visit for visit in visits if visit.arrive is not None]
        blocks: list[Block] = [_coming(coming, plan, shown, as_page)] if coming else []
        if off := [visit for visit in visits if visit.state in OFF_THE_LIST]:
            blocks.append(_off_the_list(off, plan, shown))
        for state in ("running", "done"):
            if names := [visit.case_id for visit in visits if visit.state == state]:
                blocks.append(Sentences([f"{_STATES[state]}: {listed(names, most=len(names))}."]))
        is_titled = len(dates) > 1 or not as_page
        title = ", ".join(filter(None, ["Ward list", phrases.day(date)])) if is_titled else ""
        sections.append(Section(title, blocks, phrases.as_of(plan) if len(dates) > 1 else ""))
    only_date = phrases.day(dates[0][0]) if len(dates) == 1 else ""
    return Document(
        ", ".join(filter(None, ["Ward list", only_date])),
        sections,
        settings="" if as_page else f"{phrases.as_of(plan)}.",
        subtitle=f"{phrases.as_of(plan)}.",
        dangers=dangers_in(plan),
    )


def _who(visits: Sequence[Visit], shown: Sequence[str], as_page: bool) -> list[Column]:
    own = [
        Column(
            name, [cell_of(v, name) for v in visits], "remark" if as_page and key(name) in REMARKS else "text"
        )
        for name in shown
        if name != "procedure"
    ]
    return [Column("Case", [visit.case_id for visit in visits], "text"), *own]


def _coming(visits: Sequence[Visit], plan: Plan, shown: Sequence[str], as_page: bool) -> Listing:
    def clock(visit: Visit, time: float | None) -> str:
        return "" if time is None else phrases.with_its_day(plan.settings.clock(time), visit.date)

    def last(visit: Visit, intake: Intake) -> str:
        fast = next((fast for fast in visit.fasts if fast.intake == intake), None)
        return phrases.last_time(fast, plan.settings, visit.date)

    columns = [
        Column("Arrive", [clock(visit, visit.arrive) for visit in visits], "key"),
        *_who(visits, shown, as_page),
        Column("Procedure", [cell_of(visit, "procedure") * as_page for visit in visits], "text"),
        Column("Room", [visit.room for visit in visits], "text"),
        Column("Time", [clock(visit, visit.appointment) for visit in visits]),
        *(Column(f"Last {intake.noun}", [last(visit, intake) for visit in visits]) for intake in INTAKES),
        Column(
            "" if as_page else "Note",
            [_note(visit, plan) for visit in visits],
            "rule" if as_page else "words",
        ),
    ]
    return Listing.of_filled(columns)


def _off_the_list(visits: Sequence[Visit], plan: Plan, shown: Sequence[str]) -> Listing:
    case, *own = _who(visits, [name for name in shown if key(name) not in REMARKS], as_page=False)
    columns = [
        case._replace(title="Off the list"),
        *own,
        Column("Room", [visit.room for visit in visits], "text"),
        Column("Why", [_note(visit, plan) for visit in visits], "words"),
    ]
    return Listing.of_filled(columns)


def _note(visit: Visit, plan: Plan) -> str:
    clock = plan.settings.clock
    said = ["Emergency"] if visit.state == "emergency" else [_STATES.get(visit.state, "")]
    if visit.is_unfasted:
        said.append(f"NOT FASTED until {clock(max(fast.fasted_from for fast in visit.fasts))}")
    has_moved = visit.appointment is not None and plan.settings.is_worth_a_call(
        visit.appointment - (visit.was or 0)
    )
    if visit.was is not None and (visit.news or has_moved):
        said.append(f"Was {clock(visit.was)}")
    said.append({"ring": "To be rung", "ward": "Tell the patient"}.get(visit.news, ""))
    return " ".join(f"{words}." for words in said if words)
