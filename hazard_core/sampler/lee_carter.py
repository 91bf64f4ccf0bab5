"""The Gibbs sampler of the Bayesian Lee-Carter model, log q = a(age) + b(age) k(year) + error.

q is the death probability, and k is a random walk without drift. In the code a, b and k are
`level`, `slope` and `index`. In a Gaussian conditional, `pull` is the precision times the mean, and
`link` is the precision of k's steps.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hazard_core.limits import LEAST_HAZARD, MOST_HAZARD
from hazard_core.sampler.compiling import inlined, kernel, summing

Floats = NDArray[np.float64]
Generator = np.random.Generator

EFFECT_PRECISION = 0.1  # of the normal priors of a and b
GAMMA_PRIOR = 0.1  # both shape and rate of the priors of the two precisions
SCALE_STEP = 0.4  # the sd of the log of the scale that `_rescale` proposes


@kernel
def advance(
    log_rates: Floats,
    seen: Floats,
    state: tuple[Floats, Floats, Floats, Floats],
    generator: Generator,
    sweeps: tuple[int, int, int, int],
    spreads: Floats,
    effects: Floats,
    draws: NDArray[np.float32],
) -> None:
    """Run the sweeps from `begin` up to `end`, where `sweeps` is (begin, end, burn-in, thin).

    `state` is a, b, k, and the precisions of the error and of k's steps. `seen` is 1 where a
    cell has a rate, else 0. Each kept draw's a, b and k go end to end into a row of `effects`.
    """
    begin, end, burn_in, thin = sweeps
    level, slope, index, precisions = state
    for sweep in range(begin, end):
        squares = _draw_lines(log_rates, seen, level, slope, index, precisions[0], generator)
        precisions[0] = _precision(seen.sum(), squares, generator)
        _draw_index(log_rates, seen, level, slope, index, precisions, generator)
        _slide(level, slope, index, precisions[1], generator)
        _rescale(slope, index, generator)
        precisions[1] = _precision(len(index), _step_squares(index), generator)
        if sweep >= burn_in and (sweep + 1 - burn_in) % thin == 0:
            kept = (sweep - burn_in) // thin
            error, step = precisions[0] ** -0.5, precisions[1] ** -0.5
            spreads[0, kept], spreads[1, kept] = error, step
            for age in range(len(level)):
                effects[kept, age], effects[kept, len(level) + age] = level[age], slope[age]
            for year in range(len(index)):
                effects[kept, 2 * len(level) + year] = index[year]
            _draw_hazards(level, slope, index, error, step, generator, draws[kept])


@inlined
def _precision(count: float, squares: float, generator: Generator) -> float:
    """Draw a precision, given `count` residuals with this sum of squares."""
    return generator.standard_gamma(GAMMA_PRIOR + count / 2) / (GAMMA_PRIOR + squares / 2)


@inlined
def _step_squares(index: Floats) -> float:
    squares = index[0] ** 2
    for year in range(1, len(index)):
        squares += (index[year] - index[year - 1]) ** 2
    return float(squares)


@summing
def _draw_lines(
    log_rates: Floats, seen: Floats, level: Floats, slope: Floats, index: Floats,
    precision: float, generator: Generator,
) -> float:  # fmt: skip
    """Draw each age's a and b together; return the squared residuals that they leave."""
    squares = 0.0
    for age in range(len(level)):
        count = sum_k = sum_kk = sum_y = sum_ky = 0.0
        for year in range(len(index)):
            weight, k = seen[age, year] * precision, index[year]
            count, sum_k, sum_kk = count + weight, sum_k + weight * k, sum_kk + weight * k * k
            sum_y += weight * log_rates[age, year]
            sum_ky += weight * k * log_rates[age, year]
        count += EFFECT_PRECISION
        # Draw b with a integrated out, when its precision is `left`, and then a given b.
        left = sum_kk + EFFECT_PRECISION - sum_k * sum_k / count
        b = (sum_ky - sum_k * sum_y / count) / left + generator.standard_normal() / math.sqrt(left)
        a = (sum_y - sum_k * b) / count + generator.standard_normal() / math.sqrt(count)
        level[age], slope[age] = a, b
        for year in range(len(index)):
            squares += seen[age, year] * (log_rates[age, year] - a - b * index[year]) ** 2
    return squares


@inlined
def _draw_index(
    log_rates: Floats, seen: Floats, level: Floats, slope: Floats, index: Floats,
    precisions: Floats, generator: Generator,
) -> None:  # fmt: skip
    """Draw all of k at once, by eliminating along its tridiagonal precision."""
    years, link = len(index), precisions[1]
    diagonal, pull = np.full(years, 2 * link), np.zeros(years)
    diagonal[-1] = link
    for age in range(len(level)):
        for year in range(years):
            weight = seen[age, year] * precisions[0] * slope[age]
            diagonal[year] += weight * slope[age]
            pull[year] += weight * (log_rates[age, year] - level[age])
    for year in range(1, years):
        diagonal[year] -= link * link / diagonal[year - 1]
        pull[year] += link * pull[year - 1] / diagonal[year - 1]
    later = 0.0
    for year in range(years - 1, -1, -1):
        noise = generator.standard_normal() / math.sqrt(diagonal[year])
        later = (pull[year] + link * later) / diagonal[year] + noise
        index[year] = later


@inlined
def _slide(level: Floats, slope: Floats, index: Floats, link: float, generator: Generator) -> None:
    """Replace k by k + d and a by a - b·d. The fit is unchanged, so d depends on the priors."""
    precision, pull = link, -link * index[0]
    for age in range(len(level)):
        precision += EFFECT_PRECISION * slope[age] ** 2
        pull += EFFECT_PRECISION * slope[age] * level[age]
    shift = pull / precision + generator.standard_normal() / math.sqrt(precision)
    for age in range(len(level)):
        level[age] -= slope[age] * shift
    for year in range(len(index)):
        index[year] += shift


@inlined
def _rescale(slope: Floats, index: Floats, generator: Generator) -> None:
    """Propose k·s with b/s, which have the same likelihood, with k's precision integrated out."""
    log_scale = SCALE_STEP * generator.standard_normal()
    scale, squares, slope_squares = math.exp(log_scale), _step_squares(index) / 2, 0.0
    for age in range(len(slope)):
        slope_squares += slope[age] ** 2
    # The log acceptance ratio: the Jacobian, then b's prior, then k's.
    gain = (len(index) - len(slope)) * log_scale
    gain -= EFFECT_PRECISION * slope_squares / 2 * (scale**-2 - 1)
    widening = (GAMMA_PRIOR + squares * scale**2) / (GAMMA_PRIOR + squares)
    gain -= (GAMMA_PRIOR + len(index) / 2) * math.log(widening)
    if math.log(generator.random()) < gain:
        for age in range(len(slope)):
            slope[age] /= scale
        for year in range(len(index)):
            index[year] *= scale


@inlined
def _draw_hazards(
    level: Floats, slope: Floats, index: Floats, error: float, step: float,
    generator: Generator, draw: NDArray[np.float32],
) -> None:  # fmt: skip
    """Fill `draw` with death probabilities that include the error, forecast years included."""
    k = 0.0
    for year in range(draw.shape[1]):
        k = index[year] if year < len(index) else k + step * generator.standard_normal()
        for age in range(len(level)):
            hazard = math.exp(level[age] + slope[age] * k + error * generator.standard_normal())
            draw[age, year] = min(max(hazard, LEAST_HAZARD), MOST_HAZARD)
