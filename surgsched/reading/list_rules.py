"""The cells of a list that constrain a case: place, after, surgeon, needs, kind and status."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from surgsched.model.wording import folded
from surgsched.reading.row import Row
from surgsched.tables.headers import key
from surgsched.tables.values import is_missing, tidy

_CANCELLED = ("cancelled", "canceled", "cancel", "cxl", "postponed", "noshow", "dna", "abgesagt", "annule")
_BEGUN = ("running", "inprogress", "started", "inroom", "intheatre")
_OVER = ("done", "finished", "completed", "complete")
_WAITING = ("", *"planned scheduled booked confirmed waiting pending ready addon urgent".split())
_BREAKS = ("break", "lunch", "lunchbreak", "pause")
_BREAK_NAME = re.compile(
    r"\W*(?:(?:lunch|tea|coffee|staff|team|meal|rest)[ _-]?break|lunch|break|(?:mittags)?pause)[\W\d_]*"
)
_NOBODY = ("unknown", "unassigned", "any", "no")


def place(row: Row) -> str | int | None:
    text = tidy(row.text("place"))
    if text in ("", "any", "first", "last", "next"):
        return {"": None, "any": None, "next": "first"}.get(text, text)
    if (found := re.fullmatch(r"(\d{1,4})(?:[.,]0*|st|nd|rd|th)?", text)) and int(found[1]):
        return int(found[1])
    row.reject("place", "is not a place. Write first, last or a position such as 2, or leave it empty.")
    return None


def after(row: Row, ids: Collection[str]) -> tuple[str, ...]:
    """Ids are joined by spaces or `+`, and an id may itself hold a space."""
    text = row.cells.get("after", "")
    if text in ids or not row.text("after"):
        return (text,) if text in ids else ()
    pieces = [piece.strip() for piece in re.split(r"[+,;]", text)]
    return tuple(
        dict.fromkeys(name for piece in pieces for name in ([piece] if piece in ids else piece.split()))
    )


def is_break(text: str) -> bool:
    return key(text) in _BREAKS


def looks_like_a_break(row: Row) -> bool:
    names = (tidy(row.text(name)) for name in ("case_id", "procedure"))
    return not row.text("kind") and any(_BREAK_NAME.fullmatch(name) for name in names)


def is_cancelled(text: str) -> bool:
    return key(text).startswith(("cancel", "noshow")) or key(text) in _CANCELLED


def check_status(row: Row, replanning: bool, unknown: set[str]) -> None:
    """Refuse a status that the times contradict, or that may be a misspelt cancellation."""
    word = key(row.text("status"))
    if is_cancelled(word):
        return
    if word and get_close_matches(word, ["cancelled"], cutoff=0.75):
        row.reject("status", "is not a status. Did you mean cancelled?")
    elif replanning and word in _OVER and not row.text("actual_end"):
        row.reject("status", "needs actual_start and actual_end. Fill them in, or clear the status.")
    elif replanning and word in _BEGUN and not row.text("actual_start"):
        row.reject("status", "needs actual_start. Fill it in, or clear the status.")
    elif word not in (*_BEGUN, *_OVER, *_WAITING):
        unknown.add(row.text("status"))


class Names:
    """One spelling for each room, surgeon or machine, whatever the letter case and spacing."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, text: str) -> str:
        return self._first.setdefault(
            folded(text) if not text[:1].isdigit() else text.casefold().removesuffix(".0"), text
        )

    def joined(self, text: str, joints: str = "") -> tuple[str, ...]:
        """The names in a cell. Words for nobody are not names, and brackets hold no joint."""
        names = (name.strip() for name in re.split(rf"[+;/&{joints}](?![^()]{{0,99}}\))", text))
        return tuple(self(name) for name in names if not is_missing(name) and name.lower() not in _NOBODY)
