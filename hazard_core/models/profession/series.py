"""How the indices go on: a random walk for the periods, and ARIMA(1,1,0) for the cohorts.

Without a generator, each gives its central path.
"""

import numpy as np
from numpy.typing import NDArray

from hazard_core.table import Floats

Generator = np.random.Generator | None
MOST_MEMORY = 0.99  # a cohort effect's steps must be stationary


def normals(generator: Generator, *shape: int) -> Floats:
    return np.zeros(shape) if generator is None else generator.standard_normal(shape)


class Walk:
    """A random walk with drift and correlated steps, fitted to indices shaped (term, period).

    They are those of the `known` among `times`.
    """

    def __init__(self, indices: Floats, times: Floats, known: NDArray[np.int64]) -> None:
        gaps = np.diff(times[known])
        self.known, self.span = known, gaps.sum()
        self.steps = np.diff(times, prepend=times[0])
        self.drift = (indices[:, -1] - indices[:, 0]) / self.span
        shocks = (np.diff(indices) - self.drift[:, None] * gaps) / np.sqrt(gaps)
        self.covariance = shocks @ shocks.T / (len(gaps) - 1)
        # Not Cholesky's: with fewer steps than terms the covariance is singular.
        values, vectors = np.linalg.eigh(self.covariance)
        self.root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        self.between = np.array([np.interp(times, times[known], one) for one in np.eye(len(known))])

    def paths(self, indices: Floats, generator: Generator, doubt_drift: bool = False) -> Floats:
        """Every period's indices, from those of the known ones, shaped (path, term, period)."""
        count, terms = indices.shape[:2]
        drift = self.drift[:, None]
        if doubt_drift:
            drift = drift + self.root / np.sqrt(self.span) @ normals(generator, count, terms, 1)
        noise = self.root @ normals(generator, count, terms, len(self.steps)) * np.sqrt(self.steps)
        # A free walk, pinned to the estimate in each year with data: a bridge over missing years.
        walk = (drift * self.steps + noise).cumsum(axis=2)
        gaps = (indices - walk[:, :, self.known]).reshape(count * terms, -1)
        return np.asarray(walk + (gaps @ self.between).reshape(walk.shape))

    def refitted(self, indices: Floats) -> Floats:
        """The central path of each set of `indices`, on the drift that it shows itself."""
        drift = (indices[..., -1:] - indices[..., :1]) / self.span
        times = self.steps.cumsum()
        return np.asarray(
            indices @ self.between + drift * (times - times[self.known] @ self.between)
        )


class CohortSeries:
    """Steps that follow an autoregression about a drift, by exact maximum likelihood."""

    def __init__(self, effects: Floats) -> None:
        from scipy.optimize import minimize_scalar

        steps = np.diff(effects)

        def fitted(memory: float) -> tuple[float, float, float]:
            """The drift, the residuals' sum of squares, and the information on the drift."""
            first = np.sqrt(1 - memory**2)
            whitened = np.append(first * steps[0], steps[1:] - memory * steps[:-1])
            ones = np.append(first, np.full(len(steps) - 1, 1 - memory))
            drift = whitened @ ones / (ones @ ones)
            return drift, ((whitened - drift * ones) ** 2).sum(), ones @ ones

        def misfit(memory: float) -> float:
            return float(len(steps) * np.log(fitted(memory)[1] + 1e-300) - np.log1p(-(memory**2)))

        bounds = -MOST_MEMORY, MOST_MEMORY
        self.memory = float(minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-8}).x)
        self.drift, squares, information = fitted(self.memory)
        self.volatility = float(np.sqrt(squares / (len(steps) - 2)))
        self.drift_error = self.volatility / np.sqrt(information)

    def continued(
        self, effects: Floats, more: int, generator: Generator, doubt_drift: bool = False
    ) -> Floats:
        """Effects shaped (path, cohort), and those of `more` later cohorts."""
        drift = self.drift + doubt_drift * self.drift_error * normals(generator, len(effects))
        return self._along(effects, drift, self.volatility * normals(generator, more, len(effects)))

    def refitted(self, effects: Floats, more: int) -> Floats:
        """The central path of each row of `effects`, on the drift that it shows itself."""
        steps, memory = np.diff(effects), self.memory
        later = (steps[:, 1:] - memory * steps[:, :-1]).sum(axis=1)
        weight = 1 + memory + (1 - memory) * (steps.shape[1] - 1)
        drift = ((1 + memory) * steps[:, 0] + later) / weight
        return self._along(effects, drift, np.zeros((more, len(effects))))

    def _along(self, effects: Floats, drift: Floats, steps: Floats) -> Floats:
        last = effects[:, -1] - effects[:, -2]
        for step in steps:
            step += drift + self.memory * (last - drift)
            last = step
        return np.hstack([effects, effects[:, -1:] + steps.cumsum(axis=0).T])
