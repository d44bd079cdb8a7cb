"""Whether chance could explain a group's figure.

Cases of one session run late together, and so may the sessions of one day. So the unit is all that a group
did on one date. The test deals those units out to the groups at random, and compares each group with the
worst group of each deal (Westfall and Young's max-T). That allows for the number of groups, and assumes no
shape of distribution: late starts are skewed, and most days have no cancellation.
"""

import numpy as np
from scipy.special import stdtrit

from surgsched.basics.arrays import Floats, Ints
from surgsched.reviewing.tallies import Tally

FALSE_ALARMS = 0.02  # the chance of naming any group at all, where none truly differs
FEWEST_DAYS = 5  # of a group, and of the others
_SURE_OF_A_SHORTFALL = 0.95  # less is asked of windows, since they blame nobody
_DEALS = 999
_AT_ONCE = 111
_SEED = 0
_TIE = 1e-9


def _units(tally: Tally) -> tuple[Floats, Floats, Ints]:
    """The amount, the whole and the group of each unit, in order of groups."""
    days = tally.day.max() + 1
    keys, unit = np.unique(tally.group * days + tally.day, return_inverse=True)
    amount = np.bincount(unit, tally.amount).astype(float)
    out_of = np.bincount(unit, tally.out_of).astype(float)
    return amount, out_of, keys // days


def worse_groups(tally: Tally, figures: int) -> list[int]:
    """Return the groups whose figure is higher than chance could explain, the surest first.

    The chance of a false alarm is shared among so many `figures`, which are all being tested.
    """
    if not len(tally.amount):
        return []
    amount, out_of, group = _units(tally)
    groups, starts, sizes = np.unique(group, return_index=True, return_counts=True)
    is_tested = (sizes >= FEWEST_DAYS) & (len(group) - sizes >= FEWEST_DAYS)
    if not is_tested.any():
        return []
    excess = amount - out_of * amount.sum() / out_of.sum()
    scores = excess / np.sqrt(out_of)  # so that a busy day varies no more than a quiet one
    scores -= scores.mean()
    spread = np.sqrt(sizes * (1 - sizes / len(group)))[is_tested]

    def standing(dealt: Floats) -> Floats:
        return np.asarray(np.add.reduceat(dealt, starts, axis=-1)[..., is_tested] / spread)

    observed = standing(scores)
    most = round(FALSE_ALARMS / figures * (_DEALS + 1)) - 1  # deals that may match a group that is named
    matched = np.zeros(len(observed), int)
    random = np.random.default_rng(_SEED)
    for _ in range(_DEALS // _AT_ONCE):
        worst = standing(random.permuted(np.tile(scores, (_AT_ONCE, 1)), axis=1)).max(axis=1)
        matched += (worst[:, None] >= observed - _TIE).sum(axis=0)
        if matched.min() > most:
            return []
    is_named = (matched <= most) & (np.add.reduceat(excess, starts)[is_tested] > _TIE)
    return [int(groups[is_tested][k]) for k in np.argsort(-observed) if is_named[k]]


def falls_short(tally: Tally, aim: float) -> bool | None:
    """Return whether a share is further below its aim than chance could explain. None with too few units."""
    amount, out_of, _ = _units(tally)
    units = len(amount)
    if units < FEWEST_DAYS:
        return None
    total = out_of.sum()
    share = amount.sum() / total
    between_units = np.sum((amount - share * out_of) ** 2) * units / (units - 1) / total**2
    error = np.sqrt(max(between_units, aim * (1 - aim) / total))
    return bool(aim - share > stdtrit(units - 1, _SURE_OF_A_SHORTFALL) * error)
