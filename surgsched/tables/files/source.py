"""Getting a grid of cells from a path, standard input, a DataFrame or `Case` objects."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.tables.files.delimited import read_delimited
from surgsched.tables.files.encoding import decode
from surgsched.tables.files.grid import Dialect, Grid, collect
from surgsched.tables.headers import Headers

if TYPE_CHECKING:
    import pandas as pd

    from surgsched.model.case import Case

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Case | Iterable[Case]"
Sources: TypeAlias = "Source | Iterable[Source]"

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# What hospital systems send to each other, by how the text begins. An HL7 message may have a frame's mark.
_MESSAGE_FORMATS = (
    (r'[\s"]*(?:MSH|FHS|BHS)[^\w\s]\^~', "an HL7 v2 message"),
    (r"\s*<.{0,5000}?urn:hl7-org:v2xml", "an HL7 v2 message"),
    (r'\s*(?:\[\s*)?\{.{0,1000000}?"resourceType"\s*:', "a FHIR bundle or resource, in JSON or NDJSON"),
    (r"\s*<.{0,5000}?xmlns[:\w]*\s*=\s*.http://hl7\.org/fhir", "a FHIR bundle or resource, in XML"),
)


def is_a_file_or_frame(source: object) -> bool:
    """Return whether this is a whole table, and neither a case nor a collection."""
    return isinstance(source, str | os.PathLike) or (
        hasattr(source, "columns") and isinstance(source, Iterable)
    )


def read_bytes(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    """Return the contents of a file, or of standard input for `-`, and the name to use in messages."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        if path == "-":
            return _limited(sys.stdin.buffer, name), name
        with Path(path).open("rb") as stream:
            return _limited(stream, name), name
    except FileNotFoundError:
        raise InputError(f"There is no file {name}. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Give a file that you may read.") from None


def _limited(stream: BinaryIO, name: str) -> bytes:
    chunks = []
    size = 0
    while chunk := stream.read(2**20):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limits.FILE_BYTES:
            raise InputError(
                f"{name} is larger than {limits.FILE_BYTES // 2**20} MB, which is the limit. Split it."
            )
    return b"".join(chunks)


def read_grid(source: Source, dialect: Dialect, headers: Headers, most_rows: int, notes: list[str]) -> Grid:
    """Return the cells of any source. A file's format is told from its contents, not from its name.

    `headers` help to choose the separator or the sheet. Remarks for the user are added to `notes`.
    """
    if not isinstance(source, str | os.PathLike):
        is_frame = hasattr(source, "columns")
        name = "the DataFrame" if is_frame else "the cases"
        rows = _frame(source) if is_frame else _cases(source)
        _refuse(dialect, name, "sheet", "encoding")
        # The header is row 0 here, so that the first case is row 1.
        return Grid(name, collect(rows, name, most_rows, first=0))
    data, name = read_bytes(source)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        if dialect.encoding:
            notes.append(
                f"{name} is a workbook, which states its own encoding; --encoding is not needed for it."
            )
        return _read_workbook(data, name, dialect.sheet, headers, most_rows)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}. Save the list as xlsx or CSV.")
    _refuse(dialect, name, "sheet")
    text = decode(data, name, dialect.encoding, notes)
    _refuse_messages(text, name)
    if text.lstrip().startswith("<"):
        from surgsched.tables.files.web_page import is_markup, read_web_page

        if is_markup(text):
            return read_web_page(text, name, most_rows)
    return read_delimited(text, name, headers, most_rows)


def _refuse_messages(text: str, name: str) -> None:
    for beginning, kind in _MESSAGE_FORMATS:
        if re.match(beginning, text, re.DOTALL):
            raise InputError(
                f"{name} is {kind}, which surgsched does not read. Export the theatre system's schedule or "
                "case log as CSV or xlsx, with a header row and one row for each case."
            )


def _read_workbook(data: bytes, name: str, sheet: str | None, headers: Headers, most_rows: int) -> Grid:
    """Each reader is loaded only when it is wanted, and outside the context that blames the file."""
    from surgsched.tables.files.sheets import grid_of, members_of, opening_workbook

    with opening_workbook(name):
        members = None if data.startswith(_OLD_EXCEL) else members_of(data, name)
    if members is None:
        from surgsched.tables.files.xls import xls_sheets

        read = partial(xls_sheets, data)
    elif "content.xml" in members:
        from surgsched.tables.files.ods import ods_sheets

        read = partial(ods_sheets, data, name, most_rows)
    else:
        from surgsched.tables.files.xlsx import xlsx_sheets

        read = partial(xlsx_sheets, data)
    with opening_workbook(name):
        return grid_of(read(), name, sheet, headers, most_rows)


def _refuse(dialect: Dialect, name: str, *options: str) -> None:
    for option in options:
        if getattr(dialect, option) is not None:
            raise OptionError(f"--{option} does not apply to {name}. Leave it out.")


def _frame(frame: Any) -> Iterator[list[str]]:
    from surgsched.tables.files.cells import shown

    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    yield [shown(column) for column in frame.columns]
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
        yield [shown(cell) for cell in row]


def _cases(cases: Any) -> Iterator[list[str]]:
    from surgsched.model.case import Case
    from surgsched.tables.files.cells import shown

    rows = []
    for case in cases if isinstance(cases, Iterable) else [cases]:
        if not isinstance(case, Case):
            raise TypeError(f"Give a path, a DataFrame or Case objects, not {type(case).__name__}.")
        cells = {**case.columns, **{name: cell for name, cell in vars(case).items() if name != "columns"}}
        row = {}
        for name, cell in cells.items():
            if cell is not None:
                row[name] = "+".join(cell) if isinstance(cell, list | tuple) else cell
        rows.append(row)
    names = list(dict.fromkeys(name for row in rows for name in row))
    yield names
    yield from ([shown(row.get(name)) for name in names] for row in rows)
