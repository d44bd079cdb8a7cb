"""Bytes to text."""

import codecs
import io
import re
from contextlib import suppress
from itertools import islice, pairwise

from surgsched.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
# Two-byte code pages, with the first bytes of their everyday characters.
_EVERYDAY = {
    "cp932": range(0x81, 0x99),
    "gbk": range(0xA1, 0xD8),
    "cp949": range(0xA1, 0xC9),
    "cp950": range(0xA1, 0xC7),
}
_CODE_PAGES += _EVERYDAY
_STRAY = re.compile("[\udc80-\udcff]")
# Western text has its accents a letter or two at a time, and no symbols in the middle of words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[A-Za-z][¹³¿£¥¾¼ŸÐÞðþý][a-z]|[¹³£¥¾¼][a-z]{3}|\ufffd|(?:[ƒ‚].){2}"
)


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _declared(data)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{name}: line {line} is not valid {encoding}. Give the right --encoding, or save it "
                "as CSV UTF-8."
            ) from None
    text, guess = _guess(data.removeprefix(codecs.BOM_UTF8), name)
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    notes.append(
        f"{name} does not say how its text is encoded; the guess is {guess}. "
        f"If '{example[0] if example else text[:20]}' looks wrong, give --encoding."
    )
    return text


def _declared(data: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes that UTF-16 puts beside every plain letter."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _guess(data: bytes, name: str) -> tuple[str, str]:
    telling = (line[:2000] for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(telling, 300))
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(as_utf8))
    if sum(not char.isascii() for char in as_utf8) >= 3 * strays:  # a few letters typed in by another program
        text = data.decode("utf-8", "surrogateescape")
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text), "utf-8"
    guesses = ["cp1252"]
    if _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        from charset_normalizer import from_bytes

        words = b" ".join(cell for cell in re.split(rb"[,;\t\r\n]", sample) if not cell.isascii())
        likely = [page for page in _CODE_PAGES if _is_everyday(words, page)]
        guesses[:0] = [match.encoding for match in from_bytes(words, cp_isolation=likely or _CODE_PAGES)]
    for guess in [*guesses, *_CODE_PAGES]:
        with suppress(UnicodeError):
            return data.decode(guess), guess
    raise InputError(
        f"{name} is not text in a known encoding. Give --encoding, or save it as CSV UTF-8 or xlsx."
    )


def _is_everyday(words: bytes, page: str) -> bool:
    """Text in the wrong code page often decodes, but to rare characters or to capitals inside words."""
    text = words.decode(page, "ignore")
    if re.search("[À-ž]{5}", text):  # no Latin alphabet has so many accents in a row
        return False
    if page not in _EVERYDAY:
        return not any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(text))
    encoded = [char.encode(page) for char in text if not char.isascii()]
    pairs = [pair for pair in encoded if len(pair) == 2]
    return sum(pair[0] in _EVERYDAY[page] for pair in pairs) >= 0.8 * len(pairs)
