"""How often the review lets a wrong annuity pass, and how often it warns of a sound fit.

Run `python -m benchmarks.review [funds] [damage] [alarms] [--held-out]`. The funds are simulated.
The review's thresholds were set without the seeds and countries of `--held-out`.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import hazard_core as hc
from hazard_core.actuarial.valuation import Valuation
from hazard_core.bands import Bands
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.notices import code_of

HMD = Path(__file__).resolve().parents[2] / "shared" / "data" / "hmd"
TUNED_ON = "SWE", "ISL", "USA", "LVA", "JPN", "HUN"
HELD_OUT = "AUS", "BEL", "CHE", "GBRTENW", "POL", "PRT"
CHAIN = hc.Chain(600, 200, 2, chains=2)
AGE, INTEREST, HORIZON, TOLERANCE = 65, 0.03, 56, 0.15
FUND_SIZES = 100, 300, 1000, 3000, 10_000
DAMAGE = {
    "last year empty": (slice(-1, None), 0),
    "a late year empty": (slice(-5, -4), 0),
    "a middle year empty": (slice(15, 16), 0),
    "first year empty": (slice(0, 1), 0),
    "two years halved": (slice(-4, -2), 0.5),
    "last 4 years x 0.8": (slice(-4, None), 0.8),
    "last 15 years x 0.7": (slice(-15, None), 0.7),
    "last 2 years x 1.3": (slice(-2, None), 1.3),
    "last 8 years x 1.25": (slice(-8, None), 1.25),
    "first 3 years x 0.6": (slice(0, 3), 0.6),
}


def national(country: str, sex: str) -> hc.MortalityTable:
    files = (HMD / country / f"{name}_1x1.txt" for name in ("Deaths", "Exposures"))
    return hc.read_table(*files, sex=sex)


def thirty_years(table: hc.MortalityTable) -> hc.MortalityTable:
    last = min(int(table.years[-1]), 2019)
    return table.select((60, 94), (last - 29, last))


def fund(lives: int, seed: int) -> tuple[hc.MortalityTable, dict[bool, float]]:
    """So many pensioners in each year, and the true annuity by whether it is a cohort's."""
    generator = np.random.default_rng([lives, seed])
    level, slope, trend = generator.uniform([0.007, 0.09, 0.005], [0.02, 0.115, 0.025])
    ages, years = np.arange(60, generator.choice([90, 95, 100])), generator.choice([10, 20, 30])

    def force(age: np.ndarray, years_on: np.ndarray) -> np.ndarray:
        odds = level * np.exp(slope * (age + 0.5 - AGE) - trend * years_on)
        return np.asarray(odds / (1 + odds))

    shares = np.exp(-np.cumsum(force(ages, np.zeros(1))))
    exposure = np.outer(lives * shares / shares.sum(), np.ones(years))
    deaths = generator.poisson(exposure * force(ages[:, None], np.arange(1 - years, 1)))
    bands = Bands.from_lower(ages), Bands.from_lower(range(2020 - years, 2020))
    terms, truth = np.arange(120 - AGE), {}
    for cohort in False, True:
        alive = np.exp(-np.cumsum(force(AGE + terms, (terms + 1) * cohort)))
        truth[cohort] = 1 + alive @ (1 + INTEREST) ** -(terms + 1.0)
    return hc.MortalityTable(deaths, exposure, *bands), truth


def annuities(table: hc.MortalityTable, model: Model) -> dict[bool, Valuation]:
    """On period rates from a fit without a forecast, and on a cohort's. Refusals are left out."""
    found = {}
    for cohort in False, True:
        try:
            basis = hc.Basis(hc.fit(table, model, CHAIN, horizon=HORIZON * cohort))
            found[cohort] = basis.price(hc.Contract(), AGE, INTEREST, cohort=cohort)
        except hc.InputError:
            continue
    return found


def outcomes(case: str, table: hc.MortalityTable, truth: dict[bool, float]) -> Iterator[dict]:
    for name, kind in MODELS.items():
        for cohort, valued in annuities(table, kind()).items():
            error = valued.paths.mean() / truth[cohort] - 1
            warned = bool(valued.warnings)
            yield {"case": case, "model": name, "cohort": cohort, "error": error, "warned": warned}


def tally(rows: list[dict]) -> None:
    frame = pd.DataFrame(rows)
    frame["wrong"] = frame.error.abs() > TOLERANCE
    frame["silent"] = frame.wrong & ~frame.warned
    counts = frame.groupby("case", sort=False)[["wrong", "warned", "silent"]]
    print(counts.sum().assign(annuities=counts.size()))
    print(frame[frame.silent].to_string() if frame.silent.any() else "None is wrong in silence.")
    print(f"The worst error without a warning is {frame.error[~frame.warned].abs().max():.1%}.")


def funds(held_out: bool) -> None:
    cases = product(FUND_SIZES, range(100, 108) if held_out else range(8))
    tally([row for size, seed in cases for row in outcomes(f"{size} lives", *fund(size, seed))])


def damage(held_out: bool) -> None:
    """The truth is the default model's annuity on the table as it was."""
    rows: list[dict] = []
    for number, country in enumerate(HELD_OUT if held_out else TUNED_ON):
        table = thirty_years(national(country, ("male", "female")[number % 2]))
        truth = {k: v.paths.mean() for k, v in annuities(table, hc.AnchoredBetaProcess()).items()}
        for case, (years, factor) in DAMAGE.items():
            deaths = table.deaths.copy()
            deaths[:, years] *= factor
            rows += outcomes(case, replace(table, deaths=deaths), truth)
    tally(rows)


def alarms(held_out: bool) -> None:
    found: Counter[str] = Counter()
    cases = list(product(HELD_OUT if held_out else TUNED_ON, ("female", "male")))
    for country, sex in cases:
        fit = hc.fit(thirty_years(national(country, sex)), hc.AnchoredBetaProcess(), horizon=30)
        found.update(f"{country} {sex}: {code_of(each)}" for each in fit.warnings)
    print(f"Warnings on {len(cases)} sound tables: {list(found)}")


if __name__ == "__main__":
    for part in funds, damage, alarms:
        if part.__name__ in sys.argv or not {*sys.argv[1:]} - {"--held-out"}:
            part("--held-out" in sys.argv)
