"""One room's list, as those who run it read it."""

from collections.abc import Sequence

from surgsched.basics.wording import chance, listed
from surgsched.model.settings import Settings
from surgsched.reports.content import phrases
from surgsched.reports.content.phrases import cell, fasting_columns, place, whole
from surgsched.reports.document import Column, Listing
from surgsched.results.plans import Clash, Plan, PlannedCase, ReplannedCase, RoomPlan, SessionPlan
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import ANAESTHETISTS, PATIENTS, REMARKS, SIDES

_NOTICED = 1.0  # minutes between a time and its window
_CLASHES_LISTED = 4  # for one person or machine in one room
_BESIDE = 66  # characters that a sheet of A4 has for times and the list's own columns, beside the procedure
_PROCEDURE = 30  # and for that
LONG_LIST = 12  # cases, beyond which a list says only once what is the same for all


def listings(
    room: RoomPlan, plan: Plan, shown: Sequence[str], as_page: bool, rooms: Sequence[str] = ()
) -> list[Listing]:
    """Return a room's table of cases and, in a terminal, a second table for any fasting times.

    Whoever is the same throughout each session is named in its heading, and needs no column. `shown` are the
    list's own columns to include. `rooms` has each case's, in a surgeon's list that spans several.
    """
    cases = room.cases
    settings = plan.settings
    teams = ["surgeon", *(name for name in shown if key(name) in {*ANAESTHETISTS, "session"})]
    is_long = len(cases) > LONG_LIST
    is_all_one = is_long and len({cell(case, "procedure") for case in cases}) == 1
    teams += ["procedure"] * is_all_one
    headed = [
        name for name in teams if all(len(_values(room, session, name)) <= 1 for session in room.sessions)
    ]
    headings = []
    for session in room.sessions:
        in_session = room.cases_in(session)
        if in_session and (as_page or session.stated or any(_values(room, session, "surgeon"))):
            headings.append(
                (
                    cases.index(in_session[0]),
                    _heading(room, session, teams if as_page else [teams[0], *teams[-1:] * is_all_one]),
                )
            )
    wanted = ["surgeon", *shown] if as_page else shown
    names = [name for name in dict.fromkeys(wanted) if name != "procedure"]
    carried = [
        Column("Surgeon" if name == "surgeon" else name, [cell(case, name) for case in cases], "text")
        for name in names
        if name not in (headed if as_page else ())
    ]
    waits = _waits(cases) if shows_waits(cases, plan, as_page) else []
    ids = Column("Case", [case.case_id for case in cases], "text")
    what = [
        Column("#", [str(case.position) for case in cases]),
        ids,
        Column("Room", rooms or [""], "text"),
        Column("Procedure", [_procedure(case, bool(waits)) * (not is_all_one) for case in cases], "text"),
    ]
    times = _times(cases, settings, room.date)
    fasts = fasting_columns(cases, settings, room.date)
    if as_page:
        rules = Column("", [phrases.rules(case, settings) for case in cases], "rule")
        columns = _fitted(
            [*carried, *times, *fasts, *waits],
            [*times, *fasts],
            waits,
            _BESIDE + _PROCEDURE * is_all_one - _width(what[2]),
        )
        return [Listing.of_filled([*what, *columns, rules], headings)]
    seen = Column("Seen", [whole(case.past_cases) for case in cases])
    main = Listing.of_filled([*what, *carried, *times, *waits, seen], headings)
    has_fasts = any(any(column.cells) for column in fasts)
    return [main, Listing.of_filled([ids, *fasts])] if has_fasts else [main]


def shows_waits(cases: Sequence[PlannedCase], plan: Plan, as_page: bool) -> bool:
    """Return whether a list has columns of expected waits. A replan, or a long page, needs the space."""
    return plan.now_min is None and not (as_page and len(cases) > LONG_LIST)


def _values(room: RoomPlan, session: SessionPlan, name: str) -> list[str]:
    return list(dict.fromkeys(cell(case, name) for case in room.cases_in(session) if not case.is_break))


def _procedure(case: PlannedCase, has_waits: bool) -> str:
    """A break is marked as one among the waits, or else here."""
    return cell(case, "procedure") or "Break" * (case.is_break and not has_waits)


def _heading(room: RoomPlan, session: SessionPlan, teams: Sequence[str]) -> str:
    parts = [phrases.hours(session).capitalize()]
    for name in teams:
        if people := listed(filter(None, _values(room, session, name))):
            is_plain = key(name) == "session" or key(people).startswith(key(name))
            parts.append(people if is_plain else f"{name[0].upper()}{name[1:]}: {people}")
    owner = session.hours.owner
    if owner and owner not in " ".join(parts):
        parts.append(owner)
    return " | ".join(parts)


def _fitted(
    columns: Sequence[Column], times: Sequence[Column], waits: Sequence[Column], space: int
) -> list[Column]:
    """The times, the patient and the side stand in the row, and others if they fit. The rest go below."""
    kept = [*times, *(column for column in columns if _identifies(column.title))]
    space -= sum(map(_width, kept))
    remarks = [column for column in columns if key(column.title) in REMARKS]
    for group in (waits, *([column] for column in columns if column not in (*kept, *waits, *remarks))):
        if (width := sum(map(_width, group))) <= space:
            kept += group
            space -= width
    below = {"text": "note", "figure": "detail"}
    return [
        column
        if column in kept
        else column._replace(kind="remark" if column in remarks else below[column.kind])
        for column in columns
    ]


