"""Independent answers, from scipy.stats and plain simulation. Nothing here uses the package's mathematics."""

import heapq
from copy import copy
from functools import cache
from itertools import permutations

import numpy as np
from scipy import optimize, signal, special, stats

from surgsched import Case


def frozen(case):
    """The scipy distribution that a `Case` states."""
    if case.sigma is not None:
        return stats.lognorm(case.sigma, loc=case.shift or 0, scale=case.median or np.exp(case.mu))
    if case.family == "uniform":
        return stats.uniform(case.min, case.max - case.min)
    mean, sd = case.mean, case.sd
    if case.family == "normal" or not sd:
        return stats.norm(mean, sd or 1e-9)
    if case.family == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if case.family == "weibull":
        shape = optimize.brentq(
            lambda k: stats.weibull_min(k).std() / special.gamma(1 + 1 / k) - sd / mean, 0.2, 200
        )
        return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))
    if case.family == "beta":
        width = case.max - case.min
        share = (mean - case.min) / width
        size = share * (1 - share) / (sd / width) ** 2 - 1
        return stats.beta(share * size, (1 - share) * size, loc=case.min, scale=width)
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    return stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))


class Grid:
    """A sum of durations that are never negative, each rounded to the nearest `step`, up to `top`."""

    def __init__(self, top, step=0.05):
        self.step, self.points = step, np.arange(0, top, step)
        self.masses, self.mean = np.eye(1, len(self.points))[0], 0.0

    def add(self, distribution):
        own = np.diff(distribution.cdf(self.points + self.step / 2), prepend=0)
        self.masses = signal.fftconvolve(self.masses, own)[: len(self.points)]
        self.mean += distribution.mean()

    def quantile(self, level):
        through = np.maximum.accumulate(np.cumsum(self.masses))
        assert through[-1] > level, "the grid is too short"
        return np.interp(level, through, self.points + self.step / 2)

    def cost(self, time, wait, early):
        shortfall = self.masses @ np.maximum(time - self.points, 0)
        return wait * (self.mean - time + shortfall) + early * shortfall


def true_starts(cases, level, step=0.05):
    """For each case after the first, the grid of its start. The same object comes back, grown."""
    parts = [frozen(case) for case in cases[:-1]]
    sd = np.sqrt(sum(part.var() for part in parts))
    grid = Grid(sum(part.mean() for part in parts) + sd * (1 + np.sqrt(level / (1 - level))) + 30, step)
    for part in parts:
        grid.add(part)
        yield grid


def draws(cases, days, seed=1):
    """Durations by id, each stratified so that fewer days are needed."""
    random = np.random.default_rng(seed)
    levels = (np.arange(days) + 0.5) / days
    found = {}
    for case in cases:
        found[case.case_id] = found.get(case.case_id, 0) + random.permutation(frozen(case).ppf(levels))
    return found


def replay(room, minutes, turnover=0.0, ready=0.0):
    """Run a room's plan through sampled days: the starts, the idle minutes and the finish."""
    starts, idle, end = [], 0.0, ready
    for case in room.cases:
        start = np.maximum(ready, case.hold_until_min) + 0 * minutes[case.case_id]
        idle, end = idle + start - ready, start + minutes[case.case_id]
        ready = end + (turnover() if callable(turnover) else turnover)
        starts.append(start)
    return starts, idle, end


def cost_of(room, starts, idle, end, settings, rates=None):
    cost = settings.idle_cost * np.mean(idle)
    for case, start in zip(room.cases, starts, strict=True):
        wait, early = (rates or {}).get(case.case_id, (settings.wait_cost, settings.early_cost))
        late = start - case.appointment_min
        cost += np.mean(np.where(late > 0, wait * late, -early * late))
    if settings.end is not None:
        cost += settings.overtime_cost * np.mean(np.maximum(end - (settings.end - settings.start), 0))
    return cost


