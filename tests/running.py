"""The command line, run in this process or as a child."""

import io
import json
import os
import shlex
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from surgsched.cli.app import build_app

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "sample_cases"
FIXTURES = ROOT / "tests" / "fixtures"
COMMAND = [sys.executable, "-m", "surgsched"]


class Done(NamedTuple):
    code: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.data)


def run(line, *paths, stdin=b""):
    """`line` is split as a shell would split it, and `paths` follow it."""
    words = [*shlex.split(line), *map(str, paths)]
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    fed = io.TextIOWrapper(io.BytesIO(stdin.encode() if isinstance(stdin, str) else stdin))
    with patch("sys.stdin", fed), redirect_stdout(out), redirect_stderr(err):
        try:
            build_app(next(iter(words), ""))(words, prog_name="surgsched")
        except SystemExit as stop:
            return Done(stop.code, out.buffer.getvalue(), err.getvalue())
    raise AssertionError("the application did not exit")


def spawn(line, *paths, env=None, **more):
    words = [*COMMAND, *shlex.split(line), *map(str, paths)]
    done = subprocess.run(words, capture_output=True, env=os.environ | (env or {}), timeout=120, **more)
    return Done(done.returncode, done.stdout, done.stderr.decode(errors="replace"))


def wait_for(condition, seconds=60):
    """For what a child process does in its own time."""
    limit = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < limit, "it never happened"
        time.sleep(0.05)


def cases_of(text, options="", command="plan"):
    """The JSON cases of every room, for a list given as text or bytes."""
    rooms = run(f"{command} -f json {options}", stdin=text).json()["rooms"]
    return [case for room in rooms for case in room["cases"]]


def refusal(text, options="", command="plan", code=1):
    """The message with which a list is refused."""
    done = run(f"{command} {options}", stdin=text)
    assert (done.code, done.data) == (code, b""), done
    return done.err


def ids(room):
    return [case.case_id for case in room.cases]