def _width(column: Column) -> int:
    """A title may wrap."""
    return max(map(len, [*column.title.split(), *column.cells])) + 2 if any(column.cells) else 0


def _identifies(header: str) -> bool:
    return key(header).startswith(PATIENTS) or key(header) in SIDES


def _times(cases: Sequence[PlannedCase], settings: Settings, date: str) -> list[Column]:
    holds = [(case.hold_until or "") if settings.policy == "flexible" else "" for case in cases]
    return [
        Column("Was", [(c.promised or "add-on") if isinstance(c, ReplannedCase) else "" for c in cases]),
        Column("Ends" if settings.quote == "finish" else "Time", [case.appointment for case in cases], "key"),
        Column("Window", [phrases.window(case, settings) for case in cases]),
        Column("Arrive", [phrases.with_its_day(case.arrive, date) for case in cases]),
        Column("Hold to", holds),
    ]


def _waits(cases: Sequence[PlannedCase]) -> list[Column]:
    past = ["break" if case.is_break else f"{whole(case.expected_wait_min)}m" for case in cases]
    return [
        Column("Wait", past),
        Column(
            "From ready", ["" if case.is_break else f"{whole(case.wait_from_ready_min)}m" for case in cases]
        ),
    ]


def remarks(room: RoomPlan, plan: Plan, shown: Sequence[str], as_page: bool) -> list[str]:
    """Return the sentences under a room's table: what is under way, the finish, holds and clashes.

    Rules of the clock are among them only in a terminal. On a page each stands under its case.
    """
    settings = plan.settings
    lines = []
    for state in ("done", "cancelled", "no_room") if as_page else ():
        if names := [case.case_id for case in plan.off_plan_in(room) if case.state == state]:
            lines.append(f"{phrases.OFF_PLAN[state]}: {listed(names, most=len(names))}.")
    if running := room.running:
        end = settings.clock(running.expected_end_min)
        case = next(case for case in plan.off_plan_in(room) if case.case_id == running.case_id)
        about = "".join(f" {name}: {cell(case, name)}." for name in shown if cell(case, name))
        lines.append(f"{running.case_id} is under way, and should end at about {end}.{about}")
    lines += [phrases.finish(room, session, settings) for session in room.sessions]
    lines += _outside_their_windows(room, settings)
    if not as_page:
        lines += phrases.clock_rules(room.cases, settings)
    if settings.policy == "flexible" and room.cases:
        lines.append(
            "If the room is free before a case's hold time, wait until then; otherwise start at once."
            if any(case.hold_until for case in room.cases)
            else "No case is worth holding back: start each as soon as the room is free."
        )
    elif settings.holds and room.cases and as_page:
        lines.append("No case starts before its time.")
    for need in dict.fromkeys(clash.needs for clash in room.clashes):
        lines += _clashes([clash for clash in room.clashes if clash.needs == need], settings)
    return lines


def _outside_their_windows(room: RoomPlan, settings: Settings) -> list[str]:
    """Return why a case is unlikely to start at its time, where the two are far enough apart to puzzle."""
    firsts = {session.cases[0] for session in room.sessions if session.cases}
    lines = []
    for case in (case for case in room.cases if not case.is_break and settings.quote == "start"):
        due = f"{case.case_id} is due at {case.appointment}"
        if case.window_from_min > case.appointment_min + _NOTICED:
            cause = (
                "sessions start late"
                if case.case_id in firsts and settings.late_start
                else "it must wait its turn"
            )
            lines.append(
                f"{due}, but {cause}: expect about "
                f"{settings.clock(case.appointment_min + case.expected_wait_min)}."
            )
        elif case.window_to_min < case.appointment_min - _NOTICED:
            lines.append(f"{due}, but will very likely have started by {settings.clock(case.window_to_min)}.")
    return lines


def _clashes(clashes: Sequence[Clash], settings: Settings) -> list[str]:
    """Return a line for each wait for one person or machine. Of many, the shorter ones share a line."""
    if len(clashes) <= _CLASHES_LISTED:
        return [_clash(clash, settings) for clash in clashes]
    longest, *rest = sorted(clashes, key=lambda clash: -clash.expected_min)
    return [
        _clash(longest, settings),
        f"{len(rest)} more cases may wait for {longest.needs}, for "
        f"{whole(sum(clash.expected_min for clash in rest))} min in all on average.",
    ]


def _clash(clash: Clash, settings: Settings) -> str:
    state = "not yet back from" if settings.reprocessing(clash.needs) else "busy with"
    return (
        f"Clash: the room may be ready for {clash.case_id} while {clash.needs} is {state} "
        f"{clash.other_case_id} in {place(clash.other_room, '') or 'this room'} ({chance(clash.chance)} "
        f"chance, {whole(clash.expected_min)} min on average)."
    )
