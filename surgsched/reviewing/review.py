"""From a log to the figures of its sessions, overall and by group."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Ints
from surgsched.basics.clock import DateRange
from surgsched.basics.errors import InputError
from surgsched.basics.forms import WEEKDAY_NAMES
from surgsched.basics.wording import count, in_natural_order
from surgsched.learning.labels import key_of
from surgsched.model.log import Log, check_dates, on_dates, require_dates
from surgsched.results.reviews import GroupFigures, Review, SessionFigures
from surgsched.reviewing.findings import differences_in, greatest_losses, window_check
from surgsched.reviewing.held_sessions import (
    OWN,
    GivenHours,
    how_they_ran,
    listed_cases,
    placed,
    sessions_of,
)
from surgsched.reviewing.tallies import tallies_of

_UNNAMED = "(not stated)"
_ROUNDED = 1.0  # minutes by which two cases may overlap through rounding alone


def review(
    log: Log, hours: GivenHours, group_by: str | None, dates: DateRange | None, notes: list[str]
) -> Review:
    """Return how the log's sessions ran, or those on `dates`. With no `group_by`, rooms are the groups."""
    if dates:
        check_dates(log, dates)
    cases = listed_cases(log)
    is_chosen = on_dates(cases["day"].to_numpy(), dates)
    if dates and (undated := int(cases["day"].isna().sum())):
        notes.append(f"Left out, for want of a readable date: {count(undated, 'case')}.")
    cases = cases[is_chosen]
    groups, names = _numbered(_group_names(log, group_by)[is_chosen], group_by)
    date = pd.factorize(cases["day"].fillna(-2.0 - cases["room_day"]))[0]
    cases = cases.assign(group=groups, date=date)
    sessions = sessions_of(cases, hours)
    in_sessions = placed(cases, sessions)
    held = how_they_ran(in_sessions, sessions)
    held = held.assign(group=_owners(in_sessions, cases), date=held["case"].map(cases["date"]))
    notes += _remarks(log, cases, in_sessions, held, hours)
    if empty := _empty_sessions(cases, sessions, held, hours):
        notes.append(f"Not counted as held, since no case was done: {count(empty, 'session')}.")

    tallies = tallies_of(cases, held, log.tells_cancelled)
    done = np.bincount(groups[cases["is_done"]], minlength=len(names)).tolist()
    sizes = np.bincount(held["group"].to_numpy(np.intp), minlength=len(names)).tolist()
    has_sessions = bool((cases["room_day"] >= 0).any())
    overall = {figure: tally.overall() for figure, tally in tallies.items()}
    by_group = {figure: tally.by_group(len(names)) for figure, tally in tallies.items()}
    figures = [
        GroupFigures(
            name,
            done[group],
            sizes[group] if has_sessions else None,
            **{figure: values[group] for figure, values in by_group.items()},
        )
        for group, name in enumerate(names)
    ]
    unnamed = names.index(_UNNAMED) if _UNNAMED in names else -1
    return Review(
        overall=SessionFigures(sum(done), len(held) if has_sessions else None, **overall),
        groups=() if names == [_UNNAMED] else tuple(figures),
        group_by=group_by or "room",
        first_date=_iso(cases["day"].min()) or None,
        last_date=_iso(cases["day"].max()) or None,
        losses=tuple(greatest_losses(tallies, cases, in_sessions)),
        differences=tuple(differences_in(tallies, names, unnamed, group_by in (None, "room"))),
        windows=window_check(cases, tallies["window_coverage"]),
        sessions_from=tuple(held.loc[held["opens"].notna() | held["closes"].notna(), "source"].unique()),
        notes=tuple(notes),
    )


def _iso(day: float) -> str:
    return "" if np.isnan(day) else datetime.date.fromordinal(int(day)).isoformat()


