"""Lists whose answers were found outside this package, some of them published."""

import json

import pytest

from tests.running import FIXTURES, run

LISTS = FIXTURES / "lists"
ENTRIES = json.loads((LISTS / "expected.json").read_text())


def named(entry):
    return f"{entry['file']} {entry['args']}"


@pytest.mark.parametrize("entry", ENTRIES, ids=named)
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
    assert found["order"] == entry["order"]
    if "status" in entry:
        assert found["status"] == entry["status"]
    for key in entry.keys() - {"file", "args", "shows", "order", "status"}:
        assert found[key] == pytest.approx(entry[key], **allowed.get(key, {"rel": 0.002})), key


@pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if e["args"].startswith("plan") and len(e["order"]) <= 8], ids=named
)
def test_the_verdict_on_a_known_answer_is_borne_out(entry):
    """An order called the best beats every swap of neighbours. One called improvable has a cheaper."""
    path = LISTS / entry["file"]
    (room,) = run(f"{entry['args']} -f json", path).json()["rooms"]
    if room["order"]["status"] == "improvable":
        (best,) = run(f"{entry['args']} --order best -f json", path).json()["rooms"]
        assert best["expected_cost"] < room["expected_cost"]
        return
    assert room["order"]["status"] in ("theorem", "searched")
    order = entry["order"]
    for first in range(len(order) - 1):
        swapped = [*order[:first], order[first + 1], order[first], *order[first + 2 :]]
        done = run(f"{entry['args']} --order {','.join(swapped)} -f json", path)
        if "whose session is earlier" in done.err:
            continue
        (other,) = done.json()["rooms"]
        is_late = any((case["miss_chance"] or 0) > 0.1 for case in other["cases"])
        assert is_late or other["expected_cost"] > room["expected_cost"] * (1 - 1e-3), swapped


def test_thirty_real_procedures_are_proved():
    (room,) = run("plan --order best -f json", LISTS / "seoul_30.csv").json()["rooms"]
    assert room["order"]["status"] == "searched"
