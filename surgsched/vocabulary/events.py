"""The events that `record` takes."""

from typing import NamedTuple


class KnownEvent(NamedTuple):
    """`subject` is what its first word names: a case, a new case, a room, a person, or nothing."""

    usage: str
    meaning: str
    subject: str = "case"
    most_words: float = 1
    may_lie_ahead: bool = False


_ANY = float("inf")
EVENTS = {
    "in": KnownEvent("in CASE [ROOM]", "The patient went into the room", most_words=2),
    "out": KnownEvent("out CASE", "The patient came out"),
    "ready": KnownEvent("ready CASE", "The patient is here and ready"),
    "agreed": KnownEvent("agreed CASE --at TIME", "The patient will be ready then", may_lie_ahead=True),
    "rang": KnownEvent("rang CASE...", "They, or the ward, were told the new times", most_words=_ANY),
    "ate": KnownEvent("ate CASE", "The patient ate"),
    "drank": KnownEvent("drank CASE", "The patient drank"),
    "cancel": KnownEvent("cancel CASE [REASON]", "The case is off", most_words=_ANY),
    "move": KnownEvent("move CASE ROOM|DATE", "To another room, or another day", most_words=2),
    "add": KnownEvent("add CASE COLUMN=VALUE...", "An add-on", "new case", _ANY),
    "close": KnownEvent("close ROOM", "The room takes no new case", "room", may_lie_ahead=True),
    "open": KnownEvent("open ROOM", "It takes them again", "room", may_lie_ahead=True),
    "away": KnownEvent("away NAME", "A surgeon, or another person, is away", "person", may_lie_ahead=True),
    "back": KnownEvent("back NAME", "They are back", "person", may_lie_ahead=True),
    "undo": KnownEvent("undo", "Takes back the last event that stands", "", 0),
}
