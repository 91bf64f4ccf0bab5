"""The profession's models beside StMoMo's: their fits, their backtests and their speed.

Run `python -m benchmarks.profession [fits] [backtests] [speed] [convergence]`.
"""

import sys
import time
from itertools import product

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks import anchored_backtest as cases
from benchmarks.studies import machine, shared
from hazard_core.models.anchored import trend_cache
from hazard_core.models.base import Model
from hazard_core.models.profession.base import PoissonModel
from hazard_core.notices import code_of

KINDS: dict[str, type[PoissonModel]] = {
    "LC": hc.LeeCarter,
    "CBD": hc.CBD,
    "APC": hc.APC,
    "M7": hc.M7,
    "Plat": hc.Plat,
    "RH": hc.RenshawHaberman,
}
FEW = hc.Chain(4, 0, 1, chains=1)


def england() -> hc.MortalityTable:
    return cases.population("GBRTENW", "male").select(ages=(55, 89), years=(1961, 2011))


def beside_stmomo() -> pd.DataFrame:
    """Each figure of StMoMo's fits, as ours over theirs."""
    theirs, table = pd.read_csv(shared("reference/stmomo_family.csv"), index_col=0), england()
    rows = {}
    for name, kind in KINDS.items():
        estimates = hc.fit(table, kind(), FEW, horizon=20).posterior.estimates
        rates = estimates["central"] / (1 - estimates["central"] / 2)
        cells = (map(int, column.split("_")[1:]) for column in theirs.columns[2:])
        at_cells = [rates[age - 55, year - 1961] for age, year in cells]
        rows[name] = [float(estimates["deviance"]), kind().parameter_count(table), *at_cells]
    return pd.DataFrame.from_dict(rows, orient="index", columns=theirs.columns) / theirs


def fits() -> None:
    print("Ours over StMoMo's", beside_stmomo().round(6).to_string(), sep="\n")


def backtests() -> None:
    published = pd.read_csv(shared("reference/stmomo_backtest.csv"))
    results = {}
    for label, theirs in published.groupby("model"):
        name, start = str(label).split()
        ours = cases.scores(KINDS[name](start=start), first_ages=theirs["first_age"].unique())
        results[label] = cases.compared(ours, theirs.set_index(cases.CASE))
    print("CRPS over StMoMo's", pd.concat(results).to_string(), sep="\n")


def speed() -> None:
    table = england()

    def seconds(model: Model, horizon: int) -> float:
        trend_cache.forget()
        started = time.process_time()
        hc.fit(table, model, horizon=horizon)
        return time.process_time() - started

    models = [cases.DEFAULT, *(kind() for kind in KINDS.values())]
    for horizon in 10, 50:
        least = np.min([[seconds(model, horizon) for model in models] for _ in range(4)], axis=0)
        ratios = (f"{m.title} {s / least[0]:.2f}" for m, s in zip(models, least, strict=True))
        print(f"{horizon} years ahead, over {least[0]:.2f} s of CPU: {', '.join(ratios)}")
    print(machine())


def convergence() -> None:
    codes = (*cases.POPULATIONS, *cases.BROKEN_TRENDS)
    for first_age in 55, 0:
        unsettled = []
        every = list(product(codes, cases.SEXES, (1999, 2019), [first_age]))
        for case in every:
            fit = hc.fit(cases.cut(*case)[0], hc.RenshawHaberman(), FEW)
            if "unsettled" in map(code_of, fit.warnings):
                unsettled.append(case[:3])
        print(f"From age {first_age}, {len(unsettled)} of {len(every)} did not converge", unsettled)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (fits, backtests, speed, convergence)}
    for name in sys.argv[1:] or studies:
        studies[name]()
