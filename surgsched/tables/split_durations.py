"""A duration that is split into a column of hours and a column of minutes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from surgsched.basics.wording import listed
from surgsched.tables import values
from surgsched.tables.files.grid import SAMPLE_ROWS, Line
from surgsched.tables.headers import Headers, hours_of, key
from surgsched.tables.matching import words_in
from surgsched.vocabulary.columns import ANY_LENGTH, SPLIT_COLUMNS

_EARLIEST_START = 6 * 60  # unnamed hours and minutes that are never less than this are times of day
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


class _Pair(NamedTuple):
    stem: str  # what the two headers say besides their units, as a key
    hours: int  # the index of each column
    minutes: int


def split_durations(
    headers: Sequence[str],
    lines: Sequence[Line],
    vocabulary: Headers,
    chosen: Mapping[str, str],
    name: str,
    notes: list[str],
) -> dict[str, int]:
    """Return the index of the minutes of each split duration, and under `hours_of` that of its hours.

    `chosen` is what `--column` gives. To name either of the two columns there is to name both.
    """
    found: dict[str, int] = {}
    for pair in _pairs(headers):
        column = _column(pair, headers, vocabulary, chosen)
        if column is None or column in found:
            continue
        rows = [(_cell(row, pair.hours), _cell(row, pair.minutes)) for _, row in lines[:SAMPLE_ROWS]]
        lengths = list(_lengths(rows))
        both = listed(f"'{headers[index]}'" for index in (pair.hours, pair.minutes))
        if pair.stem in ANY_LENGTH and lengths and min(map(sum, lengths)) >= _EARLIEST_START:
            continue
        if _add_up(lengths):
            found[column] = pair.minutes
            found[hours_of(column)] = pair.hours
            notes.append(f"{name}: columns {both} are added up, and read as {column}.")
        elif not all(abs(hours - minutes) < 60 for hours, minutes in lengths):
            notes.append(
                f"Warning: {name}: columns {both} are not added up, since they are not whole hours and 0 to "
                "59 minutes. If they are one duration, correct them."
            )
    return found


def _cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _pairs(headers: Sequence[str]) -> Iterator[_Pair]:
    """Headers that differ only in their units. `Mins` alone also goes with the hours just before it."""
    parsed = [_stem_and_unit(header) for header in headers]
    for index, (stem, unit) in enumerate(parsed):
        if unit != "hours" or parsed.count((stem, unit)) > 1:
            continue
        if parsed.count((stem, "minutes")) == 1:
            yield _Pair(stem, index, parsed.index((stem, "minutes")))
        elif parsed[index + 1 : index + 2] == [("", "minutes")]:
            yield _Pair(stem, index, index + 1)


def _stem_and_unit(header: str) -> tuple[str, str | None]:
    """`Est Time Hours`, `EstTimeHrs` and `Hours (est. time)` are all `esttime`, in hours."""
    words = words_in(_WORD_START.sub(" ", header[:200]))
    for word in (*words[-1:], *words[:1]):
        if unit := {"hh": "hours", "mm": "minutes"}.get(word) or values.UNIT_WORDS.get(word):
            words.remove(word)
            return "".join(other for other in words if other != "in"), unit
    return "", None


def _column(
    pair: _Pair, headers: Sequence[str], vocabulary: Headers, chosen: Mapping[str, str]
) -> str | None:
    """The duration that a pair gives, unless another column gives it."""
    pair_keys = (key(headers[pair.hours]), key(headers[pair.minutes]))
    for column, header in chosen.items():
        if key(header) in pair_keys:
            return column if hours_of(column) in vocabulary.columns else None
    others = (
        header for header in headers if key(header) not in pair_keys and not vocabulary.is_added(header)
    )
    taken = {meaning[0] for meaning in map(vocabulary.meaning, others) if meaning} | chosen.keys()
    if pair.stem not in ANY_LENGTH:
        meaning = vocabulary.meaning(f"{pair.stem} (min)") or vocabulary.meaning(f"{pair.stem}minutes")
        column = meaning[0] if meaning else ""
    elif "minutes" in vocabulary.columns:
        column = "minutes"
    else:
        column = "mean" if taken & {"sd", "variance"} else "booked"
    return column if column in SPLIT_COLUMNS and column in vocabulary.columns.keys() - taken else None


def _lengths(rows: Sequence[tuple[str, str]]) -> Iterator[tuple[float, float]]:
    """Each cell in minutes, for the rows in which both can be read."""
    for hours, minutes in rows:
        with suppress(ValueError):
            yield values.duration(hours, "hours"), values.duration(minutes)


def _add_up(lengths: Sequence[tuple[float, float]]) -> bool:
    """Whether most rows are whole hours and the rest. Otherwise they may be one length in two units."""
    with_hours = [(hours, minutes) for hours, minutes in lengths if hours]
    fitting = sum(minutes == 0 or (hours % 60 == 0 and minutes < 60) for hours, minutes in with_hours)
    is_rounded = fitting < len(with_hours) and all(abs(hours - minutes) <= 30 for hours, minutes in lengths)
    return 2 * fitting >= len(with_hours) and not is_rounded
