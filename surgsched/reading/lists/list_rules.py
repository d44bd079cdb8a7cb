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
    """Return the row's place in the order: first, last, a position from 1, or None for any."""
    text = tidy(row.text("place"))
    if text in ("", "any", "first", "last", "next"):
        return {"": None, "any": None, "next": "first"}.get(text, text)
    if (found := re.fullmatch(r"(\d{1,4})(?:[.,]0*|st|nd|rd|th)?", text)) and int(found[1]):
        return int(found[1])
    row.reject("place", "is not a place. Write first, last or a position such as 2, or leave it empty.")
    return None


def after(row: Row, ids: Collection[str]) -> tuple[str, ...]:
    """Return the ids of the cases that this one must follow, as the list spells them.

    They are joined by spaces, `+` or line breaks, and an id may itself hold a space of any kind.
    """
    text = row.cells.get("after", "")
    if text in ids:
        return (text,)
    if not row.text("after"):
        return ()
    if whole := _id_like(text, ids):
        return (whole,)
    names: list[str] = []
    for piece in map(str.strip, re.split(r"[+,;\r\n]", text)):
        if name := _id_like(piece, ids):
            names.append(name)
        else:
            names += (name for word in piece.split(" ") for name in _ids_in(word, ids))
    return tuple(dict.fromkeys(names))


def _ids_in(word: str, ids: Collection[str]) -> list[str]:
    """A no-break space is either part of an id, or the gap between two."""
    name = _id_like(word, ids)
    return [name] if name else word.split()


def _id_like(text: str, ids: Collection[str]) -> str:
    """The one id that is the same but for the kind of its spaces, or nothing."""
    if text in ids:
        return text
    parts = text.split()
    alike = [name for name in ids if name.split() == parts] if len(parts) > 1 else []
    return alike[0] if len(alike) == 1 else ""


def is_break(text: str) -> bool:
    """Return whether a cell of the column `kind` says that its row is a break, and has no patient."""
    return key(text) in BREAKS


def looks_like_a_break(row: Row) -> bool:
    """Return whether a row is named like a break and has no `kind`, which is worth a warning."""
    names = (tidy(row.text(name)) for name in ("case_id", "procedure"))
    return not row.text("kind") and any(_BREAK_NAME.fullmatch(name) for name in names)
