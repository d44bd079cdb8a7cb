"""What patients go through: their fasting, and their waiting once they are ready."""

import math
from dataclasses import replace

import pandas as pd
import pytest

from surgsched import Case, OptionError, compare, plan, replan
from surgsched.basics.clock import clock
from surgsched.model.settings import POLICIES
from tests.replanned_days import FASTING, edit_by_hand, random_day, run_until, saved, waiting, write
from tests.running import FIXTURES, SAMPLES, ids, refusal, run
from tests.simulation import minutes_of

LISTS = FIXTURES / "lists"
FAST = "--turnover 15 --fast-food 6h --fast-drink 2h"
MINUTES = {"last_food": 360, "last_drink": 120}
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


def test_a_patient_who_is_ready_before_they_have_fasted_waits_until_their_meal_is_on_record():
    day = morning()
    day.loc["D", "ready"] = "11:00"
    day.loc[["A", "B", "C"], "status"] = "patient cancelled"
    for _ in range(2):
        result = replan(day, now="10:30")
        (warning,) = (note for note in result.notes if "fasted" in note)
        assert warning.startswith("Warning: D is ready from 11:00, but could eat until 08:10 and drink until")
        assert result.rooms[0].cases[0].appointment == "14:10"
        day = result.to_frame()
    edited = day.copy()
    edited.loc[edited["case_id"] == "D", "last_food"] = "22:00"
    result = replan(edited, now="10:30")
    assert result.rooms[0].cases[0].appointment == "14:10"
    assert any("write it in the column ate" in note for note in result.notes)
    day.loc[day["case_id"] == "D", ["ate", "drank"]] = ["22:00", "06:30"]
    case = (result := replan(day, now="10:30")).rooms[0].cases[0]
    assert (case.appointment, case.fasted_from, case.last_food) == ("11:00", "08:30", "22:00-1d")
    assert not [note for note in result.notes if "fasted" in note]
    assert case.tell_ward  # they had been told that they could drink until 12:10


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
    told = result.to_frame().set_index("case_id")
    assert told.loc["B", "last_drink"] == day.loc["B", "last_drink"]  # already due in
    assert told.loc["D", "ring"] and told.loc["D", "last_food"] > day.loc["D", "last_food"]
    assert list(told.loc["U", ["last_food", "last_drink", "fasted_from"]]) == ["09:40", "09:40", "15:40"]
    assert "U could eat until 09:40 and drink until 09:40, and is not known to be fasted" in result.notes[0]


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
        (case,) = (case for case in result.rooms[0].cases if case.case_id == name)
        assert (case.last_food, case.fasted_from) == ("10:45", "16:45")
        assert (case.window_from_min >= 525) == (name == "D")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("policy", POLICIES)
def test_an_emergency_that_ate_is_warned_of_until_it_starts(kind, policy):
    assert (
        run(f"replan --now 09:00 {FAST} --policy {policy} -o 1.{kind}", LISTS / "ate_at_seven.csv").code == 0
    )
    assert run(f"replan --now 09:10 -o 2.{kind} 1.{kind}").code == 0
    day = saved(replan(f"2.{kind}", now="09:20"))
    write(day, "A", actual_end="09:30")
    result = replan(day, now="09:30")
    case = result.to_dict()["rooms"][0]["cases"][0]
    assert [case[key] for key in ("appointment", "ate", "drank", "fasted_from")] == [
        "09:45",
        "07:00",
        "07:00",
        "13:00",
    ]
    assert result.notes[0].startswith("Warning: NOT FASTED: the emergency E ate at 07:00")
    text = saved(result).to_csv(index=False)
    assert run("replan --now 09:35", stdin=text).out.startswith("!" * 80 + "\nWarning: NOT FASTED")
    assert (
        '<p class="danger" role="alert">Warning: NOT FASTED'
        in run("replan --now 09:35 -f html", stdin=text).out
    )
    write(day := saved(result), "E", actual_start="09:45")
    assert not replan(day, now="09:50").dangers
    assert list(saved(replan(day, now="09:50"))["ate"]) == ["", "07:00"]


