"""Kernels for rank-normalised R-hat and effective sample size.

They follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Each draw is replaced by its
"normal score", the normal quantile of its rank; `scores[k]` is that of the rank k / 2, counted from
0. R-hat is the larger of that of the draws and that of the "folded" draws, which are their
distances from the median. `places` are the sorted draws' original positions.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.compiling import inlined, kernel, summing

Floats = NDArray[np.float64]


@kernel
def sort_keys(rows: NDArray[np.float32]) -> NDArray[np.int64]:
    """Integer keys for rows of draws, such that one plain sort does an argsort's work.

    A key's high 32 bits order as the draw does, and its low 32 bits are the draw's position.
    """
    bits = rows.view(np.int32)
    keys = np.empty(rows.shape, np.int64)
    for cell in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            keys[cell, i] = (np.int64(_ordered(bits[cell, i])) << 32) | i
    return keys


@kernel
def diagnose(keys: NDArray[np.int64], scores: Floats, chains: int) -> Floats:
    """R-hat and effective size of each row of sorted keys, whose draws are `chains` equal runs."""
    cells, count = keys.shape
    result = np.empty((2, cells))
    bits = np.empty(count, np.int32)
    values = bits.view(np.float32)
    places, folded_places = np.empty(count, np.uint32), np.empty(count, np.uint32)
    distances, normal = np.empty(count), np.empty(count)
    for cell in range(cells):
        for i in range(count):
            bits[i] = _ordered(np.int32(keys[cell, i] >> 32))
            places[i] = keys[cell, i] & 0xFFFFFFFF
        if values[0] == values[-1]:
            result[0, cell], result[1, cell] = 1.0, count
            continue
        _fold(values, places, distances, folded_places)
        _normal_scores(distances, folded_places, scores, normal)
        within, pooled = centre(normal, chains)
        tail = pooled / within if pooled > 0 else 1.0
        _normal_scores(values, places, scores, normal)
        within, pooled = centre(normal, chains)
        result[0, cell] = np.sqrt(max(pooled / within, tail))
        result[1, cell] = effective_size(normal, chains, within, pooled)
    return result


@inlined
def _ordered(bits: np.int32) -> np.int32:
    """Map a float's bits to an integer that sorts as the float does. It is its own inverse."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@inlined
def _fold(
    values: NDArray[np.float32], places: NDArray[np.uint32], distances: Floats,
    folded_places: NDArray[np.uint32],
) -> None:  # fmt: skip
    """Sorted distances from the median, by merging the two halves of the sorted values."""
    count = len(values)
    low, high = count // 2 - 1, count // 2
    median = (np.float64(values[low]) + np.float64(values[high])) / 2
    for i in range(count):
        below = median - values[max(low, 0)] if low >= 0 else np.inf
        above = values[min(high, count - 1)] - median if high < count else np.inf
        take_below = below <= above
        distances[i] = min(below, above)
        folded_places[i] = places[low if take_below else high]
        low -= take_below
        high += 1 - take_below


@inlined
def _normal_scores(
    ascending: NDArray[np.floating], places: NDArray[np.uint32], scores: Floats, normal: Floats
) -> None:
    """Write each draw's normal score to its place in `normal`. Ties share their mean rank."""
    first = 0
    while first < len(ascending):
        last = first
        while last + 1 < len(ascending) and ascending[last + 1] == ascending[first]:
            last += 1
        for i in range(first, last + 1):
            normal[places[i]] = scores[first + last]
        first = last + 1


@summing
def centre(normal: NDArray[Any], chains: int) -> tuple[float, float]:
    """Centre each chain in place, and return the within-chain and the pooled variance."""
    length = len(normal) // chains
    squares = total = total_squares = 0.0
    for chain in range(chains):
        run = normal[chain * length : (chain + 1) * length]
        mean = own_squares = normal.dtype.type(0)  # sums in the draws' precision vectorise best
        for i in range(length):
            mean += run[i]
        mean /= normal.dtype.type(length)
        for i in range(length):
            run[i] -= mean
            own_squares += run[i] * run[i]
        squares += own_squares
        total += mean
        total_squares += mean * mean
    between = (total_squares - total * total / chains) / (chains - 1)
    return squares / (chains * (length - 1)), squares / len(normal) + between


@summing
def _correlation(
    centred: NDArray[Any], chains: int, lag: int, within: float, pooled: float
) -> float:
    """The autocorrelation at `lag`, combined over the chains."""
    length = len(centred) // chains
    products = centred.dtype.type(0)
    for chain in range(chains):
        early, late = centred[chain * length :], centred[chain * length + lag :]
        for i in range(length - lag):
            products += early[i] * late[i]
    return 1 - (within - products / len(centred)) / pooled


@inlined
def effective_size(centred: NDArray[Any], chains: int, within: float, pooled: float) -> float:
    """The effective sample size, by Geyer's initial monotone sequence.

    Lags are summed directly, since few are ever needed.
    """
    count = len(centred)
    length = count // chains
    even, odd = 1.0, _correlation(centred, chains, 1, within, pooled)
    # `time` is the autocorrelation time. Pairs of lags are added while their sum is positive.
    time, least, lag = -1.0, np.inf, 1
    while lag < length - 3 and even + odd > 0:
        least = min(least, even + odd)
        time += 2 * least
        even = _correlation(centred, chains, lag + 1, within, pooled)
        odd = _correlation(centred, chains, lag + 2, within, pooled)
        lag += 2
    return float(count / max(time + max(even, 0.0), 1 / np.log10(count)))
