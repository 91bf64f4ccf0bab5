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

    A "code" numbers one level of one factor, such as smoker = yes. A row is exposure that has one
    code for each factor, listed in `codes`, shaped (row, factor). The rows of year t are
    `starts[t]` to `starts[t + 1]`. A row's weight is the product of its codes' `ratios`, shaped
    (year, code).

    Returns the total for each year, and adds the sums by year and code to `risks`. Unless `pairs`
    is empty, it also shares each year's `deaths` among the rows by weighted exposure, and adds them
    to `pairs[fold, code, later code]`, where `folds` has each year's cross-validation fold.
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
