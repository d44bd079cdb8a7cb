"""Which rooms must be planned together, because a person or a machine can hold one of their cases back."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from surgsched.model.day import Day


def scarce(days: Sequence[Day]) -> set[str]:
    """Return the people and equipment that a case in these rooms, all of one date, may have to wait for.

    That takes fewer units than there are rooms that need it or, if it is reprocessed, than there are cases.
    """
    settings = days[0].settings
    rooms_needing = Counter(need for day in days for need in day.needs)
    found = {need for need, rooms in rooms_needing.items() if rooms > 1 and rooms > settings.units_of(need)}
    if settings.reprocess:
        for need in filter(settings.reprocessing, rooms_needing):
            uses = sum(need in job.needs for day in days for job in (*day.jobs, *day.opening.recent))
            if uses > settings.units_of(need):
                found.add(need)
    return found


def is_sampled(group: Sequence[Day]) -> bool:
    """Return whether one of the `sharing_groups` must be simulated, since no convolution describes it.

    Even a room by itself must be, if it may wait for a tray that it used earlier.
    """
    return len(group) > 1 or bool(group[0].settings.reprocess and scarce(group))


def sharing_groups(days: Sequence[Day]) -> list[list[Day]]:
    """Return the room-days in the smallest groups that have nothing scarce in common with each other.

    Each group can be planned by itself. The groups, and the room-days in each, keep the order of `days`.
    """
    by_date = defaultdict(list)
    for day in days:
        by_date[day.date].append(day)
    scarce_on = {date: scarce(rooms) for date, rooms in by_date.items()}

    group_of = [[index] for index in range(len(days))]  # the members of a group share one list
    first_to_need: dict[tuple[str, str], int] = {}
    for index, day in enumerate(days):
        for need in day.needs & scarce_on[day.date]:
            first = first_to_need.setdefault((day.date, need), index)
            ours = group_of[index]
            theirs = group_of[first]
            if ours is not theirs:
                theirs += ours
                for member in ours:
                    group_of[member] = theirs
    distinct = {id(group): sorted(group) for group in group_of}
    return [[days[index] for index in group] for group in distinct.values()]
