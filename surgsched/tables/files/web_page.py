"""The tables of a web page, which many systems export under the name `.xls`."""

import re
from html.parser import HTMLParser

from surgsched.basics import limits
from surgsched.basics.errors import InputError
from surgsched.tables.files.grid import HEADER_WITHIN, Grid, collect, too_large, too_many_rows
from surgsched.tables.files.sheets import Merged, fill_merged

_BEGINNING = re.compile(r"\s*<(?:!doctype|!--|\?xml|html|head|meta|body|table|style|div|h\d)", re.IGNORECASE)
_BLOCKS = ("caption", "h1", "h2", "h3", "h4", "p", "div")


def is_markup(text: str) -> bool:
    """Return whether a text begins as HTML or XML does, and not merely with a cell such as `<5`."""
    return bool(_BEGINNING.match(text))


def read_web_page(text: str, name: str, most_rows: int) -> Grid:
    """Return the rows of all a page's tables in turn, with any text between them as a row of one cell."""
    if "urn:schemas-microsoft-com:office:spreadsheet" in text[:2000] and "<Workbook" in text[:2000]:
        raise InputError(f"{name} is a spreadsheet in the XML of 2003. Open it, and save it as xlsx or CSV.")
    page = _Page(name, most_rows)
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how the parser refuses a malformed declaration
        page.rows.clear()
    page.end_text()
    if not page.has_table or not page.rows:
        raise InputError(f"{name} is a web page or XML with no table in it. Save the list as xlsx or CSV.")
    lines = collect(page.rows, name, most_rows)
    return Grid(name, lines, continued=fill_merged(lines, page.merged))


class _Page(HTMLParser):
    """The rows of all its tables in turn. Text between them, such as a heading, is a row of one cell."""

    def __init__(self, name: str, most_rows: int) -> None:
        super().__init__()
        self._name = name
        self._most_rows = most_rows
        self._cells = 0
        self.rows: list[list[str]] = []
        self.merged: list[Merged] = []
        self.has_table = self._is_hidden = False
        self._text: list[str] = []
        self._column: int | None = None  # of the cell that is open
        self._taken: dict[int, int] = {}  # the last row to which a cell above covers each column

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th", "table"):
            self.end_text()
        self._is_hidden |= tag in ("script", "style", "title")
        if tag == "table":
            self.has_table = True
            self._taken = {}
        elif tag == "tr":
            self.rows.append([])
            if len(self.rows) > 2 * (self._most_rows + HEADER_WITHIN):
                raise too_many_rows(self._name, self._most_rows)
        elif tag in ("td", "th") and self.rows:
            spans = {
                key: int(value) for key, value in attrs if value and value.isdecimal() and len(value) < 9
            }
            self._open_cell(max(spans.get("colspan", 1), 1), spans.get("rowspan", 1))
        elif tag in ("br", *_BLOCKS):
            self._text.append("\n")

    def _open_cell(self, columns: int, rows: int) -> None:
        row = self.rows[-1]
        number = len(self.rows)
        while self._taken.get(len(row), 0) >= number:
            row.append("")
        self._column = len(row)
        columns = min(columns, limits.COLUMNS)
        row += [""] * columns
        if (cells := self._cells + len(row) - self._column) > limits.CELLS:
            raise too_large(self._name, number)
        self._cells = cells
        if rows > 1:
            self._taken |= dict.fromkeys(range(self._column, len(row)), number + rows - 1)
            self.merged.append(Merged(self._column + 1, number, number + rows - 1))

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden &= tag not in ("script", "style", "title")
        if tag in ("tr", "td", "th", "table") or (tag in _BLOCKS and self._column is None):
            self.end_text()

    def handle_data(self, data: str) -> None:
        if not self._is_hidden:
            self._text.append(re.sub(r"\s+", " ", data))

    def end_text(self) -> None:
        text = "\n".join(filter(None, map(str.strip, "".join(self._text).split("\n"))))
        if self._column is not None:
            self.rows[-1][self._column] = text
        elif text:
            self.rows.append([text])
        self._text = []
        self._column = None
