"""What plans save on real durations: python -m benchmarks.past_days FOLDER

FOLDER holds seoul_history.csv, twente_history.csv and french_days.csv. docs/measurements.md says where they
come from.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.learning import SEOUL, TWENTE, read_twente
from surgsched import backtest
from surgsched.results.backtests import Backtest


def show(title: str, result: Backtest) -> None:
    """Print each strategy's cost and windows, and what each step saves as a share of `usual`."""
    print(f"{title}: {result.days} room-days, {result.cases} cases, {result.shared_days} shared")
    usual = next(one.cost for one in result.strategies if one.name == "usual")
    for one in result.strategies:
        held = "" if one.window_coverage is None else f"  windows that held {one.window_coverage:.1%}"
        print(f"  {one.name:<8} cost {one.cost:6.1f}  saves {1 - one.cost / usual:6.1%}{held}")
    for gain in result.gains:
        interval = f"{(gain.saving_from or 0) / usual:.1%} to {(gain.saving_to or 0) / usual:.1%}"
        print(f"  better {gain.source:<10} {gain.saving / usual:6.1%}  ({interval})", flush=True)


def dealt(cases: pd.DataFrame, size: int) -> pd.DataFrame:
    """Return a log in which the cases are shuffled into made-up lists of this size, one to a date."""
    shuffled = cases.sample(frac=1, random_state=0)
    days = pd.to_timedelta(np.arange(len(shuffled)) // size, unit="D")
    return shuffled.assign(date=pd.Timestamp("2020-01-01") + days, room="1")


def replay_dealt_lists(folder: Path) -> None:
    """Each list is planned from the lists before it, and run on the minutes that its cases really took."""
    seoul = pd.read_csv(folder / "seoul_history.csv", dtype=str)
    twente = read_twente(folder)[[*TWENTE, "booked", "minutes"]]
    for title, cases, by, size in (("Seoul", seoul, SEOUL[1:], 4), ("Twente", twente, TWENTE[2:], 3)):
        result = backtest(dealt(cases, size), by=by, no_list_length=True, mix_surgeons=True)
        show(f"{title}, in made-up lists of {size}", result)


def replay_elective_rooms(folder: Path) -> None:
    """The French days, as they ran."""
    log = pd.read_csv(folder / "french_days.csv", sep=";", dtype=str)
    elective = log[log["SALLE"].str.startswith("BLOC-E", na=False)]
    for options in ({}, {"no_list_length": True}, {"policy": "no-early"}, {"overlap": 120}):
        show(f"French elective rooms, {options}", backtest(elective, **options))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    replay_dealt_lists(folder)
    replay_elective_rooms(folder)


if __name__ == "__main__":
    main()
