"""What the report of `fill` says."""

from surgsched.basics.wording import as_given, chance, count, listed
from surgsched.reports.content.phrases import SPARE, cell, day, delays, place
from surgsched.reports.document import Bar, Bars, Block, Column, Document, Listing, Section, Sentences
from surgsched.results.bookings import BookedCase, Bookings, FilledSession

_NOT_WEIGHED = (
    "Not weighed: equipment, beds, times within the day, a surgeon who is late from another room, and a room "
    "that waits for an appointment. Run plan on the booked list for those."
)


def _name(session: FilledSession) -> str:
    return " ".join(filter(None, [day(session.date, short=True), session.start, session.room]))


def describe_bookings(result: Bookings) -> Document:
    """Return each session's use and risk, then who is booked, then who is left waiting and why."""
    sessions = result.sessions
    risk = as_given(result.settings.risk)
    added = sum(case.is_new for session in sessions for case in session.booked)
    before = sum(len(session.cases) for session in sessions) - added
    beside = f", beside {before:,} already there" if before else ""
    summary = (
        f"{count(added, 'case')} booked{beside}; "
        f"{len(result.waiting):,} left waiting. A session gets a case only if its chance of running over "
        f"stays within {risk}."
    )
    bars = [
        Bar(
            _name(session),
            session.utilisation,
            f"{session.utilisation:.0%}{', over the risk' if session.over_risk else ''}",
        )
        for session in sessions
    ]
    columns = [
        Column("Date", [session.date for session in sessions], "text"),
        Column("Room", [session.room for session in sessions], "text"),
        Column("Session", [f"{session.start}–{session.end}" for session in sessions]),
        Column("For", [session.owner for session in sessions], "text"),
        Column("Cases", [str(len(session.cases)) for session in sessions]),
        Column("Use", [f"{session.utilisation:.0%}" for session in sessions]),
        Column("Runs over", [chance(session.overrun_chance) for session in sessions], "key"),
        Column("Spare", [f"{session.spare_min:.0f}m" for session in sessions]),
    ]
    overview: list[Block] = [
        Sentences([summary]),
        Bars("Expected use of each session's hours", bars, full=1.0),
        Listing.of_filled(columns),
        Sentences([SPARE], quiet=True),
    ]
    sections = [Section("", overview)]
    if added + before:
        sections.append(Section("Booked", [_booked(result)]))
    if result.waiting:
        reasons = [f"{case.case_id}: {case.reason}" for case in result.waiting]
        sections.append(Section("Left waiting, in the order of the queue", [Sentences(reasons)]))
    proof = (
        ["No case left waiting fits, however those ahead of it are arranged."]
        if result.proved and bool(result.waiting)
        else []
    )
    sections.append(Section("", [Sentences([*proof, _NOT_WEIGHED], quiet=True)]))
    settings = f"Settings: {'; '.join([f'risk {risk}', *delays(result.settings)])}."
    return Document("Sessions filled from the waiting list", sections, settings, result.notes)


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
