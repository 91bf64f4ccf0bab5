"""How often the comparison of priors and the tests of a graduation judge rightly.

Run `python -m benchmarks.judging [priors] [large] [nations] [reaches] [graduation]`. All tables
but those of `nations` and `reaches` are simulated.
"""

import sys
from collections import Counter
from dataclasses import replace
from itertools import product
from unittest import mock

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

import hazard_core as hc
from benchmarks import anchored_backtest as backtests
from benchmarks import review
from hazard_core.evaluation.deviations import Deviations
from hazard_core.evaluation.holding_out import hiding
from hazard_core.evaluation.scores import held_out_scores
from hazard_core.models.anchored import dependence, trend_cache
from hazard_core.models.presets import SIMULATION_FIT
from hazard_core.table import Floats

AGES, YEARS, LIVES = range(60, 85), range(1990, 2020), 200_000
SPREAD = 0.04
# The correlation of neighbouring departures, over the ages and over the years.
KINDS = {"independent": (0, 0), "by year": (0, 0.6), "by age": (0.6, 0), "by both": (0.5, 0.5)}


def departing(kind: str, seed: int, ages: range = AGES, years: range = YEARS) -> hc.MortalityTable:
    """A steady trend with autoregressive departures, which are not the model's own kind."""
    generator = np.random.default_rng(seed)
    noise = generator.normal(0, SPREAD, (len(ages) + 20, len(years) + 20))
    for axis, memory_of in enumerate(KINDS[kind]):
        noise = lfilter([np.sqrt(1 - memory_of**2)], [1, -memory_of], noise, axis=axis)
    trend = -10.5 + 0.1 * np.array(ages)[:, None] - 0.02 * np.arange(len(years))
    at_risk = np.full(trend.shape, LIVES)
    deaths = generator.binomial(at_risk, expit(trend + noise[20:, 20:]))
    return hc.MortalityTable.from_counts(deaths, at_risk, ages, years)


def priors() -> None:
    for name, model in ("default a, b, c", hc.BetaProcess()), ("its own", SIMULATION_FIT.model):
        found = Counter(hc.compare_priors(hc.simulate(s).table, model).winner for s in range(1, 6))
        print(f"The paper's simulation, {name}: {dict(found)}")
    for kind in KINDS:
        seeds = range(20 if kind == "independent" else 5)
        found = Counter(hc.compare_priors(departing(kind, seed)).winner for seed in seeds)
        print(f"Departures {kind}: {dict(found)}")


def large() -> None:
    """Tables of a nation's size, of which the comparison hides two fifths at once."""
    for kind in KINDS:
        seeds = range(20 if kind == "independent" else 3)
        tables = (departing(kind, seed, range(5, 100), range(1980, 2020)) for seed in seeds)
        print(f"Departures {kind}: {dict(Counter(hc.compare_priors(t).winner for t in tables))}")


def nations() -> None:
    """Each beta process at its defaults, on the men of twelve countries in their last 25 years."""
    for model, ages in product((hc.BetaProcess(), hc.AnchoredBetaProcess()), ((0, 99), (60, 89))):
        found: Counter[str] = Counter()
        for country in (*review.TUNED_ON, *review.HELD_OUT):
            table = review.national(country, "male")
            last = int(table.years[-1])
            found[hc.compare_priors(table.select(ages, (last - 24, last)), model).headline] += 1
        print(f"{model.title}, ages {ages}: {dict(found)}")


def reaches() -> None:
    """c, p and q by marginal likelihood, against p = 1 and eight years for every table."""

    def crps() -> pd.Series:
        trend_cache.forget()
        ahead = backtests.scores(backtests.DEFAULT, first_ages=[55])["crps"]
        hidden = []
        for case in product(backtests.POPULATIONS, backtests.SEXES, [2019], [55]):
            table = backtests.cut(*case)[0]
            marks = np.random.default_rng(1).random(table.shape) < 0.15
            known, whole, model = hiding(table, backtests.DEFAULT, marks)
            hidden.append(
                held_out_scores(hc.fit(known, model, backtests.PATHS), whole).cells["crps"].mean()
            )
        return pd.Series({"hidden cells": np.log(hidden).mean(), "forecasts": np.log(ahead).mean()})

    chosen = crps()
    with mock.patch.multiple(dependence, CLEAR_GAIN=np.inf, SPREAD_STEP=0):
        print("CRPS over that of the fixed rule", np.exp(chosen - crps()).round(3), sep="\n")


def rejections(expected: Floats, repeats: int, seed: int = 1) -> pd.Series:
    """How often each test rejects, at 5%, the very rates that the deaths were drawn from."""
    generator, flat = np.random.default_rng(seed), expected.T.ravel()
    runs, ages = np.indices(expected.T.shape).reshape(2, -1)
    rows = [
        {o.test: o.p_value < 0.05 for o in Deviations(deaths, flat, 0, runs, ages).outcomes()}
        for deaths in generator.poisson(flat, (repeats, flat.size))
    ]
    return pd.DataFrame(rows).mean()


def refitted_rejections(fit: hc.Fit, repeats: int) -> pd.Series:
    """The same for deaths drawn from the fit's paths and fitted again, with the verdict's."""
    generator, table, rows = np.random.default_rng(1), fit.table, []
    for path in fit.paths[:repeats].astype(float):
        deaths = generator.poisson(table.exposure * path / (1 - path / 2))
        found = hc.graduation_tests(hc.fit(replace(table, deaths=deaths), fit.model, fit.chain))
        rejected = dict(zip(found.tests["test"], found.tests["p_value"] < 0.05, strict=True))
        rows.append({**rejected, "The verdict": not found.passed})
    return pd.DataFrame(rows).mean()


def graduation() -> None:
    nation, columns = hc.sample("denmark").select(ages=(50, 89), years=(1993, 2012)), {}
    for name, table in ("nation", nation), ("fund", nation.divided_by(40)):
        fit = hc.fit(table, backtests.DEFAULT, backtests.PATHS)
        expected = np.maximum(table.at_risk * fit.mean, 5)
        columns[name, "known rates"] = rejections(expected, 1000)
        columns[name, "fitted again"] = refitted_rejections(fit, 100)
    rival = hc.fit(nation, hc.LeeCarter(), backtests.PATHS)
    columns["Lee-Carter", "fitted again"] = refitted_rejections(rival, 200)
    print(pd.DataFrame(columns).round(3).to_string())


if __name__ == "__main__":
    studies = {study.__name__: study for study in (priors, large, nations, reaches, graduation)}
    for name in sys.argv[1:] or studies:
        studies[name]()
