"""Everything that a command reads: its list, its history or model, and the settings that follow.

A file becomes a table, the table becomes bookings and events (`read_list`), to which its
record adds more, and those become the jobs that are planned (`with_jobs`).
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from surgsched.api.histories import history_for_a_list, only_for
from surgsched.api.learned_settings import settings_for
from surgsched.basics import limits
from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import listed
from surgsched.model.facts import ListedCase
from surgsched.model.job import Job
from surgsched.model.sessions import RoomSession
from surgsched.model.settings import Settings
from surgsched.options.call import Call
from surgsched.reading.lists import list_notes, saved_plan
from surgsched.reading.lists.case_list import CaseList
from surgsched.reading.lists.fasting_cells import FastingCells
from surgsched.reading.lists.list_durations import Timed, check_rows, read_durations
from surgsched.reading.lists.list_lengths import booked_lengths
from surgsched.reading.lists.list_times import ListTimes
from surgsched.reading.lists.namesakes import numbered
from surgsched.reading.record.applying import RecordedDay
from surgsched.reading.record.as_cells import with_add_ons
from surgsched.reading.record.belonging import events_of
from surgsched.reading.record.entries import Entry
from surgsched.reading.record.record_file import RecordFile, read_record
from surgsched.reading.room_names import RoomNames
from surgsched.tables.files.grid import Dialect
from surgsched.tables.files.source import Source, read_bytes
from surgsched.tables.table import Table, read_table
from surgsched.vocabulary.columns import LIST_COLUMNS, SESSION_COLUMNS

if TYPE_CHECKING:  # these load pandas or the stored model's classes, which a plain plan does not need
    from surgsched.learning.duration_model import DurationModel
    from surgsched.reading.rota import Rota
    from surgsched.results.plans import Plan


class Learned(NamedTuple):
    """The model, if any, and how to read the list: a --column may have been meant for the history."""

    model: "DurationModel | None"
    dialect: Dialect


class WithRecord(NamedTuple):
    """A list as it is in its file and with its record's add-ons, and the events that are about it."""

    listed: Table
    table: Table
    entries: Sequence[Entry] = ()
    added: Mapping[int, Entry] = {}  # by the rows that they made


@dataclass(frozen=True)
class ListAsRead:
    """A list's bookings and events, with what is needed to say afterwards which of its cells were used."""

    day: RecordedDay  # its cases, after the events of any record
    settings: Settings
    now: float  # from the start of the day being replanned
    today: str | None  # that day's date as the list spells it, if --now gives one
    listed: Table  # as it is in the file
    table: Table  # and with the record's add-ons
    record_name: str
    timed: list[Timed]
    times: ListTimes
    case_list: CaseList
    fasting: FastingCells
    used: list[int | None]  # the list's own columns that --exclusive or the model reads
    rota: "Rota | None"


@dataclass(frozen=True)
class Inputs:
    """What the planner is given."""

    name: str
    jobs: list[Job]
    settings: Settings
    now: float  # from the start of the day being replanned
    today: str | None  # that day's date as the list spells it, if --now gives one
    shown: tuple[str, ...] | None  # the columns of --show
    carried: tuple[str, ...]  # the list's own columns
    meal_columns: tuple[str, ...]
    record_name: str
    date_order: str | None

    def dressed(self, plan: "Plan") -> "Plan":
        """Return the plan with what its reports need to know of the list's columns."""
        headers = self.jobs[0].headers
        repeated = tuple(name for name in ("date", "room", "procedure") if headers.get(name, name) != name)
        return replace(
            plan,
            shown=self.shown,
            carried=self.carried,
            meal_columns=self.meal_columns,
            repeated_columns=repeated,
            record_name=self.record_name,
            date_order=self.date_order,
        )


def read_cases(source: Source, call: Call, inherit: bool = False) -> Inputs:
    """Return a list's jobs and settings. With `inherit`, a saved plan brings those that it was made with."""
    return with_jobs(read_beforehand(source, call, inherit), call)


