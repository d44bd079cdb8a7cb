"""Imports run one way."""

import ast

import pytest

from tests.running import ROOT

LAYERS = "model sums timing ordering assigning planning history reports reading api cli".split()
FILES = [path for layer in LAYERS for path in (ROOT / "surgsched").glob(f"{layer}/*.py")]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", [layer for layer in LAYERS if layer != "api"])
def test_a_folder_imports_only_those_below_it(layer):
    files = [path for path in FILES if path.parent.name == layer]
    used = {name[1] for path in files for name in imported(path) if name[0] == "surgsched"}
    assert files and used <= {"version", *LAYERS[: LAYERS.index(layer) + 1]}


def test_nothing_imports_the_network_or_click():
    libraries = {name[0] for path in FILES for name in imported(path)}
    assert "numpy" in libraries and not libraries & {"socket", "http", "urllib", "requests", "click"}
