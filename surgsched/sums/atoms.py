"""Whole distributions as weighted points, for costs that depend on the shape of the tail."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from surgsched.basics.arrays import Floats

# The chances of being exceeded at which a long row is cut into slices, from the top down. Even steps in
# the normal score give slices of 0.003 standard deviations in the bulk, and reach one in 25 billion.
_SLICES = np.concatenate([[0.0], ndtr(np.linspace(-6.5, 4.5, 4095)), [1.0]])


@dataclass(frozen=True)
class Atoms:
    """One distribution to a row, its points rising. Both arrays have the same shape."""

    points: Floats
    masses: Floats
    rarest: float = 1e-9  # of overruns less likely than this, the points say nothing reliable

    @classmethod
    def of_draws(cls, draws: Floats) -> "Atoms":
        return cls(draws, np.broadcast_to(1 / draws.shape[1], draws.shape))

    @classmethod
    def sliced(cls, rows: Iterable[tuple[Floats, Floats]], rarest: float = 1e-9) -> "Atoms":
        """Rows of rising points and their masses, of any length, each as the means of the same slices."""
        means = []
        for points, masses in rows:
            above = np.concatenate([[0.0], np.cumsum(masses[::-1])])
            totals = np.concatenate([[0.0], np.cumsum((masses * points)[::-1])])
            means.append(
                np.diff(np.interp(_SLICES * above[-1], above, totals)) / np.diff(_SLICES) / above[-1]
            )
        table = np.reshape(means, (-1, len(_SLICES) - 1))[:, ::-1]
        return cls(table, np.broadcast_to(np.diff(_SLICES)[::-1], table.shape), rarest)

    def expect(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.einsum("ij,ij->i", self.masses, values))
