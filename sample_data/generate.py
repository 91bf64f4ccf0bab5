"""Writes the simulated samples and the templates. Run as `python sample_data/generate.py`.

No row describes a real person. Lives die at Denmark's rates times a level that rises with age.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from hazard_core.table import SEXES

HERE = Path(__file__).parent
SEED = 2026
FIRST_YEAR, LAST_YEAR = 1998, 2012
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
SMOKER, MANUAL, AMOUNT_POWER = 1.8, 1.3, -0.3
"""The census's true hazard ratios. Twice the amount multiplies the hazard by 2 ** AMOUNT_POWER."""


def level(age: NDArray[np.int64]) -> NDArray[np.float64]:
    """Simulated mortality as a share of Denmark's: 55% up to age 55, rising to 100% at 95."""
    return np.interp(age, [55, 95], [0.55, 1.0])


def true_rates() -> NDArray[np.float64]:
    """Central death rates, shaped (sex, age 0 to 99, year from FIRST_YEAR)."""
    keys = ["sex", "age", "year"]
    deaths = pd.read_csv(HERE / "denmark/deaths.csv").merge(
        pd.read_csv(HERE / "denmark/exposure.csv"), on=keys
    )
    cells = deaths[deaths.year >= FIRST_YEAR].assign(age=lambda f: f.age.str.rstrip("+").map(int))
    cells = cells.sort_values(keys)
    national = (cells.deaths / cells.exposure).to_numpy().reshape(2, 100, -1)
    return national * level(np.arange(100))[:, None]


def fund(rng: np.random.Generator) -> pd.DataFrame:
    """A pension fund that takes in members at 55 and follows them to 94."""
    ages = np.arange(55, 95)
    frames = []
    for sex, rates, joining in zip(SEXES, true_rates()[:, ages], (130, 190), strict=True):
        hazards = rates / (1 + rates / 2)
        surviving = np.cumprod(np.r_[1, 1 - hazards[:-1, 0]])
        lives = rng.poisson(joining * surviving)
        for year, hazard in enumerate(hazards.T, FIRST_YEAR):
            deaths = rng.binomial(lives, hazard)
            counts = {"deaths": deaths, "exposure": lives - deaths / 2}
            frames.append(pd.DataFrame({"year": year, "age": ages, "sex": sex, **counts}))
            lives = np.r_[rng.poisson(joining), (lives - deaths)[:-1]]
    return pd.concat(frames)


