"""The rows of a report that count or add up a group of cases, above it or below it.

Such a row can look just like a case: `Dental extraction (2)` is one, and `Orthopaedics (2)` is not. So unless
it plainly names a room, a date or the like, it is a group's only if the cases beside it bear out its figures.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from surgsched.basics.wording import MOST_WARNED, count, in_rows
from surgsched.tables import values
from surgsched.tables.files.grid import Line
from surgsched.tables.headers import Headers
from surgsched.tables.headings import GIVEN, Caption, caption_of, each_named_in, guessed_from
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.vocabulary import words
from surgsched.vocabulary.columns import QUEUE_COLUMNS

_ROUNDING = 0.005  # the share by which a group's figure may miss the sum or the mean of its cases
_PART_OF_THE_DAY = rf"{any_of(words.HEADINGS)}(?: {any_of(words.LISTS)})?"

_caption = lru_cache(maxsize=4096)(caption_of)


@dataclass
class GroupRow:
    """A row with a caption and perhaps figures, in the place of a case."""

    number: int
    column: int  # of its caption
    caption: Caption
    figures: dict[int, float]  # by column
    gives: dict[str, str]  # to its cases, by our column name
    is_plain: bool  # it could not be a case, whatever its figures
    has_gaps: bool
    is_below: bool = False  # its cases
    cases: list[Line] = field(default_factory=list)  # if they bear out its figures

    @property
    def kind(self) -> tuple[object, ...]:
        """Return what the rows of one level of grouping have in common."""
        return self.caption.is_total, *self.gives


class GroupRows:
    """Finds the group rows of one table."""

    def __init__(self, found: Mapping[str, int], vocabulary: Headers) -> None:
        self._vocabulary = vocabulary
        self._named = [found[name] for name in ("case_id", "procedure") if name in found]
        self._procedure = found.get("procedure")
        self._given = {found[name]: name for name in GIVEN if name in found}
        self._of_one_patient = {found[name] for name in QUEUE_COLUMNS if name in found}  # as a date listed is

    def suspect(self, number: int, row: Sequence[str]) -> GroupRow | None:
        """Return a row as that of a group, if it has the form of one."""
        if len(row) > 3 and "" not in row:
            return None
        names = [row[index] for index in self._named if row[index]]
        if len(names) > 1 and _caption(names[-1]).subject:  # an id and a procedure
            return None
        if "" not in row and not any(_caption(cell).is_marked for cell in row):
            return None
        figures = {
            index: figure for index, cell in enumerate(row) if cell and (figure := _figure(cell)) is not None
        }
        worded = [index for index, cell in enumerate(row) if cell and index not in figures]
        texts = [index for index in worded if _caption(row[index]).subject]
        if len(texts) > 1:
            return self._with_details(number, row, texts)
        if not worded:
            return None
        column = (texts or worded)[0]
        caption = _caption(" ".join([row[column], *(row[index] for index in worded if index != column)]))
        has_gaps = "" in row
        if not caption.is_marked and (not has_gaps or not figures or figures.keys() & self._named):
            return None
        if not caption.is_marked and column in self._of_one_patient:
            return None
        named = each_named_in(caption.subject, self._vocabulary)
        is_plain = _is_plain(caption, named)
        gives = named or self._likely_meaning(caption, column)
        is_an_id = column in self._named and caption.subject.isalnum()  # such as OP1
        if not caption.is_marked and (is_an_id or not gives):
            return None
        is_a_procedure = column == self._procedure and not row[column].startswith(caption.subject)
        if is_a_procedure and not (is_plain or gives or caption.is_worded):  # such as `Total hip`
            return None
        return GroupRow(number, column, caption, figures, gives, is_plain, has_gaps)

    def _with_details(self, number: int, row: Sequence[str], texts: Sequence[int]) -> GroupRow | None:
        """A plain caption may have other texts beside it, such as the surgeon, but no id or procedure."""
        if all(row[index] for index in self._named):
            return None
        for column in texts:
            caption = _caption(row[column])
            is_alone = not any(row[index] for index in self._named if index != column)
            if caption.is_marked and is_alone and (named := each_named_in(caption.subject, self._vocabulary)):
                details = {
                    name: row[index]
                    for index, name in self._given.items()
                    if index in texts and index != column
                }
                return GroupRow(number, column, caption, {}, details | named, is_plain=True, has_gaps=True)
        return None

    def _likely_meaning(self, caption: Caption, column: int) -> dict[str, str]:
        """What a caption gives if the row proves to be a group's: by its form, or else by its column."""
        if caption.is_marked and (guess := guessed_from(caption.subject)):
            return guess
        name = self._given.get(column)
        return {name: caption.subject} if name and name != "date" and caption.subject else {}

    def settle(
        self, suspects: Sequence[GroupRow], lines: Sequence[Line], breaks: Sequence[int]
    ) -> list[GroupRow]:
        """Return the suspects that stand for groups, each with its cases if they are known.

        `lines` are the suspects and the cases. `breaks` are the numbers of other headings and totals.
        """
        if not suspects:
            return []
        numbers = {row.number for row in suspects}
        cases = [number for number, _ in lines if number not in numbers]
        cases = cases or [row.number for row in suspects if not row.is_plain]
        if cases:
            _find_sides(suspects, cases[0], cases[-1])
            every: list[Line] = sorted([*lines, *((number, []) for number in breaks)])
            # A list that is in groups begins with one. Otherwise only a plain heading is believed.
            is_grouped = lines[0][0] in numbers
            above = [row for row in suspects if not row.is_below and (is_grouped or row.is_plain)]
            self._bear_out([row for row in suspects if row.is_below], suspects, every)
            self._bear_out(above, suspects, every[::-1])
        subjects = {row.caption.subject for row in suspects if row.cases and not row.caption.is_total}
        return [
            row
            for row in suspects
            if row.cases or row.is_plain or (row.caption.is_total and row.caption.subject in subjects)
        ]

    def _bear_out(
        self, rows: Sequence[GroupRow], suspects: Sequence[GroupRow], lines: Sequence[Line]
    ) -> None:
        """Give `rows` their cases. `lines` run so that each comes after them, and a break has no cells."""
        tried = {row.number: row for row in rows}
        no_cases = {
            row.number
            for row in suspects
            if row.is_plain or row.cases or (row.number not in tried and row.column != self._procedure)
        }
        cases: list[Line] = []
        edges = {0}  # how many cases had gone by, wherever a group may begin
        since: dict[tuple[object, ...], int] = {}  # the same, at the last row of each kind
        for number, cells in lines:
            if row := tried.get(number):
                stated = row.caption.cases
                first = since.get(row.kind, 0) if stated is None else len(cases) - stated
                if first in edges and self._agree(row, [case for _, case in cases[first:]]):
                    row.cases = cases[first:]
                    no_cases.add(number)
                since[row.kind] = len(cases)
            if not cells or number in no_cases:
                edges.add(len(cases))
            else:
                cases.append((number, cells))

    def _agree(self, row: GroupRow, cases: Sequence[Sequence[str]]) -> bool:
        """Whether these are the row's cases, and it could not be just one more of them."""
        caption = row.caption
        if not cases:
            return False
        if row.is_plain and caption.cases is not None:
            return True
        columns = list(zip(*cases, strict=True))
        adds_up = any(_adds_up(figure, columns[index]) for index, figure in row.figures.items())
        filled = {row.column, *row.figures}
        is_emptier = any(all(cells) for index, cells in enumerate(columns) if index not in filled)
        if caption.cases is not None and row.figures:
            return adds_up and (is_emptier or caption.is_worded or len(cases) > 1)
        if caption.cases is not None:
            return is_emptier or caption.is_worded
        if caption.is_total and row.column == self._procedure and not row.gives:  # `Hysterectomy subtotal`
            others = (cells for index, cells in enumerate(columns) if index != row.column)
            return adds_up and any(caption.subject in cells for cells in others)
        if caption.is_total:
            return adds_up and (is_emptier or row.is_plain)
        has_namesakes = row.column in self._given and any(columns[row.column])
        return adds_up and is_emptier and not has_namesakes

    def doubts(self, suspects: Sequence[GroupRow], groups: Sequence[GroupRow], name: str) -> Iterator[str]:
        """Yield warnings of the counts that are wrong, and of the rows that may have been taken wrongly."""
        miscounted = [row for row in groups if row.caption.cases and not row.cases]
        for row in miscounted[:MOST_WARNED]:
            yield (
                f"Warning: {name}: row {row.number} counts {count(row.caption.cases or 0, 'case')} for "
                f"'{row.caption.subject or 'the list'}', but its group has another number. Check that none "
                "is missing."
            )
        if nameless := [row for row in groups if not (row.gives or row.is_plain or row.caption.is_total)]:
            subject = nameless[0].caption.subject
            yield (
                f"Warning: {name}: {in_rows([row.number for row in nameless])}: '{subject}' is taken for the "
                f"name of a group, and not used. If it is a room or a surgeon, write 'Room: {subject}' or "
                f"'Surgeon: {subject}'."
            )
        taken = {row.number for row in groups}
        if kept := [row.number for row in suspects if row.number not in taken and self._looks_odd(row)]:
            yield (
                f"Warning: {name}: {in_rows(kept)}: this may be a group's heading or total, but the rows "
                "beside it do not add up to it, so it is read as a case. If it is not one, remove it."
            )

    def _looks_odd(self, row: GroupRow) -> bool:
        """`Total hip replacement` and `Extraction (2)` are everyday procedures."""
        if row.caption.is_worded:
            return True
        if row.column in self._given:
            return row.caption.is_marked
        return row.has_gaps and (bool(row.gives) or (row.caption.is_marked and row.column != self._procedure))


