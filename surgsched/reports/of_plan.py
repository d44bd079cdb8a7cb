"""What a plan's report says."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from surgsched.model.plans import Clash, Plan, PlannedCase, ReplannedCase, RoomPlan, SessionPlan
from surgsched.model.settings import Settings
from surgsched.model.wording import chance
from surgsched.reports import phrases
from surgsched.reports.document import (
    Block,
    Column,
    Document,
    Freshness,
    Lane,
    Listing,
    Section,
    Sentences,
    Span,
    Stint,
    Timeline,
)
from surgsched.reports.of_replan import add_ons, has_moved, to_do
from surgsched.reports.phrases import figure, place, whole


def describe_plan(plan: Plan, as_page: bool) -> Document:
    """A page draws a date's rooms on one clock at the top. A terminal has each room's under its list."""
    sections = []
    for date, group in groupby(plan.rooms, key=lambda room: room.date):
        rooms = list(group)
        top: list[Block] = [_suite(rooms, plan.settings)] if len(rooms) > 1 else []
        if as_page and len(rooms) > 1:
            top.append(_timeline(rooms, plan))
        if top:
            sections.append(Section(place("All rooms", date), top))
        for room in rooms:
            blocks: list[Block] = [_cases(room, plan)] if room.cases else []
            if room.cases and not (as_page and len(rooms) > 1):
                blocks.append(_timeline([room], plan))
            names = [
                place(room.room, room.date),
                *(phrases.hours(own) for own in room.sessions if own.stated),
            ]
            remarks = Sentences(_remarks(room, plan.settings))
            sections.append(Section(", ".join(filter(None, names)), [*blocks, remarks]))
    title = "Surgery plan"
    if plan.now_min is not None:
        title = f"Surgery plan, updated at {plan.settings.clock(plan.now_min)}"
        sections = [*to_do(plan), *sections, *add_ons(plan)]
    settings = phrases.settings_line(
        plan.settings,
        idles=any(room.shares_with or room.expected_idle_min for room in plan.rooms),
        timed_by_sessions=all(own.stated for room in plan.rooms for own in room.sessions),
    )
    return Document(title, [*sections, _key(plan)], settings, [n for n in plan.notes if n not in plan.advice])


def _key(plan: Plan) -> Section:
    cases = [case for room in plan.rooms for case in room.cases]
    meanings = [
        "Likely: nine days in ten.",
        "Wait: expected minutes past the time.",
        *["Seen: past cases of the procedure."] * any(case.past_cases is not None for case in cases),
        "By: the method that found the time.",
    ]
    return Section("", [Sentences([" ".join(meanings)], quiet=True)] if cases else [])


def _suite(rooms: Sequence[RoomPlan], settings: Settings) -> Listing:
    """A row for each session. The cost is the whole room's, so it stands on the row with the room's name."""
    rows = [(room, own, own is room.sessions[0]) for room in rooms for own in room.sessions]
    breaks = {(room.room, case.case_id) for room in rooms for case in room.cases if case.is_break}
    risks = [own.finish.overrun_chance for _, own, _ in rows]
    crowded = any(own.stated for _, own, _ in rows)
    finish, waiting = ("Finish", "Waiting") if crowded else ("Likely finish", "Waiting (min)")
    columns = [
        Column("Room", [room.room * first for room, _, first in rows], "text"),
        Column("Session", [phrases.hours(own) * own.stated for _, own, _ in rows]),
        Column(
            "Cases",
            [str(sum((room.room, name) not in breaks for name in own.cases)) for room, own, _ in rows],
        ),
        Column(finish, [settings.clock(own.finish.p50_min) for _, own, _ in rows], "key"),
        Column("9 in 10 by", [settings.clock(own.finish.p90_min) for _, own, _ in rows]),
        Column("Runs over", ["" if risk is None else chance(risk) for risk in risks]),
        Column(
            waiting,
            [
                whole(sum(c.expected_wait_min for c in room.cases if c.case_id in own.cases)) + "m" * crowded
                for room, own, _ in rows
            ],
        ),
        Column("Cost", [figure(room.expected_cost) * first for room, _, first in rows]),
    ]
    return Listing.of_filled(columns)


def _cases(room: RoomPlan, plan: Plan) -> Listing:
    cases, settings = room.cases, plan.settings
    clock = settings.clock

    def text(name: str) -> list[str]:
        return [str(case.columns.get(name) or "") for case in cases]

    def window(case: PlannedCase) -> str:
        return "–".join(dict.fromkeys([clock(case.window_from_min), clock(case.window_to_min)]))

    flexible = settings.policy == "flexible"
    columns = [
        Column(
            "Session",
            [
                own.start * (k == 0 and len(room.sessions) > 1)
                for own in room.sessions
                for k in range(len(own.cases))
            ],
        ),
        Column("#", [str(case.position) for case in cases]),
        Column("Case", [case.case_id for case in cases], "text"),
        Column("Procedure", text("procedure"), "text"),
        Column("Surgeon", text("surgeon"), "text", page_only=True),
        *(Column(name, text(name), "text") for name in plan.shown or ()),
        Column(
            "Was", [(case.promised or "add-on") if isinstance(case, ReplannedCase) else "" for case in cases]
        ),
        Column("Ends" if settings.quote == "finish" else "Time", [case.appointment for case in cases], "key"),
        Column("Likely", [window(case) for case in cases]),
        Column("Arrive", [case.arrive for case in cases]),
        Column(
            "Hold to",
            [clock(case.hold_until_min) if flexible and case.hold_until_min else "" for case in cases],
        ),
        Column("Wait", ["break" if case.is_break else f"{whole(case.expected_wait_min)}m" for case in cases]),
        Column("Seen", [whole(case.past_cases) for case in cases]),
        Column("By", [case.method for case in cases]),
    ]
    return Listing.of_filled(columns)


def _timeline(rooms: Sequence[RoomPlan], plan: Plan) -> Timeline:
    settings = plan.settings
    lanes = [
        Lane(room.room, [_stint(room, session, settings) for session in room.sessions]) for room in rooms
    ]
    end = None if all(own.stated for room in rooms for own in room.sessions) else settings.end
    return Timeline(
        lanes, end, None if plan.now_min is None else settings.start + plan.now_min, settings.quote
    )


def _stint(room: RoomPlan, session: SessionPlan, settings: Settings) -> Stint:
    origin, spans = settings.start, []

    def first_of(*times: float | None) -> float | None:
        return next((origin + time for time in times if time is not None), None)

    if (running := room.running) and session is room.sessions[0]:
        expected = (origin + running.start_min, origin + running.expected_end_min)
        spans.append(Span(running.case_id, expected, under_way=True))
    for case in (case for case in room.cases if case.case_id in session.cases):
        begin, rules = (
            origin + case.appointment_min - case.mean_min * (settings.quote == "finish"),
            case.rules,
        )
        spans.append(
            Span(
                case.case_id,
                (begin, begin + case.mean_min),
                window=(origin + case.window_from_min, origin + case.window_to_min),
                was=first_of(case.promised_min)
                if isinstance(case, ReplannedCase) and has_moved(case)
                else None,
                is_break=case.is_break,
                release=first_of(rules.not_before),
                deadline=first_of(rules.at, rules.start_by, rules.finish_by),
            )
        )
    hours = (origin + session.hours.start, first_of(session.hours.end)) if session.stated else None
    return Stint(hours, spans, (origin + session.finish.p50_min, origin + session.finish.p90_min))


def _remarks(room: RoomPlan, settings: Settings) -> list[str]:
    lines = []
    if running := room.running:
        lines.append(
            f"{running.case_id} is under way, and should end at about "
            f"{settings.clock(running.expected_end_min)}."
        )
    lines += [phrases.finish(room, session, settings) for session in room.sessions]
    lines += phrases.clock_rules(room.cases, settings)
    if room.cases:
        lines += [phrases.cost(room), phrases.verdict(room)]
    if settings.policy == "flexible" and room.cases:
        held = any(case.hold_until_min for case in room.cases)
        lines.append(
            "If the room is free before a case's hold time, wait until then; otherwise start at once."
            if held
            else "No case is worth holding back: start each as soon as the room is free."
        )
    return lines + [_clash(clash, settings) for clash in room.clashes]


def _clash(clash: Clash, settings: Settings) -> str:
    state = "not yet back from" if settings.reprocessing(clash.needs) else "busy with"
    return (
        f"Clash: the room may be ready for {clash.case_id} while {clash.needs} is {state} "
        f"{clash.other_case_id} in {place(clash.other_room, '') or 'this room'} ({chance(clash.chance)} "
        f"chance, {whole(clash.expected_min)} min on average)."
    )


def describe_board(plan: Plan | None, freshness: Freshness, as_page: bool) -> Document:
    """Passers-by read it, so it has only the columns that --show names, and no notes but warnings."""
    if plan is None:
        return Document("Surgery plan", [], freshness=freshness)
    document = describe_plan(replace(plan, shown=plan.shown or ()), as_page)
    warnings = [note for note in document.notes if note.startswith("Warning")]
    if as_page:
        return document._replace(notes=warnings, freshness=freshness)
    heading = Section(document.title, [Sentences(warnings)])
    return document._replace(sections=[heading, *document.sections], freshness=freshness)
