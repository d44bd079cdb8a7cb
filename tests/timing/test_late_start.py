from dataclasses import replace

import pandas as pd
import pytest
from scipy import stats

from surgsched import Case, OptionError, fit, plan, replan
from surgsched.model.settings import POLICIES
from tests.running import FIXTURES
from tests.simulation import check_every_figure
from tests.theatres import best_allowed, with_rules

LATE = {"turnover": 10, "late_start": 20, "late_start_sd": 15}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("kinds", [[], ["sessions"], ["sessions", "not_before", "finish_by"]], ids=len)
def test_every_figure_allows_for_it(kinds, policy):
    cases = with_rules(1, 4, kinds)
    check_every_figure(plan(cases, policy=policy, **LATE), cases)


@pytest.mark.parametrize("policy", ["no-idle", "no-early"])
def test_in_rooms_that_share(policy):
    cases = [
        Case(
            f"C{k}",
            mean=60 + k,
            sd=12,
            room="AB"[k % 2],
            surgeon="S",
            session_start=["8:00", "14:00"][k // 3],
        )
        for k in range(5)
    ]
    cases = [replace(case, session_start=case.session_start.zfill(5)) for case in cases]
    result = plan(cases, policy=policy, **LATE)
    check_every_figure(result, cases)
    assert sorted(room.cases[0].appointment for room in result.rooms)[1] > "09:00"  # it waits for its surgeon


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("sd", [0, 15, 100])
def test_each_sessions_first_patient_is_given_its_opening(policy, sd):
    cases = [Case(f"C{k}", mean=60, sd=9 + k, session_start=["08:00", "14:00"][k // 2]) for k in range(4)]
    for own in (cases, [replace(case, session_start=None) for case in cases[:2]]):
        room = plan(own, policy=policy, late_start=20, late_start_sd=sd, wait_cost=4, prep=30).rooms[0]
        assert [(case.appointment, case.arrive) for case in room.cases[::2]] == [
            ("08:00", "07:30"),
            ("14:00", "13:30"),
        ][: len(own) // 2]
        assert room.cases[0].expected_wait_min == pytest.approx(20, abs=0.1)


def test_the_best_order_allows_for_it():
    cases = with_rules(3, 6, ["sessions", "start_by"])
    assert plan(cases, order="best", **LATE).expected_cost == pytest.approx(
        best_allowed(cases, **LATE).expected_cost, rel=2e-3
    )


def test_a_replan_keeps_what_is_left_of_it_and_no_more():
    day = plan([Case("A", mean=60, sd=0), Case("B", mean=60, sd=5)], **LATE).to_frame()
    delay = stats.gamma((20 / 15) ** 2, scale=15**2 / 20)
    second = replan(day, now="08:25").rooms[0].cases[1]
    assert second.appointment_min == pytest.approx(70 + delay.isf(delay.sf(25) / 2), abs=0.3)
    day.loc[0, "actual_start"] = "08:25"
    assert replan(day, now="08:30").rooms[0].cases[0].appointment == "09:35"


def test_it_is_learned_from_a_log_with_appointments():
    log = FIXTURES / "exports" / "log_late_starts.csv"
    firsts = pd.read_csv(log).sort_values("actual_start").groupby(["date", "room"]).first()
    began, due = (pd.to_datetime(firsts[key], format="%H:%M") for key in ("actual_start", "appointment"))
    late = ((began - due).dt.total_seconds() / 60).clip(lower=0)
    learned = fit(log)
    assert (learned.late_start.mean, learned.late_start.count) == (round(late.mean(), 1), len(late))
    assert fit(FIXTURES / "exports" / "log_two_sessions.csv").late_start is None
    cases = [Case("A", procedure="Cystoscopy")]
    assert [plan(cases, model=learned, late_start=own).settings.late_start for own in (None, 0)] == [
        learned.late_start.mean,
        0,
    ]
    with pytest.raises(OptionError, match="--late-start-sd needs"):
        plan([Case("A", mean=9, sd=1)], late_start_sd=5)
