"""The length of a list is a sign of how long its cases are, and never a cause."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from surgsched import estimate, fit, plan, replan
from tests.running import FIXTURES


def booked_log(knows=True):
    """Hips come two to four to a list, and eyes four to ten. A longer list has the easier cases."""
    random, rows = np.random.default_rng(0), []
    for date in pd.date_range("2026-01-01", periods=120):
        for room, name, usual, sizes in (("1", "Hip", 130, (2, 5)), ("2", "Eye", 30, (4, 11))):
            size = int(random.integers(*sizes))
            typical = usual * (np.mean(sizes) / size) ** (0.7 * knows)
            rows += [(date, room, name, typical * random.lognormal(0, 0.15)) for _ in range(size)]
    return pd.DataFrame(rows, columns=["date", "room", "procedure", "minutes"])


@cache
def learned():
    return fit(booked_log())


def hips(size, **columns):
    return pd.DataFrame({"id": range(size), "procedure": "Hip", **columns})


def means(result):
    return [case.mean_min for room in result.rooms for case in room.cases]


def test_it_is_used_only_where_it_helps_and_can_be_turned_off():
    assert "list length" in learned().uses and learned().list_length.gain > 0.1
    assert any("hindsight" in note for note in learned().notes)
    assert not fit(booked_log(knows=False)).list_length.used
    assert fit(booked_log(), no_list_length=True).uses == ("procedure",)


@pytest.mark.parametrize("size", [2, 4])
def test_estimates_follow_the_length(size):
    expected = 130 * (3.5 / size) ** 0.7
    assert means(plan(hips(size), model=learned()))[0] == pytest.approx(expected, rel=0.06)
    assert estimate(hips(size), model=learned()).cases[0].mean == pytest.approx(expected, rel=0.06)


def test_ten_hips_do_not_look_as_if_they_fit():
    result = plan(hips(10), model=learned(), end="18:00")
    assert means(result)[0] == means(plan(hips(4), model=learned()))[0]
    assert result.rooms[0].finish.overrun_chance > 0.99 and any(
        "so long a list" in note for note in result.notes
    )


def test_cancelled_rows_count():
    whole = means(plan(hips(4), model=learned()))
    assert means(plan(hips(4, status=["", "", "cancelled", "cancelled"]), model=learned())) == whole[:2]


def test_placing_or_adding_a_case_changes_no_duration():
    unsigned = means(plan(hips(2), model=learned(), no_list_length=True))[0]
    for rooms in (1, 3):
        assert set(means(plan(hips(4), model=learned(), rooms=rooms))) == {unsigned}
    assert {case.mean for case in estimate(hips(40), model=learned()).cases} == {unsigned}
    booked = means(plan(hips(2), model=learned()))
    day = replan(hips(3, appointment=["8:00", "11:00", ""]), model=learned(), now="7:00")
    assert sorted(means(day)) == sorted([*booked, unsigned])


def test_a_version_2_file_gives_the_estimates_it_always_gave():
    ours, stored = (means(plan(hips(3), model=model)) for model in (learned(), FIXTURES / "model_v2.json"))
    assert stored == pytest.approx(ours, rel=0.03)
    assert stored[0] == pytest.approx(144.290, abs=1e-3)
