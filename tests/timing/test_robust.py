"""The robust plan against known answers, a linear programme over distributions, and simulated days."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from surgsched import Case, compare, plan
from surgsched.basics.errors import OptionError
from tests.oracles import random_cases
from tests.running import SAMPLES, cases_of, refusal, run
from tests.simulation import check_every_figure

THREE = [Case("A", mean=40, sd=9), Case("B", mean=65, sd=18), Case("C", mean=110, sd=24)]
POLICIES = ["no-idle", "no-early"]
HURRIED = {"wait_cost": 3, "overtime_cost": 1.5, "end": "11:50"}


def times_of(room):
    return np.array([case.appointment_min for case in room.cases])


def day_costs(times, minutes, settings):
    """The cost of each day. `minutes` has a row for each case, with its turnover."""
    cost = ready = 0.0
    for time, gap in zip(times, minutes, strict=True):
        start = np.maximum(ready, time) if settings.holds else ready
        cost = cost + settings.wait_cost * np.maximum(start - time, 0)
        cost = cost + settings.early_cost * np.maximum(time - start, 0)
        cost = cost + settings.idle_cost * (start - ready)
        ready = start + gap
    return cost + settings.overtime_cost * np.maximum(ready - (settings.closing or 0), 0)


def worst_on_a_grid(times, cases, settings):
    """The greatest expected cost of any joint distribution on a grid that has the cases' means and sds."""
    scores = np.array(list(product(np.linspace(-3.5, 3.5, 22), repeat=len(cases)))).T
    minutes = [case.mean + case.sd * row for case, row in zip(cases, scores, strict=True)]
    moments = np.vstack([np.ones(scores.shape[1]), scores, scores**2])
    wanted = [1, *[0] * len(cases), *[1] * len(cases)]
    return -linprog(-day_costs(times, minutes, settings), A_eq=moments, b_eq=wanted).fun


@pytest.mark.parametrize(
    ("options", "times", "worst"),
    [
        ({}, [0, 43.18, 108.18], 30.73),
        ({"idle_cost": 0, "overtime_cost": 2, "end": "12:00"}, [0, 47.42, 123.22], 41.94),
        (HURRIED, [0, 46.68, 118.97], 83.82),
    ],
)
def test_known_answers_under_no_early(options, times, worst):
    (room,) = plan(THREE, robust=True, policy="no-early", **options).rooms
    assert times_of(room) == pytest.approx(times, abs=0.01)
    assert [case.hold_until_min for case in room.cases] == pytest.approx(times, abs=0.01)
    assert room.worst_cost == pytest.approx(worst, abs=0.01)


def test_the_closed_form_adds_up_the_sds_of_cases_turnovers_and_a_late_start():
    delays = {"turnover": 20, "turnover_sd": 5, "late_start": 10, "late_start_sd": 6}
    (room,) = plan(THREE, robust=True, wait_cost=4, **delays).rooms
    assert times_of(room) == pytest.approx([0, 70 + 0.75 * 20, 155 + 0.75 * 43])
    assert room.worst_cost == pytest.approx(4 * 10 + 2 * 20 + 2 * 43)


def test_a_case_is_timed_at_its_own_rates():
    (room,) = plan([THREE[0], replace(THREE[1], wait_cost=9), THREE[2]], robust=True).rooms
    assert times_of(room) == pytest.approx([0, 40 + 9 * 4 / 3, 105])


@pytest.mark.parametrize(
    ("options", "least_share"),
    [
        ({"policy": "no-early", **HURRIED}, 0.97),
        ({"policy": "no-early", "idle_cost": 2}, 0.97),
        ({"wait_cost": 3}, 0.97),
        (HURRIED, 0.9),  # each promise and the overtime is charged its own worst
    ],
)
def test_a_linear_programme_finds_the_worst_cost_of_either_plan(options, least_share):
    (room,) = compare(THREE, robust=True, **options).rooms
    for row in room.robust:
        made = plan(THREE, robust=row.name == "robust", method="exact", **options)
        found = worst_on_a_grid(times_of(made.rooms[0]), THREE, made.settings)
        assert least_share * row.worst_cost <= found <= row.worst_cost + 1e-6
        assert row.expected_cost == pytest.approx(made.expected_cost)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("size", [1, 2, 6, 12])
def test_days_that_run_long_together_never_average_more_than_the_worst_cost(policy, size):
    cases = random_cases(np.random.default_rng(size), size)
    options = {"turnover": 15, "turnover_sd": 6, "wait_cost": 2, "overtime_cost": 1.5, "end": "17:00"}
    made = plan(cases, robust=True, policy=policy, **options)
    (room,) = made.rooms
    turnovers = np.arange(size) < size - 1
    means = [case.mean_min for case in room.cases] + 15 * turnovers
    sds = [case.sd_min for case in room.cases] + 6 * turnovers
    averages = [room.expected_cost]
    for chance in np.geomspace(1e-3, 0.98, 100):
        scores = np.sqrt([(1 - chance) / chance, chance / (1 - chance)]) * [1, -1]
        costs = day_costs(times_of(room), means[:, None] + np.outer(sds, scores), made.settings)
        averages.append(costs @ [chance, 1 - chance])
    assert 0.75 * room.worst_cost - 1e-3 <= max(averages) <= room.worst_cost + 1e-3


