"""The prior of the trend: its Gaussian effects by age, year and cohort, and their usual sizes.

An effect adds an age pattern times a series of coefficients to the logits of the death
probabilities. A "move" is one kind of process in time, such as a random walk (`walk`) or
independent yearly noise (`passing`); `trend_moves` and `gap_moves` define them. A "shape" is a
covariance matrix at unit variance. A "departure" is what one cell differs by from all effects.

Each variance has a dotted name. "old.broad.walk" is a random walk that moves the old ages along a
broad curve. "level.*" is the level by age of a table that stands alone. "ratio.*" is the level
against a reference, which is a larger population or a standard table. "gap.*" is the moves of a
pension fund or other group against its population.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from hazard_core.models.anchored.effects import AgeYearGrid, Effect
from hazard_core.table import Floats

# The prior median of each part's standard deviation, on the logit scale and by the year.
# A name is an age pattern and then a kind of move; docs/methods/anchored.md describes both.
TYPICAL = {
    "level.constant": 2.0,
    "level.slope": 0.3,
    "level.broad": 0.3,
    "level.narrow": 0.3,
    "level.rough": 0.005,
    "level.infant": 0.25,
    "common.permanent": 0.003,
    "common.lasting": 0.0035,
    "common.recent": 0.0035,
    "common.walk": 0.006,
    "common.passing": 0.005,
    "steady.flat": 0.0002,
    "steady.slope": 0.0002,
    "frail.walk": 0.008,
    "frail.passing": 0.028,
    "infant.recent": 0.006,
    "infant.walk": 0.025,
    "young.broad.steady": 0.0015,
    "young.broad.lasting": 0.004,
    "young.broad.recent": 0.01,
    "young.broad.walk": 0.024,
    "young.broad.passing": 0.005,
    "young.narrow.steady": 0.0015,
    "young.narrow.swing": 0.085,
    "young.narrow.wander": 0.06,
    "young.narrow.passing": 0.004,
    "old.broad.steady": 0.0007,
    "old.broad.lasting": 0.002,
    "old.broad.recent": 0.004,
    "old.broad.walk": 0.004,
    "old.broad.passing": 0.004,
    "old.narrow.steady": 0.0005,
    "old.narrow.swing": 0.027,
    "old.narrow.wander": 0.01,
    "old.narrow.passing": 0.0023,
    "cohort.smooth": 0.06,
    "cohort.wander": 0.014,
    "cohort.rough": 0.014,
    "ratio.constant": 0.3,
    "ratio.slope": 0.2,
    "ratio.broad": 0.08,
    "ratio.narrow": 0.02,
    "ratio.rough": 0.004,
    "ratio.infant": 0.05,
    "ratio.uncovered": 0.3,
    "gap.common.slow": 0.06,
    "gap.common.passing": 0.005,
    "gap.broad.slow": 0.05,
    "gap.broad.wander": 0.015,
    "gap.broad.passing": 0.004,
    "gap.narrow.slow": 0.02,
    "gap.narrow.wander": 0.01,
    "gap.cohort": 0.015,
    "gap.shock.constant": 0.15,
    "gap.shock.passing": 0.1,
}
SHARED_SHOCK = "gap.shock.constant"
# The prior median of the departures' standard deviation.
POPULATION_DEPARTURES = 0.009
PORTFOLIO_DEPARTURES = 0.05  # larger for a fund, whose membership changes from year to year
# Starting values for `variances.estimate`. From these two variances' tiny prior medians it would
# never reach a large value, even in a table that has nothing but a steady trend.
START = {"steady.flat": 0.01**2, "steady.slope": 0.01**2}
# The spans over which the effects are correlated.
RECENT_YEARS = 6.0
LASTING_YEARS = 30.0
STEADY_YEARS = 40.0
SWING_YEARS = 10.0
WANDER_YEARS = 20.0
GAP_YEARS = 40.0
BROAD_AGES = 55.0
NARROW_AGES = 12.0
COHORT_SMOOTH_YEARS = 15.0
COHORT_WANDER_YEARS = 30.0
TYPICAL_IMPROVEMENT = 0.018
AGES_PER_CURVE = 10.0
AGES_PER_SHOCK_PATTERN = 16.0
# How a shock strays from its usual shape: in size, and broadly and narrowly over the ages.
SHOCK_SPREADS = 0.35, 0.7, 0.25
# Fixed curves over age, each given by its value at some ages and joined by straight lines.
AGE_CURVES: dict[str, dict[int, float]] = {
    # Mortality has fallen fastest among children, and hardly at all above 100.
    "improvement": {0: 2, 10: 2, 20: 1.1, 30: 0.8, 55: 1.05, 75: 1.15, 85: 0.8, 95: 0.35, 105: 0.1},
    "frail": {30: 0.1, 60: 0.25, 75: 0.55, 95: 1.15},  # the toll of a hard winter
    "angle": {25: 0, 60: np.pi / 2},  # its cosine weighs the young ages' moves, its sine the old's
    "damping": {80: 1, 105: 0.6},  # of the old ages' moves
    "youth": {20: 1, 35: 0.15},  # the level bends most at young ages
    "cohort": {0: 0.3, 30: 1, 65: 1, 105: 0.3},
    "shock": {5: 0.3, 30: 0.8, 60: 1},  # the usual shock spares children
}


def age_curve(name: str, ages: Floats) -> Floats:
    """One of `AGE_CURVES` at these ages."""
    points = AGE_CURVES[name]
    return np.interp(ages, list(points), list(points.values()))


def is_passing(name: str) -> bool:
    """Whether the variance of this name is that of noise that is independent from year to year."""
    return name.endswith(".passing")


def is_cohort(effect: Effect) -> bool:
    """Whether the effect's coefficients go by year of birth."""
    return any("cohort" in name.split(".") for name in effect.shapes)


