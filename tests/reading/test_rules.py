"""Nothing that looks like a rule is passed over, and rules that cannot all hold are refused."""

import pytest

from tests.running import cases_of, refusal, run


@pytest.mark.parametrize(
    ("text", "options", "phrase"),
    [
        ("id,mean,sd\nA,60,5\nLunch,30,0", "", "row 3: this looks like a break"),
        ("id,mean,sd,kind\nA,60,5,Elective", "", "holds Elective, so it is carried but not used"),
        ("id,mean,sd,Side,Ward\nA,60,5,L,4", "", "Carried but not used: Side and Ward."),
        ("id,mean,sd,appointment\nA,60,5,09:00", "", "copy it to a column called at"),
        ("id,mean,sd,kind\nA,60,5,\nTea,15,0,break", "", "The break Tea has no time"),
        ("id,mean,sd,kind,not_before\nA,200,5,,\nTea,15,0,break,09:00", "", "give it a start_by"),
        ("id,mean,sd,not_before\nA,60,5,\nB,60,9,09:00", "--method fw", "fw"),
    ],
)
def test_what_is_not_used_is_named(text, options, phrase):
    done = run(f"plan {options}", stdin=text)
    assert done.code == 0 and phrase in done.err


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,mean,sd,at\nA,60,5,10:00\nB,60,5,10:00", "B and A (row 2) are both to start at 10:00"),
        ("id,room,surgeon,mean,sd,at\nA,1,S1,60,5,10:00\nB,2,S1,60,5,10:00", "both need S1"),
        ("id,mean,sd,not_before,start_by\nA,60,5,11:00,10:00", "cannot start before 11:00"),
        ("id,mean,sd,session_start,finish_by\nA,60,5,13:00,12:00", "its room opens at 13:00"),
        ("id,mean,sd,session_end,not_before\nA,60,5,12:00,12:30", "its session ends at 12:00"),
        ("id,mean,sd,not_before,start_by,after\nA,60,5,11:00,,\nB,60,5,,10:00,A", "must follow A (row 2)"),
        ("id,mean,sd,session_start,session_end\nA,60,5,13:00,12:00", "is not after the session's start"),
        ("id,mean,sd,session_start,session_end\nA,60,5,08:00,13:00\nB,60,5,12:00,17:00", "two at once"),
        ("id,mean,sd,not_before\nA,60,5,soon", "not_before"),
    ],
)
def test_rules_that_cannot_hold_are_refused(text, phrase):
    assert phrase in refusal(text)


def test_a_break_has_no_patient_and_no_turnover_after_it():
    text = "id,mean,sd,kind,at\nA,60,0,,08:00\nTea,20,0,break,09:10\nB,60,0,,"
    _, tea, last = cases_of(text, "--turnover 10")
    assert (tea["arrive"], last["appointment"]) == ("", "09:30")


def test_a_time_that_a_release_can_move_comes_from_the_lattice():
    text = "id,mean,sd,not_before\nA,60,5,\nB,60,9,09:00\nC,60,12,"
    assert [case["method"] for case in cases_of(text, "--order given")] == ["fixed", "exact", "exact"]
