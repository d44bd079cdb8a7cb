"""Fitting a long log, and starting up with a model."""

import sys

import numpy as np
import pandas as pd

from benchmarks.harness import command, process, ratio, report, saved, scratch
from benchmarks.startup import EMPTY_PROGRAM


def made_up_log(rows):
    random = np.random.default_rng(0)
    procedure, surgeon = (random.random(rows) ** 2 * 2000).astype(int), random.integers(300, size=rows)
    usual = np.exp(random.normal(4.3, 0.5, 2000))[procedure]
    minutes = usual * np.exp(random.normal(0, 0.1, 300)[surgeon] + random.normal(0, 0.3, rows))
    log = pd.DataFrame(
        {"procedure": [f"Procedure {k}" for k in procedure], "surgeon": [f"S{k}" for k in surgeon]}
    )
    slot = np.arange(rows) // 5
    ends = pd.Series(minutes.round() + 25).groupby(slot).cumsum()
    ends = pd.Timestamp("2020-01-01 07:35") + pd.to_timedelta(slot // 25 * 1440 + ends, "min")
    log = log.assign(room=slot % 25, booked=(usual / 15).round() * 15, wheels_out=ends)
    return log.assign(wheels_in=ends - pd.to_timedelta(minutes.round(), "min"))


def main():
    log, model = made_up_log(200_000), scratch("model.json")
    small, large = (command("fit", saved(f"log{n}.csv", log[:n]), "-o", model) for n in (20_000, 200_000))
    reading = [sys.executable, "-c", f"import pandas; pandas.read_csv({large[2]!r})"]
    report("fit on 20,000 rows, against 200,000", ratio(small, large, 1), "x")
    report("fit on 200,000 timestamped rows, against read_csv", ratio(large, reading, 3), "x", at_most=20)
    report("  peak memory", process(large)[1], "MB", at_most=1000)
    days = log[log["room"] < 2].assign(procedure=lambda own: own["procedure"].str[:11])
    short, long = (command("backtest", saved(f"days{n}.csv", days[:n])) for n in (1500, 15_000))
    report("backtest of 3,000 room-days, against 300", ratio(long, short, 1), "x", at_most=12)
    call = command(
        "plan", saved("tomorrow.csv", log[["procedure", "surgeon", "booked"]][:8]), "--model", model
    )
    report(
        "plan --model with that model, against an empty Typer program",
        ratio(call, EMPTY_PROGRAM, 11),
        "x",
        at_most=1.25,
    )