def _is_plain(caption: Caption, named: Mapping[str, str]) -> bool:
    """Whether no case could be called so. `named` is what the caption plainly names."""
    if not caption.is_marked:
        return bool(named) and "date" not in named and ":" in caption.subject
    if not caption.subject:
        return caption.is_worded
    return bool(named or compiled(_PART_OF_THE_DAY).fullmatch(plainly(caption.subject)))


def _find_sides(suspects: Sequence[GroupRow], first_case: int, last_case: int) -> None:
    """Rows of one kind stand below their cases if none opens the list, and they close it or are totals."""
    kinds: dict[tuple[object, ...], list[GroupRow]] = {}
    for row in suspects:
        kinds.setdefault(row.kind, []).append(row)
    for rows in kinds.values():
        closes = any(row.number > last_case and row.caption.cases != 0 for row in rows)
        is_below = rows[0].number > first_case and (closes or rows[0].caption.is_total)
        for row in rows:
            row.is_below = is_below


@lru_cache(maxsize=4096)
def _figure(text: str) -> float | None:
    """A number, a duration or a percentage."""
    if values.is_missing(text):
        return math.nan
    if re.match(r"[\d.,]", text):
        with suppress(ValueError):
            return values.duration(text.removesuffix("%"))
    return None


def _adds_up(figure: float, cells: Sequence[str]) -> bool:
    """Whether a figure is the sum of these cells or, if they are several and differ, their mean."""
    numbers = [number for number in map(_figure, cells) if number is not None and not math.isnan(number)]
    if not numbers or not figure:
        return False
    total = sum(numbers)
    is_mean = len(set(numbers)) > 1 and math.isclose(figure, total / len(numbers), rel_tol=_ROUNDING)
    return is_mean or math.isclose(figure, total, rel_tol=_ROUNDING)
