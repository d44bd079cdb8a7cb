"""Cases that are in more than one file of a history, and are to count once.

An id alone proves little: rooms and days reuse them, and some are only the numbers of rows. So rows of one
date are paired by each of a few keys in turn, and a pair stands unless the rest of it says otherwise.

The copy that was done is kept, or else the first, and its blanks are filled from the other.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Bools
from surgsched.basics.wording import count, listed
from surgsched.model.log import PlannedTimes
from surgsched.reading.logs.log_file import CANCELLED, LABEL
from surgsched.reading.logs.past_times import each
from surgsched.tables.headers import key

_ROUNDING = 1.0  # minutes by which two copies may differ, and still agree
_EXAMPLES = 3
_FILLED_IN = ("room", "booked", "appointment", "opens", "closes", *PlannedTimes._fields)
_FILLED_IN_TEXT = ("id", "session", "specialty")


class _Pairs:
    """Rows of earlier files, each beside a row of a later one that may be the same case."""

    def __init__(self, rows: pd.DataFrame, earlier: np.ndarray, later: np.ndarray) -> None:
        self.earlier = rows.loc[earlier]
        self.later = rows.loc[later]

    def of(self, column: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a column of the earlier rows, and of the later."""
        return self.earlier[column].to_numpy(), self.later[column].to_numpy()

    def agree(self, column: str, within: float = 0) -> Bools:
        """Return where both have a number, and it is the same."""
        return np.asarray(np.abs(np.subtract(*self.of(column))) <= within)

    def differ(self, column: str, within: float = 0) -> Bools:
        """Return where both have a number, and it is not the same."""
        return np.asarray(np.abs(np.subtract(*self.of(column))) > within)

    def time_shared(self) -> np.ndarray:
        """Return the minutes for which both were in a room: negative if apart, and NaN if unknown."""
        return np.asarray(np.minimum(*self.of("ended")) - np.maximum(*self.of("began")))


def _by_start(pairs: _Pairs) -> Bools:
    """No two patients go into one room in the same minute. Where the room is unknown, more must agree."""
    is_alike = pairs.agree("minutes", _ROUNDING) & ~pairs.differ("procedure")
    return pairs.agree("room") | (~pairs.differ("room") & is_alike)


def _by_id(pairs: _Pairs) -> Bools:
    is_alike = (
        pairs.agree("began", _ROUNDING) & pairs.agree("minutes", _ROUNDING) & ~pairs.differ("procedure")
    )
    shared = pairs.time_shared()
    is_elsewhere = pairs.differ("room") | (shared <= 0)
    is_one_slot = pairs.agree("room") & (shared > 0)
    is_weak = np.logical_or(*pairs.of("has_weak_id"))
    may_be_namesakes = is_weak | (~pairs.agree("room") & ~pairs.agree("minutes"))
    is_other_work = pairs.differ("procedure") | (is_weak & pairs.differ("minutes", _ROUNDING))
    return np.asarray(is_alike | is_one_slot | ~(is_elsewhere | (may_be_namesakes & is_other_work)))


def _by_all_else(pairs: _Pairs) -> Bools:
    """For rows with no start and no sure id: cancelled ones, and those that give only a duration."""
    has_other_id = pairs.differ("name") & ~np.logical_or(*pairs.of("has_weak_id"))
    differences = [pairs.differ(column) for column in ("began", "appointment", "minutes", "surgeon")]
    return np.asarray(~np.logical_or.reduce([has_other_id, *differences]))


# Each rule's columns that must be known and equal, those that may be unknown in both, and its test.
_RULES: Sequence[tuple[list[str], list[str], Callable[[_Pairs], Bools]]] = (
    (["began", "room"], [], _by_start),
    (["name"], ["room"], _by_id),
    (["name"], [], _by_id),
    (["began", "minutes"], [], _by_start),
    (["appointment"], ["room", "procedure"], _by_all_else),
    (["procedure"], ["room", "minutes"], _by_all_else),
)


def without_copies(rows: pd.DataFrame, files: Sequence[str], notes: list[str]) -> pd.DataFrame:
    """Return the rows of these `files` with each case once, and say in `notes` what was found.

    The copy that is kept was done, or else cancelled, or else is the first. Its blanks are filled from the
    other, so that a saved plan lends its windows to a hospital's own log.
    """
    rows = rows.copy()
    marks = _marks(rows)
    is_kept = np.ones(len(rows), bool)
    day = rows["day"].to_numpy()
    file = rows["file"].to_numpy()
    disagreements: list[tuple[int, int]] = []
    for number in range(1, len(files)):
        earlier = marks[is_kept & (file < number) & np.isin(day, day[file == number])]
        for first, second in _copies(earlier, marks[file == number]):
            pairs = _Pairs(marks, first, second)
            at_odds = _disagree(pairs)
            disagreements += zip(first[at_odds], second[at_odds], strict=True)
            is_better = np.less(*pairs.of("standing"))
            kept = np.where(is_better, second, first)
            dropped = np.where(is_better, first, second)
            _fill_in(rows, kept, dropped)
            marks.loc[kept] = marks.loc[kept].fillna(marks.loc[dropped, ["room", "name"]].set_axis(kept))
            is_kept[dropped] = False

    def some_of(pairs: Sequence[tuple[int, int]]) -> str:
        places = [[f"{files[file[k]]} row {rows['row'][k]}" for k in pair] for pair in pairs[:_EXAMPLES]]
        return "; ".join(map(listed, places)) + "; …" * (len(pairs) > _EXAMPLES)

    if not is_kept.all():
        notes.append(f"Counted once, though in more than one log: {count(int((~is_kept).sum()), 'case')}.")
    if disagreements:
        notes.append(
            f"Warning: the copies of {count(len(disagreements), 'case')} disagree on the room, the times or "
            f"whether it was done ({some_of(disagreements)}). A copy that was done is used, and of two such "
            "the one in the log named first."
        )
    if suspects := _suspects(marks[is_kept]):
        notes.append(
            f"Warning: {count(len(suspects), 'case')} may be counted twice ({some_of(suspects)}). Each has "
            "the date of a case in another log, and either its id or its room at the same time. If they are "
            "one, give both the same room and start."
        )
    if len(set(file[np.isnan(day) & (rows["reason"] == "")])) > 1:
        notes.append(
            "Warning: cases with no date cannot be compared, so any that is in two logs counts twice."
        )
    return rows[is_kept]


