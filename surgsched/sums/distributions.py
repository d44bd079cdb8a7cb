"""All that a plan needs to know of its uncertain times, however they were found."""

from typing import Protocol

from surgsched.basics.arrays import Bools, Floats
from surgsched.sums.atoms import Atoms


class Quantiles(Protocol):
    """A batch of distributions, one to a row, as far as linear costs need them."""

    @property
    def mean(self) -> Floats: ...

    def quantile(self, level: float | Floats) -> Floats: ...

    def shortfall(self, times: Floats) -> Floats:
        """E[(time - S)+] for each row."""


class Distributions(Quantiles, Protocol):
    @property
    def varies(self) -> Bools:
        """False for a time that is certain."""

    def chance_after(self, times: Floats) -> Floats:
        """P(S > time) for each row."""

    @property
    def atoms(self) -> Atoms:
        """The whole shape, for costs that are not linear."""