def read_beforehand(source: Source, call: Call, inherit: bool) -> ListAsRead:
    """Return a list with its record, for a command that does not follow a day in progress."""
    as_read = read_list(source, call, inherit, None, read_record(source))
    if as_read.day.entries:
        call.notes.append(f"The events in {as_read.record_name} are taken in.")
    if as_read.day.outages:
        call.notes.append(
            f"Warning: only replan and record work round the closures and absences in {as_read.record_name}."
        )
    return as_read


def read_list(
    source: Source,
    call: Call,
    inherit: bool,
    learned: Learned | None,
    record: RecordFile | None,
    is_whole: bool = False,
) -> ListAsRead:
    """Return the bookings in a list, each with the events of its cells and then those of its `record`.

    With `is_whole`, events after --now count too.
    """
    if not inherit:  # a wrong call is refused before any long work
        call.settings(**{"late_start": limits.MINUTES} if call.options.keys() & {"model", "history"} else {})
    notes = call.notes
    model, dialect = learned or read_model(call)
    in_file, table, entries, added = list_with_record(source, call, dialect, record)
    timed = _durations(table, model, call)
    settings, learned_cells = settings_for(table, model, call, inherit)
    times = ListTimes(
        table, settings, call.now(), notes, [(e.date, e.time) for e in entries if e.event in ("in", "out")]
    )
    exclusive = _exclusive_columns(table, settings, call)
    sessions = sessions_table(call) if "sessions" in call.options else None
    rooms = RoomNames([table, *filter(None, [sessions])], settings.rooms or ())
    case_list = CaseList(table, settings, times, rooms, exclusive, learned_cells)
    cases = case_list.cases(timed, notes)
    rota = None
    if sessions:
        from surgsched.reading.rota import Rota

        rota = Rota(
            sessions, times, rooms, case_list.people, settings, by_surgeon=any(table.cells("surgeon"))
        )
        notes += rota.notes
        settings = replace(settings, rota=_sessions_on_dates(rota, cases, call))
    cases = case_list.with_sessions(cases, timed, settings)
    if rota and call.command != "fill":  # which puts those cases back in the queue
        notes += rota.cancellations(cases)
    now, today = times.as_of(notes)
    fasting = FastingCells(
        table, settings, times, now if times.is_replanning else None, saved_plan.saved_settings(table)
    )
    if call.command == "replan" or (call.command == "plan" and (table.is_plan or fasting.has_anything)):
        keeps_times = times.is_replanning or (table.is_plan and "handout" in call.options)
        cases = saved_plan.as_told(cases, case_list.rows, settings, fasting, today, notes, keeps_times)
        check_rows(table, timed)
        notes += fasting.notes()
    elif call.command == "fill":
        from surgsched.reading.waiting.queue_cells import queued

        cases = queued(cases, case_list.rows, times, call.options.get("priorities", ()), notes)
    learned_from = [table.index(name) for name in model.columns] if model else []
    used = [*exclusive, *learned_from, *learned_cells.columns_used()]
    name = record.name if record and entries else ""
    day = RecordedDay(cases, settings, today, name, notes)
    day.take_in(entries, added, now if times.is_replanning and not is_whole else math.inf)
    return ListAsRead(
        day, settings, now, today, in_file, table, name, timed, times, case_list, fasting, used, rota
    )


def with_jobs(as_read: ListAsRead, call: Call) -> Inputs:
    """Return what the planner is given for a list. This is where every job of a list is made."""
    jobs = [Job.of(case.booking, case.facts) for case in as_read.day.cases]
    if call.command != "fill":
        jobs = numbered(_on_dates(jobs, as_read, call))
    settings = as_read.settings
    sessions_end = any(job.session and job.session.end is not None for job in jobs)
    settings.check_overtime(sessions_end or bool(settings.rota))
    _note_the_unused(jobs, as_read, call)
    shown = None
    if "show" in call.options:
        names = [name for name in call.options["show"] if name.lower() != "none"]
        shown = as_read.case_list.shown(names, "show" in call.given)
    return Inputs(
        as_read.table.name,
        jobs,
        settings,
        as_read.now,
        as_read.today,
        shown,
        as_read.case_list.carried(),
        as_read.fasting.meal_columns(),
        as_read.record_name,
        as_read.times.date_order,
    )


