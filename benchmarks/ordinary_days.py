"""Made-up days with the rules that most theatres have, under any policy, rounding or `--rooms`."""

import numpy as np
import pandas as pd

USUAL = {"turnover": 15, "prep": 45, "end": "17:00"}
# Days that were once slow, by the name of their list in tests/fixtures/slow.
HARD_DAYS = {
    "slow_two_rooms": {"policy": "flexible", "round": 5, "rooms": "T1,T2", "overtime_cost": 2},
    "slow_six_rooms": {
        "policy": "no-early",
        "round": 30,
        "turnover_sd": 3,
        "late_start": 10,
        "late_start_sd": 8,
        "rooms": "T1,T2,T3,T4,T5,T6",
        "overtime_cost": 2,
    },
    "slow_given_rooms": {"policy": "flexible", "round": 15, "turnover_sd": 3},
}


def ordinary_day(seed):
    """Return one to six rooms of four to six cases, and the options to plan them with."""
    random = np.random.default_rng(seed)
    rooms = [f"T{number + 1}" for number in range(random.integers(1, 7))]
    is_spread = len(rooms) > 1 and random.random() < 0.3
    rows = []
    for number, room in enumerate(rooms):
        surgeon = f"S{number + (random.random() > 0.25 or not number)}"  # or that of the room before
        for place in range(random.integers(4, 7)):
            mean = int(random.integers(25, 96))
            row = {"case_id": f"{'ABCDEF'[number]}{place + 1}", "room": "" if is_spread else room}
            row |= {"surgeon": surgeon, "mean": mean, "sd": round(mean * random.uniform(0.15, 0.45))}
            rows.append(row | _rule(random))
        if random.random() < 0.5:
            lunch = {"kind": "break", "mean": 30, "not_before": "12:00", "start_by": "13:30"}
            rows.append({"case_id": f"L{number + 1}", "room": room, **lunch})

    options = {**USUAL, "policy": str(random.choice(["no-idle", "no-early", "flexible"]))}
    if step := int(random.choice([0, 5, 15, 30])):
        options["round"] = step
    if random.random() < 0.4:
        options["turnover_sd"] = 3
    if random.random() < 0.3:
        options |= {"late_start": 10, "late_start_sd": 8}
    if is_spread:
        options |= {"rooms": ",".join(rooms), "overtime_cost": 2}
    return pd.DataFrame(rows), options


def _rule(random):
    draw = random.random()
    if draw < 0.1:
        return {"not_before": str(random.choice(["10:00", "11:00", "13:00"]))}
    if draw < 0.2:
        return {"start_by": str(random.choice(["11:30", "13:00"]))}
    return {"needs": "C-arm"} if draw < 0.32 else {}