@pytest.mark.parametrize(
    ("rule", "start", "warned"),
    [
        ({"start_by": "14:00"}, "13:00", False),
        ({"start_by": "14:00", "place": "first"}, "13:00", False),
        ({"start_by": "12:00"}, "09:15", True),
        ({"place": "first"}, "09:15", True),
        ({"place": "first", "fast_food": 0, "fast_drink": "0"}, "09:15", False),
        ({}, "13:00", False),
    ],
)
def test_an_emergency_waits_only_if_its_start_by_allows(rule, start, warned):
    cases = [
        Case("A", mean=50, sd=5, appointment="08:00", actual_start="08:00", actual_end="09:00"),
        Case("B", mean=60, sd=5, appointment="10:15", ate="21:00", drank="06:00"),
        Case("U", mean=40, sd=5, ate="07:00", drank="07:00", **rule),
    ]
    result = replan(cases, now="09:00", **RULES | {"prep": 0, "bring_forward": 0})
    if start == "13:00":
        assert ids(result.rooms[0]) == ["B", "U"]
    case = next(case for case in result.rooms[0].cases if case.case_id == "U")
    assert bool(result.dangers) == warned
    assert case.appointment == start
    if "start_by" in rule:
        assert case.miss_chance < 0.1


def test_an_add_on_with_no_meal_on_record_may_have_eaten_until_now():
    result = replan([Case("U", mean=40, sd=5)], now="09:00", **RULES)
    case = result.rooms[0].cases[0]
    assert (case.appointment, case.last_food, case.last_drink) == ("15:00", "09:00", "13:00")
    done = run(f"replan --now 09:00 {FAST} -o day.csv", stdin="id,mean,sd\nU,40,5")
    assert "No more food. Last drink: 13:00." in done.err


def test_an_appointment_typed_by_hand_allowed_eating_until_it_less_the_rule():
    case = replan(LISTS / "typed_appointment.csv", now="12:10").rooms[0].cases[0]
    assert (case.appointment, case.last_food, case.fasted_from, case.ring) == (
        "14:30",
        "08:30",
        "14:30",
        False,
    )


def test_a_call_brings_a_fast_forward_only_to_now():
    cases = [Case("A", mean=60, sd=5, appointment="08:00", actual_start="08:00", actual_end="08:50")]
    cases.append(Case("B", mean=60, sd=5, appointment="15:40"))
    case = replan(cases, now="09:00", bring_forward="5h", **RULES).rooms[0].cases[0]
    assert (case.ring, case.appointment, case.last_food, case.last_drink) == (True, "15:00", "09:00", "13:00")


def test_a_typed_last_time_stands_if_it_is_stricter_through_every_call():
    result = plan(LISTS / "own_fasting.csv", **RULES)
    assert [(case.last_food, case.last_drink) for case in result.rooms[0].cases] == [
        ("02:00", "06:00"),
        ("00:00", "00:00"),
    ]
    write(day := saved(result), "A", not_before="15:00")
    case = replan(day, now="06:00").rooms[0].cases[1]
    assert (case.ring, case.last_food, case.last_drink) == (True, "00:00", "00:00")
    laxer = plan([Case("A", mean=60, sd=5, columns={"last_food": "07:00"})], **RULES)
    assert laxer.rooms[0].cases[0].last_food == "02:00" and "A may eat or drink for longer" in laxer.notes[-1]


def test_the_plan_works_round_a_meal():
    cases = [replace(CASES[0], ate="07:00"), *CASES[1:3]]
    room = plan(cases, **RULES).rooms[0]
    assert ids(room) == list("BCA") and (room.cases[2].appointment, room.cases[2].fasted_from) == (
        "13:00",
        "13:00",
    )
    write(day := saved(plan(CASES[:3], **RULES)), "B", ate="07:30")
    result = replan(day, now="07:45")
    assert ids(result.rooms[0]) == list("ACB") and result.rooms[0].cases[2].window_from_min >= 330


def test_a_patients_own_rule_takes_the_place_of_the_option():
    cases = [replace(CASES[0], fast_food="8h"), replace(CASES[1], fast_food=0, fast_drink=0)]
    own, waived = plan(cases, **RULES).rooms[0].cases
    assert (own.last_food, own.last_drink, own.fasted_from) == ("00:00", "06:00", "08:00")
    assert (waived.last_food, waived.last_drink, waived.fasted_from) == (None, None, None)
    assert plan(cases[:1]).rooms[0].cases[0].last_food == "00:00"


