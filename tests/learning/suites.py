"""Logs of made-up theatres whose turnovers, overlaps and cancellations are known."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

TURNOVERS = {"General": 24, "Bones": 36, "Urology": 15}


def _row(day, room, surgeon, start, end, **more):
    midnight = datetime(2026, 1, 5) + timedelta(day)
    began, ended = (f"{midnight + timedelta(minutes=round(time)):%Y-%m-%d %H:%M}" for time in (start, end))
    times = {"date": began[:10], "actual_start": began, "actual_end": ended}
    return {"room": room, "surgeon": surgeon, "procedure": "Op", **times, **more}


def _draw(random, mean, sigma):
    return mean * random.lognormal(-(sigma**2) / 2, sigma)


def own_rooms(turnovers=TURNOVERS, chances=None, days=60, seed=0, status="Cancelled on the day"):
    """Each specialty has a room, and two surgeons who take it on alternate days."""
    random = np.random.default_rng(seed)
    rows = []
    for day in range(days):
        for room, (specialty, turnover) in enumerate(turnovers.items(), 1):
            time = 480
            for _ in range(6):
                end = time + _draw(random, 60, 0.3)
                labels = {"specialty": specialty, "procedure": f"{specialty} {random.integers(3)}"}
                row = _row(day, room, f"{specialty} {'AB'[day % 2]}", time, end, status="Done", **labels)
                if random.random() < (chances or {}).get(specialty, 0):
                    row |= {"actual_start": "", "actual_end": "", "status": status}
                else:
                    time = end + _draw(random, turnover, 0.25)
                rows.append(row)
    return pd.DataFrame(rows)


def two_rooms(overlap, turnover=5, minutes=21, cases=16, opens=450, days=20, seed=0, surgeon="Lee", first=1):
    """One surgeon turns between two rooms, and is not needed for the first `overlap` minutes of a case."""
    random = np.random.default_rng(seed)
    rows = []
    for day in range(days):
        ready = [opens, opens]
        free = opens
        for case in range(cases):
            start = max(ready[case % 2], free)
            end = start + _draw(random, minutes, 0.18)
            ready[case % 2] = end + _draw(random, turnover, 0.25)
            free = max(start, end - overlap)
            rows.append(_row(day, first + case % 2, surgeon, start, end))
    return pd.DataFrame(rows)
