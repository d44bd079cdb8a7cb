import pandas as pd
import pytest

import surgsched
from surgsched import Case, OptionError, plan
from tests.running import SAMPLES, cases_of, refusal, run

FIXED = "id,mean,sd\nA,62,0\nB,45,0\nC,30,0\n"


@pytest.mark.parametrize("policy", ["no-idle", "no-early", "flexible"])
def test_fixed_durations_cost_nothing_and_no_turnover_follows_the_last(policy):
    (room,) = run(f"plan --turnover 10 --end 10:37 --policy {policy} -f json", stdin=FIXED).json()["rooms"]
    assert [(c["appointment"], c["method"]) for c in room["cases"]] == [
        (time, "fixed") for time in ("08:00", "09:12", "10:07")
    ]
    assert (room["expected_cost"], room["finish"]["p90_min"], room["finish"]["overrun_chance"]) == (0, 157, 0)


@pytest.mark.parametrize("policy", ["no-idle", "no-early", "flexible"])
def test_one_case_just_works(policy):
    (room,) = plan([Case("A", median=90, sigma=0.3)], policy=policy, end="09:30").rooms
    assert (room.cases[0].appointment, room.expected_cost) == ("08:00", 0)
    assert room.finish.overrun_chance == pytest.approx(0.5, abs=0.002)


def test_arrival_is_rounded_down_and_times_run_past_midnight():
    cases = cases_of(FIXED, "--start 22:30 --prep 30")
    assert [(case["appointment"], case["arrive"]) for case in cases] == [
        ("22:30", "22:00"),
        ("23:32", "23:00"),
        ("00:17+1d", "23:45"),
    ]


def test_each_room_and_date_is_a_day_of_its_own():
    text = "id,room,date,mean,sd\nA,1,2027-03-02,60,0\nB,2,2027-03-01,60,0\nC,1,2 Mar 2027,60,0\n"
    text += "A,1,2027-03-01,9,0"
    assert [(c["date"], c["room"], c["appointment"]) for c in cases_of(text)] == [
        ("2027-03-01", "2", "08:00"),
        ("2027-03-01", "1", "08:00"),
        ("2027-03-02", "1", "08:00"),
        ("2027-03-02", "1", "09:00"),
    ]


def test_a_gap_in_the_room_column_is_not_planned_as_a_room():
    assert "row 3, column room" in refusal("id,room,mean,sd\nA,1,60,5\nB,,60,5")


def test_a_path_a_frame_and_case_objects_give_one_plan():
    frame = pd.read_csv(SAMPLES / "day.csv")
    sources = [SAMPLES / "day.csv", frame, [Case(**row) for row in frame.to_dict("records")]]
    first, *others = (plan(source, on_time="80%").to_frame() for source in sources)
    for other in [*others, plan(frame, wait_cost=4).to_frame()]:
        pd.testing.assert_frame_equal(first, other)


def test_a_misspelt_option_is_refused():
    with pytest.raises(OptionError, match="Did you mean wait_cost"):
        plan(SAMPLES / "day.csv", waitcost=4)


def test_every_public_name_loads():
    assert all(getattr(surgsched, name) for name in surgsched.__all__)


@pytest.mark.parametrize(
    "options",
    [
        "--on-time 80% --wait-cost 2",
        "--policy no-early --quote finish",
        "--policy flexible --idle-cost 0",
        "--policy no-early --method fw",
        "--policy no-early --on-time 80%",
        "--overtime-cost 2",
        "--turnover-sd 5",
        "--weights 1,2",
        "--rooms 2 --weights 1,1,1",
        "--model a.json --history b.csv",
        "--by ward",
        "--end 7:00",
        "--sheet first",
        "--format json --output plan.csv",
        "--wait-cost nan",
    ],
)
def test_options_that_do_not_work_are_refused_by_name(options):
    message = refusal(FIXED, options, code=2)
    assert all(word in message for word in options.split() if word.startswith("--"))
