"""Surgeons with two rooms, and cases cancelled on the day, against a plain replay of made-up logs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from surgsched import backtest
from surgsched.api.histories import read_history
from surgsched.backtesting.past_days import PastDays
from surgsched.backtesting.replay import outcomes
from surgsched.backtesting.strategies import plans
from surgsched.backtesting.surgeons import Operation, Surgeons, in_person
from surgsched.model.settings import Settings
from surgsched.options.call import Call

OPENS = 480
TURNOVER = 10
MEDIANS = {"Short": (25, 0.1), "Middle": (40, 0.2), "Long": (60, 0.35)}


def clock(minutes):
    return f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"


def as_log(rows):
    frame = pd.DataFrame(rows)
    for column in ("appointment", "actual_start", "actual_end"):
        frame[column] = frame[column].map(clock, na_action="ignore")
    return frame


def run_plainly(line, overlap):
    """Return each start and idle time of one surgeon's (room, minutes), taken in turn."""
    ready = {"A": OPENS, "B": OPENS}
    free = 0
    found = []
    for room, minutes in line:
        start = max(ready[room], free)
        found.append((start, start - ready[room]))
        ready[room] = start + minutes + TURNOVER
        free = max(free, start, start + minutes - overlap)
    return found


def two_rooms(days, overlap, surgeon="Adams"):
    """One surgeon turns between two rooms, for six cases that are booked 35 minutes apart."""
    random = np.random.default_rng(1)
    rows = []
    for date in pd.date_range("2026-01-01", periods=days):
        names = random.choice(list(MEDIANS), 6)
        lengths = [round(MEDIANS[name][0] * random.lognormal(0, MEDIANS[name][1])) for name in names]
        starts = run_plainly(zip("ABABAB", lengths, strict=True), overlap)
        for turn, (start, idle) in enumerate(starts):
            times = {"actual_start": start, "actual_end": start + lengths[turn], "session_start": "08:00"}
            case = {"date": date, "room": "AB"[turn % 2], "surgeon": surgeon, "procedure": names[turn]}
            rows.append({**case, **times, "appointment": OPENS + 35 * turn, "idle": idle})
    return pd.DataFrame(rows)


def dates_of(frame, **options):
    log = read_history(frame, Call("backtest", {}))
    return list(PastDays(log, Settings(**options), options, []))


@pytest.mark.parametrize("assumed", [0, 8, 20, None])
def test_booked_is_what_really_happened_whatever_overlap_is_assumed(assumed):
    """A real wait for the surgeon is not charged twice, and a longer real overlap delays nobody."""
    truth = two_rooms(9, overlap=8)
    result = backtest(as_log(truth), overlap=assumed)
    late = (truth["actual_start"] - truth["appointment"]).tail(result.cases)
    booked = result.strategies[0]
    assert result.shared_days == result.days == 8
    assert booked.wait_min == pytest.approx(late.clip(0).sum() / result.days)
    assert booked.early_min == pytest.approx((-late).clip(0).sum() / result.days)


@pytest.mark.parametrize("overlap", [0, 8])
@pytest.mark.parametrize("name", ["given", "svf"])
def test_a_plan_fares_as_in_a_plain_replay(name, overlap):
    dates = dates_of(as_log(two_rooms(10, overlap)), turnover=TURNOVER, overlap=overlap, late_start=0)
    assert dates
    for rooms, operations in dates:
        sessions = [session for (session,) in rooms]
        line = sorted(
            (promise.turn, room, session.minutes[promise.case], OPENS + promise.time)
            for room, session, ways in zip("AB", sessions, plans(sessions), strict=True)
            for promise in ways[name]
        )
        ran = run_plainly([(room, minutes) for _, room, minutes, _ in line], overlap)
        cost = sum(abs(start - time) + idle for (start, idle), (*_, time) in zip(ran, line, strict=True))
        assert sum(room[name].cost for room in outcomes(rooms, operations)) == pytest.approx(cost)


@pytest.mark.slow
def test_plans_allow_for_the_surgeon_so_their_windows_hold():
    result = backtest(as_log(two_rooms(40, overlap=8)), late_start=0)
    assert 0.84 <= result.window_coverage <= 0.98
    assert any("before its surgeon has finished" in note and "learned" in note for note in result.notes)


