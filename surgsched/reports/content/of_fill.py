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
    sessions, risk = result.sessions, as_given(result.settings.risk)
    added = sum(case.is_new for own in sessions for case in own.booked)
    before = sum(len(own.cases) for own in sessions) - added
    summary = (
        f"{count(added, 'case')} booked{f', beside {before:,} already there' * bool(before)}; "
        f"{len(result.waiting):,} left waiting. A session gets a case only if its chance of running over "
        f"stays within {risk}."
    )
    bars = [
        Bar(_name(own), own.utilisation, f"{own.utilisation:.0%}{', over the risk' * own.over_risk}")
        for own in sessions
    ]
    columns = [
        Column("Date", [own.date for own in sessions], "text"),
        Column("Room", [own.room for own in sessions], "text"),
        Column("Session", [f"{own.start}–{own.end}" for own in sessions]),
        Column("For", [own.owner for own in sessions], "text"),
        Column("Cases", [str(len(own.cases)) for own in sessions]),
        Column("Use", [f"{own.utilisation:.0%}" for own in sessions]),
        Column("Runs over", [chance(own.overrun_chance) for own in sessions], "key"),
        Column("Spare", [f"{own.spare_min:.0f}m" for own in sessions]),
    ]
    overview: list[Block] = [
        Sentences([summary]),
        Bars("Expected use of each session's hours", bars, full=1.0),
        Listing.of_filled(columns),
        Sentences([SPARE], quiet=True),
    ]
    sections = [Section("", overview)]
    sections += [Section("Booked", [_booked(result)])] if added + before else []
    if result.waiting:
        reasons = [f"{case.case_id}: {case.reason}" for case in result.waiting]
        sections.append(Section("Left waiting, in the order of the queue", [Sentences(reasons)]))
    proof = ["No case left waiting fits, however those ahead of it are arranged."] * (
        result.proved and bool(result.waiting)
    )
    sections.append(Section("", [Sentences([*proof, _NOT_WEIGHED], quiet=True)]))
    settings = f"Settings: {'; '.join([f'risk {risk}', *delays(result.settings)])}."
    return Document("Sessions filled from the waiting list", sections, settings, result.notes)


def _booked(result: Bookings) -> Listing:
    cases, headings = list[BookedCase](), []
    for own in (own for own in result.sessions if own.booked):
        where = ", ".join(filter(None, [day(own.date), place(own.room, ""), f"{own.start}–{own.end}"]))
        headings.append((len(cases), where))
        cases += own.booked
    late = {(case.case_id, case.date): f"late: due {case.due}" for case in result.late}
    marks = [
        listed(filter(None, ["" if case.is_new else "already booked", late.get((case.case_id, own.date))]))
        for own in result.sessions
        for case in own.booked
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
