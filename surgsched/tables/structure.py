"""Which of a grid's rows is the header, and which are titles, units or totals rather than cases."""

import re
from collections.abc import Mapping
from itertools import zip_longest

from surgsched.model.errors import InputError
from surgsched.model.wording import in_rows, listed
from surgsched.tables import values
from surgsched.tables.grid import HEADER_WITHIN, Grid, Line
from surgsched.tables.headers import Headers
from surgsched.tables.vocabulary import KnownColumn

_WORD = (
    r"(?:(?:grand|sub|day|room) ?)?"
    r"(?:totals?|sum|average|summe|gesamt|ergebnis|totaal|totale|somme|итого|合计|合計|합계)"
)
# A procedure can begin or end with such a word too, so only a few things may follow it.
_TOTAL = re.compile(
    rf"{_WORD}(?: (?:time|minutes|cases|duration|(?:for|theatre|room|or|list|day)\b.*|\(.*\)))?:?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(rf"(?:.+ )?{_WORD}\b.*", re.IGNORECASE)
_NO_UNIT = ("", *"- hh:mm h:mm text log logmin min2 min^2 min² unit units".split(), "log min")


def split(grid: Grid, vocabulary: Headers) -> tuple[list[str], list[Line]]:
    """The header is the early row that names the most columns. What stands above it is a title."""
    if not grid.lines:
        raise InputError(f"{grid.name} is empty. It needs a header row, and then one row for each case.")
    top = grid.lines[:HEADER_WITHIN]
    scores = [(score := vocabulary.score(row), score / sum(map(bool, row))) for _, row in top]
    at = scores.index(max(scores))
    if not scores[at][0]:
        raise InputError(
            f"{grid.name}: no row names a column that surgsched knows; row {top[0][0]} has "
            f"{listed((repr(cell[:30]) for cell in top[0][1] if cell), most=8)}. Add a header row such as "
            "case_id,procedure,mean,sd, or name the columns with --column NAME=HEADER."
        )
    headers, lines = top[at][1], grid.lines[at + 1 :]
    if at and top[at - 1][0] == top[at][0] - 1:  # a header in two tiers, with some names only in the upper
        tiers = zip_longest(headers, top[at - 1][1], fillvalue="")
        headers = [lower or upper * bool(vocabulary.meaning(upper)) for lower, upper in tiers]
    # A workbook's cells cannot have slipped sideways, so a column with no header is simply unnamed.
    width = len(headers) if grid.separator else max((len(row) for _, row in lines), default=0)
    return headers + [""] * (width - len(headers)), lines


def units_row(
    row: list[str], found: Mapping[str, int], columns: Mapping[str, KnownColumn]
) -> dict[str, str] | None:
    """A row under the header that holds nothing but units."""
    words = [cell.strip("()[]. ").lower() for cell in row]
    if not all(word in _NO_UNIT or word in values.UNIT_WORDS for word in words):
        return None
    stated = {
        name: values.UNIT_WORDS.get(words[index]) for name, index in found.items() if index < len(words)
    }
    if any(unit and columns[name].kind == "text" for name, unit in stated.items()):
        return None  # a case called H or S
    return {name: unit for name, unit in stated.items() if unit}


def cases_only(
    lines: list[Line], headers: list[str], found: Mapping[str, int], name: str, notes: list[str]
) -> list[Line]:
    kept, totals = [], []
    for number, row in lines:
        if row[0].startswith("```") and len(row) == 1:
            continue
        row += [""] * (len(headers) - len(row))
        names = [row[found[column]] for column in ("case_id", "procedure") if column in found]
        label = next(filter(None, [*names, *row]))
        if (_SUBTOTAL if names and not any(names) else _TOTAL).fullmatch(label[:200]):
            totals.append(number)
        elif row != headers:  # a header repeated on each page
            kept.append((number, row))
    if totals:
        notes.append(f"{name}: left out as a total, not a case: {in_rows(totals)}.")
    return kept
