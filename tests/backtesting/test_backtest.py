import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from surgsched import InputError, backtest
from surgsched.api.inputs import read_history
from surgsched.backtesting.past_days import PastDays
from surgsched.model.settings import Settings
from surgsched.options.call import Call
from tests.running import SAMPLES


def log(days, minutes):
    """Three cases a day in one room, booked at 8:00, 9:00 and 10:00."""
    return pd.DataFrame(
        {"date": date, "procedure": f"P{k}", "appointment": f"{8 + k}:00", "minutes": minutes(day, k)}
        for day, date in enumerate(pd.date_range("2026-01-01", periods=days))
        for k in range(3)
    )


def forecasts(frame):
    days = PastDays(read_history(frame, Call("backtest", {})), Settings(), ())
    return [[(job.parts, job.turnover) for job in past.day.jobs] for past in days]


def test_neither_a_later_day_nor_the_day_itself_leaks_into_its_plan():
    frame = pd.read_csv(SAMPLES / "history.csv")
    dates = sorted(set(frame["date"]))
    for cut in dates[8:40:14]:
        changed = frame.copy()
        changed.loc[frame["date"] >= cut, "actual_end"] = "23:00"
        later = len(frame[frame["date"] > cut].groupby(["date", "room"]))
        before, after = forecasts(frame), forecasts(changed)
        assert before[:-later] == after[:-later]
        assert before[-later:] != after[-later:]


@pytest.mark.parametrize(
    ("policy", "expected"), [("no-idle", (20, 10, 0, 50)), ("no-early", (30, 0, 10, 70))]
)
def test_the_booked_times_are_replayed_as_by_hand(policy, expected):
    """The cases take 50, 90 and 30 minutes."""
    result = backtest(log(20, lambda day, k: [50, 90, 30][k]), policy=policy, wait_cost=2)
    booked = result.strategies[0]
    assert [row.name for row in result.strategies] == ["booked", "means", "given", "svf", "best"]
    assert (booked.wait_min, booked.early_min, booked.idle_min, booked.cost) == pytest.approx(expected)
    assert (result.days, result.cases) == (10, 30)
    assert result.strategies[3].saving == pytest.approx(booked.cost - result.strategies[3].cost)


@pytest.mark.parametrize("together", [False, True])
def test_it_says_when_the_windows_are_too_narrow(together):
    """Two cases that run long together leave the third start's window with P(|Z| < 1.645 / √2) = 76%."""
    random = np.random.default_rng(0)
    scores = np.array([random.permutation(ndtri((np.arange(300) + 0.5) / 300)) for _ in range(3)]).T
    result = backtest(log(300, lambda day, k: 60 * np.exp(0.3 * scores[day, 0 if together else k])))
    assert any("too narrow" in note for note in result.notes) == together
    assert result.window_coverage == pytest.approx(0.83 if together else 0.9, abs=0.04)
    svf = result.strategies[3]
    assert svf.saving_from < svf.saving < svf.saving_to


def test_dates_that_could_swap_need_the_flag():
    frame = log(24, lambda day, k: 60 + k)
    frame["date"] = [f"{1 + row // 3 % 12}/{1 + row // 36}/2026" for row in frame.index]
    with pytest.raises(InputError, match="--date-order"):
        backtest(frame)
    assert backtest(frame, date_order="dmy").days == 14
