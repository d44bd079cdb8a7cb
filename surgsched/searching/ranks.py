"""How plans rank: by their deadlines, then by their surgeons' lists, and last by their cost."""

from typing import NamedTuple

import numpy as np

from surgsched.basics.arrays import Bools, Floats, Ints

_ALIKE = 1 / 128  # of a missed deadline. Smaller differences are noise, and leave the cost to decide
_FOR_FAILING = 0.25  # failing a deadline at all is as bad as failing it this much more often
_HOPELESS = 0.99  # from this chance up, it is the minutes late that tell one order from another


class Rank(NamedTuple):
    """The lesser is the better, field by field. Each field adds up over the cases."""

    missed: float = 0.0  # deadlines that are not met: 1 for each, and more the likelier its miss
    minutes_late: float = 0.0  # expected, past the deadlines that are all but sure to be missed
    splits: float = 0.0  # interruptions of surgeons' lists
    cost: float = 0.0

    @property
    def lateness(self) -> tuple[float, float]:
        """Return the part that is about deadlines."""
        return self.missed, self.minutes_late

    def beats(self, other: "Rank", margin: float) -> bool:
        """Return whether this is the better, where a cost must be lower by that share to count."""
        return self < other._replace(cost=other.cost - margin * abs(other.cost) - 1e-6)


Ranks = Floats  # many at once: a row for each field of `Rank`, and a column for each plan
MISSED, MINUTES_LATE, SPLITS, COST = range(len(Rank._fields))


def no_ranks(count: int) -> Ranks:
    """Return the ranks of so many plans that have no case yet."""
    return np.zeros((len(Rank._fields), count))


def deadline_ranks(chance: Floats, minutes_late: Floats, risk: float | Floats) -> Ranks:
    """Return the ranks of cases with these chances of missing a deadline. Up to `risk`, it counts as met."""
    ranks = no_ranks(len(chance))
    fails = chance > risk
    severity = 1 + (chance - risk) / _FOR_FAILING
    ranks[MISSED] = fails * np.round(severity / _ALIKE) * _ALIKE
    ranks[MINUTES_LATE] = fails * (chance > _HOPELESS) * np.round(minutes_late)
    return ranks


def as_list(ranks: Ranks) -> list[Rank]:
    """Return each plan's rank on its own."""
    return list(map(Rank._make, ranks.T.tolist()))


def best_first(ranks: Ranks) -> Ints:
    """Return the plans' numbers, from the best to the worst."""
    return np.asarray(np.lexsort(ranks[::-1]))


def no_worse_than(ranks: Ranks, ceiling: Rank) -> Bools:
    """Return, for each plan, whether it is at least as good as this rank."""
    passes = np.ones(ranks.shape[1], dtype=bool)
    for values, limit in zip(ranks[::-1], ceiling[::-1], strict=True):
        passes = (values < limit) | ((values == limit) & passes)
    return passes


def best_in_groups(ranks: Ranks, groups: Ints) -> Ints:
    """Return the number of the best plan in each group. Groups are numbered from 0, with none left out."""
    count = int(groups.max()) + 1
    rivals = np.arange(len(groups))
    for values in ranks[ranks.any(axis=1)]:
        least = np.full(count, np.inf)
        np.minimum.at(least, groups[rivals], values[rivals])
        rivals = rivals[values[rivals] == least[groups[rivals]]]
    best = np.empty(count, dtype=np.intp)
    best[groups[rivals]] = rivals
    return best
