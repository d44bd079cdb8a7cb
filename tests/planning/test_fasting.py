"""What patients go through: their fasting, and their waiting once they are ready."""

import pandas as pd
import pytest

from surgsched import Case, OptionError, compare, plan, replan
from tests.running import SAMPLES, run

CASES = [
    Case("A", mean=120, sd=10),
    Case("B", mean=60, sd=11),
    Case("C", mean=180, sd=12),
    Case("D", mean=60, sd=13),
]
RULES = {"fast_food": "6h", "fast_drink": "2h", "prep": 45, "turnover": 15}
EMERGENCY = pd.DataFrame({"case_id": "U", "mean": 30, "sd": 5, "place": "first"}, index=["U"])


def morning(**options):
    return plan(CASES, **RULES | options).to_frame().set_index("case_id", drop=False)


def test_the_times_count_from_the_earliest_that_a_patient_is_ready():
    day = morning(start="05:00")
    assert list(day.loc["A", ["arrive", "last_food", "last_drink"]]) == ["04:15", "23:00-1d", "03:00"]
    assert list(day.loc["B", ["appointment", "arrive", "last_food", "last_drink"]]) == [
        "07:15",
        "06:10",
        "00:55",
        "04:55",
    ]
    assert list(replan(day, now="04:00").to_frame()["last_food"]) == list(day["last_food"])


@pytest.mark.parametrize("kind", ["table", "html", "csv"])
def test_nothing_is_shown_without_the_hospitals_rule(kind):
    without, with_one = (
        run(f"plan -f {kind} {rule}", SAMPLES / "day.csv").out for rule in ("", "--fast-drink 2h")
    )
    assert "drink" not in without and "06:00" in with_one and "food" not in without + with_one


def test_a_bare_six_is_not_taken_for_minutes():
    with pytest.raises(OptionError, match="For hours, write 6h"):
        plan(CASES, fast_food=6)


def test_a_patient_who_is_ready_before_they_have_fasted_is_warned_of_until_that_is_settled():
    day = morning()
    day.loc["D", "ready"], day.loc["A", "actual_start"] = "11:00", "09:00"
    for _ in range(2):
        result = replan(day, now="10:30")
        (warning,) = (note for note in result.notes if "fasted" in note)
        assert warning.startswith(
            "Warning: D is ready from 11:00, but could eat until 08:10 and drink until 12:10"
        )
        day = result.to_frame()
    day.loc[day["case_id"] == "D", ["last_food", "last_drink"]] = ["22:00", "06:30"]
    assert not [note for note in replan(day, now="10:30").notes if "fasted" in note]


def test_that_needs_no_saved_plan():
    cases = [Case("A", mean=60, sd=5, appointment="12:15", ready="09:00")]
    assert any("fasted" in note for note in replan(cases, now="08:00", fast_food="6h").notes)
    assert not any("fasted" in note for note in replan(cases, now="08:00").notes)


def test_the_ward_hears_of_a_patient_who_could_drink_again():
    day = morning(order="given")
    assert not any(case.drink_until for case in replan(day, now="07:30").rooms[0].cases)
    day.loc["A", ["actual_start", "actual_end"]] = ["08:00", "11:50"]
    day.loc["B", "actual_start"] = "13:30"
    result = replan(day, now="13:30")
    first, second = result.rooms[0].cases
    assert (first.drink_until, second.drink_until, second.tell_ward) == (None, "15:30", True)
    assert "For the ward to decide: D is unlikely to start before 17:30" in " ".join(result.notes)
    assert second.window_from_min == pytest.approx(9 * 60 + 32, abs=2.5)
    day.loc["D", "ready"] = "17:30"
    assert replan(day, now="13:35").rooms[0].cases[1].drink_until is None


def test_a_patient_who_is_rung_is_given_new_times_and_an_add_on_is_checked():
    day = morning()
    day.loc["A", "actual_start"] = "09:30"
    day = pd.concat([day, EMERGENCY])
    result = replan(day, now="09:40")
    saved = result.to_frame().set_index("case_id")
    assert saved.loc["B", "last_drink"] == day.loc["B", "last_drink"]  # already due in
    assert saved.loc["D", "ring"] and saved.loc["D", "last_food"] > day.loc["D", "last_food"]
    assert "U is an add-on, and its time needs no food after 04:25 and no drink after 08:25" in " ".join(
        result.notes
    )


def test_never_idling_triples_the_waiting_of_those_who_come_when_told():
    rows = {
        row.name: row for row in compare(SAMPLES / "day.csv", policies=True, turnover=20).rooms[0].policies
    }
    assert (round(rows["no-idle"].expected_wait_min), round(rows["no-idle"].wait_from_ready_min)) == (45, 161)
    assert rows["no-idle"].wait_from_ready_min > 3 * rows["no-early"].wait_from_ready_min


def test_on_time_moves_the_promise_but_not_the_arrival():
    usual, later = (plan(CASES, on_time=share).rooms[0] for share in ("50%", "90%"))
    assert later.expected_wait_min < usual.expected_wait_min / 3
    assert later.wait_from_ready_min == pytest.approx(usual.wait_from_ready_min, abs=0.1)


@pytest.mark.parametrize("name", ["D", "U"])
def test_a_meal_on_record_is_never_written_over(name):
    day = morning()
    day = pd.concat([day, EMERGENCY])
    day.loc[name, "last_food"] = "10:45"
    day.loc["A", "actual_start"] = "08:30"
    for _ in range(2):
        result = replan(day, now="10:50")
        day = result.to_frame()
        assert [note.split()[1] for note in result.notes if "fasted" in note] == [name]
        assert list(day.loc[day["case_id"] == name, "last_food"]) == ["10:45"]
    assert "10:45 (needs " in run("replan --now 10:50", stdin=day.to_csv(index=False)).out
