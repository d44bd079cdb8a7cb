"""One list, replanned as often as it is asked for."""

from collections.abc import Mapping
from dataclasses import replace

from surgsched.api.inputs import Learned, about, read_cases, read_model
from surgsched.options.call import Call
from surgsched.planning.replanning.replan import AsOf, replan
from surgsched.planning.solve import PROMISED
from surgsched.results.plans import Plan
from surgsched.tables.files.source import Source


class Follower:
    """It learns durations only once, and remembers when each add-on appeared."""

    def __init__(self, source: Source, options: Mapping[str, object]) -> None:
        self._source = source
        self._options = options
        self._learned: Learned | None = None
        self._added: dict[tuple[str, str], float] = {}

    def replan(self, now: object) -> Plan:
        """Return the replan as of `now`, from the list as it stands in its file."""
        call = Call("replan", {**self._options, "now": now})
        self._learned = self._learned or read_model(call)
        read = read_cases(self._source, call, inherit=True, learned=self._learned)
        # A stored order is for the morning. Promises are reshuffled only when this call asks for it.
        settings = read.settings if "order" in call.given else replace(read.settings, order=PROMISED)
        with about(read.name):
            plan = replan(read.jobs, settings, AsOf(read.now, read.today, self._added), call.notes)
        waiting = {(room.date, case.case_id) for room in plan.rooms for case in room.cases}
        new = {(plan.rooms[0].date, add_on.case_id): read.now for add_on in plan.add_ons}
        self._added = {key: time for key, time in (new | self._added).items() if key in waiting}
        return read.dressed(plan)
