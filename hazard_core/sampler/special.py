"""Logarithm, exponential and log-gamma for vectors of eight numbers, which the C library lacks."""

import math

from hazard_core.sampler.compiling import hot
from hazard_core.sampler.lanes import Lanes, as_bits, as_reals, floor, maximum, minimum, spread

LOG_2 = math.log(2)
# The bits of 1, √½ and 2**52 as float64s, which have 52 mantissa bits and an exponent bias of 1023.
# The low bits of 2**52 + n are the whole number n, which converts between the two types.
ONE = 0x3FF0000000000000
ROOT_HALF = 0x3FE6A09E667F3BCD
TWO_TO_52 = 0x4330000000000000
ATANH_SERIES = tuple(2 / n for n in range(19, 0, -2))
EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
STIRLING_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


@hot
def polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Horner's rule, highest power first."""
    value = spread(coefficients[0])
    for i in range(1, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@hot
def log(x: Lanes) -> Lanes:
    """The logarithm of positive numbers, from the exponent and a mantissa near 1."""
    exponent = (as_bits(x) + (ONE - ROOT_HALF)) >> 52
    mantissa = as_reals(as_bits(x) - (exponent << 52) + ONE)
    # log m = 2 atanh((m - 1) / (m + 1)), by its series.
    ratio = (mantissa - 1) / (mantissa + 1)
    power = as_reals(exponent | TWO_TO_52) - (2.0**52 + 1023)
    return power * LOG_2 + ratio * polynomial(ratio * ratio, ATANH_SERIES)


@hot
def exp(x: Lanes) -> Lanes:
    """The exponential, held within e^±600 so that products with it stay finite."""
    x = minimum(maximum(x, -600), 600)
    power = floor(x * (1 / LOG_2) + 0.5)
    scale = as_reals(as_bits(power + (2.0**52 + 1023)) << 52)
    return scale * polynomial(x - power * LOG_2, EXP_SERIES)


@hot
def log_gamma_parts(x: Lanes) -> tuple[Lanes, Lanes]:
    """log Γ(x) is the first part less the log of the second, up to a constant, within 1e-9.

    Callers multiply several second parts and so take one logarithm for them all.
    """
    # Stirling's series is accurate at x + 4, and Γ(x) = Γ(x + 4) / (x (x + 1) (x + 2) (x + 3)).
    shifted = x + 4
    inverse = 1 / shifted
    series = inverse * polynomial(inverse * inverse, STIRLING_SERIES)
    return (shifted - 0.5) * log(shifted) - shifted + series, x * (x + 1) * ((x + 2) * (x + 3))
