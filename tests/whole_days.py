"""A day run by its saved plan, replanned every half hour, with the coordinator ringing whom it says.

What each patient was told, and so when they can be ready, is kept here and not read back from the plan.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from surgsched import Case, plan, replan
from surgsched.basics.clock import clock
from tests.oracles import frozen, random_cases
from tests.simulation import minutes_of

START, TURNOVER, PREP, EVERY = 480, 15, 30, 30


@dataclass
class Tally:
    calls: int = 0  # to patients who already had a time
    reversals: int = 0
    too_soon: list = field(default_factory=list)  # windows that opened before the patient could be ready
    held: list = field(default_factory=list)  # for each uncertain window, whether the start fell in it


def made_up_day(random, shared):
    """Six cases to a room. Two rooms share a surgeon and a C-arm."""
    cases = random_cases(random, 12 if shared else 6, (35, 120), (0.2, 0.4))
    if not shared:
        return cases
    return [
        replace(
            case,
            room="AB"[k % 2],
            surgeon=f"S{2 if k >= 8 else k % 2}",
            needs="C-arm" if k in (2, 5) else None,
        )
        for k, case in enumerate(cases)
    ]


class WholeDay:
    def __init__(self, seed, policy, shared, path):
        self.random = random = np.random.default_rng([seed, shared])
        self.policy, self.path, self.tally = policy, path, Tally()
        self.cases = {case.case_id: case for case in made_up_day(random, shared)}
        self.lengths = {name: self._draw(case) for name, case in self.cases.items()}
        self.began, self.ended, self.ready, self.rooms, self.last_move, self.windows = {}, {}, {}, {}, {}, []
        self.cancelled = set()
        self.upsets = {kind: START + EVERY * int(random.integers(1, 16)) for kind in ("cancel", "add")}

    def _draw(self, case):
        return max(round(frozen(case).rvs(random_state=self.random)), 1)

    def run(self):
        result = plan(list(self.cases.values()), turnover=TURNOVER, prep=PREP, policy=self.policy)
        now = START
        while any(room.cases for room in result.rooms):
            self._tell(result)
            result.to_frame().to_csv(self.path, index=False)
            self._work(result, now, now + EVERY)
            now += EVERY
            self._record(now)
            result = replan(self.path, now=clock(now))
        return self.tally

    def _tell(self, result):
        for room in result.rooms:
            for case in room.cases:
                name, low, high = case.case_id, START + case.window_from_min, START + case.window_to_min
                if low < self.ready.get(name, -math.inf) - 0.51:
                    self.tally.too_soon.append(name)
                if high - low > 2:
                    self.windows.append((name, low, high))
                if getattr(case, "ring", True):
                    told = case.appointment if self.policy == "no-early" else case.arrive
                    ready = minutes_of(told) + PREP * (self.policy != "no-early")
                    if getattr(case, "promised", None):
                        move = ready - self.ready[name]
                        self.tally.calls += 1
                        self.tally.reversals += move * self.last_move.get(name, 0) < 0
                        self.last_move[name] = move
                    self.ready[name] = ready

    def _work(self, result, now, until):
        """Start whatever can start. A surgeon or machine serves its cases in the order of their windows."""
        queue = [(room.room, case) for room in result.rooms for case in room.cases]
        queue.sort(key=lambda pair: (pair[1].window_from_min + pair[1].window_to_min, pair[1].position))
        blocked = set()
        for room, slot in queue:
            name = slot.case_id
            needs = {self.cases[name].surgeon, self.cases[name].needs} - {None}
            times = [now, math.ceil(self.ready[name]), round(START + slot.hold_until_min)]
            for other, end in self.ended.items():
                times.append(end + TURNOVER if self.rooms[other] == room else now)
                times.append(end if needs & {self.cases[other].surgeon, self.cases[other].needs} else now)
            if max(times) >= until or blocked & {("room", room), *needs}:
                blocked |= {("room", room), *needs}
                continue
            self.began[name], self.ended[name], self.rooms[name] = (
                max(times),
                max(times) + self.lengths[name],
                room,
            )
            own = [(low, high) for other, low, high in self.windows if other == name]
            self.tally.held += [low - 0.5 <= self.began[name] <= high + 0.5 for low, high in own]

    def _record(self, now):
        """No window is asked to foresee a cancellation or an add-on."""
        day = pd.read_csv(self.path, dtype=str)
        waiting = sorted(set(self.cases) - set(self.began) - self.cancelled)
        if now == self.upsets["cancel"] and waiting:
            self.cancelled.add(str(self.random.choice(waiting)))
            self.windows = []
        if now == self.upsets["add"]:
            urgent = self.random.random() < 0.5
            self.cases["U"] = case = Case("U", mu=4.0, sigma=0.3)
            self.lengths["U"], self.ready["U"], self.windows = self._draw(case), now + PREP, []
            row = {"case_id": "U", "mu": "4.0", "sigma": "0.3", "place": "first" if urgent else ""}
            day = pd.concat([day, pd.DataFrame([row])])
        names = day["case_id"]
        day["actual_start"] = [clock(self.began[name]) if name in self.began else "" for name in names]
        day["actual_end"] = [
            clock(end) if (end := self.ended.get(name, math.inf)) <= now else "" for name in names
        ]
        day["status"] = ["cancelled" * (name in self.cancelled) for name in names]
        day.to_csv(self.path, index=False)


def whole_days(seeds, policy, shared, path):
    """Calls for each six cases, the share of windows that held, reversed calls, and starts too soon."""
    tallies = [WholeDay(seed, policy, shared, path).run() for seed in seeds]
    return (
        np.mean([tally.calls for tally in tallies]) / (2 if shared else 1),
        np.mean([held for tally in tallies for held in tally.held]),
        sum(tally.reversals for tally in tallies),
        sum(len(tally.too_soon) for tally in tallies),
    )
