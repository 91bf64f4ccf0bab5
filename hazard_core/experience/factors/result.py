"""RatedFit, the result of `fit_lives`: a fit of the average life, with its rating factors.

The average life is the one whose hazard ratio is 1: its factors are the mean of those who died. A
factor's base is the level that its ratios are reported against. A place is a position among its
levels, or along a number's range. Its fade is the coefficient by which its effect weakens with age,
and its strength the share of the effect left at an age. A profile gives each factor one value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from hazard_core.errors import InputError
from hazard_core.experience.factors import values
from hazard_core.experience.factors.evidence import Evidence
from hazard_core.experience.factors.terms import SEX, Terms, labelled
from hazard_core.models.groups import Reference
from hazard_core.models.result import Fit, band_probabilities
from hazard_core.notices import code_of, note
from hazard_core.sampler.ratios import scaled
from hazard_core.table import Floats, MortalityTable, Step

AVERAGE_LIFE, ONE_PROFILE = "average-life", "one-profile"
SURE_FADE = 2  # a fade is reported if it is this many standard deviations from zero


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RatedFit(Fit):
    """A fit with rating factors. `profile` gives the plain fit of any one kind of life.

    Its draws are those of the average life, and its table's exposure is restated to such lives.
    `centre` and `covariance` are the coefficients' posterior. Saved fits store these fields by
    name.
    """

    counted: MortalityTable
    """The deaths and exposure as they were counted."""
    evidence: Evidence
    centre: Floats
    covariance: Floats
    coefficients: Floats
    """Shaped (path, coefficient), and drawn jointly with the paths."""
    references: Mapping[str, Reference] | None = None
    lead: Floats | None = None
    """The log ratio of each sex's reference table to the common one, by age, year and sex."""

    def __post_init__(self) -> None:
        super().__post_init__()
        size = self.terms.size
        shapes = self.coefficients.shape, self.covariance.shape, self.evidence.slopes.shape
        if shapes != ((len(self.paths), size), (size, size), (*self.table.shape, size)):
            raise InputError("The factors' coefficients do not fit the paths.")

    @property
    def terms(self) -> Terms:
        return self.evidence.terms

    @property
    def label(self) -> str:
        return labelled(self.model.label, self.evidence.names)

    @property
    def base(self) -> dict[str, str | float]:
        """The level or value of each factor against which its ratios are given."""
        return {factor.name: factor.base for factor in self.terms}

    @property
    def factors(self) -> pd.DataFrame:
        """The table of `ratios` over all ages at death, with 95% intervals."""
        return self.ratios()

    def ratios(self, *, age: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Each level's hazard ratio to its base: at one `age`, or averaged over the ages at death.

        The columns are `factor, level, ratio, lower, upper, base, deaths, exposure`. A numeric
        factor has a row for each of a few round values, with NaN for deaths and exposure.
        """
        rows = []
        for index, factor in enumerate(self.terms):
            shown = factor.shown
            bands = self.ratio_bands(index, [factor.place(each) for each in shown], age, level)
            for each, band in zip(shown, bands.T, strict=True):
                code = int(factor.place(each))
                own = factor.deaths[code], factor.exposure[code]
                counts = own if isinstance(each, str) else (np.nan, np.nan)
                label = each if isinstance(each, str) else f"{each:.12g}"
                rows.append((factor.name, label, *band, each == factor.base, *counts))
        names = ["factor", "level", "ratio", "lower", "upper", "base", "deaths", "exposure"]
        return pd.DataFrame(rows, columns=names)

    def ratio_bands(
        self,
        index: int,
        places: ArrayLike,
        age: float | None,
        level: float,
        base: str | None = None,
    ) -> Floats:
        """The hazard ratio to the base, and its lower and upper bound, at `places` of one factor.

        It is averaged over the ages at death, unless an `age` is given.
        """
        terms, factor = self.terms, self.terms.factors[index]
        origin, at = factor.place(base or factor.base), np.asarray(places, dtype=float)
        ages, deaths = self.table.ages, self.table.deaths
        if age is not None:
            # All the weight goes to the nearest fitted age, in the last year.
            ages, deaths = np.array([age]), np.zeros_like(deaths)
            deaths[np.abs(self.table.ages - age).argmin(), -1] = 1
        weights = deaths.sum(axis=1) / deaths.sum() if age is None else np.ones(1)
        strength = terms.strength(index, ages, self.centre)
        # `slopes` are the log ratios' derivatives by the coefficients, for the delta method.
        contrasts, slopes = factor.rows(at) - factor.rows(origin), np.zeros((len(at), terms.size))
        unfaded = contrasts @ self.centre[terms.parts[index]]
        slopes[:, terms.parts[index]] = contrasts * (weights @ strength)
        slopes[:, terms.fade_of(index)] = -unfaded * (weights @ terms.lateness(index, ages))
        logs = unfaded * (weights @ strength)
        if factor.kind == SEX and self.lead is not None:
            lead = np.tensordot(deaths / deaths.sum(), self.lead[:, : deaths.shape[1]], 2)
            logs += lead[at.astype(int)] - lead[int(origin)]
        sd = np.sqrt(np.einsum("ij,jk,ik->i", slopes, self.covariance, slopes))
        return np.exp(logs + np.outer([0, -1, 1], sd) * ndtri(band_probabilities(level)[2]))

    @property
    def usefulness(self) -> pd.DataFrame:
        """How much each factor improves the prediction of held-out deaths.

        The columns are `factor, gain, error, useful, with_age`. `gain` is in log likelihood, and a
        factor is `useful` if its gain exceeds the standard `error`. `with_age` is "fades" or
        "grows" if the effect clearly changes with age.
        """
        gain, error = self.evidence.gains.T
        fades = slice(self.terms.size - len(self.terms), None)
        sure = self.centre[fades] / np.sqrt(self.covariance.diagonal()[fades]) / SURE_FADE
        return pd.DataFrame(
            {
                "factor": [factor.name for factor in self.terms],
                "gain": gain,
                "error": error,
                "useful": gain > error,
                "with_age": np.select([sure > 1, sure < -1], ["fades", "grows"], ""),
            }
        )

    def profile(self, chosen: Mapping[str, Any] | None = None, /, **more: Any) -> Fit:
        """A plain fit of lives with these levels and values. Other factors are at their `base`."""
        whole = values.profile_of(self.terms, {**(chosen or {}), **more})
        fit, words = self._fit_at(whole), values.in_words(self.terms, whole)
        said = note(
            ONE_PROFILE,
            f"These are the rates of one profile: {words}. The observed rates are those of all "
            "the lives, with their exposure restated to this profile.",
            profile=words,
        )
        notes = (said, *(each for each in fit.notes if code_of(each) != AVERAGE_LIFE))
        others = values.in_words(self.terms, whole, with_sex=False)
        name = f"{fit.table.name} ({others})" if others else fit.table.name
        table = replace(fit.table, name=name, steps=(*fit.table.steps, Step("profile", whole)))
        return replace(fit, table=table, posterior=replace(fit.posterior, notes=notes))

    @cached_property
    def sexes(self) -> dict[str, Fit]:
        """The average life of each sex, if the sex is a factor."""
        index = self.terms.index_of(SEX)
        if index is None:
            return {}
        factor = self.terms.factors[index]
        return {sex: self._fit_at({factor.name: sex}) for sex in factor.levels}

    def _fit_at(self, chosen: Mapping[str, str | float]) -> Fit:
        """The plain fit of lives with these checked values, and average in all other factors."""
        terms, table, estimates = self.terms, self.table, dict(self.posterior.estimates)
        logs, lead, sex = np.zeros((len(self.paths), len(self.ages))), np.zeros(1), table.sex
        for index, factor in enumerate(terms):
            if factor.name in chosen:
                place = factor.place(chosen[factor.name])
                effects = terms.effects(index, [place], self.coefficients)
                logs += effects * terms.strength(index, self.ages, self.coefficients)
                if factor.kind == SEX:
                    sex = str(chosen[factor.name]) if chosen[factor.name] in values.SEXES else sex
                    lead = lead if self.lead is None else self.lead[..., int(place)]
        lead = np.broadcast_to(lead, self.paths.shape[1:])
        every = np.add(logs[..., None], lead, dtype=np.float32)
        draws = scaled(self.paths, every).reshape(self.draws.shape)
        estimates["reference"] = 1 - (1 - estimates["reference"]) ** np.exp(lead)
        ratios = np.exp(logs.mean(axis=0)[:, None] + lead[:, : table.shape[1]])
        table = replace(table, exposure=table.exposure / ratios, sex=sex)
        posterior = replace(self.posterior, draws=draws, estimates=estimates)
        model = self.model
        if self.references and sex in self.references:
            model = model.but(reference=self.references[sex])
        return Fit(table, model, self.chain, self.horizon, posterior, self.seconds, self.version)

    def __repr__(self) -> str:
        names = ", ".join(self.base) or "no factor"
        return f"{super().__repr__()[:-1]}, by {names}>"
