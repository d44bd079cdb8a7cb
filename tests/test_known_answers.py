"""Lists whose answers were found outside this package, some of them published."""

import json

import pytest

from tests.running import FIXTURES, run

LISTS = FIXTURES / "lists"
ENTRIES = json.loads((LISTS / "expected.json").read_text())


@pytest.mark.parametrize("entry", ENTRIES, ids=[f"{e['file']} {e['args']}" for e in ENTRIES])
def test_the_command_gives_the_known_answer(entry):
    (room,) = run(f"{entry['args']} -f json", LISTS / entry["file"]).json()["rooms"]
    found = {
        **room,
        **room["order"],
        **room["finish"],
        "order": [case["case_id"] for case in room["cases"]],
        "appointment_min": [case["appointment_min"] for case in room["cases"]],
    }
    allowed = {
        "appointment_min": {"abs": 1 if "no-early" in entry["args"] else 0.5},
        "overrun_chance": {"abs": 0.003},
    }
    assert (found["order"], found["status"]) == (entry["order"], entry.get("status", found["status"]))
    for key in entry.keys() - {"file", "args", "shows", "order", "status"}:
        assert found[key] == pytest.approx(entry[key], **allowed.get(key, {"rel": 0.002})), key


def test_thirty_real_procedures_are_proved():
    (room,) = run("plan --order best -f json", LISTS / "seoul_30.csv").json()["rooms"]
    assert room["order"]["status"] == "searched"
