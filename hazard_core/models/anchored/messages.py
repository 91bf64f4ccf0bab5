"""The notes and warnings that the anchored model gives with a fit.

A `Surface` is the model fitted to one table. Its `anchor` is the outside rates that it follows, or
None if it has its own trend. Those come from a reference (a larger population or a standard table)
or a pool (the sum of several groups). `parent` is the fitted pool or population, and `root` is the
last in that chain of parents, or the surface itself. `start` is the first period of the trend
window, the years on which the forecast rests. A "departure" is what one cell differs by from the
trend, and the settings a, b and c limit its size.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from hazard_core.models.anchored.assumptions import MOST_WINDOW_PERIODS
from hazard_core.models.anchored.departures import DepartureProcess
from hazard_core.models.anchored.surface import Surface
from hazard_core.notices import Notice, note, warning

FEW_YEARS = 10
FEW_DEATHS = 10
DEATHS_TO_SHOW_A_SHOCK = 3000  # a year, at which a 10% change is about four standard deviations
WIDE_DEPARTURE = 0.7  # a standard deviation on the logit scale
DRIFT_FIRST_AGE, DRIFT_LEAST_YEARS = 55, 15  # the data on which a drift from the pool is judged
MARKED_DRIFT = 0.004  # a year
LEAST_DEVIATIONS = 4  # standard errors, for that drift to be reported


def fit_notes(surface: Surface) -> Iterator[Notice]:
    """Notes on the trend window, and on calendar-year weights that match no year."""
    model, years = surface.model, surface.table.year_bands
    if surface.start:
        window = years.part(slice(surface.start, None)).span
        words = "Earlier years are graduated apart from it, and do not move the forecast."
        yield note("trend-window", f"The trend is fitted to {window}. {words}")
    if surface.start and (model.window or 0) > surface.window:
        most = MOST_WINDOW_PERIODS
        yield note("window-cut", f"A trend window holds at most {most} periods.", most=most)
    spans = [each.year_bands.edges for each in (surface.table, surface.root.table)]
    outside = [y for y in model.year_weights or () if not any(s[0] <= y < s[-1] for s in spans)]
    if outside:
        given = ", ".join(map(str, outside))
        words = f"Weights are given for {given}, outside the table's years ({years.span})."
        yield note("weights-outside", words, years=outside)


def fit_warnings(surface: Surface, process: DepartureProcess) -> Iterator[Notice]:
    """Warnings that the rates or the forecast rest on the prior or on a doubtful assumption."""
    counts, grid = surface.window_block.counts, surface.window_block.grid
    deaths, long_term_rate = counts.deaths.sum(), surface.model.long_term_rate
    if surface.anchor and not counts.at_risk.any():
        yield warning(
            "nobody-at-risk",
            "The table has no exposure to fit, so these are the reference's rates.",
        )
    if surface.anchor is None and deaths < FEW_DEATHS:
        yield warning(
            "few-deaths",
            f"With {deaths:.2g} deaths to fit, these rates come mostly from a built-in age "
            "curve. Anchor the table to a reference instead.",
        )
    with_data = counts.at_risk.reshape(-1, grid.known).any(axis=0)
    years = grid.year_bands.widths[: grid.known][with_data].sum()
    if surface.anchor is None and surface.horizon and (years < FEW_YEARS or with_data.sum() < 2):
        yield warning(
            "few-years",
            "There are too few years of data to show a trend, so the forecast leans on "
            "improvements typical of national populations. Anchor the table to a reference, "
            "or set a long-term rate.",
        )
    if surface.horizon and np.median(process.variances[:, -1]) > WIDE_DEPARTURE**2:
        yield warning(
            "wide-departures",
            "These a, b and c let a forecast cell stray from the reference by a factor of two "
            "or more, so the forecast is far wider than the data suggest. Raise them, or leave "
            "them to be chosen from the data.",
        )
    # Only a standard table can anchor the root. One column in `by_year` means that it has no years.
    root = surface.root.anchor
    if surface.horizon and root and root.by_year.shape[1] == 1 and long_term_rate is None:
        yield warning(
            "standard-has-no-trend",
            "The standard table has no trend, so the forecast improves only as far as "
            "your own data show. Set a long-term rate to assume an improvement.",
        )
    if root and _could_hide_a_shock(surface.root):
        yield warning(
            "shock-could-hide",
            "An epidemic would go unnoticed here: a standard table has none, and these deaths "
            "are too few to show a rise of 10%. If the years include one, the fitted mortality "
            "is too high. Weigh those years less, or take a population as the reference.",
        )
    yield from _dropped_drift(surface)


def _could_hide_a_shock(root: Surface) -> bool:
    """Whether a shock could pass unseen, in so few years that it would move their level."""
    counts, grid = root.window_block.counts, root.window_block.grid
    years = grid.year_bands.widths[: grid.known].sum()
    thin = 0 < counts.deaths.sum() < DEATHS_TO_SHOW_A_SHOCK * years
    return bool(thin and years < FEW_YEARS and (root.weights == 1).all())


def _dropped_drift(surface: Surface) -> Iterator[Notice]:
    """A warning if A/E at older ages drifts clearly against the pool or reference population.

    The forecast follows that table's trend, so it does not carry such a drift on.
    """
    table, window = surface.table, slice(surface.start, surface.table.shape[1])
    if surface.parent is None or not surface.horizon:
        return
    rows = table.ages >= min(DRIFT_FIRST_AGE, table.ages[-1])
    actual = table.deaths[rows, window].sum(axis=0)
    rates = expit(surface.offset[rows, window])
    at_risk = table.at_risk[rows, window]
    # Each age is measured against its own mean level, so that an ageing group shows no drift.
    levels = table.deaths[rows, window].sum(axis=1) / ((at_risk * rates).sum(axis=1) + 1e-12)
    expected = levels @ (at_risk * rates)
    seen = (actual > 0) & (surface.weights[window] > 0)
    years = table.year_bands.middles[window][seen]
    if len(years) < 4 or np.ptp(years) < DRIFT_LEAST_YEARS:
        return
    # The drift is the slope of a weighted line through each year's log A/E.
    ratios = np.log(actual[seen] / expected[seen])
    (slope, _), covariance = np.polyfit(years, ratios, 1, w=np.sqrt(expected[seen]), cov=True)
    if abs(slope) < max(MARKED_DRIFT, LEAST_DEVIATIONS * np.sqrt(covariance[0, 0])):
        return
    followed = "its reference" if surface.model.pool is None else "the groups together"
    finding = (
        f"From age {table.ages[rows][0]}, {table.title} has improved by {100 * abs(slope):.1f} "
        f"points a year {'faster' if slope < 0 else 'more slowly'} than {followed}, and the "
        "forecast does not carry that on."
    )
    advice = "If you expect the difference to last, fit this table on its own."
    yield warning("drift-dropped", finding, advice, drift=float(-slope))
