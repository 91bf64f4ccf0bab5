"""Rating factors: against R's regressions, on schemes with a known truth, and at a million lives.

Run `python -m benchmarks.factors [real] [schemes] [speed]`.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hazard_core as hc
from benchmarks import schemes, studies
from benchmarks.anchored_speed import baseline_seconds
from benchmarks.records import in_new_process
from benchmarks.scaling import peak_megabytes
from hazard_core.experience.splitting import combined, split
from hazard_core.members.records import Records

REAL = {
    "canlifins": ("canlifins_lives.csv", ["sex"]),
    "oldmort": ("oldmort.csv", ["sex", "civil", "ses", "region"]),
}
FIVE = ["sex", "pension", "region", "plan", "service"]
SCHEMES, LIVES = 20, 20_000


def beside_r(name: str) -> pd.DataFrame:
    """For levels with 100 deaths: the miss in R's standard errors, and our error over R's."""
    file, factors = REAL[name]
    fit = hc.fit_lives(hc.load_records(studies.shared(f"data/lives/{file}")), factors=factors)
    theirs = pd.read_csv(studies.shared("reference/factor_fits.csv"))
    theirs = theirs[(theirs["data"] == name) & (theirs["model"] == "poisson")].set_index("term")
    rows = {}
    for index, factor in enumerate(fit.terms):
        terms = {factor.name + level: level for level in factor.levels}
        (base,) = (level for term, level in terms.items() if term not in theirs.index)
        for term, level in terms.items():
            if level != base and factor.deaths[int(factor.place(level))] >= 100:
                at = fit.ratio_bands(index, [factor.place(level)], None, 0.95, base=base)[:, 0]
                logs, se = np.log(at), theirs.se[term]
                miss, sd = logs[0] - theirs.estimate[term], (logs[2] - logs[1]) / (2 * 1.96)
                rows[term] = {"miss": miss / se, "spread": sd / se}
    return pd.DataFrame(rows).T


def real() -> None:
    for name in REAL:
        print(name, beside_r(name).round(2), sep="\n")


def valued(scheme: schemes.Scheme, factors: list[str]) -> dict[str, float]:
    """A liability's error, whether its interval holds the truth, and which factors are useful."""
    fit = hc.fit_lives(scheme.records(), factors=factors, references=schemes.STANDARD, horizon=60)
    value = hc.value_book(scheme.book(), fit, schemes.INTEREST).summary()
    truth, useful = scheme.true_liability(), fit.usefulness.set_index("factor")["useful"]
    inside = value["lower"] <= truth <= value["upper"]
    error = value["mean"] / truth - 1
    return {"error": error, "size": abs(error), "inside": inside, **useful.to_dict()}


def on_schemes() -> None:
    for title, gradient, factors, seeds in (
        ("with a gradient", 0.25, ["sex", "pension", "region"], range(SCHEMES)),
        ("with none", 0.0, ["sex", "pension", "region"], range(100, 100 + SCHEMES)),
        ("with a gradient that is ignored", 0.25, ["sex"], range(5)),
    ):
        rows = [valued(schemes.simulated_scheme(LIVES, seed, gradient), factors) for seed in seeds]
        found = pd.DataFrame(rows)
        print(
            f"{len(found)} schemes {title}: mean error {found.error.mean():+.2%}, mean size "
            f"{found['size'].mean():.2%}, inside {found.inside.sum()}; found useful: "
            f"{found[factors].sum().to_dict()}"
        )


def timings(path: Path) -> dict[str, float]:
    """The seconds to read, study and fit one census, and the peak memory."""
    small = schemes.simulated_scheme(2000, 0).records()
    hc.fit_lives(small, factors=FIVE, references=schemes.STANDARD)  # compile outside the clock
    marks = [time.perf_counter()]
    records = hc.load_records(path, start=schemes.FIRST_YEAR, end=schemes.FIRST_YEAR + 7)
    marks.append(time.perf_counter())
    hc.experience(records, schemes.STANDARD, by=[*FIVE[2:], "sex", "amount_band"], amount="pension")
    marks.append(time.perf_counter())
    hc.fit_lives(records, factors=FIVE, references=schemes.STANDARD, horizon=10)
    marks.append(time.perf_counter())
    found = dict(zip(("read", "study", "fit"), np.diff(marks), strict=True))
    return {**found, "megabytes": peak_megabytes(), **glm_seconds(records)}


def glm_seconds(records: Records) -> dict[str, float]:
    """Time a Poisson GLM on cells of age, year and factors, if statsmodels is installed.

    Numbers are in five bands, and age and year are straight lines.
    """
    try:
        import statsmodels.api as sm
    except ImportError:
        return {}
    started = time.perf_counter()
    codes = {name: records.trait(name).banded()[1] for name in FIVE}
    group, examples = combined(list(codes.values()), len(records.lives))
    cells = split(records.lives, group)
    coded = pd.DataFrame(codes).iloc[examples[cells.group]].astype("category")
    design = pd.get_dummies(coded, drop_first=True, dtype=float)
    design = design.assign(one=1.0, age=cells.age - 75.0, year=cells.year - cells.year.mean())
    seen = cells.exposure > 0
    family = sm.families.Poisson()
    sm.GLM(cells.deaths[seen], design[seen], family, exposure=cells.exposure[seen]).fit()
    return {"glm": time.perf_counter() - started, "cells": int(seen.sum())}


def speed() -> None:
    baseline = baseline_seconds()
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for lives in 100_000, 1_000_000:
            path = Path(folder, "lives.csv")
            in_new_process(_write, path, lives)
            found[lives] = in_new_process(timings, path)
    frame = pd.DataFrame(found)
    small, large = frame.columns
    print(frame.assign(ratio=frame[large] / frame[small]).round(2))
    print(f"Study over reading {frame[large].study / frame[large].read:.2f}")
    print(f"Fit over the baseline's {baseline:.1f} s: {frame[large].fit / baseline:.2f}")


def _write(path: Path, lives: int) -> None:
    path.write_bytes(schemes.simulated_scheme(lives, 1).csv)


if __name__ == "__main__":
    print(studies.machine())
    parts = {"real": real, "schemes": on_schemes, "speed": speed}
    for part in sys.argv[1:] or parts:
        parts[part]()
