from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surgsched import Case, plan, replan
from tests.oracles import draws, frozen
from tests.running import FIXTURES, SAMPLES, cases_of, ids, refusal, run

POLICIES = ["no-idle", "no-early", "flexible"]
HEAD = "id,mean,sd,appointment,actual_start,actual_end,status,place\n"
RUNNING = Case("A", median=60, sigma=0.4, appointment="08:00", actual_start="08:20")
NEXT = Case("B", mean=50, sd=20, appointment="09:00")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("hour", [9, 11, 20])
def test_a_running_case_has_only_its_tail_left(hour, policy):
    length, elapsed = frozen(RUNNING), 60 * (hour - 8) - 20
    case = replan([RUNNING, NEXT], now=f"{hour}:00", turnover=10, policy=policy).rooms[0].cases[0]
    assert case.appointment_min == pytest.approx(30 + length.isf(length.sf(elapsed) / 2), abs=0.5)
    assert (case.promised_min, case.change_min) == (60, case.appointment_min - 60)


def test_a_turnover_under_way_counts_the_same_way():
    turnover = frozen(Case("", mean=20, sd=8))
    cases = [replace(RUNNING, actual_end="09:00"), NEXT]
    case = replan(cases, now="09:25", turnover=20, turnover_sd=8).rooms[0].cases[0]
    assert case.appointment_min == pytest.approx(60 + turnover.isf(turnover.sf(25) / 2), abs=0.2)


@pytest.mark.parametrize("policy", POLICIES)
def test_no_time_lies_in_the_past(policy):
    text = HEAD + "A,60,20,8:00,8:00,8:40\nB,60,20,9:00,,,cancelled\nC,60,20,10:00\nD,30,5,11:00"
    first, second = cases_of(text, f"--now 12:02 --prep 30 --turnover 15 --policy {policy}", "replan")
    assert (first["case_id"], first["appointment"], first["arrive"]) == ("C", "12:02", "12:02")
    assert second["case_id"] == "D" and second["window_from_min"] > 242


def test_promises_keep_their_order_unless_told_otherwise():
    text = HEAD + "B,30,5,11:00\nA,90,40,9:00\nZ,60,20,8:00,8:00"
    assert [case["case_id"] for case in cases_of(text, "--now 8:30", "replan")] == ["A", "B"]
    sooner = cases_of(text, "--now 8:30 --order svf --bring-forward 3h", "replan")
    assert [case["case_id"] for case in sooner] == ["B", "A"]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("A,60,9,8:00,9:00,8:30", "row 2, column actual_end"),
        ("A,60,9,8:00,8:00\nB,60,9,9:00,9:00", "row 3, column actual_start"),
        ("A,60,9,8:00,11:00", "row 2, column actual_start: 11:00 is after now"),
        ("A,60,9,8:00,,9:00", "row 2, column actual_start"),
        ("A,60,9,8:00,,,done", "row 2, column status"),
        ("A,60,9,8:00,,,canselled", "Did you mean cancelled"),
    ],
)
def test_impossible_records_are_refused_by_row(rows, fault):
    assert fault in refusal(HEAD + rows, "--now 10:00", "replan")


def test_an_add_on_goes_where_a_simulation_finds_it_cheapest():
    promises = {"A": 0, "B": 70, "C": 300}
    cases = [Case(n, mean=60, sd=15, appointment=f"{8 + t // 60}:{t % 60:02}") for n, t in promises.items()]
    cases.append(Case("U", mean=80, sd=30))
    minutes = draws(cases, 300_000)

    def cost(order):
        *starts, end = np.cumsum([0 * minutes["A"], *(minutes[name] for name in order)], axis=0)
        late = [
            start - promises.get(name, np.median(start)) for name, start in zip(order, starts, strict=True)
        ]
        return np.abs(late).mean(axis=1).sum() + 2 * np.maximum(end - 270, 0).mean()

    result = replan(cases, now="07:50", end="12:30", overtime_cost=2, bring_forward=300)
    added = {choice.position: choice.added_cost for choice in result.add_ons[0].choices}
    orders = enumerate(["UABC", "AUBC", "ABUC", "ABCU"], 1)
    assert added == pytest.approx({place: cost(order) - cost("ABC") for place, order in orders}, abs=0.5)
    assert ids(result.rooms[0]) == list("ABUC")
    assert result.rooms[0].cases[2].promised_min is None


