import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from surgsched import InputError, backtest
from surgsched.api.histories import read_history
from surgsched.backtesting.past_days import PastDays
from surgsched.backtesting.strategies import plans
from surgsched.model.settings import Settings
from surgsched.options.call import Call
from surgsched.vocabulary.columns import TIME_COLUMNS
from tests.running import FIXTURES, SAMPLES


def log(days, minutes):
    """Three cases a day in one room, booked at 8:00, 9:00 and 10:00."""
    return pd.DataFrame(
        {"date": date, "procedure": f"P{k}", "appointment": f"{8 + k}:00", "minutes": minutes(day, k)}
        for day, date in enumerate(pd.date_range("2026-01-01", periods=days))
        for k in range(3)
    )


def forecasts(frame):
    days = PastDays(read_history(frame, Call("backtest", {})), Settings(), {}, [])
    return [
        [(job.parts, job.turnover, past.day.settings) for past in room for job in past.day.jobs]
        for date in days
        for room in date.rooms
    ]


@pytest.mark.slow
def test_neither_a_later_day_nor_the_day_itself_leaks_into_its_plan():
    frame = pd.read_csv(SAMPLES / "history.csv")
    dates = sorted(set(frame["date"]))
    for cut in dates[8:40:14]:
        changed = frame.copy()
        changed.loc[frame["date"] >= cut, "actual_end"] = (
            pd.to_datetime(frame["actual_end"], format="%H:%M") - pd.Timedelta(minutes=9)
        ).dt.strftime("%H:%M")
        later = len(frame[frame["date"] > cut].groupby(["date", "room"]))
        before, after = forecasts(frame), forecasts(changed)
        assert 0 < later < len(before)
        assert before[:-later] == after[:-later]
        assert before[-later:] != after[-later:]


@pytest.mark.parametrize(
    ("policy", "expected"), [("no-idle", (20, 10, 0, 50)), ("no-early", (30, 0, 10, 70))]
)
def test_the_booked_times_are_replayed_as_by_hand(policy, expected):
    """The cases take 50, 90 and 30 minutes."""
    result = backtest(log(20, lambda day, k: [50, 90, 30][k]), policy=policy, wait_cost=2)
    booked = result.strategies[0]
    assert [row.name for row in result.strategies] == ["booked", "usual", "means", "given", "svf", "best"]
    assert (booked.wait_min, booked.early_min, booked.idle_min, booked.cost) == pytest.approx(expected)
    assert (result.days, result.cases) == (10, 30)
    assert result.strategies[4].saving == pytest.approx(booked.cost - result.strategies[4].cost)


@pytest.mark.slow
@pytest.mark.parametrize("together", [False, True])
def test_it_says_when_the_windows_are_too_narrow(together):
    """Two cases that run long together leave the third start's window with P(|Z| < 1.645 / √2) = 76%."""
    random = np.random.default_rng(0)
    scores = np.array([random.permutation(ndtri((np.arange(300) + 0.5) / 300)) for _ in range(3)]).T
    result = backtest(log(300, lambda day, k: 60 * np.exp(0.3 * scores[day, 0 if together else k])))
    assert any("too narrow" in note for note in result.notes) == together
    assert result.window_coverage == pytest.approx(0.83 if together else 0.9, abs=0.04)
    svf = result.strategies[4]
    assert svf.saving_from < svf.saving < svf.saving_to


def test_dates_that_could_swap_need_the_flag():
    frame = log(24, lambda day, k: 60 + k)
    frame["date"] = [f"{1 + row // 3 % 12}/{1 + row // 36}/2026" for row in frame.index]
    with pytest.raises(InputError, match="--date-order"):
        backtest(frame)
    assert backtest(frame, date_order="dmy").days == 14


def real_log(name):
    frame = pd.read_csv(FIXTURES / "exports" / f"log_{name}.csv")
    clocks = {
        column: pd.to_timedelta(frame[column] + ":00").dt.total_seconds() / 60 for column in TIME_COLUMNS
    }
    return frame, pd.DataFrame(clocks)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["no-idle", "no-early"])
@pytest.mark.parametrize("name", ["plain", "two_sessions", "night_cases", "late_starts"])
def test_booked_is_what_really_happened(name, policy):
    frame, clock = real_log(name)
    frame, clock = frame[frame["date"] < "2026-02-05"], clock[frame["date"] < "2026-02-05"]
    result = backtest(frame, policy=policy)
    late = (clock["actual_start"] - clock["appointment"]).tail(result.cases)
    booked = result.strategies[0]
    assert (booked.wait_min, booked.early_min) == pytest.approx(
        (late.clip(0).sum() / result.days, (-late).clip(0).sum() / result.days)
    )
    assert sum(gain.saving for gain in result.gains) == pytest.approx(
        result.strategies[1].cost - result.strategies[4].cost
    )


def test_windows_allow_for_late_starts():
    result = backtest(real_log("late_starts")[0])
    ours = result.strategies[3:]
    assert ours and all(0.86 <= row.window_coverage <= 0.94 for row in ours)


def test_usual_is_slots_of_the_plain_past_mean():
    """The first case takes 60 minutes for ten days, and then 100: its slot is 60, and then 700 / 11."""
    result = backtest(log(12, lambda day, k: [60 if day < 10 else 100, 50, 30][k]))
    assert result.strategies[1].wait_min == pytest.approx(2 * (40 + 100 - 700 / 11) / 2)


@pytest.mark.parametrize(("spare", "words"), [(0, "leave out the turnover"), (20, "include the turnover")])
def test_whether_booked_lengths_include_the_turnover(spare, words):
    frame = log(20, lambda day, k: 60).drop(columns="appointment").assign(booked=60 + spare)
    result = backtest(frame, turnover=20)
    assert any(words in note for note in result.notes) and result.strategies[0].cost == 0
    assert re.search("(no better|worse) than the hospital's own times", result.verdict)


def test_overlaps_are_counted_or_refused():
    frame = real_log("plain")[0]
    frame.loc[[100, 200], "actual_end"] = "15:00"
    assert any("2 cases overlap" in note for note in backtest(frame).notes)
    both = pd.concat([real_log("plain")[0], real_log("late_starts")[0]]).drop(columns=["room", "case_id"])
    with pytest.raises(InputError, match="Add a room column"):
        backtest(both)


def test_stated_sessions_and_surgeons_lists_are_kept():
    frame = real_log("plain")[0][:60]
    frame = frame.assign(surgeon=["A", "A", "B", "B", "B"] * 12, session=(["AM"] * 4 + ["PM"]) * 12)
    days = list(PastDays(read_history(frame, Call("backtest", {})), Settings(), {}, []))
    assert days
    for morning, afternoon in (date.rooms[0] for date in days):
        assert len(afternoon.day.jobs) == 1
        assert {promise.case for promise in plans([morning])[0]["best"][:2]} in ({0, 1}, {2, 3})


def test_it_says_when_the_windows_are_too_wide():
    """The second case makes up for the first."""
    slips = np.random.default_rng(0).normal(0, 10, 150)
    result = backtest(log(150, lambda day, k: 60 + [1, -1, 0][k] * slips[day] + 20 * (k == 2) * (day % 5)))
    assert any("too wide" in note for note in result.notes)
