"""All that a plan needs to know of its uncertain times, however they were found."""

from typing import Protocol

from surgsched.basics.arrays import Bools, Floats
from surgsched.sums.atoms import Atoms


class Distributions(Protocol):
    """A batch of uncertain times, one to a row."""

    @property
    def mean(self) -> Floats:
        """Return each row's mean."""

    @property
    def varies(self) -> Bools:
        """Return False for each time that is certain."""

    def quantile(self, level: float | Floats) -> Floats:
        """Return the time by which each row has come with this chance."""

    def shortfall(self, times: Floats) -> Floats:
        """Return the expected minutes by which each row comes before its time: E[(time - S)+]."""

    def chance_after(self, times: Floats) -> Floats:
        """Return the chance that each row comes after its time."""

    @property
    def atoms(self) -> Atoms:
        """Return the whole shape, for costs that are not linear."""
