"""Time series for forecasts: a random walk for period indices, and ARIMA(1,1,0) for cohorts.

Given None for a random generator, each gives its central path.
"""

import numpy as np
from numpy.typing import NDArray

from hazard_core.table import Floats

Generator = np.random.Generator | None
MOST_AUTOCORRELATION = 0.99  # a cohort effect's steps must be stationary


def normals(generator: Generator, *shape: int) -> Floats:
    """Standard normal draws, or zeros if there is no generator."""
    return np.zeros(shape) if generator is None else generator.standard_normal(shape)


class RandomWalk:
    """A multivariate random walk with drift, fitted to indices shaped (index, period).

    `times` covers all periods, the forecast included. `known` are those for which `indices` are
    given.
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
        # `indices @ between` interpolates the known periods to all periods, and is flat beyond the
        # last.
        self.between = np.array([np.interp(times, times[known], one) for one in np.eye(len(known))])

    def paths(self, indices: Floats, generator: Generator, uncertain_drift: bool = False) -> Floats:
        """Every period's indices, from those of the known ones, shaped (path, term, period)."""
        count, terms = indices.shape[:2]
        drift = self.drift[:, None]
        if uncertain_drift:
            drift = drift + self.root / np.sqrt(self.span) @ normals(generator, count, terms, 1)
        noise = self.root @ normals(generator, count, terms, len(self.steps)) * np.sqrt(self.steps)
        # A free walk, pinned to the estimate in each year with data: a bridge over missing years.
        walk = (drift * self.steps + noise).cumsum(axis=2)
        gaps = (indices - walk[:, :, self.known]).reshape(count * terms, -1)
        # Add the interpolated gap between the estimates and the walk.
        return np.asarray(walk + (gaps @ self.between).reshape(walk.shape))

    def refitted(self, indices: Floats) -> Floats:
        """The central path of each set of `indices`, with the drift estimated from that set."""
        drift = (indices[..., -1:] - indices[..., :1]) / self.span
        # Interpolate the indices, and add the drift times the time beyond the known periods.
        times = self.steps.cumsum()
        return np.asarray(
            indices @ self.between + drift * (times - times[self.known] @ self.between)
        )


class CohortSeries:
    """An ARIMA(1,1,0) with drift for the cohort effects, fitted by exact maximum likelihood."""

    def __init__(self, effects: Floats) -> None:
        from scipy.optimize import minimize_scalar

        steps = np.diff(effects)

        def fitted(autocorrelation: float) -> tuple[float, float, float]:
            """The drift, the residuals' sum of squares, and the information on the drift."""
            # The Prais-Winsten transform makes AR(1) errors independent, so least squares applies.
            first = np.sqrt(1 - autocorrelation**2)
            whitened = np.append(first * steps[0], steps[1:] - autocorrelation * steps[:-1])
            ones = np.append(first, np.full(len(steps) - 1, 1 - autocorrelation))
            drift = whitened @ ones / (ones @ ones)
            return drift, ((whitened - drift * ones) ** 2).sum(), ones @ ones

        def misfit(autocorrelation: float) -> float:
            return float(
                len(steps) * np.log(fitted(autocorrelation)[1] + 1e-300)
                - np.log1p(-(autocorrelation**2))
            )

        bounds = -MOST_AUTOCORRELATION, MOST_AUTOCORRELATION
        self.autocorrelation = float(
            minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-8}).x
        )
        self.drift, squares, information = fitted(self.autocorrelation)
        self.volatility = float(np.sqrt(squares / (len(steps) - 2)))
        self.drift_error = self.volatility / np.sqrt(information)

    def continued(
        self, effects: Floats, more: int, generator: Generator, uncertain_drift: bool = False
    ) -> Floats:
        """The `effects`, shaped (path, cohort), followed by simulated ones for `more` cohorts."""
        drift = self.drift + uncertain_drift * self.drift_error * normals(generator, len(effects))
        return self._along(effects, drift, self.volatility * normals(generator, more, len(effects)))

    def refitted(self, effects: Floats, more: int) -> Floats:
        """The central path of each row of `effects`, with the drift estimated from that row."""
        steps, autocorrelation = np.diff(effects), self.autocorrelation
        # The generalised least squares drift, at the autocorrelation that is already fitted.
        later = (steps[:, 1:] - autocorrelation * steps[:, :-1]).sum(axis=1)
        weight = 1 + autocorrelation + (1 - autocorrelation) * (steps.shape[1] - 1)
        drift = ((1 + autocorrelation) * steps[:, 0] + later) / weight
        return self._along(effects, drift, np.zeros((more, len(effects))))

    def _along(self, effects: Floats, drift: Floats, steps: Floats) -> Floats:
        """Continue the effects, given the innovations in `steps`, which it overwrites."""
        last = effects[:, -1] - effects[:, -2]
        for step in steps:
            step += drift + self.autocorrelation * (last - drift)
            last = step
        return np.hstack([effects, effects[:, -1:] + steps.cumsum(axis=0).T])
