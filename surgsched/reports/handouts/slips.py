"""What each patient is told, in plain words. A slip holds nothing about any other patient."""

import datetime
import math
from collections.abc import Iterator
from typing import NamedTuple

from surgsched.basics.clock import DAY, real_date
from surgsched.basics.forms import Forms
from surgsched.basics.wording import count, room_called
from surgsched.model.fasts import Fast
from surgsched.reports.document import Document, Section, Sentences
from surgsched.reports.handouts.own_columns import cell_of, cells_under, identifying, name_of
from surgsched.results.plans import Plan
from surgsched.results.records import Record
from surgsched.results.visits import OFF_THE_LIST, Visit
from surgsched.tables.headers import key
from surgsched.vocabulary.columns import PATIENT_NAMES, WARDS

_WAIT_STEP = 15  # minutes, to which a wait is rounded up
_OFF = {
    "cancelled": "is cancelled",
    "moved": "is moved to another day",
    "no_room": "cannot go ahead as planned",
}


class Slip(NamedTuple):
    name: str
    details: list[tuple[str, str]]  # by which a patient knows that it is theirs
    lead: str
    steps: list[str]  # what they must do
    outlook: list[str]  # and what to expect

    @property
    def message(self) -> str:
        """Return it as one text, which names no procedure, since a phone may be shared."""
        return " ".join(
            filter(None, [self.name and f"For {self.name}:", self.lead, *self.steps, *self.outlook])
        )


def with_news(visits: list[Visit], plan: Plan) -> list[Visit]:
    """Return those who get a slip: everyone with a time or, after a replan, those who have news."""
    if plan.now_min is None:
        return [visit for visit in visits if visit.appointment is not None]
    return [visit for visit in visits if visit.news]


def slip_for(visit: Visit, plan: Plan, forms: Forms) -> Slip:
    """Return one patient's slip."""
    words = _Words(visit, plan, forms)
    headers = [header for header in identifying(plan) if key(header) not in PATIENT_NAMES]
    cells = [
        ("Operation", cell_of(visit, "procedure")),
        *((header, cell_of(visit, header)) for header in headers),
    ]
    details = [(label, text) for label, text in (*cells, ("Reference", visit.case_id)) if text]
    name = name_of(visit, plan)
    if visit.state in OFF_THE_LIST:
        steps = [
            "Please do not come until we contact you." if visit.news == "ring" else "The ward will help you."
        ]
        if any(fast.rule is not None for fast in visit.fasts):  # the case may yet be fitted in today
            steps.append("Ask us whether you may now eat and drink.")
        return Slip(
            name, details, f"We are sorry: your operation{words.on_date} {_OFF[visit.state]}.", steps, []
        )
    return Slip(name, details, words.lead(), list(words.steps()), list(words.outlook()))


def slip_row(visit: Visit, plan: Plan, forms: Forms) -> Record:
    """Return a row for a texting system, with the list's own columns by which to find the patient."""
    own = plan.carried if plan.shown is None else plan.shown
    times = {"arrive": visit.arrive, "appointment": visit.appointment}
    return {
        "case_id": visit.case_id,
        **{header: visit.columns.get(header) for header in own},
        "date": visit.date,
        "room": visit.room,
        **{name: None if time is None else plan.settings.clock(time) for name, time in times.items()},
        "message": slip_for(visit, plan, forms).message,
    }


def describe_slips(slips: list[Slip]) -> Document:
    """Return the slips one after another, as text."""
    sections = [
        Section(
            slip.name or slip.details[-1][1],
            [
                Sentences([". ".join(map(": ".join, slip.details))], quiet=True),
                Sentences([slip.lead, *slip.steps, *slip.outlook]),
            ],
        )
        for slip in slips
    ]
    return Document("", sections or [Section("", [Sentences(["Nobody's times have changed."])])])


