"""Timing, and reporting against a target."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import surgsched
from tests.oracles import random_cases

_SCRATCH = tempfile.TemporaryDirectory()
missed = []


def saved(name, cases):
    """Write `Case` objects, or a DataFrame, as CSV."""
    if not isinstance(cases, pd.DataFrame):
        cases = pd.DataFrame(map(vars, cases)).drop(columns="columns").dropna(axis=1, how="all")
    cases.to_csv(path := scratch(name), index=False)
    return path


def scratch(name):
    return str(Path(_SCRATCH.name, name))


def command(*words):
    return [str(Path(sys.executable).with_name("surgsched")), *map(str, words)]


def flags(options):
    """Return Python's keywords as the words of a command line."""
    return [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]


@cache
def _compile():
    compileall.compile_dir(Path(surgsched.__file__).parent, quiet=1)  # as an installer does


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[
    (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]), 0)
print(time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 1024))
sys.exit(bool(status))"""


def process(words):
    """The wall time in seconds, and the peak memory in MB, of a whole process."""
    _compile()
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *words], capture_output=True, text=True, env=environment
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return tuple(map(float, done.stdout.split()))


def ratio(ours, baseline, repeats=5):
    """The median ratio of wall times, the two being run in turn."""
    return statistics.median(process(ours)[0] / process(baseline)[0] for _ in range(repeats))


def seconds(function, repeats=3):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


@cache
def plain_plan():
    return command("plan", saved("eight.csv", random_cases(np.random.default_rng(8), 8)))


def report(what, value, unit="", at_most=None, at_least=None):
    bounds = (("at least", at_least), ("at most", at_most))
    target = ", ".join(f"{words} {bound}" for words, bound in bounds if bound is not None)
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    missed.extend([what] * (not met))
    print(f"{what:<66}{value:>9.3g} {unit:<4}{target}{'' if met else '  MISSED'}", flush=True)
