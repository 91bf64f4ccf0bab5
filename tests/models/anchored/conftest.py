import numpy as np
import pytest
from scipy.special import expit

import hazard_core as hc


@pytest.fixture(scope="session")
def denmark():
    return hc.sample("denmark")


@pytest.fixture(scope="session")
def quick():
    """Fits 400 paths."""

    def fit(table, reference=None, horizon=0, **settings):
        model = hc.AnchoredBetaProcess(reference, **settings)
        return hc.fit(table, model, hc.Chain(200, 0, 1, chains=2), horizon=horizon)

    return fit


@pytest.fixture(scope="session")
def gompertz():
    """A simulated table of ages 60 to 79 from 2000 on, and its true q for ten years more."""

    def make(years=20, lives=100_000, drift=-0.02, shift=0.0, seed=1):
        ages, times = np.arange(60, 80), np.arange(years + 10)
        truth = expit(-10.5 + 0.1 * ages[:, None] + drift * times + shift)
        deaths = np.random.default_rng(seed).binomial(lives, truth[:, :years])
        at_risk = np.full(deaths.shape, lives)
        return hc.MortalityTable.from_counts(deaths, at_risk, ages, 2000 + times[:years]), truth

    return make
