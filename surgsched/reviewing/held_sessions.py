"""Which sessions a log's rooms had, and which case ran in which.

`PastSessions` cuts a day wherever it has a long gap, so as to learn turnovers. Here such a gap is time
lost, and a session is only what the log, the rota or the options state.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from surgsched.basics.arrays import Floats
from surgsched.basics.clock import DAY
from surgsched.learning.past_sessions import DAWN, DUSK, PastSessions
from surgsched.model.log import Log

OWN = "the log's own columns"
ROTA = "--sessions"
OPTIONS = "--start or --end"
PLAN = "the saved plans"
BOOKED = "each room-day's first booked time"

_NEAR = 90.0  # minutes: a case that is further from a session, and from its other cases, was no part of it
_MOST_OVERLAPS = 0.25  # of a file's cases, if it is to pass for one room's or one day's
_HOURS = ["room_day", "opens", "closes", "label", "source"]


class GivenHours(NamedTuple):
    """What the options say of the sessions, in minutes from midnight."""

    rota: list[tuple[int, int, float, float]] | None = None  # a date's ordinal, a room, and their hours
    start: float | None = None
    end: float | None = None


def listed_cases(log: Log) -> pd.DataFrame:
    """Return a row for each case done, and then for each that was cancelled.

    `room_day` numbers the room-days, and is -1 for a case whose room or date is needed and not known.
    """
    off = log.cancelled

    def both(done: np.ndarray, cancelled: np.ndarray | float = np.nan) -> np.ndarray:
        return np.concatenate([done, np.broadcast_to(cancelled, len(off))])

    was_listed = off.on_the_day | off.in_doubt  # one that went in advance held no time on the day
    cases = pd.DataFrame(
        {
            "is_done": both(np.ones(len(log.day), bool), False),
            "file": both(log.file, off.file),
            "day": both(log.day, off.day),
            "room": both(log.room, off.room),
            "began": both(log.began),
            "minutes": both(log.past.minutes),
            "booked": both(log.past.booked, off.booked),
            "appointment": both(log.appointment, np.where(was_listed, off.appointment, np.nan)),
            "label": both(log.session, off.session),
            "opens": both(log.opens, off.opens),
            "closes": both(log.closes, off.closes),
            "untimed": both(log.untimed, 0),
            **{name: both(times) for name, times in log.planned._asdict().items()},
        }
    )
    return cases.assign(room_day=_room_days(log, cases))


def _room_days(log: Log, cases: pd.DataFrame) -> pd.Series:
    """A file with no dates or no rooms, as a saved plan may be, is one day's or room's if its times allow."""
    file = cases["file"]
    has_no_dates = cases["day"].isna().groupby(file).transform("all")
    has_no_rooms = (cases["room"] < 0).groupby(file).transform("all")
    day = cases["day"].mask(has_no_dates, -1 - file)
    room = cases["room"].mask(has_no_rooms, -1 - file)
    is_known = day.notna() & (has_no_rooms | (room >= 0))
    if (is_assumed := has_no_dates | has_no_rooms).any():
        done = len(log.day)
        overlaps = PastSessions(replace(log, day=day.to_numpy()[:done], room=room.to_numpy()[:done])).overlaps
        shares = pd.Series(overlaps | np.isnan(log.began)).groupby(log.file).mean()
        is_known &= ~is_assumed | (file.map(shares) <= _MOST_OVERLAPS)
    return cases.groupby([day.where(is_known), room]).ngroup().fillna(-1).astype(int)


def sessions_of(cases: pd.DataFrame, hours: GivenHours) -> pd.DataFrame:
    """Return each session of these cases' room-days: its `opens` and `closes`, and their `source`.

    Either time is NaN where nothing states it.
    """
    cases = cases[cases["room_day"] >= 0]
    own = _stated(cases, hours)
    rest = cases[~cases["room_day"].isin(own["room_day"])]
    others = _whole_days(rest, hours) if hours.rota is None else _from_rota(rest, hours.rota)
    if len(own):  # in a log that states its sessions, work that was neither in one nor booked is out of hours
        others = others[others["opens"].notna()]
    sessions = pd.concat([own[_HOURS], others[_HOURS]]).astype({"opens": float, "closes": float})
    sessions = sessions.astype({"room_day": int}).sort_values(["room_day", "opens"], ignore_index=True)
    closes = sessions["closes"].mask(sessions["closes"] < sessions["opens"], sessions["closes"] + DAY)
    following = sessions.groupby("room_day")["opens"].shift(-1)
    closes = closes.mask(following < closes, following)  # a room's minutes count once
    closes = closes.mask(closes <= sessions["opens"])
    return sessions.assign(closes=closes, reach=closes.fillna(following))


def _stated(cases: pd.DataFrame, hours: GivenHours) -> pd.DataFrame:
    sessions = cases.groupby(["room_day", "opens"], as_index=False).agg({"closes": "max", "label": "first"})
    if hours.end is not None:
        is_last = ~sessions.duplicated("room_day", keep="last") & (sessions["opens"] < hours.end)
        sessions["closes"] = sessions["closes"].mask(is_last & sessions["closes"].isna(), hours.end)
    return sessions.assign(source=OWN)


def _from_rota(cases: pd.DataFrame, rota: list[tuple[int, int, float, float]]) -> pd.DataFrame:
    sessions = pd.DataFrame(rota, columns=["day", "room", "opens", "closes"], dtype=float)
    room_days = cases[["day", "room", "room_day"]].drop_duplicates().astype(float)
    return sessions.merge(room_days, on=["day", "room"]).assign(label=-1, source=ROTA)


def _whole_days(cases: pd.DataFrame, hours: GivenHours) -> pd.DataFrame:
    """One session for each room-day, or with no hours given, for each that the log names, such as AM."""
    is_given = hours.start is not None or hours.end is not None
    cases = cases.assign(by_day=cases["appointment"].where(cases["appointment"] >= DAWN))
    if is_given:
        cases = cases.assign(label=-1)
    cases = cases[(cases["label"] >= 0) | (cases.groupby("room_day")["label"].transform("max") < 0)]
    firsts = {"by_day": "min", "appointment": "min", "closes": "max", "day_start": "min", "day_end": "max"}
    found = cases.groupby(["room_day", "label"], as_index=False).agg(firsts)
    booked = found["by_day"].fillna(found["appointment"])
    opens = booked.mask((booked - found["day_start"]).between(0, _NEAR), found["day_start"])
    if hours.start is not None:
        opens = pd.Series(hours.start, found.index)
    closes = found["day_end"] if hours.end is None else pd.Series(hours.end, found.index)
    source = OPTIONS if is_given else np.where(found["day_start"].notna(), PLAN, BOOKED)
    return found.assign(
        opens=opens, closes=found["closes"].fillna(closes.mask(closes <= opens)), source=source
    )


def placed(cases: pd.DataFrame, sessions: pd.DataFrame) -> pd.DataFrame:
    """Return the cases done that ran in a session, by `session` and time, with `ended`, `gap` and `overlap`.

    `gap` is the minutes for which the room had stood empty: 0 after an overlap, and NaN for a first case.
    """
    done = cases.loc[cases["is_done"], ["room_day", "room", "label", "appointment", "began", "minutes"]]
    pairs = done.reset_index(names="case").merge(
        sessions.reset_index(names="session"), on="room_day", suffixes=("_of_case", "")
    )
    is_own = (pairs["label"] >= 0) & (pairs["label"] == pairs["label_of_case"])
    first = pairs["opens"].fillna(DAWN)
    last = pairs["reach"].fillna(first.clip(lower=DUSK))
    is_past_midnight = is_own & (first - pairs["began"] > DAY / 2)
    began = pairs["began"] + DAY * is_past_midnight
    ended = began + pairs["minutes"]
    shared = ended.clip(upper=last) - began.clip(lower=first)  # below 0, how far apart they are
    is_booked_in = pairs["appointment"].between(first, last, "left") & ~(shared < -_NEAR)
    is_by_day = began.between(DAWN, DUSK) & (is_own | ~pairs["source"].isin([OWN, ROTA]))
    pairs = pairs.assign(
        began=began,
        ended=ended,
        shared=shared,
        claim=2 * is_own + is_booked_in,
        is_near=~(shared < -_NEAR) | is_by_day | (is_own & (began > first)),
    )
    has_choice = pairs.duplicated("case", keep=False)
    pairs = pairs[~has_choice | (pairs["claim"] > 0) | shared.notna()]
    best = pairs.sort_values(["claim", "shared"], ascending=False).drop_duplicates("case")
    best = best.sort_values(["session", "began"])
    stretch = (~(_gaps(best) <= _NEAR)).cumsum()
    kept = best[best["is_near"].groupby(stretch).transform("any")]
    gaps = _gaps(kept)
    return kept.assign(gap=np.maximum(gaps, 0), overlap=np.maximum(-gaps, 0))


def _gaps(cases: pd.DataFrame) -> Floats:
    """From the latest end so far in each case's session, to its start."""
    latest = cases.groupby("session")["ended"].cummax().groupby(cases["session"]).shift()
    return (cases["began"] - latest).to_numpy(float)