def _group_names(log: Log, group_by: str | None) -> np.ndarray:
    """Of each case done, and then each cancelled one. It is "" where unknown."""
    off = log.cancelled
    if group_by in ("weekday", "month"):
        require_dates(log, f"--group-by {group_by}")
        days, place = np.unique(np.concatenate([log.day, off.day]), return_inverse=True)
        months = [_iso(day)[:7] for day in days]
        weekdays = ["" if np.isnan(day) else WEEKDAY_NAMES[int(day - 1) % 7] for day in days]
        return np.array(months if group_by == "month" else weekdays, dtype=object)[place]
    if group_by in ("room", None):
        names = np.array([*log.room_names, ""], dtype=object)[np.concatenate([log.room, off.room])]
    elif group_by in (labels := {**log.past.labels, "specialty": log.specialty}):
        names = np.concatenate([labels[group_by], off.labels[group_by]])
    else:
        names = np.array([])
    if group_by and not any(names):
        raise InputError(
            f"{log.name} names no {group_by}, and --group-by {group_by} needs that. Add the column, or use "
            f"--column {group_by}=HEADER."
        )
    return np.asarray(names)


def _numbered(names: np.ndarray, group_by: str | None) -> tuple[Ints, list[str]]:
    """Each case's group, and the groups' names in the order in which a reader expects them."""
    codes, spellings = pd.factorize(names)
    usual: dict[str, str] = {}
    chosen = [usual.setdefault(key_of(name), name) or _UNNAMED for name in spellings]
    in_order = [name for name in WEEKDAY_NAMES if name in chosen] if group_by == "weekday" else []
    in_order += in_natural_order(set(chosen) - {*in_order, _UNNAMED})
    in_order += [_UNNAMED] * (_UNNAMED in chosen)
    places = {name: place for place, name in enumerate(in_order)}
    return np.array([places[name] for name in chosen], dtype=np.intp)[codes], in_order


def _owners(in_sessions: pd.DataFrame, cases: pd.DataFrame) -> pd.Series:
    """A session that surgeons or specialties share belongs to the one with the most minutes in it."""
    shares = in_sessions.assign(group=in_sessions["case"].map(cases["group"]))
    totals = shares.groupby(["session", "group"], as_index=False, sort=False).agg({"minutes": "sum"})
    leaders = totals.sort_values("minutes", ascending=False, kind="stable").drop_duplicates("session")
    return leaders.set_index("session")["group"]


def _empty_sessions(
    cases: pd.DataFrame, sessions: pd.DataFrame, held: pd.DataFrame, hours: GivenHours
) -> int:
    """A rota also has sessions on room-days of which the log says nothing."""
    room_days = set(zip(cases["day"].tolist(), cases["room"].tolist(), strict=True)) if hours.rota else set()
    unlogged = sum((day, room) not in room_days for day, room, _, _ in hours.rota or ())
    return len(sessions) - len(held) + unlogged


def _remarks(
    log: Log, cases: pd.DataFrame, in_sessions: pd.DataFrame, held: pd.DataFrame, hours: GivenHours
) -> Iterator[str]:
    """Yield whatever the figures leave out, or count in a way that a reader might not expect."""
    done = cases[cases["is_done"]]
    if nowhere := int((done["room_day"] < 0).sum()):
        yield (
            f"Warning: {log.name}: no session can be found for {count(nowhere, 'case')}, for want of a date "
            "or a room. Add those, or name their columns, as in --column room=HEADER."
        )
    if outside := len(done) - nowhere - len(in_sessions):
        yield (
            f"In no session, such as at night: {count(outside, 'case')}. Such cases are counted, but their "
            "minutes are not."
        )
    if overlaps := int((in_sessions["overlap"] > _ROUNDED).sum()):
        yield (
            f"Warning: {log.name}: {count(overlaps, 'case')} began before the last had left the room. The "
            "shared minutes count once, and the turnover as 0. If these are many, check the room column."
        )
    if unfinished := int((held["case"].map(cases["untimed"]) > 0).sum()):
        yield (
            f"Warning: the room-days of {count(unfinished, 'session')} have cases that were neither timed "
            "nor cancelled, so those sessions may look emptier than they were."
        )
    if endless := int(held["length"].isna().sum()):
        yield (
            f"Touch time, early finishes and overruns need a session's start and end, and {endless:,} of "
            f"{len(held):,} lack one. Give --sessions, or --start and --end."
        )
    if hours != GivenHours() and set(held["source"]) == {OWN}:
        yield "The log states its own sessions, which outrank --sessions, --start and --end."
