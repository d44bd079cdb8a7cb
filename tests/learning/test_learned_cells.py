"""What a model has learned besides durations reaches each case, and survives in a saved list."""

import csv
import io

import pytest

from surgsched.api.inputs import read_cases
from surgsched.options.call import Call
from tests.running import FIXTURES, refusal, run

MODEL = FIXTURES / "model_v3.json"
LIST = """case_id,room,surgeon,specialty,procedure,turnover
A,1,Bones A,Bones,Bones 1,
B,1,Bones A,Bones,Bones 2,50
C,2,Urology A,Urology,Urology 1,
D,2,Urology A,Urology,Urology 1,
"""


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "list.csv").write_text(LIST)
    return tmp_path / "list.csv"


def figures(path, command="plan", **options):
    jobs = read_cases(path, Call(command, options), inherit=command != "plan").jobs
    return {job.id: (job.turnover.mean, job.turnover.sd, job.cancel_chance, job.overlap) for job in jobs}


def test_a_version_3_file_gives_each_case_its_own_figures(listed):
    found = figures(listed, model=str(MODEL), cancel_chance="learned")
    assert found["A"] == pytest.approx((36, 9, 0.2, 10), rel=0.2)
    assert found["C"] == pytest.approx((15, 3.8, 0.03, 10), rel=0.2, abs=0.02)
    assert found["B"][0] == pytest.approx(50)


def test_options_outrank_the_model_and_cancellations_are_only_offered(listed):
    found = figures(listed, model=str(MODEL), turnover=20, overlap=0)
    assert found["A"] == found["C"] == (20, 0, 0, 0)
    assert "give --cancel-chance learned" in " ".join(run("plan --model", MODEL, listed).err.split())


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_plan_needs_no_model_and_still_obeys_options(listed, ending):
    saved = listed.with_name(f"saved.{ending}")
    assert run("plan --cancel-chance learned --model", MODEL, listed, "-o", saved).code == 0
    assert figures(saved, "replan", now="7:00") == figures(listed, model=str(MODEL), cancel_chance="learned")
    overridden = figures(saved, "replan", now="7:00", turnover=20, turnover_sd=2, cancel_chance=0)
    assert overridden["A"][:3] == pytest.approx((20, 2, 0))
    again = run("replan --now 7:00", saved)
    assert again.code == 0
    assert "learned_" not in again.err


def test_learned_columns_go_last_and_older_models_add_none(listed):
    def header(model):
        return next(csv.reader(io.StringIO(run("plan -f csv --model", model, listed).out)))

    assert header(MODEL)[-2:] == ["learned_turnover", "learned_turnover_sd"]
    assert not [name for name in header(FIXTURES / "model_v2.json") if name.startswith("learned")]


def test_a_filled_list_keeps_what_was_learned(tmp_path):
    waiting, sessions, filled = (tmp_path / name for name in ("waiting.csv", "sessions.csv", "filled.csv"))
    waiting.write_text("case_id,specialty,procedure\nA,Bones,Bones 1\nC,Urology,Urology 1\n")
    sessions.write_text("date,room,start,end\n2027-03-01,1,08:00,16:00\n")
    options = {"model": str(MODEL), "sessions": str(sessions), "cancel_chance": "learned"}
    done = run("fill --cancel-chance learned --model", MODEL, "--sessions", sessions, waiting, "-o", filled)
    assert done.code == 0, done.err
    assert filled.read_text().splitlines()[0].endswith("learned_turnover_sd,learned_cancel_chance")
    assert figures(filled) == figures(waiting, "fill", **options)


def test_a_learned_overlap_is_kept_shorter_than_the_case(listed):
    listed.write_text("case_id,room,surgeon,mean,sd\nA,1,Lee,8,1\nB,2,Lee,30,5\n")
    saved = listed.with_name("saved.csv")
    assert run("plan --model", MODEL, listed, "-o", saved).code == 0
    for found in (figures(listed, model=str(MODEL)), figures(saved, "replan", now="7:00")):
        assert (found["A"][3], found["B"][3]) == pytest.approx((7.2, 10), abs=0.11)
    assert "longer than the case" in refusal(listed.read_text(), f"--overlap 10 --model {MODEL}")


def test_a_damaged_cell_is_refused(listed):
    rows = list(csv.reader(io.StringIO(run("plan -f csv --model", MODEL, listed).out)))
    rows[1][-1] = "soon"
    csv.writer(text := io.StringIO()).writerows(rows)
    assert "learned_turnover_sd: this cell is damaged" in refusal(text.getvalue(), "--now 7:00", "replan")


@pytest.mark.parametrize(
    ("model", "said"), [("", "needs --model or --history"), (FIXTURES / "model_v2.json", "has none")]
)
def test_a_chance_that_was_not_learned_is_refused(model, said):
    options = "--cancel-chance learned" + (model and f" --model {model}")
    assert said in " ".join(refusal("mean,sd\n60,10\n", options, code=2).split())


def test_columns_that_only_share_a_name_are_carried():
    done = run("plan -f csv", stdin="mean,sd,Overlap,Cancel chance\n60,10,Y,High\n50,10,With OR 2,Low\n")
    assert (done.code, done.err.count("carried but not used"), "With OR 2" in done.out) == (0, 2, True)
    assert "seems to say" not in done.err
    assert "seems to say" not in run("plan", stdin="mean,sd,cancel_chance\n60,10,7%\n").err