def _on_dates(jobs: list[Job], as_read: ListAsRead, call: Call) -> list[Job]:
    """Return the jobs that --dates asks for. One with no date is kept, for the planner to refuse."""
    if (asked := call.dates()) is None:
        return jobs
    name = as_read.table.name
    days = {job.date: as_read.times.day(job.date) for job in jobs}
    if as_read.times.is_doubtful:
        raise InputError(
            f"{name}, column date: {max(days)} could have its day or its month first, and --dates depends on "
            "which. Give --date-order dmy or mdy."
        )
    known = sorted(filter(None, days.values()))
    if not known:
        raise InputError(
            f"{name} has no dates for --dates to choose from. Add a date column, or leave it out."
        )
    if not any(day in asked for day in known):
        span = DateRange(known[0], known[-1])
        raise InputError(f"{name} has no case on {asked}; its dates are {span}. Correct --dates.")
    chosen = [job for job in jobs if (day := days[job.date]) is None or day in asked]
    if "dates" not in call.given:
        call.notes.append(f"Your settings ask for {asked}, so only those dates are planned.")
    return chosen


def _sessions_on_dates(rota: "Rota", cases: Sequence[ListedCase], call: Call) -> tuple[RoomSession, ...]:
    dates = list(dict.fromkeys(case.booking.date for case in cases))
    if call.command != "fill":
        return rota.on(dates, None)
    return rota.on(rota.to_fill(list(filter(None, dates)), call.dates(), call.notes), limits.SESSIONS_TO_FILL)


def _note_the_unused(jobs: Sequence[Job], as_read: ListAsRead, call: Call) -> None:
    """Say which cells and options change nothing, though the user may expect them to."""
    notes = call.notes
    table = as_read.table
    settings = as_read.settings
    saved_plan.check_results(table, as_read.timed, notes)
    used = [*as_read.used, *as_read.fasting.columns_used(jobs)]
    notes += list_notes.unused_columns(table, used, settings, call.command)
    notes += list_notes.unmatched_items(jobs, settings, call.given)
    if call.command == "plan":
        notes += list_notes.replaced_times(table, jobs)
    notes += _idle_options(jobs, settings, call)


def _idle_options(jobs: Sequence[Job], settings: Settings, call: Call) -> Iterator[str]:
    """Options that were typed, and that this list leaves with nothing to do."""
    if "end" in call.given and all(job.session and job.session.end != settings.closing for job in jobs):
        yield "Every case's session has its own end, so --end changes nothing."
    waits = "now" in call.options or any(job.needs or job.release > job.opens for job in jobs)
    if "idle_cost" in call.given and not (waits or settings.holds or call.options.get("policies")):
        yield "Under --policy no-idle no room here stands empty, so --idle-cost adds nothing."
    if "bring_forward" in call.given and settings.policy == "no-early":
        yield "Under --policy no-early nobody is brought forward, so --bring-forward changes nothing."


def _exclusive_columns(table: Table, settings: Settings, call: Call) -> list[int]:
    """A stored name may be meant for another list. One given now must be found."""
    found = []
    for name in settings.exclusive:
        index = table.require(name, "--exclusive") if "exclusive" in call.given else table.index(name)
        if index is None:
            call.notes.append(f"{table.name} has no column '{name}' (--exclusive {name}).")
        elif index != table.found.get("surgeon"):
            found.append(index)
    return found


