"""Whether a case is on the list, by its status and by a column that says cancelled or not."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches
from enum import Enum
from functools import lru_cache

from surgsched.basics.wording import in_rows, listed, one_line
from surgsched.reading.row import Row
from surgsched.tables.matching import any_of, compiled, plainly
from surgsched.tables.table import Table
from surgsched.tables.values import is_missing, tidy
from surgsched.vocabulary import words


class Status(Enum):
    """What a status says of its case. One `IN_DOUBT` or `UNKNOWN` stays on the list, with a warning."""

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
    (f"{any_of(words.WAITING)}|^none$", Status.WAITING),
)
_CLAUSE_END = r"[,;:()\[\]\r\n–—]|\s[-/]|[-/]\s|\s(?:due to|because)\s"
_BEFORE_A_CLAUSE = f"(?:{any_of(words.BEFORE_A_CLAUSE)} )*"
_AFTER_A_CLAUSE = rf"(?: {any_of(words.AFTER_A_CLAUSE)}| \d+)*"
_OFF_CLAUSE = f"{_BEFORE_A_CLAUSE}{any_of(words.OFF_AS_A_CLAUSE)}{_AFTER_A_CLAUSE}"
_DIED = f"(?:{_CANCELLED} |removed )?{_BEFORE_A_CLAUSE}{any_of(words.DIED)}"
_AFTER_SURGERY = any_of([*words.DIED, *words.CUT_SHORT, "dc", "d-c"])
_NOT_MOVED = rf"\b(?:not|no|never)(?: to| be| for)* {any_of(words.MOVED)}"


@lru_cache(maxsize=4096)
def status_of(text: str, flag: str = "") -> Status:
    """Return what a status cell says of its case. `flag` is the cell in a column called cancelled."""
    if not is_missing(flag) and tidy(flag) not in words.NO:
        flagged = Status.OFF if tidy(flag) in words.YES else status_of(flag)
        if flagged is not Status.WAITING and status_of(text) is not Status.OFF:
            return Status.OFF if flagged is Status.OFF else Status.IN_DOUBT
    if is_missing(text):
        return Status.WAITING
    status = _by_phrases(text)
    if status in (Status.WAITING, Status.UNKNOWN) and not compiled(_IN_TURN[0][0]).search(plainly(text)):
        status = _by_clauses(text) or status
    is_queried = "?" in text and tidy(text) != words.OFF_WITH_A_QUERY
    return Status.IN_DOUBT if status is Status.OFF and is_queried else status


def _by_phrases(text: str) -> Status:
    said = plainly(text)
    return next((status for pattern, status in _IN_TURN if compiled(pattern).search(said)), Status.UNKNOWN)


def _clauses(text: str) -> list[str]:
    return list(filter(None, map(plainly, compiled(_CLAUSE_END).split(text[:500].lower()))))


def _by_clauses(text: str) -> Status | None:
    """An everyday word such as `missed` takes a case off only if it opens the cell, and is not gainsaid."""
    clauses = _clauses(text)
    if clauses and compiled(any_of(words.OFF_CODES)).fullmatch(clauses[0]):
        clauses.pop(0)
        if not clauses:
            return Status.OFF
    if not compiled(any_of(words.OFF_AS_A_CLAUSE)).search(" ".join(clauses)):
        return None
    is_gainsaid = compiled(any_of([*words.WAITING, *words.RESOLVED])).search(" ".join(clauses[1:]))
    return Status.OFF if compiled(_OFF_CLAUSE).fullmatch(clauses[0]) and not is_gainsaid else Status.IN_DOUBT


@lru_cache(maxsize=4096)
def status_once_begun(text: str, flag: str = "") -> Status:
    """Return the status of a case that is on record as having used the room.

    `Died`, `Discontinued` and `DC` then say how it ended, and not that it never took place.
    """
    is_an_ending = _by_phrases(text) is not Status.OFF and compiled(_AFTER_SURGERY).search(plainly(text))
    return status_of("" if is_an_ending else text, flag)


def patient_knows(text: str, flag: str = "") -> bool:
    """Return whether a case is off the list and there is no need to tell its patient.

    That is so if they cancelled, declined, did not come or left, or have died. Any doubt gives False,
    since a needless call does less harm than a wasted journey. The arguments are those of `status_of`.
    """
    if status_of(text, flag) is not Status.OFF:
        return False
    clauses = [*_clauses(text), *_clauses(flag)]
    said = plainly(f"{text} {flag}")
    if any(compiled(_DIED).match(clause) for clause in clauses):
        return True
    if compiled(f"(?<!not ){any_of(words.BY_THE_PATIENT)}").search(said):
        return True
    has_missed = any(compiled(f"{_BEFORE_A_CLAUSE}missed{_AFTER_A_CLAUSE}").fullmatch(c) for c in clauses)
    has_acted = has_missed or compiled(any_of(words.PATIENT_ACTED)).search(said)
    return bool(has_acted) and not compiled(any_of(words.HOSPITAL_SIDE)).search(said)


def is_here(text: str) -> bool:
    """Return whether a status says that its patient is in the hospital, and says nothing else."""
    return bool(compiled(f"(?:patient |pt )?(?:has |is )?{any_of(words.HERE)}").fullmatch(plainly(text)))


def is_moved(text: str) -> bool:
    """Return whether a status takes its case off the list by moving it to another day."""
    said = compiled(_NOT_MOVED).sub("", plainly(text))
    return status_of(text) is Status.OFF and bool(compiled(any_of(words.MOVED)).search(said))


@lru_cache(maxsize=4096)
def was_on_the_day(text: str, flag: str = "") -> bool | None:
    """Return whether a case that is off was cancelled on its own date, or None if its cells do not say.

    The arguments are those of `status_of`.
    """
    said = plainly(f"{text} {flag}")
    if compiled(any_of(words.IN_ADVANCE)).search(said):
        return False
    return True if compiled(any_of(words.ON_THE_DAY)).search(said) else None


def row_status(row: Row, replanning: bool) -> Status:
    """Return a row's status. Refuse one that the times contradict, or that may be a misspelt cancellation."""
    read = status_once_begun if row.text("actual_start") else status_of
    status = read(row.text("status"), row.text("cancelled"))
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
    """Yield a message for whatever may mean that a case is cancelled, and was not taken so."""
    pairs = list(zip(table.cells("status"), table.cells("cancelled"), strict=True))
    statuses = {pair: status_of(*pair) for pair in dict.fromkeys(pairs)}

    def rows_of(chosen: Collection[tuple[str, str]]) -> str:
        rows = [number for (number, _), pair in zip(table.lines, pairs, strict=True) if pair in chosen]
        said = listed((f"'{' '.join(filter(None, pair))[:40]}'" for pair in chosen), most=4)
        return f"Warning: {table.name}: {in_rows(rows)}: {said}"

    if doubtful := dict.fromkeys(pair for pair, status in statuses.items() if status is Status.IN_DOUBT):
        names = [
            name
            for name, pair in zip(table.cells("case_id"), pairs, strict=True)
            if name and pair in doubtful
        ]
        cases = f" ({listed(dict.fromkeys(names))})" if names else ""
        yield (
            f"{rows_of(doubtful)} may or may not mean cancelled. The case{cases} is kept; if not, write "
            "cancelled."
        )
    if torn := [
        pair for pair, status in statuses.items() if status is Status.OFF and tidy(pair[1]) in words.NO
    ]:
        yield f"{rows_of(torn)}: the status and the cancelled column disagree. The case is left out."
    if unknown := {text for (text, _), status in statuses.items() if status is Status.UNKNOWN}:
        yield (
            f"Warning: {table.name}: the status {_with_cases(table, unknown)} is not known, so the case "
            "stays on the list. If it is off, write cancelled."
        )
    if codes := {text for text, _ in statuses if plainly(text) in ("dc", "d c")}:
        yield (
            f"{table.name}: the status {_with_cases(table, codes)} is taken for discontinued, unless the "
            "case has begun. If it means day case, clear it."
        )
    kept = [line for line, pair in zip(table.lines, pairs, strict=True) if statuses[pair] is not Status.OFF]
    read = {index for name, index in table.found.items() if name not in ("procedure", "case_id", "surgeon")}
    for index, header in enumerate(table.headers):
        if index not in read and not table.is_result(header) and not _is_a_chance(table, header):
            cells = _saying_cancelled(header, {row[index] for _, row in kept})
            if rows := [number for number, row in kept if row[index] in cells] if cells else []:
                yield (
                    f"Warning: {table.name}: {in_rows(rows)}: column '{one_line(header)}' seems to say "
                    "cancelled, but is not read as a status. If the case is off the list, write cancelled "
                    "in a column called status, or use --column."
                )


def _is_a_chance(table: Table, header: str) -> bool:
    """A column `Cancel chance` cancels nothing, even if it holds words and so is only carried."""
    meaning = table.vocabulary.meaning(header)
    return meaning is not None and meaning[0] == "cancel_chance"


def _with_cases(table: Table, texts: Collection[str]) -> str:
    """`'Query' (K1 and K2) or 'Ask' (row 5)`: each of these statuses, and the cases that have it."""
    cases: dict[str, dict[str, None]] = {}
    for (number, _), text, name in zip(
        table.lines, table.cells("status"), table.cells("case_id"), strict=True
    ):
        if text in texts:
            cases.setdefault(text, {})[name or f"row {number}"] = None
    return listed((f"'{text[:40]}' ({listed(names)})" for text, names in cases.items()), "or")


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