def typical_logits(ages: Floats) -> Floats:
    """A plain human age pattern, for ages at which a table or a reference says next to nothing."""
    # The force of mortality: childhood, a constant, young adults' accidents, and Gompertz ageing
    # that levels off at the oldest ages.
    childhood = 0.004 * np.exp(-3 * ages) + 0.0003 * np.exp(-ages / 4)
    accidents = 0.0004 / (1 + np.exp((17 - ages) / 1.5))
    ageing = 2.5e-5 * np.exp(0.098 * ages)
    rate = childhood + 0.0001 + accidents + ageing / (1 + 0.8 * ageing)
    return np.asarray(logit(-np.expm1(-rate)))


def typical_trend(grid: AgeYearGrid) -> Floats:
    """The prior mean of a table's own trend, as ages by years."""
    drift = -TYPICAL_IMPROVEMENT * age_curve("improvement", grid.ages)
    return typical_logits(grid.ages)[:, None] + np.outer(drift, grid.times)


def own_level(grid: AgeYearGrid) -> list[Effect]:
    """The level by age of a table that has no reference."""
    return [_by_age(grid, _level_shapes(grid, "level"))]


def ratio_level(grid: AgeYearGrid, uncovered: NDArray[np.bool_]) -> list[Effect]:
    """The level against a reference, which is freer at the ages that the reference lacks."""
    shapes = _level_shapes(grid, "ratio")
    if uncovered.any():
        distance = np.abs(grid.ages[:, None] - grid.ages[~uncovered]).min(axis=1)
        # The variance grows with the decades of age from the nearest age that the reference has.
        freedom = np.sqrt(distance / 10)
        shapes["ratio.uncovered"] = np.outer(freedom, freedom) * _age_correlation(grid, NARROW_AGES)
    return [_by_age(grid, shapes)]


def trend_moves(grid: AgeYearGrid) -> list[Effect]:
    """The effects through which mortality changes: at all ages together, by age, and by cohort."""
    ages, times = grid.ages, grid.times
    # Time that levels off in the forecast. An endless drift by age would distort the age curve.
    steady = np.where(times > 0, STEADY_YEARS * np.tanh(times / STEADY_YEARS), times)
    moves = {
        "permanent": np.outer(times, times),
        "steady": np.outer(steady, steady),
        "lasting": _fading_drift(times, LASTING_YEARS),
        "recent": _fading_drift(times, RECENT_YEARS),
        "swing": _matern(_lags(times) / SWING_YEARS),
        "wander": np.exp(-_lags(times) / WANDER_YEARS),
        "walk": _from_variogram(np.abs(times), _lags(times)),
        "passing": _passing(grid),
    }
    angle = age_curve("angle", ages)
    young, old = np.cos(angle) * (ages < 60), np.sin(angle) * age_curve("damping", ages)
    births = cohort_times(grid)
    cohorts = {
        "cohort.smooth": _matern(_lags(births) / COHORT_SMOOTH_YEARS),
        "cohort.wander": np.exp(-_lags(births) / COHORT_WANDER_YEARS),
        "cohort.rough": np.eye(len(births)),
    }
    return [
        *_single("steady.flat", times[None]),
        *_single("steady.slope", np.outer(ages - ages.mean(), steady) / 20),
        *_by_year(grid, age_curve("improvement", ages), {"common": 1.0}, moves),
        *_by_year(grid, age_curve("frail", ages), {"frail": 1.0}, moves),
        *_by_year(grid, (ages < 1).astype(float), {"infant": 1.0}, moves),
        *_curves(grid, "young", young, moves),
        *_curves(grid, "old", old, moves),
        *_by_cohort(grid, cohorts),
    ]