def test_rooms_whose_surgeon_is_not_known_share_nobody():
    assert backtest(as_log(two_rooms(7, overlap=8, surgeon="TBC"))).shared_days == 0


@pytest.mark.parametrize(("start", "expected"), [(560, 560), (575, 575), (576, 655), (650, 655), (670, 670)])
def test_a_case_keeps_clear_of_work_that_is_not_replayed(start, expected):
    """The surgeon has an emergency from 600 to 660, the case takes 30 minutes, and the overlap is 5."""
    surgeons = Surgeons([Operation(0, "Adams", "C", 600, 660)], [])
    case = Operation(1, "Adams", "A", start, start + 30)
    assert surgeons.clear_of_fixed(case, 5) == expected
    assert surgeons.clear_of_fixed(case._replace(surgeon="Baker"), 5) == start


def with_cancellations(days, chance):
    """Six cases of about an hour in one room. One that is cancelled takes no time."""
    random = np.random.default_rng(2)
    rows = []
    for date in pd.date_range("2026-01-01", periods=days):
        ready = OPENS
        for turn in range(6):
            row = {"date": date, "room": "A", "procedure": "Hernia", "appointment": OPENS + 70 * turn}
            if random.random() < chance:
                rows.append({**row, "status": "cancelled on the day"})
                continue
            end = ready + round(60 * random.lognormal(0, 0.15))
            rows.append({**row, "status": "done", "actual_start": ready, "actual_end": end})
            ready = end + TURNOVER
    return pd.DataFrame(rows)


def test_a_cancelled_case_is_on_the_list_and_takes_no_time():
    dates = dates_of(as_log(with_cancellations(20, 0.2)), turnover=TURNOVER)
    assert any(np.isnan(date.rooms[0][0].minutes[0]) for date in dates)
    for rooms, operations in dates:
        ((session,),) = rooms
        promises = plans([session])[0]["svf"]
        assert len(promises) == 6 and session.opens == OPENS
        ready = 0
        cost = 0
        for promise in promises:
            if not np.isnan(minutes := session.minutes[promise.case]):
                cost += abs(ready - promise.time)
                ready += minutes + TURNOVER
        assert outcomes(rooms, operations)[0]["svf"].cost == pytest.approx(cost)


@pytest.mark.slow
def test_it_shows_unasked_what_a_chance_of_cancellation_would_change():
    truth = with_cancellations(120, 0.12)
    unasked = backtest(as_log(truth))
    asked = backtest(as_log(truth), cancel_chance="learned")
    without, allowing = unasked.cancellations.plans
    assert asked.cancellations == replace(unasked.cancellations, chosen=True)
    assert (unasked.strategies[4].cost, asked.strategies[4].cost) == (without.cost, allowing.cost)
    assert unasked.cancellations.chance == pytest.approx(0.12, abs=0.04)
    assert without.window_coverage < 0.8 < 0.86 < allowing.window_coverage
    late = (truth["actual_start"] - truth["appointment"]).dropna().tail(asked.cases)
    assert asked.strategies[0].cost == pytest.approx(late.abs().sum() / asked.days)
    assert [plan["name"] for plan in asked.to_dict()["cancellations"]["plans"]] == [
        "without",
        "with",
    ]


@pytest.mark.slow
def test_a_chance_that_the_log_does_not_bear_out_costs_something():
    log = as_log(with_cancellations(20, 0))
    choice = backtest(log, cancel_chance="20%").cancellations
    assert (choice.cancelled, choice.chance) == (0, pytest.approx(0.2))
    assert choice.plans[1].saving < 0
    assert backtest(log).cancellations is None
    assert any("no chance of cancellation" in note for note in backtest(log, cancel_chance="learned").notes)


def test_a_case_that_ran_beside_its_surgeons_own_list_was_somebody_elses():
    own = [Operation(0, "adams", "A", 480, 600), Operation(1, "adams", "A", 620, 700)]
    beside = Operation(2, "adams", "B", 480, 540)
    overlapping = Operation(3, "adams", "C", 690, 750)
    assert in_person([*own, beside, overlapping]) == [*own, overlapping]
