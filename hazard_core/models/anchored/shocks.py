"""Mortality shocks: their prior, which years had one, and how they run off in a forecast.

A shock is a passing rise in mortality, such as a pandemic's, and its "excess" is what it adds to
the logits of the death probabilities. Each year is calm, or in a shock of one of a few sizes, by a
Markov chain. Expectation propagation (Minka, 2001) approximates that mixture by a Gaussian in each
year, so the posterior stays Gaussian.

A year's shock is a combination of a few age `patterns`, with one coefficient for each. A Gaussian
is held as its precision matrix and its "pull", which is that matrix times its mean.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln

from hazard_core.models.anchored import priors
from hazard_core.models.anchored.assumptions import PERSISTENCE
from hazard_core.models.anchored.effects import AgeYearGrid, Effect
from hazard_core.sampler.blas import cholesky, inverse_root
from hazard_core.table import Floats

SIZES = 0.035, 0.07, 0.14, 0.3, 0.7  # the mean rise of an adult's logit
ONSETS = 0.02, 0.018, 0.012, 0.003, 0.002  # the chance of each after a calm year
GOES_ON = 0.75  # the chance that the year after a shock is in one too
CALM = 0.002  # the size of a calm year's excess, which has a mean of zero
AFTERSHOCKS = 0.7  # the sd of the log of a forecast year's excess about its fading path
USUAL_YEARS = 100  # the weight of `ONSETS` beside a table's own count of shocks
LEAST_CHANCE = 0.03  # a year less likely than this to be a shock is taken as calm
MOST_PASSES = 30
FASTEST_PACE = 0.8  # the share of its step that a pass takes
CALM_SPREAD = 0.005**2  # a year whose coefficients' mean variance is below this is not damped
SETTLED_CHANCE, SETTLED_EXCESS = 0.02, 0.002


@dataclass(frozen=True, eq=False)
class ShockPrior:
    """A shock of size s adds `s * patterns @ (mean + z)` to the logits, for a standard normal z."""

    grid: AgeYearGrid

    @cached_property
    def patterns(self) -> Floats:
        return priors.shock_patterns(self.grid)

    @cached_property
    def mean(self) -> Floats:
        """The combination of `patterns` that gives a shock's usual age pattern."""
        usual = priors.age_curve("shock", self.grid.ages)
        return np.asarray(np.linalg.lstsq(self.patterns, usual)[0])

    @property
    def step(self) -> int:
        return self.grid.year_bands.step

    @property
    def sizes(self) -> Floats:
        """The size of each state, calm first. A period of several years dilutes a shock."""
        return np.array([CALM, *(np.array(SIZES) / np.sqrt(self.step))])

    @property
    def means(self) -> Floats:
        """The coefficients' mean in each state."""
        return np.outer([0, *self.sizes[1:]], self.mean)

    def transitions(self, frequency: float = 1.0) -> Floats:
        """The chance of each state after each, with onsets `frequency` times as common as usual."""
        onsets = np.array(ONSETS) * frequency * self.step
        # However long a period is, a shock follows a calm one with a chance of at most 0.3.
        onsets *= min(1, 0.3 / onsets.sum())
        # A shock that goes on most likely keeps its size, or falls by one size.
        rise = np.arange(len(SIZES)) - np.arange(len(SIZES))[:, None]
        following = np.exp(-np.abs(rise + 0.5))
        following *= GOES_ON**self.step / following.sum(axis=1, keepdims=True)
        shocks = np.vstack([onsets, following + (1 - GOES_ON ** (self.step - 1)) * onsets])
        return np.column_stack([1 - shocks.sum(axis=1), shocks])

    def effects(self, years: NDArray[np.bool_]) -> list[Effect]:
        """A coefficient for each pattern in each of these years, which come first in the grid."""
        if not years.any():
            return []
        marked = np.pad(years, (0, self.grid.shape[1] - len(years)))
        # Number the marked years from 0. The others have a loading of 0, so their index is moot.
        index = np.maximum(np.cumsum(marked) - 1, 0)[None]
        return [Effect(np.outer(pattern, marked), index, {}) for pattern in self.patterns.T]


