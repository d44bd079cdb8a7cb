"""What the reports of `fill` and `relist` say."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean

from surgsched.basics.wording import as_given, chance, count, listed
from surgsched.reports.content.phrases import SPARE, cell, day, delays, place
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.bookings import BookedCase, Bookings, FilledSession, Relisted

# The most lines of each kind that a screen shows one by one.
_SESSIONS_SHOWN = 12
_CASES_SHOWN = 16
_LATE_SHOWN = 8
_REASONS = {
    "no_room": "No room within the risk",
    "no_bed": "No bed",
    "unavailable": "Cannot come on these dates",
    "no_session": "No session suits them",
    "team_busy": "Their surgeon is in another room",
    "after": "Must follow another case",
}


def describe_relisted(result: Relisted) -> Document:
    """Return who is back on the waiting list, and since when they have waited."""
    cases = result.cases
    if not cases:
        return Document("", [Section("", [Sentences([f"Nobody is put back, so {result.to} is unchanged."])])])
    columns = [
        Column("Case", [case.case_id for case in cases], "text"),
        Column("Was", [case.status for case in cases], "text"),
        Column("Waiting since", [case.listed for case in cases], "text"),
    ]
    title = f"Back on {result.to}"
    return Document(title, [Section(title, [Listing.of_filled(columns)])], notes=result.notes)


def describe_bookings(result: Bookings, is_brief: bool) -> Document:
    """Return the sessions' use and risk, who is booked, who is late, and who still waits and why.

    A brief one fits a screen, with groups in place of any long list.
    """
    sessions = result.sessions
    risk = as_given(result.settings.risk)
    added = sum(case.is_new for session in sessions for case in session.booked)
    booked = sum(len(session.cases) for session in sessions)
    beside = f", beside {booked - added:,} already there" if booked > added else ""
    summary = (
        f"{count(added, 'case')} booked{beside}; {len(result.waiting):,} left waiting. A session gets a case "
        f"only if its chance of running over stays within {risk}."
    )
    has_many_sessions = len(sessions) > _SESSIONS_SHOWN
    is_long = has_many_sessions or booked + len(result.waiting) > _CASES_SHOWN
    is_cut = is_brief and is_long
    overview = _in_groups(sessions) if has_many_sessions else _each(sessions, is_cut)
    sections = [Section("", [Sentences([summary, *_beds(result)]), *overview])]
    if result.late and is_long:
        sections.append(Section("Past their due date", _late(result, _LATE_SHOWN if is_cut else None)))
    if result.waiting and is_long:
        sections.append(Section("Why people still wait", [_reasons(result)]))
    if has_many_sessions and not is_cut:
        sections.append(Section("Each session", _each(sessions, is_bare=True)))
    if booked and not is_cut:
        sections.append(Section("Booked", [_booked(result)]))
    if result.waiting and not is_cut:
        reasons = [f"{case.case_id}: {case.reason}" for case in result.waiting]
        sections.append(Section("Left waiting, in the order of the queue", [Sentences(reasons)]))
    closing = []
    if result.proved and result.waiting:
        closing.append("No case left waiting fits, however those ahead of it are arranged.")
    if is_cut:
        closing.append("For every case, write a file: -o booked.csv to plan from, or -o booked.html to read.")
    sections.append(Section("", [Sentences(closing, quiet=True)]))
    settings = f"Settings: {'; '.join([f'risk {risk}', *delays(result.settings)])}."
    return Document("Sessions filled from the waiting list", sections, settings, result.notes)


def _beds(result: Bookings) -> list[str]:
    if not (nights := result.beds):
        return []
    full = sum(night.patients >= night.beds for night in nights)
    most = max(night.patients for night in nights)
    return [
        f"Beds: at most {most} of {nights[0].beds} are taken; all of them on {full} of "
        f"{count(len(nights), 'night')}."
    ]


def _each(sessions: Sequence[FilledSession], is_bare: bool) -> list[Block]:
    """Return a row for each session and, unless `is_bare`, a chart of their use."""
    bars = [
        Bar(
            " ".join(filter(None, [day(session.date, short=True), session.start, session.room])),
            session.utilisation,
            f"{session.utilisation:.0%}{', over the risk' if session.over_risk else ''}",
        )
        for session in sessions
    ]
    columns = [
        Column("Date", [session.date for session in sessions], "words"),
        Column("Room", [session.room for session in sessions], "text"),
        Column("Session", [f"{session.start}–{session.end}" for session in sessions]),
        Column("For", [session.owner for session in sessions], "text"),
        Column("Cases", [str(len(session.cases)) for session in sessions]),
        Column("Use", [f"{session.utilisation:.0%}" for session in sessions]),
        Column("Runs over", [chance(session.overrun_chance) for session in sessions], "key"),
        Column("Spare", [f"{session.spare_min:.0f}m" for session in sessions]),
    ]
    chart = [] if is_bare else [Bars("Expected use of each session's hours", bars, full=1.0)]
    return [*chart, Listing.of_filled(columns), Sentences([SPARE], quiet=True)]


def _in_groups(sessions: Sequence[FilledSession]) -> list[Block]:
    """Return the sessions by owner, room, date or month: the first of those that fits."""
    ways: dict[str, Callable[[FilledSession], str]] = {
        "For": lambda session: session.owner,
        "Room": lambda session: session.room,
        "Date": lambda session: session.date,
        "Month": lambda session: session.date[:7],
    }
    suits = (
        title
        for title, name in ways.items()
        if all(map(name, sessions)) and 1 < len(set(map(name, sessions))) <= _SESSIONS_SHOWN
    )
    title = next(suits, "")
    groups: dict[str, list[FilledSession]] = defaultdict(list)
    for session in sessions if title else ():
        groups[ways[title](session)].append(session)
    names = [*sorted(groups), "All"]
    rows = [*(groups[name] for name in names[:-1]), sessions]
    columns = [
        Column(title, names, "text"),
        Column("Sessions", [f"{len(own):,}" for own in rows]),
        Column("Empty", [f"{sum(not session.cases for session in own):,}" for own in rows]),
        Column("Cases", [f"{sum(len(session.cases) for session in own):,}" for own in rows]),
        Column("Use", [f"{_use(own):.0%}" for own in rows], "key"),
        Column("Runs over, at worst", [chance(max(one.overrun_chance for one in own)) for own in rows]),
    ]
    return [Listing(columns), Sentences(["Use: expected share of the hours, with turnovers."], quiet=True)]


def _use(sessions: Sequence[FilledSession]) -> float:
    minutes = [(session.hours.end or 0.0) - session.hours.start for session in sessions]
    return fmean([session.utilisation for session in sessions], minutes)


def _late(result: Bookings, most: int | None) -> list[Block]:
    """Those who have no date at all come first."""
    late = sorted(result.late, key=lambda case: (case.date is not None, case.due))
    why = {case.case_id: _REASONS[case.why] for case in result.waiting}
    unbooked = sum(case.date is None for case in late)
    first = min(session.date for session in result.sessions)
    already = sum(case.due < first for case in late)
    summary = (
        f"{len(late) - unbooked:,} booked after it, and {unbooked:,} not booked. "
        f"Of these, {already:,} passed it before the first session."
    )
    shown = late[:most]
    columns = [
        Column("Case", [case.case_id for case in shown], "text"),
        Column("Due", [day(case.due, short=True) for case in shown], "words"),
        Column(
            "Booked for",
            [day(case.date, short=True) if case.date else why[case.case_id] for case in shown],
            "words",
        ),
    ]
    more = [f"… and {len(late) - len(shown):,} more."] * (len(late) > len(shown))
    return [Sentences([summary]), Listing(columns), Sentences(more, quiet=True)]


def _reasons(result: Bookings) -> Listing:
    teams: dict[str, Counter[str]] = defaultdict(Counter)
    for case in result.waiting:
        teams[case.why][case.team] += 1
    whys = sorted(teams, key=lambda why: -teams[why].total())
    whose = [
        listed((f"{team} ({cases:,})" for team, cases in teams[why].most_common() if team), most=3)
        for why in whys
    ]
    columns = [
        Column("Reason", [_REASONS[why] for why in whys], "text"),
        Column("Cases", [f"{teams[why].total():,}" for why in whys], "key"),
        Column("Whose", whose, "text"),
    ]
    return Listing.of_filled(columns)


def _booked(result: Bookings) -> Listing:
    cases: list[BookedCase] = []
    headings = []
    for session in (session for session in result.sessions if session.booked):
        where = ", ".join(
            filter(None, [day(session.date), place(session.room, ""), f"{session.start}–{session.end}"])
        )
        headings.append((len(cases), where))
        cases += session.booked
    late = {(case.case_id, case.date): f"late: due {case.due}" for case in result.late}
    marks = [
        listed(
            filter(None, ["" if case.is_new else "already booked", late.get((case.case_id, session.date))])
        )
        for session in result.sessions
        for case in session.booked
    ]
    names = {"procedure": "Procedure", "surgeon": "Surgeon"}
    columns = [
        Column("Case", [case.case_id for case in cases], "text"),
        *(
            Column(names.get(name, name), [cell(case, name) for case in cases], "text")
            for name in dict.fromkeys([*names, *result.shown])
        ),
        Column("Note", marks, "text"),
    ]
    return Listing.of_filled(columns, headings)
