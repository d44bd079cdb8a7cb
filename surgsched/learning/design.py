"""Turns past cases into the blocks of a sparse regression."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from surgsched.basics.arrays import Bools, Floats, Ints
from surgsched.learning.effects import JOIN
from surgsched.learning.labels import PROCEDURE, SURGEON, key_of, words_of

FEW = 3  # Fewer cases than this get no effect for a word or a pair, and are stored only coarsely.
COARSE_DIGITS = 1  # decimals of a logarithm: steps of about 10%, from which no case can be read back
FINE_DIGITS = 3  # steps of 0.1%, where enough cases stand behind a number to hide each one
_FEWEST_TO_NAME = 2  # A value of a free column that one case alone has could identify the patient.
_MOST_PAIRED_COLUMNS = 6  # pairs grow as the square of the columns, and this makes 15
_BOOKED_KNOTS = 6  # enough for the curve to bend at short and long bookings, with many cases to each knot
_BOOKED_TAIL = 0.002  # the share of bookings beyond each end knot, so that a freak does not set the range
# A slipped digit is a factor of ten. Honest bookings of one procedure seldom differ from usual by four.
_BELIEVED_FACTOR = 4
_BELIEVED_FACTOR_IF_RARE = 6  # wider, since a median of one or two bookings is itself unsure
_BELIEVED_DEVIATIONS = 5  # median absolute deviations, about 3.4 sd: for bookings that honestly vary widely
_REACH_DIGITS = 2  # a threshold needs no more than 1%


@dataclass(frozen=True)
class Factor:
    """A categorical predictor: a column, or the interaction of a pair of columns."""

    columns: tuple[str, ...]  # the one or two columns of the log
    codes: Ints  # each case's level, or -1 if that is too rare to have an effect of its own
    keys: list[str]  # each level in the form in which labels are compared
    names: list[str]  # each level as the log most often spelt it; for a pair, its key
    counts: Ints  # the cases at each level

    def block(self, values: Floats | None = None) -> sparse.csr_array:
        """Return a matrix with a column for each level, holding 1 or `values` for that level's cases."""
        has = self.codes >= 0
        data = np.ones(int(has.sum())) if values is None else values[has]
        starts = np.concatenate([[0], np.cumsum(has)]).astype(np.int32)
        shape = len(has), len(self.keys)
        return sparse.csr_array((data, self.codes[has].astype(np.int32), starts), shape=shape)


@dataclass(frozen=True)
class BookedTimes:
    """Log booked times, with the procedure's `usual` in place of any that is absent or not `believed`."""

    values: Floats  # each case's log booked minutes, clipped to the range of the knots
    believed: Bools  # for each case, whether it has a booking within `reach` of `usual`
    knots: Floats  # the log booked minutes at which the fitted curve may bend
    usual: Floats  # each procedure's median log booked minutes; nan if it was never booked
    reach: Floats  # for each procedure, the furthest from `usual` that a booking is believed


@dataclass(frozen=True)
class Design:
    """All that is regressed on."""

    centre: float  # the rounded median of log minutes, which is taken off the response
    procedures: Factor  # the procedure column
    labels: list[Factor]  # the surgeon and each --by column
    pairs: list[Factor]  # the two-way interactions among all those
    words: list[str]  # the words of procedures' names that are common enough to have an effect
    wording: sparse.csr_array  # procedures × words: the weight of each word in each name
    parts: Floats  # for each procedure, the log of the number of operations in its name
    bookings: BookedTimes | None  # None if too few cases have a booked time


def factor_of(column: str, labels: NDArray[np.object_]) -> Factor:
    """Return a column's levels in order of their keys, each named by its commonest spelling.

    Blank is a level too.
    """
    spelt, spellings = pd.factorize(labels)
    level, keys = pd.factorize(np.array([key_of(text) for text in spellings], dtype=object), sort=True)
    names = {level[index]: spellings[index] for index in np.argsort(np.bincount(spelt), kind="stable")}
    codes = level[spelt]
    kept = np.flatnonzero(np.bincount(codes) >= (1 if column in (PROCEDURE, SURGEON) else _FEWEST_TO_NAME))
    return _keep((column,), codes, kept, list(keys[kept]), [names[index] for index in kept])


