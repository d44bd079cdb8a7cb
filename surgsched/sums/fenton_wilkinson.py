"""Fenton–Wilkinson: the lognormal with a sum's mean and variance."""

from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Ints
from surgsched.model.durations import Duration
from surgsched.model.families import Lognormal
from surgsched.sums.atoms import Atoms


def matched(parts: Sequence[Duration], counts: Ints) -> Lognormal:
    """Return the lognormal that matches a sum with `counts` of each part, at least one of which varies.

    Fixed minutes and shifts stay outside the lognormal, as its shift.
    """
    mean = variance = shift = 0.0
    for part, count in zip(parts, counts.tolist(), strict=True):
        mean += count * part.mean
        variance += count * part.variance
        if not part.sd or isinstance(part, Lognormal):
            shift += count * part.low
    return Lognormal(mean, variance**0.5, shift)


def as_atoms(fitted: Lognormal) -> Atoms:
    """Return a lognormal as one row of weighted points, far into its right tail, for a curved cost."""
    scores = np.linspace(-8, 12, 20_001)[None, :]
    density = np.exp(-scores * scores / 2)
    return Atoms(fitted.from_scores(scores), density / density.sum())
