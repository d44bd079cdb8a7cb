"""Accuracy of the learned durations: python -m benchmarks.learning FOLDER

FOLDER holds seoul_history.csv and twente_history.csv. docs/measurements.md says where they come from.
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.filling import WHOLE, outcomes, week
from surgsched import Case, estimate
from surgsched.basics.arrays import Floats, Ints
from surgsched.learning.learner import learn
from surgsched.learning.validation import percentiles, score
from surgsched.model.log import PastCases

Split = tuple[Ints, Ints]

SEOUL = ["procedure", "department", "group", "approach", "anaesthesia", "emergency"]
TWENTE = ["procedure", "surgeon", "Benadering", "Casustype"]
TWENTE_HEADERS = {
    "Operatietype": "procedure",
    "Chirurg": "surgeon",
    "Geplande operatieduur": "booked",
    "Operatieduur": "minutes",
}


def cases_of(table: pd.DataFrame, columns: list[str]) -> PastCases:
    numbers = table.reindex(columns=["minutes", "booked"]).astype(float)
    labels = {column: table[column].fillna("").to_numpy(dtype=object) for column in columns}
    past = PastCases(numbers["minutes"].to_numpy(), numbers["booked"].to_numpy(), labels)
    return past.take(np.flatnonzero(past.minutes > 0))


def ten_folds(cases: int, repeats: int) -> Iterator[Split]:
    for seed in range(repeats):
        shuffled = np.random.default_rng(seed).permutation(cases)
        for fold in range(10):
            yield np.delete(shuffled, np.s_[fold::10]), shuffled[fold::10]


def samples_of_300(cases: int, repeats: int) -> Iterator[Split]:
    for seed in range(10 * repeats):
        shuffled = np.random.default_rng(seed).permutation(cases)
        yield shuffled[:300], shuffled[300:]


def by_procedure(seen: PastCases, unseen: PastCases) -> Floats:
    """The plain method. A procedure seen fewer than three times gets the lognormal of all cases."""
    logs = pd.Series(np.log(seen.minutes))
    own = logs.groupby(seen.labels["procedure"]).agg(["mean", "std", "size"]).query("size >= 3")
    fits = own.reindex(unseen.labels["procedure"]).fillna({"mean": logs.mean(), "std": logs.std()})
    return np.exp(fits[["mean"]].to_numpy() + fits[["std"]].to_numpy() * ndtri(np.linspace(0.05, 0.95, 10)))


def report(title: str, past: PastCases, splits: Iterable[Split], hidden: dict[str, list[str]]) -> None:
    """One line for the whole list, and one for each set of columns `hidden` from it."""
    trials = [(past.take(seen), past.take(unseen)) for seen, unseen in splits]
    models = [learn(seen) for seen, _ in trials]
    predictions = {
        line: [percentiles(model, unseen, without) for model, (_, unseen) in zip(models, trials, strict=True)]
        for line, without in {title: [], **hidden}.items()
    }
    predictions["  a lognormal for each procedure"] = [by_procedure(*trial) for trial in trials]
    for line, predicted in predictions.items():
        scores = [score(unseen, own) for (_, unseen), own in zip(trials, predicted, strict=True)]
        loss, coverage, error = np.mean([(s.pinball_min, s.coverage, s.median_error_min) for s in scores], 0)
        print(f"{line:<40} loss {loss:5.2f}  coverage {coverage:5.1%}  error of median {error:4.1f}")


def read_twente(folder: Path) -> pd.DataFrame:
    """Return Twente's export, with our names for its main columns."""
    table = pd.read_csv(folder / "twente_history.csv", sep=";", encoding="latin-1", dtype=str)
    return table.rename(columns=TWENTE_HEADERS)


def fill_from_seoul(table: pd.DataFrame, owners: int = 20, each: int = 30) -> None:
    """Queues of real cases, learned from the others, and run on the minutes that they really took."""
    totals: dict[str, list[tuple[float, float]]] = {}
    for seed in range(5):
        shuffled = table.sample(frac=1, random_state=seed)
        queue, past = shuffled[: owners * each], shuffled[owners * each :]
        estimates = estimate(queue.drop(columns="minutes"), history=past, by=SEOUL[1:]).rows()
        cases = [
            Case(f"C{k}", mu=row["mu"], sigma=row["sigma"], surgeon=f"S{k % owners}")
            for k, row in enumerate(estimates)
        ]
        real = {case.case_id: float(minutes) for case, minutes in zip(cases, queue["minutes"], strict=True)}
        for rule, booked, over in outcomes(cases, week(owners, WHOLE), real):
            totals.setdefault(rule, []).append((booked / (5 * owners), over))
    for rule, found in totals.items():
        booked, over = np.mean(found, axis=0)
        print(f"Seoul's cases, {rule:<16} minutes done in a session {booked:5.1f}  sessions over {over:5.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    folder, repeats = arguments.folder, arguments.repeats
    table = pd.read_csv(folder / "seoul_history.csv", dtype=str)
    seoul, plain = cases_of(table, SEOUL), cases_of(table, SEOUL[:1])
    report("Seoul", seoul, ten_folds(len(seoul), repeats), {"  list has only procedure": SEOUL[1:]})
    report("Seoul, no --by", plain, ten_folds(len(plain), repeats), {})
    report("Seoul, from 300 cases", seoul, samples_of_300(len(seoul), repeats), {})
    fill_from_seoul(table)
    table = read_twente(folder)
    twente, plain = cases_of(table, TWENTE), cases_of(table, TWENTE[:2])
    hidden = {
        "  list lacks booked": ["booked"],
        "  list lacks surgeon": ["surgeon"],
        "  list has only procedure": ["booked", *TWENTE[1:]],
    }
    report("Twente", twente, ten_folds(len(twente), repeats), hidden)
    report("Twente, no --by", plain, ten_folds(len(plain), repeats), {})


if __name__ == "__main__":
    main()
