"""Logs drawn from a hospital whose true durations are known."""

import numpy as np

from surgsched.model.log import PastCases


def log_of(minutes, procedure, booked=None, **others):
    minutes = np.array(minutes, dtype=float)
    columns = {"procedure": procedure, **others}
    labels = {c: np.broadcast_to(np.array(v, dtype=object), len(minutes)) for c, v in columns.items()}
    return PastCases(minutes, np.full(len(minutes), np.nan if booked is None else booked, float), labels)


class Hospital:
    """Procedure 0 is the commonest. Bookings see a part of each case's difficulty that no label shows."""

    def __init__(self, procedures=60, seed=0):
        self.random = np.random.default_rng(seed)
        self.mu = self.random.normal(4.6, 0.5, procedures)
        self.sigma = np.resize([0.15, 0.35], procedures)
        self.pace = np.linspace(-0.2, 0.2, 8)

    def draw(self, cases):
        random, shares = self.random, 1 / np.arange(1, len(self.mu) + 1)
        procedure = random.choice(len(self.mu), cases, p=shares / shares.sum())
        surgeon, robotic = random.integers(8, size=cases), random.integers(2, size=cases)
        foreseen = self.mu[procedure] + random.normal(0, 0.2, cases)
        mu = foreseen + self.pace[surgeon] + 0.3 * (robotic - 0.5)
        return log_of(
            np.exp(random.normal(mu, self.sigma[procedure])),
            [f"Op{code}" for code in procedure],
            np.exp(foreseen).round(),
            surgeon=[f"Dr {code}" for code in surgeon],
            approach=np.array(["Open", "Robotic"])[robotic].tolist(),
        )
