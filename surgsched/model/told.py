"""What a patient has been told, and the one cell in which a saved plan remembers what its others cannot."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from surgsched.model.fasts import Fast

_OF_A_FAST = ("last", "allowed", "limit", "had", "allowed_since")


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
    """Return the cell for a saved plan, or None if there is nothing to keep. Its times are from midnight."""

    def times(**named: float | None) -> dict[str, float]:
        known = {name: time for name, time in named.items() if time is not None and math.isfinite(time)}
        return {name: round(start + time, 3) for name, time in known.items()}

    kept: dict[str, object] = {**times(ready=told.ready, room_opens=told.room_opens)}
    if told.outlook:
        kept |= times(**told.outlook._asdict())
    if told.date:
        kept["date"] = told.date
    if told.number:
        kept["number"] = told.number
    if told.is_off:
        kept["off"] = True
    if told.is_out_of_hours:
        kept["out_of_hours"] = True
    for fast in fasts:
        own = times(shown=fast.shown, **{name: getattr(fast, name) for name in _OF_A_FAST})
        kept[fast.intake.noun] = {**own, **({"unlimited": True} if fast.allowed_since == math.inf else {})}
    return json.dumps({"case": case_id, **kept}, separators=(",", ":"), ensure_ascii=False) if kept else None


class Memory:
    """That cell, read back. A cell that is damaged raises ValueError."""

    def __init__(self, cell: str, start: float) -> None:
        self._start = start
        try:
            self._kept: Mapping[str, Any] = json.loads(cell or "{}")
            self.case_id = str(self._kept.get("case", ""))
            self._number = int(self._kept.get("number", 0)) or None
            self._times = self._read(self._kept, ("ready", "room_opens", *Outlook._fields))
            self._fasts = {
                noun: self._read(own, ("shown", *_OF_A_FAST))
                for noun, own in self._kept.items()
                if isinstance(own, dict)
            }
        except (TypeError, AttributeError, RecursionError, OverflowError) as error:
            raise ValueError(cell) from error

    def _read(self, kept: Mapping[str, Any], names: Sequence[str]) -> dict[str, float]:
        times = {name: float(kept[name]) - self._start for name in names if name in kept}
        if not all(abs(time) < 1e7 for time in times.values()):
            raise ValueError(kept)
        return times

    def told(self) -> Told:
        """Return what the cell adds to the other columns of its row."""
        has_outlook = self._times.keys() >= set(Outlook._fields)
        return Told(
            ready=self._times.get("ready"),
            outlook=Outlook(self._times["soonest"], self._times["mean"]) if has_outlook else None,
            date=str(self._kept.get("date", "")),
            number=self._number,
            is_off=bool(self._kept.get("off")),
            is_out_of_hours=bool(self._kept.get("out_of_hours")),
            room_opens=self._times.get("room_opens"),
        )

    def fast(self, blank: Fast) -> Fast | None:
        """Return this fast as it stood when the plan was saved, or None if it had none."""
        times = self._fasts.get(blank.intake.noun)
        if times is None:
            return None
        is_unlimited = self._kept[blank.intake.noun].get("unlimited")
        return replace(
            blank,
            last=times.get("last"),
            allowed=times.get("allowed", math.inf),
            limit=times.get("limit", math.inf),
            had=times.get("had"),
            allowed_since=math.inf if is_unlimited else times.get("allowed_since", -math.inf),
        )

    def shown(self, fast: Fast) -> float | None:
        """Return the last time that the saved plan stated, by which an edit is known."""
        return self._fasts.get(fast.intake.noun, {}).get("shown")
