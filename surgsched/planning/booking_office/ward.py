"""The beds that a list's patients need, night by night."""

import datetime
from collections.abc import Iterator

from surgsched.assigning.filling.beds import Beds
from surgsched.basics.clock import real_date
from surgsched.basics.forms import WEEKDAY_NAMES
from surgsched.basics.wording import count, listed
from surgsched.planning.booking_office.bookable import Bookable
from surgsched.results.bookings import Night


class Ward:
    """Numbers the nights from the first session's date, and counts those who are booked already."""

    def __init__(self, bookable: Bookable, beds: int) -> None:
        self._bookable = bookable
        self._dates = list(dict.fromkeys(place.date for place in bookable.places))
        stays = [0 if job in bookable.booked else job.queued.nights for job in bookable.cases]
        self.beds = Beds(beds, [self._night(place.date) for place in bookable.places], stays)
        for job in bookable.in_bed:
            if job.date in self._dates or (bookable.has_dates and real_date(job.date)):
                self.beds.reserve(self._night(job.date), job.queued.nights)

    def _night(self, date: str) -> int:
        return self._day_number(date) - self._day_number(self._dates[0])

    def _day_number(self, date: str) -> int:
        if day := real_date(date):
            return day.toordinal()
        weekdays = (k for k, name in enumerate(WEEKDAY_NAMES) if date.lower().startswith(name[:3].lower()))
        return next(weekdays, self._dates.index(date))

    def nights(self) -> tuple[Night, ...]:
        """Return the patients in a bed on each night of the dates that are filled."""
        taken = self.beds.taken()
        if first := real_date(self._dates[0]):
            names = {k: f"{first + datetime.timedelta(k)}" for k in range(self._night(self._dates[-1]) + 1)}
        else:
            names = {self._night(date): date for date in self._dates}
        return tuple(Night(name, taken[night], self.beds.beds) for night, name in names.items())

    def notes(self) -> Iterator[str]:
        """Yield what a reader of the count must know."""
        cases = self._bookable.cases
        header = cases[0].headers.get("nights") if cases else None
        if cases and header is None:
            yield "Warning: the list has no column nights, so --beds changes nothing. Add one."
        elif blank := [job.id for job in cases if not job.is_break and not job.cells.get(header or "")]:
            yield f"With nothing under {header}, and so taken for day cases: {listed(blank)}."
        if over := [night.date for night in self.nights() if night.patients > night.beds]:
            yield (
                f"Warning: those booked already need more than {count(self.beds.beds, 'bed')} on the night "
                f"of {listed(over)}. Nobody is added then."
            )
