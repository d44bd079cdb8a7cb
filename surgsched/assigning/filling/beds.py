"""How many patients are in a bed on each night."""

from collections.abc import Sequence

import numpy as np

from surgsched.basics.arrays import Bools, Ints


class Beds:
    """A night is named by the number of its evening's date, counted from the first session's."""

    def __init__(self, beds: int, session_nights: Sequence[int], stays: Sequence[int]) -> None:
        """`session_nights` has the first night after each session, and `stays` the nights of each case."""
        self.beds = beds
        self.stays = list(stays)
        self._first: Ints = np.array(session_nights)
        self._taken = np.zeros(max(session_nights) + max(stays, default=0) + 1, dtype=int)
        self._limits = np.full(len(self._taken), beds)

    def reserve(self, first_night: int, nights: int) -> None:
        """Count a stay that is booked already, and stands even if there is no bed for it."""
        self._taken[max(first_night, 0) : max(first_night + nights, 0)] += 1
        self._limits = np.maximum(self._limits, self._taken)

    def admit(self, case: int, session: int, patients: int = 1) -> None:
        """Count a case's stay after this session. With -1 `patients`, take it back."""
        first = self._first[session]
        self._taken[first : first + self.stays[case]] += patients

    def free_for(self, case: int) -> Bools:
        """Return, for each session, whether a case that has no bed yet would have one on all its nights."""
        full_so_far = np.concatenate([[0], np.cumsum(self._taken >= self.beds)])
        return np.asarray(full_so_far[self._first + self.stays[case]] == full_so_far[self._first])

    @property
    def suffice(self) -> bool:
        """Return whether every case that was admitted has a bed."""
        return bool((self._taken <= self._limits).all())

    def taken(self) -> list[int]:
        """Return the patients in a bed on each night."""
        patients: list[int] = self._taken.tolist()
        return patients
