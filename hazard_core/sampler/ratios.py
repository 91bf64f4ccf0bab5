"""Death probabilities under hazard ratios, faster than by numpy's log1p and expm1.

With the hazard ratio r, q becomes 1 - (1 - q)^r. The logarithm and exponentials are power series in
single precision, which the compiler can vectorise.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from hazard_core.sampler.compiling import hot, kernel
from hazard_core.sampler.single_precision import (
    EXP_SERIES,
    LOG_SERIES,
    Floats32,
    series,
    single,
    split_for_exp,
    split_for_log,
)

LEAST, MOST = np.finfo(np.float32).tiny, 1 - np.finfo(np.float32).epsneg
WIDEST = single(60)  # of an exponent, which keeps its power of two in range
EXPM1_SERIES = (single(1 / math.factorial(7)), *EXP_SERIES[:-1])


def scaled(q: ArrayLike, logs: Floats32) -> Floats32:
    """The q whose force of mortality is exp(`logs`) times that of `q`, written over `logs`."""
    logs = np.ascontiguousarray(logs, np.float32)
    _scale(np.ascontiguousarray(q, np.float32).reshape(logs.size), logs.reshape(-1))
    return logs


@kernel
def _scale(q: Floats32, logs: Floats32) -> None:
    for i in range(len(q)):
        scale, rest = split_for_exp(min(max(logs[i], -WIDEST), WIDEST))
        ratio = scale * series(rest, EXP_SERIES)
        scale, rest = split_for_exp(max(ratio * _log_of_survival(min(q[i], MOST)), -WIDEST))
        # 1 - scale * exp(rest), arranged so that a small result keeps its digits.
        died = (single(1) - scale) - scale * rest * series(rest, EXPM1_SERIES)
        logs[i] = MOST if q[i] >= 1 else min(max(died, LEAST), MOST)


@hot
def _log_of_survival(q: np.float32) -> np.float32:
    power, mantissa = split_for_log(single(1) - q)
    excess = -q if power == 0 else mantissa - single(1)  # 1 - q has lost a small q's digits
    # log m = 2 atanh((m - 1) / (m + 1)), by its series.
    ratio = excess / (excess + single(2))
    return single(power) * single(math.log(2)) + ratio * series(ratio * ratio, LOG_SERIES)
