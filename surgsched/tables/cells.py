"""Typed cells, from a workbook or a DataFrame, as the text that they show."""

import re
from datetime import date, datetime, time, timedelta
from numbers import Real

from surgsched.tables.values import Number

_PADDED = re.compile(r"(0+)(?:\.(0+))?")


def shown(value: object, number_format: str = "") -> str:
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value).strip()
    if isinstance(value, datetime):
        if "y" in number_format.lower() and "h" not in number_format.lower() and value.time() == time():
            return value.date().isoformat()
        if value.year <= 1900:  # a time past 24:00, which a workbook counts from its first day
            return shown(value - datetime(1899, 12, 31))
        exact = (value + timedelta(microseconds=500_000)).replace(microsecond=0, tzinfo=None)
        return exact.isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        sign = "-" * (value < timedelta())
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return _number(float(value), value, number_format) if isinstance(value, Real) else str(value).strip()


def _number(value: float, original: object, number_format: str) -> Number:
    """Zeros that the format adds are kept (id 007, time 8.30); digits that it hides are not lost."""
    if number_format.endswith("%"):
        return Number(f"{100 * value:g}%")
    if padded := _PADDED.fullmatch(number_format):
        decimals = len(padded[2] or "")
        text = f"{value:0{len(padded[1]) + decimals + bool(decimals)}.{decimals}f}"
        if float(text) == value and abs(value) < 1e15:
            return Number(text)
    return Number(str(original).removesuffix(".0"))
