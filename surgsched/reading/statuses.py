"""Whether a case is on the list, by its status and by a column that says cancelled or not."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from enum import Enum
from functools import lru_cache

from surgsched.model.wording import in_rows, listed
from surgsched.reading.row import Row
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing, tidy
from surgsched.vocabulary import words


class Status(Enum):
    WAITING, BEGUN, DONE, OFF, IN_DOUBT, UNKNOWN = range(6)


_CANCELLED = any_of(words.CANCELLED)
_STEMS = {phrase.rstrip("*").rpartition("-")[2][:5] for phrase in words.CANCELLED}
_IN_TURN = (
    (f"{any_of(words.STILL_ON)}|{any_of(words.REQUESTS)} {any_of(words.TURNED_DOWN)}", Status.WAITING),
    (any_of(words.IN_DOUBT), Status.IN_DOUBT),
    (f"{_CANCELLED}|{any_of(words.ALSO_OFF)}", Status.OFF),
    (any_of(words.NOT_YET), Status.WAITING),
    (f"^(?:case |surgery |procedure |operation )?{any_of(words.DONE)}", Status.DONE),
    (any_of(words.BEGUN), Status.BEGUN),
    (any_of(words.WAITING), Status.WAITING),
)


@lru_cache(maxsize=4096)
def status_of(text: str, flag: str = "") -> Status:
    """`flag` is the cell in a column called cancelled."""
    if not is_missing(flag) and tidy(flag) not in words.NO:
        flagged = Status.OFF if tidy(flag) in words.YES else status_of(flag)
        if flagged is not Status.WAITING and status_of(text) is not Status.OFF:
            return Status.OFF if flagged is Status.OFF else Status.IN_DOUBT
    if is_missing(text):
        return Status.WAITING
    said = plainly(text)
    status = next((status for pattern, status in _IN_TURN if compiled(pattern).search(said)), Status.UNKNOWN)
    return Status.IN_DOUBT if status is Status.OFF and "?" in text else status


def row_status(row: Row, replanning: bool) -> Status:
    """Refuse a status that the times contradict, or that may be a misspelt cancellation."""
    status = status_of(row.text("status"), row.text("cancelled"))
    if status is Status.UNKNOWN and get_close_matches(
        plainly(row.text("status")), ["cancelled"], cutoff=0.75
    ):
        row.reject("status", "is not a status. Did you mean cancelled?")
    elif replanning and status is Status.DONE and not row.text("actual_end"):
        row.reject("status", "needs actual_start and actual_end. Fill them in, or clear the status.")
    elif replanning and status is Status.BEGUN and not row.text("actual_start"):
        row.reject("status", "needs actual_start. Fill it in, or clear the status.")
    return status


def status_notes(table: Table) -> Iterator[str]:
    """Whatever may mean that a case is cancelled, and was not taken so."""
    pairs = list(zip(table.cells("status"), table.cells("cancelled"), strict=True))
    statuses = {pair: status_of(*pair) for pair in dict.fromkeys(pairs)}

    def rows_of(chosen: Collection[tuple[str, str]]) -> str:
        rows = [number for (number, _), pair in zip(table.lines, pairs, strict=True) if pair in chosen]
        said = listed((f"'{' '.join(filter(None, pair))[:40]}'" for pair in chosen), most=4)
        return f"Warning: {table.name}: {in_rows(rows)}: {said}"

    if doubtful := dict.fromkeys(pair for pair, status in statuses.items() if status is Status.IN_DOUBT):
        yield f"{rows_of(doubtful)} may or may not mean cancelled. The case is kept; if not, write cancelled."
    if torn := [
        pair for pair, status in statuses.items() if status is Status.OFF and tidy(pair[1]) in words.NO
    ]:
        yield f"{rows_of(torn)}: the status and the cancelled column disagree. The case is left out."
    if unknown := sorted({text for (text, _), status in statuses.items() if status is Status.UNKNOWN}):
        yield f"{table.name}: the status {listed(unknown, 'or')} is not known, so the case stays on the list."
    kept = [line for line, pair in zip(table.lines, pairs, strict=True) if statuses[pair] is not Status.OFF]
    read = {index for name, index in table.found.items() if name not in ("procedure", "case_id", "surgeon")}
    for index, header in enumerate(table.headers):
        if index not in read:
            cells = _saying_cancelled(header, {row[index] for _, row in kept})
            if rows := [number for number, row in kept if row[index] in cells] if cells else []:
                yield (
                    f"Warning: {table.name}: {in_rows(rows)}: column '{header}' seems to say cancelled, but "
                    "is not read as a status. If the case is off the list, write cancelled in a column "
                    "called status, or use --column."
                )


def _saying_cancelled(header: str, cells: set[str]) -> set[str]:
    """Under a header such as `Cancel Reason`, anything but no says so."""
    if any(stem in plainly(header) for stem in _STEMS) and compiled(_CANCELLED).search(plainly(header)):
        return {cell for cell in cells if not is_missing(cell) and tidy(cell) not in words.NO}
    everything = "\n".join(cells).lower()  # a long log has too many cells to look at one by one
    stems = [stem for stem in _STEMS if stem in everything]
    suspects = (cell for cell in cells if any(stem in cell.lower() for stem in stems)) if stems else ()
    return {
        c for c in suspects if compiled(_CANCELLED).search(plainly(c)) and status_of(c) is not Status.WAITING
    }