def sessions_table(call: Call) -> Table:
    """Return the table of the file that --sessions names."""
    dialect = replace(call.dialect(), columns={}, required=frozenset(), sheet=None, unit=None)
    most = limits.SESSIONS_TO_FILL if call.command == "fill" else limits.LIST_ROWS
    table = read_table(call.options["sessions"], dialect, SESSION_COLUMNS, most, call.notes)
    if unused := [
        header for index, header in enumerate(table.headers) if header and index not in table.found.values()
    ]:
        call.notes.append(f"{table.name}: not used: {listed(unused)}.")
    return table


def read_rows(source: Source, call: Call) -> tuple[Table, list[Timed]]:
    """Return a list's table, and each row's duration."""
    model, dialect = read_model(call)
    table = list_with_record(source, call, dialect, None).table
    return table, _durations(table, model, call)


def list_with_record(source: Source, call: Call, dialect: Dialect, record: RecordFile | None) -> WithRecord:
    """Return a list's table, with whatever its record has for it."""
    most = limits.WAITING_ROWS if call.command == "fill" else limits.LIST_ROWS
    table = read_table(source, dialect, LIST_COLUMNS, most, call.notes)
    table = list_notes.without_other_meanings(table, call.notes)
    entries = events_of(record, table, call.now(), call.notes) if record else []
    extended, added = with_add_ons(table, entries)
    if call.command == "fill":
        from surgsched.api.waiting_rows import to_be_filled

        extended = to_be_filled(extended, call)
    return WithRecord(table, extended, entries, added)


def _durations(table: Table, model: "DurationModel | None", call: Call) -> list[Timed]:
    is_filling = call.command == "fill"
    lengths = None
    if model and model.lengths and not (call.options.get("no_list_length") or is_filling):
        chooses = bool(call.options.keys() & {"rooms", "sessions"})
        longest = model.lengths.longest if call.command == "estimate" else limits.CASES_IN_A_ROOM
        lengths = booked_lengths(table, chooses, "now" in call.options, longest)
    timed = read_durations(table, model, call.options.get("booked_sigma"), lengths, call.notes)
    if "booked_sigma" in call.given and all(item.basis != "booked" for item in timed):
        call.notes.append("No case has only a booked time, so --booked-sigma changes nothing.")
    if model and all(item.basis == "list" for item in timed):
        call.notes.append(f"Every case in {table.name} states its own duration, which wins over the model.")
    if is_filling and "booked_sigma" in call.options:  # written out like a learned one, for `plan` to read
        timed = [replace(item, basis="model") if item.basis == "booked" else item for item in timed]
    return timed


def read_model(call: Call) -> Learned:
    """Return the model that `--history` or `--model` gives, if any, and how then to read the list."""
    options = call.options
    dialect = call.dialect()
    model = None
    if "history" in options:
        from surgsched.learning.fit import model_of

        log, for_list = history_for_a_list(call)
        return Learned(model_of(log, not options.get("no_list_length"), call.notes), for_list)
    if "model" in options:
        from surgsched.learning.fit_result import Fit
        from surgsched.learning.model_file import loads

        given = options["model"]
        if not isinstance(given, str | Fit):
            raise OptionError("model must be the path of a model file, or the result of fit.")
        model = given.model if isinstance(given, Fit) else loads(*read_bytes(given))
    if "no_list_length" in call.given and not model:
        raise OptionError("--no-list-length needs --model or --history. Leave it out.")
    if model and (unusable := dialect.required - set(LIST_COLUMNS)):
        call.notes.append(f"A list has no column {listed(sorted(unusable))}; that --column is for fit.")
        return Learned(model, replace(dialect, required=dialect.required - unusable))
    return Learned(model, only_for(dialect, LIST_COLUMNS, "a case list"))


@contextmanager
def about(name: str) -> Iterator[None]:
    """Return a context that puts the file's name on input errors: the planner knows only rows and cases."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{name}: {fault[0].lower()}{fault[1:]}" for fault in error.faults)) from None
