"""CSV and its relatives: any usual separator, and any line end."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from surgsched.basics.errors import InputError
from surgsched.tables.files.grid import HEADER_WITHIN, Grid, collect
from surgsched.tables.headers import Headers

_SEPARATORS = "\t,;|"
_A_KNOWN_HEADER = 100_000
_DECLARED = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_LONG_LINE = re.compile(r"(?<![^\r\n])[^\r\n]{500000}")


def read_delimited(text: str, name: str, headers: Headers, most_rows: int) -> Grid:
    """Return the cells of a text file, split at the separator that best reveals known `headers`.

    A first line such as `sep=;` settles the separator. `name` is what to call the file in a refusal.
    """
    text = text.replace("\0", "").rstrip("\x1a")  # padding and the end mark of old exports
    if _LONG_LINE.search(text):
        raise InputError(f"{name} has a line of over 500,000 characters. Save it as CSV, one case to a row.")
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
        separator = declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(text[:500_000], separator, headers))
    return Grid(name, collect(_rows(text, separator, name), name, most_rows), separator)


def _fit(text: str, separator: str, headers: Headers) -> int:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    best = 0  # with no known header, the separator that splits the most cells wins
    with suppress(csv.Error):
        for row in islice(filter(any, rows), HEADER_WITHIN):
            # Punctuation does not count in a header, so `case;id` must not pass for one column.
            cells = [cell for cell in row[:1000] if not any(other in cell for other in _SEPARATORS)]
            best += 0 if best >= _A_KNOWN_HEADER else min(len(row), 1000) - 1
            if score := headers.score(cells):
                best = max(best, _A_KNOWN_HEADER * score + len(row))
                if score > 2:
                    break
    return best


def _rows(text: str, separator: str, name: str) -> Iterator[list[str]]:
    consumed: list[str] = []

    def lines() -> Iterator[str]:
        for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text):
            consumed.append(line[0])
            yield line[0]

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        consumed.clear()
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            # Text after a closing quote is harmless within a line. Across lines, it has swallowed rows.
            if len(consumed) > 1 or "expected after" not in str(error) or len(consumed[0]) > 100_000:
                raise InputError(
                    f"{name}: row {number} has a quotation mark that is never closed, or an enormous cell. "
                    "Close or remove it."
                ) from None
            row = next(csv.reader(consumed, delimiter=separator, skipinitialspace=True))
        yield [cell.strip() for cell in row]