def census(rng: np.random.Generator, policies: int = 6000) -> pd.DataFrame:
    """Policies followed month by month until they die, lapse or reach the last year's end."""
    rates = true_rates()
    months = 12 * (LAST_YEAR + 1 - FIRST_YEAR)
    first_month = np.datetime64(f"{FIRST_YEAR}-01")
    sex = rng.integers(2, size=policies)
    product = rng.choice(["annuity", "whole life"], size=policies, p=[0.6, 0.4])
    entry_month = rng.integers(months * 2 // 3, size=policies)
    entry = (first_month + entry_month * MONTH).astype("datetime64[D]")
    birth = entry - (365.25 * rng.triangular(55, 66, 84, size=policies)).astype(int) * DAY
    leaving = np.full(policies, np.datetime64("NaT", "D"))
    status = np.full(policies, "in force")
    for month in range(months):
        today = (first_month + month * MONTH).astype("datetime64[D]")
        age = ((today - birth).astype(int) / 365.25).astype(int).clip(0, 99)
        dying = rates[sex, age, month // 12] / 12
        lapsing = np.where(product == "annuity", 0, 0.04 / 12)
        chance = rng.random(policies)
        leaves = (status == "in force") & (entry_month <= month) & (chance < dying + lapsing)
        status[leaves] = np.where(chance < dying, "died", "lapsed")[leaves]
        days = ((first_month + (month + 1) * MONTH).astype("datetime64[D]") - today).astype(int)
        leaving[leaves] = today + rng.integers(days, size=leaves.sum()) * DAY
    return pd.DataFrame(
        {
            "policy": [f"SIM{number:04}" for number in range(1, policies + 1)],
            "sex": np.array(SEXES)[sex],
            "product": product,
            "date_of_birth": birth,
            "entry_date": entry,
            "exit_date": leaving,
            "status": status,
        }
    )


def with_factors(policies: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """An amount and two factors for each policy, drawn given how long it lived.

    Each kind of life has its own multiple of one base hazard. The base is that at which a cohort,
    in which the frailer kinds die out, has `true_rates` as a whole. So both truths hold exactly.
    """
    amounts = (12_000 * np.exp(0.9 * ndtri((np.arange(400) + 0.5) / 400))).round(-1)
    amount, smoker, manual = (each.ravel() for each in np.meshgrid(amounts, [0, 1], [0, 1]))
    share = np.where(smoker, 0.25, 0.75) * np.where(manual, 0.4, 0.6) / len(amounts)
    ratio = (amount / 12_000) ** AMOUNT_POWER * SMOKER**smoker * MANUAL**manual
    bases = np.linspace(0, 20, 2001)
    of_cohort = -np.log(np.exp(-np.outer(bases, ratio)) @ share)
    base = np.interp(_hazard_since_55(policies), of_cohort, bases)
    died = (policies.status == "died").to_numpy()
    odds = (share * ratio ** died[:, None] * np.exp(-np.outer(base, ratio))).cumsum(axis=1)
    kind = (odds < rng.random((len(odds), 1)) * odds[:, -1:]).sum(axis=1)
    return policies.assign(
        amount=amount[kind].astype(int),
        smoking=np.array(["non-smoker", "smoker"])[smoker[kind]],
        occupation=np.array(["office", "manual"])[manual[kind]],
    )


def _hazard_since_55(policies: pd.DataFrame) -> NDArray[np.float64]:
    """`true_rates` summed month by month up to each exit. Earlier years take the first's."""

    def in_years(days: pd.Series) -> NDArray[np.float64]:
        return 1970 + days.to_numpy("datetime64[D]").astype(int)[:, None] / 365.25

    born = in_years(policies.date_of_birth)
    left = in_years(policies.exit_date.fillna(pd.Timestamp(LAST_YEAR + 1, 1, 1)))
    age = np.arange(55 * 12, 100 * 12) / 12
    year = (born + age).astype(int).clip(FIRST_YEAR, LAST_YEAR) - FIRST_YEAR
    sex = (policies.sex == SEXES[1]).to_numpy(int)[:, None]
    lived = (left - born - age).clip(0, 1 / 12)
    return np.asarray((true_rates()[sex, age.astype(int), year] * lived).sum(axis=1))


def annuitants(rng: np.random.Generator, lives: int = 400) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "age": rng.triangular(60, 67, 92, size=lives).astype(int),
            "sex": rng.choice(SEXES, size=lives, p=[0.45, 0.55]),
            "amount": rng.lognormal(np.log(12_000), 0.6, size=lives).round(-1).astype(int),
        }
    )


def files() -> dict[str, pd.DataFrame]:
    """Every generated file, by its path under this folder."""
    rng = np.random.default_rng(SEED)
    members, policies, book = fund(rng), census(rng), annuitants(rng)
    rated = with_factors(policies, np.random.default_rng(SEED + 1))
    corner = members[members.age.between(80, 84) & (members.year >= LAST_YEAR - 2)]
    by_year = corner.groupby(["age", "year"])[["deaths", "exposure"]].sum()
    lives = pd.DataFrame(
        {
            "period": np.repeat([1, 2, 3], 8),
            "entry_age": 60,
            "exit_age": rng.integers(60, 66, size=24),
            "status": rng.choice(["died", "censored"], size=24),
        }
    )
    ages = np.arange(50, 111)
    gompertz = pd.DataFrame(
        {"age": ages}
        | {
            sex: (-np.expm1(-at_50 * 1.11 ** (ages - 50))).round(6)
            for sex, at_50 in zip(SEXES, (0.0015, 0.0025), strict=True)
        }
    )
    return {
        "simulated/fund.csv": members,
        "simulated/census.csv": rated,
        "simulated/annuitants.csv": book,
        "templates/deaths_and_exposure.csv": corner,
        "templates/deaths_by_year.csv": by_year.deaths.unstack().reset_index(),
        "templates/exposure_by_year.csv": by_year.exposure.unstack().reset_index(),
        "templates/census.csv": rated.head(30),
        "templates/lives.csv": lives,
        "templates/standard_table.csv": gompertz.rename(columns={s: f"qx {s}" for s in SEXES}),
    }


if __name__ == "__main__":
    for name, frame in files().items():
        frame.to_csv(HERE / name, index=False, lineterminator="\n")
