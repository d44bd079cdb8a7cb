"""Writes that fail or are stopped. Windows and macOS are simulated, by the calls that they have and lack."""

import ctypes
import errno
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from surgsched.saving import access
from tests.running import COMMAND, SAMPLES, run

DAY = SAMPLES / "day.csv"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="simulates the others, and needs /dev/full")


def folder():
    return {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()}


class WindowsSecurity:
    """Access lists by file name. Every file but plan.csv has its folder's."""

    def __init__(self):
        self.SetFileSecurityW = Mock(return_value=1)
        self.own = b"one reader"

    def GetFileSecurityW(self, name, part, found, size, needed):
        found.value = self.own if name.endswith("plan.csv") else b"the folder's"
        return 1


@pytest.fixture(params=["win32", "darwin"])
def system(request, monkeypatch):
    """Return the call that sets an access list there, and the value by which it fails."""
    Path("plan.csv").write_text("yesterday")
    monkeypatch.setattr(access, "sys", SimpleNamespace(platform=request.param))
    for name in ("listxattr", "getxattr", "setxattr", "removexattr"):
        monkeypatch.delattr(os, name)
    if request.param == "darwin":
        library = SimpleNamespace(copyfile=Mock(return_value=0))
        monkeypatch.setattr(ctypes, "CDLL", Mock(return_value=library))
        return SimpleNamespace(set_list=library.copyfile, failure=-1, library=library)
    monkeypatch.delattr(os, "chown")
    library = WindowsSecurity()
    monkeypatch.setattr(ctypes, "WinDLL", Mock(return_value=library), raising=False)
    return SimpleNamespace(set_list=library.SetFileSecurityW, failure=0, library=library)


def test_the_old_file_is_replaced_and_never_written_to(system):
    with Path("plan.csv").open() as reader:
        assert run("plan -o plan.csv", DAY).code == 0
        assert reader.read() == "yesterday"
    assert list(folder()) == ["plan.csv"] and folder()["plan.csv"].startswith("position")
    assert system.set_list.call_count == 1


def test_a_file_whose_readers_cannot_be_kept_stays(system):
    system.set_list.return_value = system.failure
    assert "would change who can read it" in run("plan -o plan.csv", DAY).err
    assert folder() == {"plan.csv": "yesterday"}


@pytest.mark.parametrize("system", ["win32"], indirect=True)
def test_an_inherited_access_list_needs_no_right_to_set_one(system):
    system.library.own = b"the folder's"
    system.set_list.return_value = system.failure
    assert run("plan -o plan.csv", DAY).code == 0


def test_a_file_that_is_open_in_excel_gets_one_message(system, monkeypatch):
    monkeypatch.setattr(Path, "replace", Mock(side_effect=PermissionError(errno.EACCES, "Access is denied")))
    done = run("plan -o plan.csv", DAY)
    said = "Error: Cannot write plan.csv: Access is denied. Close it if it is open, or give another name.\n"
    assert (done.code, done.err) == (1, said)
    assert folder() == {"plan.csv": "yesterday"}


def test_a_file_that_is_open_for_a_moment_is_tried_again(system, monkeypatch):
    replace = Path.replace

    def busy_once(*_):
        monkeypatch.setattr(Path, "replace", replace)
        raise PermissionError

    monkeypatch.setattr(Path, "replace", busy_once)
    assert run("plan -o plan.csv", DAY).code == 0 and folder()["plan.csv"].startswith("position")


def after(setup, *words, stdout=subprocess.PIPE):
    """Run the command in a child that first runs `setup`."""
    code = f"import errno, io, os, signal, sys\n{setup}\nfrom surgsched.cli import main\nmain()"
    line = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.run(line, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=120)


def signal_in_first_write(name, handler="SIG_DFL"):
    return f"""
signal.signal(signal.{name}, signal.{handler})
def once(descriptor, fsync=os.fsync):
    os.fsync = fsync
    signal.raise_signal(signal.{name})
os.fsync = once"""


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_during_a_write_leaves_the_old_file_and_no_draft(name):
    Path("plan.csv").write_text("yesterday")
    done = after(signal_in_first_write(name), "plan", DAY, "-o", "plan.csv")
    assert done.returncode == -getattr(signal, name) and "Traceback" not in done.stderr
    assert folder() == {"plan.csv": "yesterday"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_during_a_write_stops_a_board(name):
    done = after(signal_in_first_write(name), "replan", DAY, "--watch", "--now", "7:00", "-o", "board.html")
    assert (done.returncode, list(folder())) == (0, ["board.html"])
    assert "This board has been stopped" in folder()["board.html"]


def test_nohup_is_respected():
    done = after(signal_in_first_write("SIGHUP", "SIG_IGN"), "plan", DAY, "-o", "plan.csv")
    assert (done.returncode, list(folder())) == (0, ["plan.csv"])


PRINTING = [["--help"], ["plan", "--help"], ["--version"], [], ["example"], ["plan", DAY]]
WINDOWS_PIPE = """
class Pipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Pipe(1, "w", closefd=False)), "utf-8")"""


@pytest.mark.slow
@pytest.mark.parametrize("words", PRINTING)
def test_a_full_disk_gets_one_line(words):
    with Path("/dev/full").open("w") as full:
        done = after("", *words, stdout=full)
    said = "Error: Cannot write the output: No space left on device. Send it somewhere else.\n"
    assert (done.returncode, done.stderr) == (1, said)


@pytest.mark.slow
@pytest.mark.parametrize("setup", ["", WINDOWS_PIPE], ids=["posix", "windows"])
@pytest.mark.parametrize("words", PRINTING)
def test_a_closed_pipe_is_no_failure(words, setup):
    reader, writer = os.pipe()
    os.close(reader)
    done = after(setup, *words, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_notes_that_cannot_be_shown_do_not_fail_the_work():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COMMAND, "plan", DAY, "-o", "plan.csv"], stderr=full)
    assert (done.returncode, list(folder())) == (0, ["plan.csv"])