def how_they_ran(cases: pd.DataFrame, sessions: pd.DataFrame) -> pd.DataFrame:
    """Return the sessions in which any of the `placed` cases ran, with their minutes of each kind.

    Where one of a session's cases has no start, only its `length` and `touch` are known.
    """
    latest = cases.groupby("session")["ended"].cummax()
    fresh_from = np.fmax(cases["began"], latest.groupby(cases["session"]).shift())  # an overlap counts once
    inside = np.minimum(cases["ended"], cases["closes"]) - np.maximum(fresh_from, cases["opens"])
    cases = cases.assign(
        touch=(cases["ended"] - fresh_from).clip(lower=0).fillna(cases["minutes"]),
        capped=np.maximum(inside, 0),
        is_timed=cases["began"].notna(),
    )
    held = cases.groupby("session").agg(
        first=("began", "min"),
        last=("ended", "max"),
        touch=("touch", "sum"),
        capped=("capped", "sum"),
        gaps=("gap", "sum"),
        turnovers=("gap", "count"),
        is_timed=("is_timed", "all"),
        case=("case", "first"),
    )
    held.loc[~held["is_timed"], ["first", "last", "capped", "gaps"]] = np.nan
    held = held.join(sessions)
    length = held["closes"] - held["opens"]
    return held.assign(
        length=length,
        late=(held["first"] - held["opens"]).clip(lower=0),
        early=(held["closes"] - held["last"]).clip(lower=0, upper=length),
        overrun=(held["last"] - held["closes"]).clip(lower=0),
    )
