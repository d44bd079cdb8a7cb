"""Whatever worked in the release still works. More may be added, and new columns go last."""

import json

import pytest

import surgsched
from tests import interface

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((interface.FIXTURES / "released").glob("*.json"))
}


def each(kind):
    """Every subject of this kind, with what each release had for it."""
    found = {}
    for release in RELEASES.values():
        for key, value in release.items():
            if key.startswith(f"{kind} "):
                found.setdefault(key.partition(" ")[2], []).append(value)
    assert found
    return pytest.mark.parametrize(("subject", "releases"), list(found.items()), ids=list(found))


@each("flags")
def test_flags(subject, releases):
    """A flag that took one value may come to repeat."""
    flags = set(interface.flags()[subject])
    assert set().union(*releases) <= flags | {flag.removesuffix("...") for flag in flags}


@pytest.mark.parametrize("commit", ["2ef72bc", "3230c71"])
def test_public_names(commit):
    assert set(RELEASES[commit]["names"]) <= {name for name in surgsched.__all__ if hasattr(surgsched, name)}


@each("members")
def test_fields_and_methods(subject, releases):
    assert set().union(*releases) <= set(interface.members(subject))


@each("arguments")
def test_positional_arguments(subject, releases):
    for released in releases:
        assert interface.arguments(subject)[: len(released)] == released


@each("keywords")
def test_keywords(subject, releases):
    assert [keyword for keyword in set().union(*releases) if not interface.takes(subject, keyword)] == []
    assert not interface.takes(subject, "misspelt")


@pytest.mark.slow
@each("outputs")
def test_keys_and_columns(subject, releases):
    interface.lay_out_files()
    today = interface.outputs(subject)
    for released in releases:
        for kind in ("json", "python"):
            assert set(released[kind]) <= set(today[kind]), kind
        for kind in ("csv", "xlsx"):
            assert today[kind][: len(released[kind])] == released[kind], kind


@each("understood")
def test_saved_settings_lists_plans_and_models_mean_the_same(subject, releases):
    interface.lay_out_files()
    today = interface.understood(subject)
    for released in releases:
        assert {key: today[key] for key in released} == released
