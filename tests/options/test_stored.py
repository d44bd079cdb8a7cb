from pathlib import Path

import pytest

from surgsched import plan
from tests.running import SAMPLES, refusal, run

LIST = "id,Dauer,sd\nA,60,5"


@pytest.fixture(autouse=True)
def settings_file(bare_surroundings):
    Path("surgsched.toml").write_text(
        'start = "07:30"\nturnover = 10\nprep = 5\non-time = "80%"\n[column]\nmean = "Dauer"'
    )


def test_flags_win_then_variables_then_the_file(monkeypatch):
    monkeypatch.setenv("SURGSCHED_TURNOVER", "20")
    monkeypatch.setenv("SURGSCHED_PREP", "25")
    used = run("plan -f json --prep 30", stdin=LIST).json()["settings"]
    assert [used[name] for name in ("start", "turnover", "prep", "wait_cost")] == ["07:30", 20, 30, 4]
    assert "start 07:30; turnover 20 min" in run("plan", stdin=LIST).out


def test_a_flag_silences_a_stored_rival():
    assert run("plan -f json --wait-cost 2", stdin=LIST).json()["settings"]["wait_cost"] == 2


def test_a_stored_column_name_does_not_spoil_a_list_without_it():
    assert run("plan", SAMPLES / "day.csv").code == 0


def test_unknown_keys_are_refused(monkeypatch):
    Path("other.toml").write_text("turnovr = 10")
    assert "Did you mean turnover" in refusal(LIST, "--config other.toml", code=2)
    monkeypatch.setenv("SURGSCHED_STRAT", "8:00")
    assert "SURGSCHED_STRAT" in refusal(LIST, code=2)


def test_python_reads_settings_only_when_asked():
    assert plan(SAMPLES / "day.csv").settings.turnover == 0
    assert plan(SAMPLES / "day.csv", config="surgsched.toml").settings.turnover == 10
