"""The rows of a printed report that are not cases: totals, page footers and the headings of groups."""

import re
from collections.abc import Collection, Mapping, Sequence

from surgsched.basics.wording import in_rows, listed
from surgsched.tables.files.grid import Line
from surgsched.tables.group_rows import GroupRow, GroupRows
from surgsched.tables.headers import Headers
from surgsched.tables.headings import GIVEN, ROOM, caption_of, each_named_in, named_in
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.vocabulary import words

_WORD = rf"(?:(?:grand|sub|day|room) ?)?(?:{'|'.join(words.TOTALS)})"
# A procedure can begin or end with such a word too, so only a few things may follow it.
_TOTAL = re.compile(
    rf"{_WORD}(?: (?:time|minutes|cases|duration|"
    rf"(?:for|theatre|room|or(?! [a-z]{{2}})|list|day)\b.*|\(.*\)))?:?",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(rf"(?:.+ )?{_WORD}\b.*", re.IGNORECASE)
_PAGE = rf"{any_of(words.PAGES)} \d+(?: (?:{any_of(words.OF)} )?\d+)?"
_NO_CASE = (
    rf"{any_of(words.FOOTERS)}.*|(?:.* )?{_PAGE}(?: .*)?|\d+ {any_of(words.LISTS)}|"
    rf"{any_of(words.HEADINGS)}(?: {any_of(words.LISTS)})?(?: [\d ]+)?|"
)


class ReportRows:
    """`headers` and `found` gain a column where only headings give it."""

    def __init__(self, headers: list[str], found: dict[str, int], vocabulary: Headers) -> None:
        self._headers = headers
        self._found = found
        self._vocabulary = vocabulary
        self._named = [found[column] for column in ("case_id", "procedure") if column in found]

    def cases(self, titles: Sequence[Line], lines: list[Line], name: str, notes: list[str]) -> list[Line]:
        """Return the lines that are cases, with what their headings say filled in.

        `titles` stand above the header, where a report may have its first heading. What is left out is told
        in `notes`, under the file's `name`.
        """
        headers = self._headers
        width = len(self._headers)
        finder = GroupRows(self._found, self._vocabulary)
        kept: list[Line] = []
        totals: list[int] = []
        headings: dict[int, dict[str, str]] = {}
        suspects: list[GroupRow] = []
        for number, row in lines:
            if row[0].startswith("```") and len(row) == 1:
                continue
            row += [""] * (width - len(row))
            names = [row[index] for index in self._named]
            label = next(filter(None, [*names, *row]), "")
            is_sparse = row.count("") >= width - 3
            suspect = finder.suspect(number, row)
            is_total = (_SUBTOTAL if names and not any(names) else _TOTAL).fullmatch(label[:200])
            if is_total and not (suspect and suspect.gives and suspect.caption.is_total):
                totals.append(number)
            elif suspect and (is_total or (suspect.caption.is_marked and suspect.is_plain)):
                suspect.is_plain = True
                suspects.append(suspect)
                kept.append((number, row))
            elif is_sparse and row != headers and (gives := self._heading(row)) is not None:
                headings[number] = gives
            elif row != headers:  # a header repeated on each page
                suspects += filter(None, [suspect])
                kept.append((number, row))
        groups = finder.settle(suspects, kept, [*totals, *headings])
        left_out = {group.number for group in groups}
        kept = [line for line in kept if line[0] not in left_out]
        totals += (group.number for group in groups if group.caption.is_total)
        others = [*headings, *left_out.difference(totals)]
        given = self._hand_down(titles, headings, groups, kept)
        notes += _left_out_notes(name, totals, others, given)
        notes += finder.doubts(suspects, groups, name)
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
        if named := named_in(text, self._vocabulary):
            return named
        return {} if compiled(_NO_CASE).fullmatch(plainly(text)) else None

    def _title(self, row: list[str]) -> dict[str, str]:
        """What a row above the header gives to the first cases."""
        caption = caption_of(next(filter(None, row)))
        named = each_named_in(caption.subject, self._vocabulary) if caption.cases is not None else {}
        return named or self._heading(row, is_title=True) or {}

    def _hand_down(
        self,
        titles: Sequence[Line],
        headings: dict[int, dict[str, str]],
        groups: Sequence[GroupRow],
        kept: list[Line],
    ) -> list[str]:
        """Fill in the cells that each case leaves to its group, and return the names of their columns."""
        above = headings | {group.number: group.gives for group in groups if not group.is_below}
        from_above = {name for gives in above.values() for name in gives}
        below = {
            group.number: {name: value for name, value in group.gives.items() if name not in from_above}
            for group in groups
            if group.is_below
        }
        from_below = {name for gives in below.values() for name in gives}
        given = [
            name for name in GIVEN if name in self._vocabulary.columns and name in from_above | from_below
        ]
        for name in (name for name in given if name not in self._found):
            self._found[name] = len(self._headers)
            self._headers.append(name)
        if not given:
            return given
        for _, row in kept:
            row += [""] * (len(self._headers) - len(row))
        # A group whose cases are known ends with them, so that the next one does not inherit from it.
        ends = {group.number: group.cases[0][0] for group in groups if group.cases}
        above |= {number: self._title(row) for number, row in titles}
        self._fill(kept, above, ends, from_above.intersection(given), step=1)
        self._fill(kept, below, ends, from_below.intersection(given), step=-1)
        return given

    def _fill(
        self,
        kept: list[Line],
        headings: Mapping[int, Mapping[str, str]],
        ends: Mapping[int, int],
        names: Collection[str],
        step: int,
    ) -> None:
        """Copy each heading to the rows below it or, with a `step` of -1, above it, as far as its end."""
        for name in names:
            waiting = sorted(
                (number for number, gives in headings.items() if name in gives), reverse=step > 0
            )
            heading = None
            for number, row in kept[::step]:
                while waiting and step * waiting[-1] < step * number:
                    heading = waiting.pop()
                if heading is not None and step * number <= step * ends.get(heading, number):
                    row[self._found[name]] = row[self._found[name]] or headings[heading][name]


def _left_out_notes(name: str, totals: list[int], headings: list[int], given: Sequence[str]) -> list[str]:
    notes = []
    if totals:
        notes.append(f"{name}: left out as a total, not a case: {in_rows(sorted(totals))}.")
    if headings:
        notes.append(f"{name}: left out as a heading or footer, not a case: {in_rows(sorted(headings))}.")
    if notes and given:
        notes[-1] += f" The {listed(given)} of each case is that of its group."
    return notes
