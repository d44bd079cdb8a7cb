"""Timetables for rooms that share surgeons or equipment, from a seeded simulation of them together."""

from collections.abc import Sequence

import numpy as np

from surgsched.model import limits
from surgsched.model.arrays import Floats
from surgsched.model.day import Day
from surgsched.model.errors import InputError
from surgsched.model.plans import Clash, Finish
from surgsched.model.settings import WINDOW
from surgsched.model.wording import listed
from surgsched.timing.coupled_holds import candidate_holds
from surgsched.timing.simulation import Simulation, Turn
from surgsched.timing.suite import Suite
from surgsched.timing.timetable import NEVER_HELD, Slot, Timetable, kept_times

_LIKELY = 0.1  # a clash is named from this chance up


def check_coupled(days: Sequence[Day]) -> None:
    """Refuse what the simulation cannot do."""
    settings = days[0].settings
    cause = f"rooms that share a surgeon or equipment ({listed(day.name for day in days)})"
    settings.refuse(cause, "weights", "grace", "power", "theta", "psi")
    if settings.method in ("fw", "exact"):
        settings.refuse(cause, "method")
    if (size := sum(len(day.jobs) for day in days)) > limits.CASES_ON_SHARED_ROOMS:
        raise InputError(
            f"There are {size:,} cases in {cause}; the limit is {limits.CASES_ON_SHARED_ROOMS}. "
            "If they are on different days, add a date column."
        )


def time_together(days: Sequence[Day], keep: bool = False, rough: bool = False) -> list[Timetable]:
    """One timetable for each room. With `keep`, a case that has a promised time is priced at that time.

    `rough` timetables come from a smaller sample, and serve only to compare.
    """
    jobs = [job for day in days for job in day.jobs]
    promised = kept_times(jobs, keep)
    trials = Simulation(Suite.for_trials(days), keep)
    candidates = candidate_holds(trials, promised)
    simulation = trials if rough else Simulation(Suite.for_quoting(days), keep)
    options = [_timetables(simulation, holds, promised) for holds in candidates]
    return min(options, key=lambda tables: sum(table.cost for table in tables))


def _timetables(simulation: Simulation, holds: Floats, promised: Floats) -> list[Timetable]:
    suite, settings = simulation.suite, simulation.suite.settings
    slots: list[list[Slot]] = [[] for _ in suite.days]
    clashes: list[list[Clash]] = [[] for _ in suite.days]
    idle = [0.0] * len(suite.days)
    ends = [
        cleared if day.opening.finished is None else np.full(1, day.opening.finished)
        for day, cleared in zip(suite.days, suite.cleared, strict=True)
    ]
    for turn in simulation.play(holds):
        hold = float(holds[turn.number])
        slots[turn.room].append(_slot(suite, turn, hold, float(promised[turn.number])))
        clashes[turn.room] += _clashes(suite, turn)
        idle[turn.room] += float((turn.start - turn.ready).mean())
        ends[turn.room] = turn.end
    tables = []
    for own, end, empty, named in zip(slots, ends, idle, clashes, strict=True):
        chance = overtime = None
        if settings.closing is not None:
            late = np.maximum(end - settings.closing, 0)
            chance, overtime = float((late > 1e-6).mean()), float(late.mean())
        median, high = np.quantile(end, [0.5, 0.9]).tolist()
        finish = Finish(float(end.mean()), median, high, chance, overtime)
        tables.append(Timetable.priced(own, finish, empty, settings, tuple(named)))
    return tables


def _slot(suite: Suite, turn: Turn, hold: float, promised: float) -> Slot:
    job, day, settings = suite.jobs[turn.number], suite.days[turn.room], suite.settings
    start = np.sort(turn.start)
    event = np.sort(turn.end) if settings.quote == "finish" else start
    level, floor = day.cost(job).level, day.opening.now

    def at(draws: Floats, level: float) -> float:
        return max(float(draws[round(level * (len(draws) - 1))]), floor)

    time = hold if settings.policy == "no-early" else at(event, level) if level else floor
    time = time if np.isnan(promised) else promised
    if settings.policy != "no-early" and ((start <= hold).mean() < NEVER_HELD or hold <= turn.ready.min()):
        hold = 0.0
    late = event - time
    return Slot(
        job,
        time,
        "mc" if event[-1] - event[0] > 1e-9 else "fixed",
        (at(event, WINDOW[0]), at(event, WINDOW[1])),
        at(start, WINDOW[0]),
        float(np.maximum(late, 0).mean()),
        float(np.maximum(-late, 0).mean()),
        hold,
    )


def _clashes(suite: Suite, turn: Turn) -> list[Clash]:
    clashes = []
    for blocker in turn.blockers:
        if blocker.room != turn.room:
            lost = np.maximum(blocker.until - turn.ready, 0)
            if (chance := float((lost > 0.5).mean())) >= _LIKELY:
                case, room = suite.jobs[turn.number].id, suite.days[blocker.room].room
                clashes.append(Clash(case, blocker.need, blocker.job.id, room, chance, float(lost.mean())))
    return clashes
