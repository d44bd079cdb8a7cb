import math
from dataclasses import replace

import numpy as np
import pytest

from surgsched.basics.errors import InputError
from surgsched.learning.learner import check_labels, learn
from surgsched.learning.validation import cross_validate, percentiles, score
from tests.made_up import Hospital, log_of

HOSPITAL = Hospital()
PAST, FRESH = HOSPITAL.draw(3000), HOSPITAL.draw(3000)
MODEL = learn(PAST)
CASE = {"procedure": "Op0", "surgeon": "Dr 7", "approach": "Robotic"}


@pytest.mark.parametrize("cases", [3000, 30_000])
@pytest.mark.parametrize("code", [0, 1])
def test_recovers_the_mean_and_spread_that_made_the_log(cases, code):
    model = learn(Hospital().draw(cases))
    estimate = model.estimate({**CASE, "procedure": f"Op{code}"}, math.exp(HOSPITAL.mu[code]))
    assert estimate.mu == pytest.approx(HOSPITAL.mu[code] + 0.2 + 0.15, abs=0.07)
    assert estimate.sigma == pytest.approx(HOSPITAL.sigma[code], rel=0.2)


@pytest.mark.parametrize("without", [[], ["booked"], ["surgeon"], ["booked", "surgeon", "approach"]])
def test_stays_calibrated_and_unbiased_whatever_the_list_lacks(without):
    predicted = percentiles(MODEL, FRESH, without)
    assert 0.87 <= score(FRESH, predicted).coverage <= 0.93
    assert abs(np.log(FRESH.minutes[:, None] / predicted).mean()) < 0.025


@pytest.mark.parametrize("cases", [1, 3, 10, 40])
def test_tiny_logs_give_honest_windows(cases):
    coverages = []
    for seed in range(20):
        hospital = Hospital(seed=seed)
        model, fresh = learn(hospital.draw(cases)), hospital.draw(100)
        coverages.append(score(fresh, percentiles(model, fresh)).coverage)
    assert 0.85 <= np.mean(coverages) <= 0.99


def test_new_procedures_get_windows_that_hold_them():
    strangers = Hospital(procedures=3000, seed=1)
    minutes = np.exp(strangers.mu + strangers.random.normal(0, 0.37, 3000))
    fresh = log_of(minutes, "Never done")
    assert 0.85 <= score(fresh, percentiles(MODEL, fresh)).coverage <= 0.97
    estimate = MODEL.estimate({"procedure": "Never done", "surgeon": "Dr New", "approach": ""}, None)
    assert (estimate.past_cases, estimate.unseen) == (0, ("procedure", "surgeon"))


def test_a_new_procedure_borrows_from_the_words_of_its_name():
    names = [f"{kind} of organ{organ}" for kind in ("Biopsy", "Transplant") for organ in range(10)] * 5
    model = learn(log_of([30 if "Biopsy" in name else 300 for name in names], names))
    biopsy, transplant = (
        model.estimate({"procedure": f"{k} of lung"}, None) for k in ("Biopsy", "Transplant")
    )
    assert math.exp(biopsy.mu) < 50 < 200 < math.exp(transplant.mu)


@pytest.mark.parametrize("typo", [9, 900])
def test_a_mistyped_duration_barely_moves_the_estimate(typo):
    model = learn(log_of([80, 85, 90, 90, 95, 100, typo], "Hernia"))
    assert math.exp(model.estimate({"procedure": "Hernia"}, None).mu) == pytest.approx(90, rel=0.05)


@pytest.mark.parametrize("slip", [0.1, 10])
def test_a_mistyped_booked_time_is_passed_over_in_the_list_and_in_the_log(slip):
    usual = math.exp(HOSPITAL.mu[0])
    assert MODEL.estimate(CASE, usual * slip) == replace(MODEL.estimate(CASE, None), odd_booking=True)
    model = learn(replace(PAST, booked=PAST.booked * np.where(np.arange(len(PAST)) % 100, 1, slip)))
    assert model.estimate(CASE, 1.3 * usual).mu == pytest.approx(
        MODEL.estimate(CASE, 1.3 * usual).mu, abs=0.03
    )


def test_procedures_that_never_vary_get_a_narrow_spread_above_zero():
    model = learn(log_of([60, 120] * 200, ["A", "B"] * 200, booked=90))
    estimate = model.estimate({"procedure": "B"}, 90)
    assert math.exp(estimate.mu) == pytest.approx(120, rel=0.01)
    assert 0.02 < estimate.sigma < 0.07


@pytest.mark.parametrize(
    ("logged", "asked", "same"),
    [
        ("Dr Müller", " DR  MU\u0308LLER", True),
        ("6,00", "6", True),
        ("6", "6.0", True),
        ("007", "7", False),
        ("1,000", "1", False),
        ("5-469.20", "5-469.2", False),
    ],
)
def test_which_spellings_are_one_label(logged, asked, same):
    model = learn(log_of([60], logged))
    assert model.estimate({"procedure": asked}, None).past_cases == same
    assert model.known("procedure") == {logged: 1}


def test_suggests_the_logs_commonest_spelling_for_a_typo_only():
    model = learn(log_of([60] * 4, ["Colectomy", "colectomy", "Colectomy", "28110"]))
    suggestions = [model.nearest("procedure", name) for name in ("colectmy", "Cataract", "28111")]
    assert suggestions == ["Colectomy", None, None]


def test_refuses_a_column_that_identifies_patients():
    with pytest.raises(InputError, match=r"'mrn'.*--by"):
        check_labels(log_of([60] * 50, "Hernia", mrn=[f"P{row}" for row in range(50)]))


def test_cross_validation_foretells_the_accuracy_on_fresh_cases():
    ticks = []
    accuracy = cross_validate(PAST, lambda: ticks.append(1))
    assert (accuracy.cases, len(ticks)) == (3000, 5)
    assert accuracy.pinball_min == pytest.approx(score(FRESH, percentiles(MODEL, FRESH)).pinball_min, rel=0.1)
    assert accuracy.booked_error_min == pytest.approx(np.abs(PAST.minutes - PAST.booked).mean())
    assert cross_validate(PAST.take(np.arange(19))) is None


def test_the_pinball_loss_of_a_single_number_is_half_its_error():
    accuracy = score(log_of([100, 40], "A"), np.full((2, 10), 60.0))
    assert (accuracy.pinball_min, accuracy.median_error_min) == pytest.approx((15, 30))
    assert accuracy.booked_error_min is None
