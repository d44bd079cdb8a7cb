"""A figure for each specialty, surgeon or procedure, where that predicts better than one for all.

A group's mean is drawn towards the hospital's, the more so the fewer its cases. The log's dates are cut into
stretches, and each is predicted from the others. A column is used if the squared error clearly falls. A case
takes its figure from the best column that knows it, or else has the hospital's.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surgsched.basics.arrays import Floats, Ints
from surgsched.learning.effects import Group, Grouping
from surgsched.learning.labels import PROCEDURE, SPECIALTY, SURGEON, key_of
from surgsched.model.log import Log

Labels = Mapping[str, NDArray[np.object_]]

_FEWEST_CASES = 5  # in a group that is stored
_FEWEST_DATES = 10
_FOLDS = 5
_STANDARD_ERRORS = 1.645  # chance alone shows such a gain once in twenty trials at most
_SPREAD_PRIOR_CASES = 10  # a group's spread is drawn towards the usual one as if by this many cases


def team_labels(log: Log, rows: Ints) -> Labels:
    """Return the specialty, surgeon and procedure of these cases, as far as the log has them."""
    labels = {**log.past.labels, SPECIALTY: log.specialty}
    return {name: labels[name][rows] for name in (SPECIALTY, SURGEON, PROCEDURE) if name in labels}


def numbered(names: NDArray[np.object_]) -> tuple[Ints, list[str]]:
    """Return a number for each name, with -1 for none, and the first spelling of each that is numbered."""
    codes, spellings = pd.factorize(names)
    first: dict[str, str] = {}
    for spelling in spellings:
        first.setdefault(key_of(spelling), spelling)
    first.pop("", None)
    places = {key: place for place, key in enumerate(first)}
    numbers = np.array([places.get(key_of(spelling), -1) for spelling in spellings], dtype=np.intp)
    return numbers[codes], list(first.values())


def learn_groups(
    values: Floats, labels: Labels, days: Floats, least_gain: float, digits: int
) -> tuple[Grouping, ...]:
    """Return the columns that predict `values` better on unseen `days` than their mean does, best first.

    `least_gain` is the share of the squared error that a column must remove. `digits` are those to keep.
    """
    dates = np.unique(days, return_inverse=True)[1]
    if dates.max(initial=0) + 1 < _FEWEST_DATES:
        return ()
    plain_errors = _held_out_errors(values, np.full(len(values), -1), dates)
    found = []
    for column, names in labels.items():
        codes, spellings = numbered(names)
        if len(spellings) < 2 or not plain_errors.any():
            continue
        saved = plain_errors - _held_out_errors(values, codes, dates)
        gain = float(saved.sum() / plain_errors.sum())
        is_clear = saved.mean() > _STANDARD_ERRORS * saved.std(ddof=1) / len(saved) ** 0.5
        if is_clear and gain >= least_gain:
            found.append(Grouping(column, round(gain, 4), _groups(values, codes, spellings, digits)))
    return tuple(sorted(found, key=lambda grouping: -grouping.gain))


def _held_out_errors(values: Floats, codes: Ints, dates: Ints) -> Floats:
    """The squared error on each date, when its cases are predicted from the dates of the other folds."""
    predicted = np.empty(len(values))
    for fold in range(_FOLDS):
        unseen = dates * _FOLDS // (dates.max() + 1) == fold
        means = _shrunk_means(values[~unseen], codes[~unseen], int(codes.max()) + 1)
        predicted[unseen] = means[codes[unseen]]
    return np.bincount(dates, (values - predicted) ** 2).astype(float)


def _shrunk_means(values: Floats, codes: Ints, size: int) -> Floats:
    """Each group's mean, drawn towards that of all. That one is added last, where code -1 finds it."""
    overall = float(values.mean())
    named = values[codes >= 0] - overall
    codes = codes[codes >= 0]
    counts = np.bincount(codes, minlength=size)
    groups = np.count_nonzero(counts)
    if groups < 2 or len(named) == groups:
        return np.full(size + 1, overall)
    offsets = np.bincount(codes, named, size) / np.maximum(counts, 1)
    # The one-way analysis of variance, for groups of unequal size.
    within = float(np.sum((named - offsets[codes]) ** 2)) / (len(named) - groups)
    beyond_chance = float(counts @ (offsets - named.mean()) ** 2) - (groups - 1) * within
    between = beyond_chance / (len(named) - float(counts @ counts) / len(named))
    if between <= 0:
        return np.full(size + 1, overall)
    trust = np.where(counts >= _FEWEST_CASES, counts / np.maximum(counts + within / between, 1), 0)
    return np.append(overall + trust * offsets, overall)


def _groups(values: Floats, codes: Ints, spellings: list[str], digits: int) -> tuple[Group, ...]:
    """The usual spread is in proportion to the mean, since a long turnover varies more than a short one."""
    means = _shrunk_means(values, codes, len(spellings))[:-1]
    named = codes[codes >= 0]
    counts = np.bincount(named, minlength=len(spellings))
    squares = np.bincount(named, (values[codes >= 0] - means[named]) ** 2, len(spellings))
    usual = means**2 * squares.sum() / (counts @ means**2)
    sds = np.sqrt((squares + _SPREAD_PRIOR_CASES * usual) / (counts + _SPREAD_PRIOR_CASES))
    groups = [
        Group(name, round(float(mean), digits), round(float(sd), digits), int(count))
        for name, mean, sd, count in zip(spellings, means, sds, counts, strict=True)
        if count >= _FEWEST_CASES
    ]
    return tuple(sorted(groups, key=lambda group: (-group.count, group.name)))
