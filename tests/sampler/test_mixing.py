import warnings

import numpy as np
import pytest

from hazard_core.sampler import summaries


def awkward_draws(length):
    """Sticky, unequally spread, tied, shifted and well-mixed cells."""
    draws = np.random.default_rng(0).normal(size=(4, length, 5)).astype(np.float32)
    for i in range(1, length):
        draws[:, i, 0] += 0.9 * draws[:, i - 1, 0]
    draws[0, :, 1] *= 2
    draws[:, :, 2] = np.round(draws[:, :, 2])
    draws[0, :, 3] += 3
    return draws


@pytest.mark.parametrize("length", [200, 1001])
def test_rhat_and_effective_size_match_arviz(length):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz = pytest.importorskip("arviz")
    draws = awkward_draws(length)
    rhat, ess = summaries.mixing(draws)
    for cell in range(draws.shape[2]):
        chains = draws[:, :, cell].astype(float)
        assert rhat[cell] == pytest.approx(float(arviz.rhat(chains)), abs=1e-4)
        assert ess[cell] == pytest.approx(float(arviz.ess(chains)), rel=0.01)


def test_a_constant_cell_is_not_a_failure_but_stuck_chains_are():
    draws = np.full((2, 100, 2), 0.25, dtype=np.float32)
    draws[1, :, 1] = 0.5
    rhat, ess = summaries.mixing(draws)
    assert (rhat[0], ess[0]) == (1, 200)
    assert rhat[1] > 2


def test_quantiles_and_moments_match_numpy_across_blocks():
    paths = np.random.default_rng(1).random((3001, 20, 11), dtype=np.float32)
    exact, levels = paths.astype(float), [0, 0.025, 0.5, 1]
    np.testing.assert_allclose(
        summaries.quantiles(paths, levels), np.quantile(exact, levels, axis=0)
    )
    np.testing.assert_allclose(summaries.moments(paths), [exact.mean(0), exact.std(0, ddof=1)])


@pytest.mark.parametrize("length", [7, 200, 1001])
def test_the_one_pass_survey_agrees_with_sorting(length):
    spreads = np.geomspace(1e-4, 1, 37)
    logs = np.random.default_rng(2).normal(-6, spreads, (4, length, 37))
    logs[0, :, 5] += 2 * spreads[5]
    logs[0, :, 6] = 3 * (logs[0, :, 6] + 6) - 6
    logs[..., 7] = -3
    draws, levels = np.exp(logs).astype(np.float32), [0, 0.025, 0.5, 0.975, 1]
    found, exact = (
        summaries.summarise_independent(draws, levels),
        draws.reshape(-1, 37).astype(float),
    )
    np.testing.assert_allclose(found.quantiles, np.quantile(exact, levels, axis=0), rtol=1e-12)
    np.testing.assert_allclose(found[:2], [exact.mean(0), exact.std(0, ddof=1)], atol=1e-15)
    rhat, ess = summaries.mixing(draws)
    np.testing.assert_allclose(found.rhat - 1, rhat - 1, rtol=0.02, atol=0.3 / length)
    assert np.median(np.abs(found.ess / ess - 1)) < 0.002
    assert length < 100 or found.rhat[[5, 6]].min() > 1.05
