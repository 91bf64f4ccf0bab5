"""An improvement assumption: the scales of both sexes, or of any groups, and their values.

A scale is a table of yearly improvement rates by age and year. Its `base` is the table of death
probabilities that it projects. Its values are the cohort life expectancy and the annuity that the
two give, by which a user compares scales.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import PENSION_AGE
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.group_notices import merged
from hazard_core.errors import InputError
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.interest import Interest
from hazard_core.models.forecast_warnings import men_below_women
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.scale import ImprovementScale

OWN_SCALE, PUBLISHED, FORECAST = "This scale", "Published scale", "The fit's forecast"
FIGURES = [
    "group", "basis", "age", "year", "expectancy", "expectancy_lower", "expectancy_upper",
    "annuity", "annuity_lower", "annuity_upper",
]  # fmt: skip


class CohortValues(NamedTuple):
    """Life expectancy, and the value of a life annuity-due of 1 a year, at `age`."""

    age: int
    expectancy: float
    annuity: float


@dataclass(frozen=True, eq=False)
class Assumption:
    """The `scales` of some groups, and the user's `rationale` for them.

    Every mapping is by group. `published` scales and `fits` are there to compare with.
    """

    scales: Mapping[str, ProjectedScale]
    published: Mapping[str, ImprovementScale] = field(default_factory=dict)
    fits: Mapping[str, Fit] = field(default_factory=dict)
    rationale: str = ""

    @classmethod
    def of(cls, given: object) -> "Assumption":
        """The assumption of one scale from `improvement_scale`, or of a mapping of them."""
        if isinstance(given, cls):
            return given
        scales = {given.sex: given} if isinstance(given, ProjectedScale) else given
        named = {str(k): v for k, v in scales.items()} if isinstance(scales, Mapping) else {}
        if not named or not all(isinstance(each, ProjectedScale) for each in named.values()):
            raise InputError(f"This needs scales from improvement_scale, not {given!r:.60}.")
        return cls(named)

    @property
    def warnings(self) -> list[str]:
        """The scales' warnings, and one if men's mortality falls below women's."""
        scales = self.scales
        warnings = merged([(name.capitalize(), scale.warnings) for name, scale in scales.items()])
        by_sex = {scale.sex: scale for scale in scales.values() if scale.base is not None}
        if len(scales) == 2 and set(by_sex) == {"female", "male"}:
            warnings += men_below_women(*(by_sex[s].central_forecast() for s in ("female", "male")))
        return warnings

    @property
    def facts(self) -> list[tuple[str, str]]:
        """The sources, method and settings, as pairs of a label and its value in words.

        A value that differs between the groups is listed once for each group.
        """
        by_group = {name: dict(scale.facts) for name, scale in self.scales.items()}
        facts = []
        for label in next(iter(by_group.values())):
            values = {name: each[label] for name, each in by_group.items()}
            if len(set(values.values())) == 1:
                facts.append((label, next(iter(values.values()))))
            else:
                facts += [(f"{label}, {name}", value) for name, value in values.items()]
        return facts

    @property
    def notes(self) -> list[str]:
        """The scales' distinct notes, without their warnings."""
        scales = self.scales.values()
        return list(dict.fromkeys(n for s in scales for n in s.notes if n not in s.warnings))

    def figures(self, interest: Interest, level: float = 0.95) -> pd.DataFrame:
        """Cohort life expectancy and an annuity at 65, in the first year after the data.

        Each group has a row for its scale; for its published scale, on the same base table; and
        for its fit, with intervals, if that forecasts far enough. A table that stops short of old
        age has no rows.
        """
        rows = []
        for name in self.scales:
            with suppress(InputError):
                for row in self._figures_of(name, interest, level):
                    rows.append((name, *row))
        return pd.DataFrame(rows, columns=FIGURES)

    def _figures_of(
        self, name: str, interest: Interest, level: float
    ) -> Iterator[tuple[object, ...]]:
        """One group's rows of `figures`, without its name."""
        scale, fit = self.scales[name], self.fits.get(name)
        year, no_band = scale.first_forecast_year, (np.nan, np.nan)
        age, expectancy, annuity = cohort_values(scale, scale, interest)
        yield OWN_SCALE, age, year, expectancy, *no_band, annuity, *no_band
        if name in self.published:
            with suppress(InputError):
                _, expectancy, annuity = cohort_values(scale, self.published[name], interest)
                yield PUBLISHED, age, year, expectancy, *no_band, annuity, *no_band
        if fit is not None:
            basis = Basis(fit)
            life = basis.life_table(born=year - age, first_age=age, level=level).iloc[0]
            values = basis.price(Contract(), age, interest, year=year).paths
            band = np.quantile(values, band_probabilities(level)[::2])
            yield FORECAST, age, year, life.ex, life.ex_lower, life.ex_upper, values.mean(), *band


def cohort_values(own: ProjectedScale, scale: ImprovementScale, interest: Interest) -> CohortValues:
    """The values at 65 in the year after the data, on the base table of `own` with `scale`."""
    if own.base is None:
        raise InputError(f"{own.title} has no base table to value a life on.")
    basis, year = Basis.from_standard(own.base, scale=scale), own.first_forecast_year
    age = max(PENSION_AGE, basis.closed.first_age)
    expectancy = basis.life_table(born=year - age, first_age=age)["ex"].iloc[0]
    annuity = basis.price(Contract(), age, interest, year=year).paths[0]
    return CohortValues(age, float(expectancy), float(annuity))


def figures_in_words(figures: pd.DataFrame) -> pd.DataFrame:
    """The frame of `Assumption.figures` as a table of text."""

    def worded(name: str, digits: int) -> list[str]:
        columns = figures[[name, f"{name}_lower", f"{name}_upper"]].to_numpy()
        return [
            f"{value:.{digits}f}"
            + ("" if np.isnan(low) else f" ({low:.{digits}f} to {high:.{digits}f})")
            for value, low, high in columns
        ]

    return pd.DataFrame(
        {
            "Lives": [group_title(name) for name in figures["group"]],
            "On": figures["basis"].to_numpy(),
            "Cohort life expectancy": worded("expectancy", 2),
            "Annuity": worded("annuity", 3),
        }
    )


def group_title(name: str) -> str:
    """A group's name for a heading, such as "Women" for "female"."""
    return {"female": "Women", "male": "Men", "total": "All lives"}.get(name, name)
