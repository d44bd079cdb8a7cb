"""Small pieces of the sentences that messages are made of."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

MOST_WARNED = 10  # examples of one kind in a run's warnings, since more would bury the others

_GAP = re.compile(r"(?<!\d)[\s._‐–-]+|[\s._‐–-]+(?!\d)")  # one between two numbers keeps them apart
_LINE_BREAKS = re.compile("[\n\r\v\f\x1c-\x1e\x85\u2028\u2029]+")  # all that `str.splitlines` knows
# A soft hyphen, spaces of no width and marks of direction. The joiners that some scripts spell with are not.
_INVISIBLE = re.compile("[\xad\u180e\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]")


class Danger(str):
    """A warning that is to lead a report."""

    __slots__ = ()


class Assumption(str):
    """A note of something that a plan relies on, which those who run it must know."""

    __slots__ = ()


def one_line(text: str) -> str:
    """Return the text with a space in place of each line break."""
    return _LINE_BREAKS.sub(" ", text)


def visible(text: str) -> str:
    """Return the text without the unseen characters that come with pasting from a page or a letter."""
    return _INVISIBLE.sub("", text)


def as_seen(text: str) -> str:
    """Return the text as one would retype it: with ordinary spaces for no-break ones, and nothing unseen."""
    return _ODD_SPACE.sub(" ", visible(text))


def count(number: int, noun: str) -> str:
    """Return `1 case` or `1,200 cases`. The noun must take a plain s."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listed(names: Iterable[object], joint: str = "and", most: int = 12) -> str:
    """Return `A, B and C`, with `joint` before the last. Beyond `most` names, the rest are counted."""
    items = [one_line(str(name)) for name in names]
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_rows(numbers: Sequence[int]) -> str:
    """Return `row 2`, or `rows 2 and 3`."""
    return f"{'rows' if len(numbers) > 1 else 'row'} {listed(numbers)}"


def room_called(room: str) -> str:
    """Return `room 2`, but `Theatre 2`."""
    return f"room {room}" if room.isdigit() or len(room) == 1 else room


def folded(name: str) -> str:
    """Return what two spellings of one name share, whatever their case, stops, hyphens and spacing."""
    return _GAP.sub("", unicodedata.normalize("NFKC", visible(name)).casefold())


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Return the names sorted, with Theatre 2 before Theatre 10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name.casefold()), name))


def length(minutes: float) -> str:
    """Return `45 min`, or `2 h 05`."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02}" if hours else f"{rest} min"


def chance(value: float) -> str:
    """Return a chance as a whole percentage, but never 0% or 100% unless it is."""
    if 1e-6 < value < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= value < 1 - 1e-6 else f"{value:.0%}"


def as_given(share: float) -> str:
    """Return a chance that the user set, with no digit lost."""
    return f"{100 * share:.4g}%"


def flag(option: str) -> str:
    """Return an option as it is typed. The two that take functions exist only in Python."""
    return option if option in ("theta", "psi") else "--" + option.replace("_", "-")


def as_typed(option: str, value: object) -> str:
    """Return an option with its value. A switch that is on needs none."""
    return flag(option) if str(value) == "True" else f"{flag(option)} {value}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a question naming the nearest known word, with a space before it, or nothing."""
    from difflib import get_close_matches

    return "".join(f" Did you mean {match}?" for match in get_close_matches(word, list(known), n=1))
