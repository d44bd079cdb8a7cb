"""Past a limit comes a refusal, in a process whose memory is capped."""

import sys
import zipfile
from pathlib import Path

import pytest

from tests.running import cases_of, spawn


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))


def rows(number):
    return "mean,sd\n" + "".join(f"{30 + k % 90},{5 + k % 13}\n" for k in range(number))


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book, book.open("xl/sheet.xml", "w") as sheet:
        for _ in range(101):
            sheet.write(bytes(2**20))


def huge(path):
    with path.open("wb") as stream:
        stream.truncate(2**31)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize(
    ("write", "phrase"),
    [
        (lambda path: path.write_text(rows(201)), "the limit for one room on one day is 200"),
        (lambda path: path.write_text(rows(100_001)), "more than 100,000 rows"),
        (lambda path: path.write_text("mean,sd" + ",x" * 600), "500 columns"),
        (lambda path: path.write_text("mean,sd\n" + "9" * 5_000_000), "500,000 characters"),
        (zip_bomb, "unpacks to more than 100 MB"),
        (huge, "larger than 200 MB"),
    ],
)
@pytest.mark.slow
def test_past_a_limit(write, phrase):
    write(Path("list"))
    done = spawn("plan list", preexec_fn=capped)
    assert done.code == 1 and phrase in done.err and len(done.err.splitlines()) == 1, done.err


def test_at_the_limit():
    cases = cases_of(rows(200))
    assert len(cases) == 200
    assert cases[-1]["appointment_min"] == pytest.approx(sum(case["mean_min"] for case in cases[:-1]), abs=2)
