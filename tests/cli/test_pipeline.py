"""The command as a process among others."""

import os
import signal
import struct
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

import surgsched
from surgsched.cli.commands import COMMANDS
from tests.running import COMMAND, FIXTURES, SAMPLES, run, spawn

DAY = SAMPLES / "day.csv"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def many_rooms(number):
    rows = (f"R{k // 6},{40 + k % 97},{9 + k % 31}\n" for k in range(6 * number))
    Path("many.csv").write_text("room,mean,sd\n" + "".join(rows))
    return "many.csv"


def loaded_by(*words):
    done = subprocess.run(
        [COMMAND[0], "-X", "importtime", *COMMAND[1:], *words], capture_output=True, text=True
    )
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("words", [["--help"], ["plan", "--help"], ["--version"]])
def test_help_loads_no_numerical_library(words):
    assert {"typer", "numpy", "scipy", "pandas"} & loaded_by(*words) == {"typer"}


@pytest.mark.parametrize("more", [[], ["--model", FIXTURES / "model_v1.json"]])
def test_a_plain_plan_loads_nothing_slow(more):
    slow = {"pandas", "scipy.stats", "scipy.optimize", "openpyxl", "xlsxwriter", "jinja2"}
    assert (slow | {"numpy"}) & loaded_by("plan", SAMPLES / "tomorrow.csv", *more) == {"numpy"}


@pytest.mark.parametrize("command", ["", "example", *COMMANDS])
def test_help_shows_no_value_beside_a_switch(command):
    shown = run(f"{command} -h").out
    assert "--help" in shown and "bool" not in shown.lower()


def test_version_and_completion():
    assert run("--version").out == f"surgsched {surgsched.__version__}\n"
    typed = {"_SURGSCHED_COMPLETE": "complete_bash", "COMP_WORDS": "surgsched plan --pol", "COMP_CWORD": "2"}
    assert spawn("", env=typed).out.split() == ["--policy"]


@pytest.mark.parametrize("kind", ["json", "xlsx"])
@pytest.mark.slow
def test_the_same_input_gives_the_same_bytes(kind):
    line = f"plan --rooms 3 --turnover 9 --turnover-sd 3 -f {kind}"
    first, second = (spawn(line, SAMPLES / "suite.csv", env={"PYTHONHASHSEED": seed}) for seed in "12")
    assert first == second and first.code == 0


def test_a_closed_pipe_ends_quietly():
    words = [*COMMAND, "plan", many_rooms(60), "-f", "json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.read(10)
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_a_console_that_cannot_encode_does_not_crash():
    done = spawn("plan", FIXTURES / "files" / "clean.csv", env={"PYTHONIOENCODING": "ascii"})
    assert done.code == 0 and done.data.isascii() and "####" in done.out


def on_a_terminal(words, env=None, interrupt_on=None):
    ours, theirs = os.openpty()
    env = os.environ | {"TERM": "xterm"} | (env or {})
    shown = b""
    with subprocess.Popen(
        [*COMMAND, *words],
        env=env,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **dict.fromkeys(["stdin", "stdout", "stderr"], theirs),
    ) as child:
        os.close(theirs)
        try:
            while chunk := os.read(ours, 4096):
                shown += chunk
                if interrupt_on and interrupt_on in shown:
                    child.send_signal(signal.SIGINT)
                    interrupt_on = None
        except OSError:  # the other end has closed
            pass
    os.close(ours)
    return child.returncode, shown


@pytest.mark.slow
@posix
def test_colour_is_for_terminals_that_want_it():
    assert b"\x1b[" in on_a_terminal(["plan", DAY])[1]
    assert b"\x1b[" not in on_a_terminal(["plan", DAY], {"NO_COLOR": "1"})[1] + spawn("plan", DAY).data


@posix
def test_a_terminal_with_no_file_named_is_a_usage_error_not_a_wait():
    code, shown = on_a_terminal(["plan"])
    assert code == 2 and b"Name a file" in shown


@posix
@pytest.mark.slow
def test_long_work_shows_progress_and_ctrl_c_leaves_no_traceback_and_no_file():
    code, shown = on_a_terminal(["plan", many_rooms(5000), "-o", "plan.csv"], interrupt_on=b"Planning")
    assert code == 130 and b"Traceback" not in shown
    assert [path.name for path in Path().iterdir()] == ["many.csv"]


@posix
def test_an_input_is_never_overwritten_under_any_name():
    Path("day.csv").write_bytes(DAY.read_bytes())
    Path("link.csv").symlink_to("day.csv")
    with Path("day.csv").open() as redirected:
        assert spawn("plan -o day.csv", stdin=redirected).code == 2
    for line in ("plan day.csv -o link.csv", f"plan '{DAY}' --history day.csv -o ./day.csv"):
        assert "would overwrite an input" in run(line).err
    assert "already exists" in run("example suite -o day.csv").err
    assert Path("day.csv").read_bytes() == DAY.read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on file size")
def test_a_file_is_written_whole_or_not_at_all():
    import resource

    Path("plan.html").write_text("yesterday")
    done = spawn(
        "plan -o plan.html", DAY, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))
    )
    assert done.code == 1 and "Cannot write plan.html" in done.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"plan.html": "yesterday"}


@pytest.mark.parametrize(("line", "code"), [("plan missing.csv", 1), ("plan .", 1), ("plan --bogus", 2)])
def test_exit_statuses(line, code):
    assert run(line)[:2] == (code, b"")


@posix
def test_writing_to_standard_output_by_name_appends():
    Path("log.txt").write_text("yesterday\n")
    with Path("log.txt").open("a") as log:
        subprocess.run([*COMMAND, "plan", DAY, "-o", "/dev/stdout"], stdout=log, check=True)
    assert Path("log.txt").read_text(encoding="utf-8").startswith("yesterday\n#  Case")


@pytest.mark.slow
@posix
def test_a_closed_output_or_a_loop_of_links_gets_one_line():
    Path("loop.csv").symlink_to("loop.csv")
    for done in (spawn("plan", DAY, preexec_fn=lambda: os.close(1)), spawn("plan -o loop.csv", DAY)):
        assert done.code == 1 and done.err.count("\n") == 1
    assert spawn("plan -o plan.csv", DAY, preexec_fn=lambda: os.close(1)).code == 0


@pytest.mark.skipif(sys.platform != "linux", reason="needs access lists")
def test_a_replaced_file_keeps_its_readers(monkeypatch):
    (target := Path("plan.csv")).touch(0o640)
    entries = [(1, 6, -1), (2, 4, 4242), (4, 0, -1), (16, 4, -1), (32, 0, -1)]  # user 4242 may read
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(target, "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("this file system has no access lists")
    if os.geteuid() == 0:
        os.chown(target, 4243, 4244)
    before = target.stat()
    assert run("plan -o plan.csv", DAY).code == 0
    after = target.stat()
    assert (after.st_uid, after.st_gid, after.st_mode) == (before.st_uid, before.st_gid, before.st_mode)
    assert os.getxattr(target, "system.posix_acl_access") == acl
    monkeypatch.setattr(os, "setxattr", Mock(side_effect=PermissionError))
    assert "would change who can read it" in run("plan --start 9:00 -o plan.csv", DAY).err
    assert target.stat().st_ino == after.st_ino
