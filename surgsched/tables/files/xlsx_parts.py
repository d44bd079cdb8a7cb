"""The parts of an xlsx file that its sheets refer to: their titles, the shared texts and the styles."""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse

from surgsched.basics.clock import SPREADSHEET_EPOCH

_MAC_EPOCH = datetime(1904, 1, 1)
_TRUE = ("1", "true")
# A file names these only by number. The other built-in formats add nothing that is read to a number.
_BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    9: "0%",
    10: "0.00%",
    14: "mm-dd-yy",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    22: "m/d/yy h:mm",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mmss.0",
}
_ASIAN_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}  # dates and times, which vary by country
_LITERAL = re.compile(r'".*?"|\[(?!hh?\]|mm?\]|ss?\])[^\]]*\]')  # quoted text, a colour or a locale
_DATE_CODE = re.compile(r"(?<![_\\])[dmhys]", re.IGNORECASE)
_ELAPSED_CODE = re.compile(r"\[(?:hh?|mm?|ss?)\]", re.IGNORECASE)


class CellStyle(NamedTuple):
    """What a cell's style says about how to read it."""

    number_format: str = ""
    kind: str = "number"  # or "date", which may be a time of day; "elapsed" time; or "asian", a date or time
    is_struck: bool = False


class XlsxParts:
    """One workbook. Strict Open XML differs only in its namespaces, so those are taken from the file."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._content_types = self._xml("[Content_Types].xml")
        book_part = self._part(".main+xml") or "xl/workbook.xml"
        book = self._xml(book_part)
        self.namespace = book.tag.removesuffix("workbook")  # in braces, to go before a tag
        self.epoch = _MAC_EPOCH if _is_set(book, "workbookPr", "date1904") else SPREADSHEET_EPOCH
        self.asks_to_calculate = _is_set(book, "calcPr", "fullCalcOnLoad")
        self.is_visible: dict[str, bool] = {}  # by the title of each sheet
        self._sheet_parts: dict[str, str] = {}
        self._find_sheets(book, book_part)
        self.shared_texts = list(self._shared_texts())
        self.styles = dict(enumerate(self._styles()))

    def nodes_of(self, title: str) -> Iterator[Element]:
        """Yield each element of a sheet as it ends, so that a long sheet is never in memory whole."""
        return self._nodes(self._sheet_parts[title])

    def text_in(self, item: Element) -> str:
        """Return a shared or inline text with its runs of formatting joined, and no phonetic guide."""
        tag = f"{self.namespace}t"
        runs = [item, *item.findall(f"{self.namespace}r")]
        return "".join(run.findtext(tag) or "" for run in runs)

    def _xml(self, part: str) -> Element:
        root: Element = fromstring(self._archive.read(part))
        return root

    def _nodes(self, part: str) -> Iterator[Element]:
        with self._archive.open(part) as stream:
            for _, node in iterparse(stream):
                yield node

    def _part(self, ending: str) -> str | None:
        """Return the name of the part whose content type ends so."""
        for entry in self._content_types:
            if entry.get("ContentType", "").endswith(ending) and (name := entry.get("PartName")):
                return name.lstrip("/")
        return None

    def _find_sheets(self, book: Element, book_part: str) -> None:
        """Note each sheet of cells. A chart's sheet, or one whose part is missing, is passed over."""
        folder, name = posixpath.split(book_part)
        present = set(self._archive.namelist())
        parts = {}
        for relation in self._xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            part = posixpath.normpath(posixpath.join(folder, relation.get("Target", ""))).lstrip("/")
            if part in present and "chartsheet" not in relation.get("Type", ""):
                parts[relation.get("Id")] = part
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            relation_id = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if relation_id in parts:
                title = sheet.attrib["name"]
                self._sheet_parts[title] = parts[relation_id]
                self.is_visible[title] = sheet.get("state", "visible") == "visible"

    def _shared_texts(self) -> Iterator[str]:
        part = self._part(".sharedStrings+xml")
        for node in self._nodes(part) if part else ():
            if node.tag == f"{self.namespace}si":
                yield self.text_in(node)
                node.clear()

    def _styles(self) -> Iterator[CellStyle]:
        part = self._part(".styles+xml") or "xl/styles.xml"
        if part not in self._archive.namelist():
            return
        styles = self._xml(part)
        formats = dict(_BUILT_IN_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            formats[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")
        fonts = styles.findall("{*}fonts/{*}font")
        struck_fonts = {index for index, font in enumerate(fonts) if _is_struck(font)}
        for style in styles.iterfind("{*}cellXfs/{*}xf"):
            format_id = int(style.get("numFmtId", 0))
            number_format = formats.get(format_id, "")
            is_asian = format_id in _ASIAN_FORMATS and format_id not in formats
            kind = "asian" if is_asian else _kind_of(number_format)
            yield CellStyle(number_format, kind, int(style.get("fontId", 0)) in struck_fonts)


def _is_set(book: Element, tag: str, attribute: str) -> bool:
    return any(node.get(attribute) in _TRUE for node in book.iterfind(f"{{*}}{tag}"))


def _is_struck(font: Element) -> bool:
    return any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))


def _kind_of(number_format: str) -> str:
    for_positives = number_format[:255].partition(";")[0]  # no spreadsheet allows a longer format
    if not _DATE_CODE.search(_LITERAL.sub("", for_positives)):
        return "number"
    return "elapsed" if _ELAPSED_CODE.search(for_positives) else "date"
