"""Typed cells, from a workbook or a DataFrame, as the text that they show."""

import re
from datetime import date, datetime, time, timedelta
from numbers import Real

from surgsched.tables.values import Number, Stamp

LONGEST_TIME = 3  # days: a larger number in a time's format is a date

_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[0#?][0#?,]*(?:\.[0#?]*)?)|(.)', re.DOTALL)

_ISO_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def from_iso(text: str) -> date | time | timedelta:
    """Return a date, time or duration that a workbook stores in ISO 8601. A sheet shows no time zone."""
    if found := _ISO_DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        length = timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
        return -length if found[1] else length
    if ":" not in text:
        return date.fromisoformat(text[:10])
    if text[4:5] == "-":
        return datetime.fromisoformat(text).replace(tzinfo=None)
    return time.fromisoformat(text).replace(tzinfo=None)


def shown(value: object, number_format: str = "") -> str:
    """Return a cell's value as text, in a spreadsheet's `number_format` if it has one.

    A number comes as a `Number` and a date as a `Stamp`, so that later steps need not guess their form.
    """
    if value is None:
        return ""
    if isinstance(value, datetime):
        return _stamp(value, number_format.lower())
    if isinstance(value, date):
        return Stamp(value.isoformat())
    if isinstance(value, time):
        text = shown(datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min)
        offset = value.strftime("%z")
        return f"{text}:00{offset}" if offset and not value.second else text + offset
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, str | bool) or not isinstance(value, Real):
        return str(value).strip()
    return _number(float(value), value, number_format)


def _stamp(value: datetime, number_format: str) -> Stamp:
    if "y" in number_format and "h" not in number_format and value.time() == time():
        return Stamp(value.date().isoformat())
    to_the_second = (value + timedelta(microseconds=500_000)).replace(microsecond=0)
    text = re.sub(r"\.\d+", "", to_the_second.isoformat(" "))
    # A named zone says that even an offset of zero is the local clock's.
    zone = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None) or ""
    is_local = value.utcoffset() == timedelta() and "/" in zone and not zone.startswith("Etc")
    return Stamp(f"{text}[{zone}]" if is_local else text)


def _number(value: float, original: object, number_format: str) -> str:
    """Zeros and words that the format adds are kept (007, 8.30, A007); digits that it hides are not lost."""
    if number_format.endswith("%"):
        return Number(f"{100 * value:g}%")
    if padded := _PADDED.fullmatch(number_format):
        decimals = len(padded[2] or "")
        text = f"{value:0{len(padded[1]) + decimals + bool(decimals)}.{decimals}f}"
        if float(text) == value and abs(value) < 1e15:
            return Number(text)
    elif number_format not in ("", "General", "@") and 0 <= value < 1e15:
        return _with_literals(value, original, number_format) or _number(value, original, "")
    return Number(str(original).removesuffix(".0"))


def _with_literals(value: float, original: object, number_format: str) -> str:
    """Empty unless the format adds words, or marks between the digits."""
    texts = [""]
    places = []
    for quoted, escaped, digits, other in _PIECE.findall(number_format[:255]):
        if other in (";", "E", "e", "/"):
            if other == ";":
                break
            return ""  # scientific, or a fraction
        if digits:
            places.append(digits)
            texts.append("")
        else:
            texts[-1] += quoted + escaped + other
    if len(places) == 1 and any(char.isalnum() for char in "".join(texts)):
        pattern = places[0].strip("#?,") if _PADDED.fullmatch(places[0].strip("#?,")) else ""
        return Number(f"{texts[0]}{_number(value, original, pattern)}{texts[1]}".strip())
    if len(places) < 2 or not value.is_integer() or any(place.strip("0#") for place in places):
        return ""
    rest = str(int(value)).zfill("".join(places).count("0"))
    text = ""
    for place, after in zip(places[:0:-1], texts[:1:-1], strict=True):
        text = rest[-len(place) :] + after + text
        rest = rest[: -len(place)]
    return f"{texts[0]}{rest}{texts[1]}{text}".strip()
