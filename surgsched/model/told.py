"""What a patient has been told, and the one cell in which a saved plan remembers what its others cannot."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from surgsched.model.fasts import DAY_ASSUMED, INTAKES, Fast

_UNSAFE = re.compile(r"""[\x00-\x20%,;|="'\\]""")  # would split a word or a cell, or need quotes
_ESCAPED = re.compile("%([0-9A-F]{2})")
_NO_TIME = "none"
_FURTHEST = 1e7  # minutes


class Outlook(NamedTuple):
    """A case's start as it was foreseen when its patient was given a time."""

    soonest: float
    mean: float


@dataclass(frozen=True)
class Told:
    """Beside the appointment. Times are minutes from the day's start."""

    arrive: float | None = None
    position: int | None = None  # in the saved plan that made the promise
    hold: float | None = None  # under `flexible`. Minus infinity is for none at all
    ready: float | None = None  # the patient is not ready before this, whatever rounding has made of it
    outlook: Outlook | None = None
    date: str = ""  # that the appointment was for
    number: int | None = None  # among the cases of its date with the same id, by which a calendar knows it
    is_off: bool = False  # they know that the case is off the list
    is_out_of_hours: bool = False  # an emergency that was given its room outside any session
    room_opens: float | None = None  # where no session says, and the first appointment was taken for it


def remembered(case_id: str, told: Told, fasts: Sequence[Fast], start: float) -> str | None:
    """Return the cell for a saved plan, or None if there is nothing to keep.

    It is words such as `case=A ready=612.5 food.allowed=120`, with times in minutes from midnight.
    """
    words = list(_told_words(told, start))
    for fast in fasts:
        words += _fast_words(fast, start)
    return f"case={_escaped(case_id)} {' '.join(words)}" if words else None


def _told_words(told: Told, start: float) -> Iterator[str]:
    if told.ready is not None:
        yield f"ready={_written(told.ready, start)}"
    if told.room_opens is not None:
        yield f"room_opens={_written(told.room_opens, start)}"
    if told.outlook:
        yield f"soonest={_written(told.outlook.soonest, start)} mean={_written(told.outlook.mean, start)}"
    if told.date:
        yield f"date={_escaped(told.date)}"
    if told.number:
        yield f"number={told.number}"
    if told.is_off:
        yield "off=1"
    if told.is_out_of_hours:
        yield "out_of_hours=1"


def _fast_words(fast: Fast, start: float) -> Iterator[str]:
    """Most fasts need one word: `last` is left out if it is `allowed`, and `shown` if it is `last`."""
    noun = fast.intake.noun
    yield f"{noun}.allowed={_written(fast.allowed, start)}"
    if fast.last != fast.allowed:
        yield f"{noun}.last={_written(fast.last, start)}"
    if fast.shown != fast.last:
        yield f"{noun}.shown={_written(fast.shown, start)}"
    if fast.limit < math.inf:
        yield f"{noun}.limit={_written(fast.limit, start)}"
    if fast.allowed_since > -math.inf:
        yield f"{noun}.since={_written(fast.allowed_since, start)}"
    if fast.had is not None:
        yield f"{noun}.had={_written(fast.had, start)}"
        if fast.meal_day != DAY_ASSUMED:
            yield f"{noun}.day={fast.meal_day}"


def _written(time: float | None, start: float) -> str:
    """It is cut short, since rounding could carry it over a half minute and so change its clock face."""
    if time is None:
        return _NO_TIME
    if math.isinf(time):
        return str(time)
    return f"{math.floor((start + time) * 1000 + 1e-4) / 1000:.10g}"


def _escaped(text: str) -> str:
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", text)


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)


class Memory:
    """That cell, read back. A cell that is damaged raises ValueError."""

    def __init__(self, cell: str, start: float) -> None:
        self._start = start
        self._words = dict(word.split("=") for word in cell.split(" ") if word)
        if self._words and "case" not in self._words:
            raise ValueError(cell)
        self.case_id = _unescaped(self._words.get("case", ""))
        self._told = self._read_told()
        self._fasts: dict[str, Fast] = {}
        self._shown: dict[str, float | None] = {}
        for intake in INTAKES:
            if f"{intake.noun}.allowed" in self._words:
                fast = self._fasts[intake.noun] = self._read_fast(Fast(intake))
                self._shown[intake.noun] = self._time(f"{intake.noun}.shown", fast.last)

    def _time(self, name: str, default: float | None = None) -> float | None:
        """A time that is finite, if there is one."""
        if self._words.get(name) == _NO_TIME:
            return None
        time = self._bound(name, math.inf if default is None else default)
        return time if math.isfinite(time) else None

    def _bound(self, name: str, default: float) -> float:
        """A time that may be infinite."""
        if name not in self._words:
            return default
        time = float(self._words[name])
        if not (abs(time) < _FURTHEST or time == math.inf):
            raise ValueError(name)
        return time - self._start

    def _read_told(self) -> Told:
        soonest = self._time("soonest")
        mean = self._time("mean")
        return Told(
            ready=self._time("ready"),
            outlook=None if soonest is None or mean is None else Outlook(soonest, mean),
            date=_unescaped(self._words.get("date", "")),
            number=int(self._words.get("number", 0)) or None,
            is_off="off" in self._words,
            is_out_of_hours="out_of_hours" in self._words,
            room_opens=self._time("room_opens"),
        )

    def _read_fast(self, blank: Fast) -> Fast:
        noun = blank.intake.noun
        allowed = self._bound(f"{noun}.allowed", math.inf)
        return replace(
            blank,
            allowed=allowed,
            last=self._time(f"{noun}.last", allowed),
            limit=self._bound(f"{noun}.limit", math.inf),
            allowed_since=self._bound(f"{noun}.since", -math.inf),
            had=self._time(f"{noun}.had"),
            meal_day=self._words.get(f"{noun}.day", DAY_ASSUMED),
        )

    def told(self) -> Told:
        """Return what the cell adds to the other columns of its row."""
        return self._told

    def fast(self, blank: Fast) -> Fast | None:
        """Return this fast as it stood when the plan was saved, or None if it had none."""
        saved = self._fasts.get(blank.intake.noun)
        return saved and replace(saved, rule=blank.rule, is_waived=blank.is_waived)

    def shown(self, fast: Fast) -> float | None:
        """Return the last time that the saved plan stated, by which an edit is known."""
        return self._shown.get(fast.intake.noun)
