"""`fill`, from its files to its bookings and the waiting list for next time."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from surgsched.api.inputs import ListAsRead, about, read_beforehand, with_jobs
from surgsched.api.waiting_file import WaitingFile
from surgsched.basics.errors import OptionError
from surgsched.basics.wording import count, listed
from surgsched.model.facts import Facts
from surgsched.model.job import Job
from surgsched.options.call import Call
from surgsched.planning.booking_office.fill import fill
from surgsched.reading.waiting.leavers import left_out
from surgsched.reading.waiting.moving_rows import PLACE_COLUMNS, as_typed, records_of, unbooked
from surgsched.results.bookings import Bookings, WaitingList
from surgsched.tables.files.source import Source
from surgsched.tables.table import Table


class Filled(NamedTuple):
    """The bookings, and what is still to be written once they are safe."""

    bookings: Bookings
    left: WaitingList
    file: WaitingFile | None  # that --left names

    def save_left(self) -> list[str]:
        """Write the waiting list for next time, if that was asked for, and return what to say of it."""
        return self.file.save(self.left) if self.file else []


def filled(cases: Source, options: Mapping[str, object]) -> Filled:
    """Return a waiting list booked into its sessions. Nothing is written."""
    call = Call("fill", options)
    if "sessions" not in call.options:
        raise OptionError("fill needs the sessions to fill: give --sessions, as in --sessions week.csv.")
    file = _left_file(cases, call)
    as_read = read_beforehand(cases, call, inherit=True)
    read = with_jobs(as_read, call)
    jobs = _under_the_rota(read.jobs, as_read, call.notes)
    last_own_row = max(number for number, _ in as_read.listed.lines)
    borrowed = {job.row for job in jobs if job.row > last_own_row and "booked" in call.options}
    with about(read.name):
        bookings = fill(
            jobs, read.settings, call.notes, call.options.get("beds"), call.usual_policy, borrowed
        )
    notes = list(bookings.notes)
    if bookings.waiting and not file:
        notes.append(
            f"Left waiting, and not in a CSV, workbook or calendar: {count(len(bookings.waiting), 'case')}. "
            "--left FILE writes the waiting list for next time."
        )
    bookings = replace(bookings, shown=read.shown or (), notes=tuple(notes))
    return Filled(bookings, _left(as_read, jobs, bookings), file)


def _left_file(cases: Source, call: Call) -> WaitingFile | None:
    if (path := call.options.get("left")) is None:
        return None
    others = [call.options.get(name) for name in ("sessions", "model", "history", "booked")]
    others = [item for given in others for item in (given if isinstance(given, tuple) else [given])]
    file = WaitingFile(path, "--left", [item for item in others if isinstance(item, str | PathLike)])
    if isinstance(cases, str | PathLike):
        file.check_replacing(cases, is_typed="left" in call.given)
    return file


def _under_the_rota(jobs: list[Job], as_read: ListAsRead, notes: list[str]) -> list[Job]:
    """Return the jobs, with those of a cancelled session back in the queue, and changed hours taken in."""
    rota = as_read.rota
    assert rota is not None
    settled = []
    requeued = []
    retimed = []
    for job, case in zip(jobs, as_read.day.cases, strict=True):
        if rota.stranded(case):
            requeued.append(job.id)
            job = _without(job, (*PLACE_COLUMNS, "appointment"))
            job = replace(job, date="", room="", session=None, facts=Facts.of(job))
        elif rota.has_new_hours(case):
            retimed.append(job.id)
            job = replace(_without(job, PLACE_COLUMNS[2:]), session=None)
        settled.append(job)
    if requeued:
        notes.append(
            f"Warning: their session is cancelled, so these cases are back in the queue: "
            f"{listed(requeued, most=len(requeued))}. Tell each patient."
        )
    if retimed:
        notes.append(f"Warning: the rota has changed the session's hours for {listed(retimed)}.")
    return settled


def _without(job: Job, columns: Collection[str]) -> Job:
    headers = {job.headers.get(name, name) for name in columns}
    return replace(job, cells={name: "" if name in headers else cell for name, cell in job.cells.items()})


def _left(as_read: ListAsRead, jobs: list[Job], bookings: Bookings) -> WaitingList:
    """Return every row of the list but those that are now booked, and any case that has come back to it."""
    own = as_typed(as_read.listed)
    table = as_read.table
    waiting = {case.case_id for case in bookings.waiting}
    booked = bookings.booked_rows
    was_booked = {case.booking.row for case in as_read.day.cases if case.booking.room and case.booking.date}
    requeued = {job.row for job in jobs if job.row in was_booked and not job.room}
    first_rows = {job.row for job in jobs}
    names = {job.id for job in jobs if job.row in booked}
    follows = {job.row: job.after for job in jobs}
    own_rows = dict(own.lines)
    rows = {number: own_rows[number] for number in left_out(own)}
    case_row: dict[str, int] = {}
    for (number, row), name in zip(table.lines, table.cells("case_id"), strict=True):
        first = case_row[name] = (
            number if number in first_rows else case_row.get(name, number)
        )  # of its steps
        if first not in booked and (number in own_rows or name in waiting):
            rows[number] = unbooked(table, row) if first in requeued else list(row)
            _drop_booked_leaders(rows[number], table, follows.get(first, ()), names)
    return WaitingList(*records_of(own, dict(sorted(rows.items()))))


def _drop_booked_leaders(
    row: list[str], table: Table, leaders: Sequence[str], booked: Collection[str]
) -> None:
    """A case that is booked will be gone from next week's list, so nothing there can name it in `after`."""
    if any(name in booked for name in leaders):
        row[table.found["after"]] = " + ".join(name for name in leaders if name not in booked)
