"""The default model's bulk kernels, against numpy and scipy."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import expit
from threadpoolctl import threadpool_info, threadpool_limits

from hazard_core.sampler import ratios, single_precision
from hazard_core.sampler.anchored_gaussian import add_product
from hazard_core.sampler.banded import BandedRoot
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.sampler.variates import seed_streams


def test_noise_is_normal_and_independent():
    rows = np.full((20_000, 50), np.nan, dtype=np.float32)
    terms = np.tile(np.float32([0, 3, 2]), (len(rows), 1))
    single_precision.add_noise(seed_streams(np.random.default_rng(1)), terms, rows)
    z = (rows.astype(float) - 3) / 2
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.001
    assert stats.binomtest(int((abs(z) > 3.5).sum()), z.size, 2 * stats.norm.sf(3.5)).pvalue > 0.001
    for values in z, stats.norm.cdf(abs(z)):
        both = np.hstack([values[1:], values[:-1]])
        assert np.abs(np.corrcoef(both.T) - np.eye(100)).max() < 4.8 / np.sqrt(len(both))


@pytest.mark.parametrize("shape", [(1, 1), (7, 16), (203, 21)])
def test_hazards_are_written_path_by_path_and_stay_inside_0_and_1(shape):
    generator = np.random.default_rng(2)
    logits = generator.uniform(-80, 30, shape).astype(np.float32)
    shifts, out = generator.normal(size=shape[0]).astype(np.float32), np.empty(shape[::-1], "f4")
    wanted = expit(np.clip(logits.T + shifts, -60, 16).astype(float))
    single_precision.write_hazards(logits, shifts, out)
    np.testing.assert_allclose(out, wanted, rtol=3e-6)
    assert 0 < out.min() <= out.max() < 1


@pytest.mark.parametrize(("size", "width"), [(1, 0), (40, 0), (33, 3), (150, 45), (70, 69)])
def test_banded_solves_and_sparse_products_match_dense_ones(size, width):
    generator = np.random.default_rng(3)
    lower = np.triu(np.tril(generator.normal(0, 0.1, (size, size)), -1), -width) + np.eye(size)
    matrix, sides = sparse.csr_array(lower @ lower.T), generator.normal(size=(size, 5))
    root, solved = BandedRoot.of(matrix), sides.copy()
    root.solve_lower(solved)
    np.testing.assert_allclose(lower @ solved, sides, atol=1e-9)
    root.solve_upper(solved)
    total = -sides
    add_product(matrix, solved, total)
    np.testing.assert_allclose(total, 0, atol=1e-9)


def test_blas_is_held_to_one_thread_whichever_thread_asks():
    def inside():
        with one_blas_thread():
            return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    if not any(each["user_api"] == "blas" for each in threadpool_info()):
        pytest.skip("threadpoolctl cannot see this BLAS, as it cannot macOS's Accelerate")
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        before = threadpool_info()
        assert all(each["num_threads"] == 2 for each in before if each["user_api"] == "blas")
        assert [inside(), other.submit(inside).result(), inside()] == [{1}] * 3
        assert threadpool_info() == before


def test_scaled_probabilities_agree_with_numpy_from_the_smallest_q_to_the_largest():
    q = np.concatenate([np.geomspace(1e-20, 0.1, 400), np.linspace(0, 1, 401)])
    q, logs = (each.astype(np.float32) for each in np.meshgrid(q, np.linspace(-12, 12, 101)))
    with np.errstate(divide="ignore"):
        exact = -np.expm1(np.exp(logs.astype(float)) * np.log1p(-q.astype(float)))
    found = ratios.scaled(q, logs)
    np.testing.assert_allclose(found, exact, rtol=2e-6, atol=1e-37)
    assert ((found > 0) & (found < 1)).all()
