"""Whole distributions as weighted points, for costs that depend on the shape of the tail."""

from dataclasses import dataclass

import numpy as np

from surgsched.model.arrays import Floats


@dataclass(frozen=True)
class Atoms:
    """One distribution to a row. Both arrays have the same shape."""

    points: Floats
    masses: Floats

    @classmethod
    def of_draws(cls, draws: Floats) -> "Atoms":
        return cls(draws, np.broadcast_to(1 / draws.shape[1], draws.shape))

    def expect(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.einsum("ij,ij->i", self.masses, values))
