"""Residuals and chain statistics for the diagnostic plots."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlogy

from hazard_core.models.result import Fit
from hazard_core.table import Floats


def ergodic_means(chains: ArrayLike) -> Floats:
    """The running mean of each chain, for draws shaped (chain, draw)."""
    draws = np.asarray(chains, dtype=float)
    return draws.cumsum(axis=-1) / np.arange(1, draws.shape[-1] + 1)


def autocorrelation(chains: ArrayLike, lags: int = 40) -> Floats:
    """Each chain's autocorrelation from lag 0, shaped (chain, lag). A constant chain has none."""
    draws = np.asarray(chains, dtype=float)
    length = draws.shape[-1]
    # Autocovariances by FFT, padded to twice the length so that the lags do not wrap around.
    spectrum = np.fft.rfft(draws - draws.mean(axis=-1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[..., : min(lags + 1, length)]
    varies = np.ptp(draws, axis=-1, keepdims=True) > 0
    return np.divide(covariance, covariance[..., :1], out=np.zeros_like(covariance), where=varies)


def deviance_residuals(fit: Fit) -> pd.DataFrame:
    """Binomial deviance residuals about the posterior mean, one row for each cell with data."""
    table = fit.table
    rows, columns = np.nonzero(table.at_risk > 0)
    deaths, lives = table.deaths[rows, columns], table.at_risk[rows, columns]
    hazard = np.clip(fit.mean[rows, columns], 1e-15, 1 - 1e-15)
    expected, survivors = lives * hazard, lives - deaths
    half = xlogy(deaths, deaths / expected) + xlogy(survivors, survivors / (lives - expected))
    age, year = table.ages[rows], table.years[columns]
    residual = np.sign(deaths - expected) * np.sqrt(2 * np.maximum(half, 0))
    places = {"age": age, "year": year, "cohort": year - age}
    return pd.DataFrame({**places, "actual": deaths, "expected": expected, "residual": residual})


def residuals_by(residuals: pd.DataFrame, by: str) -> pd.DataFrame:
    """Actual and expected deaths, A/E and standardised deviation by "age", "year" or "cohort"."""
    sums = residuals.groupby(by)[["actual", "expected"]].sum().reset_index()
    apart = (sums["actual"] - sums["expected"]) / np.sqrt(sums["expected"])
    return sums.assign(ratio=sums["actual"] / sums["expected"], deviation=apart)


def residual_grid(fit: Fit, residuals: pd.DataFrame) -> Floats:
    """The residuals as ages by years; NaN where a cell has no data."""
    cells = residuals.pivot(index="age", columns="year", values="residual")
    return np.asarray(cells.reindex(index=fit.table.ages, columns=fit.table.years), dtype=float)
