"""Made-up logs of a unit with a morning and an afternoon session in each room."""

import numpy as np
import pandas as pd


def face(minutes):
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def unit_log(seed=0, days=40, rooms=4, surgeons=8, slow_room=0.0):
    """Nothing differs between rooms or surgeons, unless T1 starts `slow_room` minutes later.

    Late starts are skewed, and a session's turnovers are slow together, as in real logs.
    """
    random = np.random.default_rng(seed)
    shares = 1 / np.arange(1, surgeons + 1)
    rows = []
    for date in pd.bdate_range("2027-03-01", periods=days).strftime("%Y-%m-%d"):
        for room in range(1, rooms + 1):
            surgeon = random.choice(surgeons, p=shares / shares.sum())
            free = 0
            for opens, closes in ((510, 750), (810, 1020)):
                now = max(opens + round(random.lognormal(2.5, 0.8) - 5 + slow_room * (room == 1)), free)
                pace = random.lognormal(2.8, 0.3)
                for place in range(random.integers(2, 5)):
                    booking = [date, f"T{room}", face(opens), face(closes), f"H{1000 + len(rows)}"]
                    booking += [f"S{surgeon}", f"Op{random.integers(5)}", face(opens + 55 * place), 45]
                    if random.random() < 0.08:
                        rows.append([*booking, "", "", "Cancelled on the day"])
                        continue
                    minutes = round(random.lognormal(3.7, 0.3))
                    rows.append([*booking, face(now), face(now + minutes), "Completed"])
                    free = now = now + minutes + round(pace * random.lognormal(0, 0.2))
    names = "date room session_start session_end case_id surgeon procedure appointment booked"
    return pd.DataFrame(rows, columns=[*names.split(), "actual_start", "actual_end", "status"])
