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
        ("id,mean,sd\nA,90,30\nTotal,90,\nTotal Theatre 1,90,30\nAverage,90,30", ""),
        ("room,id,mean,sd\nOR1,A,90,30\nOR1 Total,,90,30", ""),
        ("id,mean (hhmm),sd (hh:mm)\nA,0130,30", ""),
        ("id,Duration,\n,mean,sd\nA,90,30", ""),
        ("id,mean,sd,Shift\nA,90,30,AM", ""),
        (f"id,median,sigma,Shift\nA,{90 * math.exp(-(SIGMA**2) / 2)},{SIGMA},2", ""),
    ],
)
def test_every_form_of_one_duration(text, options):
    (case,) = cases_of(text, options)
    assert (case["case_id"], case["mean_min"], case["sd_min"]) == ("A", 90, 30)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,mean,sd\nA,1.5,0.5\nB,2,0.4", "--unit hours"),
        ("id,mean (h),sd\nA,2,0.5", "column sd: '0.5' has no unit"),
        ("id,mean,variance\nA,2h,0.25", "has no unit"),
        ("id,mean (h),sd (h),turnover (h)\nA,2,0.5,20", "implausible in hours"),
        ("id,duration\nA,60", "Did you mean booked"),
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


@pytest.mark.parametrize(
    ("header", "meant"),
    [("plcae", "place"), ("turnovr", "turnover"), ("position", "place")],
)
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


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,mean,sd\nA,90,0.3", "spread is under a minute"),
        ("id,mean,sd\nA,45:00,10:00", "over 12 hours"),
        ("id,mean,sd\nA,90,9\nB,60,9\nC,1.5,0.5", "row 4: under 4 minutes"),
        ("procedure,booked\nHip,120\nKnee,90\n,210", "row 4 equals the sum"),
    ],
)
def test_doubtful_values_get_a_warning(text, phrase):
    done = run("plan", stdin=text)
    assert done.code == 0 and phrase in done.err


def test_a_procedure_called_total_is_a_case():
    assert len(cases_of("procedure,booked\nTotal hip replacement,120\nThyroidectomy total,90")) == 2


@pytest.mark.parametrize(
    ("column", "first", "second", "shared"),
    [
        ("needs", '"C-arm, Laser"', "c-arm", True),
        ("surgeon", "North / South", "South", True),
        ("surgeon", '"North, A"', '"South, A"', False),
        ("surgeon", "North (ENT/Skin)", "South (Eye/Skin)", False),
        ("surgeon", "n/a", "N/A", False),
    ],
)
def test_names_joined_in_a_cell(column, first, second, shared):
    cases = cases_of(f"room,mean,sd,{column}\n1,60,0,{first}\n2,90,0,{second}")
    assert cases[1]["appointment_min"] == 60 * shared


@pytest.mark.parametrize(
    "option", ["--idle-cost 5", "--booked-sigma 0.5", "--policy no-early --early-cost 2"]
)
def test_an_option_that_changes_nothing_here_says_so(option):
    assert option.split()[-2] in run(f"plan {option}", stdin="id,mean,sd\nA,60,5").err
