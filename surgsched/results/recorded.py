"""The result of `record`."""

from dataclasses import dataclass, field

from surgsched.results.plans import Plan


@dataclass(frozen=True)
class RecordedEvent:
    event: str
    subject: str  # the case, room or person
    at: str  # when it happened, on the clock
    room: str
    details: str


@dataclass(frozen=True)
class Recording(Plan):
    """The replan after an event, with the rows that it added to the record."""

    recorded: tuple[RecordedEvent, ...] = ()
    list_name: str = field(default="", repr=False)
    rooms_touched: tuple[str, ...] = field(default=(), repr=False)  # that its cases are in, or have left
