"""Weighted regression on blocks of random effects, each block with a variance of its own."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from surgsched.basics.arrays import Floats

_PRIOR_WEIGHT = 2.0  # A block's prior sd counts as much as this many well measured effects.
_LARGE = 20_000  # Beyond this many rows, one probe and short runs are precise enough.
_EFFORT_IF_SMALL = 3, 40  # random probes and conjugate-gradient steps: they are cheap on a short log
_EFFORT_IF_LARGE = 1, 8  # each solve goes on from the last, so short runs add up
_CONVERGED = 0.01  # the norm of the scaled residual: effects are within about 1% of a standard error
_LEAST_OVERLAP = 0.1  # a noisy trace may not scale the leverages down to nothing
_MOST_LEVERAGE = 0.9  # leave-one-out errors divide by 1 - leverage, so they grow at most tenfold


@dataclass(frozen=True)
class Regressors:
    """Columns whose effects are drawn from Normal(0, sd²), until the data say otherwise."""

    matrix: sparse.csr_array  # a row for each case, and a column for each effect
    sd: float  # the prior guess at the standard deviation of those effects


class Ridge:
    """Solves by conjugate gradients, going on from the last solution. It never forms a dense matrix."""

    def __init__(self, blocks: Mapping[Hashable, Regressors]) -> None:
        self._matrix = sparse.hstack([block.matrix for block in blocks.values()], format="csr")
        self._transposed = self._matrix.T
        # The design matrix with each entry squared, for the diagonal of the normal equations.
        self._squares = sparse.csr_array(
            (self._matrix.data**2, self._matrix.indices, self._matrix.indptr), shape=self._matrix.shape
        )
        self._place = {name: index for index, name in enumerate(blocks)}  # each block's number
        self._sizes = np.array([block.matrix.shape[1] for block in blocks.values()])  # in columns
        self._block = np.repeat(np.arange(len(blocks)), self._sizes)  # each column's block
        self._priors = np.array([block.sd**2 for block in blocks.values()])  # each block's prior variance
        self._variances = self._priors  # and its current estimate
        rows, width = self._matrix.shape
        probes, self._steps = _EFFORT_IF_LARGE if rows > _LARGE else _EFFORT_IF_SMALL
        self._probes = np.random.default_rng(0).choice([-1.0, 1.0], (probes, width))  # for the traces
        self._probed = np.zeros((probes, width))  # the last solution for each probe
        self._effects = np.zeros(width)  # the posterior mode
        self._weights = np.ones(rows)  # 1 / each row's variance
        self._precision = np.ones(width)  # the diagonal of the posterior precision, and the preconditioner
        self._freedom = np.zeros(len(blocks))  # each block's effective degrees of freedom

    def fit(self, target: Floats, weights: Floats) -> Floats:
        """Return the fitted values, having found the most probable effects. Weights are 1 / variance."""
        self._weights = weights
        self._precision = self._squares.T @ weights + 1 / self._variances[self._block]
        self._effects = self._solve(self._transposed @ (weights * target), self._effects)
        return np.asarray(self._matrix @ self._effects)

    def leverages(self) -> Floats:
        """Return each row's pull on its own fitted value.

        Each block's degrees of freedom are a trace, found with random probes (Hutchinson's estimator). Their
        total scales the rows' leverages, which alone would count overlapping blocks twice.
        """
        root = self._variances[self._block] ** -0.5
        for probe, probed in zip(self._probes, self._probed, strict=True):
            probed[:] = self._solve(root * probe, probed)
        used = 1 - root * (self._probes * self._probed).mean(axis=0)
        self._freedom = np.clip(self._by_block(used), 0, self._sizes)
        alone = self._weights * (self._squares @ (1 / self._precision))
        overlap = np.clip(self._freedom.sum() / alone.sum(), _LEAST_OVERLAP, 1)
        return np.asarray(np.minimum(overlap * alone, _MOST_LEVERAGE))

    def update_variances(self) -> None:
        """MacKay's step towards the variances of greatest marginal likelihood. Call after `leverages`."""
        squares = self._by_block(self._effects**2) + _PRIOR_WEIGHT * self._priors
        self._variances = squares / (self._freedom + _PRIOR_WEIGHT)

    def effects(self, name: Hashable) -> Floats:
        """Return the most probable effect of each column of a block, as of the last fit."""
        return np.asarray(self._effects[self._block == self._place[name]])

    def doubts(self, name: Hashable) -> Floats:
        """Return the posterior variance of each effect of a block, were all the others known."""
        return np.asarray(1 / self._precision[self._block == self._place[name]])

    def variance(self, name: Hashable) -> float:
        """Return a block's variance component, which is also that of an effect not yet seen."""
        return float(self._variances[self._place[name]])

    def _by_block(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._block, values, len(self._sizes)), dtype=float)

    def _solve(self, right: Floats, start: Floats) -> Floats:
        """Return the solution of the normal equations for this right-hand side, going on from `start`.

        They are scaled to a unit diagonal, where SciPy's test of the residual is in standard errors.
        """
        penalty = 1 / self._variances[self._block]
        scale = self._precision**-0.5

        def apply(scaled: Floats) -> Floats:
            effects = scale * scaled
            from_cases = self._transposed @ (self._weights * (self._matrix @ effects))
            return np.asarray(scale * (from_cases + penalty * effects))

        equations = LinearOperator((len(right), len(right)), matvec=apply, dtype=float)
        solution, _ = cg(
            equations, scale * right, start / scale, rtol=0, atol=_CONVERGED, maxiter=self._steps
        )
        return np.asarray(scale * solution)
