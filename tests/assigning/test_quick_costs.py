"""The searches' quick estimates have formulas of their own, so each is tied here to what `plan` states."""

import math

import numpy as np
import pytest

from surgsched import plan
from surgsched.assigning.filling.loads import OverrunGauge, SessionList
from surgsched.assigning.moment_estimate import MomentEstimate
from surgsched.model.day import turnover_of
from surgsched.model.families import lognormal_from_logs
from surgsched.model.job import Job
from surgsched.model.sessions import Session
from surgsched.model.settings import Settings
from tests.oracles import random_cases

SEEDS = range(12)


def clock(minutes):
    """The time of day, so many minutes after the usual start."""
    return "{:02}:{:02}".format(*divmod(8 * 60 + minutes, 60))


def as_jobs(cases, settings):
    return [
        Job(
            case.case_id,
            (lognormal_from_logs(math.log(case.median), case.sigma),),
            row=row,
            turnover=turnover_of(settings),
            wait_cost=settings.wait_cost,
        )
        for row, case in enumerate(cases)
    ]


def estimate_errors(seed, **options):
    """The relative errors in cost and in mean finish, for three to six cases that nearly fill a session."""
    options |= {"turnover": 15, "overtime_cost": 1.5, "wait_cost": (1, 3)[seed % 2]}
    settings = Settings(**options)
    cases = random_cases(np.random.default_rng(seed), 3 + seed % 4)
    jobs = as_jobs(cases, settings)
    work = sum(job.mean + job.turnover.mean for job in jobs)
    length = round(work * (0.9, 1.0, 1.1)[seed % 3])

    planned = plan(cases, order="given", method="exact", end=clock(length), **options)
    cost, finish = MomentEstimate(jobs, settings, length).price(range(len(jobs)), lost=0.0)
    return cost / planned.expected_cost - 1, finish / planned.rooms[0].finish.mean_min - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "most_cost_error", "mean_cost_error", "most_finish_error"),
    [
        ({"policy": "no-idle"}, 0.015, 0.007, 1e-6),
        ({"policy": "no-idle", "quote": "finish"}, 0.015, 0.007, 1e-6),
        ({"policy": "no-idle", "delay_cost": 0.1}, 0.03, 0.02, 1e-6),
        ({"policy": "no-early"}, 0.34, 0.18, 0.13),
        ({"policy": "flexible"}, 0.23, 0.12, 0.2),
    ],
    ids=["no-idle", "finishes", "delay cost", "no-early", "flexible"],
)
def test_the_quick_cost_of_a_room_is_near_the_plans(
    options, most_cost_error, mean_cost_error, most_finish_error
):
    """`--rooms` anneals on it. The limits are just above the errors measured, which holds make far larger."""
    cost_errors, finish_errors = np.abs([estimate_errors(seed, **options) for seed in SEEDS]).T
    assert cost_errors.max() < most_cost_error
    assert cost_errors.mean() < mean_cost_error
    assert finish_errors.max() < most_finish_error


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options",
    [{"turnover": 15}, {"turnover": 15, "turnover_sd": 5, "late_start": 10, "late_start_sd": 10}],
    ids=["punctual", "late starts"],
)
def test_the_quick_chance_of_running_over_is_the_plans(options, seed):
    """`fill` trusts it unless it is within 0.0003 of the risk. The morning often delays the afternoon."""
    settings = Settings(**options)
    sessions = [Session(0, 240), Session(255, 480)]
    cases = random_cases(
        np.random.default_rng(seed),
        6,
        medians=(40, 80),
        session_start=lambda k: clock(sessions[k // 3].start),
        session_end=lambda k: clock(sessions[k // 3].end),
    )
    jobs = as_jobs(cases, settings)
    lists = [
        SessionList(sessions[0], jobs[:3], settings.risk),
        SessionList(sessions[1], jobs[3:], settings.risk),
    ]

    quick = [load.chance for load in OverrunGauge(settings, span=480).weigh(lists)]
    (room,) = plan(cases, order="given", **options).rooms
    assert quick == pytest.approx([session.finish.overrun_chance for session in room.sessions], abs=3e-4)
