"""Made-up waiting lists, and their fair booking by brute force on sampled days, with none of the package."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from tests.oracles import draws, random_cases
from tests.simulation import minutes_of

MON, TUE, WED = (f"2027-03-0{day}" for day in (1, 2, 3))
ROTAS = {
    "three days": [(MON, "A", "08:00", "12:00"), (TUE, "A", "08:00", "13:00"), (WED, "A", "08:00", "11:30")],
    "one room": [(MON, "A", "08:00", "12:00"), (MON, "A", "12:15", "16:00"), (MON, "A", "16:00", "19:00")],
    "side by side": [
        (MON, "A", "08:00", "12:00"),
        (MON, "B", "09:00", "13:00"),
        (TUE, "A", "08:00", "12:00"),
    ],
}


def rota(rows, *more):
    return pd.DataFrame(rows, columns=["date", "room", "start", "end", *more])


def waiting_list(seed, size, medians=(25, 110)):
    random = np.random.default_rng([seed, size])
    return [
        replace(
            case,
            surgeon=f"S{random.integers(3)}",
            priority=int(random.integers(1, 4)),
            due=random.choice([None, None, "2027-02-20", MON, TUE]),
        )
        for case in random_cases(random, size, medians, (0.15, 0.5))
    ]


def finishes(sessions, groups, minutes, turnover, late=0):
    """Of each session, on each sampled day. `late` has a row for each session."""
    free, ends = {}, []
    for (date, room, start, _), group, delay in zip(sessions, groups, late or [0] * len(groups), strict=True):
        ready = np.maximum(free.get((date, room), 0), minutes_of(start) + delay)
        ends.append(ready + sum(minutes[name] + turnover for name in group) - turnover if group else 0)
        free |= {(date, room): ends[-1] + turnover} if group else {}
    return ends


def booked_by_brute_force(cases, sessions, risk, turnover, days=20_000):
    """Each booked case's date, with those ahead as early as can be."""
    minutes, surgeons = draws(cases, days, 3), {case.case_id: case.surgeon for case in cases}
    rooms = {
        key: [k for k, own in enumerate(sessions) if own[:2] == key] for key in {s[:2] for s in sessions}
    }
    at_once = [
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(sessions), 2)
        if a[0] == b[0] and a[1] != b[1] and a[2] < b[3] and b[2] < a[3]
    ]

    @cache
    def fits(key, groups):
        own = [sessions[k] for k in rooms[key]]
        ends = finishes(own, groups, minutes, turnover)
        return all(np.mean(end > minutes_of(s[3])) <= risk for s, end in zip(own, ends, strict=True))

    def is_valid(layout, key):
        apart = all(
            {surgeons[x] for x in layout[i]}.isdisjoint(map(surgeons.get, layout[j])) for i, j in at_once
        )
        return apart and fits(key, tuple(layout[k] for k in rooms[key]))

    def date_of(name, layout):
        return next(session[0] for session, group in zip(sessions, layout, strict=True) if name in group)

    layouts, booked = [((),) * len(sessions)], []
    for case in sorted(cases, key=lambda case: (case.priority, case.due or "never")):
        name = case.case_id
        grown = [
            new
            for layout in layouts
            for k, session in enumerate(sessions)
            if is_valid(new := (*layout[:k], (*layout[k], name), *layout[k + 1 :]), session[:2])
        ]
        if grown:
            latest = max(case.due or "never", min(date_of(name, layout) for layout in grown))
            layouts, booked = [layout for layout in grown if date_of(name, layout) <= latest], [*booked, name]
    return dict(
        zip(booked, min([date_of(name, layout) for name in booked] for layout in layouts), strict=True)
    )


def answers(cases, sessions, turnover, risk=0.2):
    """The right answer at the risk and a little to either side, since it comes from a sample."""
    for change in (0, -0.004, 0.004, -0.008, 0.008):
        yield booked_by_brute_force(cases, sessions, risk + change, turnover)


def dates_in(result):
    return {name: session.date for session in result.sessions for name in session.cases}
