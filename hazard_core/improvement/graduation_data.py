"""Choosing the deaths and exposure that RPEC or APCI graduates, and warning of their limits.

RPEC and APCI are two methods of smoothing (graduating) past mortality, from which a scale of
improvement rates is projected. The jump-off is the last year of the scale's history. The window is
how many of the latest years are fitted. A shock is a passing excess of deaths, such as a
pandemic's.
"""

from dataclasses import dataclass

import numpy as np

from hazard_core.actuarial.closed_rates import CUMULATIVE_REFUSAL
from hazard_core.errors import InputError
from hazard_core.improvement.settings import ScaleSettings
from hazard_core.models.anchored.assumptions import period_weights
from hazard_core.models.shocks import shock_years
from hazard_core.notices import Notice, note, refusal, warning
from hazard_core.table import Floats, MortalityTable

LEAST_YEARS, LEAST_AGES, LEAST_AGE_BANDS = 10, 10, 4
SHOCK_REACH = 8  # years before the jump-off within which a shock still bends its rates
DOUBTFUL_ERROR, USELESS_ERROR = 0.005, 0.02  # standard errors of the rates at the jump-off
FEW_DEATHS_ADVICE = "Use the model's own scale, on a larger population as the reference."


@dataclass(frozen=True, eq=False)
class GraduationData:
    """The part of a `table` that a `method` is fitted to, with one of `weights` for each year."""

    method: str
    table: MortalityTable
    weights: Floats

    @classmethod
    def of(
        cls, method: str, table: MortalityTable, ages: tuple[int, int], settings: ScaleSettings
    ) -> "GraduationData":
        """Select the closed bands within `ages` that have data, in the years of the window."""
        if table.convention == "cumulative":
            raise InputError(CUMULATIVE_REFUSAL)
        bands, seen = table.age_bands, table.exposure > 0
        usable = (bands.lower >= ages[0]) & (bands.lower + bands.widths <= ages[1] + 1)
        usable[-1] &= not bands.open_end
        usable &= seen.any(axis=1)
        if usable.sum() < LEAST_AGE_BANDS or bands.widths[usable].sum() < LEAST_AGES:
            finding = (
                f"{method} needs data at {LEAST_AGES} ages from {ages[0]} to {ages[1]}, in "
                f"{LEAST_AGE_BANDS} bands or more. The table has ages {bands.span}."
            )
            raise InputError(refusal("scale-too-few-ages", finding, "Choose more adult ages."))
        with_data = table.years[seen[usable].any(axis=0)]
        assert settings.window is not None
        years = max(with_data[0], with_data[-1] - settings.window + 1), with_data[-1]
        part = table.select(tuple(bands.lower[usable][[0, -1]]), years)
        if not part.year_bands.single:
            wide = part.year_bands.labels[int(part.year_bands.widths.argmax())]
            finding = f"{method} needs single calendar years, and the table has {wide}."
            advice = "Give single years, or use the model's own scale."
            raise InputError(refusal("scale-needs-single-years", finding, advice))
        for year in (settings.year_weights or {}).keys() - set(table.years.tolist()):
            raise InputError(f"A weight is given for {year}, outside {table.year_bands.span}.")
        weights = period_weights(part.year_bands, settings.year_weights) * part.exposure.any(axis=0)
        if (counted := np.count_nonzero(weights)) < LEAST_YEARS:
            finding = f"{method} needs {LEAST_YEARS} years with data and weight, and has {counted}."
            advice = "Give more years, or use a published scale."
            raise InputError(refusal("scale-too-few-years", finding, advice))
        return cls(method, part, weights)

    @property
    def last_year(self) -> int:
        """The last year that has any weight."""
        return int(self.table.years[self.weights > 0][-1])

    def notices(self, jump_off: int, error: float) -> list[Notice]:
        """Notes and warnings for the scale, or an error if the deaths are too few.

        `error` is the standard error of the improvement rates in the year `jump_off`.
        """
        table = self.table
        chance = f"chance alone moves its rates in {jump_off} by {100 * error:.1f} points a year"
        if not error < USELESS_ERROR:
            finding = f"The table has too few deaths for {self.method}: {chance}."
            raise InputError(refusal("scale-too-few-deaths", finding, FEW_DEATHS_ADVICE))
        fitted = f"ages {table.age_bands.span} in {table.year_bands.span}"
        notices = [note("scale-fitted-to", f"{self.method} is fitted to {fitted}.")]
        if error > DOUBTFUL_ERROR:
            finding = f"The table has few deaths for {self.method}: {chance}."
            notices.append(warning("scale-few-deaths", finding, FEW_DEATHS_ADVICE))
        return notices + shock_warnings(self.method, table, self.weights, jump_off)


def shock_warnings(
    method: str, table: MortalityTable, weights: Floats, jump_off: int
) -> list[Notice]:
    """A warning of shock years near the jump-off, which `method` would mistake for a trend."""
    # `shock_years` also finds years far below the trend, so keep only those in which mortality
    # rose. `level` is each year's A/E on the mean rates by age. A year has `risen` if its level is
    # above the lowest of the four years before.
    usual = table.deaths.sum(axis=1) / np.maximum(table.at_risk.sum(axis=1), 1e-12)
    level = table.deaths.sum(axis=0) / np.maximum(usual @ table.at_risk, 1e-12)
    risen = level > [level[max(year - 4, 0) : year + 1].min() for year in range(len(level))]
    # A year that the user has already given less weight needs no warning.
    in_full = table.years[risen & (weights == 1) & (table.years >= jump_off - SHOCK_REACH)]
    shocks = [year for year in shock_years(table) if year in in_full]
    if not shocks:
        return []
    finding = (
        f"Mortality in {', '.join(map(str, shocks))} lies far above the trend. {method} takes "
        "that as a change of trend, and projects it."
    )
    advice = "Give such years less weight, or use the anchored beta process's own scale."
    return [warning("scale-holds-shock", finding, advice, years=shocks)]
