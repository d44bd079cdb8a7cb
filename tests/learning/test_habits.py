"""Turnovers, overlaps and cancellations, learned from made-up logs whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import surgsched
from surgsched.api.histories import read_history
from surgsched.learning.cancellations import learn_cancel_rate
from surgsched.options.call import Call
from tests.learning.suites import TURNOVERS, own_rooms, two_rooms
from tests.running import run

ALIKE = dict.fromkeys(TURNOVERS, 25)
EVEN = dict.fromkeys(TURNOVERS, 0.1)


def fit(log):
    return surgsched.fit(log, no_list_length=True)


def test_a_teams_turnover_is_found_from_any_of_its_labels():
    model = fit(own_rooms()).model
    for name, truth in TURNOVERS.items():
        for labels in ({"specialty": name.upper()}, {"surgeon": f"{name} A"}, {"procedure": f"{name} 1"}):
            assert model.turnover_for(labels) == pytest.approx((truth, truth / 4), abs=1.7)
    assert model.turnover_for({"surgeon": "New"}) == (model.turnover.mean, model.turnover.sd)


@pytest.mark.parametrize("seed", range(3))
def test_teams_that_are_alike_share_the_hospitals_figures(seed):
    learned = fit(own_rooms(ALIKE, EVEN, seed=seed))
    assert (learned.turnover_by, learned.cancellations.by, learned.overlap) == ((), (), None)
    assert learned.cancellations.chance == pytest.approx(0.1, abs=0.025)


def test_a_team_with_few_cases_is_drawn_towards_the_hospital():
    log = pd.concat([own_rooms({"A": 22, "B": 28}), own_rooms({"Rare": 34}, days=1).assign(room=9)])
    gaps = pd.to_datetime(log.actual_start.iloc[-5:]).array - pd.to_datetime(log.actual_end.iloc[-6:-1]).array
    seen = gaps.mean().total_seconds() / 60
    assert 26 < fit(log).model.turnover_for({"specialty": "Rare"})[0] < seen - 1


@pytest.mark.parametrize(("overlap", "turnover", "minutes"), [(10, 5, 21), (14, 5, 21), (45, 30, 90)])
def test_the_overlap_is_found_though_rooms_often_cut_it_short(overlap, turnover, minutes):
    learned = fit(two_rooms(overlap, turnover, minutes, cases=8, days=40))
    assert learned.model.overlap == pytest.approx(overlap, abs=1)
    assert learned.turnover.mean == pytest.approx(turnover, rel=0.1)


def test_an_overlap_is_seen_across_midnight():
    log = two_rooms(20, minutes=90, cases=2, opens=23 * 60 + 20)
    assert log.date[0] != log.date[1]
    assert fit(log).model.overlap == 20


def test_rooms_that_always_wait_only_bound_the_turnover():
    learned = fit(two_rooms(0))
    assert learned.overlap is None
    assert "nearly always waited for its surgeon" in " ".join(learned.notes)


def test_a_surgeon_who_never_overlaps_is_not_made_to():
    model = fit(pd.concat([two_rooms(10), two_rooms(0, surgeon="Kim", first=3)])).model
    assert [model.overlap_for({"surgeon": name}) for name in ("Lee", "kim", "New")] == [10, 0, 10]


@pytest.mark.parametrize("fault", ["names", "ends", "namesakes", "nobody"])
def test_faults_in_a_log_make_no_overlap(fault):
    random = np.random.default_rng(1)
    log = {"ends": two_rooms(0), "nobody": two_rooms(10, surgeon="Locum")}.get(fault, own_rooms())
    wrong = random.random(len(log)) < 0.05
    if fault == "names":
        log.loc[wrong, "surgeon"] = random.choice(log.surgeon.unique(), wrong.sum())
    elif fault == "ends":
        later = pd.to_datetime(log.actual_end[wrong]) + pd.Timedelta(minutes=10)
        log.loc[wrong, "actual_end"] = later.dt.strftime("%Y-%m-%d %H:%M")
    elif fault == "namesakes":
        log.loc[log.room < 3, "surgeon"] = "Smith"
    assert fit(log).overlap is None


def test_a_team_that_cancels_more_has_its_own_chance():
    chances = {"General": 0.03, "Bones": 0.2, "Urology": 0.08}
    model = fit(own_rooms(chances=chances, days=120)).model
    for name, truth in chances.items():
        assert model.cancel_chance_for({"specialty": name}) == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize(
    ("status", "said"),
    [
        ("DNA", None),
        ("Same-day cancellation", None),
        ("Cancelled", "does not tell whether"),
        ("Cancelled before the day of surgery", "has 0 cases cancelled on the day"),
    ],
)
def test_only_cancellations_on_the_day_count(status, said):
    learned = fit(own_rooms(chances=EVEN, days=12, status=status))
    assert (learned.cancellations is None) == bool(said)
    assert (said or "") in " ".join(learned.notes)


def test_a_date_of_cancellation_tells_which_came_on_the_day():
    log = own_rooms(chances=EVEN, days=20, status="Cancelled")
    off = log.index[log.status == "Cancelled"]
    log["Cancel Date"] = ""
    log.loc[off, "Cancel Date"] = "2025-12-01"
    log.loc[off[:12], "Cancel Date"] = log.date[off[:12]] + " 07:10"
    rate = fit(log).cancellations
    assert (rate.cancelled, rate.count) == (12, len(log) - len(off) + 12)


def test_a_part_of_a_log_does_not_see_later_cancellations():
    frame = own_rooms(chances=EVEN, days=30)
    log = read_history(frame, Call("fit", {}))
    rate = learn_cancel_rate(log, np.flatnonzero(log.day < log.day.min() + 10))
    assert rate.count == 10 * 18


def test_the_report_says_what_was_learned():
    log = pd.concat([own_rooms(chances=EVEN, days=20), two_rooms(10, first=7)]).to_csv(index=False)
    said = " ".join(run("fit", stdin=log).out.split())
    assert all(part in said for part in ("Turnover by", "Cancelled on the day:", "Overlap: 10 min."))
    data = run("fit -f json", stdin=log).json()
    assert data["overlap"]["minutes"] == 10
    assert data["turnover_by"][0]["groups"][0].keys() == {"name", "mean", "sd", "count"}
