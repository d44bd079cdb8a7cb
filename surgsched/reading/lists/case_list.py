"""Rows to bookings and events. Every fault in the file is found before any is reported."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from surgsched.basics import limits
from surgsched.basics.errors import OptionError
from surgsched.basics.wording import folded, in_rows
from surgsched.model.booking import Booking
from surgsched.model.durations import NO_TIME, Family, total_mean
from surgsched.model.facts import ListedCase
from surgsched.model.happenings import (
    Came,
    CameOut,
    Cancelled,
    Done,
    Happening,
    MovedOff,
    Ready,
    WasTold,
    WentIn,
)
from surgsched.model.settings import Settings, too_lopsided
from surgsched.reading.lists import list_rules
from surgsched.reading.lists.carried import Carrier
from surgsched.reading.lists.learned_cells import LearnedCells
from surgsched.reading.lists.list_durations import Timed, check_rows
from surgsched.reading.lists.list_sessions import agreed, stated_session, without_strays
from surgsched.reading.lists.list_times import RULE_COLUMNS, ListTimes
from surgsched.reading.lists.plausibility import check_plausible
from surgsched.reading.people import People
from surgsched.reading.room_names import RoomNames
from surgsched.reading.row import Row
from surgsched.reading.statuses import Status, is_here, is_moved, patient_knows, row_status, status_notes
from surgsched.tables.headers import key as header_key
from surgsched.tables.table import Table
from surgsched.tables.values import chance, is_missing
from surgsched.vocabulary.columns import ANAESTHETISTS, QUEUE_COLUMNS, RESULT_KEYS, TIME_COLUMNS

# A case made of steps may state these on any of its rows, as long as the rows agree.
_OF_THE_CASE = (
    *("surgeon", "turnover", "wait_cost", "early_cost", "place", "after", "status", "cancelled", "kind"),
    *(*TIME_COLUMNS, *RULE_COLUMNS, "ready", "session_owner", "specialty", "hospital", *QUEUE_COLUMNS),
    *("ate", "drank", "fast_food", "fast_drink", "cancel_chance", "overlap"),
)
_DESCRIBING = ("specialty", "hospital", "priority", "due", "nights")  # staff need these, as they were typed


class CaseList:
    def __init__(
        self,
        table: Table,
        settings: Settings,
        times: ListTimes,
        rooms: RoomNames,
        exclusive: Sequence[int],
        learned: LearnedCells,
    ) -> None:
        """`exclusive` are the further columns of people who can be in only one room."""
        self._table = table
        self._settings = settings
        self._times = times
        self._learned = learned
        self.rooms = rooms
        self._replanning = times.is_replanning
        self._carrier = Carrier(table, RESULT_KEYS)
        self.rows: list[Row] = []  # the first of each case
        self._exclusive = exclusive
        named = (k for k, header in enumerate(table.headers) if header_key(header) in ANAESTHETISTS)
        self._supervising = [index for index in named if index not in exclusive]
        others = (row[index] for index in (*exclusive, *self._supervising) for _, row in table.lines)
        self.people = People([*table.cells("surgeon"), *others])
        hospitals = {folded(name) for name in table.cells("hospital") if not is_missing(name)}
        self._by_hospital = len(hospitals) > 1 and not (
            any(table.cells("room")) or settings.rooms or settings.sessions
        )
        self._headers = dict(self._carrier.headers)
        if self._supervising:
            self._headers["anaesthetist"] = table.headers[self._supervising[0]]

    def cases(self, timed: Sequence[Timed], notes: list[str]) -> list[ListedCase]:
        """Return a booking for each case, with the events in its columns for times and status."""
        table = self._table
        settings = self._settings
        if settings.theta and table.found.keys() & {"wait_cost", "early_cost"}:
            raise OptionError(
                "theta cannot be used with the columns wait_cost and early_cost. Leave one side out."
            )
        if settings.turnover_sd and not settings.turnover and "turnover" not in table.found:
            raise OptionError("--turnover-sd needs --turnover, or a turnover column.")
        groups = self._group(timed)
        ids = {name for _, _, name in groups}
        cases = [self._case(key, steps, ids) for key, steps in groups.items()]
        check_rows(table, timed)
        check_plausible(table, list(groups.values()), notes)
        going_ahead = [case.booking for case in cases if not case.facts.cancelled]
        notes += [
            *status_notes(table),
            *self.rooms.notes(table),
            *self.people.doubts(going_ahead, table.name),
        ]
        dates = {case.booking.date for case in cases} - {""}
        if "date" not in table.found and len(dates) == 1:
            date = dates.pop()  # brought by the rows whose times have one
            cases = [case.with_booking(replace(case.booking, date=date)) for case in cases]
        self.rows = [steps[0].row for steps in groups.values()]
        if breaks := [row.number for row in self.rows if list_rules.looks_like_a_break(row)]:
            notes.append(
                f"Warning: {table.name}: {in_rows(breaks)}: this looks like a break, but is planned as a "
                "patient. If it is one, write break in a column called kind."
            )
        return cases

    def with_sessions(
        self, cases: Sequence[ListedCase], timed: Sequence[Timed], settings: Settings
    ) -> list[ListedCase]:
        """Return the cases with whole sessions. `settings` now hold the sessions file, which fills gaps."""
        if any(case.booking.session for case in cases):
            cases = without_strays(cases, settings) if self._replanning else cases
            cases = agreed(cases, self.rows, settings)
            check_rows(self._table, timed)
        return list(cases)

    def shown(self, names: Sequence[str], are_given: bool) -> tuple[str, ...]:
        """Return the output's names for the columns of `--show`. A stored name may be for another list."""
        found = [
            self._table.require(name, "--show") if are_given else self._table.index(name) for name in names
        ]
        return tuple(self._carrier.names[index] for index in found if index in self._carrier.names)

    def carried(self) -> tuple[str, ...]:
        """Return the output's names for the filled columns that a page would not otherwise show."""
        table = self._table
        ours = {index for name, index in table.found.items() if name not in _DESCRIBING}
        return tuple(
            name
            for index, name in self._carrier.names.items()
            if index not in ours
            and not table.is_result(table.headers[index])
            and any(row[index] for _, row in table.lines)
        )

    def _named_in(self, steps: Sequence[Timed], columns: Sequence[int]) -> list[str]:
        """A bare number or letter means someone else in another column."""
        return [
            f"{self._table.headers[index]} {name}" if name.isdecimal() or len(name) == 1 else name
            for index in columns
            for step in steps
            for name in self.people.people(step.cells[index])
        ]

    def _group(self, timed: Sequence[Timed]) -> dict[tuple[str, str, str], list[Timed]]:
        """The rows of each case, by date, room and id."""
        cases: dict[tuple[str, str, str], list[Timed]] = {}
        rooms: dict[tuple[str, str], dict[str, int]] = {}
        for position, item in enumerate(timed, 1):
            row = item.row
            name = str(row.cells.get("case_id", position))
            if not name:
                row.reject(
                    "case_id", "is empty. Give the case an id or, if the row is not a case, remove it."
                )
            date = self._times.read(row)[0]
            room = self._room(row)
            homes = rooms.setdefault((date, name), {})
            if row.text("step") and not room and len(homes) == 1:
                room = next(iter(homes))
            steps = cases.setdefault((date, room, name), [])
            # Rooms may reuse ids, but a case with no room could end up beside its namesake.
            twin = homes.get("") if room else next((number for home, number in homes.items() if home), None)
            step = row.text("step").casefold()
            for other in steps[: limits.STEPS_IN_A_CASE]:
                if not step or other.row.text("step").casefold() in ("", step):
                    twin = twin or other.row.number
            if twin and name:
                row.reject(
                    "case_id", f"is also in row {twin}. Give each case its own id, or each step its own name."
                )
            elif len(steps) == limits.STEPS_IN_A_CASE:
                row.reject(
                    "step", f"is one too many: the limit is {limits.STEPS_IN_A_CASE} for a case. Merge some."
                )
            homes.setdefault(room, row.number)
            steps.append(item)
        return cases

    def _room(self, row: Row) -> str:
        """With no rooms named, each hospital still has its own."""
        if self._by_hospital:
            return self.rooms(row.text("hospital"))
        return self.rooms.of(row)

    def _case(self, key: tuple[str, str, str], steps: Sequence[Timed], ids: Collection[str]) -> ListedCase:
        date, room, name = key
        settings = self._settings
        row = _whole_case(steps)
        parts = tuple(part for step in steps for part in step.parts)
        if len(steps) > 1 and total_mean(parts) > limits.MINUTES:
            row.reject("case_id", "has steps that add up to over 48 hours, which is the limit. Correct them.")
        wait = row.numbers.get("wait_cost", settings.wait_cost)
        early = row.numbers.get("early_cost", settings.early_cost)
        if too_lopsided(wait, early):
            row.reject(
                "wait_cost", f"and early_cost must be within {limits.COST_RATIO:,.0f} times of each other."
            )
        status = row_status(row, self._replanning)
        surgeons = self.people.people(row.text("surgeon"))
        needs = [need for step in steps for need in self.people.things(step.row.text("needs"))]
        others = self._named_in(steps, self._exclusive)
        times = self._times.read(row)[1]
        rules = self._times.rules(row, date)
        is_break = list_rules.is_break(row.text("kind"))
        cells = self._carrier.merged(steps) if all(step.parts for step in steps) else {}
        cells.update({column: settings.clock(time) for column, time in times.items()}, case_id=name)
        cells.update({column: value for column, value in (("date", date), ("room", room)) if value})
        learned = {} if is_break or not parts else self._learned.of(row, total_mean(parts))
        cells.update({f"learned_{figure}": value for figure, value in learned.items()})
        booking = Booking(
            id=name,
            parts=parts,
            row=row.number,
            room=room,
            date=date,
            turnover=NO_TIME if is_break else self._learned.turnover(row, learned),
            wait_cost=wait,
            early_cost=early,
            place=list_rules.place(row),
            after=list_rules.after(row, ids),
            surgeon=next(iter(surgeons), ""),
            needs=tuple(dict.fromkeys([*surgeons, *needs, *others])),
            team=() if is_break else tuple(dict.fromkeys([*surgeons, *others])),
            specialty=row.text("specialty"),
            anaesthetists=() if is_break else tuple(dict.fromkeys(self._named_in(steps, self._supervising))),
            session=stated_session(row, rules, self.people.owner(row.text("session_owner")), settings),
            not_before=rules.get("not_before"),
            at=rules.get("at"),
            start_by=rules.get("start_by"),
            finish_by=rules.get("finish_by"),
            is_break=is_break,
            hospital=folded(row.text("hospital")),
            past_cases=steps[0].past_cases,
            cells=cells,
            headers=self._headers,
            cancel_chance=0.0
            if is_break
            else _cancel_chance(row, learned.get("cancel_chance", settings.cancel_chance)),
            overlap=0.0 if is_break else _overlap(row, parts, learned.get("overlap", settings.overlap)),
        )
        return ListedCase(booking, tuple(_events(row, status, times | rules)))


