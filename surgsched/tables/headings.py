"""What the text of a report's heading names: a room, a date or a surgeon, and how many cases it has."""

import re
from typing import NamedTuple

from surgsched.basics.wording import as_seen
from surgsched.tables.dates import readings
from surgsched.tables.headers import Headers
from surgsched.tables.matching import compiled
from surgsched.vocabulary import words

GIVEN = ("room", "date", "surgeon", "hospital", "specialty")  # what a heading can give to its cases

_KINDS = "|".join(word.replace("-", r"[\s-]") for line in words.ROOMS for word in line.split())
_NUMBER = r"[\s#.-]*(?:no\.?\s*)?\d{1,3}[a-z]?|\s[a-z]|\s[ivx]+"
ROOM = rf"(?:(?:[^\W\d_]+\s){{0,2}}(?:theat(?:re|er)|room)|{_KINDS})(?:{_NUMBER})"
_ROOM_HEADING = rf"(?i)\W*({ROOM})\s*(?:$|[-–—,:(|].*|\s\S.*)"

_COUNTED = "|".join(words.COUNTED)
_COUNT = (
    rf"(?i)(?:^|[\s,:|(\[–—-])(?:total:? )?(\d{{1,5}}) ?(?:{_COUNTED})(?:\(s\))?(?:\s*[)\]]|$|(?=\s*[,;/]))"
    rf"|(?:^|[\s,:|(\[–—-])(?:(?:case |total )?(?:count|{_COUNTED})|n) ?[:=] ?(\d{{1,5}})\b"
)
_BARE_COUNT = r"[(\[] ?(\d{1,5}) ?[)\]]:?$"
_SUM = rf"(?:(?:grand|sub)[ -]?)?(?:{'|'.join([*words.TOTALS, 'count'])})"
_TOTAL = rf"(?i)^{_SUM}\b(?: (?:for|of)\b)?|\b{_SUM}\W*$"
_EDGES = " ,:;|-–—"


class Caption(NamedTuple):
    """The text of a row that may stand for a group of cases."""

    subject: str  # without its count, or its word for a total
    cases: int | None = None
    is_worded: bool = False  # the count says what it counts, as `2 cases` does and `(2)` does not
    is_total: bool = False

    @property
    def is_marked(self) -> bool:
        """Return whether it has a count, or says that it is a total."""
        return self.cases is not None or self.is_total


def caption_of(text: str) -> Caption:
    """Return the parts of `Theatre 1 (2)`, `Room: T1 - 3 cases` or `Theatre 1 Total`."""
    subject = " ".join(as_seen(text[:200]).split())
    worded = compiled(_COUNT).search(subject)
    cases = None
    if count := worded or compiled(_BARE_COUNT).search(subject):
        cases = int(next(filter(None, count.groups())))
        subject = subject[: count.start()].rstrip(_EDGES + "([")
    subject, totals = compiled(_TOTAL).subn("", subject)
    subject = subject.strip(_EDGES)
    is_total = bool(totals or (worded and not subject))
    return Caption(subject, cases, bool(worded), is_total)


def named_in(text: str, vocabulary: Headers) -> dict[str, str]:
    """Return the column and the value that a heading plainly gives, or nothing."""
    label, colon, value = map(str.strip, text.partition(":"))
    if colon and value and (meaning := vocabulary.meaning(label)) and meaning[0] in GIVEN:
        return {meaning[0]: value}
    if room := compiled(_ROOM_HEADING).fullmatch(text):
        return {"room": room[1]}
    if not text.isdecimal() and any(readings(text)):
        return {"date": text}
    return {}


def each_named_in(text: str, vocabulary: Headers) -> dict[str, str]:
    """Return all that the parts of a heading give, as in `1 March 2027 - Theatre 1`."""
    named: dict[str, str] = {}
    for part in re.split(r" [-–—|/] ", text):
        named = named_in(part, vocabulary) | named
    return named or named_in(text, vocabulary)


def guessed_from(text: str) -> dict[str, str]:
    """Return what `T1` or `Dr Alpha` gives, in a row that is already known to stand for a group."""
    if re.fullmatch(r"T ?\d\d?", text):
        return {"room": text}
    title, _, name = text.lower().replace(".", " ").partition(" ")
    return {"surgeon": text} if name and title in (*words.TITLES, *words.MEN, *words.WOMEN) else {}
