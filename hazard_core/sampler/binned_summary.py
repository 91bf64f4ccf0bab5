"""Moments, quantiles, R-hat and effective size of independent draws, by binning, not sorting.

Moments and quantiles are exact. R-hat and the effective size take the draws of a bin as tied,
which moves R-hat by 0.00001 on average.

A draw's "normal score" is the normal quantile of its rank; `scores[k]` is that of the rank k / 2,
counted from 0. R-hat is the larger of two: `bulk`, from the draws' scores, and `folded`, from the
scores of their distances from the median. `below[i]` counts the draws in the bins before i.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.compiling import inlined, kernel, summing
from hazard_core.sampler.rhat import centre, effective_size
from hazard_core.sampler.single_precision import Floats32, transpose_into

Floats = NDArray[np.float64]
BINS = 768
TILE = 32  # cells whose draws are copied at once into the buffer `tile`, one row for each cell


@kernel
def summarise_cells(
    draws: Floats32, first: int, end: int, ranks: NDArray[np.int64], scores: Floats32, out: Floats
) -> None:
    """Fill columns `first` to `end` of `out` from draws shaped (chain, draw, cell), none negative.

    The rows are the mean, sd, R-hat, effective size, and the values at the rising `ranks`.
    """
    chains, length = draws.shape[:2]
    count, half = chains * length, length // 2
    paths = draws.reshape(count, -1)
    used = 2 * chains * half
    tile = np.empty((TILE, count + TILE), np.float32)  # padded, so that rows share no cache set
    bins, below = np.empty(count, np.uint16), np.empty(BINS + 1, np.uint32)
    by_bin, normal = np.empty((BINS, 2), np.float32), np.empty((2, used), np.float32)
    pairs = np.empty(2 * used, np.float32)
    edge_bits, mirrors = np.empty(BINS, np.int32), np.empty(BINS, np.float32)
    wanted, found = np.zeros(BINS, np.bool_), np.empty(count, np.float32)
    # A pair of float32 scores is viewed as one uint64, so that it is copied in one step.
    both, both_by_bin = pairs.view(np.uint64), by_bin.reshape(-1).view(np.uint64)
    bulk, folded = normal[0], normal[1]
    for start in range(first, end, TILE):
        width = min(TILE, end - start)
        for chain in range(chains):
            # Split chains leave out the middle of an odd number of draws: those go last.
            row, place, odd = chain * length, 2 * chain * half, length % 2
            transpose_into(paths, row, half, start, width, tile, place)
            transpose_into(paths, row + half, odd, start, width, tile, used + chain)
            transpose_into(paths, row + half + odd, half, start, width, tile, place + half)
        for cell in range(width):
            values, result = tile[cell, :count], out[:, start + cell]
            result[0], result[1] = _moments(values)
            least, scale = _count(values.view(np.int32), bins, below)
            _select(values, bins, below, ranks, wanted, found, result[4:])
            if scale == 0:  # all the draws are equal
                result[2], result[3] = 1.0, used
                continue
            # Take the middle draws, which the split chains leave out, from the counts.
            for i in range(used, count):
                for later in range(bins[i] + 1, BINS + 1):  # a slice takes seconds to compile
                    below[later] -= np.uint32(1)
            _score(below, least, scale, scores, edge_bits, mirrors, by_bin)
            for i in range(used):  # both scores in one load
                both[i] = both_by_bin[bins[i]]
            for i in range(used):
                bulk[i], folded[i] = pairs[2 * i], pairs[2 * i + 1]
            within, pooled = centre(folded, 2 * chains)
            tail = pooled / within if pooled > 0 else 1.0
            within, pooled = centre(bulk, 2 * chains)
            result[2] = np.sqrt(max(pooled / within, tail))
            result[3] = effective_size(bulk, 2 * chains, within, pooled)


@summing
def _moments(values: Floats32) -> tuple[float, float]:
    origin, total, squares = np.float64(values[0]), 0.0, 0.0
    for i in range(len(values)):
        apart = values[i] - origin
        total += apart
        squares += apart * apart
    variance = (squares - total * total / len(values)) / (len(values) - 1)
    return origin + total / len(values), np.sqrt(max(variance, 0.0))


@inlined
def _count(
    bits: NDArray[np.int32], bins: NDArray[np.uint16], below: NDArray[np.uint32]
) -> tuple[int, np.float32]:
    """Put the draws in bins, and count in `below` how many lie under each bin.

    The bins are of equal width in the floats' bit patterns, which is close to a log scale. Returns
    the smallest bit pattern, and the factor that turns a distance from it into a bin number.
    """
    least = most = bits[0]
    for i in range(len(bits)):
        least, most = min(least, bits[i]), max(most, bits[i])
    scale = np.float32((BINS - 1) / (most - least) if most > least else 0)
    for i in range(len(bits)):
        bins[i] = np.uint16(np.int32(np.float32(np.int32(bits[i] - least)) * scale))
    below[:] = 0
    counts = below[1:]
    for i in range(len(bits)):
        counts[bins[i]] += 1
    total = np.uint32(0)
    for each in range(BINS):
        total += counts[each]
        counts[each] = total
    return least, scale


@inlined
def _select(
    values: Floats32, bins: NDArray[np.uint16], below: NDArray[np.uint32], ranks: NDArray[np.int64],
    wanted: NDArray[np.bool_], found: Floats32, out: Floats,
) -> None:  # fmt: skip
    """The values at `ranks`, by sorting only the bins that hold them."""
    # Mark the bins that hold a rank, and find where each rank will be among those bins' draws.
    places, each, kept, passed = np.empty_like(ranks), 0, 0, -1
    for i in range(len(ranks)):
        while below[each + 1] <= ranks[i]:
            each += 1
        if each != passed:
            kept, passed, wanted[each] = kept + below[each + 1] - below[each], each, True
        places[i] = kept - (below[each + 1] - ranks[i])
    kept = 0
    for i in range(len(values)):
        # Insertion sort of the marked bins' draws into `found`.
        if wanted[bins[i]]:
            place = kept
            while place and found[place - 1] > values[i]:
                found[place] = found[place - 1]
                place -= 1
            found[place], kept = values[i], kept + 1
    wanted[:] = False
    for i in range(len(ranks)):
        out[i] = found[places[i]]


@inlined
def _score(
    below: NDArray[np.uint32], least: int, scale: np.float32, scores: Floats32,
    middle_bits: NDArray[np.int32], mirrors: Floats32, by_bin: Floats32,
) -> None:  # fmt: skip
    """Each bin's normal score by its rank, and by the rank of its distance from the median."""
    count: Any = np.int64(below[BINS])
    step, each = np.float32(1 / scale), 0
    middles, mirror_bits = middle_bits.view(np.float32), mirrors.view(np.int32)
    for i in range(BINS):
        middle_bits[i] = least + np.int32((np.float32(i) + np.float32(0.5)) * step)
    # Find the bin that holds the median, and interpolate the median within it.
    while 2 * below[each + 1] < count:
        each += 1
    inside = (count / 2 - below[each]) / (below[each + 1] - below[each]) - 0.5
    after = min(each + 1, BINS - 1)
    # Reflect each bin's middle about the median, and find the bin `facing` it there. The number of
    # draws between the two is the rank of its distance from the median.
    twice_median = np.float32(2 * (middles[each] + inside * (middles[after] - middles[after - 1])))
    for i in range(BINS):
        mirrors[i] = max(twice_median - middles[i], np.float32(0))
    for i in range(BINS):
        place = np.float32(np.int32(mirror_bits[i] - least)) * scale
        mirror_bits[i] = np.int32(min(max(place, np.float32(0)), np.float32(BINS - 1)))
    for i in range(BINS):
        facing = np.uint32(mirror_bits[i])
        twice_rank: Any = np.int64(below[i] + below[i + 1])
        between = abs(twice_rank - np.int64(below[facing] + below[facing + 1]))
        by_bin[i, 0] = scores[np.uint32(min(max(twice_rank - 1, 0), 2 * count - 2))]
        by_bin[i, 1] = scores[np.uint32(min(max(between - 1, 0), 2 * count - 2))]
