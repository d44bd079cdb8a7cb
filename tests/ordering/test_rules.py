from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surgsched import Case, InputError, plan
from tests.oracles import obeys
from tests.running import cases_of, ids, refusal, run

LIST = "id,median,sigma,place,after\nA,200,0.2,{},{}\nB,30,0.5,{},{}\nC,60,0.3,{},{}\n"
FREE = LIST.format(*[""] * 6)


def order(text, options=""):
    return "".join(case["case_id"] for case in cases_of(text, options))


@pytest.mark.parametrize(
    ("rule", "expected"), [("svf", "BCA"), ("given", "ABC"), ("longest", "ACB"), ("'C, A,B'", "CAB")]
)
def test_each_rule_gives_its_order(rule, expected):
    assert order(FREE, f"--order {rule}") == expected


def test_ties_keep_the_files_order_whatever_form_they_are_in():
    assert order("id,mean,sd,variance\nZ,90,10,\nY,30,,100\nX,60,10,\nW,60,5,") == "WZYX"


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from([None, None, None, "first", "last", 1, 2, 4]), min_size=5, max_size=5),
    st.lists(st.sampled_from([None, None, None, None, "0", "1", "2"]), min_size=5, max_size=5),
    st.sampled_from(["svf", "shortest", "longest", "best"]),
)
def test_rules_are_obeyed_whenever_any_order_could_and_refused_otherwise(places, afters, rule):
    cases = [Case(str(k), mean=90 - 7 * k, sd=10 + k, place=places[k], after=afters[k]) for k in range(5)]
    if any(obeys(order, cases) for order in permutations("01234")):
        assert obeys(ids(plan(cases, order=rule).rooms[0]), cases)
    else:
        with pytest.raises(InputError, match="no order"):
            plan(cases, order=rule)


def test_a_contradiction_names_just_the_cases_in_it():
    message = refusal(LIST.format("first", "", "", "C", "", "B"))
    assert "B (after C) in row 3" in message and "C (after B) in row 4" in message and "A (" not in message


@pytest.mark.parametrize("options", ["--order given", "--order A,B,C"])
def test_an_order_that_breaks_a_rule_is_kept_with_a_warning(options):
    text = LIST.format("last", *[""] * 5)
    assert order(text, options) == "ABC"
    assert "breaks the rule for A (place last)" in run(f"plan {options}", stdin=text).err


@pytest.mark.parametrize(
    ("sequence", "fault"), [("A,B", "misses C"), ("A,B,B,C", "repeats B"), ("A,B,C,D", "names D")]
)
def test_a_wrong_sequence_is_refused_by_name(sequence, fault):
    assert fault in refusal(FREE, f"--sequence {sequence}", "compare")


def test_after_must_name_a_case():
    assert "row 2, column after: A is to follow Q" in refusal(LIST.format("", "Q", *[""] * 4))
