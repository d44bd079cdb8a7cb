"""The cells of a list that constrain a case: place, after and kind."""

import re
from collections.abc import Collection

from surgsched.reading.row import Row
from surgsched.tables.headers import key
from surgsched.tables.values import tidy
from surgsched.vocabulary.words import BREAKS

_BREAK_NAME = re.compile(
    r"\W*(?:(?:lunch|tea|coffee|staff|team|meal|rest)[ _-]?break|lunch|break|(?:mittags)?pause)[\W\d_]*"
)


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
    return key(text) in BREAKS


def looks_like_a_break(row: Row) -> bool:
    names = (tidy(row.text(name)) for name in ("case_id", "procedure"))
    return not row.text("kind") and any(_BREAK_NAME.fullmatch(name) for name in names)
