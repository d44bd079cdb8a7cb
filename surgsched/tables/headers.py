"""Which of a file's headers is which of our columns."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher

from surgsched.model.errors import InputError
from surgsched.model.wording import listed
from surgsched.tables.values import CLOCK_FACE, UNIT_WORDS
from surgsched.vocabulary.columns import BOOKINGS, ENDS, FURTHER, LENGTHS, STARTS, KnownColumn

_SUFFIX = re.compile(r"(.+?)(?:[\s_-]*[(\[](?:in )?([^()\[\]]*)[)\]]|[\s_,-]+(?:in[\s_])?([a-z]+)\.?)\s*")
_OWN, _USUAL, _LOOSE, _FURTHER = range(4)

Suits = Callable[[str, int], bool]  # whether the cells at an index could be those of one of our columns
ROOM_BY_CELLS = "a room, whatever its header"


def key(header: str) -> str:
    """A header without its letter case, accents, spaces and punctuation."""
    return "".join(char for char in unicodedata.normalize("NFKD", header[:200]).casefold() if char.isalnum())


def split_unit(header: str) -> tuple[str, str | None]:
    """`Booked Time (min)` is `Booked Time`, in minutes. A pattern such as `(hh:mm)` counts as a unit."""
    if found := _SUFFIX.fullmatch(header[:200].lower()):
        word = (found[2] or found[3] or "").strip(". ")
        if word in UNIT_WORDS and word != "std":
            return found[1], UNIT_WORDS[word]
        if word in ("hh:mm", "h:mm", "hhmm", "hh:mm:ss"):
            return found[1], CLOCK_FACE
    return header, None


class Headers:
    """`chosen` maps our column names to headers, as `--column` gives them."""

    def __init__(self, columns: Mapping[str, KnownColumn], chosen: Mapping[str, str]) -> None:
        self.columns = columns
        self._chosen = {name: header for name, header in chosen.items() if name in columns}
        self._also_known = {*map(key, chosen.values()), *LENGTHS[1:]} - {""}
        self._known = {key(name): (name, _OWN) for name in columns}
        for name, column in columns.items():
            for tier, aliases in ((_USUAL, column.usual), (_LOOSE, column.loose)):
                self._known.update(dict.fromkeys(aliases.split(), (name, tier)))
        further = {alias: (name, _FURTHER) for name in columns for alias in FURTHER.get(name, "").split()}
        self._known = further | self._known

    def meaning(self, header: str) -> tuple[str, int] | None:
        """The column that a header names, and how surely."""
        if found := self._known.get(key(header)):
            return found
        stem, _ = split_unit(header)
        found = self._known.get(key(stem))
        if found and self.columns[found[0]].kind != "text":
            return found[0], max(found[1], _USUAL)
        if key(stem) in BOOKINGS and stem != header:
            return "booked", _USUAL
        return None

    def score(self, row: Sequence[str]) -> int:
        """How much a row looks like the header."""
        return len(
            {key(cell) for cell in row if cell and (self.meaning(cell) or key(cell) in self._also_known)}
        )

    def match(self, headers: Sequence[str], suits: Suits, name: str, notes: list[str]) -> dict[str, int]:
        """Our columns, each with the index of its header."""
        found = {}
        for column, wanted in self._chosen.items():
            exact = [index for index, header in enumerate(headers) if header == wanted]
            if indices := exact or [
                index for index, header in enumerate(headers) if key(header) == key(wanted)
            ]:
                found[column] = _only(indices, column, headers, name)
        claims: dict[str, dict[int, list[int]]] = {}
        for index, header in enumerate(headers):
            meaning = self.meaning(header)
            if not meaning or meaning[0] in found or index in found.values():
                continue
            if meaning[1] < _FURTHER or suits(meaning[0], index):
                claims.setdefault(meaning[0], {}).setdefault(meaning[1], []).append(index)
        loose = []
        for column, tiers in claims.items():
            tier = min(tiers)
            if tier >= _LOOSE and len(tiers[tier]) > 1 and (column != "procedure" or tier == _FURTHER):
                rivals = listed(f"'{headers[index]}'" for index in tiers[tier])
                notes.append(
                    f"Warning: {name}: {rivals} could each be {column}, so none is read. Use --column."
                )
                continue
            found[column] = _only(tiers[tier], column, headers, name)
            if tier >= _LOOSE:
                loose.append(column)
            elif passed := [headers[index] for index in tiers.get(_USUAL, []) if tier == _OWN]:
                notes.append(
                    f"{name}: {column} is read from '{headers[found[column]]}', not from '{passed[0]}'."
                )
        found |= (guesses := self._by_context(headers, suits, found))
        if read := [
            f"column '{headers[found[column]]}' is read as {column}" for column in (*loose, *guesses)
        ]:
            notes.append(f"{name}: {'; '.join(read)}. If that is wrong, rename it or use --column.")
        return found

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
            guesses |= {"booked": length} if is_foreign and suits("booked", length) else {}
        if "room" not in found and len(rooms := [k for k in free.values() if suits(ROOM_BY_CELLS, k)]) == 1:
            guesses["room"] = rooms[0]
        return guesses

    def near_miss(self, header: str, found: Mapping[str, int]) -> str | None:
        """The missing column that an unknown header may be a misspelling of."""
        ours = key(split_unit(header)[0])
        if len(ours) < 3 or self.meaning(header):
            return None
        for column, known in self.columns.items():
            if ours in known.mistaken.split():
                rivals = ("mean", "mu", "median") if column == "booked" else ()
                return None if found.keys() & {column, *rivals} else column
        for theirs, (column, tier) in self._known.items():
            long_enough = len(theirs) > 3 if tier == _OWN else tier == _USUAL and len(theirs) > 5
            if long_enough and column not in found and abs(len(ours) - len(theirs)) <= 2:
                likeness = SequenceMatcher(None, ours, theirs).ratio()
                if likeness >= (0.8 if tier == _OWN else 0.88) or (
                    sorted(ours) == sorted(theirs) and likeness > 0.7
                ):
                    return column
        return None


def _only(indices: Sequence[int], column: str, headers: Sequence[str], name: str) -> int:
    if len(indices) > 1:
        both = listed(f"{index + 1} ('{headers[index]}')" for index in indices)
        raise InputError(
            f"{name}: columns {both} each give {column}. Remove or rename one, or choose with --column "
            f"{column}=HEADER."
        )
    return indices[0]
