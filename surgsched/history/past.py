"""The past cases that durations are learned from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surgsched.model.arrays import Floats, Ints


@dataclass(frozen=True)
class PastCases:
    """Usable rows of a log, a column at a time.

    `booked` is nan where unknown. `labels` always holds "procedure", and its text is "" where unknown.
    """

    minutes: Floats
    booked: Floats
    labels: Mapping[str, NDArray[np.object_]]

    def __len__(self) -> int:
        return len(self.minutes)

    def take(self, rows: Ints) -> "PastCases":
        """The cases at these positions."""
        labels = {column: values[rows] for column, values in self.labels.items()}
        return PastCases(self.minutes[rows], self.booked[rows], labels)
