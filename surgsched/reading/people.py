"""The people and equipment that cells name, with one spelling for each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import combinations, permutations
from typing import NamedTuple

from surgsched.basics.wording import MOST_WARNED, folded
from surgsched.model.booking import Booking
from surgsched.tables.matching import compiled, is_error, words_in
from surgsched.tables.values import is_missing
from surgsched.vocabulary import words

_TITLES = {*words.TITLES, *words.MEN, *words.WOMEN}
_NOT_IN_BRACKETS = r"(?![^()]{0,99}\))"
_JOINT = (
    rf"(?i)(?:[+;/&|\r\n]|\s(?:{'|'.join(words.JOINTS)})\s"
    rf"|\s(?:{'|'.join(words.DOUBTFUL_JOINTS)})\s(?=(?:{'|'.join(sorted(_TITLES))})\b)){_NOT_IN_BRACKETS}"
)
_NO_JOINT = r"(?i)\b(?:a|assoc)\.?/(?=prof)|#?\bn/a\b"
_COMMA = rf",(?!00?$){_NOT_IN_BRACKETS}"  # a spreadsheet writes surgeon 6 as 6,00
_INITIALS = r"(?:[^\W\d_](?:[.\s-]+|$)){1,3}|[A-Z]{2}"
_TYPO = 0.75  # difflib's ratio between two words that may be one


class _Name(NamedTuple):
    parts: tuple[str, ...]  # its words, without titles and letters
    title: str  # man or woman, if the title says so; other; or empty

    @property
    def forms(self) -> tuple[str, str]:
        """Two spellings are one person if either form is the same."""
        joined = folded(" ".join(self.parts))
        return joined, joined if any(map(str.isdecimal, self.parts)) else " ".join(sorted(self.parts))


def _parsed(text: str) -> _Name:
    pieces = re.split(r"[\s,]+", text.strip())
    while len(pieces) > 1 and _is_letters(pieces[-1]):
        pieces.pop()
    parts = words_in(re.sub(r"(?<=\d)[.,]00?$", "", " ".join(pieces)))
    titles = []
    while len(parts) > 1 and parts[0] in _TITLES:
        titles.append(parts.pop(0))
    sex = "man" if set(titles) & set(words.MEN) else "woman" if set(titles) & set(words.WOMEN) else "other"
    return _Name(
        tuple(str(int(p)) if p.isdecimal() and len(p) < 30 else p for p in parts), sex if titles else ""
    )


def _is_letters(piece: str) -> bool:
    return sum(map(str.isupper, piece)) > 1 and "".join(words_in(piece.partition("(")[0])) in words.LETTERS


def _is_nobody(text: str) -> bool:
    name = _parsed(text)
    rest = "".join(part for part in name.parts if part not in words.ROLES and part not in _TITLES)
    if not rest:
        return not name.parts or (not name.title and name.parts[0] in words.ROLES)
    return is_error(text) or rest in words.NOBODY or (rest in words.NOBODY_UNLESS_TITLED and not name.title)


def _pieces(text: str) -> list[str]:
    if is_missing(text) or is_error(text):
        return []
    return [piece.strip() for piece in compiled(_JOINT).split(compiled(_NO_JOINT).sub("", text[:2000]))]


def _at_commas(text: str) -> list[str]:
    """Initials, letters and `Jr` go with the name before them."""
    names: list[str] = []
    for piece in filter(None, map(str.strip, compiled(_COMMA).split(text))):
        belongs = all(map(_is_letters, piece.split())) or "".join(words_in(piece)) in words.GENERATIONS
        is_initials = compiled(_INITIALS).fullmatch
        if names and (belongs or (is_initials(piece) and not is_initials(names[-1]))):
            names[-1] += f", {piece}"
        else:
            names.append(piece)
    return names


def _may_be_one(names: Sequence[str]) -> bool:
    """Whether two names with a comma between may be a surname and a given name."""
    if len(names) != 2 or "," in names[0] or any(char.isdecimal() for name in names for char in name):
        return False
    first, second = map(_parsed, names)
    surname = [part for part in first.parts if part not in words.PARTICLES]
    if (
        (first.title and second.title)
        or compiled(_INITIALS).fullmatch(names[0])
        or any(map(_is_nobody, names))
    ):
        return False
    is_one_given_name = len(second.parts) == 1 and len(second.parts[0]) > 1
    return len(surname) == 1 or is_one_given_name


def _turned(names: Sequence[str]) -> str:
    """`Dr Bravo, Bob, MD` as `bob bravo`."""
    return " ".join(part for name in reversed(names) for part in _parsed(name).parts)


class People:
    """`cells` are all those that name people, since one cell may settle how another is read."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._spellings: dict[tuple[str, str], str] = {}
        self._names: dict[str, _Name] = {}
        self._read: dict[str, tuple[str, ...]] = {}
        self._halves: dict[str, set[str]] = {}  # of each name that could also be two people
        groups = [_at_commas(piece) for cell in dict.fromkeys(cells) for piece in _pieces(cell)]
        sure = [_parsed(name) for group in groups if not _may_be_one(group) for name in group]
        self._sure = {name.forms[1] for name in sure}
        men, women = ({name.forms[1] for name in sure if name.title == sex} for sex in ("man", "woman"))
        self._namesakes = men & women

    def people(self, text: str) -> tuple[str, ...]:
        """Return the people whom a cell names, each as first spelt. `TBD` and its like are nobody."""
        if text not in self._read:
            found = []
            for piece in _pieces(text):
                names = _at_commas(piece)
                if _may_be_one(names) and _parsed(names[1]).forms[1] not in self._sure:
                    found.append(self._person(piece, _turned(names)))
                    self._halves[found[-1]] = {_parsed(name).forms[1] for name in names}
                else:
                    found += [self._person(name, name) for name in names if not _is_nobody(name)]
            self._read[text] = tuple(dict.fromkeys(found))
        return self._read[text]

    def things(self, text: str) -> tuple[str, ...]:
        """Return the equipment, or further people, that a cell names, each as first spelt.

        In `D&C set`, the joint is part of a name.
        """
        text = re.sub(r"(?<=\b[A-Za-z])[&/](?=[A-Za-z]\s+\w)", "-", text)
        names = (name.strip() for piece in _pieces(text) for name in compiled(_COMMA).split(piece))
        return tuple(
            self._known(name) or self._spellings.setdefault(("thing", folded(name)), name)
            for name in names
            if not _is_nobody(name)
        )

    def owner(self, text: str) -> str:
        """Return a session's surgeon as the list spells them, or its specialty. Empty if it is for anyone."""
        if not text or _is_nobody(text) or folded(text) in words.ANYONE:
            return ""
        names = _at_commas(text)
        return self._known(_turned(names) if _may_be_one(names) else text) or text

    def _known(self, text: str) -> str:
        """The list's spelling of this person, if it has them."""
        name = _parsed(text)
        found = next(filter(None, map(self._spellings.get, self._keys(name))), "")
        if not found and name.forms[1] in self._sure:
            return self._person(text, text)
        return found

    def _keys(self, name: _Name) -> list[tuple[str, str]]:
        title = name.title if name.forms[1] in self._namesakes else ""
        return [(title, form) for form in name.forms]

    def _person(self, spelling: str, in_order: str) -> str:
        keys = self._keys(name := _parsed(in_order))
        spelling = next(filter(None, map(self._spellings.get, keys)), spelling)
        self._spellings |= dict.fromkeys(keys, spelling)
        self._names.setdefault(spelling, name)
        return spelling

    def doubts(self, bookings: Sequence[Booking], source: str) -> Iterator[str]:
        """Yield a warning of spellings that were taken for two people, and might be one in two rooms.

        `bookings` leave out those that are cancelled. `source` is what to call the file in it.
        """
        rooms: dict[tuple[str, str], set[str]] = {}
        for booking in bookings:
            for name in filter(self._names.__contains__, booking.needs):
                rooms.setdefault((booking.date, name), set()).add(booking.room)
        alike: dict[tuple[object, ...], list[str]] = {}
        for date, name in rooms:
            parts = self._names[name].parts
            for beginning in {part[:2] for part in parts if len(part) > 1 and not part.isdecimal()}:
                alike.setdefault((date, beginning, *filter(str.isdecimal, parts)), []).append(name)
        pairs: dict[str, None] = {}
        for (day, *_), names in alike.items():
            for one, other in combinations(names[:200], 2):
                first_rooms = rooms[str(day), one]
                may_be_apart = len(first_rooms | rooms[str(day), other]) > 1 or "" in first_rooms
                if may_be_apart and self._might_be_one(one, other):
                    pairs[f"'{one}' and '{other}'"] = None
        if pairs:
            more = "; and more" if len(pairs) > MOST_WARNED else ""
            yield (
                f"Warning: {source}: these are taken for different people, who can be in two rooms at once: "
                f"{'; '.join(list(pairs)[:MOST_WARNED])}{more}. If "
                "they have a person in common, spell that name one way, and join several names with +."
            )

    def _might_be_one(self, one: str, other: str) -> bool:
        first, second = sorted((self._names[one], self._names[other]), key=lambda name: len(name.parts))
        halves = [self._halves.get(name, {self._names[name].forms[1]}) for name in (one, other)]
        if (one in self._halves or other in self._halves) and halves[0] & halves[1]:
            return True
        if {first.title, second.title} == {"man", "woman"}:
            return False
        return any(
            all(map(_agree, first.parts, order)) for order in permutations(second.parts[:6], len(first.parts))
        )


def _agree(one: str, other: str) -> bool:
    """The same word, its initial, or a slip of the pen."""
    short, long = sorted((one, other), key=len)
    if len(short) < 4:
        return long.startswith(short)
    return long.startswith(short) or SequenceMatcher(None, one, other).ratio() >= _TYPO
