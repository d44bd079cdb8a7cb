"""`replan --watch`: a board that follows the clock and the file, and says when it cannot."""

import signal
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from rich.console import Console

from surgsched.api.following import Follower
from surgsched.basics.errors import InputError, InternalError, OptionError
from surgsched.basics.forms import Forms
from surgsched.basics.wording import listed
from surgsched.cli.destination import screen, write
from surgsched.cli.messages import say
from surgsched.options.stored import parsed
from surgsched.reports.content.of_board import describe_board
from surgsched.reports.formats import render
from surgsched.reports.wall_board import Freshness
from surgsched.reports.writers.terminal import Screen
from surgsched.reports.writers.wall import as_wall_page
from surgsched.reports.writers.wall_text import as_wall_text
from surgsched.results.plans import Plan
from surgsched.saving.stopping import on_request_to_end
from surgsched.tables.files.source import read_bytes

_POLL = 0.5  # seconds. A file is read once it has been still for this long, so not while it is being saved
_FAULTS_SHOWN = 5


def watch(path: str, options: Mapping[str, object], format: str, output: str | None, forms: Forms) -> None:
    """Keep replanning the file at `path`, to `output` or the screen, until asked to stop."""
    if path == "-":
        raise OptionError("--watch cannot be used with standard input. Name the file to follow.")
    if "handout" in options:
        raise OptionError("--watch cannot be used with --handout. Run replan once for each hand-out.")
    if output is None and format != "table":
        raise OptionError(f"--watch cannot be used with --format {format} on the screen. Add -o FILE.")
    read_bytes(path)  # a wrong name is refused while someone is still at the keyboard
    board = Board(path, options, format, output, forms=forms)
    with on_request_to_end(signal.default_int_handler):
        try:
            board.update()
            say(f"Following {path}" + (f" in {output}" if output else "") + ". Ctrl-C stops it.")
            while True:
                time.sleep(_POLL)
                board.poll()
        except KeyboardInterrupt:
            with suppress(InputError, OSError):  # the terminal may have gone
                board.show(stopped=True)


class Board:
    """With a time in `--now`, the clock starts there and runs on, for a rehearsal."""

    def __init__(
        self,
        path: str,
        options: Mapping[str, object],
        format: str,
        output: str | None,
        seconds: Callable[[], float] = time.time,
        forms: Forms | None = None,
    ) -> None:
        self._format = format
        self._output = output
        self._forms = forms or Forms()
        self._seconds = seconds
        self._follower = Follower(path, options)
        self._began = seconds()
        self._rehearsal = parsed("now", options.get("now", "now"))
        self._plan: Plan | None = None
        self._planned: float | None = None
        self._faults: list[str] = []
        self._gone: list[str] = []
        self._seen = self._read = self._state()
        self._minute: int | None = None

    def poll(self) -> None:
        """Update the board if the minute has changed, or if the file has changed and then been still."""
        state = self._state()
        before = self._seen
        self._seen = state
        # A file that never settles must not freeze the board either.
        overdue = self._minute is not None and self._minutes() > self._minute + 1
        if overdue or (state == before and (state != self._read or self._minutes() != self._minute)):
            self.update()

    def update(self) -> None:
        """Replan and show it. If the list is refused, the last good plan stays, with the reason."""
        is_first = self._minute is None
        state = self._state()
        self._minute = self._minutes()
        try:
            self._take(self._follower.replan(self._now()), changed=state != self._read)
        except (InputError, OptionError, InternalError) as error:
            if is_first and isinstance(error, OptionError):
                raise
            faults = str(error).splitlines()[:_FAULTS_SHOWN]
            for fault in faults if faults != self._faults and self._output else ():
                say(f"Error: {fault}")
            self._faults = faults
        self._read = state
        try:
            self.show()
        except InputError as error:  # another program may have the page for a moment
            if is_first:
                raise
            say(f"Error: {error}")

    def show(self, stopped: bool = False) -> None:
        """Write the board as it stands. With `stopped`, it says that it is no longer kept up."""
        plan = self._plan and replace(self._plan, notes=(*self._gone, *self._plan.notes))
        if self._format not in ("table", "html"):
            if plan and not (self._faults or stopped):
                write(render(plan, self._format, None), self._output)
            return
        freshness = Freshness(self._planned, self._seconds(), self._faults, stopped)
        board = describe_board(plan, freshness, self._forms)
        if self._format == "html":
            data = as_wall_page(board)
        else:
            data = as_wall_text(board, Screen() if self._output else screen())
        if not self._output:
            Console().clear()
        write(data, self._output)

    def _take(self, plan: Plan, changed: bool) -> None:
        """A CSV file that was cut short may still be a valid list, so rows that vanish are named."""
        if changed and self._plan:
            names = {row["case_id"] for row in plan.rows()}
            names |= {add_on.case_id for add_on in self._plan.add_ons if self._plan.record_name}  # or undone
            gone = [c.case_id for room in self._plan.rooms for c in room.cases if c.case_id not in names]
            warning = f"Warning: no longer in the file: {listed(gone)}. If that is not meant, save it again."
            self._gone = [warning] if gone else []
        self._plan = plan
        self._planned = self._seconds()
        self._faults = []

    def _state(self) -> tuple[int, ...]:
        state: list[int] = []
        for path in self._follower.files:
            with suppress(OSError):
                status = path.stat()
                state += status.st_mtime_ns, status.st_size, status.st_ino
        return tuple(state)

    def _minutes(self) -> int:
        return int((self._seconds() - (0 if self._rehearsal == "now" else self._began)) // 60)

    def _now(self) -> object:
        if self._rehearsal == "now":
            return "now"
        return self._rehearsal._replace(minutes=self._rehearsal.minutes + self._minutes())
