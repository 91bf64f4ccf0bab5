"""What must be said beside any figure from an anchored fit."""

import numpy as np

from hazard_core.models.anchored.departures import Process
from hazard_core.models.anchored.surface import Surface
from hazard_core.notices import warning

FEW_YEARS = 10
FEW_DEATHS = 10
DEATHS_TO_SHOW_A_SHOCK = 3000  # a year: between two years, 10% is then four standard deviations
WIDE_DEPARTURE = 0.7  # a standard deviation on the logit scale


def cautions(surface: Surface, process: Process, long_term_rate: float | None) -> tuple[str, ...]:
    evidence, grid = surface.trend.evidence, surface.trend.grid
    deaths, warnings = evidence.deaths.sum(), []
    if surface.anchor and not evidence.at_risk.any():
        warnings.append(
            warning(
                "nobody-at-risk",
                "The table has no lives at risk to fit, so these are the reference's rates.",
            )
        )
    if surface.anchor is None and deaths < FEW_DEATHS:
        warnings.append(
            warning(
                "few-deaths",
                f"With {deaths:.2g} deaths to fit, these rates come mostly from a built-in age "
                "curve. Anchor the table to a reference instead.",
            )
        )
    with_data = evidence.at_risk.reshape(-1, grid.known).any(axis=0)
    years = grid.year_bands.widths[: grid.known][with_data].sum()
    if surface.anchor is None and surface.horizon and (years < FEW_YEARS or with_data.sum() < 2):
        warnings.append(
            warning(
                "few-years",
                "There are too few years of data to show a trend, so the forecast leans on "
                "improvements typical of national populations. Anchor the table to a reference, "
                "or set a long-term rate.",
            )
        )
    if surface.horizon and np.median(process.variances[:, -1]) > WIDE_DEPARTURE**2:
        warnings.append(
            warning(
                "wide-departures",
                "These a, b and c let a forecast cell stray from the reference by a factor of two "
                "or more, so the forecast is far wider than the data suggest. Raise them, or leave "
                "them to be chosen from the data.",
            )
        )
    root = surface.root.anchor
    if surface.horizon and root and root.by_year.shape[1] == 1 and long_term_rate is None:
        warnings.append(
            warning(
                "standard-has-no-trend",
                "The standard table has no trend, so the forecast improves only as far as the "
                "table's own deaths show. Set a long-term rate to assume an improvement.",
            )
        )
    if root and _could_hide_a_shock(surface.root):
        warnings.append(
            warning(
                "shock-could-hide",
                "A standard table holds no shocks, and these deaths are too few to show one of "
                "10%. If the years include an epidemic, the level is too high: weigh those years "
                "less, or take a population as the reference.",
            )
        )
    return tuple(warnings)


def _could_hide_a_shock(root: Surface) -> bool:
    """Whether a shock could pass unseen, in so few years that it would move their level."""
    evidence, grid = root.trend.evidence, root.trend.grid
    years = grid.year_bands.widths[: grid.known].sum()
    thin = 0 < evidence.deaths.sum() < DEATHS_TO_SHOW_A_SHOCK * years
    return bool(thin and years < FEW_YEARS and (root.weights == 1).all())
