"""Fenton–Wilkinson: the lognormal with a sum's mean and variance."""

from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.model.durations import Duration
from surgsched.model.families import Lognormal
from surgsched.sums.atoms import Atoms


def matched(parts: Sequence[Duration], counts: Ints) -> Lognormal:
    """Match one sum that varies. Fixed minutes and shifts stay outside the lognormal."""
    mean = variance = shift = 0.0
    for part, times in zip(parts, counts.tolist(), strict=True):
        mean += times * part.mean
        variance += times * part.variance
        if not part.sd or isinstance(part, Lognormal):
            shift += times * part.low
    return Lognormal(mean, variance**0.5, shift)


def as_atoms(fitted: Lognormal) -> Atoms:
    scores = np.linspace(-8, 12, 20_001)[None, :]
    density = np.exp(-scores * scores / 2)
    return Atoms(fitted.from_scores(scores), density / density.sum())
