"""Which rooms must be planned together, because a person or a machine can hold one of their cases back."""

from collections import Counter
from collections.abc import Sequence

from surgsched.model.day import Day


def scarce(days: Sequence[Day]) -> set[str]:
    """What these rooms of one date need, and have too few of for all the cases that could want it at once."""
    settings = days[0].settings
    rooms = Counter(need for day in days for need in day.needs)
    found = {need for need, number in rooms.items() if number > 1 and number > settings.units_of(need)}
    for need in filter(settings.reprocessing, rooms if settings.reprocess else ()):
        uses = sum(need in job.needs for day in days for job in (*day.jobs, *day.opening.recent))
        found |= {need} if uses > settings.units_of(need) else set()
    return found


def is_sampled(group: Sequence[Day]) -> bool:
    """A room on its own can still wait for a tray that it used earlier."""
    return len(group) > 1 or bool(group[0].settings.reprocess and scarce(group))


def sharing_groups(days: Sequence[Day]) -> list[list[Day]]:
    """Split room-days into groups that have nothing scarce in common with each other."""
    dates: dict[str, list[Day]] = {}
    for day in days:
        dates.setdefault(day.date, []).append(day)
    wanted = {date: scarce(own) for date, own in dates.items()}
    groups = [[index] for index in range(len(days))]
    holder: dict[tuple[str, str], int] = {}
    for index, day in enumerate(days):
        for need in day.needs & wanted[day.date]:
            ours, theirs = groups[index], groups[holder.setdefault((day.date, need), index)]
            if ours is not theirs:
                theirs += ours
                for member in ours:
                    groups[member] = theirs
    distinct = {id(group): sorted(group) for group in groups}
    return [[days[index] for index in group] for group in distinct.values()]
