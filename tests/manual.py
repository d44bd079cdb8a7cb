"""Runs the commands that the manual shows. `python -m tests.manual` writes their output into it."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.running import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_STEP = re.compile(r"^\$ (.*)\n(?:(?!\$ ).*\n)*", re.MULTILINE)


def rerun(text, folder):
    """A page with what its commands print now. They run in turn, in one folder, and must succeed.

    A block of TOML is saved there as the settings, as the reader is told to do.
    """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "80", "PYTHONUTF8": "1"}

    def step(found):
        words = ["bash", "-o", "pipefail", "-c", found[1]]
        done = subprocess.run(words, cwd=folder, env=env, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, f"{found[1]}\n{done.stderr}"
        return f"$ {found[1]}\n{done.stdout}{done.stderr}"

    def block(found):
        language, lines = found.groups()
        if language == "toml":
            Path(folder, "surgsched.toml").write_text(lines, encoding="utf-8")
        return f"```console\n{_STEP.sub(step, lines)}```" if language == "console" else found[0]

    return BLOCK.sub(block, text)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            page.write_text(rerun(page.read_text(encoding="utf-8"), scratch), encoding="utf-8")
