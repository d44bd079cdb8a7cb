"""`relist`: putting the cases that came off a day's list back on the waiting list."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from os import PathLike

from surgsched.api.waiting_file import WaitingFile
from surgsched.api.waiting_rows import as_it_ran, is_off
from surgsched.basics import limits
from surgsched.basics.errors import InputError, OptionError
from surgsched.basics.wording import did_you_mean, listed
from surgsched.options.call import Call
from surgsched.reading.lists.list_rules import is_break
from surgsched.reading.record.as_cells import EditedTable
from surgsched.reading.statuses import Status, status_of
from surgsched.reading.waiting.leavers import says_not_waiting
from surgsched.reading.waiting.moving_rows import append_row, as_typed, records_of
from surgsched.results.bookings import Relisted, RelistedCase, WaitingList
from surgsched.tables.table import Table, read_table
from surgsched.vocabulary.columns import LIST_COLUMNS


def relist(cases: str | PathLike[str], call: Call) -> Relisted:
    """Return the cases that were put back, once the waiting list is written. With none, it is not touched."""
    if "to" not in call.options:
        raise OptionError("relist needs the waiting list: give --to, as in --to waiting.csv.")
    file = WaitingFile(call.options["to"], "--to", [cases])
    file.check_replacing(file.path, is_typed=True)
    notes = call.notes
    day = as_it_ran(cases, call)
    dialect = replace(call.dialect(), required=frozenset())
    waiting = as_typed(
        read_table(file.path, dialect, LIST_COLUMNS, limits.WAITING_ROWS, [], may_be_empty=True)
    )
    if waiting.faults:
        raise waiting.refusal(waiting.faults)
    if "case_id" not in waiting.found:
        raise InputError(f"{waiting.name} has no column case_id, by which to tell who is on it. Add one.")
    chosen = list(_chosen(day, call))
    notes += _unaccounted_for(day, chosen)
    names = day.cells("case_id")
    on_the_list = set(waiting.cells("case_id"))
    if there := [names[k] for k in chosen if names[k] in on_the_list]:
        notes.append(
            f"On {waiting.name} already, and left as they are there: {listed(dict.fromkeys(there))}."
        )
    chosen = [k for k in chosen if names[k] not in there]
    edited = EditedTable(waiting)
    for position in chosen:
        append_row(edited, day, day.lines[position][1])
    _drop_gone_leaders(edited, first_new=len(waiting.lines))
    statuses = day.cells("status")
    listed_on = day.cells("listed")
    found = {names[k]: RelistedCase(names[k], statuses[k], listed_on[k]) for k in chosen}
    if "listed" in waiting.found and (undated := [name for name, case in found.items() if not case.listed]):
        notes.append(
            f"Warning: {day.name} has no date of listing for {listed(undated)}, so nor does {waiting.name}."
        )
    if found:
        notes += file.save(WaitingList(*records_of(edited.table, dict(edited.table.lines))))
    return Relisted(waiting.name, tuple(found.values()), tuple(notes))


def _drop_gone_leaders(edited: EditedTable, first_new: int) -> None:
    """Clear `after` in each new row none of whose leaders is still waiting."""
    still_waiting = set(edited.table.cells("case_id"))
    rows = list(zip(edited.table.lines, edited.table.cells("after"), strict=True))
    for (_, row), after in rows[first_new:]:
        if after and still_waiting.isdisjoint([after, *re.split(r"[\s+,;]+", after)]):
            edited.write(row, {"after": ""})


def _unaccounted_for(day: Table, chosen: Collection[int]) -> Iterator[str]:
    """Yield a warning of those on a day that has begun who have neither gone in nor come off."""
    dates = day.cells("date")
    begun = {date for date, began in zip(dates, day.cells("actual_start"), strict=True) if began}
    columns = zip(
        day.cells("case_id"), dates, day.cells("actual_start"), day.cells("kind"), is_off(day), strict=True
    )
    names = [
        name
        for position, (name, date, began, kind, off) in enumerate(columns)
        if date in begun and not (began or off or is_break(kind) or position in chosen)
    ]
    if names:
        yield (
            f"Warning: {day.name} does not show that {listed(names)} went in, or came off. If any was not "
            "done, name it in --only."
        )


def _chosen(day: Table, call: Call) -> Iterator[int]:
    """Yield the positions of the rows that go back. Nobody does who has had their operation, or has left."""
    names = day.cells("case_id")
    only = call.options.get("only")
    for name in (name for name in only or () if name not in names):
        raise InputError(f"{day.name} has no case {name} (--only). Correct it.{did_you_mean(name, names)}")
    columns = zip(
        names, day.cells("status"), day.cells("reason"), day.cells("actual_start"), is_off(day), strict=True
    )
    for position, (name, status, reason, began, off) in enumerate(columns):
        if only is not None and name not in only:
            continue
        if only is not None and not off and (began or status_of(status) in (Status.BEGUN, Status.DONE)):
            raise InputError(
                f"{day.name}: {name} has been in the room, so it cannot go back. Leave it out of --only."
            )
        if only is not None and not off:
            call.notes.append(f"Warning: {name} is still booked in {day.name}. Record: cancel {name}.")
        if only is None and off and (says_not_waiting(status) or says_not_waiting(reason)):
            call.notes.append(f"{name} is not put back: {reason or status}. --only {name} overrules that.")
        elif off or only is not None:
            yield position
