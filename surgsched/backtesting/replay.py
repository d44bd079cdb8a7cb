"""One past date: plan each session each way, then run each plan on what really happened."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from surgsched.backtesting.past_session import PastSession, Promise
from surgsched.backtesting.strategies import Ways, plans
from surgsched.backtesting.surgeons import Operation, Surgeons, Wait, sharing_surgeons
from surgsched.basics.arrays import Floats, Ints
from surgsched.engines.forecast import NO_HOLD, CaseTimes
from surgsched.engines.sampled_days import Turn, take_turn
from surgsched.model.settings import WINDOW
from surgsched.pricing.evaluation import Evaluation
from surgsched.sums.distributions import Distributions
from surgsched.sums.draws import Draws

_HALF_A_MINUTE = 0.5  # logs and appointments are in whole minutes

Room = Sequence[PastSession]  # its sessions on one date, in order


class Outcome(NamedTuple):
    cost: float
    wait: float
    early: float
    idle: float
    overtime: float
    aim: float  # the starts that should be inside their windows
    inside: int  # those that are
    windows: int


class _RealDay(CaseTimes):
    """A sample of one day: the one that happened."""

    def __init__(self, turns: Sequence[Turn]) -> None:
        ready = np.array([turn.ready for turn in turns])
        self.starts = np.array([turn.start for turn in turns])
        self.ends = np.array([turn.end for turn in turns])
        self.holds = np.full(len(turns), NO_HOLD)
        self.idle = np.maximum(self.starts - np.maximum(ready, 0), 0)

    def of(self, rows: Ints | None, is_end: bool) -> Distributions:
        times = self.ends if is_end else self.starts
        return Draws(times[:, None] if rows is None else times[rows, None])


class _Call(NamedTuple):
    """A case that takes place, at its `position` among those of its session that do."""

    session: PastSession
    position: int
    promise: Promise


def outcomes(rooms: Sequence[Room], operations: Iterable[Operation]) -> list[dict[str, Outcome]]:
    """Return how each way to plan would have fared in each room of a date.

    `operations` are all that its surgeons really did that day, in these rooms or in others.
    """
    sessions = [session for room in rooms for session in room]
    surgeons = Surgeons(operations, sessions)
    waits = {session: surgeons.waits(session) for session in sessions}
    ways: dict[PastSession, Ways] = {}
    for group in sharing_surgeons(sessions):
        ways.update(zip(group, plans(group), strict=True))
    found: list[dict[str, Outcome]] = [{} for _ in rooms]
    for name in (name for name in ways[sessions[0]] if all(name in own for own in ways.values())):
        promises = {session: ways[session][name] for session in sessions}
        turns = _run(rooms, promises, surgeons, waits)
        for room, by_name in zip(rooms, found, strict=True):
            parts = [_outcome(session, promises[session], turns[session]) for session in room]
            by_name[name] = Outcome._make(map(sum, zip(*parts, strict=True)))
    return found


def _calls(room: Room, promises: Mapping[PastSession, Sequence[Promise]]) -> Iterator[_Call]:
    for session in room:
        kept = (promise for promise in promises[session] if promise.case in session.done)
        yield from (_Call(session, position, promise) for position, promise in enumerate(kept))


def _run(
    rooms: Sequence[Room],
    promises: Mapping[PastSession, Sequence[Promise]],
    surgeons: Surgeons,
    waits: Mapping[PastSession, Sequence[Wait]],
) -> dict[PastSession, list[Turn]]:
    """Return when the cases of each session would have run under one plan.

    A session starts when it really did, unless a plan has made the one before it run into it.
    """
    turns: dict[PastSession, list[Turn]] = defaultdict(list)
    handovers: dict[str, float] = defaultdict(lambda: -math.inf)
    operated: dict[str, list[Operation]] = defaultdict(list)
    line = heapq.merge(*(_calls(room, promises) for room in rooms), key=_time_of_turn)
    for session, position, promise in line:
        room = session.day.room
        job = session.day.jobs[promise.case]
        minutes = session.minutes[promise.case]
        wait = waits[session][position]
        if position:
            ready = float(turns[session][-1].end) + session.turnovers[position - 1] - wait.minutes
        else:
            ready = max(session.late - wait.minutes, handovers[room] - session.opens)
        turn = take_turn(ready, -math.inf, (), promise.hold, minutes)
        if job.needs and not math.isnan(session.opens):
            case = _operation(session, promise.case, turn)
            free = surgeons.free_after(operated[case.surgeon], case, job.overlap) + wait.lag
            turn = take_turn(ready, -math.inf, [free - session.opens], promise.hold, minutes)
            clear = surgeons.clear_of_fixed(_operation(session, promise.case, turn), job.overlap)
            turn = take_turn(ready, -math.inf, [clear - session.opens], promise.hold, minutes)
            operated[case.surgeon].append(_operation(session, promise.case, turn))
        turns[session].append(turn)
        end = float(turn.end)
        is_later = end > session.real_end + _HALF_A_MINUTE
        handovers[room] = session.opens + end + session.turnovers[-1] * is_later
    return turns


def _time_of_turn(call: _Call) -> float:
    opens = call.session.opens
    return -math.inf if math.isnan(opens) else opens + call.promise.turn


def _operation(session: PastSession, case: int, turn: Turn) -> Operation:
    start = session.opens + float(turn.start)
    end = session.opens + float(turn.end)
    return Operation(session.rows[case], session.day.jobs[case].needs[0], session.day.room, start, end)


def _outcome(session: PastSession, promises: Sequence[Promise], turns: Sequence[Turn]) -> Outcome:
    """Return what a session's patients and room would have made of its promises.

    The cancelled cost nothing.
    """
    real = _RealDay(turns)
    kept = [promise for promise in promises if promise.case in session.done]
    times: Floats = np.array([promise.time for promise in kept])
    windows = [
        (promise.window, promise.hold, start)
        for promise, start in zip(kept, real.starts.tolist(), strict=True)
        if promise.window and promise is not promises[0]
    ]
    closing = session.day.settings.closing
    return Outcome(
        cost=float(Evaluation(real, session.terms).costs_at(times).sum()),
        wait=float(np.maximum(real.starts - times, 0).sum()),
        early=float(np.maximum(times - real.starts, 0).sum()),
        idle=float(real.idle.sum()),
        overtime=0.0 if closing is None else max(float(real.ends[-1]) - closing, 0),
        # No start comes before its hold.
        aim=sum(WINDOW[1] - WINDOW[0] * (hold < opens - _HALF_A_MINUTE) for (opens, _), hold, _ in windows),
        inside=sum(
            opens - _HALF_A_MINUTE <= start <= closes + _HALF_A_MINUTE
            for (opens, closes), _, start in windows
        ),
        windows=len(windows),
    )
