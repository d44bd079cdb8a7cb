"""Whole days of random events, each checked against a plain model of what has happened."""

from pathlib import Path

import pandas as pd
import pytest

from surgsched import InputError, plan, record, replan
from surgsched.basics.clock import clock
from tests.replanned_days import FASTING, random_day, saved, times_of, waiting, write
from tests.simulation import minutes_of

TYPED = ["in"] * 5 + ["out"] * 5 + ["ready", "ate", "drank", "cancel"]
EVERY = [*TYPED, "rang", "rang", "add", "move", "close", "open", "away", "back"]
COLUMNS = {"in": "actual_start", "out": "actual_end"}


class Theatre:
    """It knows the facts from the events that were accepted, and never from a plan."""

    def __init__(self, seed):
        cases, options, self.random = random_day(seed, most_cases=4)
        self.result = plan(cases, **options, **FASTING)
        self.sheet = saved(self.result)
        self.sheet.to_csv("day.csv", index=False)
        self.names = {case.case_id for case in cases}
        self.surgeons = {case.case_id: case.surgeon for case in cases if case.surgeon}
        self.rooms = sorted({case.room for case in cases})
        self.breaks = {case.case_id for case in cases if case.kind}
        self.facts = {}  # by event and subject, its time
        self.out_of_use = set()
        self.now = 470

    def choose(self, items):
        return str(self.random.choice(sorted(items))) if items else "nobody"

    def next_event(self, events):
        event = self.choose(events)
        patients = {case.case_id for case in waiting(self.result)} - self.breaks
        nexts = {room.cases[0].case_id for room in self.result.rooms if room.cases}
        running = {room.running.case_id for room in self.result.rooms if room.running}
        return {
            "in": [event, self.choose(nexts)],
            "cancel": [event, self.choose(patients if len(patients) > 2 else ())],  # or the day ends at once
            "out": [event, self.choose(running)],
            "add": [event, f"U{self.now}", "mean=40", "sd=10", self.choose(["place=first", "place="])],
            "move": [event, self.choose(patients), self.choose([*self.rooms, "2027-04-01"])],
            "close": [event, self.choose(self.rooms)],
            "open": [event, self.choose(self.rooms)],
            "away": [event, self.choose(set(self.surgeons.values()))],
            "back": [event, self.choose(set(self.surgeons.values()))],
        }.get(event, [event, self.choose(patients)])

    def step(self, events):
        """Record an event some minutes on, and return its words if it was accepted."""
        self.now += int(self.random.integers(1, 35))
        tries = (self.next_event(events) for _ in range(20))
        words = next((words for words in tries if "nobody" not in words), ["out", "nobody"])
        path = Path("day.record.csv")
        before = path.read_bytes() if path.exists() else b""
        try:
            self.result = record("day.csv", *words, now=clock(self.now))
        except InputError:
            assert (path.read_bytes() if path.exists() else b"") == before
            return None
        assert path.read_bytes().startswith(before)
        return words

    def accept(self, event, subject, *_):
        self.facts[event, subject] = self.now
        self.names |= {subject} if event == "add" else set()
        self.out_of_use |= {subject} if event in ("close", "away") else set()
        self.out_of_use -= {subject} if event in ("open", "back") else set()

    def check(self):
        rows = self.result.to_frame()
        assert sorted(rows["case_id"]) == sorted(self.names), "a case is lost, or in two places"
        rows = rows.set_index("case_id")
        for (event, name), time in self.facts.items():
            if event in ("in", "out", "ate", "drank"):
                assert rows.loc[name, COLUMNS.get(event, event)] == clock(time), "a fact has changed"
        for room in self.result.rooms:
            for case in room.cases:
                assert ("in", case.case_id) not in self.facts and ("cancel", case.case_id) not in self.facts
                assert self.out_of_use.isdisjoint([room.room, self.surgeons.get(case.case_id)])
                if not (case.is_emergency or case.is_break):
                    meals = [
                        self.facts.get((meal, case.case_id), -999) + rule
                        for meal, rule in (("ate", 360), ("drank", 120))
                    ]
                    assert 480 + case.window_from_min >= max(*meals, minutes_of(case.fasted_from)) - 0.51


def without_notes(result):
    return {key: value for key, value in result.to_dict().items() if key not in ("notes", "recorded")}


def days(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


@pytest.mark.parametrize("seed", days(1, 4))
def test_no_case_is_lost_no_fact_changes_and_undo_gives_the_plan_back(seed):
    theatre = Theatre(seed)
    accepted = 0
    for _ in range(18):
        if not (words := theatre.step(EVERY)):
            continue
        accepted += 1
        if theatre.random.random() < 0.25:
            whole = Path("day.record.csv").read_bytes()
            Path("day.record.csv").write_bytes(b"".join(whole.splitlines(keepends=True)[:-1]))
            before = replan("day.csv", now=clock(theatre.now))
            Path("day.record.csv").write_bytes(whole)
            theatre.result = record("day.csv", "undo", now=clock(theatre.now))
            assert without_notes(theatre.result) == without_notes(before)
        else:
            theatre.accept(*words)
        theatre.check()
    assert accepted >= 6


@pytest.mark.parametrize("seed", days(1, 4))
def test_a_recorded_day_gets_the_times_of_one_that_is_typed(seed):
    theatre = Theatre(seed)
    accepted = 0
    for _ in range(14):
        if words := theatre.step(TYPED):
            accepted += 1
            event, name = words
            cells = (
                {"status": "cancelled"}
                if event == "cancel"
                else {COLUMNS.get(event, event): clock(theatre.now)}
            )
            write(theatre.sheet, name, **cells)
            typed = replan(theatre.sheet, now=clock(theatre.now))
            pd.testing.assert_frame_equal(times_of(theatre.result), times_of(typed), atol=0.01)
    assert accepted >= 4
