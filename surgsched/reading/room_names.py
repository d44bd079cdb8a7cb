"""One name for each room, however it is spelt, and different names for namesakes in different hospitals."""

import re
from collections.abc import Iterator, Sequence

from surgsched.basics.wording import folded, listed
from surgsched.reading.row import Row
from surgsched.tables.headers import key
from surgsched.tables.matching import any_of, compiled, words_in
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing
from surgsched.vocabulary import words

_KINDS = {word.replace("-", " "): line.split()[0] for line in words.ROOMS for word in line.split()}
_KIND = any_of(_KINDS)


def _spelt(room: str) -> str:
    """What two spellings of one room have in common."""
    plain = re.sub(r"^(\D*)0+(?=\d)", r"\1", " ".join(words_in(room.removesuffix(".0"))))
    if plain.isdecimal() or len(plain) < 2:
        return plain or room
    return folded(
        compiled(_KIND).sub(lambda word: _KINDS[word[0]], re.sub(r" (?:no|nr|number) (?=\d)", " ", plain))
    )


class RoomNames:
    """Names in `--rooms` come first, so that their spelling wins."""

    def __init__(self, tables: Sequence[Table], named: Sequence[str] = ()) -> None:
        self._names: dict[str, str] = {}  # by what the spellings have in common
        self._seen: dict[str, str] = {}
        self._hospitals: dict[str, dict[str, str]] = {}  # that have a room of each name
        for room in named:
            self._name(room)
        for table in tables:
            for room, hospital in dict.fromkeys(
                zip(table.cells("room"), table.cells("hospital"), strict=True)
            ):
                if not is_missing(room):
                    name = self._name(room.removesuffix(f" ({hospital})"))
                    hospitals = self._hospitals.setdefault(name, {})
                    if not is_missing(hospital):
                        hospitals.setdefault(folded(hospital), hospital)

    def __call__(self, room: str, hospital: str = "") -> str:
        """Return a room's one name, with its hospital if another has a room of that name.

        Raises ValueError if the hospital is needed and missing.
        """
        if is_missing(room):
            return ""
        name = self._name(room.removesuffix(f" ({hospital})"))
        if len(hospitals := self._hospitals.get(name, {})) < 2:
            return name
        if is_missing(hospital):
            raise ValueError(f"is a room in {listed(hospitals.values())}. Say which, in the column hospital.")
        return f"{name} ({hospitals[folded(hospital)]})"

    def of(self, row: Row) -> str:
        """Return the name of a row's room. If that needs a hospital and has none, the row gets a fault."""
        try:
            return self(row.text("room"), row.text("hospital"))
        except ValueError as error:
            row.reject("room", str(error))
            return row.text("room")

    def _name(self, room: str) -> str:
        if room not in self._seen:
            self._seen[room] = self._names.setdefault(_spelt(room), room)
        return self._seen[room]

    def notes(self, table: Table) -> Iterator[str]:
        """Yield the spellings that were taken for one room, and warnings of those that perhaps should be."""
        merged: dict[str, list[str]] = {}
        for spelling, name in self._seen.items():
            if spelling.casefold().split() != name.casefold().split():
                merged.setdefault(name, [name]).append(spelling)
        if merged:
            yield f"{table.name}: taken for one room: {'; '.join(map(listed, list(merged.values())[:10]))}."
        numbers: dict[str, list[str]] = {}
        for name in self._names.values():
            rest = compiled(_KIND).sub("", " ".join(words_in(name))).strip().lstrip("0")
            numbers.setdefault(rest, []).append(name)
        if alike := [listed(names) for rest, names in numbers.items() if rest and len(names) > 1]:
            yield (
                f"Warning: {table.name}: taken for different rooms: {'; '.join(alike[:10])}. If they are "
                "one, spell it one way."
            )
        yield from self._sites(table)

    def _sites(self, table: Table) -> Iterator[str]:
        for index, header in enumerate(table.headers):
            if key(header) in words.SITES and "room" in table.found and index not in table.found.values():
                sites: dict[str, dict[str, None]] = {}
                for room, site in {(row[table.found["room"]], row[index]): None for _, row in table.lines}:
                    if not (is_missing(room) or is_missing(site) or "hospital" in table.found):
                        sites.setdefault(self._name(room), {})[site] = None
                if room := next((room for room, names in sites.items() if len(names) > 1), ""):
                    yield (
                        f"Warning: {table.name}: room {room} has {listed(sites[room], most=4)} in column "
                        f"'{header}', and is taken for one room. If those are hospitals, give --column "
                        f"'hospital={header}'."
                    )
