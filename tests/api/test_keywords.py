"""The options that a type checker sees are those that a call accepts."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Unpack, get_args

import pytest

import surgsched
from surgsched.api import keywords
from surgsched.cli.commands import COMMANDS
from surgsched.options.declared import OPTIONS
from tests.running import ROOT

CALLS = """\
from datetime import datetime, time, timedelta
from pathlib import Path
import numpy as np
import pandas as pd
from surgsched import Case, backtest, compare, estimate, fit, plan, replan, variability
plan("x.csv", wait_cost=4, early_cost="0.5", idle_cost=np.int64(2), end=None, start=time(8), rooms=3)
plan([Case("A")], turnover=timedelta(minutes=20), order=["A", 2], weights=np.ones(2), config=Path("s.toml"))
plan(Path("x.csv"), history=pd.DataFrame(), theta=lambda late: late**2, psi=np.sqrt, by=["age"])
compare(pd.DataFrame(), sequence=[["A", "B"], "longest"], policies=True, column={"mean": "Usual"})
variability("x.csv", cut="25%", model=fit("log.csv", column=["procedure=Operation"]))
replan("x.csv", now=datetime.now(), model=Path("model.json"))
estimate(Case("A"), percentiles=(5, 50.0))
backtest("log.csv", policy="no-early", seed=1)
plan("x.csv", wait_kost=4)  # wrong
plan("x.csv", now="10:40")  # wrong
fit("log.csv", turnover=20)  # wrong
plan("x.csv", theta=2)  # wrong
"""


@pytest.mark.parametrize("command", COMMANDS)
def test_a_function_is_typed_with_its_commands_options(command):
    annotation = getattr(surgsched, command).__annotations__["options"]
    (typed,) = get_args(eval(annotation, {"Unpack": Unpack, "keywords": keywords}))
    declared = {name for name, option in OPTIONS.items() if command in option.commands}
    assert (typed.__optional_keys__, typed.__required_keys__) == (declared, set())


def test_mypy_rejects_the_wrong_calls_and_no_others(monkeypatch):
    pytest.importorskip("mypy")
    calls = Path("calls.py").resolve()
    calls.write_text(CALLS)
    monkeypatch.chdir(ROOT)  # for the project's settings, and the cache that makes this quick
    done = subprocess.run([sys.executable, "-m", "mypy", calls], capture_output=True, text=True)
    rejected = {int(line) for line in re.findall(r"calls\.py:(\d+): error", done.stdout)}
    wrong = {number for number, line in enumerate(CALLS.splitlines(), 1) if line.endswith("# wrong")}
    assert rejected == wrong, done.stdout + done.stderr
