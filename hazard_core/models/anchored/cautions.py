"""What must be said beside any figure from an anchored fit."""

import numpy as np

from hazard_core.models.anchored.departures import Process
from hazard_core.models.anchored.surface import Surface
from hazard_core.models.shocks import shock_years

FEW_YEARS = 10
FEW_DEATHS = 10
WIDE_DEPARTURE = 0.7  # a standard deviation on the logit scale
LAST_YEARS = 3  # a shock within these is not yet seen to have passed


def cautions(surface: Surface, process: Process, long_term_rate: float | None) -> tuple[str, ...]:
    evidence, grid = surface.trend.evidence, surface.trend.grid
    deaths, warnings = evidence.deaths.sum(), []
    if surface.anchor and not evidence.at_risk.any():
        warnings.append(
            "The table has no lives at risk to fit, so these are the reference's rates."
        )
    if surface.anchor is None and deaths < FEW_DEATHS:
        warnings.append(
            f"With {deaths:.2g} deaths to fit, these rates come mostly from a built-in age "
            "curve. Anchor the table to a reference instead."
        )
    with_data = evidence.at_risk.reshape(-1, grid.known).any(axis=0)
    years = grid.year_bands.widths[: grid.known][with_data].sum()
    if surface.anchor is None and surface.horizon and (years < FEW_YEARS or with_data.sum() < 2):
        warnings.append(
            "There are too few years of data to show a trend, so the forecast leans on "
            "improvements typical of national populations. Anchor the table to a reference, "
            "or set a long-term rate."
        )
    if surface.horizon and np.median(process.variances[:, -1]) > WIDE_DEPARTURE**2:
        warnings.append(
            "These a, b and c let a forecast cell stray from the reference by a factor of two or "
            "more, so the forecast is far wider than the data suggest. Raise them, or leave them "
            "to be chosen from the data."
        )
    if surface.horizon:
        warnings += _about_the_trend(surface.root, long_term_rate)
    return tuple(warnings)


def _about_the_trend(root: Surface, long_term_rate: float | None) -> list[str]:
    if root.anchor is not None:
        trendless = root.anchor.by_year.shape[1] == 1 and long_term_rate is None
        return [
            "The standard table has no trend, so the forecast improves only as far as the "
            "table's own deaths show. Set a long-term rate to assume an improvement."
        ] * trendless
    table = root.table
    counted = table.years[-LAST_YEARS:][root.weights[-LAST_YEARS:] > 0.5]
    shocks = [year for year in shock_years(table) if year in counted]
    if not (shocks and table.year_bands.single):
        return []
    return [
        f"The trend ends in a shock, in {' and '.join(map(str, shocks))}. The forecast takes part "
        "of it to last. Unless you expect that, weigh those years less."
    ]
