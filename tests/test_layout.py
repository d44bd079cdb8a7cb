"""Imports run one way, and a name means one thing."""

import ast
from collections import Counter

import pytest

from tests.running import ROOT

BASE = ["basics", "model", "results"]
PLANNER = [*BASE, *"sums searching engines pricing timing ordering assigning planning".split()]
MAY_IMPORT = {
    **{folder: PLANNER[:place] for place, folder in enumerate(PLANNER)},
    "learning": BASE,
    "backtesting": [*PLANNER, "learning"],
    "reviewing": [*BASE, "learning"],
    "vocabulary": [],
    "saving": [],
    "tables": ["basics", "model", "vocabulary"],
    "options": ["basics", "model", "tables", "vocabulary"],
    "reading": [*BASE, "tables", "vocabulary", "learning.duration_model"],
    "reports": [*BASE, "tables", "vocabulary", "learning.fit_result"],
    "api": [
        *PLANNER,
        "learning",
        "backtesting",
        "reviewing",
        "tables",
        "vocabulary",
        "options",
        "reading",
        "reports",
        "saving",
    ],
    "cli": [*BASE, "tables", "vocabulary", "options", "reports", "saving", "api"],
}
PACKAGE = ROOT / "surgsched"
FILES = sorted(PACKAGE.glob("*/**/*.py"))


def layer(path):
    return path.relative_to(PACKAGE).parts[0]


def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported(path):
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", sorted(set(map(layer, FILES))))
def test_a_folder_imports_only_those_below_it(folder):
    allowed = tuple(f"surgsched.{name}." for name in [folder, "version", *MAY_IMPORT[folder]])
    used = {f"{name}." for path in FILES if layer(path) == folder for name in imported(path)}
    assert {name for name in used if name.startswith("surgsched.") and not name.startswith(allowed)} == set()


def test_no_two_classes_or_modules_share_a_name():
    names = [node.name for path in FILES for node in tree(path).body if isinstance(node, ast.ClassDef)]
    names += [path.stem for path in FILES if path.stem != "__init__"]
    names += {path.parent.name for path in FILES}
    assert [name for name, times in Counter(names).items() if times > 1] == []


def test_a_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(path.parent.name for path in FILES)
    assert [folder for folder, size in sizes.items() if size >= 20] == []


def test_every_public_function_says_what_it_is_for():
    """A method that overrides a documented one need not say it again."""
    functions = [
        (path.name, node)
        for path in FILES
        for top in tree(path).body
        if not getattr(top, "name", "_").startswith("_")
        for node in (top.body if isinstance(top, ast.ClassDef) else [top])
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
    ]
    abstract = {
        node.name
        for _, node in functions
        if ast.get_docstring(node) and "abstractmethod" in map(ast.unparse, node.decorator_list)
    }
    inherited = abstract | {"low", "high", "tail", "from_scores", "narrowed"}
    assert [
        (file, n.name) for file, n in functions if not ast.get_docstring(n) and n.name not in inherited
    ] == []


def test_nothing_imports_the_network_or_click():
    libraries = {name.partition(".")[0] for path in FILES for name in imported(path)}
    assert "numpy" in libraries and not libraries & {"socket", "http", "urllib", "requests", "click"}
