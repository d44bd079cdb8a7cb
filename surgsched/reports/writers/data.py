"""CSV and JSON."""

import csv
import io
import json
import re

from surgsched.results.records import Result
from surgsched.tables.formula_guard import guarded


def as_csv(result: Result, to_file: bool) -> bytes:
    """Return a result's rows as UTF-8, with no text that a spreadsheet would run.

    Excel needs a byte-order mark to show accents. A pipe is spared it, since other programs trip on it.
    """
    rows = result.rows()
    page = io.StringIO()
    header = result.header(rows)
    writer = csv.writer(page)
    writer.writerow(map(guarded, header))
    writer.writerows([guarded(row.get(name)) for name in header] for row in rows)
    text = page.getvalue()
    return text.encode("utf-8-sig" if to_file and not text.isascii() else "utf-8", "replace")


def as_json(result: Result) -> bytes:
    """Return a result as UTF-8, with any character that could disturb a terminal escaped."""
    data = result.to_dict()
    indent = 2 if len(data.get("rooms", ())) <= 50 else None  # indenting is slow, and nobody reads so much
    text = json.dumps(data, indent=indent, ensure_ascii=False, allow_nan=False)
    text = re.sub("[\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda code: f"\\u{ord(code[0]):04x}", text)
    return text.encode("utf-8", "backslashreplace") + b"\n"
