"""What a waiting list says of a patient, beyond the case itself. Dates are in ISO form, or empty."""

import math
from typing import NamedTuple


class Queued(NamedTuple):
    priority: tuple[float, str] = (math.inf, "")  # the least goes first: P1a is (1, "a")
    due: str = ""  # by which the case should be done
    listed: str = ""  # on which it joined the list
    nights: int = 0  # in a bed, from the day of surgery
    first_date: str = ""  # that `not_before` allows. Its time of day holds on that date alone
    away: tuple[str, str] | None = None  # the first and last dates on which the patient cannot come

    def turn(self) -> tuple[tuple[float, str], bool, str, bool, str]:
        """Return the key that orders a queue: priority, then due, then the longest wait. Blanks go last."""
        return self.priority, not self.due, self.due, not self.listed, self.listed

    def can_come(self, date: str) -> bool:
        """Return whether the patient is free on this date."""
        return date >= self.first_date and not (self.away and self.away[0] <= date <= self.away[1])

    @property
    def has_dates(self) -> bool:
        """Return whether there is any date on which the patient cannot come."""
        return bool(self.first_date or self.away)
