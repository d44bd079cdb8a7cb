"""Finding the vocabulary's words in a cell."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from surgsched.basics.wording import visible
from surgsched.vocabulary import words

_WORD = re.compile(r"[^\W\d_]+|\d+")


def words_in(text: str) -> list[str]:
    """Return the words of a text, in lower case and without accents. A number is a word of its own."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", visible(text))
        text = "".join(char for char in decomposed if not "\u0300" <= char <= "\u036f")
    return _WORD.findall(text.casefold())


def plainly(text: str) -> str:
    """Return the words of a cell, as `any_of` expects them."""
    return " ".join(words_in(text[:500]))


def any_of(phrases: Iterable[str]) -> str:
    """Return a regular expression for these phrases, the longest first."""
    options = (
        phrase.replace("-", " ").replace("*", r"\w*") for phrase in sorted(phrases, key=len, reverse=True)
    )
    return rf"\b(?:{'|'.join(options)})\b"


@cache
def compiled(pattern: str) -> re.Pattern[str]:
    """Return a pattern compiled when first needed, so that a plain list does not wait for the long ones."""
    return re.compile(pattern)


def is_error(text: str) -> bool:
    """Return whether a cell shows that a formula has failed, or that a column is too narrow."""
    if text[:1] not in ("#", "E"):
        return False
    return text.lower() in words.ERRORS or bool(re.fullmatch(r"#{3,}|Err:\d{3}", text))