def gap_moves(grid: AgeYearGrid) -> list[Effect]:
    """The effects through which a fund or group moves against its population.

    Every one is stationary, so the gap between the two stays bounded.
    """
    lags, ones = _lags(grid.times), np.ones(len(grid.ages))
    moves = {
        "slow": _matern(lags / GAP_YEARS),
        "wander": np.exp(-lags / WANDER_YEARS),
        "passing": _passing(grid),
    }
    return [
        *_by_year(grid, ones, {"gap.common": 1.0}, moves),
        *_curves(grid, "gap", ones, moves),
        *_by_cohort(grid, {"gap.cohort": np.exp(-_lags(cohort_times(grid)) / COHORT_WANDER_YEARS)}),
    ]


def shared_shocks(excess: Floats, known: int) -> list[Effect]:
    """The effect by which a fund or group takes more or less of its population's shocks.

    `excess` is what those shocks add to the population's logits, as ages by years.
    """
    if not excess[:, :known].any():
        return []
    periods = excess.shape[1]
    shapes = {
        SHARED_SHOCK: np.ones((periods, periods)),
        "gap.shock.passing": np.eye(periods),
    }
    return [Effect(excess, np.arange(periods)[None], shapes)]


def shock_patterns(grid: AgeYearGrid) -> Floats:
    """The main ways in which a shock's age pattern varies, shaped (age, pattern)."""
    usual, (size, broad, narrow) = age_curve("shock", grid.ages), np.square(SHOCK_SPREADS)
    by_age = broad * _age_correlation(grid, BROAD_AGES) + narrow * _age_correlation(
        grid, NARROW_AGES
    )
    # These move deaths between the ages and leave the size alone, so that a shock is a rise.
    apart = np.eye(len(usual)) - np.outer(usual, usual) / (usual @ usual)
    covariance = size * np.outer(usual, usual) + apart @ by_age @ apart
    count = 2 + int(np.ptp(_warped_ages(grid.ages)) / AGES_PER_SHOCK_PATTERN)
    # Keep the leading principal components. An eigenvector's sign is arbitrary, so fix it.
    values, vectors = np.linalg.eigh(covariance)
    patterns = (vectors * np.sqrt(np.maximum(values, 0)))[:, -count:]
    return np.asarray(patterns * np.where(np.sqrt(1 + grid.ages) @ patterns < 0, -1, 1))


def _level_shapes(grid: AgeYearGrid, family: str) -> dict[str, Floats]:
    """The covariances over age whose sum is the prior of a level, by the name of their variance."""
    ages = grid.ages
    # The slope is for each 20 years of age, about age 70 or the table's nearest age to it.
    centred = (ages - np.clip(70, ages[0], ages[-1])) / 20
    youth, apart = age_curve("youth", ages), 1 / (1 + ages) ** 2
    if grid.age_bands.open_end:
        apart[-1] += 0.25  # an open band mixes many ages, so it may lie off the curve
    return {
        f"{family}.constant": np.ones((len(ages), len(ages))),
        f"{family}.slope": np.outer(centred, centred),
        f"{family}.broad": _age_correlation(grid, BROAD_AGES),
        f"{family}.narrow": _age_correlation(grid, NARROW_AGES) * np.outer(youth, youth),
        f"{family}.rough": np.eye(len(ages)),
        f"{family}.infant": np.diag(apart),
    }


def _single(name: str, loading: Floats) -> list[Effect]:
    """An effect with a single coefficient."""
    first = np.zeros((1, 1), dtype=np.int64)
    return [Effect(loading, first, {name: np.ones((1, 1))})] if name in TYPICAL else []


def _by_age(grid: AgeYearGrid, shapes: Mapping[str, Floats]) -> Effect:
    return Effect(np.ones((1, 1)), np.arange(len(grid.ages))[:, None], shapes)