@pytest.mark.parametrize("policy", POLICIES)
def test_an_add_on_takes_the_room_with_time_to_spare(policy):
    rooms = [replace(RUNNING, room="1"), replace(NEXT, room="1", mean=300), replace(RUNNING, room="2")]
    result = replan(
        [*rooms, Case("U", mean=60, sd=9)], now="9:00", end="13:00", overtime_cost=2, policy=policy
    )
    assert [ids(room) for room in result.rooms] == [["B"], ["U"]]


def test_an_urgent_add_on_is_next_even_before_a_numbered_place():
    text = HEAD + "A,60,9,8:00,8:00\nB,60,9,9:00,,,,2\nU,200,90,,,,,first"
    done = run("replan --now 8:30 -f json", stdin=text)
    assert [case["case_id"] for case in done.json()["rooms"][0]["cases"]] == ["U", "B"]
    assert "B no longer has the position" in done.err


def test_a_surgeon_who_is_operating_holds_up_the_other_room():
    cases = [replace(RUNNING, room="1", surgeon="X"), replace(NEXT, room="2", surgeon="X")]
    length = frozen(RUNNING)
    case = replan(cases, now="09:00").rooms[1].cases[0]
    assert case.appointment_min == pytest.approx(20 + length.isf(length.sf(40) / 2), abs=0.3)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_replanned_day_is_saved_and_replanned_without_losing_what_happened(kind):
    first = run(f"replan --now 10:40 --turnover 20 -o noon.{kind}", SAMPLES / "in_progress.csv")
    assert first.code == 0
    before = replan(SAMPLES / "in_progress.csv", now="10:40", turnover=20)
    after = replan(f"noon.{kind}", now="10:40")
    kept = ["case_id", "appointment", "actual_start", "actual_end", "status", "mean", "sd"]
    pd.testing.assert_frame_equal(before.to_frame()[kept], after.to_frame()[kept])
    assert len(after.to_frame()) == 6
    assert not any(case.ring for case in after.rooms[0].cases)


def test_the_output_says_whom_to_ring():
    out = run("replan --now 10:40 --turnover 20", SAMPLES / "in_progress.csv").out
    rows = [" ".join(row.split()) for row in out.splitlines()]
    assert rows[0] == "Whom to ring" and rows[3] == "C3 12:33 13:21 48 min later 12:40"
    assert rows[rows.index("For the ward: already due in") + 3] == "C5 10:23 11:10 47 min later"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_plan_saved_by_the_first_release_still_opens(kind):
    saved = replan(FIXTURES / f"plan_v1.{kind}", now="07:00").rooms[0]
    fresh = plan(FIXTURES / "lists" / "german_day.csv", start="07:30", turnover=15, wait_cost=3).rooms[0]
    assert ids(saved) == ids(fresh)
    assert [case.promised for case in saved.cases] == [case.appointment for case in fresh.cases]
    assert [case.arrive for case in saved.cases] == [case.arrive for case in fresh.cases]
    assert saved.expected_cost == pytest.approx(
        fresh.expected_cost, rel=0.01
    )  # nobody comes sooner than told


def test_a_list_of_several_dates_needs_the_date():
    text = "id,date,mean,sd,appointment\nA,2027-03-01,60,9,8:00\nB,2027-03-02,60,9,8:00"
    assert "Say which day" in refusal(text, "--now 8:00", "replan", code=2)
    Path("two.csv").write_text(text)
    assert ids(replan("two.csv", now="2027-03-02 8:00").rooms[0]) == ["B"]


def test_a_room_that_opens_later_is_not_pulled_to_now():
    cases = [replace(RUNNING, room="1"), replace(NEXT, room="2", appointment="13:00")]
    assert replan(cases, now="9:00").rooms[1].cases[0].appointment == "13:00"


def test_an_add_on_in_an_unknown_room_gets_a_warning():
    result = replan([replace(RUNNING, room="Theatre 1"), Case("U", room="1", mean=50, sd=5)], now="9:00")
    assert any("only add-ons name room 1" in note for note in result.notes)
