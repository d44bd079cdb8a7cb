"""What a review says in words: where the most time went, who stands out, and whether the windows held."""

from collections.abc import Mapping, Sequence

import pandas as pd

from surgsched.basics.wording import count, room_called
from surgsched.model.settings import WINDOW
from surgsched.results.reviews import Difference, Loss, WindowCheck
from surgsched.reviewing.beyond_chance import falls_short, worse_groups
from surgsched.reviewing.tallies import Tally, window_misses

_MOST_LOSSES = 3
_IN_HOURS = 120  # minutes, from which a total is given in hours
_OF_A_GROUP = {
    "late_start_min": "{name}: sessions started {value} late on average ({total})",
    "turnover_min": "{name}: turnovers took {value} on average",
    "early_finish_min": "{name}: sessions ended {value} early on average ({total})",
    "overrun_min": "{name}: sessions ran {value} over on average ({total})",
    "cancelled": "{name}: {value} of cases were cancelled",
}


def _total(minutes: float) -> str:
    return count(round(minutes / 60), "hour") if minutes >= _IN_HOURS else count(round(minutes), "minute")


def _amount(figure: str, value: float) -> str:
    if figure == "cancelled":
        return f"{value:.1%}"
    return f"{value:.1f} minutes" if 0 < value < 2 else count(round(value), "minute")


def differences_in(
    tallies: Mapping[str, Tally], names: Sequence[str], unnamed: int, are_rooms: bool
) -> list[Difference]:
    """Return each group that does worse than chance could explain. The `unnamed` one is never singled out."""
    found = []
    for figure, words in _OF_A_GROUP.items():
        tally = tallies[figure]
        for group in worse_groups(tally, len(_OF_A_GROUP)):
            is_in = tally.group == group
            value = float(tally.amount[is_in].sum() / tally.out_of[is_in].sum())
            others = float(tally.amount[~is_in].sum() / tally.out_of[~is_in].sum())
            if group != unnamed and _amount(figure, value) != _amount(figure, others):
                total = _total(tally.amount[is_in].sum())
                name = names[group]
                if are_rooms and room_called(name) != name:
                    name = f"Room {name}"
                said = words.format(name=name, value=_amount(figure, value), total=total)
                text = f"{said}, against {_amount(figure, others)} for the rest."
                found.append(Difference(figure, names[group], value, others, text))
    return found


def greatest_losses(
    tallies: Mapping[str, Tally], cases: pd.DataFrame, in_sessions: pd.DataFrame
) -> list[Loss]:
    """Return the three ways in which most time was lost, greatest first.

    Some turnover is needed, so only that beyond the room's median is lost. A cancelled case loses its
    booked time, or with none the mean time of the cases done.
    """
    gaps = in_sessions["gap"]
    slow = float((gaps - gaps.groupby(in_sessions["room"]).transform("median")).clip(lower=0).sum())
    off = cases.loc[~cases["is_done"], "booked"].fillna(cases["minutes"].mean())
    lost = {figure: float(tallies[figure].amount.sum()) for figure in _OF_A_GROUP}
    lost |= {"turnover_min": slow, "cancelled": float(off.sum())}
    words = {
        "late_start_min": "Sessions started {mean} late on average: {total} in all.",
        "turnover_min": "Turnovers took {mean} on average: {total} beyond their rooms' medians.",
        "early_finish_min": "Sessions ended {mean} early on average: {total} in all.",
        "overrun_min": "Sessions ran {mean} over on average: {total} in all.",
        "cancelled": "Cancellations took {cases} off the lists ({mean}): about {total}.",
    }
    cancelled = count(len(off), "case")
    losses = []
    for figure, minutes in lost.items():
        if minutes >= 1 and (mean := tallies[figure].overall()) is not None:
            text = words[figure].format(mean=_amount(figure, mean), total=_total(minutes), cases=cancelled)
            losses.append(Loss(figure, minutes, text))
    return sorted(losses, key=lambda loss: -loss.lost_min)[:_MOST_LOSSES]


def window_check(cases: pd.DataFrame, tally: Tally) -> WindowCheck | None:
    """Return whether the saved plans' windows held, or None if no start had one."""
    if (share := tally.overall()) is None:
        return None
    misses = window_misses(cases)
    early = int((misses < 0).sum())
    late = int((misses > 0).sum())
    aim = round(WINDOW[1] - WINDOW[0], 6)
    starts = len(tally.amount)
    text = f"The plans' windows held {share:.0%} of {count(starts, 'start')}; the aim is {aim:.0%}."
    if share < aim:
        is_short = falls_short(tally._replace(group=0 * tally.group), aim)
        text += f" Of the rest, {early:,} came before and {late:,} after. "
        text += {
            None: "There are too few days to judge by.",
            False: "Chance could explain the shortfall.",
            True: "That is more than chance: check the turnover, late start and durations that plans use.",
        }[is_short]
    return WindowCheck(starts, early, late, aim, text)
