"""The anchored model's forecasts beside StMoMo's, at other origins, and with parts taken out.

Run `python -m benchmarks.anchored_backtest [stmomo] [broken] [origins] [ablation] [groups]`.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product
from unittest import mock

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks.studies import hmd, shared
from hazard_core.evaluation.scores import forecast_scores
from hazard_core.models.anchored import priors, shocks, trend_cache, variances
from hazard_core.models.base import Model
from hazard_core.table import SEXES

POPULATIONS = ("AUS", "BEL", "CHE", "GBRTENW", "ISL", "JPN", "SWE", "USA")
BROKEN_TRENDS = ("HUN", "LVA", "POL", "PRT")
STMOMO_ORIGINS = (1999, 2009)
STMOMO_BEST = {0: "APC fitted", 55: "APC actual"}
CASE = ["population", "sex", "origin", "first_age"]
PATHS = hc.Chain(1000, 0, 1, chains=1)
DEFAULT = hc.AnchoredBetaProcess()
# The endings or beginnings of the names in `priors.TYPICAL` that make up each part.
PARTS = {
    "cohort effects": ("cohort.",),
    "moves that differ by age": ("young.", "old.", "infant.", "steady."),
    "changes of drift": (".recent", ".lasting", ".swing"),
    "ordinary passing moves": (".passing",),
}
population = cache(hmd)


def cut(code: str, sex: str, origin: int, first_age: int) -> tuple[hc.MortalityTable, ...]:
    """The 30 years to the origin, and the whole table."""
    whole = population(code, sex).select(ages=(first_age, 94))
    return whole.select(years=(origin - 29, origin)), whole


def scored(fit: hc.Fit, whole: hc.MortalityTable) -> dict[str, float]:
    cells = forecast_scores(fit, whole)
    return {"crps": cells["crps"].mean(), "coverage": cells["covered"].mean()}


def scores(
    model: Model,
    origins: Iterable[int] = STMOMO_ORIGINS,
    horizon: int = 10,
    codes: Iterable[str] = POPULATIONS,
    first_ages: Iterable[int] = STMOMO_BEST,
) -> pd.DataFrame:
    rows = {}
    for case in product(codes, SEXES, origins, first_ages):
        known, whole = cut(*case)
        rows[case] = scored(hc.fit(known, model, PATHS, horizon=horizon), whole)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(CASE)


def stmomo_best() -> pd.DataFrame:
    published = pd.read_csv(shared("reference/stmomo_backtest.csv"))
    return published[published["model"] == published["first_age"].map(STMOMO_BEST)].set_index(CASE)


def compared(ours: pd.DataFrame, theirs: pd.DataFrame, *by: str) -> pd.DataFrame:
    """The geometric mean of the CRPS ratios, and the mean coverage of each."""
    theirs = theirs.loc[ours.index]
    columns = {
        "crps_ratio": np.log(ours["crps"] / theirs["crps"]),
        "coverage": ours["coverage"],
        "their_coverage": theirs["coverage"],
    }
    means = pd.DataFrame(columns).groupby([*by, "first_age"]).mean()
    return means.assign(crps_ratio=np.exp(means["crps_ratio"])).round(3)


def stmomo() -> None:
    ours, theirs = scores(DEFAULT), stmomo_best()
    print("Against StMoMo's best model", compared(ours, theirs), sep="\n")
    print(compared(ours, theirs, "population").unstack().to_string())


def broken() -> None:
    ours, theirs = (scores(model, codes=BROKEN_TRENDS) for model in (DEFAULT, hc.LeeCarter()))
    print("Where trends break, against Lee-Carter", compared(ours, theirs), sep="\n")
    print(compared(ours, theirs, "population").unstack().to_string())


def origins() -> None:
    for years, horizon in (((1989, 2004), 10), ((1999,), 20)):
        ours, theirs = (scores(model, years, horizon) for model in (DEFAULT, hc.LeeCarter()))
        print(f"Against Lee-Carter, {horizon} years ahead")
        print(compared(ours, theirs, "origin").unstack().to_string())


@contextmanager
def without(marks: tuple[str, ...]) -> Iterator[None]:
    kept = {name: sd for name, sd in priors.TYPICAL.items() if not any(m in name for m in marks)}
    with mock.patch.dict(priors.TYPICAL, kept, clear=True):
        yield


def ablation() -> None:
    def older(model: Model) -> pd.DataFrame:
        trend_cache.forget()  # it does not know of the constants that are changed here
        return scores(model, first_ages=[55])

    results = {"the default": older(DEFAULT)}
    for part, marks in PARTS.items():
        with without(marks):
            results[f"no {part}"] = older(DEFAULT)
    with mock.patch.multiple(variances, OWN_PRIOR_SD=0.01, SHARED_PRIOR_SD=0):
        results["variances not estimated"] = older(DEFAULT)
    with mock.patch.object(priors, "TYPICAL_IMPROVEMENT", 0):
        results["no usual improvement"] = older(DEFAULT)
    with mock.patch.object(shocks, "ONSETS", (1e-12,) * len(shocks.SIZES)):
        results["no shocks"] = older(DEFAULT)
    results["no departures"] = older(hc.AnchoredBetaProcess(a=10**7, c=0))
    results["c = 0"] = older(hc.AnchoredBetaProcess(c=0))
    theirs = stmomo_best()
    table = pd.concat({name: compared(ours, theirs) for name, ours in results.items()})
    print(table.drop(columns="their_coverage").to_string())


def groups() -> None:
    rows = {}
    for code, origin, first_age in product(POPULATIONS, STMOMO_ORIGINS, STMOMO_BEST):
        cuts = {sex: cut(code, sex, origin, first_age) for sex in SEXES}
        fits = hc.fit_groups({sex: cuts[sex][0] for sex in SEXES}, chain=PATHS, horizon=10)
        for sex, fit in fits.items():
            rows[code, sex, origin, first_age] = scored(fit, cuts[sex][1])
    ours = pd.DataFrame.from_dict(rows, orient="index").rename_axis(CASE)
    print("The sexes as groups, against StMoMo's best", compared(ours, stmomo_best()), sep="\n")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (stmomo, broken, origins, ablation, groups)}
    for name in sys.argv[1:] or studies:
        studies[name]()
