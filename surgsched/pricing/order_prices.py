"""What the searches for one room's order ask of whatever prices it. Cases are named by their index.

A beginning is the first few cases of an order. To extend them, `cases[i]` follows beginning `rows[i]`.
"""

from typing import Protocol, TypeVar

from surgsched.basics.arrays import Ints
from surgsched.searching.ranks import Ranks

State = TypeVar("State")  # the room after each of many beginnings: their sets, or when it is ready


class OrderPrices(Protocol[State]):
    effort: float  # the work of pricing one step, where 1 is that in a short list of ordinary cases
    opening: State  # before any case

    def of_orders(self, orders: Ints) -> Ranks:
        """Return the rank of each whole order."""

    def steps_for(self, beginnings: int, sets: int, position: int) -> int:
        """Return the steps that it takes to extend so many beginnings, which lead to so many sets."""

    def extended(self, state: State, rows: Ints, cases: Ints, position: int) -> tuple[Ranks, list[Ints]]:
        """Return what each case adds to the rank of its row's beginning, and keys for how it leaves the room.

        Beginnings with the same cases and the same keys have the same future, so only the best need be kept.
        """

    def after(self, state: State, rows: Ints, cases: Ints, position: int) -> State:
        """Return the room after each of those beginnings has taken its case."""

    def least_to_come(self, state: State, sets: Ints, position: int) -> Ranks:
        """Return a lower bound on what the cases not in each set will add, from this position on."""
