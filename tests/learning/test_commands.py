"""From a log to a plan: `fit`, `estimate` and `--history`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from surgsched import InputError, estimate, fit, plan
from tests.running import SAMPLES, cases_of, refusal, run

HISTORY, TOMORROW = SAMPLES / "history.csv", SAMPLES / "tomorrow.csv"


def test_a_saved_model_a_history_and_an_estimated_list_give_one_plan():
    assert run("fit -o model.json", HISTORY).code == 0
    model = fit(HISTORY)
    direct = plan(TOMORROW, history=HISTORY)
    assert plan(TOMORROW, model="model.json").rooms == plan(TOMORROW, model=model).rooms == direct.rooms
    assert direct.settings.turnover == model.turnover.mean > 0
    estimated = run("estimate --model model.json -f csv", TOMORROW).data
    cases = cases_of(
        estimated,
        f"--turnover {model.turnover.mean} --turnover-sd {model.turnover.sd} "
        f"--late-start {model.late_start.mean} --late-start-sd {model.late_start.sd}",
    )
    assert [(case["appointment"], case["past_cases"]) for case in cases] == [
        (case.appointment, case.past_cases) for case in direct.rooms[0].cases
    ]


def test_what_the_user_states_wins():
    cases = pd.read_csv(TOMORROW).assign(mean=[33, *[None] * 4], sd=[1, *[None] * 4])
    result = plan(cases, history=HISTORY, turnover=7, late_start=0)
    assert [case.appointment_min for case in result.rooms[0].cases[:2]] == pytest.approx([0, 40], abs=0.1)


def test_estimate_gives_back_every_row_in_order():
    names = ["Cholecystectomy", "Colecystectomy", "Port insertion"] * 100
    result = estimate(pd.DataFrame({"procedure": names}), history=HISTORY, percentiles=[10, 50])
    rows, log = result.to_frame(), pd.read_csv(HISTORY)
    assert list(rows["procedure"]) == names
    assert list(rows["past_cases"][:2]) == [sum(log["procedure"] == names[0]), 0]
    assert rows["sigma"][1] > rows["sigma"][0]
    assert list(rows["p10"]) == pytest.approx(list(np.exp(rows["mu"] - 1.2815516 * rows["sigma"])), abs=1e-3)
    assert any("Did you mean 'Cholecystectomy'" in note for note in result.notes)


def test_a_hospitals_export_is_read_as_it_stands():
    """The wheels give 100 minutes, across midnight on the last case. The long gap is a break."""
    times = [("14:00", "15:40"), ("16:00", "17:40"), ("23:00", "00:40")]
    rows = [f"3/{day}/27,1,Knee,{a},{a[:3]}30,{b[:3]}10,{b}" for day in range(10, 20) for a, b in times]
    header = "Date,OR Suite,CPT Description,Wheels In,Start Time,End Time,Wheels Out"
    Path("log.csv").write_text("\n".join([header, *rows]))
    result = fit("log.csv")
    assert (result.cases, result.turnover.mean, result.turnover.count) == (30, 20, 10)
    assert result.procedures[0].p50 == pytest.approx(100, abs=1)


def test_unusable_rows_are_counted_by_reason():
    minutes = [60, 70, 80, "NULL", "", 0, -5, 3000]
    assert fit(pd.DataFrame({"procedure": "Knee", "minutes": minutes})).left_out == {
        "with no readable duration": 2,
        "with a duration of zero": 1,
        "with a negative duration": 1,
        "longer than two days": 1,
    }


def test_a_log_in_hours_is_not_taken_for_minutes():
    log = pd.DataFrame({"procedure": "Knee", "minutes": [1.4, 1.5, 1.6]})
    with pytest.raises(InputError, match="--unit"):
        fit(log)
    assert fit(log, unit="hours").procedures[0].p50 == pytest.approx(90, abs=2)


def test_a_damaged_model_is_refused():
    Path("model.json").write_text(fit(HISTORY).model_json()[:500])
    assert "model.json" in refusal(TOMORROW.read_bytes(), "--model model.json")


def test_a_booking_that_is_not_believed_is_named():
    rows = pd.DataFrame({"procedure": "Cholecystectomy", "booked": [75, 750]})
    result = estimate(rows, history=HISTORY)
    assert result.cases[1].mean < 2 * result.cases[0].mean
    assert any("row 2, column booked" in note for note in result.notes)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("procedure,wheels in,wheels out\nHip,8:00,10:00\nHip,11:30,1:30", "row 3, column wheels out"),
        ("procedure,wheels in,wheels out\nHip,8.08,9.65\nHip,10.25,11.75", "'9.65' cannot be read"),
        ("procedure,minutes,booked\nHip,120,2\nHip,100,1.5", "different units"),
    ],
)
def test_a_log_that_would_be_misread_is_refused(text, phrase):
    assert phrase in refusal(text, command="fit")


@pytest.mark.parametrize(("options", "usual"), [({}, 120), ({"column": "minutes=Duration"}, 70)])
def test_a_duration_that_is_not_the_time_in_the_room(options, usual):
    log = pd.DataFrame({"procedure": ["Hip"] * 3, "Wheels In": "8:00", "Wheels Out": "10:00", "Duration": 70})
    result = fit(log, **options)
    assert result.procedures[0].p50 == pytest.approx(usual, abs=1)
    assert "typically by 50 minutes" in result.notes[0]


def test_a_case_with_no_procedure_is_estimated_widely_from_the_rest_with_a_note():
    result = estimate(
        pd.DataFrame({"procedure": ["Port insertion", "NULL"], "surgeon": "General 1"}), history=HISTORY
    )
    assert result.cases[1].sd > 2 * result.cases[0].sd
    assert any("row 2: procedure '' is not in the history" in note for note in result.notes)
