"""A document drawn with rich. Users' text is only ever `Text`, so it is never read as markup."""

import io
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from surgsched.basics.forms import Forms
from surgsched.reports.document import Bars, Block, Column, Document, Listing, Sentences, printable
from surgsched.reports.writers.text_charts import BLOCKS, PLAIN, bar_lines, timeline_lines

_NARROWEST_TEXT = 10
_WRAPPING = ("text", "words")
_RULE = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Screen(NamedTuple):
    """What text is drawn for. The defaults are those of a file."""

    width: int = 80
    colour: bool = False
    encoding: str = "utf-8"


def draw(document: Document, screen: Screen) -> bytes:
    """Return a document as text that fits the screen, in characters that its encoding has."""
    return _Drawing(screen, document.forms).of(document)


class _Drawing:
    def __init__(self, screen: Screen, forms: Forms) -> None:
        self._screen = screen
        self._forms = forms
        self._page = io.StringIO()
        self._plain = "?" in "█▒░│─–·".encode(screen.encoding, "replace").decode(screen.encoding)
        self._console = Console(
            file=self._page,
            width=screen.width,
            force_terminal=screen.colour,
            color_system="standard" if screen.colour else None,
            legacy_windows=False,
        )

    def of(self, document: Document) -> bytes:
        for danger in document.dangers:
            self._page.write("!" * self._screen.width + "\n")
            self._say(danger, "bold reverse")
        if document.dangers:
            self._page.write("!" * self._screen.width + "\n\n")
        for section in document.sections:
            if section.title:
                self._say(section.title, "bold underline")
            for block in section.blocks:
                if not isinstance(block, Sentences) or block.lines:
                    self._block(block)
                    self._page.write("\n")
        self._say(document.settings, "dim")
        text = "\n".join(line.rstrip() for line in self._page.getvalue().rstrip().split("\n")) + "\n"
        if self._plain:
            text = text.replace("–", "-").replace("…", "...")
        return text.encode(self._screen.encoding, "backslashreplace")

    def _say(self, sentence: str, style: str = "") -> None:
        text = printable(sentence)
        if text.isascii():  # the same as rich's wrapping, but an option such as --order stays in one piece
            text = textwrap.fill(text, self._screen.width, break_on_hyphens=False)
        self._print(text.split("\n"), style)

    def _print(self, lines: Sequence[str], style: str = "") -> None:
        """Rich takes as long to lay out a day as we take to plan it, so it gets only what needs it."""
        for line in lines:
            if (style and self._screen.colour) or cell_len(line) > self._screen.width:
                self._console.print(Text(line, style), overflow="fold")
            else:
                self._page.write(line + "\n")

    def _block(self, block: Block) -> None:
        glyphs = PLAIN if self._plain else BLOCKS
        width = self._screen.width
        if isinstance(block, Listing):
            self._table(block)
        elif isinstance(block, Sentences):
            for line in block.lines:
                self._say(line, "dim" if block.quiet else "")
        elif isinstance(block, Bars):
            self._say(block.title, "bold")
            grid = RichTable.grid(padding=(0, 2))
            grid.add_column(overflow="fold", max_width=width * 2 // 5)
            grid.add_column(overflow="fold")
            for label, bar in bar_lines(block, width, glyphs):
                grid.add_row(Text(label), Text(bar))
            self._console.print(grid)
        else:
            rows, legend = timeline_lines(block, width, glyphs, self._forms)
            self._page.write("\n".join(rows) + "\n")
            self._print(legend, "dim")

    def _table(self, block: Listing) -> None:
        """Figures keep their width and text wraps. Rather than cut anything, overrun a narrow screen."""
        columns = block.columns
        cells = [[printable(cell) for cell in column.cells] for column in columns]
        widths = [
            max(map(cell_len, [column.title, *body])) for column, body in zip(columns, cells, strict=True)
        ]
        gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= self._screen.width else 1
        texts = [index for index, column in enumerate(columns) if column.kind in _WRAPPING]
        excess = sum(widths) + gap * (len(widths) - 1) - self._screen.width
        while excess > 0 and widths[widest := max(texts, key=widths.__getitem__)] > _NARROWEST_TEXT:
            widths[widest] = widths[widest] - 1
            excess = excess - 1
        for index, (column, body) in enumerate(zip(columns, cells, strict=True)):  # then long titles wrap too
            spare = widths[index] - max(map(cell_len, [*column.title.split(), *body]))
            if excess > 0 and spare > 0:
                widths[index] -= spare
                excess -= spare
        self._console.width = self._screen.width + max(excess, 0)
        for heading, rows in block.groups():
            lines = [[body[row] for body in cells] for row in rows]
            if rows.start == 0:  # a heading goes under the titles, so they are then drawn apart
                self._rows(columns, widths, gap, [] if heading else lines, titled=True)
            if heading:
                self._say(heading, "bold")
                self._rows(columns, widths, gap, lines, titled=False)
        self._console.width = self._screen.width

    def _rows(
        self, columns: Sequence[Column], widths: Sequence[int], gap: int, rows: list[list[str]], titled: bool
    ) -> None:
        table = RichTable(
            box=_RULE if self._plain else box.SIMPLE_HEAD,
            padding=(0, gap - 1, 0, 0),
            pad_edge=False,
            show_edge=False,
            show_header=titled,
        )
        for column, width in zip(columns, widths, strict=True):
            table.add_column(
                Text(column.title),
                justify="left" if column.kind in _WRAPPING else "right",
                style="bold" if column.kind == "key" else "",
                width=width,
                overflow="fold",
            )
        for row in rows:
            table.add_row(*map(Text, row))
        self._console.print(table)
