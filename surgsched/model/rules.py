"""What a list says of a case's time and place, as a report needs it."""

from typing import NamedTuple

from surgsched.basics.wording import listed
from surgsched.model.settings import Settings


class Rules(NamedTuple):
    not_before: float | None = None
    at: float | None = None
    start_by: float | None = None
    finish_by: float | None = None
    place: str | int | None = None
    after: tuple[str, ...] = ()

    def deadline(self, settings: Settings) -> str:
        """Return its deadlines for a sentence: `start by 10:00 and finish by 12:00`, or nothing."""
        rules = (("start at", self.at), ("start by", self.start_by), ("finish by", self.finish_by))
        return listed(f"{verb} {settings.clock(time)}" for verb, time in rules if time is not None)
