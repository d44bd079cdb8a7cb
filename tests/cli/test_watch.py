"""The board, with a clock that the test turns."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from surgsched.basics.forms import Forms
from surgsched.cli.watch import Board
from tests.running import COMMAND, refusal, run, wait_for

DAY = "id,mean,sd,appointment,actual_start,actual_end,place,Patient,Side\nA,20,0,8:00,8:00,8:20,,Patient 1\n"
LATER = "B,60,0,12:00,,,,Patient 2,Right\n"


class Wall:
    def __init__(self, text, format="html", forms=None, **options):
        self.seconds = 1_800_000_000
        Path("day.csv").write_text(text)
        self.board = Board(
            "day.csv", {"now": "9:00", **options}, format, "board.html", lambda: self.seconds, forms
        )

    def after(self, minutes=0, text=None):
        self.seconds += 60 * minutes
        if text is not None:
            Path("day.csv").write_text(text)
        self.board.poll()
        self.board.poll()
        return Path("board.html").read_text(encoding="utf-8")


def test_preparation_counts_from_when_the_row_appeared():
    wall, text = Wall(DAY + LATER, prep=30), DAY + LATER + "U,30,0,,,,first\n"
    assert "Updated <b>09:00" in wall.after()
    assert "U at 09:40" in wall.after(10, text)
    page = wall.after(15)
    assert "Updated <b>09:25" in page and "U at 09:40" in page
    assert Path("day.csv").read_text() == text


def test_a_faulty_file_keeps_the_last_plan_and_says_where_the_fault_is():
    wall = Wall(DAY + LATER)
    assert " hidden>" in wall.after()
    wall.after(1, DAY + "B,sixty")
    page = wall.after(6)
    assert "Last updated 09:00" in page and "row 3, column mean" in page
    assert " hidden>" in wall.after(1, DAY + LATER)


@pytest.mark.parametrize("format", ["html", "table"])
def test_a_fault_does_not_quote_the_list(format):
    """A row whose cells have slipped has its patient's name where a number should be."""
    page = Wall(DAY + "B,Mary O'Brien,0,12:00", format).after()
    assert "NOT UP TO DATE" in page and "no plan to show" in page and "Brien" not in page


def test_the_text_of_a_stale_board_has_its_age_on_the_users_clock():
    wall = Wall(DAY + LATER, "table", Forms(is_twelve_hour=True))
    wall.after()
    text = " ".join(wall.after(7, DAY + "B,sixty").split())
    assert "Last updated 9:00 AM, 7 min ago." in text and "B (11:00 AM)" in text


def test_a_terminal_that_is_stopped_says_so(capsys):
    Path("day.csv").write_text(DAY + LATER)
    board = Board("day.csv", {"now": "9:00"}, "table", None)
    board.update()
    assert "NOT UP TO DATE" not in capsys.readouterr().out
    board.show(stopped=True)
    assert "NOT UP TO DATE. This board has been stopped. Last updated 09:00." in capsys.readouterr().out


def test_rows_lost_from_a_valid_file_are_named():
    wall = Wall(DAY + LATER)
    wall.after()
    assert "no longer in the file: B" in wall.after(1, DAY)


@pytest.mark.parametrize(("options", "side"), [({}, False), ({"show": "side"}, True)])
def test_other_columns_are_shown_only_if_asked_for(options, side):
    page = Wall(DAY + LATER, **options).after()
    assert "Patient 2" not in page and ("Right" in page) == side


def test_what_cannot_be_followed_is_refused():
    assert "standard input" in refusal(DAY, "--watch", "replan", code=2)
    Path("day.csv").write_text(DAY)
    assert "--format json" in run("replan day.csv --watch -f json").err
    assert "no file other.csv" in run("replan other.csv --watch").err
    assert "--show cannot be used with csv" in run("replan day.csv --now 9:00 --show Side -f csv").err


@pytest.mark.skipif(sys.platform == "win32", reason="signals")
def test_ctrl_c_leaves_a_page_that_says_so():
    Path("day.csv").write_text(DAY + LATER)
    line = "replan day.csv --watch --now 9:00 -o board.html".split()
    with subprocess.Popen(
        [*COMMAND, *line], stderr=subprocess.PIPE, text=True, preexec_fn=_interruptible
    ) as child:
        try:
            wait_for(Path("board.html").exists)
        finally:
            child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.communicate(timeout=60)[1] and child.returncode == 0
    assert "This board has been stopped" in Path("board.html").read_text(encoding="utf-8")


def _interruptible():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it as ignored
