"""Improvement scales: the model's own on twelve countries, the methods' backtests, and speed.

Run `python -m benchmarks.improvement [own] [backtests] [ages] [fading] [speed]`.
"""

import sys
import time
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import hazard_core as hc
from benchmarks.anchored_backtest import BROKEN_TRENDS, DEFAULT, POPULATIONS, population
from benchmarks.anchored_speed import baseline_seconds
from hazard_core.evaluation.scores import forecast_scores
from hazard_core.improvement.from_fit import FEWEST_DRAWS
from hazard_core.improvement.sensitivity import sensitivities
from hazard_core.models.trend import Trend
from hazard_core.standard import StandardTable
from hazard_core.table import SEXES

CASES = list(product((*POPULATIONS, *BROKEN_TRENDS), SEXES))
PATHS = hc.Chain(300, 0, 1, chains=1)
LIFETIME = 56  # years, from age 65 to the end of a life table


def last_years(table: hc.MortalityTable, years: int) -> hc.MortalityTable:
    return table.select(years=(table.years[-1] - years + 1, table.years[-1]))


def own_scale_case(table: hc.MortalityTable, rate: float | None, paths: int) -> dict[str, float]:
    model, last = DEFAULT.but(long_term_rate=rate), int(table.years[-1])
    fit = hc.fit(table, model, hc.Chain(paths, 0, 1, chains=1), horizon=LIFETIME)
    scale, basis = hc.improvement_scale(fit), hc.Basis(fit)
    again = hc.improvement_scale(hc.fit(table, model, replace(FEWEST_DRAWS, seed=7)))
    rates = scale.to_frame().loc[55:90]
    bends = rates.diff().diff().dropna() ** 2
    closed = slice(int((table.ages < basis.close_from).sum()))
    trend = StandardTable(fit.trend[closed, table.shape[1] - 1], table.age_bands.part(closed))
    on_scale = hc.Basis.from_standard(trend, scale=scale, base_year=last)
    ours, fits = (b.price(hc.Contract(), 65, 0.03, year=last + 1) for b in (on_scale, basis))
    return {
        "with_the_seed": np.abs(scale.rates - again.rates).max(),
        "second_difference": np.sqrt(bends.mean(axis=None)),
        "in_first_13_years": np.sqrt(bends.loc[:, last + 1 : last + 13].mean(axis=None)),
        "largest_yearly_step": rates.loc[:, last - 5 : last + 5].diff(axis=1).abs().max(axis=None),
        "off_long_term_rate": np.nan
        if rate is None
        else (rates.loc[:85].iloc[:, -1] - rate).abs().max(),
        "annuity_gap": ours.paths.mean() / fits.paths.mean() - 1,
    }


def own() -> None:
    for ages, rate in ((20, 100), 0.0135), ((55, 94), None):
        tables = {case: last_years(population(*case).select(ages), 45) for case in CASES}
        found = pd.DataFrame({case: own_scale_case(t, rate, 4000) for case, t in tables.items()})
        print(f"Ages {ages}, long-term rate {rate}: the worst of {len(CASES)} cases")
        print(
            pd.DataFrame(
                {"size": found.abs().max(axis=1), "case": found.abs().fillna(0).idxmax(axis=1)}
            )
        )


def backtests() -> None:
    """Each method's error over the default model's, from the 30 years to each origin."""
    models = {
        "default": DEFAULT,
        "Lee-Carter": hc.LeeCarter(),
        "RPEC": hc.RPEC(),
        "APCI": hc.APCI(),
    }
    for origin, horizon in (1999, 10), (2009, 10), (1994, 25):
        errors = {}
        for case in CASES:
            table = population(*case).select((55, 94), (origin - 29, origin + horizon))
            scores = hc.backtest(table, models, horizon=horizon, chain=PATHS).scores()
            errors[case] = scores.set_index("model")["error"]
        logs = np.log(pd.DataFrame(errors).T)
        ratios = logs.sub(logs.pop("default"), axis=0)
        print(
            f"From {origin}, {horizon} years ahead: the ratio, and the cases that the default lost"
        )
        for name, each in ratios.items():
            lost = ", ".join(" ".join(case) for case in each.index[each < 0])
            print(f"  {name}: {np.exp(each.mean()):.2f}; {(each < 0).sum()} of {len(each)}: {lost}")


def ages() -> None:
    for code in "USA", "POL", "SWE":
        fit = hc.fit(
            last_years(population(code, "male").select((0, 99)), 60), DEFAULT, FEWEST_DRAWS
        )
        print(f"{code}, men", sensitivities(fit).round(3).to_string(index=False), sep="\n")


def faded(fit: hc.Fit, years: float) -> hc.Fit:
    """The fit, with the changes brought by cohorts last seen below 55 dying away over `years`."""
    trend, known = Trend.among(fit.posterior.estimates), fit.table.shape[1]
    assert trend is not None
    ahead = np.arange(1, fit.horizon + 1)
    young = np.interp(fit.ages[:, None] - ahead, [35, 55], [1, 0])
    changes = np.diff(trend.cohort[:, known - 1 : known + fit.horizon])
    shift = np.pad(
        (changes * young * np.expm1(-ahead / years)).cumsum(axis=1), ((0, 0), (known, 0))
    )
    draws = expit(logit(fit.draws) + shift).astype(np.float32)
    return replace(fit, posterior=replace(fit.posterior, draws=draws))


def fading() -> None:
    print("CRPS with young cohorts' effects fading over 10 and 30 years, over that without")
    for origin, horizon in (2009, 10), (1994, 25), (1984, 35):
        logs = []
        for case in CASES:
            whole = population(*case).select((20, 94))
            fit = hc.fit(whole.select(years=(origin - 29, origin)), DEFAULT, PATHS, horizon=horizon)
            fits = fit, faded(fit, 10), faded(fit, 30)
            logs.append(np.log([forecast_scores(each, whole)["crps"].mean() for each in fits]))
        gains = np.array(logs)[:, 1:] - np.array(logs)[:, :1]
        ratios, errors = np.exp(gains.mean(axis=0)), gains.std(axis=0, ddof=1) / len(gains) ** 0.5
        print(f"From {origin}, {horizon} years ahead: {ratios.round(3)} ± {errors.round(3)}")


def speed() -> None:
    yardstick = baseline_seconds()
    print(f"Processor time, as a share of the paper's sampler's {yardstick:.1f} s")
    table = population("SWE", "male")
    fit = hc.fit(last_years(table, 75), DEFAULT, FEWEST_DRAWS)
    for method, source in ("model", fit), ("rpec", table), ("apci", table):
        seconds = []
        for _ in range(3):
            started = time.process_time()
            hc.improvement_scale(source, method, long_term_rate=0.015)
            seconds.append(time.process_time() - started)
        print(f"{method}: at most {max(seconds) / yardstick:.4f}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (own, backtests, ages, fading, speed)}
    for name in sys.argv[1:] or studies:
        studies[name]()