def event_simulation(plan, cases, days, seed=1):
    """Rooms run day by day from a queue of events. Each surgeon and machine serves by appointment."""
    needs = {case.case_id: {case.surgeon, case.needs} - {None} for case in cases}
    slots = sorted(
        (case for room in plan.rooms for case in room.cases), key=lambda case: case.appointment_min
    )
    minutes = draws(cases, days, seed)
    starts, ends = ({name: np.zeros(days) for name in needs} for _ in range(2))
    for day in range(days):
        lines = {
            need: [s.case_id for s in slots if need in needs[s.case_id]]
            for own in needs.values()
            for need in own
        }
        queues, free = [list(room.cases) for room in plan.rooms], [0.0] * len(plan.rooms)
        events = [(0.0, ""), *((slot.hold_until_min, "") for slot in slots)]
        heapq.heapify(events)
        while events:
            now, finished = heapq.heappop(events)
            for need in needs.get(finished, ()):
                lines[need].pop(0)
            for room, queue in enumerate(queues):
                name = queue[0].case_id if queue and now >= max(free[room], queue[0].hold_until_min) else None
                if name and all(lines[need][0] == name for need in needs[name]):
                    starts[name][day], ends[name][day] = now, now + minutes[name][day]
                    free[room] = ends[name][day] + plan.settings.turnover
                    heapq.heappush(events, (ends[name][day], name))
                    heapq.heappush(events, (free[room], "~"))
                    queue.pop(0)
        assert not any(queues), "deadlock"
    total = 0.0
    for room in plan.rooms:
        ids = [case.case_id for case in room.cases]
        idle = ends[ids[-1]] - sum(minutes[name] for name in ids) - plan.settings.turnover * (len(ids) - 1)
        total += cost_of(room, [starts[name] for name in ids], idle, ends[ids[-1]], plan.settings)
    return total, starts


def random_cases(random, size, medians=(25, 150), sigmas=(0.15, 0.65), **columns):
    """Lognormal cases. Each further column is a function of the case's index."""
    return [
        Case(
            f"C{index}",
            median=round(float(np.exp(random.uniform(*np.log(medians)))), 2),
            sigma=round(float(random.uniform(*sigmas)), 3),
            **{name: value(index) for name, value in columns.items()},
        )
        for index in range(size)
    ]


# One of each family, with spreads that differ.
MIXED = [
    Case("lognormal", mean=70, sd=25),
    Case("shifted", median=30, sigma=0.6, shift=25),
    Case("normal", family="normal", mean=80, sd=12),
    Case("gamma", family="gamma", mean=50, sd=30),
    Case("weibull", family="weibull", mean=60, sd=22),
    Case("beta", family="beta", mean=45, sd=14, min=20, max=120),
    Case("uniform", family="uniform", min=30, max=90),
    Case("fixed", mean=20, sd=0),
]


def order_costs(cases, finish=False, weights=None, wait=1.0, early=1.0, turnover=0.0, delay=0.0):
    """The least cost of every order of the cases, by brute force on a plain grid."""
    parts = {case.case_id: frozen(case) for case in cases}
    rates = {case.case_id: (case.wait_cost or wait, case.early_cost or early) for case in cases}
    top = sum(part.mean() + 4 * part.std() for part in parts.values())

    @cache
    def grid(names):
        total = copy(grid(names[:-1])) if names else Grid(top, 0.1)
        if names:
            total.add(parts[names[-1]])
        return total

    @cache
    def cost(names, wait, early):
        time = grid(names).quantile((wait - delay) / (wait + early)) if names else 0.0
        return grid(names).cost(time, wait, early) + delay * (time + turnover * (len(names) - finish))

    return {
        order: sum(
            weight * cost(tuple(sorted(order[: position + finish])), *rates[name])
            for position, (name, weight) in enumerate(zip(order, weights or [1] * len(order), strict=True))
        )
        for order in permutations(parts)
    }


def obeys(order, cases):
    """Whether an order of ids keeps every `place` and `after`."""
    firsts, lasts = ({case.case_id for case in cases if case.place == end} for end in ("first", "last"))
    return (
        set(order[: len(firsts)]) == firsts
        and set(order[len(order) - len(lasts) :]) == lasts
        and all(order[case.place - 1] == case.case_id for case in cases if isinstance(case.place, int))
        and all(order.index(case.after) < order.index(case.case_id) for case in cases if case.after)
    )
