"""What a list holds that looks like a rule and is not taken for one."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from surgsched.basics.wording import did_you_mean, flag, folded, listed
from surgsched.model.job import Job
from surgsched.model.settings import Settings
from surgsched.reading.lists.list_rules import is_break
from surgsched.tables.dates import readings
from surgsched.tables.headers import key
from surgsched.tables.table import Table
from surgsched.tables.values import duration, is_missing, moment, tidy
from surgsched.vocabulary.columns import QUEUE_COLUMNS, REMOVALS, WAITING_STATUSES

_TIME_AMONG_WORDS = re.compile(
    r"\d:\d\d|\d ?[ap]\.?m\b"
    r"|(?<![\d./-])(?:[01]?\d[.h]|2[0-3][.h]|[01]\d|2[0-3])[0-5]\d(?![\d/-]|\.\d| ?(?:ml|l|cc|g|oz|kcal)\b)"
)


def _is_time(text: str) -> bool:
    with suppress(ValueError):
        return text not in ("0", "1") and bool(moment(text))
    return False


def _holds_a_time(text: str) -> bool:
    """A meal such as `07:30 toast` must be refused, and not passed over."""
    return _is_time(text) or bool(_TIME_AMONG_WORDS.search(tidy(text)))


def _is_date(text: str) -> bool:
    return any(readings(text))


def _is_length(text: str) -> bool:
    with suppress(ValueError):
        return duration(text) >= 0
    return False


def _is_an_overlap(text: str) -> bool:
    """A mistyped length begins with its number. `With OR 2` does not."""
    return _is_length(text) or text.lstrip("-+")[:1].isdecimal()


def _holds_a_number(text: str) -> bool:
    """A chance such as `7` must be refused, and not passed over."""
    return any(map(str.isdecimal, text))


_MEANINGS: dict[str, tuple[Callable[[str], bool], str]] = {
    "kind": (lambda word: is_break(word) or word.lower() == "case", "The only kind that is read is break."),
    "ready": (_is_time, "To say when a patient can be ready, write a time such as 09:30."),
    "ate": (_holds_a_time, "To say when a patient last ate, write a time such as 07:00."),
    "drank": (_holds_a_time, "To say when a patient last drank, write a time such as 07:00."),
    "fast_food": (_is_length, "To give a patient their own rule, write a length such as 8h."),
    "fast_drink": (_is_length, "To give a patient their own rule, write a length such as 4h."),
    "due": (_is_date, "To say when a case is due, write a date such as 2027-03-31."),
    "listed": (_is_date, "To say when a patient joined the list, write a date such as 2027-01-31."),
    "target_days": (_holds_a_number, "To say how long a patient may wait, write days such as 28."),
    "nights": (_holds_a_number, "To say for how long a patient needs a bed, write nights such as 2."),
    "cancel_chance": (_holds_a_number, "To give the chance that a case is off, write one such as 7%."),
    "overlap": (_is_an_overlap, "To say for how long a surgeon is not needed, write minutes such as 10."),
}


def without_other_meanings(table: Table, notes: list[str]) -> Table:
    """Return the table, with a column that only shares a name with one of ours carried like any other.

    A column called kind often says `Elective`, and ready `Y`.
    """
    found = dict(table.found)
    for name, (is_ours, meaning) in _MEANINGS.items():
        words = [text for text in dict.fromkeys(table.cells(name)) if not is_missing(text)]
        if words and not any(map(is_ours, words)):
            notes.append(
                f"Warning: {table.name}: column '{table.headers[found.pop(name)]}' holds "
                f"{listed(words, most=3)}, so it is carried but not used. {meaning}"
                + did_you_mean(words[0].lower(), ["break"] * (name == "kind"))
            )
    return replace(table, found=found)


def unused_columns(
    table: Table, used: Collection[int | None], settings: Settings, command: str
) -> Iterator[str]:
    """Yield a note of the filled columns that this command does not read, lest one be taken for a rule."""
    replanning = command == "replan"
    idle = {"specialty": not (settings.rota or "session_owner" in table.found), "ready": not replanning}
    idle |= dict.fromkeys(QUEUE_COLUMNS, command != "fill" and "filled_with" not in table.headers)
    idle |= dict.fromkeys(("ate", "drank", "fast_food", "fast_drink"), command not in ("plan", "replan"))
    read = {index for name, index in table.found.items() if not idle.get(name)}
    if replanning and (arrive := table.index("arrive")) is not None:
        read.add(arrive)
    if command == "fill":
        read |= {
            index
            for index, header in enumerate(table.headers)
            if key(header) in (*REMOVALS, *WAITING_STATUSES)
        }
    unused = [
        header or f"column {index + 1}"
        for index, header in enumerate(table.headers)
        if index not in read and index not in used and not table.is_result(header)
        if any(row[index] for _, row in table.lines)
    ]
    if unused:
        yield f"Carried but not used: {listed(unused, most=20)}."


def unmatched_items(jobs: Sequence[Job], settings: Settings, given: Collection[str]) -> Iterator[str]:
    """Yield a warning for each piece of equipment that an option names and no case needs.

    A stored count may be for another day's equipment. One typed now is probably misspelt.
    """
    needs = {folded(need): need for job in jobs for need in job.needs}
    for option, pairs in (("units", settings.units), ("reprocess", settings.reprocess)):
        for name in (name for name, _ in pairs if folded(name) not in needs):
            hint = did_you_mean(name, needs.values())
            if option in given or hint:
                yield (
                    f"Warning: {flag(option)} names {name}, which no case needs, so it changes nothing.{hint}"
                )


def replaced_times(table: Table, jobs: Sequence[Job]) -> Iterator[str]:
    """Yield a note if the list came with appointments, since a plan does not keep them."""
    if not table.is_plan and any(
        job.promised is not None and job.at is None and not job.cancelled for job in jobs
    ):
        yield (
            f"The times in column '{table.headers[table.found['appointment']]}' are replaced. To keep one, "
            "copy it to a column called at."
        )
