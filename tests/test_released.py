"""Whatever worked in the release still works. More may be added, and new columns go last."""

import json

import pytest

import surgsched
from tests import interface

RELEASED = json.loads((interface.FIXTURES / "released.json").read_text(encoding="utf-8"))


def each(kind):
    found = {key.partition(" ")[2]: value for key, value in RELEASED.items() if key.startswith(f"{kind} ")}
    assert found
    return pytest.mark.parametrize(("subject", "released"), list(found.items()), ids=list(found))


@each("flags")
def test_flags(subject, released):
    assert set(released) <= set(interface.flags()[subject])


def test_public_names():
    assert set(RELEASED["names"]) <= {name for name in surgsched.__all__ if hasattr(surgsched, name)}


@each("members")
def test_fields_and_methods(subject, released):
    assert set(released) <= set(interface.members(subject))


@each("arguments")
def test_positional_arguments(subject, released):
    assert interface.arguments(subject)[: len(released)] == released


@each("keywords")
def test_keywords(subject, released):
    assert [keyword for keyword in released if not interface.takes(subject, keyword)] == []
    assert not interface.takes(subject, "misspelt")


@each("outputs")
def test_keys_and_columns(subject, released):
    interface.lay_out_files()
    today = interface.outputs(subject)
    for kind in ("json", "python"):
        assert set(released[kind]) <= set(today[kind]), kind
    for kind in ("csv", "xlsx"):
        assert today[kind][: len(released[kind])] == released[kind], kind


@each("understood")
def test_saved_settings_plans_and_models_mean_the_same(subject, released):
    interface.lay_out_files()
    today = interface.understood(subject)
    assert {key: today[key] for key in released} == released
