"""Made-up days with every kind of rule, saved and replanned as a coordinator would."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from surgsched import Case
from surgsched.basics.clock import clock
from surgsched.model.settings import POLICIES
from tests.simulation import minutes_of

FASTING = {"fast_food": 360, "fast_drink": 120}


def random_day(seed, most_rooms=3, most_cases=5):
    """The cases and the options. Rooms may have sessions and a lunch, and share a surgeon or a scope."""
    random = np.random.default_rng(seed)

    def sometimes(chance):
        return random.random() < chance

    cases, has_sessions, shares = [], sometimes(0.6), sometimes(0.5)
    for room in "ABC"[: random.integers(1, most_rooms + 1)]:
        opens = int(random.choice([450, 480, 485, 510]))
        halves = [(opens, 750), (810, 1050)] if sometimes(0.4) else [(opens, 1050)]
        size = int(random.integers(2, most_cases + 1))
        for k in range(size):
            start, end = halves[k * len(halves) // size]
            hours = {"session_start": clock(start), "session_end": clock(end)} if has_sessions else {}
            mean = int(random.integers(25, 100))
            case = Case(
                f"{room}{k}",
                room=room,
                mean=mean,
                sd=round(mean * random.uniform(0.1, 0.4), 1),
                surgeon="S" if shares and k == size - 1 else f"S{room}",
                needs="Scope" if shares and sometimes(0.25) else None,
                **hours,
            )
            cases.append(replace(case, not_before=clock(start + 90)) if sometimes(0.1) else case)
        if len(halves) == 1 and sometimes(0.5):
            rule = {"not_before": "11:30", "start_by": "13:30"} if sometimes(0.7) else {}
            cases.append(Case(f"{room}L", room=room, kind="break", mean=30, **rule, **hours))
    options = {
        "policy": POLICIES[seed % 3],
        "turnover": 15,
        "prep": int(random.choice([0, 30, 45])),
        "round": int(random.choice([0, 0, 5, 15, 30])),
    }
    options |= {"late_start": 12, "late_start_sd": 8} if sometimes(0.4) else {}
    options |= {"turnover_sd": 4} if sometimes(0.3) else {}
    options |= {"reprocess": {"Scope": 40}} if any(case.needs for case in cases) and sometimes(0.6) else {}
    return cases, options, random


def saved(result):
    """As a spreadsheet has it: every cell is text."""
    day = result.to_frame().astype(object)
    return day.where(day.notna(), "").astype(str)


def waiting(result):
    return [case for room in result.rooms for case in room.cases]


def write(day, name, **cells):
    for column, value in cells.items():
        if column not in day:
            day[column] = ""
        day.loc[day["case_id"] == name, column] = value


def run_until(day, result, now, random):
    """Start each room's next cases at their times or later, one room at a time, so that no record clashes."""
    for room in result.rooms:
        free = 480 + result.now_min if result.now_min is not None else 0
        steps = [(room.running.case_id, None, room.running.expected_end_min)] if room.running else []
        steps += [(case.case_id, case.window_from_min, case.mean_min) for case in room.cases]
        for name, soonest, minutes in steps:
            if soonest is None:
                end = max(math.ceil(480 + minutes * random.uniform(0.9, 1.2)), math.ceil(free))
            else:
                start = math.ceil(max(free, 480 + soonest) + random.choice([0, 10, 50]))
                if start > now:
                    break
                write(day, name, actual_start=clock(start))
                end = start + math.ceil(minutes * random.uniform(0.4, 1.8))
            if end > now:
                break
            write(day, name, actual_end=clock(end))
            free = end + 15


def edit_by_hand(day, now, random):
    """Make one edit to a patient who is still to start. Returns the patient, the column and the time."""
    left = day[day["appointment_min"] != ""]
    left = left[left["actual_start"] == ""] if "actual_start" in day else left
    left = left[left["arrive"] != ""] if len(left) else left
    column = str(
        random.choice(["appointment", "ready", "ate", "drank", "last_drink", "status", "add", "add"])
    )
    if column == "add" or left.empty:
        name = f"U{now}"
        row = dict.fromkeys(day.columns, "") | {"case_id": name, "mean": "45", "sd": "12"}
        day.loc[len(day)] = row
        write(day, name, place="first" if random.random() < 0.4 else "")
        write(day, name, room=str(random.choice(["", day["room"][0]])))
        return name, "add", now
    name = str(random.choice(left["case_id"]))
    if column == "status":
        write(day, name, status="cancelled")
        return name, column, now
    promised = minutes_of(day.loc[day["case_id"] == name, "appointment"].item())
    earlier = now - int(random.integers(0, 300))
    time = {"ate": earlier, "drank": earlier, "last_drink": now + int(random.integers(-200, 60))}.get(
        column, max(promised + int(random.integers(-150, 150)), now)
    )
    write(day, name, **{column: clock(time)})
    return name, column, time


def times_of(result):
    """All that the screen shows of each case's time."""
    keys = ["appointment_min", "window_from_min", "window_to_min", "hold_until_min"]
    return pd.DataFrame(
        [
            [room.room, case.case_id, *(getattr(case, key) for key in keys)]
            for room in result.rooms
            for case in room.cases
        ],
        columns=["room", "case_id", *keys],
    )
