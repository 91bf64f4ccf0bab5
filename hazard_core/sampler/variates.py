"""Uniform, beta and binomial draws, eight at a time. Each lane has its own xoshiro256+ stream.

A "lane" is one of the eight positions of a `Lanes` vector. All lanes run the same code, so `where`
takes the place of `if`, and a loop runs until every lane is done.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hazard_core.sampler.compiling import hot, routine
from hazard_core.sampler.lanes import (
    WIDTH,
    Lanes,
    any_of,
    as_reals,
    floor,
    load,
    maximum,
    minimum,
    not_,
    spread,
    sqrt,
    store,
    where,
)
from hazard_core.sampler.special import ONE, exp, log, polynomial

Streams = NDArray[np.uint64]
SINE_SERIES = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(15, 0, -2))
COSINE_SERIES = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(16, -1, -2))
INVERSION_MEAN = 24  # above this mean a binomial is split, not searched from zero


def seed_streams(generator: np.random.Generator) -> Streams:
    """The starting state of the eight streams."""
    return generator.integers(1, 2**64, size=4 * WIDTH, dtype=np.uint64)


@hot
def uniform(streams: Streams) -> Lanes:
    """Uniform draws strictly between 0 and 1."""
    # 52 random bits as the mantissa give a float in [1, 2). Subtract just under 1.
    return as_reals((random_bits(streams) >> 12) | ONE) - (1 - 2.0**-53)


@hot
def random_bits(streams: Streams) -> Lanes:
    """The next 64 random bits of each stream."""
    s0, s1 = load(streams, 0), load(streams, WIDTH)
    s2, s3 = load(streams, 2 * WIDTH), load(streams, 3 * WIDTH)
    bits = s0 + s3
    s2, s3 = s2 ^ s0, s3 ^ s1
    store(streams, 0, s0 ^ s3)
    store(streams, WIDTH, s1 ^ s2)
    store(streams, 2 * WIDTH, s2 ^ (s1 << 17))
    store(streams, 3 * WIDTH, (s3 << 45) | (s3 >> 19))
    return bits


@hot
def normal_pair(streams: Streams) -> tuple[Lanes, Lanes]:
    """Box-Muller, by the half angle, whose series need no range reduction."""
    radius = sqrt(-2 * log(uniform(streams)))
    angle = (uniform(streams) - 0.5) * math.pi
    square = angle * angle
    sine, cosine = angle * polynomial(square, SINE_SERIES), polynomial(square, COSINE_SERIES)
    return radius * (2 * sine * cosine), radius * (cosine * cosine - sine * sine)


@hot
def _gamma_attempt(streams: Streams, centre: Lanes, normal: Lanes) -> Lanes:
    """One Marsaglia-Tsang attempt at the shape `centre` + 1/3; zero where it fails."""
    shift = normal / sqrt(9 * centre)
    root, square, chance = 1 + shift, shift * shift, uniform(streams)
    # A Taylor bound on the log acceptance, so tight that the logarithms are rarely needed.
    accepted = (1 - chance) * minimum(root, 1) > 0.75 * centre * square * square
    if any_of(not_(accepted)):
        exact = centre * (3 * log(root) - 3 * shift + 1.5 * square - square * shift)
        accepted |= (root > 0) & (log(chance) < exact)
    return where(accepted, centre * root * root * root, 0)


@hot
def gamma_pair(streams: Streams, alpha: Lanes, beta: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Two gamma draws as (left, right, log_factor), whose ratio is left / (right * e^log_factor).

    A shape below 1 is drawn one higher and multiplied by U^(1/shape), which underflows at shape
    0.001 unless it is kept in logs. `log_factor` holds those multipliers.
    """
    left_centre = alpha + where(alpha < 1, 2 / 3, -1 / 3)
    right_centre = beta + where(beta < 1, 2 / 3, -1 / 3)
    left = right = log_factor = spread(0)
    while True:
        normal, other = normal_pair(streams)
        left = where(left > 0, left, _gamma_attempt(streams, left_centre, normal))
        right = where(right > 0, right, _gamma_attempt(streams, right_centre, other))
        if not any_of(minimum(left, right) <= 0):
            break
    if any_of(alpha < 1):
        log_factor -= where(alpha < 1, log(uniform(streams)) / alpha, 0)
    if any_of(beta < 1):
        log_factor += where(beta < 1, log(uniform(streams)) / beta, 0)
    return left, right, log_factor


@hot
def beta_draw(streams: Streams, alpha: Lanes, beta: Lanes) -> Lanes:
    """Draws from the beta distribution."""
    left, right, log_factor = gamma_pair(streams, alpha, beta)
    if any_of(minimum(alpha, beta) < 1):
        right *= exp(log_factor)
    return left / (left + right)


@routine
def beta_log_odds(streams: Streams, alpha: Lanes, beta: Lanes) -> Lanes:
    """The logit of a beta draw, exact however near to 0 or 1 the draw is."""
    left, right, log_factor = gamma_pair(streams, alpha, beta)
    return log(left / right) - log_factor


@routine
def binomial(streams: Streams, trials: Lanes, chance: Lanes) -> Lanes:
    """Exact binomial draws, at a cost that hardly grows with the trials."""
    count, sign = spread(0), spread(1)
    while True:
        flip = chance > 0.5  # count the failures instead
        count += where(flip, sign * trials, 0)
        sign, chance = where(flip, 0 - sign, sign), where(flip, 1 - chance, chance)
        large = trials * chance > INVERSION_MEAN
        if not any_of(large):
            return count + sign * _searched_binomial(streams, trials, chance)
        # A trial succeeds if its uniform is below `chance`. Draw `cut`, the `rank`-th smallest
        # uniform, which is beta distributed. That settles the trials on one side of it.
        rank = where(large, floor(trials * chance), 1)
        cut = 1 / (1 + exp(0 - beta_log_odds(streams, rank, maximum(trials + 1 - rank, 1))))
        below = large & (cut <= chance)
        count += where(below, sign * rank, 0)
        trials = where(below, trials - rank, where(large, rank - 1, trials))
        chance = where(below, (chance - cut) / (1 - cut), where(large, chance / cut, chance))


@hot
def _searched_binomial(streams: Streams, trials: Lanes, chance: Lanes) -> Lanes:
    """Binomial draws by inversion from zero, for a small mean."""
    mass, odds = exp(trials * log(1 - chance)), chance / (1 - chance)
    left, count, k = uniform(streams) - mass, spread(0), 0.0
    while True:
        more = (left > 0) & (mass > 0) & (trials > k)
        if not any_of(more):
            return count
        count += where(more, 1, 0)
        mass *= (trials - k) * (odds * (1 / (k + 1)))
        left -= mass
        k += 1
