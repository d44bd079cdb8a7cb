"""Parsers for the values of options. Each takes text, or the Python or TOML value of the same meaning."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from surgsched.basics import limits
from surgsched.basics.clock import DAY
from surgsched.basics.wording import did_you_mean, folded, listed
from surgsched.tables import values

Parser = Callable[[Any], Any]


def _items(value: object) -> list[object]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return list(value) if hasattr(value, "__iter__") else [value]


def between(low: float, high: float, above: bool = False) -> Parser:
    """Return a parser of numbers in a range. With `above`, the lower end itself is not allowed."""

    def parse(value: object) -> float:
        text = str(value)
        number = values.number(text, None if "," in text else ".", most=high)
        if not low <= number <= high or (above and number == low):
            raise ValueError(f"must be {'above' if above else 'at least'} {low:g} and at most {high:,.0f}.")
        return number

    return parse


def minutes(value: object) -> float:
    """Return a length of up to a day in minutes, from a number, a text such as `1h30` or a timedelta."""
    length = value.total_seconds() / 60 if hasattr(value, "total_seconds") else values.duration(str(value))
    if not 0 <= length <= DAY:
        raise ValueError("must be from 0 minutes to 24 hours.")
    return float(length)


def rounding(value: object) -> float:
    """Return the minutes between round times, which must divide an hour. 0 is no rounding."""
    if (step := minutes(value)) and (not step.is_integer() or 60 % step):
        raise ValueError("must be minutes that divide an hour, such as 5, 10 or 15.")
    return step


def fasting(value: object) -> float:
    """Return the minutes of a fast, which must be 0 or over 24.

    A bare 6 is far more likely meant as hours, and reading it as minutes would be dangerous.
    """
    if 0 < (length := minutes(value)) <= 24:
        raise ValueError(f"is only {length:g} minutes. For hours, write {length:g}h.")
    return length


def time_of_day(value: object) -> values.Moment:
    """Return a time such as `8:00` or `8:30 AM`, with any date and offset that it has."""
    return value if isinstance(value, values.Moment) else values.moment(str(value))


def now(value: object) -> values.Moment | str:
    """Return a time, or the word `now`, which is looked up when the list is read."""
    if str(value).strip().lower() == "now":
        return "now"
    is_bare = isinstance(value, str) and re.search(r"(?:^|[ T])[1-9](?:[:.]\d\d)?$", value.strip())
    return time_of_day(value)._replace(may_be_pm=True) if is_bare else time_of_day(value)


def dates(value: object) -> tuple[str, str]:
    """Return the two ends of `2027-03-01..2027-03-12`, of one date, or of a pair.

    They stay as text until --date-order is known.
    """
    from surgsched.tables.dates import readings

    pieces = value if isinstance(value, list | tuple) else str(value).split("..")
    ends = [str(piece).strip() for piece in pieces]
    if len(ends) not in (1, 2) or not all(any(readings(end)) for end in ends):
        raise ValueError("is not a date or a range of dates. Write 2027-03-01, or 2027-03-01..2027-03-12.")
    return ends[0], ends[-1]


def priorities(value: object) -> tuple[str, ...]:
    """Return a hospital's words for priorities, most urgent first."""
    words = tuple(str(item).strip() for item in _items(value))
    if not all(words) or len(set(map(folded, words))) < len(words):
        raise ValueError("must be different words, most urgent first, as in 2WW,Urgent,Routine.")
    return words


def beds(value: object) -> int:
    """Return a number of beds, which may be 0."""
    if not str(value).strip().isdecimal() or len(str(value)) > 6:
        raise ValueError("must be a whole number of beds, such as 6.")
    return int(str(value))


def share(value: object) -> float:
    """Return a number from 0 to 1, from `80%`, `80` or `0.8`."""
    text = str(value).strip()
    number = values.number(text.removesuffix("%"), most=0)
    if number == 1 and "%" not in text:
        raise ValueError("could be 1% or 100%. Write it with a % sign.")
    number /= 100 if text.endswith("%") or number > 1 else 1
    if not 0 <= number <= 1:
        raise ValueError("must be from 0% to 100%.")
    return number


def chance(value: object) -> float:
    """Return a share that is neither 0 nor 1, for which a time could not be found."""
    if not 1e-4 <= (number := share(value)) <= 1 - 1e-4:
        raise ValueError("must be from 0.01% to 99.99%: no time is met always or never.")
    return number


def cancel_chance(value: object) -> float | str:
    """Return a chance from 0 to 1, or the word `learned`, which is looked up in the model."""
    return "learned" if str(value).strip().lower() == "learned" else values.chance(str(value))


def one_of(choices: Sequence[str]) -> Parser:
    """Return a parser of these words, which forgives capitals and `_` for `-`."""

    def parse(value: object) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in choices:
            raise ValueError(f"must be {listed(choices, 'or')}.{did_you_mean(word, choices)}")
        return word

    return parse


def seed(value: object) -> int:
    """Return a whole number, 0 or more, from which samples are drawn."""
    if not str(value).isdecimal() or len(str(value)) > 19:
        raise ValueError("must be a whole number, 0 or more, of at most 19 digits.")
    return int(str(value))


def weights(value: object) -> tuple[float, ...]:
    """Return the factor on the cost at each position, from `1,1,2` or a sequence."""
    return tuple(between(0, limits.COST)(item) for item in _items(value))


def percentiles(value: object) -> tuple[float, ...]:
    """Return the distinct levels in `5,50,95` or a sequence, in percent."""
    levels = tuple(
        dict.fromkeys(values.number(str(item).removesuffix("%"), most=0) for item in _items(value))
    )
    if not all(0.01 <= level <= 99.99 for level in levels):
        raise ValueError("must be numbers from 0.01 to 99.99, such as 5,50,95.")
    return levels


