"""The manual shows what the tool does, and leaves nothing out."""

import doctest
import re
import shutil

import pytest

import surgsched
from surgsched.cli.commands import COMMANDS
from surgsched.options.declared import OPTIONS
from surgsched.vocabulary.columns import HISTORY_COLUMNS, LIST_COLUMNS, RESULT_KEYS
from tests.manual import BLOCK, PAGES, rerun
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
    links = [page.parent / target for target in re.findall(r"\]\(([^#)]+)[#)]", text)]
    files = [(ROOT / name, ROOT / "surgsched" / name) for name in re.findall(r"`(\w+/[\w/]+\.py)`", text)]
    assert [link for link in links if not link.exists()] == []
    assert [top for top, inside in files if not (top.exists() or inside.exists())] == []


def anchors(text):
    """Those that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", TEXTS)
def test_anchors_exist(name):
    links = re.findall(r"\]\((?:[^#)]*/)?([^#)]*)#([^)]*)\)", TEXTS[name])
    assert [(page, anchor) for page, anchor in links if anchor not in anchors(TEXTS[page or name])] == []


def commands_in(text):
    """Every line that a reader is to type, and every command or flag that a sentence or a table quotes."""
    for language, lines in BLOCK.findall(text):
        if language == "console":
            yield from re.findall(r"^\$ (.*)", lines, re.MULTILINE)
        elif language not in ("toml", "pycon"):
            yield from lines.splitlines()
    for quoted in re.findall(r"`([^`]+)`", BLOCK.sub("", text)):
        if re.match(r"surgsched |--?[a-z]", quoted):
            yield f"surgsched {quoted.removeprefix('surgsched ')}"


def works_in_any_shell(command):
    """PowerShell makes an array of a bare comma, and cmd knows no single quotes and expands `%NAME%`."""
    word = r'[\w./:=+-]+%?|"[\w ./:=+,-]+"'
    return bool(re.fullmatch(rf"surgsched( ({word}))*", command)) and command.count("%") < 2


@pytest.mark.parametrize("name", sorted(TEXTS.keys() - {"pipelines.md"}))
def test_commands_need_no_unix_shell(name):
    assert [command for command in commands_in(TEXTS[name]) if not works_in_any_shell(command)] == []


@pytest.mark.parametrize(
    "command",
    [
        "cat day.csv",
        "surgsched plan day.csv | head",
        "surgsched plan day.csv > day.txt",
        "surgsched plan day.csv \\",
        "surgsched plan day.csv --rooms A,B",
        "surgsched replan day.csv --now '2027-03-01 10:40'",
        'surgsched plan "$LIST"',
    ],
)
def test_a_unix_command_is_noticed(command):
    assert not any(map(works_in_any_shell, commands_in(f"```console\n$ {command}\n```\n")))


def test_the_manual_stays_short():
    """Words are counted as by `wc -w`. To make room, say each thing once, and link to it."""
    assert sum(len(text.split()) for text in TEXTS.values()) < 17_000


def test_every_sample_is_listed():
    listing = (SAMPLES / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in SAMPLES.glob("*.csv") if f"`{path.name}`" not in listing] == []