def pairs_of(factors: list[Factor]) -> list[Factor]:
    """Return the interactions among the first few columns, for combinations seen often enough."""
    pairs = []
    for left, right in combinations(factors[:_MOST_PAIRED_COLUMNS], 2):
        width = len(right.keys)
        both = np.where((left.codes >= 0) & (right.codes >= 0), left.codes * width + right.codes, -1)
        codes, found = pd.factorize(both, sort=True)
        kept = np.flatnonzero((np.bincount(codes) >= FEW) & (found >= 0))
        keys = [left.keys[code // width] + JOIN + right.keys[code % width] for code in found[kept].tolist()]
        if keys:
            pairs.append(_keep(left.columns + right.columns, codes, kept, keys, keys))
    return pairs


def _keep(columns: tuple[str, ...], codes: Ints, kept: Ints, keys: list[str], names: list[str]) -> Factor:
    counts = np.bincount(codes)
    renumbered = np.full(len(counts), -1)
    renumbered[kept] = np.arange(len(kept))
    return Factor(columns, renumbered[codes], keys, names, counts[kept])


def words_in(procedures: Factor) -> tuple[list[str], sparse.csr_array]:
    """Return the words seen often enough, and their weight in each procedure's name."""
    bags = [words_of(name) for name in procedures.names]
    cases: Counter[str] = Counter()
    for bag, count in zip(bags, procedures.counts.tolist(), strict=True):
        cases.update(dict.fromkeys(bag, count))
    place = {word: index for index, word in enumerate(sorted(w for w in cases if cases[w] >= FEW))}
    cells = [(row, place[w], bag[w]) for row, bag in enumerate(bags) for w in bag if w in place]
    rows, columns, weights = np.array(cells).reshape(-1, 3).T
    where = rows.astype(np.int32), columns.astype(np.int32)
    return list(place), sparse.csr_array((weights, where), shape=(len(bags), len(place)))


def bookings_of(booked: Floats, procedures: Factor) -> BookedTimes | None:
    """Return the log of the `booked` minutes, with slips replaced. None if too few cases have a booking."""
    logs = np.log(np.where(np.isfinite(booked) & (booked > 0), booked, np.nan))
    if np.isfinite(logs).sum() < FEW:
        return None
    codes = procedures.codes
    rare = procedures.counts < FEW
    usual = medians(logs, codes)
    usual = np.where(rare, usual.round(COARSE_DIGITS), usual.round(FINE_DIGITS))
    gaps = np.abs(logs - usual[codes])
    if_common = np.fmax(np.log(_BELIEVED_FACTOR), _BELIEVED_DEVIATIONS * medians(gaps, codes))
    reach = np.where(rare, np.log(_BELIEVED_FACTOR_IF_RARE), if_common).round(_REACH_DIGITS)
    believed = gaps <= reach[codes]
    filled = np.where(believed, logs, np.nan_to_num(usual, nan=float(np.nanmedian(logs)))[codes])
    knots = knots_of(filled, _BOOKED_KNOTS, tail=_BOOKED_TAIL)
    return BookedTimes(np.clip(filled, knots[0], knots[-1]), believed, knots, usual, reach)


def medians(values: Floats, codes: Ints) -> Floats:
    """Return the median for each code, passing over nan."""
    return np.asarray(pd.Series(values).groupby(codes).median(), dtype=float)


def knots_of(values: Floats, count: int, tail: float) -> Floats:
    """Return evenly spaced quantiles, rounded so that none is one case's value.

    `tail` is the share of the values to leave beyond each end.
    """
    return np.unique(np.quantile(values, np.linspace(tail, 1 - tail, count)).round(COARSE_DIGITS))


def hats(values: Floats, knots: Floats) -> sparse.csr_array:
    """Return the basis whose coefficients are the values of a `Curve` at its knots."""
    place = np.interp(values, knots, np.arange(len(knots)))
    left = place.astype(np.int32)
    columns = np.column_stack([left, np.minimum(left + 1, len(knots) - 1)]).ravel()
    shares = np.column_stack([1 - (place - left), place - left]).ravel()
    starts = np.arange(0, len(shares) + 1, 2, dtype=np.int32)
    return sparse.csr_array((shares, columns, starts), shape=(len(values), len(knots)))


def column_of(values: Floats) -> sparse.csr_array:
    """Return a block of one column."""
    rows = len(values)
    parts = values, np.zeros(rows, dtype=np.int32), np.arange(rows + 1, dtype=np.int32)
    return sparse.csr_array(parts, shape=(rows, 1))
