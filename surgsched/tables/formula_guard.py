"""Keeping text in a CSV from running as a formula, and taking that guard off again."""

import re

# Where a spreadsheet would find a formula. One that splits at semicolons or tabs does not see our quotes.
_BEGINNING = r"""((?:^|[;\t\r\n])[ "]*)"""
_FORMULA = re.compile(rf"{_BEGINNING}(?='*[=+\-@])")
_GUARDED = re.compile(rf"{_BEGINNING}'(?='*[=+\-@])")
_NUMBER = re.compile(r"-\d+([.,]\d+)?")


def guarded(cell: object) -> object:
    """Return a cell with an apostrophe wherever a formula could begin. A negative number is left alone."""
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) and not _NUMBER.fullmatch(cell) else cell


def unguarded(row: list[str]) -> list[str]:
    """Return a row of our own CSV, as it was before it was written."""
    return [_GUARDED.sub(r"\1", cell) if "'" in cell else cell for cell in row]