class _Words:
    def __init__(self, visit: Visit, plan: Plan, forms: Forms) -> None:
        self._visit = visit
        self._forms = forms
        self._start = plan.settings.start
        self._now = -math.inf if plan.now_min is None else plan.now_min
        self._is_here = visit.news == "ward" or visit.state == "emergency"
        self._day = self._days_on(visit.appointment or visit.was or 0.0)  # a night case is on the next date
        is_named = visit.date and (real_date(visit.date) or not self._day)
        self.on_date = f" on {self._day_called(self._day, with_year=True)}" if is_named else ""

    def lead(self) -> str:
        if self._visit.was is not None:
            return f"The times for your operation{self.on_date} have changed."
        return (
            f"Your operation is{self.on_date}." if self.on_date else "These are the times for your operation."
        )

    def steps(self) -> Iterator[str]:
        visit = self._visit
        if not self._is_here and visit.arrive is not None:
            place = ", ".join([*cells_under(visit, WARDS), *cells_under(visit, ("hospital",))])
            is_same_day = self._days_on(visit.arrive) == self._day
            when = self._time(visit.arrive) if is_same_day else self._time_and_day(visit.arrive)
            yield f"Please come to {place or 'the hospital'} by {when}."
        fasts = [fast for fast in visit.fasts if fast.rule is not None]
        if stopped := [fast.intake.verb for fast in fasts if self._has_passed(fast)]:
            yield f"Do not {' or '.join(stopped)} anything more before your operation."
        yield from (self._until(fast) for fast in fasts if not self._has_passed(fast))

    def outlook(self) -> Iterator[str]:
        visit = self._visit
        assert visit.appointment is not None
        room = f" in {room_called(visit.room)}" if visit.room else ""
        yield f"We expect to start at about {self._time(visit.appointment)}{room}."
        latest = max(visit.appointment, visit.latest_start or 0.0)
        if self._is_here or visit.arrive is None:
            if latest > visit.appointment + _WAIT_STEP / 3:
                yield f"It may be as late as {self._time(5 * math.ceil(latest / 5))}."
        else:
            wait = _length(latest - visit.arrive)
            yield f"You may wait up to {wait} after you arrive, and sometimes longer."

    def _has_passed(self, fast: Fast) -> bool:
        return fast.shown is not None and (fast.shown <= self._now or fast.shown == fast.had)

    def _until(self, fast: Fast) -> str:
        verb = fast.intake.verb
        if fast.shown is None:
            return f"Ask us when you must stop {verb}ing."
        return f"Do not {verb} after {self._time_and_day(fast.shown)}."

    def _minutes(self, time: float) -> int:
        return math.floor(self._start + time + 0.5)

    def _days_on(self, time: float) -> int:
        return self._minutes(time) // DAY

    def _time(self, time: float) -> str:
        minutes = self._minutes(time) % DAY
        if minutes == 0:
            return "midnight"
        return "12 noon" if minutes == DAY / 2 and self._forms.is_twelve_hour else self._forms.hour(minutes)

    def _time_and_day(self, time: float) -> str:
        """Midnight could be either end of a day, so it is given as the end of the one before."""
        if self._minutes(time) % DAY == 0:
            return f"midnight at the end of {self._day_called(self._days_on(time) - 1)}"
        return f"{self._time(time)} on {self._day_called(self._days_on(time))}"

    def _day_called(self, days_on: int, with_year: bool = False) -> str:
        if date := real_date(self._visit.date):
            return self._forms.day_in_words((date + datetime.timedelta(days_on)).isoformat(), with_year)
        if with_year:  # the list's own name for the day
            return self._visit.date
        days_before = self._day - days_on
        if days_before in (0, 1):
            return f"the day {'before' if days_before else 'of'} your operation"
        side = "before" if days_before > 0 else "after"
        return f"the day {count(abs(days_before), 'day')} {side} your operation"


def _length(minutes: float) -> str:
    hours, rest = divmod(_WAIT_STEP * max(math.ceil(minutes / _WAIT_STEP), 1), 60)
    return " ".join(count(number, unit) for number, unit in ((hours, "hour"), (rest, "minute")) if number)
