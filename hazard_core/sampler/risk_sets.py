"""The kernel of the rating factors: sums over the lives at risk at one age, year by year."""

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.compiling import kernel

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]


@kernel
def add_risks(
    starts: Whole, codes: NDArray[np.uint16], exposure: Floats, ratios: Floats, deaths: Floats,
    folds: Whole, risks: Floats, pairs: Floats,
) -> Floats:  # fmt: skip
    """Sum the exposure of one age, weighted by the rating factors' hazard ratios, for each year.

    The rows of year t are `starts[t]` to `starts[t + 1]`, and `codes` has each row's level of every
    factor. `risks` gains the sum by year and code. Unless it is empty, `pairs` gains the expected
    deaths of each pair of codes, above its diagonal and in the year's cross-validation fold.
    """
    totals, width = np.zeros(len(deaths)), codes.shape[1]
    for year in range(len(deaths)):
        first, ratio, risk = starts[year], ratios[year], risks[year]
        own, total = exposure[first : starts[year + 1]].copy(), 0.0
        for row in range(len(own)):
            value = own[row]
            for i in range(width):
                value *= ratio[codes[first + row, i]]
            for i in range(width):
                risk[codes[first + row, i]] += value
            own[row], total = value, total + value
        totals[year] = total
        if len(pairs) and total > 0 and deaths[year] > 0:
            pair, scale = pairs[folds[year]], deaths[year] / total
            for row in range(len(own)):
                value = own[row] * scale
                for i in range(width - 1):
                    code = codes[first + row, i]
                    for j in range(i + 1, width):
                        pair[code, codes[first + row, j]] += value
    return totals
