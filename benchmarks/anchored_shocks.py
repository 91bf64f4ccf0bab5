"""The default model's forecasts through a pandemic, from 1918, and over a cohort's lifetime.

Run `python -m benchmarks.anchored_shocks [pandemic] [mild] [influenza]`.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks.anchored_backtest import BROKEN_TRENDS, DEFAULT, PATHS, POPULATIONS, population
from hazard_core.evaluation.scores import forecast_scores
from hazard_core.models.base import Model
from hazard_core.table import SEXES, Floats

TUNED_ON = ("BEL", "CHE", "ISL", "JPN", "SWE", "USA")
KEPT_OUT = ("POL", "LVA", "PRT")
AGES = 55, 94
# Simulated: the shares by which deaths rise in four years running.
MILD_SHOCKS = (0.0, 0.03, 0.06, 0.03), (-0.02, 0.0, 0.09, 0.04), (0.04, 0.06, 0.08, 0.03)
INTEREST = 0.03


def thirty_years(whole: hc.MortalityTable, last: int) -> hc.MortalityTable:
    return whole.select(years=(last - 29, last))


def surviving(hazards: np.ndarray, fit: hc.Fit, year: int, years: int) -> Floats:
    """The chances that a life aged 65 at the start of `year` lives 1, 2, ... more years."""
    steps = np.arange(years)
    along = hazards[..., 65 - fit.ages[0] + steps, year - fit.years[0] + steps]
    return np.asarray(np.cumprod(1 - along.astype(float), axis=-1))


def through_a_pandemic(
    whole: hc.MortalityTable, model: Model, calm: int = 2019
) -> dict[str, float]:
    """Fits to the last `calm` year and the next four. The middle three forecast the last."""
    lifetimes, ratios, covered = [], [], []
    for last in range(calm, calm + 5):
        known = thirty_years(whole, last)
        fit = hc.fit(known, model, PATHS, horizon=calm + 35 - last)
        lifetimes.append(surviving(fit.paths, fit, calm + 6, 30).sum(axis=1).mean())
        if calm < last < calm + 4:
            rival = hc.fit(known, hc.LeeCarter(), PATHS, horizon=calm + 4 - last)
            target = whole.select(years=(calm + 4, calm + 4))
            ours, theirs = (forecast_scores(each, target) for each in (fit, rival))
            ratios.append(np.log(ours["crps"].mean() / theirs["crps"].mean()))
            covered.append(ours["covered"].mean())
    revisions = np.abs(np.diff(lifetimes))
    return {
        "log_ratio": float(np.mean(ratios)),
        "coverage": float(np.mean(covered)),
        "mean_revision": revisions.mean(),
        "worst_revision": revisions.max(),
    }


def pooled(cases: pd.DataFrame) -> pd.Series:
    means = cases.mean()
    means["worst_revision"] = cases["worst_revision"].max()
    return pd.concat([pd.Series({"crps_ratio": np.exp(means.pop("log_ratio"))}), means]).round(3)


def pandemic_cases(codes: Iterable[str], model: Model = DEFAULT) -> pd.DataFrame:
    rows = {
        case: through_a_pandemic(population(*case).select(AGES), model)
        for case in product(codes, SEXES)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def pandemic() -> None:
    cases = pandemic_cases([*TUNED_ON, *KEPT_OUT])
    groups = {"all nine": (*TUNED_ON, *KEPT_OUT), "tuned on": TUNED_ON, "kept out": KEPT_OUT}
    groups |= {code: (code,) for code in groups["all nine"]}
    print(pd.DataFrame({name: pooled(cases.loc[list(c)]) for name, c in groups.items()}).T)


def with_shock(whole: hc.MortalityTable, calm: int, rises: tuple[float, ...]) -> hc.MortalityTable:
    factors = np.ones(len(whole.years))
    factors[np.isin(whole.years, calm + 1 + np.arange(len(rises)))] += rises
    return replace(whole, deaths=whole.deaths * factors)


def mild_cases(codes: Iterable[str], calm: int, model: Model = DEFAULT) -> pd.DataFrame:
    """Each population and sex in turn takes one of the simulated shocks."""
    rows = {}
    for turn, case in enumerate(product(codes, SEXES)):
        whole = with_shock(population(*case).select(AGES), calm, MILD_SHOCKS[turn % 3])
        rows[case] = through_a_pandemic(whole, model, calm)
    return pd.DataFrame.from_dict(rows, orient="index")


def mild() -> None:
    groups = {"tuned on": (POPULATIONS, 2005), "kept out": (KEPT_OUT, 2009)}
    print("Simulated mild shocks on real tables")
    print(pd.DataFrame({name: pooled(mild_cases(*given)) for name, given in groups.items()}).T)


def influenza_ratio(code: str, sex: str = "female") -> float:
    """The CRPS for 1922 to 1926 of a fit to 1918, over that of a fit to 1917."""
    whole = population(code, sex).select(ages=(0, 89))
    before, after = (
        forecast_scores(
            hc.fit(thirty_years(whole, last), DEFAULT, PATHS, horizon=1926 - last),
            whole.select(years=(1922, 1926)),
        )["crps"].mean()
        for last in (1917, 1918)
    )
    return float(after / before)


def influenza() -> None:
    for code in "SWE", "CHE", "GBRTENW", "ISL":
        print(f"{code}, women: {influenza_ratio(code):.2f}")


def annuity_case(code: str, sex: str, year: int) -> dict[str, float]:
    """A 25-year annuity due at 65, forecast from the years before, against the cohort's own."""
    whole = population(code, sex).select(AGES)
    fit = hc.fit(thirty_years(whole, year - 1), DEFAULT, PATHS, horizon=25)
    discounts = (1 + INTEREST) ** -np.arange(1, 25)
    values, lived = (
        1 + surviving(hazards, fit, year, 24) @ discounts
        for hazards in (fit.paths, whole.select(years=(int(fit.years[0]), year + 24)).observed)
    )
    lower, upper = np.quantile(values, [0.025, 0.975])
    error = values.mean() / lived - 1
    return {"error": abs(error), "bias": error, "within": float(lower <= lived <= upper)}


def annuity_scores() -> pd.DataFrame:
    groups = {"The eight": POPULATIONS, "Broken trends": BROKEN_TRENDS}
    rows = {
        (name, *case): annuity_case(*case)
        for name, codes in groups.items()
        for case in product(codes, SEXES, (1980, 1995))
    }
    cases = pd.DataFrame.from_dict(rows, orient="index")
    parts = {**dict(iter(cases.groupby(level=0, sort=False))), "All": cases}
    return pd.DataFrame(
        {name: {"cases": len(part), **part.mean()} for name, part in parts.items()}
    ).T


if __name__ == "__main__":
    studies = {study.__name__: study for study in (pandemic, mild, influenza)}
    for name in sys.argv[1:] or studies:
        studies[name]()
