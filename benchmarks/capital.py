"""One-year capital beside real refits, and beside the revisions that real years brought.

Run `python -m benchmarks.capital [refits] [revisions] [models] [portfolios] [error] [speed]`.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks.anchored_backtest import DEFAULT, population
from benchmarks.anchored_portfolios import simulated_fund
from benchmarks.studies import machine
from hazard_core.actuarial.capital import Capital
from hazard_core.models.anchored import trend_cache
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.models.next_year import NextYear
from hazard_core.table import SEXES, Floats

AGES, YEARS, ORIGIN, TERM, INTEREST = (55, 94), 30, 2009, 25, 0.03
BOOK, ANNUITY = pd.DataFrame({"age": [70], "amount": [1.0]}), hc.Contract(term=TERM)
TRIED = ("GBRTENW", "male"), ("SWE", "female"), ("POL", "female")
HELD_OUT = ("AUS", "male"), ("CHE", "female"), ("ISL", "male"), ("JPN", "female"), ("USA", "male")
CHAIN = hc.Chain()
REFIT_CHAIN = hc.Chain(1000, 0, 1, chains=1)  # one seed for all, so their errors mostly cancel
REFITS = 100


def known(code: str, sex: str, origin: int = ORIGIN) -> hc.MortalityTable:
    return population(code, sex).select(AGES, (origin - YEARS + 1, origin))


def capital(fit: hc.Fit) -> Capital:
    return hc.capital(BOOK, hc.Basis(fit), INTEREST, contract=ANNUITY)


def revalued(table: hc.MortalityTable, model: Model, chain: hc.Chain = REFIT_CHAIN) -> float:
    """The value at the start of the table's last year."""
    basis = hc.Basis(hc.fit(table, model, chain, horizon=TERM))
    return float(basis.price(ANNUITY, 70, INTEREST, year=table.years[-1]).paths.mean())


def longer(table: hc.MortalityTable, deaths: Floats) -> hc.MortalityTable:
    """With one more year, of the last one's exposure."""
    return replace(
        table,
        deaths=np.column_stack([table.deaths, deaths]),
        exposure=np.column_stack([table.exposure, table.exposure[:, -1]]),
        year_bands=table.year_bands.extended(1),
        missing=np.zeros((), dtype=bool),
    )


def futures(fit: hc.Fit, count: int) -> Iterator[tuple[hc.MortalityTable, Model]]:
    """The table and its reference a year on, on paths that span next year's deaths evenly."""
    generator, table, model = np.random.default_rng(1), fit.table, fit.model
    q = fit.paths[..., table.shape[1]]
    own = leading = generator.poisson(table.exposure[:, -1] * q / (1 - q / 2))
    if isinstance(nation := model.reference, hc.MortalityTable):
        leading = generator.poisson(NextYear.of_parents(fit.posterior.estimates).expected)
    ranks = (np.arange(count) + 0.5) / count * len(q)
    for path in np.argsort(leading.sum(axis=1))[ranks.astype(int)]:
        if isinstance(nation, hc.MortalityTable):
            model = model.but(reference=longer(nation, leading[path]))
        yield longer(table, own[path]), model


def beside_refits(fit: hc.Fit, count: int = REFITS) -> dict[str, float]:
    """Standard deviations in percent of the value, and the refits' upper tail beside ours."""
    ours = capital(fit)
    values = np.array([revalued(*each) for each in futures(fit, count)])
    theirs, sd = values.std(ddof=1), ours.summary()["one_year_sd"]
    upper = [np.quantile(each, 0.95) - each.mean() for each in (ours.one_year, values)]
    percent = 100 / ours.best_estimate
    return {
        "ours": sd * percent,
        "refits": theirs * percent,
        "ratio": sd / theirs,
        "ratio at 95%": upper[0] / upper[1],
    }


def _show(title: str, rows: dict) -> None:
    print(title, pd.DataFrame(rows).T.round(2).to_string(), sep="\n", flush=True)


def refits() -> None:
    for title, cases in ("Tried while building", TRIED), ("Held out", HELD_OUT):
        fits = {case: hc.fit(known(*case), DEFAULT, horizon=TERM + 1) for case in cases}
        _show(title, {case: beside_refits(fit) for case, fit in fits.items()})


