"""The rows of a printed report that are not cases: totals, page footers and the headings of groups."""

import re
from collections.abc import Sequence

from surgsched.model.wording import in_rows, listed
from surgsched.tables.dates import readings
from surgsched.tables.grid import Line
from surgsched.tables.headers import Headers
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.vocabulary import words

_WORD = rf"(?:(?:grand|sub|day|room) ?)?(?:{'|'.join(words.TOTALS)})"
# A procedure can begin or end with such a word too, so only a few things may follow it.
_TOTAL = re.compile(
    rf"{_WORD}(?: (?:time|minutes|cases|duration|(?:for|theatre|room|or|list|day)\b.*|\(.*\)))?:?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(rf"(?:.+ )?{_WORD}\b.*", re.IGNORECASE)
_PAGE = rf"{any_of(words.PAGES)} \d+(?: (?:{any_of(words.OF)} )?\d+)?"
_NO_CASE = (
    rf"{any_of(words.FOOTERS)}.*|(?:.* )?{_PAGE}(?: .*)?|\d+ {any_of(words.LISTS)}|"
    rf"{any_of(words.HEADINGS)}(?: {any_of(words.LISTS)})?(?: [\d ]+)?|"
)
_KINDS = "|".join(word.replace("-", r"[\s-]") for line in words.ROOMS for word in line.split())
_NUMBER = r"[\s#.-]*(?:no\.?\s*)?\d{1,3}[a-z]?|\s[a-z]|\s[ivx]+"
ROOM = rf"(?:(?:[^\W\d_]+\s){{0,2}}(?:theat(?:re|er)|room)|{_KINDS})(?:{_NUMBER})"
_ROOM_HEADING = rf"(?i)\W*({ROOM})\s*(?:$|[-–—,:(|].*|\s\S.*)"
_GIVEN = ("room", "date", "surgeon", "hospital", "specialty")  # what a heading can give to the rows below it


class ReportRows:
    """`headers` and `found` gain a column where only headings give it."""

    def __init__(self, headers: list[str], found: dict[str, int], vocabulary: Headers) -> None:
        self._headers, self._found, self._vocabulary = headers, found, vocabulary
        self._named = [found[column] for column in ("case_id", "procedure") if column in found]

    def cases(self, titles: Sequence[Line], lines: list[Line], name: str, notes: list[str]) -> list[Line]:
        """`titles` stand above the header, where a report may have its first heading."""
        headers, width = self._headers, len(self._headers)
        kept, totals, others, headings = [], [], [], {}
        for number, row in lines:
            if row[0].startswith("```") and len(row) == 1:
                continue
            row += [""] * (width - len(row))
            names = [row[index] for index in self._named]
            label = next(filter(None, [*names, *row]), "")
            is_sparse = row.count("") >= width - 3
            if (_SUBTOTAL if names and not any(names) else _TOTAL).fullmatch(label[:200]):
                totals.append(number)
            elif is_sparse and row != headers and (gives := self._heading(row)) is not None:
                others.append(number)
                headings[number] = gives
            elif row != headers:  # a header repeated on each page
                kept.append((number, row))
        if totals:
            notes.append(f"{name}: left out as a total, not a case: {in_rows(totals)}.")
        if others:
            given = self._hand_down(titles, headings, kept)
            also = f" The {listed(given)} of each case is that of the heading above it." * bool(given)
            notes.append(f"{name}: left out as a heading or footer, not a case: {in_rows(others)}.{also}")
        return kept

    def _heading(self, row: list[str], is_title: bool = False) -> dict[str, str] | None:
        """What a heading gives to the rows below it, which may be nothing. None for a case."""
        cells = [cell[:200] for cell in row if cell]
        is_alone = len(cells) == 1 or (len(cells) == 2 and cells[0].endswith(":"))
        if not is_alone:  # a footer in several cells, or a room in the place of a procedure
            if not any(char.isdecimal() for cell in cells for char in cell):
                return None
            if any(
                cell[0] in "PpSsBb" and compiled(_PAGE).fullmatch(plainly(cell)) and len(cell) > 8
                for cell in cells
            ):
                return {}
            in_procedure = is_title or row.index(next(filter(None, row))) == self._found.get("procedure")
            return (
                {"room": cells[0]} if in_procedure and compiled(f"(?i){ROOM}").fullmatch(cells[0]) else None
            )
        text = " ".join(cells)
        label, colon, value = map(str.strip, text.partition(":"))
        if colon and value and (meaning := self._vocabulary.meaning(label)) and meaning[0] in _GIVEN:
            return {meaning[0]: value}
        if room := compiled(_ROOM_HEADING).fullmatch(text):
            return {"room": room[1]}
        if not text.isdecimal() and any(readings(text)):
            return {"date": text}
        return {} if compiled(_NO_CASE).fullmatch(plainly(text)) else None

    def _hand_down(
        self, titles: Sequence[Line], headings: dict[int, dict[str, str]], kept: list[Line]
    ) -> list[str]:
        given = [
            name
            for name in _GIVEN
            if name in self._vocabulary.columns and any(name in own for own in headings.values())
        ]
        for name in (name for name in given if name not in self._found):
            self._found[name] = len(self._headers)
            self._headers.append(name)
        above = {number: self._heading(row, is_title=True) or {} for number, row in titles}
        waiting, current = sorted((above | headings).items(), reverse=True), dict.fromkeys(given, "")
        for number, row in kept:
            while waiting and waiting[-1][0] < number:
                current |= waiting.pop()[1]
            row += [""] * (len(self._headers) - len(row))
            for name in given:
                row[self._found[name]] = row[self._found[name]] or current[name]
        return given
