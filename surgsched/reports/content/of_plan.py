"""What a plan's report says to the staff. In a terminal, the morning's ends with a part for the planner."""

from collections.abc import Sequence
from itertools import groupby

from surgsched.basics.wording import Assumption, chance, listed
from surgsched.reports.content import phrases
from surgsched.reports.content.dangers import dangers_in
from surgsched.reports.content.for_planner import for_the_planner
from surgsched.reports.content.of_replan import add_ons, to_do
from surgsched.reports.content.phrases import place, whole
from surgsched.reports.content.plan_timeline import timeline
from surgsched.reports.content.room_list import LONG_LIST, listings, remarks, shows_waits
from surgsched.reports.content.turning_list import surgeons_lists, turning_blocks
from surgsched.reports.document import Block, Column, Document, Listing, Section, Sentences
from surgsched.results.plans import Plan, RoomPlan


def shown_columns(plan: Plan, as_page: bool) -> tuple[str, ...]:
    """Return the list's own columns to show: those of --show, or else all on a page and none off it."""
    if plan.shown is not None:
        return plan.shown
    return plan.carried if as_page else ()


def privacy_note(shown: Sequence[str]) -> list[str]:
    """Return a note that these columns may identify patients, unless there are none."""
    said = f"The list's own columns are shown: {listed(shown, most=len(shown))}. They may identify patients"
    return [f"{said}; --show narrows them."] if shown else []


def describe_plan(plan: Plan, as_page: bool) -> Document:
    """Return the report of a plan or a replan, for a page or for a terminal.

    A page draws a date's rooms on one clock at the top. A terminal has each room's under its list.
    """
    shown = shown_columns(plan, as_page)
    as_of = phrases.as_of(plan)
    sections = [] if plan.now_min is None else to_do(plan, shown if as_page else ())
    dates = {date: list(rooms) for date, rooms in groupby(plan.rooms, key=lambda room: room.date)}
    has_several_rooms = len(plan.rooms) > 1
    lists = {date: surgeons_lists(rooms) for date, rooms in dates.items()}
    has_several_sheets = sum(map(len, lists.values())) > 1
    for date, rooms in dates.items():
        stamp = ". ".join(filter(None, [phrases.day(date), as_of])) if has_several_sheets else ""
        if len(lists[date]) > 1:
            chart: list[Block] = [timeline(rooms, plan, with_done=True)] if as_page else []
            title = "All rooms" if as_page else place("All rooms", date)
            overview = [*chart, _suite(rooms, plan)]
            sections.append(Section(title, overview, stamp if len(dates) > 1 else ""))
        for own in lists[date]:
            if len(own) > 1:
                blocks = [*turning_blocks(own, plan, shown, as_page), *[_key(own, plan, as_page)] * as_page]
            else:
                blocks = _room_blocks(own[0], plan, as_page, is_one_of_several=len(rooms) > 1)
            title = place(listed(place(room.room, "") for room in own), "" if as_page else date)
            sections.append(Section(title, blocks, stamp))
    if not as_page:
        sections.append(Section("", [_key(plan.rooms, plan, as_page)]))
    is_for_planner = plan.now_min is None and (plan.settings.robust or not as_page)  # it has a worst cost
    if is_for_planner:
        planner = [line for room in plan.rooms for line in for_the_planner(room, has_several_rooms)]
        sections.append(Section("For the planner", [Sentences(planner)]))
    elif plan.add_ons:
        sections.append(Section("Add-ons", [Sentences(add_ons(plan))]))
    dangers = dangers_in(plan)
    only_date = phrases.day(plan.rooms[0].date) if len(dates) == 1 else ""
    settings = phrases.settings_line(
        plan.settings,
        idles=any(room.shares_with or room.expected_idle_min for room in plan.rooms),
        timed_by_sessions=all(session.stated for room in plan.rooms for session in room.sessions),
    )
    return Document(
        ", ".join(filter(None, ["Theatre list", only_date])),
        sections,
        settings if is_for_planner else phrases.settings_for_staff(plan.settings),
        [note for note in plan.notes if note not in (*plan.advice, *dangers) and _is_for_staff(note)],
        subtitle=f"{as_of}." + " This page may identify patients." * bool(shown),
        dangers=dangers,
    )


def _is_for_staff(note: str) -> bool:
    """How the files were read is for whoever ran the command, who sees it there."""
    return note.startswith("Warning") or isinstance(note, Assumption)


def _room_blocks(room: RoomPlan, plan: Plan, as_page: bool, is_one_of_several: bool) -> list[Block]:
    shown = shown_columns(plan, as_page)
    blocks: list[Block] = [*listings(room, plan, shown, as_page)] if room.cases else []
    is_too_long_to_chart = as_page and len(room.cases) > LONG_LIST
    if (room.cases or (as_page and room.running)) and not is_too_long_to_chart:
        blocks.append(timeline([room], plan, as_page)._replace(is_repeat=is_one_of_several))
    blocks.append(Sentences(remarks(room, plan, shown, as_page)))
    if as_page:
        blocks.append(_key([room], plan, as_page))
    return blocks


def _key(rooms: Sequence[RoomPlan], plan: Plan, as_page: bool) -> Sentences:
    cases = [case for room in rooms for case in room.cases]
    meanings = [
        f"Window: the case {'ends' if plan.settings.quote == 'finish' else 'starts'} in it nine days in ten.",
        "Late finish: there is a 10% chance of a later one.",
    ]
    if shows_waits(cases, plan, as_page):
        meanings[1:1] = (
            "Wait: expected minutes past the time.",
            "From ready: expected minutes to the start for a patient who comes when told, once prepared.",
        )
    if any(session.utilisation is not None for room in rooms for session in room.sessions):
        meanings.append(phrases.SPARE)
    if not as_page and any(case.past_cases is not None for case in cases):
        meanings.append("Seen: past cases of the procedure.")
    return Sentences([" ".join(meanings)] if cases else [], quiet=True)


def _suite(rooms: Sequence[RoomPlan], plan: Plan) -> Listing:
    """A row for each session."""
    settings = plan.settings
    rows = [(room, session) for room in rooms for session in room.sessions]
    patients = [[case for case in room.cases_in(session) if not case.is_break] for room, session in rows]
    risks = [session.finish.overrun_chance for _, session in rows]
    columns = [
        Column("Room", [room.room for room, _ in rows], "text"),
        Column("Session", [phrases.hours(session) if session.stated else "" for _, session in rows]),
        Column("Cases", [str(len(cases)) for cases in patients]),
        Column("Finish", [settings.clock(session.finish.p50_min) for _, session in rows], "key"),
        Column("Late finish", [settings.clock(session.finish.p90_min) for _, session in rows]),
        Column("Runs over", ["" if risk is None else chance(risk) for risk in risks]),
    ]
    waits = [
        Column("Wait", [f"{whole(sum(case.expected_wait_min for case in cases))}m" for cases in patients]),
        Column(
            "From ready", [f"{whole(sum(case.wait_from_ready_min for case in cases))}m" for cases in patients]
        ),
    ]
    return Listing.of_filled([*columns, *waits] if plan.now_min is None else columns)
