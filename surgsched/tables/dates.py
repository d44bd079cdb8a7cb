"""Dates in the usual spellings. Whether the day or the month comes first is settled for a whole file."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

from surgsched.basics.clock import SPREADSHEET_EPOCH
from surgsched.tables.values import tidy
from surgsched.vocabulary.words import DATE_ORDERS, MONTHS

_TIME = re.compile(r"(?:,?\s+|(?<=\d)t)\d\d?:\d\d.*")
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,?\s+(?=.*\d.*\d)")
_TOKEN = re.compile(r"\d+(?:st|nd|rd|th)?|[^\W\d_]+")


@lru_cache(maxsize=2**16)
def readings(text: str) -> tuple[date | None, date | None]:
    """Return the date if the day comes first, and if the month does. They are equal if there is no doubt."""
    text = _WEEKDAY.sub("", _TIME.sub("", tidy(text)[:60]))
    tokens = [
        token
        for token in _TOKEN.findall(text)
        if token not in ("of", "de", "年", "月", "日", "년", "월", "일")
    ]
    digits = [token.rstrip("stndrh") for token in tokens if token[0].isdecimal()]
    words = [token for token in tokens if not token[0].isdecimal()]
    sure = None
    if re.fullmatch(r"\d{5}[.,]\d+", text):  # a day number with its time
        tokens = digits = digits[:1]
    if len(tokens) == len(digits) == 1 and len(text) == len(digits[0]) == 8:
        sure = _date(text[:4], text[4:6], text[6:])
    elif len(tokens) == len(digits) == 1 and 30_000 < int(digits[0]) < 80_000:  # a spreadsheet's day number
        sure = SPREADSHEET_EPOCH.date() + timedelta(int(digits[0]))
    elif len(digits) == 2 and len(words) == 1:
        months = [k for k, stems in enumerate(MONTHS, 1) if words[0].startswith(tuple(stems.split()))]
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        sure = _date(year, str(months[0]), day) if months else None
    elif len(tokens) == len(digits) == 3:
        first, second, third = digits
        if len(first) != 4 and "." not in text:
            return _date(third, second, first), _date(third, first, second)
        sure = _date(first, second, third) if len(first) == 4 else _date(third, second, first)
    return sure, sure


def _date(year: str, month: str, day: str) -> date | None:
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1900 < found.year < 2200 else None


class Calendar:
    """Reads one file's dates. `doubtful` holds a date that nothing in the file settles, if there is one."""

    def __init__(self, texts: Iterable[str], order: str | None) -> None:
        pairs = {text: readings(text) for text in dict.fromkeys(texts)}
        self.texts = list(pairs)
        proofs = [sum(1 for pair in pairs.values() if pair[side] and not pair[1 - side]) for side in (0, 1)]
        self._side = DATE_ORDERS.index(order) if order else int(proofs[1] > proofs[0])
        self.stated_order = DATE_ORDERS[self._side] if order or any(proofs) else None
        swappable = (text for text, pair in pairs.items() if all(pair) and pair[0] != pair[1])
        self.doubtful = None if order or any(proofs) else next(swappable, None)
        self.has_dates = any(any(pair) for pair in pairs.values())
        dated = [(first, second) for first, second in pairs.values() if first and second]
        self.order_matters = bool(self.doubtful) and sorted(dated) != sorted(dated, key=lambda pair: pair[1])

    def day(self, text: str) -> date:
        """Return the date in a cell, in the file's order of day and month, or raise ValueError."""
        pair = readings(text)
        if found := pair[self._side]:
            return found
        if any(pair):
            first = ("day", "month")[self._side]
            raise ValueError(
                f"is not a date with the {first} first, as the others are. Write it as 2027-03-31."
            )
        raise ValueError("is not a date. Write it as 2027-03-31.")

    def days_between(self, earlier: str, later: str) -> int:
        """Return the days from one date of a case to another.

        They are close, so in doubt the reading that makes them closest holds.
        """
        gaps = [(self.day(later) - self.day(earlier)).days]
        if self.doubtful:
            gaps += [(b - a).days for a, b in zip(readings(earlier), readings(later), strict=True) if a and b]
        return min(gaps, key=abs)
