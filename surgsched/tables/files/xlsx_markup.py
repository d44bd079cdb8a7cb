"""What openpyxl does not tell of a sheet when it reads row by row, taken from the workbook's XML parts."""

import io
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.utils import coordinate_to_tuple, get_column_letter

from surgsched.tables.files.sheets import Merged

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_UNDERSCORE = "x005F_"  # after "_", it keeps a typed `_x000A_` from being read as a line break
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA_OR_MERGE = re.compile(rb"[<:](?:f|mergeCell)[\s/>]")


class Markup(NamedTuple):
    merged: list[Merged]
    uncalculated: list[tuple[int, int]]  # the row and column of each formula that has no true value
    escaped: dict[str, str]  # by cell, the text as stored, where openpyxl would half undo its escapes


def read_markup(data: bytes, title: str) -> Markup:
    with ZipFile(io.BytesIO(data)) as archive:
        strings = _escaped_strings(archive)
        xml = archive.read(_sheet_part(archive, title))
        left_to_excel = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(_book_part(archive))))
    markup = Markup([], [], {})
    if not strings and not _FORMULA_OR_MERGE.search(xml):
        return markup  # most sheets are spared a second parsing
    row, formulas = 0, []
    for _, node in iterparse(io.BytesIO(xml)):
        if node.tag == f"{_MAIN}row":
            row = int(float(node.get("r", row + 1)))
            for place, cell in _cells(node, row):
                if cell.find(f"{_MAIN}f") is not None:
                    is_text = cell.get("t") in (
                        "str",
                        "inlineStr",
                    )  # which may have been worked out to be empty
                    formulas.append((place, cell.findtext(f"{_MAIN}v") or "text" * is_text))
                elif cell.get("t") == "s" and (index := cell.findtext(f"{_MAIN}v")) in strings:
                    markup.escaped[place] = strings[index]
            node.clear()
        elif node.tag == f"{_MAIN}mergeCell" and ":" in node.get("ref", ""):
            (top, column), (bottom, _) = map(coordinate_to_tuple, node.get("ref").split(":"))
            markup.merged.append(Merged(column, top, bottom))
    # A program that cannot calculate saves 0 for every formula, and asks Excel to work them out on opening.
    unworked = left_to_excel and all(value in ("", "0") for _, value in formulas)
    markup.uncalculated.extend(
        coordinate_to_tuple(place) for place, value in formulas if unworked or not value
    )
    return markup


def _cells(node: Element, row: int) -> Iterator[tuple[str, Element]]:
    """A cell that does not state its place follows the one before it."""
    place = ""
    for cell in node.iterfind(f"{_MAIN}c"):
        place = (
            cell.get("r") or f"{get_column_letter(coordinate_to_tuple(place)[1] + 1 if place else 1)}{row}"
        )
        yield place, cell


def transitional(data: bytes) -> bytes:
    """Strict Open XML differs from the usual kind, as far as cells go, only in the names of its schemas."""
    with ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or b"purl.oclc.org" not in archive.read("_rels/.rels"):
            return data
        with ZipFile(usual := io.BytesIO(), "w") as copy:
            for part in archive.namelist():
                copy.writestr(
                    part, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(part))
                )
    return usual.getvalue()


def _escaped_strings(archive: ZipFile) -> dict[str, str]:
    """The shared strings that hold an escaped underscore, by their index."""
    part = _part(archive, ".sharedStrings+xml")
    if part is None or _UNDERSCORE.encode() not in (xml := archive.read(part)):
        return {}
    strings = {}
    items = (node for _, node in iterparse(io.BytesIO(xml)) if node.tag == f"{_MAIN}si")
    for index, item in enumerate(items):
        runs = [*item.iterfind(f"{_MAIN}t"), *item.iterfind(f"{_MAIN}r/{_MAIN}t")]
        if _UNDERSCORE in (text := "".join(run.text or "" for run in runs)):
            strings[str(index)] = text
        item.clear()
    return strings


def _book_part(archive: ZipFile) -> str:
    return _part(archive, ".main+xml") or "xl/workbook.xml"


def _sheet_part(archive: ZipFile, title: str) -> str:
    book = _book_part(archive)
    folder, name = posixpath.split(book)
    relations = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    targets = {relation.get("Id"): relation.get("Target") for relation in relations}
    sheets = fromstring(archive.read(book)).iterfind(f"{_MAIN}sheets/{_MAIN}sheet")
    target: str = next(targets[sheet.get(_RELATION)] for sheet in sheets if sheet.get("name") == title)
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/")


def _part(archive: ZipFile, ending: str) -> str | None:
    """The name of the part whose content type ends so."""
    for entry in fromstring(archive.read("[Content_Types].xml")):
        if entry.get("ContentType", "").endswith(ending) and (name := entry.get("PartName")):
            return str(name).lstrip("/")
    return None