def models() -> None:
    """The other models, the default one's settings, and a last year that is in a pandemic."""
    others = [
        *(kind() for kind in list(MODELS.values())[1:]),
        hc.APC(start="actual"),
        DEFAULT.but(long_term_rate=0.015),
        DEFAULT.but(future_shocks=True),
    ]
    for case in TRIED[1], HELD_OUT[0]:
        fits = {m.label: hc.fit(known(*case), m, horizon=TERM + 1) for m in others}
        _show(str(case), {label: beside_refits(fit, 60) for label, fit in fits.items()})
    cases = product(("SWE", "USA"), ["male"], (2021, 2023))
    fits = {str(case): hc.fit(known(*case), DEFAULT, horizon=TERM + 1) for case in cases}
    _show("After 2020", {case: beside_refits(fit, 60) for case, fit in fits.items()})


def portfolios() -> None:
    """Simulated funds of ten years on a nation, whose next year arrives with their own."""
    rows = {}
    for case, lives in product((TRIED[0], HELD_OUT[1]), (500, 5000, 50_000)):
        nation = population(*case).select((40, 104), (1983, 2012))
        fund = simulated_fund(nation, lives, 1.0, np.random.default_rng(lives))[0]
        fit = hc.fit(fund, DEFAULT.but(reference=nation), horizon=TERM + 1)
        rows[case[0], lives] = beside_refits(fit, 80)
    _show("Funds by their lives", rows)


def real_revisions(code: str, sex: str, model: Model = DEFAULT) -> pd.DataFrame:
    """By the last known year: the next year's revision, our sd, and the share of ours below it."""
    rows = {}
    for origin in range(1991, 2019):
        table = known(code, sex, origin)
        ours = capital(hc.fit(table, model, horizon=TERM + 1))
        later = revalued(
            population(code, sex).select(AGES, (table.years[0], origin + 1)), model, CHAIN
        )
        sd, best = ours.summary()["one_year_sd"], ours.best_estimate
        rows[origin] = later / best - 1, sd / best, (ours.one_year < later).mean()
    return pd.DataFrame.from_dict(rows, orient="index", columns=["revision", "sd", "rank"])


def revisions() -> None:
    def scored(found: pd.DataFrame) -> dict[str, float]:
        return {
            "years": len(found),
            "in 90%": found["rank"].between(0.05, 0.95).mean(),
            "above 95%": (found["rank"] > 0.95).sum(),
            "above 99.5%": (found["rank"] > 0.995).sum(),
            "real rms": 100 * np.sqrt((found.revision**2).mean()),
            "our rms": 100 * np.sqrt((found.sd**2).mean()),
        }

    held_out = product((code for code, _ in HELD_OUT), SEXES)
    for title, cases in ("Tried while building", TRIED), ("Held out", held_out):
        found = {" ".join(case): real_revisions(*case) for case in cases}
        found["all"] = pd.concat(found)
        _show(title, {name: scored(each) for name, each in found.items()})


def error() -> None:
    """The stated Monte Carlo error beside the scatter over seeds."""
    rows = {}
    for model in DEFAULT, hc.LeeCarter():
        fits = (
            hc.fit(known(*TRIED[0]), model, CHAIN.but(seed=seed), horizon=TERM + 1)
            for seed in range(40)
        )
        found = pd.DataFrame([capital(fit).summary() for fit in fits])
        stated, seen = found.one_year_99_5_error.mean(), found.one_year_99_5.std()
        capital_needed = (found.one_year_99_5 - found.best_estimate).mean()
        rows[model.title] = {"of the capital": stated / capital_needed, "over seen": stated / seen}
    _show("The stated error", rows)


def speed() -> None:
    table, rows = known(*TRIED[0]), {}
    book = pd.DataFrame({"age": np.linspace(55, 100, 1000), "amount": 1.0})
    for model in (kind() for kind in MODELS.values()):
        seconds = []
        for _ in range(4):
            trend_cache.forget()
            times = [time.process_time()]
            fit = hc.fit(table, model, horizon=65)
            times.append(time.process_time())
            hc.capital(book, hc.Basis(fit), INTEREST)
            seconds.append(np.diff([*times, time.process_time()]))
        fitting, valuing = np.min(seconds, axis=0)
        rows[model.title] = {"fit": fitting, "capital": valuing, "ratio": valuing / fitting}
    _show(f"Seconds of CPU for 1,000 lives, with the valuation: {machine()}", rows)


if __name__ == "__main__":
    studies = {s.__name__: s for s in (refits, revisions, models, portfolios, error, speed)}
    for name in sys.argv[1:] or studies:
        studies[name]()