@pytest.mark.parametrize("policy", POLICIES)
def test_the_other_figures_are_those_of_the_lists_own_distributions(policy):
    cases = random_cases(np.random.default_rng(5), 5)
    cases[3] = replace(cases[3], wait_cost=5, place="first")
    delays = {"turnover": 15, "turnover_sd": 6, "late_start": 10, "late_start_sd": 8, "prep": 30}
    made = plan(cases, robust=True, policy=policy, weights=[1, 1, 2, 1, 3], **delays, **HURRIED)
    check_every_figure(made, cases, days=20_000)
    assert made.rooms[0].cases[0].case_id == cases[3].case_id
    assert made.rooms[0].order.rules_cost is not None


@pytest.mark.parametrize("policy", POLICIES)
def test_each_plan_wins_on_its_own_measure(policy):
    (room,) = compare(SAMPLES / "day.csv", robust=True, policy=policy, wait_cost=3).rooms
    ordinary, robust = room.robust
    assert ordinary.expected_cost < robust.expected_cost < robust.worst_cost < ordinary.worst_cost


@pytest.mark.parametrize("options", [{"early_cost": 50}, {"policy": "no-early", "idle_cost": 200}])
def test_no_time_is_before_the_opening_an_earlier_case_or_its_arrival(options):
    cases = [Case("A", mean=60, sd=5), Case("B", mean=20, sd=25), Case("D", mean=30, sd=30), THREE[2]]
    made = plan(cases, robust=True, order="given", fast_food="6h", **options)
    (room,) = made.rooms
    assert room.cases[0].appointment_min == 0
    assert np.diff(times_of(room)).min() == pytest.approx(0, abs=1e-3)
    assert np.diff(times_of(room)).min() >= 0
    assert all(case.arrive <= case.appointment for case in room.cases)


@pytest.mark.parametrize("policy", POLICIES)
def test_certain_cases_cost_nothing(policy):
    (room,) = plan([replace(case, sd=0) for case in THREE], robust=True, policy=policy).rooms
    assert times_of(room) == pytest.approx([0, 40, 105], abs=0.01)
    assert room.worst_cost == pytest.approx(0, abs=0.01)


def test_each_room_is_planned_from_its_own_opening():
    text = (
        "case_id,mean,sd,room,session_start\nA,40,9,1,08:00\nB,65,18,1,08:00\nC,40,9,2,13:00\nD,65,18,2,13:00"
    )
    cases = cases_of(text, "--robust --policy no-early --wait-cost 4")
    assert [case["appointment_min"] for case in cases] == pytest.approx([0, 46.75, 300, 346.75], abs=0.01)


@pytest.mark.parametrize(
    "option",
    [
        *("--policy flexible", "--quote finish", "--order best", "--method fw", "--method mc", "--grace 5"),
        *("--power 2", "--delay-cost 0.1", "--round 5", "--rooms 2", "--cancel-chance 5%"),
    ],
)
def test_options_are_refused_by_name(option):
    done = run(f"plan --robust {option}", SAMPLES / "day.csv")
    assert done.code == 2
    assert option.split()[0] in done.err
    assert "--robust" in done.err


@pytest.mark.parametrize(
    "options", [{"theta": abs}, {"psi": abs}, {"policies": True}, {"sessions": SAMPLES / "sessions.csv"}]
)
def test_keywords_are_refused_by_name(options):
    with pytest.raises(OptionError, match=f"{next(iter(options))}.*--robust"):
        compare(THREE, robust=True, **options)


@pytest.mark.parametrize("command", ["plan", "compare"])
@pytest.mark.parametrize(
    ("header", "first", "second", "said"),
    [
        ("not_before", "", "10:00", "not_before: B"),
        ("at", "", "10:00", "column at: B"),
        ("start_by", "", "10:00", "start_by: B"),
        ("finish_by", "", "12:00", "finish_by: B"),
        ("kind", "", "break", "a break: B"),
        ("cancel_chance", "", "5%", "cancel_chance above 0: B"),
        ("session_start", "08:00", "13:00", "several sessions"),
        ("room,surgeon", "1,Ito", "2,Ito", "share a surgeon"),
    ],
)
def test_columns_are_refused_by_name(command, header, first, second, said):
    text = f"case_id,mean,sd,{header}\nA,40,9,{first}\nB,65,18,{second}\n"
    assert said in " ".join(refusal(text, "--robust", command).split())


def test_a_meal_is_refused_only_if_its_fast_outlasts_the_opening():
    text = "case_id,mean,sd,ate\nA,40,9,\nB,65,18,{}\n"
    assert "fasted" in refusal(text.format("07:00"), "--robust --fast-food 6h")
    assert cases_of(text.format("01:00"), "--robust --fast-food 6h")[1]["appointment_min"] == 40


def test_a_very_long_list_is_refused_only_under_no_early():
    text = "case_id,mean,sd\n" + "".join(f"C{number},8,2\n" for number in range(61))
    assert "60" in refusal(text, "--robust --policy no-early")
    assert len(cases_of(text, "--robust")) == 61


def test_the_worst_cost_is_stated_only_when_asked_for():
    day = SAMPLES / "day.csv"
    assert run("plan -f json", day).json()["rooms"][0]["worst_cost"] is None
    assert "Worst cost" not in run("plan", day).out
    for command, format in product(["plan", "compare"], ["table", "html"]):
        assert "Worst cost" in " ".join(run(f"{command} --robust -f {format}", day).out.split())
    assert run("compare --robust -f csv", day).out.splitlines()[0].endswith(",worst_cost")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_saved_robust_plan_is_replanned_in_the_ordinary_way(name):
    assert run(f"plan --robust --policy no-early -o {name}", SAMPLES / "day.csv").code == 0
    replanned = run("replan --now 07:00 -f json", Path(name)).json()
    assert any("ordinary way" in note for note in replanned["notes"])
    assert replanned["rooms"][0]["worst_cost"] is None
