"""What a list's headers and cells mean."""

import math

import pytest

from tests.running import cases_of, refusal, run

SIGMA = math.sqrt(math.log(1 + 1 / 9))  # of a lognormal with mean 90 and sd 30


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Case No.,Average,Std Dev\nA,90,30", ""),
        ("id,mean,variance\nA,90,900", ""),
        (f"id,meanlog,sdlog\nA,{math.log(90) - SIGMA**2 / 2},{SIGMA}", ""),
        (f"id,median,sigma\nA,{90 * math.exp(-(SIGMA**2) / 2)},{SIGMA}", ""),
        ("id,mean (h),sd (min)\nA,1.5,30", ""),
        ("id;mean;sd\nA;1,5;0,5", "--unit hours"),
        ("id,mean,variance\nA,5400,3240000", "--unit seconds"),
        ("id|Dauer|Streuung\nA|1:30|30 min", "--column mean=Dauer --column sd=streuung"),
        ("id,step,mean,sd\nA,induction,20,18\nA,surgery,70,24", ""),
        ("id,mean,sd\nA,90,30\nTotal,90,", ""),
    ],
)
def test_every_form_of_one_duration(text, options):
    (case,) = cases_of(text, options)
    assert (case["case_id"], case["mean_min"], case["sd_min"]) == ("A", 90, 30)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,mean,sd\nA,1.5,0.5\nB,2,0.4", "--unit hours"),
        ("id,mean,sd\nA,5400,900", "48 hours"),
        ("id,median,sigma\nA,60,2.1", "limit of 2"),
        ("id,mean,sd,variance\nA,60,10,400", "disagrees"),
        ("id,mean,sd,family\nA,60,10,gama", "Did you mean gamma"),
        ("id,mean,sd,place\nA,60,10,soon", "column place"),
        ("id,mean,sd\nA,60,5,10", "no header above it"),
        ("id,mean\nA,60", "column sd"),
        ("id,Booked Time\nA,08:00\nB,10:30", "looks like times of day"),
        ("id,mean,sd,family,min,max\nA,50,45,beta,10,90", "too wide"),
    ],
)
def test_implausible_values_are_refused(text, phrase):
    assert phrase in refusal(text)


@pytest.mark.parametrize(("header", "meant"), [("plcae", "place"), ("turnovr", "turnover")])
def test_a_near_miss_is_not_carried_through_in_silence(header, meant):
    assert f"Did you mean {meant}" in run("plan", stdin=f"id,mean,sd,{header}\nA,60,5,1").err


def test_start_time_beside_wheels_in_is_the_incision():
    text = "id,mean,sd,OR Schedule,Start Time,Wheels In\nA,60,0,8:00,8:40,8:10\nB,60,0,9:00,,"
    assert cases_of(text, "--now 8:45", "replan")[0]["appointment"] == "09:10"


def test_booked_alone_is_a_median_with_a_stated_spread():
    done = run("plan -f json --booked-sigma 0.4", stdin="booked\n60\n90")
    second = done.json()["rooms"][0]["cases"][1]
    assert (second["case_id"], second["appointment_min"]) == ("2", 60)
    assert "sigma 0.4" in done.err


def test_other_columns_are_carried_unchanged_even_under_a_name_of_ours():
    (case,) = cases_of("id,mean,sd,Ward,method\n007,60,5,1e5,open")
    assert (case["Ward"], case["method (list)"], case["method"]) == ("1e5", "open", "fixed")


def test_a_normal_with_much_mass_below_zero_gets_a_warning():
    assert "below zero" in run("plan", stdin="id,mean,sd,family\nA,30,20,normal").err
