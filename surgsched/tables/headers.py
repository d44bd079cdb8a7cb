"""Which of a file's headers is which of our columns."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import lru_cache

from surgsched.basics.errors import InputError
from surgsched.basics.wording import listed, one_line
from surgsched.tables.values import CLOCK_FACE, UNIT_WORDS
from surgsched.vocabulary.columns import (
    ADDED,
    ADDED_IN_LOGS_ONLY,
    BOOKINGS,
    ENDS,
    FURTHER,
    LENGTH_OR_START,
    LENGTHS,
    SETUPS,
    SPLIT_COLUMNS,
    STARTS,
    KnownColumn,
)

_SUFFIX = re.compile(r"(.+?)(?:[\s_-]*[(\[](?:in )?([^()\[\]]*)[)\]]|[\s_,-]+(?:in[\s_])?([a-z]+)\.?)\s*")
# How surely a header names a column, the surest first. vocabulary/columns.py explains each.
_OUR_NAME, _USUAL, _LOOSE, _FURTHER, _ADDED = range(5)

Suits = Callable[[str, int], bool]  # whether the cells at an index could be those of one of our columns
ROOM_BY_CELLS = "a room, whatever its header"
CLOCK_BY_CELLS = "times of day, which cannot be lengths"
OUTCOME_BY_CELLS = "whether each case took place"
_TOLD = ("lastfood", "lastdrink")  # what a patient was told, and no slip for a fasting rule
_LIKE_OTHER_WORDS = ("listed", "removed", "nights")  # `List`, `Remove` and `Night` are no slips for these
_WHEELS = ("actual_start", "actual_end")


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """Return a header without its letter case, accents, spaces and punctuation."""
    return "".join(char for char in unicodedata.normalize("NFKD", header[:200]).casefold() if char.isalnum())


def split_unit(header: str) -> tuple[str, str | None]:
    """Return a header without its unit, and that unit or None.

    `Booked Time (min)` is `Booked Time`, in minutes. A pattern such as `(hh:mm)` counts as a unit.
    """
    if found := _SUFFIX.fullmatch(header[:200].lower()):
        word = (found[2] or found[3] or "").strip(". ")
        if word in UNIT_WORDS and word != "std":
            return found[1], UNIT_WORDS[word]
        if word in ("hh:mm", "h:mm", "hhmm", "hh:mm:ss"):
            return found[1], CLOCK_FACE
    return header, None


def hours_of(column: str) -> str:
    """Return our name for the hours of a duration that is split into hours and minutes."""
    return f"hours of {column}"


class Headers:
    """`chosen` maps our column names to headers, as `--column` gives them."""

    def __init__(self, columns: Mapping[str, KnownColumn], chosen: Mapping[str, str]) -> None:
        hours = KnownColumn("hours", renamed=False)
        self.columns = {**columns, **{hours_of(name): hours for name in SPLIT_COLUMNS if name in columns}}
        self._chosen = {name: header for name, header in chosen.items() if name in columns}
        self._also_known = {*map(key, chosen.values()), *LENGTHS[1:]} - {""}
        self._known = {key(name): (name, _OUR_NAME) for name in columns}
        for name, column in columns.items():
            for tier, aliases in ((_USUAL, column.usual), (_LOOSE, column.loose)):
                self._known.update(dict.fromkeys(aliases.split(), (name, tier)))
        further = {alias: (name, _FURTHER) for name in columns for alias in FURTHER.get(name, "").split()}
        self._known = further | self._known
        names = [name for name in columns if "minutes" in columns or name not in ADDED_IN_LOGS_ONLY]
        self._added = {alias: name for name in names for alias in ADDED.get(name, "").split()}

    def meaning(self, header: str) -> tuple[str, int] | None:
        """Return the column that a header names and how surely, 0 being surest. None if it is unknown."""
        if found := self._known.get(key(header)):
            return found
        stem, _ = split_unit(header)
        found = self._known.get(key(stem))
        if found and self.columns[found[0]].kind != "text":
            return found[0], max(found[1], _USUAL)
        if key(stem) in BOOKINGS and stem != header:
            return "booked", _USUAL
        if name := self._added.get(key(header)):
            return name, _ADDED
        name = self._added.get(key(stem))
        return (name, _ADDED) if name and self.columns[name].kind != "text" else None

    def is_added(self, header: str) -> bool:
        """Return whether a header is known only by an added name, and so stays as it is in the output."""
        meaning = self.meaning(header)
        return meaning is not None and meaning[1] == _ADDED

    def score(self, row: Sequence[str]) -> int:
        """Return the number of different known headers in a row, by which the header row is found."""
        return len(
            {key(cell) for cell in row if cell and (self.meaning(cell) or key(cell) in self._also_known)}
        )

    def match(
        self, headers: Sequence[str], suits: Suits, split: Mapping[str, int], name: str, notes: list[str]
    ) -> dict[str, int]:
        """Return our columns, each with the index of its header. Those in `split` are already settled.

        `suits` judges a doubtful header by its cells. Each guess is added to `notes`, under the file's
        `name`.
        """
        found = dict(split)
        for column, wanted in self._chosen.items():
            if column in split:
                continue
            exact = [index for index, header in enumerate(headers) if header == wanted]
            alike = [index for index, header in enumerate(headers) if key(header) == key(wanted)]
            if indices := exact or alike:
                found[column] = _only(indices, column, headers, name)
        claims: dict[str, dict[int, list[int]]] = {}
        for index, header in enumerate(headers):
            meaning = self.meaning(header)
            if not meaning or meaning[1] == _ADDED or meaning[0] in found or index in found.values():
                continue
            if meaning[1] < _FURTHER or suits(meaning[0], index):
                claims.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(index)
        loose = []
        for column, tiers in claims.items():
            tier = min(tiers)
            if tier >= _LOOSE and len(tiers[tier]) > 1 and (column != "procedure" or tier == _FURTHER):
                notes.append(_rivals(tiers[tier], column, headers, name))
                continue
            found[column] = _only(tiers[tier], column, headers, name)
            if tier >= _LOOSE:
                loose.append(column)
            elif passed := [headers[index] for index in tiers.get(_USUAL, []) if tier == _OUR_NAME]:
                notes.append(
                    f"{name}: {column} is read from '{headers[found[column]]}', not from '{passed[0]}'."
                )
        guesses = self._by_context(headers, suits, found)
        found |= guesses
        added = self._by_added_names(headers, suits, found, name, notes)
        found |= added
        if read := [
            f"column '{one_line(headers[found[column]])}' is read as {column}"
            for column in (*loose, *guesses, *added)
        ]:
            notes.append(f"{name}: {'; '.join(read)}. If that is wrong, rename it or use --column.")
        return found

    def _by_added_names(
        self, headers: Sequence[str], suits: Suits, found: Mapping[str, int], name: str, notes: list[str]
    ) -> dict[str, int]:
        """The columns that no other name has given."""
        claims: dict[str, list[int]] = {}
        for index, header in enumerate(headers):
            if index not in found.values() and (column := self._added_meaning(header, index, suits)):
                claims.setdefault(column, []).append(index)
        if found.keys() >= set(_WHEELS):
            claims.pop("minutes", None)
        added = {}
        for column, indices in claims.items():
            header = headers[indices[0]]
            if column not in found and len(indices) > 1:
                notes.append(_rivals(indices, column, headers, name))
            elif column not in found:
                added[column] = indices[0]
            elif (
                column in _WHEELS
                and key(headers[found[column]]) in (*STARTS, *ENDS)
                and column not in self._chosen
            ):
                notes.append(
                    f"Warning: {name}: {column} is read from '{headers[found[column]]}', which may leave out "
                    f"some of the time in the room. To use '{header}', give --column '{column}={header}'."
                )
        setups = [header for header in headers if key(split_unit(header)[0]) in SETUPS]
        if "turnover" in added and setups:
            notes.append(
                f"Warning: {name}: the turnover is '{headers[added['turnover']]}' alone, without "
                f"'{setups[0]}'. To count both, give their sum in a column called turnover."
            )
        return added

    def _added_meaning(self, header: str, index: int, suits: Suits) -> str | None:
        """The column that an added name gives, if the cells bear it out."""
        meaning = self.meaning(header)
        if meaning is None or meaning[1] != _ADDED:
            return None
        column = meaning[0]
        if (
            self.columns[column].kind == "duration"
            and split_unit(header)[1] is None
            and suits(CLOCK_BY_CELLS, index)
        ):
            return "appointment" if key(header) in LENGTH_OR_START else None
        return column if suits(OUTCOME_BY_CELLS if column == "status" else column, index) else None

    def _by_context(self, headers: Sequence[str], suits: Suits, found: Mapping[str, int]) -> dict[str, int]:
        """Headers whose meaning depends on their neighbours.

        Beside wheels in or out, `Start Time` and `End Time` are the incision and the closure.
        """
        free = {
            key(split_unit(h)[0]): index for index, h in enumerate(headers) if index not in found.values()
        }
        start, end, length = (
            next((free[alias] for alias in aliases if alias in free), None)
            for aliases in (STARTS, ENDS, LENGTHS)
        )
        guesses: dict[str, int] = {}
        if start is not None and not found.keys() & {"actual_start", "actual_end"}:
            if "minutes" in self.columns and end is not None:
                guesses.update(actual_start=start, actual_end=end)
            elif "mean" in self.columns and "appointment" not in found and suits("appointment", start):
                guesses["appointment"] = start
        if length is not None and "mean" not in found and found.keys() & {"sd", "variance"}:
            guesses["mean"] = length
        elif (
            length is not None
            and "mean" in self.columns
            and not found.keys() & {"booked", "mean", "mu", "median"}
        ):
            is_foreign = key(split_unit(headers[length])[0]) != LENGTHS[0]
            if is_foreign and suits("booked", length):
                guesses["booked"] = length
        if "room" not in found and len(rooms := [k for k in free.values() if suits(ROOM_BY_CELLS, k)]) == 1:
            guesses["room"] = rooms[0]
        return guesses

    def near_miss(self, header: str, found: Mapping[str, int]) -> str | None:
        """Return the missing column that an unknown header may be a misspelling of."""
        ours = key(split_unit(header)[0])
        if len(ours) < 3 or self.meaning(header) or ours in _TOLD:
            return None
        for column in _WHEELS:
            if column in self.columns and column not in found and ours in ADDED[column].split():
                return column
        for column, known in self.columns.items():
            if ours in known.mistaken.split():
                rivals = ("mean", "mu", "median") if column == "booked" else ()
                return None if found.keys() & {column, *rivals} else column
        for theirs, (column, tier) in self._known.items():
            long_enough = len(theirs) > 3 if tier == _OUR_NAME else tier == _USUAL and len(theirs) > 5
            if (
                long_enough
                and column not in (*found, *_LIKE_OTHER_WORDS)
                and abs(len(ours) - len(theirs)) <= 2
            ):
                likeness = SequenceMatcher(None, ours, theirs).ratio()
                if likeness >= (0.8 if tier == _OUR_NAME else 0.88) or (
                    sorted(ours) == sorted(theirs) and likeness > 0.7
                ):
                    return column
        return None


def _rivals(indices: Sequence[int], column: str, headers: Sequence[str], name: str) -> str:
    rivals = listed(f"'{headers[index]}'" for index in indices)
    return f"Warning: {name}: {rivals} could each be {column}, so none is read. Use --column."


def _only(indices: Sequence[int], column: str, headers: Sequence[str], name: str) -> int:
    if len(indices) > 1:
        both = listed(f"{index + 1} ('{headers[index]}')" for index in indices)
        raise InputError(
            f"{name}: columns {both} each give {column}. Remove or rename one, or choose with --column "
            f"{column}=HEADER."
        )
    return indices[0]