def _marks(rows: pd.DataFrame) -> pd.DataFrame:
    """What a case is known by, all as numbers, with NaN where unknown."""

    def numbered(texts: pd.Series, spelling: Callable[[str], str]) -> np.ndarray:
        codes = pd.factorize(each(texts.tolist(), lambda text: spelling(text) or None, object))[0]
        return np.where(codes < 0, np.nan, codes)

    is_done = rows["reason"] == ""
    marks = rows[["file", "day", "room", "appointment"]].assign(
        began=np.floor(rows["began"]),
        minutes=rows["minutes"].where(is_done).round(),
        name=numbered(rows["id"], lambda text: text.casefold().removesuffix(".0").lstrip("0") or text),
        procedure=numbered(rows[LABEL + "procedure"], key),
        surgeon=numbered(rows[LABEL + "surgeon"], key) if LABEL + "surgeon" in rows else np.nan,
        standing=2 * is_done + (rows["reason"] == CANCELLED),
    )
    number = each(rows["id"].tolist(), lambda text: text if text.isdecimal() and len(text) < 9 else "nan")
    is_row_number = number <= rows.groupby("file")["row"].transform("max")
    is_reused = marks.duplicated(["file", "name"], keep=False)
    return marks.assign(ended=marks["began"] + marks["minutes"], has_weak_id=is_row_number | is_reused)


def _copies(earlier: pd.DataFrame, later: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, for each rule, the earlier rows and the later rows that are the same cases. None is in two."""
    for known, others, is_same in _RULES:
        if earlier.empty or later.empty:
            return
        keys = ["day", *known, *others]
        sides = [side.dropna(subset=["day", *known])[keys].fillna(-1) for side in (earlier, later)]
        left, right = (side.assign(turn=side.groupby(keys).cumcount(), place=side.index) for side in sides)
        met = left.merge(right, on=[*keys, "turn"])
        first = met["place_x"].to_numpy()
        second = met["place_y"].to_numpy()
        same = is_same(_Pairs(pd.concat([earlier, later]), first, second))
        if same.any():
            yield first[same], second[same]
            earlier = earlier.drop(first[same])
            later = later.drop(second[same])


def _disagree(pairs: _Pairs) -> Bools:
    """A row that has no outcome yet, as in a list that was saved beforehand, contradicts nothing."""
    has_outcomes = np.minimum(*pairs.of("standing")) > 0
    differs = pairs.differ("began", _ROUNDING) | pairs.differ("minutes", _ROUNDING) | pairs.differ("room")
    return np.asarray(has_outcomes & (differs | pairs.differ("standing")))


def _fill_in(rows: pd.DataFrame, kept: np.ndarray, dropped: np.ndarray) -> None:
    texts = [*_FILLED_IN_TEXT, *(column for column in rows.columns if column.startswith(LABEL))]
    for column in (*_FILLED_IN, *texts):
        cells = rows[column].to_numpy()
        is_blank = cells[kept] == "" if column in texts else np.isnan(cells[kept])
        if is_blank.any():
            rows.loc[kept[is_blank], column] = cells[dropped[is_blank]]


def _suspects(marks: pd.DataFrame) -> list[tuple[int, int]]:
    """Cases done, in different files, that were not paired though they share a sure id or a room and time."""
    done = marks.dropna(subset=["day", "minutes"])
    found: dict[tuple[int, int], None] = {}
    for candidates, keys in ((done[~done["has_weak_id"]], ["name"]), (done, ["room", "began"])):
        order = candidates.dropna(subset=keys).sort_values(["day", *keys]).index.to_numpy()
        pairs = _Pairs(done, order[:-1], order[1:])
        is_suspect = pairs.differ("file") & pairs.agree("day") & pairs.agree(keys[0])
        if "began" in keys:
            is_suspect &= pairs.time_shared() > _ROUNDING
        found |= {
            (min(pair), max(pair)): None
            for pair in zip(order[:-1][is_suspect], order[1:][is_suspect], strict=True)
        }
    return list(found)