def test_last_evenings_meal_stays_last_evenings():
    day = saved(
        replan([Case("A", mean=60, sd=5, appointment="19:30", ate="19:00")], now="09:00", fast_food="6h")
    )
    assert replan(day, now="19:10").rooms[0].cases[0].fasted_from == "01:00"


@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        ("toast,", "row 3, column ate: 'toast' is not a time"),
        ("1:30,", "row 3, column ate: '1:30' could be the afternoon"),
        (",8", "row 3, column fast_food: '8' is only 8 minutes. For hours, write 8h"),
    ],
)
def test_a_cell_in_doubt_is_refused(cells, phrase):
    text = f"id,mean,sd,ate,fast_food\nA,60,5,07:00,6h\nB,60,5,{cells}"
    assert phrase in refusal(text, f"--now 14:00 {FAST}", "replan")


@pytest.mark.parametrize(
    ("cell", "options", "phrase"),
    [
        ("Y", FAST, "column 'ate' holds Y, so it is carried but not used"),
        ("07:00", "", "there is no rule for food"),
        ("09:10", FAST, "09:10 is after now, so it is taken as the day before"),
    ],
)
def test_a_meal_that_may_not_be_what_it_seems_gets_a_warning(cell, options, phrase):
    assert phrase in run(f"replan --now 09:00 {options}", stdin=f"id,mean,sd,ate\nA,60,5,{cell}").err


class Patients:
    """What each patient may have had, kept apart from the plan: from their meals, and all that they heard."""

    def __init__(self):
        self.allowed = {"last_food": {}, "last_drink": {}}
        self.meals = {"last_food": {}, "last_drink": {}}
        self.heard = {"last_food": {}, "last_drink": {}}

    def edit(self, name, column, time):
        for key, rule in MINUTES.items():
            if column in ("appointment", "add", key):
                until = {"appointment": time - rule, "add": math.inf, key: time}[column]
                self.allowed[key][name] = max(self.allowed[key].get(name, until), until)
                self.heard[key][name] = None
            if column == {"last_food": "ate", "last_drink": "drank"}[key]:
                self.meals[key][name] = time

    def hear(self, case, now):
        name = case.case_id
        for key in MINUTES:
            last, before = minutes_of(getattr(case, key)), self.heard[key].get(name)
            if getattr(case, "ring", True) or case.new_fasts:
                assert last >= now or before in (None, last) or name in self.meals[key], (
                    "a time that has passed"
                )
                self.allowed[key][name] = last if last >= now else min(self.allowed[key][name], now)
            self.heard[key][name] = last
        if getattr(case, "drink_until", None):
            self.allowed["last_drink"][name] = minutes_of(case.drink_until)

    def fasted_from(self, name):
        return max(self.meals[key].get(name, self.allowed[key][name]) + rule for key, rule in MINUTES.items())


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(k, marks=pytest.mark.slow) for k in range(8, 24))]
)
def test_no_elective_case_can_start_before_its_patient_is_fasted(seed):
    cases, options, random = random_day(seed, most_rooms=1 + (seed % 8 == 0), most_cases=4 + seed % 3)
    result, patients, now = plan(cases, **options | FASTING | {"round": 0}), Patients(), 330
    for case in (case for case in waiting(result) if not case.is_break):
        patients.hear(case, -math.inf)
    for _ in range(5):
        now += int(random.integers(20, 100))
        run_until(day := saved(result), result, now, random)
        patients.edit(*edit_by_hand(day, now, random))
        result = replan(day, now=clock(now))
        assert list(saved(result).sort_values("case_id").get("ate", [])) == list(
            day.sort_values("case_id").get("ate", [])
        )
        for case in (case for case in waiting(result) if not case.is_break):
            patients.hear(case, now)
            fasted = patients.fasted_from(case.case_id)
            assert minutes_of(case.fasted_from) >= fasted
            if 480 + case.window_from_min < fasted - 0.01:
                assert case.is_emergency and any(case.case_id in danger for danger in result.dangers)
