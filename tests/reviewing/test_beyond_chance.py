"""A review names a room or a surgeon only for a difference that is real."""

import numpy as np
import pytest

import surgsched
from surgsched.reviewing.beyond_chance import falls_short
from surgsched.reviewing.tallies import Tally
from tests.reviewing.units import unit_log


@pytest.mark.slow
@pytest.mark.parametrize("group_by", ["surgeon", "room"])
def test_where_nobody_differs_almost_nobody_is_named(group_by):
    """One review in fifty may name someone, so over 3 of 60 would be a surprise."""
    reviews = [surgsched.review(unit_log(seed, days=30), group_by=group_by) for seed in range(60)]
    assert sum(bool(review.differences) for review in reviews) <= 3


def test_a_room_that_really_starts_late_is_named():
    review = surgsched.review(unit_log(slow_room=20))
    (late,) = [found for found in review.differences if found.figure == "late_start_min"]
    assert late.name == "T1" and late.value - late.others == pytest.approx(20, abs=6)


def test_a_few_days_name_nobody_however_bad():
    assert surgsched.review(unit_log(days=4, slow_room=90)).differences == ()


def test_starts_that_miss_together_are_one_piece_of_evidence():
    def held(inside):
        days = np.repeat(np.arange(10), 10)
        return Tally(np.ravel(inside).astype(float), np.ones(100), 0 * days, days)

    two_bad_days = np.repeat(np.arange(10) >= 2, 10)
    two_misses_a_day = np.tile(np.arange(10) >= 2, 10)
    assert (falls_short(held(two_bad_days), 0.9), falls_short(held(two_misses_a_day), 0.9)) == (False, True)
