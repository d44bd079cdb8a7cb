"""Each figure of a review is one sum over another, so that any group's is found in the same way."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Floats, Ints
from surgsched.results.reviews import ON_TIME

_ROUNDED = 0.5  # minutes: a clock that shows whole ones may put a start so far outside its window


class Tally(NamedTuple):
    """An entry for each session, or each case, of which a figure is known."""

    amount: Floats
    out_of: Floats
    group: Ints
    day: Ints  # numbers the dates. Without dates, it numbers the room-days

    def overall(self) -> float | None:
        """Return the figure for all the groups together, or None if nothing gives it."""
        return float(self.amount.sum() / self.out_of.sum()) if len(self.amount) else None

    def by_group(self, groups: int) -> list[float | None]:
        """Return the figure for each of so many groups."""
        amounts = np.bincount(self.group, self.amount, groups).tolist()
        wholes = np.bincount(self.group, self.out_of, groups).tolist()
        return [amount / whole if whole else None for amount, whole in zip(amounts, wholes, strict=True)]


def _tally(items: pd.DataFrame, amount: pd.Series, out_of: pd.Series | float = 1.0) -> Tally:
    items = items[["group", "date"]].assign(amount=amount.astype(float), out_of=out_of)
    known = items[items["amount"].notna() & (items["out_of"] > 0)]
    return Tally(
        known["amount"].to_numpy(float),
        known["out_of"].to_numpy(float),
        known["group"].to_numpy(np.intp),
        known["date"].to_numpy(np.intp),
    )


def window_misses(cases: pd.DataFrame) -> pd.Series:
    """Return -1 for a start before its window, 1 for one after, 0 for one inside, and NaN with no window.

    A time with no width, as a session's first case is given, is not a window.
    """
    is_early = cases["began"] < cases["window_from"] - _ROUNDED
    is_late = cases["began"] > cases["window_to"] + _ROUNDED
    has_window = (cases["window_to"] > cases["window_from"]) & cases["began"].notna()
    return (is_late.astype(float) - is_early).where(has_window)


def tallies_of(cases: pd.DataFrame, held: pd.DataFrame, tells_cancelled: bool) -> dict[str, Tally]:
    """Return the tally behind each figure, by its key. Cases and sessions have a `group` and a `date`."""
    misses = window_misses(cases)
    cancelled = ~cases["is_done"] if tells_cancelled else pd.Series(np.nan, cases.index)
    return {
        "touch_time": _tally(held, held["touch"], held["length"]),
        "capped_touch_time": _tally(held, held["capped"], held["length"]),
        "late_start_min": _tally(held, held["late"]),
        "first_case_on_time": _tally(held, (held["late"] <= ON_TIME).astype(float).mask(held["late"].isna())),
        "turnover_min": _tally(held, held["gaps"], held["turnovers"]),
        "early_finish_min": _tally(held, held["early"]),
        "overrun_min": _tally(held, held["overrun"]),
        "cancelled": _tally(cases, cancelled),
        "window_coverage": _tally(cases, 1 - misses.abs()),
    }