@dataclass(frozen=True, eq=False)
class ShockPosterior:
    """The posterior of a table's shocks. `states` is each year's probability of each state.

    `precisions` and `pulls` are the natural parameters of the Gaussian that approximates each
    year's prior: its precision matrix, and that matrix times its mean.
    """

    states: Floats
    precisions: Floats
    pulls: Floats

    @property
    def chances(self) -> Floats:
        """The probability of a shock in each year."""
        return 1 - self.states[:, 0]

    @property
    def years(self) -> NDArray[np.bool_]:
        """A mask of the years that are likely enough to be shocks to be given coefficients."""
        return self.chances >= LEAST_CHANCE

    def frequency(self, step: int) -> float:
        """How many times as often as usual shocks begin here, in periods of `step` years."""
        begun = np.maximum(np.diff(self.chances), 0).sum()
        usual, years = sum(ONSETS), len(self.states) * step
        return float((begun + usual * USUAL_YEARS) / (usual * (years + USUAL_YEARS)))

    def natural(self, years: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """The precision matrix and pull of these years' coefficients, ordered by pattern."""
        count, size = int(years.sum()), self.pulls[years].size
        # Years are independent, so entry (pattern i, year t; pattern j, year s) is 0 unless t = s.
        blocks = np.einsum("tij,ts->itjs", self.precisions[years], np.eye(count))
        return blocks.reshape(size, size), self.pulls[years].T.ravel()


def find(
    prior: ShockPrior,
    years: NDArray[np.bool_],
    information: Floats,
    pull: Floats,
    start: ShockPosterior | None,
    tolerance: float = 1.0,
) -> ShockPosterior:
    """The posterior of shocks in `years`, by expectation propagation from `start`.

    `information` and `pull` are the natural parameters of the coefficients' Gaussian likelihood.
    The trend is integrated out of it, so a rise that could also be a change of trend is given only
    some probability of being a shock. `tolerance` multiplies the limits at which the passes stop.
    """
    found, widest = start or _prior_approximation(prior, len(years)), 2 * prior.sizes[-1]
    pace, last_step = FASTEST_PACE, np.zeros((int(years.sum()), len(prior.mean)))
    for _ in range(MOST_PASSES):
        precision, own_pull = found.natural(years)
        error_root = inverse_root(cholesky(information + precision))
        centre = (error_root @ (error_root.T @ (pull + own_pull))).reshape(len(prior.mean), -1).T
        by_year = error_root.reshape(len(prior.mean), len(centre), -1).transpose(1, 0, 2)
        covariance = by_year @ by_year.mT
        # The cavity: what this year's deaths and all other years say of this year's coefficients.
        marginal = _inverses(covariance)
        cavity = marginal - found.precisions[years]
        cavity_pull = _times(marginal, centre) - found.pulls[years]
        states, mean, spread = _tilted_moments(prior, years, cavity, cavity_pull)
        step = mean - centre
        # All years are updated at once and can overshoot together. Halve the pace on a reversal.
        pace = pace / 2 if (step * last_step).sum() < 0 else min(1.25 * pace, FASTEST_PACE)
        last_step, mean = step, centre + pace * step
        sharper = np.trace(spread, axis1=1, axis2=2) < CALM_SPREAD * len(prior.mean)
        spread += (1 - np.where(sharper, 1, pace))[:, None, None] * (covariance - spread)
        # The new approximation is the matched Gaussian divided by the cavity. A floor on its
        # precision's eigenvalues keeps it proper.
        values, vectors = np.linalg.eigh(_inverses(spread) - cavity)
        precisions, pulls = found.precisions.copy(), found.pulls.copy()
        precisions[years] = (vectors * np.maximum(values, widest**-2)[:, None]) @ vectors.mT
        pulls[years] = _times(cavity + precisions[years], mean) - cavity_pull
        moved = np.abs(states - found.states).max()
        found = ShockPosterior(states, precisions, pulls)
        if (
            max(moved / SETTLED_CHANCE, np.abs(step @ prior.patterns.T).max() / SETTLED_EXCESS)
            < tolerance
        ):
            break
    return found


def _tilted_moments(
    prior: ShockPrior, years: NDArray[np.bool_], cavity: Floats, cavity_pull: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each year's state probabilities, mean and covariance, under the cavity and the true prior."""
    sizes, count = prior.sizes, len(prior.mean)
    own_pulls = prior.means / sizes[:, None] ** 2
    # The coefficients' covariance and mean given each state, with the axes (year, state, ...).
    given = _inverses(cavity[:, None] + np.eye(count) / sizes[:, None, None] ** 2)
    pulled = cavity_pull[:, None] + own_pulls
    centres = _times(given, pulled)
    fit = (centres * pulled).sum(axis=-1) - (prior.means * own_pulls).sum(axis=-1)
    log_likelihoods = np.zeros((len(years), len(sizes)))
    log_likelihoods[years] = (fit + np.linalg.slogdet(given)[1]) / 2 - count * np.log(sizes)
    states = _forward_backward(log_likelihoods, prior.transitions())
    states[~years] = np.eye(len(sizes))[0]
    return states, *_mixture_moments(states[years], centres, given)


@dataclass(frozen=True)
class ShockOutlook:
    """How a forecast treats shocks: how fast the last year's fades, and whether new ones come."""

    persistence: float | None = None
    future: bool = False

    def left(self, years_on: Floats) -> Floats:
        """The mean share of the last year's shock that is left."""
        if self.persistence is not None:
            return np.asarray(self.persistence**years_on)
        # The mean of share ** years_on, where the yearly share is Beta(a, b).
        a, b = PERSISTENCE
        return np.asarray(np.exp(betaln(a + years_on, b) - betaln(a, b)))

    def paths_left(self, generator: np.random.Generator, years_on: Floats, count: int) -> Floats:
        """The share of the last year's shock that is left on each path, shaped (year, path)."""
        # Drawn whatever the setting, so that the paths' other draws do not depend on it.
        shares = generator.beta(*PERSISTENCE, count)
        noise = generator.normal(-(AFTERSHOCKS**2) / 2, AFTERSHOCKS, (len(years_on), count))
        if self.persistence is not None:
            return self.left(years_on)[:, None]
        fading = shares ** years_on[:, None]
        return np.asarray(fading * np.exp(noise))


def future_coefficients(
    prior: ShockPrior, frequency: float, generator: np.random.Generator, periods: int, count: int
) -> Floats:
    """The coefficients of new shocks, shaped (pattern, period, path)."""
    thresholds = prior.transitions(frequency).cumsum(axis=1)[:, :-1]
    states = np.zeros((periods + 1, count), dtype=int)
    for period, chance in enumerate(generator.random((periods, count, 1))):
        states[period + 1] = (chance > thresholds[states[period]]).sum(axis=1)
    struck = states[1:] > 0
    coefficients = np.zeros((len(prior.mean), periods, count))
    drawn = generator.standard_normal((int(struck.sum()), len(prior.mean)))
    coefficients[:, struck] = prior.sizes[states[1:][struck]] * (prior.mean + drawn).T
    return coefficients


def _prior_approximation(prior: ShockPrior, known: int) -> ShockPosterior:
    """The Gaussian with the prior's mean and covariance, from which the search starts."""
    states = _forward_backward(np.zeros((known, len(prior.sizes))), prior.transitions())
    spreads = np.eye(len(prior.mean)) * prior.sizes[:, None, None] ** 2
    mean, spread = _mixture_moments(states, prior.means[None], spreads[None])
    precisions = _inverses(spread)
    return ShockPosterior(states, precisions, _times(precisions, mean))


def _mixture_moments(shares: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of each year's mixture of Gaussians."""
    mean = (shares[..., None] * means).sum(axis=1)
    apart = means - mean[:, None]
    spreads = covariances + apart[..., None] * apart[..., None, :]
    return mean, (shares[..., None, None] * spreads).sum(axis=1)


def _forward_backward(log_likelihoods: Floats, transitions: Floats) -> Floats:
    """Each year's probability of each state, given the log likelihoods of all the years."""
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    forward, backward = np.empty_like(likelihoods), np.ones_like(likelihoods)
    ahead = np.linalg.matrix_power(transitions, 64)[0]  # nearly the stationary distribution
    for year, likelihood in enumerate(likelihoods):
        forward[year] = ahead * likelihood / (ahead @ likelihood)
        ahead = forward[year] @ transitions
    for year in range(len(likelihoods) - 1, 0, -1):
        behind = transitions @ (likelihoods[year] * backward[year])
        backward[year - 1] = behind / behind.sum()
    both = forward * backward
    return np.asarray(both / both.sum(axis=1, keepdims=True))


def _inverses(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrices), dtype=float)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])
