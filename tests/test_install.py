"""Installed outside the checkout. `make test-install` runs this; it fetches the dependencies."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import ROOT

pytestmark = pytest.mark.install


def call(*words):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_tool_plans_its_own_example(source):
    call(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        call("env/bin/pip", "wheel", "--no-deps", ROOT)
    call("env/bin/pip", "install", next(Path().glob("*.whl"), f"git+{ROOT.as_uri()}"))
    call("env/bin/surgsched", "example", "-o", "day.csv")
    for kind in ("table", "html"):
        assert "Port insertion" in call("env/bin/surgsched", "plan", "day.csv", "-f", kind)
