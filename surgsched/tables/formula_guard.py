"""Keeping text in a CSV from running as a formula, and taking that guard off again."""

import re

# A spreadsheet would run such a cell as a formula.
_FORMULA = re.compile(r"'*[=+\-@]")
_NUMBER = re.compile(r"-\d+([.,]\d+)?")


def guarded(cell: object) -> object:
    return (
        f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
    )


def unguarded(row: list[str]) -> list[str]:
    """A row of our own CSV, as it was before it was written."""
    return [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in row]
