"""The file beside a list that its events are appended to.

A row never spans lines, and ends with the format's number. So a row that was cut short is known by that,
and spoils no other.
"""

import codecs
import csv
import io
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from surgsched.basics.clock import DAY
from surgsched.basics.errors import InputError
from surgsched.basics.wording import in_rows, listed
from surgsched.reading.record.entries import FORMAT, HEADER, Entry
from surgsched.tables import values
from surgsched.tables.formula_guard import guarded, unguarded

SUFFIX = ".record.csv"
_LIST_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_SEPARATORS = ",;\t"
_PATIENCE = 60  # half seconds. On Windows, a desk that is recording keeps others from reading


def record_beside(source: object) -> Path | None:
    """Return where the record of a list is or would be. None if the list is not a file with a name."""
    if not isinstance(source, str | os.PathLike) or source == "-" or not Path(source).name:
        return None
    return Path(source).with_name(Path(source).stem + SUFFIX)


def list_beside(source: object) -> Path | None:
    """Return the list that a record belongs to, or None if `source` is not named as a record is.

    Raises `InputError` unless exactly one list has its name.
    """
    if not isinstance(source, str | os.PathLike) or not (record := Path(source)).name.endswith(SUFFIX):
        return None
    stem = record.name.removesuffix(SUFFIX)
    lists = [path for ending in _LIST_ENDINGS if (path := record.with_name(stem + ending)).is_file()]
    if len(lists) != 1:
        found = (
            f"it could belong to {listed(lists, 'or')}" if lists else f"no list called {stem} is beside it"
        )
        raise InputError(f"{record} is a record, and {found}. Name the list, which brings its record.")
    return lists[0]


def contents(path: Path) -> bytes:
    """Return the bytes of a record, and none if there is no such file."""
    for tries_left in range(_PATIENCE if os.name == "nt" else 0, -1, -1):
        try:
            return path.read_bytes() if path.is_file() else b""
        except OSError as error:
            if not tries_left:
                raise InputError(f"Cannot read {path}: {error.strerror}. Make it readable.") from None
            time.sleep(0.5)
    return b""


@dataclass(frozen=True)
class RecordFile:
    """A record as it was read. New rows are written in the form that it has, whatever saved it last."""

    name: str
    data: bytes
    entries: tuple[Entry, ...] = ()
    notes: tuple[str, ...] = ()
    header: tuple[str, ...] = ()  # empty if it has none yet
    separator: str = ","

    @classmethod
    def of(cls, data: bytes, name: str) -> "RecordFile":
        """Return the record in these bytes, or refuse one that is damaged."""
        record = cls(name, data)
        entries = []
        torn = []
        edited = []
        for row, line in enumerate(_lines(data), 1):
            if not line.strip(f'{_SEPARATORS} "') or line.startswith("sep="):
                continue
            if not record.header:
                record = record._with_header(line)
                continue
            cells = dict(zip(record.header, unguarded(_cells(line, record.separator)), strict=False))
            if not cells.get("format"):
                torn.append(row)
                continue
            entries.append(record._entry(cells, row))
            edited += [row] * _is_edited(cells, entries[-1])
        notes = []
        if torn:
            notes.append(
                f"Warning: {name}: {in_rows(torn)}: this is not a whole event, so it is not used. If it "
                "happened and is not there again, record it."
            )
        if edited:
            notes.append(
                f"Warning: {name}: {in_rows(edited)}, column happened_at: this was edited, but the time that "
                "was recorded is used. To change an event, undo it and record it again."
            )
        return replace(record, entries=tuple(entries), notes=tuple(notes))

    def _with_header(self, line: str) -> "RecordFile":
        for separator in _SEPARATORS:
            if set(header := _cells(line, separator)) >= set(HEADER):
                return replace(self, header=tuple(header), separator=separator)
        if ",".join(HEADER).startswith(line):  # its writing was cut short
            return self
        raise InputError(
            f"{self.name} is beside the list, but is not a record that surgsched wrote: its first row is "
            "not the header of one. Restore it, or give it another name."
        )

    def _entry(self, cells: dict[str, str], row: int) -> Entry:
        try:
            if values.number(cells["format"]) <= FORMAT:
                return Entry.of(cells, row)
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f"{self.name}: row {row}, column event, number or exact: this is damaged. Restore the row, "
                "or delete it and record the event again."
            ) from None
        raise InputError(
            f"{self.name}: row {row}, column format: a newer surgsched wrote this. Upgrade to read it."
        )

    def appendix(self, entries: Sequence[Entry]) -> bytes:
        """Return the bytes that add these entries to the file."""
        encoding = _wide_encoding(self.data) or "utf-8"
        page = io.StringIO()
        if not self.data:
            page.write("\ufeff")  # by which Excel knows how the accents are written
        elif not self.data.endswith("\n".encode(encoding)):
            page.write("\r\n")
        writer = csv.writer(page, delimiter=self.separator)
        if not self.header:
            writer.writerow(HEADER)
        for cells in (entry.cells() for entry in entries):
            writer.writerow(guarded(cells.get(name, "")) for name in self.header or HEADER)
        return page.getvalue().encode(encoding, "replace")


def read_record(source: object) -> RecordFile | None:
    """Return the record beside a list, or None if it has none."""
    path = record_beside(source)
    data = contents(path) if path else b""
    return RecordFile.of(data, str(path)) if data else None


def _wide_encoding(data: bytes) -> str | None:
    return {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(data[:2])


def _lines(data: bytes) -> list[str]:
    """A spreadsheet may have saved the older rows in the encoding of Windows, and ours are UTF-8."""
    if encoding := _wide_encoding(data):
        data = data[2:].decode(encoding, "replace").encode()
    lines = []
    for line in data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").splitlines():
        try:
            lines.append(line.decode())
        except UnicodeError:
            lines.append(line.decode("cp1252", "replace") if len(line) > len(codecs.BOM_UTF8) else "")
    return lines


def _cells(line: str, separator: str) -> list[str]:
    with suppress(csv.Error):
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
    return []


def _is_edited(cells: dict[str, str], entry: Entry) -> bool:
    with suppress(ValueError):
        return 0.51 < (values.moment(cells["happened_at"]).minutes - entry.time) % DAY < DAY - 0.51
    return False
