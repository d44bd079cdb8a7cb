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
        """Return samples as points of equal mass. Each row of `draws` must be sorted."""
        return cls(draws, np.broadcast_to(1 / draws.shape[1], draws.shape))

    @classmethod
    def sliced(cls, rows: Iterable[tuple[Floats, Floats]], rarest: float = 1e-9) -> "Atoms":
        """Return distributions of any lengths as one table, by cutting each at the same quantiles.

        Each of `rows` is rising points and their masses. A slice becomes one point, at its mean.
        """
        slice_masses = np.diff(_SLICES)
        means = []
        for points, masses in rows:
            # Summing from the top keeps the far tail accurate.
            mass_above = np.concatenate([[0.0], np.cumsum(masses[::-1])])
            moment_above = np.concatenate([[0.0], np.cumsum((masses * points)[::-1])])
            total_mass = mass_above[-1]
            slice_moments = np.diff(np.interp(_SLICES * total_mass, mass_above, moment_above))
            means.append(slice_moments / slice_masses / total_mass)
        table = np.reshape(means, (-1, len(slice_masses)))[:, ::-1]
        return cls(table, np.broadcast_to(slice_masses[::-1], table.shape), rarest)

    def expect(self, values: Floats) -> Floats:
        """Return each row's expectation of a function, given its `values` at the points."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.einsum("ij,ij->i", self.masses, values))
