"""One row of a record.

Its cells are for people. A spreadsheet may rewrite an id or a time when it saves them, so all that must be
exact is also in one cell of plain words, such as `id=K3 at=612`, which no spreadsheet touches.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from surgsched.basics.clock import clock
from surgsched.basics.wording import one_line
from surgsched.vocabulary.events import EVENTS

FORMAT = 1
HEADER = "number recorded_at happened_at event subject room details date remembered exact format".split()
_UNSAFE = re.compile(rb"[^A-Za-z0-9._:+-]")
_ESCAPED = re.compile(rb"%([0-9A-F]{2})")
_FURTHEST = 1e7  # minutes


@dataclass(frozen=True)
class Entry:
    """Times are minutes from the midnight that begins `date`, which is the list's name for the day."""

    event: str
    time: float  # when it happened
    recorded: float
    date: str = ""
    subject: str = ""  # a case's id, a room or a person
    room: str = ""  # that the case went into, was moved to, or was told of
    details: str = ""  # a reason, an add-on's cells, or what a patient was told
    remembered: str = ""  # of a call: as a saved plan has it
    more: Mapping[str, str] = field(default_factory=dict)  # whatever else its kind of event needs
    number: int = 0  # one command's rows have the same
    row: int = 0  # in the file

    def cells(self) -> dict[str, str]:
        """Return the row as it is written."""
        exact = {"id": self.subject, "room": self.room, "date": self.date, **self.more}
        words = [f"at={self.time:.10g}", f"now={self.recorded:.10g}"]
        words += (f"{name}={escaped(value)}" for name, value in exact.items() if value)
        shown = (self.number, clock(self.recorded), clock(self.time), self.event, self.subject, self.room)
        texts = (*shown, self.details, self.date, self.remembered, " ".join(words), FORMAT)
        return {name: one_line(str(text)) for name, text in zip(HEADER, texts, strict=True)}

    @classmethod
    def of(cls, cells: Mapping[str, str], row: int) -> "Entry":
        """Return the entry in a row of the file. One that is damaged raises ValueError or KeyError."""
        more = {name: unescaped(text) for name, text in (word.split("=") for word in cells["exact"].split())}
        time = float(more.pop("at"))
        recorded = float(more.pop("now"))
        if cells["event"] not in EVENTS or not abs(time) + abs(recorded) < _FURTHEST:
            raise ValueError(cells["event"])
        return cls(
            event=cells["event"],
            time=time,
            recorded=recorded,
            date=more.pop("date", ""),
            subject=more.pop("id", ""),
            room=more.pop("room", ""),
            details=cells["details"],
            remembered=cells["remembered"],
            more=more,
            number=int(float(cells["number"])),
            row=row,
        )


def escaped(text: str) -> str:
    """Return any text as one word of ASCII with no comma, bar or equals sign."""
    data = text.encode(errors="replace")
    return _UNSAFE.sub(lambda found: b"%%%02X" % found[0][0], data).decode()


def unescaped(word: str) -> str:
    """Return the text that `escaped` made this word from."""
    return _ESCAPED.sub(lambda found: bytes([int(found[1], 16)]), word.encode()).decode(errors="replace")


def standing(entries: Sequence[Entry]) -> list[Entry]:
    """Return the events that no `undo` has taken back, in the order in which they were recorded."""
    undone = {entry.more.get("undoes") for entry in entries if entry.event == "undo"}
    kept = (entry for entry in entries if entry.event != "undo" and str(entry.number) not in undone)
    return sorted(kept, key=lambda entry: entry.number)
