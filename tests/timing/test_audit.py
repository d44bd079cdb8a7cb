"""A plan that contradicts itself is an internal error, and is not shown."""

from dataclasses import replace

import pytest

from surgsched.pricing import room_pricing
from tests.running import SAMPLES, run


def finish(**changes):
    return lambda table: replace(table, finishes=(replace(table.finish, **changes),))


def last_slot(**changes):
    return lambda table: replace(table, slots=(*table.slots[:-1], replace(table.slots[-1], **changes)))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (finish(p50_min=200.0), "what follows C1 would usually come before it starts"),
        (finish(overrun_chance=1.0), "chance of running over disagrees"),
        (finish(overrun_chance=0.0), "chance of running over disagrees"),
        (finish(p90_min=300.0), "likely finish is after the late one"),
        (finish(mean_min=float("nan")), "not a number"),
        (last_slot(time=-30.0), "before it could start"),
        (last_slot(hold=600.0), "still held"),
        (last_slot(window=(400.0, 300.0)), "ends before it begins"),
    ],
)
@pytest.mark.parametrize("command", ["plan", "compare"])
def test_a_spoilt_plan_is_not_shown(monkeypatch, command, spoil, words):
    audited = room_pricing.audited
    monkeypatch.setattr(room_pricing, "audited", lambda table, day: audited(spoil(table), day))
    done = run(f"{command} --turnover 20 --end 17:30 --order svf", SAMPLES / "day.csv")
    assert (done.code, done.data) == (3, b"") and done.err.startswith("Internal error")
    # `compare` stops at its first order, the given one, in which C5 is last.
    assert (words.replace("C1", "C5") if command == "compare" else words) in done.err