def _by_year(
    grid: AgeYearGrid, loading: Floats, shares: Mapping[str, float], moves: Mapping[str, Floats]
) -> list[Effect]:
    """One age pattern times a series in time, made of the moves that `TYPICAL` lists for it.

    `shares` maps each name prefix, such as "old.broad", to a multiplier of its moves' covariances.
    """
    shapes = {
        f"{family}.{move}": share * shape
        for family, share in shares.items()
        for move, shape in moves.items()
        if f"{family}.{move}" in TYPICAL
    }
    if not shapes or not loading.any():
        return []
    return [Effect(loading[:, None], np.arange(grid.shape[1])[None], shapes)]


def _curves(
    grid: AgeYearGrid, family: str, reach: Floats, moves: Mapping[str, Floats]
) -> list[Effect]:
    """Moves that are smooth in age, through the leading eigenvectors of their correlation.

    `reach` is how strongly the moves act at each age, from 0 to 1.
    """
    reached = _warped_ages(grid.ages[reach > 0.2])
    if not reached.size:
        return []
    count = min(len(reached), 2 + int(np.ptp(reached) / AGES_PER_CURVE))
    broad, narrow = (
        np.outer(reach, reach) * _age_correlation(grid, span) for span in (BROAD_AGES, NARROW_AGES)
    )
    effects = []
    for curve in np.linalg.eigh(broad + narrow)[1][:, -count:].T:
        # Fix the eigenvector's arbitrary sign.
        curve = curve * np.sign(curve @ np.sqrt(1 + grid.ages)) * (reach > 0)
        shares = {
            f"{family}.broad": curve @ broad @ curve,
            f"{family}.narrow": curve @ narrow @ curve,
        }
        effects += _by_year(grid, curve, shares, moves)
    return effects


def _by_cohort(grid: AgeYearGrid, shapes: Mapping[str, Floats]) -> list[Effect]:
    """The cohort effect, which counts in full from age 30 to 65 and less at other ages."""
    shapes = {name: shape for name, shape in shapes.items() if name in TYPICAL}
    if not shapes or len(grid.ages) < 2:
        return []
    loading = age_curve("cohort", grid.ages)
    if grid.age_bands.open_end:  # it holds many cohorts
        loading[-1] = 0
    index = np.searchsorted(cohort_times(grid), _birth_of_cells(grid))
    return [Effect(loading[:, None], index, shapes)]


def _birth_of_cells(grid: AgeYearGrid) -> Floats:
    """Each cell's year of birth, on the scale of `cohort_times`, as ages by years."""
    step = _cohort_width(grid)
    return np.floor((grid.times - (grid.ages - grid.ages[0])[:, None]) / step + 0.25) * step


def cohort_times(grid: AgeYearGrid) -> Floats:
    """Each cohort's year of birth, counted from that of the youngest in the last year with data.

    None is skipped, so that the forecast's cohorts all come after those of the data.
    """
    births, step = _birth_of_cells(grid), _cohort_width(grid)
    return np.arange(births.min(), births.max() + step / 2, step)


def _cohort_width(grid: AgeYearGrid) -> int:
    return max(grid.age_bands.step, grid.year_bands.step)


def _warped_ages(ages: Floats) -> Floats:
    """Ages on a scale that gives childhood more room, since rates change fastest there."""
    return ages + 8 * np.log1p(ages)


def _age_correlation(grid: AgeYearGrid, span: float) -> Floats:
    """The correlation between ages of a curve that is smooth over `span` years of warped age."""
    return _matern(_lags(_warped_ages(grid.ages)) / span)


def _lags(points: Floats) -> Floats:
    return np.abs(points[:, None] - points)


def _matern(distance: Floats) -> Floats:
    """The Matérn correlation of order 5/2."""
    scaled = np.sqrt(5) * distance
    return np.asarray((1 + scaled + scaled**2 / 3) * np.exp(-scaled))


def _passing(grid: AgeYearGrid) -> Floats:
    """The covariance of independent yearly noise. A year of low weight is allowed more of it."""
    trust = np.ones(grid.shape[1])
    trust[: grid.known] = np.where(grid.weights > 0, np.maximum(grid.weights, 0.01), 1)
    return np.diag(1 / (trust * grid.year_bands.widths))


def _fading_drift(times: Floats, memory: float) -> Floats:
    """The covariance of the integral of a unit drift that reverts to zero over `memory` years."""

    def variogram(lag: Floats) -> Floats:
        return np.asarray(2 * memory**2 * (lag / memory + np.expm1(-lag / memory)))

    return _from_variogram(variogram(np.abs(times)), variogram(_lags(times)))


def _from_variogram(from_zero: Floats, between: Floats) -> Floats:
    """The covariance of a process that is zero at time 0, from the variances of its changes."""
    return (from_zero[:, None] + from_zero - between) / 2
