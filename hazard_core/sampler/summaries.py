"""Moments, quantiles and convergence figures of many cells, a cache-sized block at a time.

A cell is one quantity that is drawn, such as the death probability at one age in one year. `paths`
has one draw of all the cells in each row.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from hazard_core.sampler import rhat as kernels
from hazard_core.sampler.binned_summary import summarise_cells
from hazard_core.sampler.threads import map_on_threads

Floats = NDArray[np.float64]
Ranks = NDArray[np.int64]
BLOCK_VALUES = 2**18
BINNED_CELLS = 512
LEAST_BINNED_DRAWS = 200  # fewer draws a chain are as quick to sort


def moments(paths: NDArray[Any]) -> tuple[Floats, Floats]:
    """The mean and standard deviation over the first axis."""

    def both(rows: NDArray[Any]) -> Floats:
        return np.stack([rows.mean(axis=1, dtype=float), rows.std(axis=1, ddof=1, dtype=float)])

    mean, sd = _by_block(paths, both)
    return mean, sd


def quantiles(paths: NDArray[Any], probabilities: Sequence[float]) -> Floats:
    """numpy's default quantiles over the first axis; a vectorised sort beats its selection."""
    below, above, share = _neighbours(probabilities, len(paths))

    def interpolated(rows: NDArray[Any]) -> Floats:
        rows.sort(axis=1)
        low, high = rows[:, below].astype(float), rows[:, above].astype(float)
        return np.asarray(low + (high - low) * share).T

    return _by_block(paths, interpolated)


def mixing(draws: NDArray[Any]) -> tuple[Floats, Floats]:
    """Rank-normalised split R-hat and bulk effective size of draws shaped (chain, draw, ...).

    As defined by Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
    """
    chains, length = draws.shape[:2]
    half = length // 2
    scores = _normal_scores(2 * chains * half)

    def diagnosed(rows: NDArray[Any]) -> Floats:
        if length % 2:
            # Chains are split in halves, so drop the middle draw of each.
            rows = np.delete(rows, np.arange(chains) * length + half, axis=1)
        keys = kernels.sort_keys(np.ascontiguousarray(rows, dtype=np.float32))
        keys.sort(axis=1)
        return np.asarray(kernels.diagnose(keys, scores, 2 * chains))

    rhat, ess = _by_block(draws.reshape(-1, *draws.shape[2:]), diagnosed)
    return rhat, ess


class DrawSummary(NamedTuple):
    """Summaries of every cell's draws. `quantiles` has a leading axis of probabilities."""

    mean: Floats
    sd: Floats
    rhat: Floats
    ess: Floats
    quantiles: Floats


def summarise_independent(
    draws: NDArray[np.float32], probabilities: Sequence[float]
) -> DrawSummary:
    """Moments, R-hat, effective size and quantiles of independent draws, in one fast pass.

    The draws are shaped (chain, draw, ...).
    """
    chains, length = draws.shape[:2]
    if length < LEAST_BINNED_DRAWS:
        paths = draws.reshape(-1, *draws.shape[2:])
        return DrawSummary(*moments(paths), *mixing(draws), quantiles(paths, probabilities))
    cells = np.ascontiguousarray(draws, dtype=np.float32).reshape(chains, length, -1)
    cells.setflags(write=False)  # or the kernel would be compiled for both kinds
    below, above, share = _neighbours(probabilities, chains * length)
    ranks, places = np.unique([below, above], return_inverse=True)
    scores = _normal_scores(2 * chains * (length // 2)).astype(np.float32)
    out = np.empty((4 + len(ranks), cells.shape[2]))

    def block(start: int) -> None:
        summarise_cells(cells, start, min(start + BINNED_CELLS, out.shape[1]), ranks, scores, out)

    map_on_threads(block, range(0, out.shape[1], BINNED_CELLS))
    # After its four summaries, `out` has the values at `ranks`. Pick those around each quantile.
    low, high = out[4:][places.reshape(2, -1)]
    mean, sd, rhat, ess, *_ = out.reshape(-1, *draws.shape[2:])
    between = low + (high - low) * share[:, None]
    return DrawSummary(mean, sd, rhat, ess, between.reshape(-1, *draws.shape[2:]))


def _neighbours(probabilities: Sequence[float], count: int) -> tuple[Ranks, Ranks, Floats]:
    """The ranks on both sides of each quantile, and how far it lies from the first."""
    position = np.asarray(probabilities) * (count - 1)
    below, above = np.floor(position).astype(np.int64), np.ceil(position).astype(np.int64)
    return below, above, position - below


def _normal_scores(count: int) -> Floats:
    """Blom's normal scores of the ranks 1, 1.5, 2, ... up to `count`."""
    half_ranks = np.arange(2 * count - 1) / 2 + 1  # tied draws share their mean rank
    return np.asarray(ndtri((half_ranks - 3 / 8) / (count + 1 / 4)))


def _by_block(paths: NDArray[Any], summarise: Callable[[NDArray[Any]], Floats]) -> Floats:
    """Apply `summarise` to blocks of cells, on threads.

    It is given a copy with one row for each cell, and returns one column for each cell.
    """
    cells = paths.reshape(len(paths), -1)
    width = max(BLOCK_VALUES // len(paths), 1)

    def block(start: int) -> Floats:
        return summarise(cells[:, start : start + width].copy().T.copy())

    columns = np.hstack(map_on_threads(block, range(0, cells.shape[1], width)))
    return columns.reshape(len(columns), *paths.shape[1:])
