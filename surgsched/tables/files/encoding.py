"""Bytes to text."""

import codecs
import io
import re
from contextlib import suppress
from itertools import islice, pairwise

from surgsched.basics.errors import InputError
from surgsched.tables.matching import compiled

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
_STRAY = "[\udc80-\udcff]"
# Western text has its accents a letter or two at a time, and no symbols in the middle of words.
_NOT_WESTERN = r"[^\x00-\x7f\xa0]{3}|[A-Za-z][¹³¿£¥¾¼ŸÐÞðþý][a-z]|[¹³£¥¾¼][a-z]{3}|\ufffd|(?:[ƒ‚].){2}"
_COMMON = "éèàçäöüßáíóñã"
_RARER = "êëâîïôûùúõìòåøæœ"
_FITTING = 0.8
# An apostrophe; punctuation at the edge of a word; and the Slavic letters of cp1252, beside a vowel.
_IN_PLACE = (
    r"’[s\WA-Z]|(?<=\W[ldLD])’|(?<=\W)[“‘«–—€£µ±½]|[”»–—…°º²\xa0][\W\d]|(?<=[aeiou])[šž]|[šžŠŽ][aeiou]"
)
# A no-break space from Windows is the byte of an á from DOS, and one from a Mac that of an Ê from Windows.
# It is taken for a space, except among capitals and where the rest of a Spanish word follows it.
_BETWEEN_WORDS = r"(?:(?<=[^A-Z\s])|(?<=\W[A-Z])(?=.[a-z]))\xa0(?!n[cdgt]|z[cq]|[lr]ez\b|[fnrt]ic[ao]|[ns]\b)"


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Return a file's text: in `encoding` if given, else as its mark says, else as UTF-8 or a guess.

    A guess is added to `notes`, with a word by which to check it. `name` is what to call the file there.
    """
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
    even = data[:400:2]
    odd = data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _guess(data: bytes, name: str) -> tuple[str, str]:
    telling = (line[:2000] for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(telling, 300))
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall(_STRAY, as_utf8))
    if sum(not char.isascii() for char in as_utf8) >= 3 * strays:  # a few letters typed in by another program
        text = data.decode("utf-8", "surrogateescape")
        mended = re.sub(_STRAY, lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text)
        return mended, "utf-8"
    # The first wins a tie, and a file from DOS ends its lines as Windows does.
    western = ("cp1252", "cp850", "mac_roman") if b"\r\n" in sample else ("cp1252", "mac_roman", "cp850")
    fits = {page: _western_fit(sample.decode(page, "replace")) for page in western}
    best = max(fits, key=fits.__getitem__)
    guesses = [best if fits[best] >= _FITTING else "cp1252"]
    if guesses == ["cp1252"] and re.search(_NOT_WESTERN, sample.decode("cp1252", "replace")):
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


def _western_fit(text: str) -> float:
    """From 0 to 1: how well the characters beyond ASCII suit their places in the words of western Europe."""
    places = [found.start() + 2 for found in islice(re.finditer(r"[^\x00-\x7f]", text), 2000)]
    text = f"  {text} "
    return sum(_fit_at(text, place) for place in places) / max(len(places), 1)


def _fit_at(text: str, place: int) -> float:
    before = text[place - 1]
    char = text[place]
    after = text[place + 1]
    if char.lower() not in _COMMON + _RARER:
        return float(
            bool(compiled(_IN_PLACE).match(text, place) or compiled(_BETWEEN_WORDS).match(text, place))
        )
    if char.isupper():
        out_of_case = before.islower() or (before.isalpha() and after.islower())
    else:
        out_of_case = after.isupper() and char != "ß"
    if out_of_case or not (before.isascii() or after.isascii()):
        return 0.0
    return (1.0 if char.lower() in _COMMON else _FITTING) - 0.01 * char.isupper()  # capitals are rarer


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
