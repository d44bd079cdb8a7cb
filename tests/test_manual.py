"""The manual shows what the tool does, and leaves nothing out."""

import doctest
import re
import shutil

import pytest

import surgsched
from surgsched.cli.commands import COMMANDS
from surgsched.options.declared import OPTIONS
from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS, RESULT_KEYS
from tests.manual import PAGES, rerun
from tests.running import ROOT, SAMPLES

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
FIGURE = re.compile(r"\d\d:\d\d|\d+(?:\.\d+)?")


def words(text):
    """A bar may gain a character, and a column a space, when a figure rounds the other way."""
    return re.sub("[█▒░│─:]", " ", FIGURE.sub("0", text)).split()


def figures(text):
    """Each with the unit of its last digit."""
    for figure in FIGURE.findall(text):
        hours, _, rest = figure.rpartition(":")
        yield 60 * int(hours or 0) + float(rest), 10 ** -len(rest.partition(".")[2])


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "\n```console\n" in text])
@pytest.mark.slow
def test_commands_print_what_is_shown(name, tmp_path):
    """To within the last digit, which other versions of the libraries may change. See `make docs`."""
    shown, printed = TEXTS[name], rerun(TEXTS[name], tmp_path)
    assert words(printed) == words(shown)
    for (ours, _), (theirs, unit) in zip(figures(printed), figures(shown), strict=True):
        assert ours == pytest.approx(theirs, abs=1.01 * unit, rel=1e-3)


def test_python_examples(tmp_path):
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    text = TEXTS["python.md"].replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert tried and not failed


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("options.md", [*COMMANDS, "example", "--format", "--output", "--version", "--install-completion"]),
        ("options.md", [f"--{name.replace('_', '-')}" for name, option in OPTIONS.items() if option.help]),
        ("python.md", [*surgsched.__all__, *(name for name, option in OPTIONS.items() if not option.help)]),
        ("columns.md", [*LIST_COLUMNS, *HISTORY_COLUMNS]),
        ("output.md", RESULT_KEYS),
    ],
)
def test_everything_is_documented(page, names):
    assert [name for name in names if not re.search(f"`{name}[` (]", TEXTS[page])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = TEXTS[page.name]
    links = [page.parent / target for target in re.findall(r"\]\(([\w./-]+)[#)]", text)]
    files = [(ROOT / name, ROOT / "surgsched" / name) for name in re.findall(r"`(\w+/[\w/]+\.py)`", text)]
    assert [link for link in links if not link.exists()] == []
    assert [top for top, inside in files if not (top.exists() or inside.exists())] == []
