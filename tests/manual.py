"""Runs the commands that the manual shows. `python -m tests.manual` writes their output into it."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.running import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
_STEP = re.compile(r"^\$ (.*<<'END'\n(?:.*\n)*?END|.*)\n(?:(?!\$ ).*\n)*", re.MULTILINE)


def rerun(text, folder):
    """A page with what its commands print now. They run in turn, in one folder, and must succeed."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "80", "PYTHONUTF8": "1"}

    def step(found):
        words = ["bash", "-o", "pipefail", "-c", found[1]]
        done = subprocess.run(words, cwd=folder, env=env, capture_output=True, encoding="utf-8", check=False)
        assert (done.returncode != 0) == found[1].endswith("# refused"), f"{found[1]}\n{done.stderr}"
        return f"$ {found[1]}\n{done.stdout}{done.stderr}"

    return _BLOCK.sub(lambda block: _STEP.sub(step, block[0]), text)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            page.write_text(rerun(page.read_text(encoding="utf-8"), scratch), encoding="utf-8")
