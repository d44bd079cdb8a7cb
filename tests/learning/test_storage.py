import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from surgsched.basics.errors import InputError
from surgsched.learning.duration_model import Turnover
from surgsched.learning.learner import learn
from surgsched.learning.model_file import dumps, loads
from tests.made_up import Hospital, log_of

VERSION_1 = (Path(__file__).parents[1] / "fixtures" / "model_v1.json").read_bytes()
VERSION_3 = (Path(__file__).parents[1] / "fixtures" / "model_v3.json").read_bytes()


@pytest.mark.parametrize("cases", [1, 2, 5, 500])
def test_a_model_comes_back_exactly_and_is_written_the_same_each_time(cases):
    model = replace(learn(Hospital().draw(cases)), turnover=Turnover(125.5, 8.25, 40))
    assert loads(dumps(model).encode(), "m.json") == model
    assert dumps(learn(Hospital().draw(cases))) == dumps(replace(model, turnover=None))


def test_a_version_1_file_gives_the_estimates_it_always_gave():
    model = loads(VERSION_1, "m.json")
    full = model.estimate({"procedure": "Op0", "surgeon": "Dr 7", "approach": "Robotic"}, 120)
    bare, new = (model.estimate({"procedure": name}, None) for name in ("Op1", "New"))
    numbers = [number for estimate in (full, bare, new) for number in (estimate.mu, estimate.sigma)]
    assert numbers == pytest.approx([5.13863, 0.17347, 4.648, 0.384, 4.656, 0.55234], abs=1e-5)
    assert model.turnover == Turnover(25.0, 8.0, 120)


def test_a_case_that_stands_alone_cannot_be_read_back():
    def stored(minutes):
        log = log_of(
            [55, 60, 65] * 100 + [minutes], ["Hernia"] * 300 + ["Rare"], note=["x"] * 300 + ["Ann Lee"]
        )
        return dumps(learn(log))

    assert "annlee" not in stored(200).lower().replace(" ", "")
    assert (
        len({json.loads(stored(minutes))["procedures"]["rare"]["effect"][0] for minutes in range(200, 206)})
        <= 2
    )


def test_a_newer_version_asks_for_an_upgrade():
    with pytest.raises(InputError, match=r"m\.json is a version 4 .*Upgrade"):
        loads(VERSION_1.replace(b'"version":1', b'"version":4'), "m.json")


@pytest.mark.parametrize(
    "data", [b"", b"[]", b"{}", b"\xff\x00\xfe", b"[" * 100_000, VERSION_1[:-20]], ids=len
)
def test_other_files_are_refused(data):
    with pytest.raises(InputError, match=r"m\.json .*surgsched fit"):
        loads(data, "m.json")


def places(node):
    """Every field, but only the first few items of a long collection."""
    keys = list(node) if isinstance(node, dict) else range(len(node))
    for key in keys if "format" in node else keys[:5]:
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("damage", [float("nan"), 1e300, True, "?"])
def test_damage_to_any_value_is_refused(damage):
    document = json.loads(VERSION_1)
    for parent, key in places(document):
        sound, parent[key] = parent[key], damage
        with pytest.raises(InputError, match=r"m\.json .*surgsched fit"):
            loads(json.dumps(document).encode(), "m.json")
        parent[key] = sound


def test_a_version_3_file_is_written_back_as_it_was():
    assert dumps(loads(VERSION_3, "m.json")).encode() == VERSION_3


@pytest.mark.parametrize("damage", [float("nan"), 1e300, -200, "?"])
def test_damage_to_what_version_3_added_is_refused(damage):
    document = json.loads(VERSION_3)
    for field in ("turnover_by", "cancellations", "overlaps"):
        for parent, key in places(document[field]):
            if key != "name" and not (key == "gain" and damage == -200):
                sound, parent[key] = parent[key], damage
                with pytest.raises(InputError, match=r"m\.json .*surgsched fit"):
                    loads(json.dumps(document).encode(), "m.json")
                parent[key] = sound


@pytest.mark.parametrize("field", json.loads(VERSION_1))
def test_a_missing_field_is_refused(field):
    document = {key: value for key, value in json.loads(VERSION_1).items() if key != field}
    with pytest.raises(InputError, match=r"m\.json"):
        loads(json.dumps(document).encode(), "m.json")


def test_opening_a_model_imports_neither_pandas_nor_scipy():
    code = "import sys, surgsched.learning.model_file; sys.exit(bool({'pandas', 'scipy'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)