def _cancel_chance(row: Row, usual: float) -> float:
    try:
        return chance(row.text("cancel_chance")) if row.text("cancel_chance") else usual
    except ValueError as error:
        row.reject("cancel_chance", str(error))
        return 0.0


def _overlap(row: Row, parts: Sequence[Family], usual: float) -> float:
    overlap = row.numbers.get("overlap", usual)
    if parts and row.text("surgeon") and overlap > total_mean(parts):
        source = "is" if "overlap" in row.numbers else f"is empty, and --overlap {overlap:g} is"
        row.reject(
            "overlap",
            f"{source} longer than the case, which takes {total_mean(parts):.0f} minutes. Give this row a "
            "shorter overlap.",
        )
    return overlap


def _events(row: Row, status: Status, times: Mapping[str, float]) -> Iterator[Happening]:
    """Yield what the row says has happened, in the order of a case's day. `times` are by column."""
    if "appointment" in times:
        yield WasTold(times["appointment"])
    if "ready" in times:
        yield Ready(times["ready"])
    if "actual_start" in times:
        yield WentIn(times["actual_start"])
    if "actual_end" in times:
        yield CameOut(times["actual_end"])
    if is_here(row.text("status")):
        yield Came()
    if status is Status.DONE:
        yield Done()
    elif status is Status.OFF:
        knows = patient_knows(row.text("status"), row.text("cancelled"))
        yield MovedOff(knows) if is_moved(row.text("status")) else Cancelled(knows)


def _whole_case(steps: Sequence[Timed]) -> Row:
    """The first row, given whatever the later steps say of the whole case."""
    first = steps[0].row
    for row in (step.row for step in steps[1:] if "case_id" not in step.row.unreadable):
        for name in _OF_THE_CASE:
            if not row.text(name):
                continue
            if not first.text(name):
                first.cells[name] = row.cells[name]
                first.numbers.update({name: row.numbers[name]} if name in row.numbers else {})
            elif first.numbers.get(name, first.text(name).casefold()) != row.numbers.get(
                name, row.text(name).casefold()
            ):
                row.reject(
                    name, f"differs from row {first.number}, another step of the same case. Give it once."
                )
    return first
