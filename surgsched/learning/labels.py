"""When two labels are the same, and what a procedure's name is made of."""

import math
import re
import unicodedata
from functools import lru_cache

PROCEDURE = "procedure"
SURGEON = "surgeon"
SPECIALTY = "specialty"
LIST_LENGTH = "(list length)"  # a label that is worked out, and is no column of any file

# Only what a spreadsheet does to a whole number. "1,000", "007" and "5-469.20" are codes in their own right.
_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]*)[.,](?:00?|0{4,})")
_WORD = re.compile(r"\w+")
_MOST_WORDS = 12  # bounds the regression's size when a name is a paragraph of free text
_REMEMBERED_KEYS = 1 << 16  # more than the distinct labels of a large log, in a few megabytes


@lru_cache(maxsize=_REMEMBERED_KEYS)
def key_of(label: str) -> str:
    """Return a label as it is compared: free of case, spacing, Unicode variants and a full stop."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", label).casefold())
    key = "".join(folded.split()).removesuffix(".")
    number = _WHOLE_NUMBER.fullmatch(key)
    return number[1] if number else key


def words_of(name: str) -> dict[str, float]:
    """Return the words of a name, weighted so that a long name says no more in all than a short one."""
    found = _WORD.findall(unicodedata.normalize("NFKC", name).casefold())
    words = list(dict.fromkeys(word for word in found if not word.isdigit()))[:_MOST_WORDS]
    return {word: len(words) ** -0.5 for word in words}


def log_parts(name: str) -> float:
    """Return the logarithm of the number of operations in a name such as "CABG + AVR"."""
    return math.log1p(name.count("+"))
