"""Numbers, durations and times of day as people type them.

Each parser raises ValueError with the remedy, for the caller to put after the place and the value.
"""

import math
import re
import unicodedata
from typing import NamedTuple

from surgsched.basics import limits
from surgsched.basics.clock import DAY
from surgsched.basics.wording import visible
from surgsched.vocabulary import words

UNITS = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
CLOCK_FACE = "hh:mm"  # the unit of a column in which 0130 is an hour and a half
UNIT_WORDS = {word: unit for unit, spellings in words.UNITS.items() for word in spellings.split()}

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_SPAN = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:h|hrs?|hours?)?")
_TERM = re.compile(r"([\d.,]+)\s*([a-z']*)\.?\s*")
_CLOCK = re.compile(
    r"(?:(?P<date>.*?\d.*?)(?:,?\s+|(?<=\d)t))??"
    r"(?:(?P<hour>\d\d?)(?:[:.,hu](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:\.\d+)?))?)?|(?P<packed>\d{3,4}))"
    r"\s*(?:(?P<half>[ap])\.?\s?(?:m\.?)?|h|hrs|uhr|uur)?"
    r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<ahead>[012]?\d)(?::?(?P<past>[0-5]\d))?)?(?:\[(?P<zone>[\w/+-]+)\])?"
    r"\s*(?:(?P<days>[+-]\d)d)?"
)
_UNSPACED = (  # 20270301080500, and SAS's 01MAR2027:08:05:00
    (re.compile(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)?$"), r"\1 \2:\3"),
    (re.compile(r"^(\d\d[a-z]{3}\d{2,4}):"), r"\1 "),
)


class Number(str):
    """A cell that was a number before it became text, so that its point is surely a decimal point."""


class Stamp(str):
    """A cell that was a date, perhaps with a time, before it became text."""


class Moment(NamedTuple):
    """A time of day as it was typed, before the file's calendar and clock are applied."""

    minutes: float  # since midnight
    date: str = ""  # as typed
    day_is_stated: bool = False
    offset: float | None = None  # minutes ahead of UTC
    zone: str = ""  # utc, or the name of one, if the text says so
    may_be_pm: bool = False  # an option's, typed like 1:00


def tidy(text: str) -> str:
    """Return a text in lower case, with full-width digits, odd spaces and the minus sign made ordinary."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", visible(text)).replace("−", "-").replace("’", "'")
    return text.strip().lower()


def is_missing(text: str) -> bool:
    """Return whether a cell is empty, or says so with `n/a`, a dash or the like."""
    return len(text) < 5 and text.lower() in words.MISSING


def decimal_mark(text: str) -> str | None:
    """Return the decimal mark that a cell proves its file to use, if it proves one."""
    text = tidy(text)
    if _EITHER.fullmatch(text) or not (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text)):
        return None
    marks = [char for char in text if char in ".,"]
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else None


def number(text: str, decimal: str | None = ".", most: float = math.inf) -> float:
    """Return the finite number in a cell, with either decimal mark and any grouping of thousands.

    `decimal` is the file's decimal mark, or None if unknown. It settles only cells like `1,250`, and is
    needed only if the reading as thousands is possible: at most `most`.
    """
    is_exact = isinstance(text, Number)
    text = tidy(text)
    either = None if is_exact else _EITHER.fullmatch(text)
    if either and abs(whole := float(text.replace(either[1], ""))) <= most:
        if decimal is None:
            raise ValueError(f"could be {whole:g} or {whole / 1000:g}. Write {whole:g}, or {text}0.")
        return whole / 1000 if decimal == either[1] else whole
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            raise ValueError("is not a number. Write one, such as 12 or 0.35.")
        text = text.replace(grouped[1], "")
    if not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError("is too large. Correct it.")
    return value


def chance(text: str) -> float:
    """Return a chance from `7%` or `0.07`. A bare 7 is refused, since it could be a slip for either."""
    plain = tidy(text)
    value = number(plain.removesuffix("%"), most=0) / (100 if plain.endswith("%") else 1)
    if not 0 <= value <= 1:
        raise ValueError("is not a chance. Write it from 0 to 1, as in 0.07, or from 0% to 100%, as in 7%.")
    return value


def has_unit(text: str) -> bool:
    """Return whether a duration is more than a bare number, so that its column's unit does not apply."""
    return not _PLAIN.fullmatch(text := tidy(text)) and not _GROUPED.fullmatch(text)


def duration(text: str, unit: str = "minutes", decimal: str | None = ".") -> float:
    """Return minutes, from `90`, `90 min`, `1:30`, `1h 30m` or `1h30`. A bare number is in `unit`."""
    if unit == CLOCK_FACE and not has_unit(text):
        if not (packed := re.fullmatch(r"(\d{0,2})([0-5]\d)|\d", text)):
            raise ValueError("is not hours and minutes, as its header says. Write it as 1:30.")
        return 60.0 * int(packed[1] or 0) + int(packed[2] or text)
    if not has_unit(text):
        return number(text, decimal, most=limits.MINUTES / UNITS[unit]) * UNITS[unit]
    text = tidy(text)
    if span := _SPAN.fullmatch(text):
        return int(span[1]) * 60 + int(span[2]) + float(span[3] or 0) / 60
    terms = list(_TERM.finditer(text)) if len(text) < 40 else []
    units = [UNIT_WORDS.get(term[2]) for term in terms]
    if units == ["hours", None] and not terms[1][2]:
        units[1] = "minutes"
    known = [name for name in units if name]
    if "".join(term[0] for term in terms) != text or not len(set(known)) == len(terms) > 0:
        raise ValueError("is not a duration. Write it as 90, 90 min, 1:30 or 1h 30m.")
    return sum(duration(term[1], name, decimal) for term, name in zip(terms, known, strict=True))


def split_duration(hours: str, minutes: str) -> float:
    """Return the minutes of a duration given in two cells, either of which may be empty."""
    whole = 0.0 if is_missing(hours) else duration(hours, "hours")
    rest = 0.0 if is_missing(minutes) else duration(minutes)
    if whole < 0 or rest < 0 or (whole and rest and (whole % 60 or rest >= 60)):
        raise ValueError("is not hours and minutes. Write whole hours, and 0 to 59 minutes.")
    return whole + rest


def moment(text: str) -> Moment:
    """Return a time of day, from `8:00`, `0800`, `8.00`, `8:00 AM` or `01:30+1d`, perhaps after a date."""
    text = tidy(text)
    for pattern, spaced in _UNSPACED if len(text) > 11 else ():
        text = pattern.sub(spaced, text)
    found = _CLOCK.fullmatch(text) if len(text) < 80 else None
    # After a date, a bare number is more likely the year than a time.
    if found and not (found["date"] and not found["minute"] and not found["half"] and text.count(" ") > 1):
        hour, minute = divmod(int(found["packed"]), 100) if found["packed"] else (int(found["hour"]), 0)
        minute += int(found["minute"] or 0)
        if minute < 60 and (1 <= hour <= 12 if found["half"] else hour < (48 if ":" in text else 25)):
            if found["half"]:
                hour = hour % 12 + (12 if found["half"] == "p" else 0)
            minutes = 60 * hour + minute + float(found["second"] or 0) / 60 + DAY * int(found["days"] or 0)
            is_stated = bool(found["date"] or found["days"] or hour > 23)
            if (zone := _zone(found, minutes)) is not None:
                return Moment(minutes, found["date"] or "", is_stated, *zone)
    if short := re.fullmatch(r"(\d\d?)[.,]([0-5])", text):
        raise ValueError(
            f"is not a time of day: it may be {short[1]}.{short[2]}0 with its zero lost. Write it with a "
            "colon."
        )
    raise ValueError("is not a time of day. Write it as 08:30, 0830 or 8:30 AM.")


def _zone(found: re.Match[str], minutes: float) -> tuple[float | None, str] | None:
    """A time's offset and zone. None if what follows the time is no offset."""
    if not found["sign"]:
        return (0.0, "utc") if found["utc"] else (None, "")
    if not found["minute"] or (len(found["ahead"]) < 2 and not found["utc"]):
        return None
    ahead = 60.0 * int(found["ahead"]) + int(found["past"] or 0)
    is_exact = found["second"] or found["utc"] or re.search(r"\dt\d", found.string)
    if found["sign"] == "-" and ahead > minutes and not is_exact:
        return None, ""  # 08:00-09:30 is a slot, which starts at 08:00
    return (ahead if found["sign"] == "+" else -ahead), found["zone"] or ""
