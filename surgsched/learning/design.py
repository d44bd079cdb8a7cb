"""Turns past cases into the blocks of a sparse regression."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from surgsched.learning.effects import JOIN
from surgsched.learning.labels import PROCEDURE, SURGEON, key_of, words_of
from surgsched.model.arrays import Bools, Floats, Ints

FEW = 3  # Fewer cases than this get no effect for a word or a pair, and are stored only coarsely.
_MOST_PAIRED_COLUMNS = 6
_BOOKED_KNOTS = 6


@dataclass(frozen=True)
class Factor:
    """A column, or a pair of columns, as one code a case. A code of -1 has no effect of its own."""

    columns: tuple[str, ...]
    codes: Ints
    keys: list[str]
    names: list[str]
    counts: Ints

    def block(self, values: Floats | None = None) -> sparse.csr_array:
        """One column a level, holding 1 or `values` for its cases."""
        has = self.codes >= 0
        data = np.ones(int(has.sum())) if values is None else values[has]
        starts = np.concatenate([[0], np.cumsum(has)]).astype(np.int32)
        shape = len(has), len(self.keys)
        return sparse.csr_array((data, self.codes[has].astype(np.int32), starts), shape=shape)


@dataclass(frozen=True)
class Bookings:
    """Log booked times, with the procedure's `usual` in place of any that is absent or not `believed`."""

    values: Floats
    believed: Bools
    knots: Floats
    usual: Floats
    reach: Floats


@dataclass(frozen=True)
class Design:
    """All that is regressed on. `wording` and `parts` have a row a procedure; log minutes lose `centre`."""

    centre: float
    procedures: Factor
    labels: list[Factor]
    pairs: list[Factor]
    words: list[str]
    wording: sparse.csr_array
    parts: Floats
    bookings: Bookings | None


def factor_of(column: str, labels: NDArray[np.object_]) -> Factor:
    """Levels in order of their keys, each named by its commonest spelling. Blank is a level too."""
    spelt, spellings = pd.factorize(labels)
    level, keys = pd.factorize(np.array([key_of(text) for text in spellings], dtype=object), sort=True)
    names = {level[index]: spellings[index] for index in np.argsort(np.bincount(spelt), kind="stable")}
    codes = level[spelt]
    # A value of a free column that one case alone has could identify the patient.
    kept = np.flatnonzero(np.bincount(codes) >= (1 if column in (PROCEDURE, SURGEON) else 2))
    return _keep((column,), codes, kept, list(keys[kept]), [names[index] for index in kept])


def pairs_of(factors: list[Factor]) -> list[Factor]:
    """The interactions among the first few columns, for combinations seen often enough."""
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
    """The words seen often enough, and their weight in each procedure's name."""
    bags = [words_of(name) for name in procedures.names]
    cases: Counter[str] = Counter()
    for bag, count in zip(bags, procedures.counts.tolist(), strict=True):
        cases.update(dict.fromkeys(bag, count))
    place = {word: index for index, word in enumerate(sorted(w for w in cases if cases[w] >= FEW))}
    cells = [(row, place[w], bag[w]) for row, bag in enumerate(bags) for w in bag if w in place]
    rows, columns, weights = np.array(cells).reshape(-1, 3).T
    where = rows.astype(np.int32), columns.astype(np.int32)
    return list(place), sparse.csr_array((weights, where), shape=(len(bags), len(place)))


def bookings_of(booked: Floats, procedures: Factor) -> Bookings | None:
    """None if too few cases have a booked time."""
    logs = np.log(np.where(np.isfinite(booked) & (booked > 0), booked, np.nan))
    if np.isfinite(logs).sum() < FEW:
        return None
    codes, rare = procedures.codes, procedures.counts < FEW
    usual = medians(logs, codes)
    usual = np.where(rare, usual.round(1), usual.round(3))
    gaps = np.abs(logs - usual[codes])
    # A slipped digit is a factor of ten. Honest bookings of one procedure seldom differ from usual by four.
    reach = np.where(rare, np.log(6), np.fmax(np.log(4), 5 * medians(gaps, codes))).round(2)
    believed = gaps <= reach[codes]
    filled = np.where(believed, logs, np.nan_to_num(usual, nan=float(np.nanmedian(logs)))[codes])
    knots = knots_of(filled, _BOOKED_KNOTS, tail=0.002)
    return Bookings(np.clip(filled, knots[0], knots[-1]), believed, knots, usual, reach)


def medians(values: Floats, codes: Ints) -> Floats:
    """The median for each code, passing over nan."""
    return np.asarray(pd.Series(values).groupby(codes).median(), dtype=float)


def knots_of(values: Floats, count: int, tail: float) -> Floats:
    """Evenly spaced quantiles, rounded so that none is one case's value."""
    return np.unique(np.quantile(values, np.linspace(tail, 1 - tail, count)).round(1))


def hats(values: Floats, knots: Floats) -> sparse.csr_array:
    """The basis whose coefficients are the values of a `Curve` at its knots."""
    place = np.interp(values, knots, np.arange(len(knots)))
    left = place.astype(np.int32)
    columns = np.column_stack([left, np.minimum(left + 1, len(knots) - 1)]).ravel()
    shares = np.column_stack([1 - (place - left), place - left]).ravel()
    starts = np.arange(0, len(shares) + 1, 2, dtype=np.int32)
    return sparse.csr_array((shares, columns, starts), shape=(len(values), len(knots)))


def column_of(values: Floats) -> sparse.csr_array:
    """A block of one column."""
    rows = len(values)
    parts = values, np.zeros(rows, dtype=np.int32), np.arange(rows + 1, dtype=np.int32)
    return sparse.csr_array(parts, shape=(rows, 1))
