"""What a report says, apart from how it is drawn. The terminal and the page both draw this."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from surgsched.basics.forms import Forms

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Return users' text with control codes spelt out, so that it cannot move a cursor or reverse a line."""
    return _CONTROL.sub(lambda found: " " if found[0] in "\t\n\r" else ascii(found[0])[1:-1], text)


class Column(NamedTuple):
    """One column of a table, with its cells already written out."""

    title: str
    cells: Sequence[str]
    # A "figure"; "key", the figure that matters most; a user's "text", or our own "words", which may wrap.
    # Only on a page, a user's "note" or "remark", or our "rule" or "detail", goes on a line under its row.
    kind: str = "figure"


class Listing(NamedTuple):
    """A table, whose rows may be grouped under headings."""

    columns: Sequence[Column]
    headings: Sequence[tuple[int, str]] = ()  # each goes above the row of that number

    @classmethod
    def of_filled(cls, columns: Sequence[Column], headings: Sequence[tuple[int, str]] = ()) -> "Listing":
        """Return a table without the columns that have nothing in them."""
        return cls([column for column in columns if any(column.cells)], headings)

    def groups(self) -> list[tuple[str, range]]:
        """Return each heading, which may be empty, and its rows."""
        starts = {0: "", **dict(self.headings)}
        ends = [*list(starts)[1:], len(self.columns[0].cells)]
        return [(title, range(first, end)) for (first, title), end in zip(starts.items(), ends, strict=True)]


class Sentences(NamedTuple):
    """Lines of prose. Quiet ones, such as a legend, are drawn faintly."""

    lines: Sequence[str]
    quiet: bool = False


class Bar(NamedTuple):
    """One bar, with the text that follows it and any confidence interval."""

    label: str
    value: float
    caption: str
    interval: tuple[float, float] | None = None


class Bars(NamedTuple):
    """A chart of bars on one scale."""

    title: str
    bars: Sequence[Bar]
    full: float = 0.0  # if the values are shares of something: how much of it there is


class Span(NamedTuple):
    """A case on the clock, in minutes since midnight."""

    label: str
    expected: tuple[float, float]
    window: tuple[float, float] | None = None
    was: float | None = None  # the time that was promised, if it has moved
    state: str = ""  # or "running", "done", "break" or "emergency"
    procedure: str = ""
    surgeon: str = ""
    release: float | None = None  # it cannot start before this
    deadline: float | None = None  # by which it is to start, or failing that to finish


class LaneSession(NamedTuple):
    """One session of a lane."""

    hours: tuple[float, float | None] | None  # None if they are only those of the day
    spans: Sequence[Span]
    finish: tuple[float, float]  # the median, and the 90th percentile


class Lane(NamedTuple):
    """One room's row of a timeline."""

    room: str
    sessions: Sequence[LaneSession]

    @property
    def spans(self) -> list[Span]:
        """Return the cases of all the room's sessions in turn."""
        return [span for session in self.sessions for span in session.spans]


class Timeline(NamedTuple):
    """Rooms on one clock. Times are minutes since midnight."""

    lanes: Sequence[Lane]
    end: float | None
    now: float | None
    event: str  # what the windows are for: start or finish
    is_repeat: bool = False  # of part of a larger one, and so wanted only on paper

    def has(self, mark: str) -> bool:
        """Return whether any case has this state or field of `Span`, or any session has `hours`."""
        if mark == "hours":
            return any(session.hours for lane in self.lanes for session in lane.sessions)
        return any(getattr(span, mark, span.state == mark) for lane in self.lanes for span in lane.spans)

    def hours(self) -> tuple[int, int]:
        """Return the whole hours since midnight between which everything lies."""
        marks = [self.end, self.now]
        for session in (session for lane in self.lanes for session in lane.sessions):
            marks += [*session.finish, *(session.hours or ())]
            for span in session.spans:
                marks += [*span.expected, *(span.window or ()), span.was]
        times = [time for time in marks if time is not None]
        return int(min(times) // 60), int(max(times) // 60) + 1


Block = Listing | Sentences | Bars | Timeline


class Section(NamedTuple):
    """Blocks under one title, which may be empty."""

    title: str
    blocks: Sequence[Block]
    stamp: str = ""  # if it starts a printed sheet: what a reader of that sheet alone must know
    is_urgent: bool = False  # a wall screen, which nobody scrolls, keeps it in view


class Document(NamedTuple):
    """A whole report."""

    title: str
    sections: Sequence[Section]
    settings: str = ""
    notes: Sequence[str] = ()
    subtitle: str = ""
    dangers: Sequence[str] = ()  # warnings that lead it, and look like nothing else
    forms: Forms = Forms()  # of its times and dates
