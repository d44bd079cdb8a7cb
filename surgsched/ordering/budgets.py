"""How much work a search may do, and what it gives back.

Budgets count sets or orders priced, never seconds, so the same list always gets the same answer.
"""

from typing import NamedTuple

from surgsched.model.job import Job


class Budget(NamedTuple):
    """Sets and steps are in units of `OrderPrices.effort`."""

    sets: float  # priced in the paper's room
    steps: float  # where the clock can bind: positions priced
    orders: int  # for a room that may wait: up to so many, all are tried
    steps_with_holds: float  # beyond that: positions priced in a local search
    finalists: int  # orders whose holds are then found in full


QUICK = Budget(sets=2_500, steps=2_500, orders=6, steps_with_holds=0, finalists=0)  # to judge an order
EVERYDAY = Budget(sets=2_500, steps=60_000, orders=120, steps_with_holds=8_000, finalists=4)  # the default
THOROUGH = Budget(sets=1_200_000, steps=900_000, orders=720, steps_with_holds=150_000, finalists=12)


class Found(NamedTuple):
    jobs: tuple[Job, ...]
    proved: bool
