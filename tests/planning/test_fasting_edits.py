"""Edits to a list or a saved plan must never make a patient seem fasted sooner than they are."""

import pytest

from surgsched import Case, plan, replan
from tests.replanned_days import FASTING, saved, waiting, write
from tests.running import FIXTURES, refusal, run

RULES = FASTING | {"prep": 45, "turnover": 15}
CASES = [
    Case("A", mean=120, sd=10),
    Case("B", mean=120, sd=20),
    Case("C", mean=90, sd=25),
    Case("D", mean=60, sd=30),
]


def after_the_first_case():
    """B may eat until 03:55 and drink until 07:55; D until 07:20 and 11:20."""
    day = saved(plan(CASES, **RULES))
    write(day, "A", actual_start="08:00", actual_end="08:30")
    return day


def case_in(result, name):
    return next(case for case in waiting(result) if case.case_id == name)


def says(result, phrase):
    return any(phrase in note for note in result.notes)


def test_an_add_ons_last_food_counts_if_it_is_later_than_its_meal():
    cases = [Case("E", mean=30, sd=3, ate="02:00", drank="02:00", columns={"last_food": "08:00"})]
    first = replan(cases, now="08:35", **FASTING)
    assert says(first, "E's last_food, 08:00, is later than its ate, 02:00")
    for result in (first, replan(saved(first), now="08:40")):
        assert (case_in(result, "E").appointment, case_in(result, "E").fasted_from) == ("14:00", "14:00")
        assert list(saved(result).loc[0, ["ate", "last_food"]]) == ["02:00", "08:00"]


@pytest.mark.parametrize("dropped", [[], ["remembered"]])
def test_of_a_meal_and_a_last_time_typed_together_the_later_counts(dropped):
    write(day := after_the_first_case(), "B", ate="02:00", last_food="08:00")
    first = replan(day, now="08:35")
    for result in (first, replan(saved(first).drop(columns=dropped), now="08:40")):
        case = case_in(result, "B")
        assert case.columns["ate"] == "02:00"
        # With nothing remembered, a later drink that was offered is put down to food, which is the safer.
        assert case.last_food == ("08:05" if dropped and result is not first else "08:00")
        assert case.fasted_from >= "14:00" and case.window_from_min >= 360


def test_an_earlier_appointment_leaves_the_last_times_that_were_given():
    write(day := after_the_first_case(), "D", appointment="09:00")
    case = case_in(replan(day, now="08:30"), "D")
    assert (case.last_food, case.last_drink, case.fasted_from) == ("07:20", "11:20", "13:20")
    assert case.drink_until is None


@pytest.mark.parametrize(
    ("dropped", "phrase"),
    [(["remembered"], ""), (["remembered", "fasted_from"], "write it in the column ate")],
)
def test_with_nothing_remembered_the_rows_other_cells_say_what_was_allowed(dropped, phrase):
    day = after_the_first_case().drop(columns=dropped)
    write(day, "B", last_food="00:00", last_drink="00:00", ready="08:30")
    result = replan(day, now="08:30")
    assert (case_in(result, "B").appointment, case_in(result, "B").fasted_from) == ("09:55", "09:55")
    assert says(result, phrase)


def test_an_older_plan_that_nobody_edited_gets_no_such_warning():
    assert "still counts" not in run("replan --now 10:40", FIXTURES / "told_v2.csv").err


@pytest.mark.parametrize("now", ["03:00", "06:00"])
def test_a_meal_that_a_plan_took_as_todays_stays_todays(now):
    result = replan(saved(plan([Case("B", mean=60, sd=5, ate="07:00")], **FASTING)), now=now)
    assert (case_in(result, "B").last_food, case_in(result, "B").fasted_from) == ("07:00", "13:00")
    assert not says(result, "day before")


@pytest.mark.parametrize(("first", "last_food"), [("09:00", "13:00-1d"), ("11:00", "13:00")])
def test_a_meal_taken_as_yesterdays_becomes_todays_only_if_it_was_suspect(first, last_food):
    result = replan([Case("B", mean=60, sd=5, appointment="14:00", ate="13:00")], now=first, **FASTING)
    result = replan(saved(result), now="12:00")
    assert says(result, "taken as the day before") == (first == "11:00")
    assert case_in(replan(saved(result), now="13:05"), "B").last_food == last_food


def test_a_meal_whose_stated_day_is_rubbed_out_is_read_afresh():
    day = saved(replan([Case("B", mean=60, sd=5, ate="07:00-1d")], now="09:00", **FASTING))
    assert case_in(replan(day.assign(ate="07:00"), now="09:00"), "B").fasted_from == "13:00"


@pytest.mark.parametrize(
    ("drank", "not_before", "start", "warned"),
    [
        ("16:30", "17:00", "17:00", True),
        ("16:30", "19:00", "19:00", False),
        ("16:30", "09:00", "09:00", False),
        ("16:30-1d", "17:00", "17:00", False),
        ("16:30+0d", "17:00", "18:30", False),
    ],
)
def test_a_plan_warns_where_the_day_of_a_meal_matters(drank, not_before, start, warned):
    result = plan([Case("B", mean=60, sd=5, not_before=not_before, drank=drank)], **FASTING)
    assert case_in(result, "B").appointment == start
    assert says(result, "B's drank, 16:30, is taken as the day before") == warned


@pytest.mark.parametrize("cell", ["07:30 toast", "toast at 7am", "tea 0730", "7.30 toast"])
def test_a_time_among_words_is_refused_even_alone_in_its_column(cell):
    text = f"id,mean,sd,ate\nB,60,5,{cell}"
    assert f"column ate: '{cell}' is not a time" in refusal(text, "--now 08:00 --fast-food 6h", "replan")


@pytest.mark.parametrize("cell", ["1000 ml", "0.25 l"])
def test_an_amount_is_no_time(cell):
    assert "carried but not used" in run("plan --fast-drink 2h", stdin=f"id,mean,sd,drank\nB,60,5,{cell}").err


def test_a_warning_quotes_the_last_time_from_which_the_fast_is_counted():
    write(day := saved(plan(CASES, **RULES)), "D", fast_food="8h")
    result = replan(day, now="07:00")
    case = case_in(result, "D")
    assert case.last_food < "07:20"
    assert says(result, f"could eat until {case.last_food}, so is not fasted until {case.fasted_from}")


def test_a_patient_who_becomes_an_emergency_has_the_same_times_in_the_table_and_the_warning():
    write(day := after_the_first_case(), "D", appointment="", place="first")
    result = replan(day, now="08:35")
    assert (case_in(result, "D").last_food, case_in(result, "D").last_drink) == ("08:35", "08:35")
    assert says(result, "D could eat until 08:35 and drink until 08:35")
