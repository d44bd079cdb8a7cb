"""`fill`, from its files to its bookings and the waiting list for next time."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from typing import NamedTuple

from surgsched.api.inputs import ListAsRead, about, read_beforehand, with_jobs
from surgsched.api.waiting_file import WaitingFile
from surgsched.basics.clock import real_date
from surgsched.basics.errors import OptionError
from surgsched.basics.wording import count, listed
from surgsched.model.facts import Facts
from surgsched.model.job import Job
from surgsched.options.call import Call
from surgsched.planning.booking_office.fill import fill
from surgsched.reading.record.as_cells import EditedTable
from surgsched.reading.waiting.leavers import left_out
from surgsched.reading.waiting.moving_rows import PLACE_COLUMNS, append_row, as_typed, records_of, unbooked
from surgsched.results.bookings import Bookings, WaitingList
from surgsched.tables.files.source import Source


class Filled(NamedTuple):
    """The bookings, and what is still to be written once they are safe."""

    bookings: Bookings
    file: WaitingFile | None = None  # that --left names
    left: WaitingList | None = None  # for that file

    def save_left(self) -> list[str]:
        """Write the waiting list for next time, if that was asked for, and return what to say of it."""
        return self.file.save(self.left) if self.file and self.left is not None else []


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
    return Filled(bookings, file, _left(as_read, jobs, bookings)) if file else Filled(bookings)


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
    own = EditedTable(as_typed(as_read.listed))  # which gives ids to a list that has none
    own_rows = dict(own.table.lines)
    table = as_read.table
    waiting = {case.case_id for case in bookings.waiting}
    dates = {name: session.date for session in bookings.sessions for name in session.cases}
    was_booked = {case.booking.row for case in as_read.day.cases if case.booking.room and case.booking.date}
    kept = left_out(own.table)
    job_in_row = {job.row: job for job in jobs}
    job_called: dict[str, Job] = {}  # a case's later steps have no job of their own
    for (number, row), name in zip(table.lines, table.cells("case_id"), strict=True):
        job = job_in_row.get(number) or job_called[name]
        job_called[name] = job
        if job.row in bookings.booked_rows or not (number in own_rows or name in waiting):
            continue
        if number not in own_rows:
            own_rows[number] = append_row(own, table, row)
        elif job.row in was_booked and not job.room:
            own_rows[number][:] = unbooked(own.table, own_rows[number])
        _follow_by_date(own, own_rows[number], job, dates)
        kept.append(number)
    return WaitingList(*records_of(own.table, {number: own_rows[number] for number in sorted(kept)}))


def _follow_by_date(table: EditedTable, row: list[str], job: Job, dates: Mapping[str, str]) -> None:
    """A leader that is booked will be gone from next week's list, so its date takes its place."""
    booked = [day for name in job.after if (day := real_date(dates.get(name, "")))]
    if booked and job.not_before is None:
        others = " + ".join(name for name in job.after if name not in dates)
        table.write(row, {"after": others, "not_before": f"{max(booked) + timedelta(1)}"})