def rooms(value: object) -> tuple[str, ...]:
    """Return the names in `A,B,C`, or the names 1, 2 and 3 for `3`."""
    names = [str(item) for item in _items(value)]
    if isinstance(value, str | int) and str(value).strip().isdecimal():
        names = [str(number + 1) for number in range(min(int(value), limits.ROOMS + 1))]
    names = [name for name in names if name]
    if not 0 < len(names) <= limits.ROOMS or len({name.casefold() for name in names}) < len(names):
        raise ValueError(
            f"must be a number of rooms from 1 to {limits.ROOMS}, or different names such as A,B,C."
        )
    return tuple(names)


def order(value: object) -> str:
    """Return a rule, or ids joined by commas. An id that holds a comma is quoted, as in CSV."""
    if isinstance(value, str):
        return value.strip()
    ids = [str(item) for item in _items(value)]
    return ",".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name for name in ids
    )


def sequences(value: object) -> tuple[str, ...]:
    """Return one order or several, each as `order` gives it. A single text is one order."""
    return tuple(order(item) for item in ([value] if isinstance(value, str) else _items(value)))


def names(value: object) -> tuple[str, ...]:
    """Return one name or several. A text is not split at commas, since a header may hold one."""
    return tuple(str(item) for item in ([value] if isinstance(value, str) else _items(value)))


def columns(value: object) -> dict[str, str]:
    """Return the file's header for each of our columns, from `NAME=HEADER` texts or a mapping."""
    from surgsched.tables.headers import key
    from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS

    known = {key(name): name for name in (*LIST_COLUMNS, *HISTORY_COLUMNS)}
    pairs = (
        list(value.items())
        if isinstance(value, Mapping)
        else [item.partition("=")[::2] for item in names(value)]
    )
    chosen: dict[str, str] = {}
    for name, header in pairs:
        if not str(header).strip():
            raise ValueError("must be NAME=HEADER, as in procedure=Operation.")
        if key(name) not in known:
            raise ValueError(
                f"names '{name}', which is not a column of ours.{did_you_mean(name, known.values())}"
            )
        if chosen.setdefault(known[key(name)], str(header).strip()) != str(header).strip():
            raise ValueError(f"names {name} twice. Give it one header.")
    return chosen


def headers(value: object) -> tuple[str, ...]:
    """Return the distinct headers in one text or several, each split at its commas."""
    return tuple(dict.fromkeys(str(name) for item in names(value) for name in _items(item) if name))


def _amounts(value: object, amount: Parser, example: str) -> tuple[tuple[str, float], ...]:
    pairs = (
        value.items()
        if isinstance(value, Mapping)
        else [item.rpartition("=")[::2] for item in headers(value)]
    )
    found: dict[str, tuple[str, float]] = {}
    for name, text in pairs:
        if not (name := str(name).strip()) or not str(text).strip():
            raise ValueError(f"must name an item of the column needs, as in {example}.")
        if found.setdefault(folded(name), (name, amount(text)))[1] != amount(text):
            raise ValueError(f"names {name} twice. Give it once.")
    return tuple(found.values())


def _count(value: object) -> int:
    if not (str(value).strip().isdecimal() and 1 <= int(str(value)) <= limits.ROOMS):
        raise ValueError(f"must give a whole number from 1 to {limits.ROOMS}, as in C-arm=2.")
    return int(str(value))


def units(value: object) -> tuple[tuple[str, float], ...]:
    """Return each item of equipment and how many there are, from `C-arm=2` texts or a mapping."""
    return _amounts(value, _count, "C-arm=2")


def reprocessing(value: object) -> tuple[tuple[str, float], ...]:
    """Return each item and the minutes between its uses, from `tray=120` texts or a mapping."""
    return _amounts(value, minutes, "tray=120")


def encoding(value: object) -> str:
    """Return the name as given, if Python knows it as an encoding of text."""
    try:
        "a".encode(str(value))
    except (LookupError, ValueError):
        raise ValueError("is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    return str(value)


def timezone(value: object) -> str:
    """Return a zone's IANA name, whatever its capitals. For a bare city, the refusal suggests one."""
    from zoneinfo import ZoneInfo, available_timezones

    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(str(value).strip()).key
    known = {name.lower(): name for name in available_timezones()}
    if (typed := str(value).strip().lower().replace(" ", "_")) in known:
        return known[typed]
    cities = [name for lower, name in sorted(known.items()) if lower.endswith(f"/{typed}")]
    hint = f" Did you mean {cities[0]}?" if cities else did_you_mean(str(value), known.values())
    raise ValueError(f"is not a time zone. Give a name such as Europe/Paris.{hint}")


def files(value: object) -> tuple[str, ...]:
    """Return the path of one file, or those of several."""
    return names(os.fspath(value) if isinstance(value, os.PathLike) else value)


def function(value: object) -> object:
    """Return a cost curve as it is, if it can be called. Only Python can give one."""
    if not callable(value):
        raise ValueError("must be a function of minutes.")
    return value


def switch(value: object) -> bool:
    """Return whether a switch is on, from true, false, 1 or 0."""
    if str(value).lower() not in ("true", "false", "1", "0"):
        raise ValueError("must be true or false.")
    return str(value).lower() in ("true", "1")


def sources(value: object) -> object:
    """Return what `source` does, or a tuple of those for several."""
    if not isinstance(value, list | tuple):
        return source(value)
    if not value:
        raise ValueError("must name at least one file.")
    return tuple(map(source, value))


def source(value: object) -> object:
    """Return a path, or the object that a Python program has in its place."""
    if isinstance(value, int | float):
        raise ValueError("must be a file name.")
    return os.fspath(value) if isinstance(value, os.PathLike) else value
