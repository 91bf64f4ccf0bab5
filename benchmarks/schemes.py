"""Simulated pension schemes, whose true liability is known."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

import hazard_core as hc
from hazard_core.bands import Bands
from hazard_core.members.records import Records
from hazard_core.standard import StandardTable
from hazard_core.table import Floats

FIRST_YEAR, INTEREST, MEN = 2012, 0.03, 1.4
AGES = np.arange(50, 121)
FORCE = 1 / (1 + np.exp(11.2 - 0.1 * (AGES + 0.5)))
STANDARD = StandardTable(-np.expm1(-FORCE), Bands.from_lower(AGES), name="a simulated table")


@dataclass(frozen=True)
class Scheme:
    """`frailty` is each life's true hazard over the standard's."""

    lives: pd.DataFrame
    frailty: Floats
    end: int

    @property
    def csv(self) -> bytes:
        return self.lives.to_csv(index=False).encode()

    def records(self) -> Records:
        return hc.load_records(self._file(), start=FIRST_YEAR, end=self.end - 1)

    def book(self) -> pd.DataFrame:
        return hc.read_book(self._file())

    def true_liability(self) -> float:
        """Of the survivors' annuities-due, with the force level within each year of age."""
        alive = (self.lives["status"] == "alive").to_numpy()
        ages = _years(np.datetime64(f"{self.end}-01-01") - self._births[alive])
        steps = np.arange(60)
        at = _cumulative(ages[:, None] + steps)
        surviving = np.exp(-self.frailty[alive, None] * (at - at[:, :1]))
        surviving *= ages[:, None] + steps < 121
        return float(self.lives["pension"][alive] @ surviving @ (1 + INTEREST) ** -steps)

    @property
    def _births(self) -> np.ndarray:
        return self.lives["date of birth"].to_numpy("datetime64[D]")

    def _file(self) -> io.BytesIO:
        file = io.BytesIO(self.csv)
        file.name = "simulated-scheme.csv"
        return file


def simulated_scheme(lives: int, seed: int, gradient: float = 0.25, years: int = 8) -> Scheme:
    """The pension is exp(8.8 + 0.9 z), and the hazard 1.1 exp(-gradient z) times the standard's.

    Men's is higher. The other columns are noise.
    """
    rng = np.random.default_rng(seed)
    start, end = np.datetime64(f"{FIRST_YEAR}-01-01"), np.datetime64(f"{FIRST_YEAR + years}-01-01")
    births = start - (365.25 * (60 + 35 * rng.beta(1.3, 2.6, lives))).astype("m8[D]")
    z, male = rng.standard_normal(lives), rng.random(lives) < 0.5
    frailty = 1.1 * np.exp(-gradient * z) * np.where(male, MEN, 1)
    spent = _cumulative(_years(start - births)) + rng.exponential(size=lives) / frailty
    age_at_death = np.interp(spent, np.r_[0, FORCE.cumsum()], np.r_[AGES, 121])
    deaths = np.maximum(
        births + (365.25 * age_at_death).astype("m8[D]"), start + np.timedelta64(1, "D")
    )
    frame = {
        "sex": np.where(male, "M", "F"),
        "date of birth": births,
        "entry date": start,
        "exit date": np.where(deaths < end, deaths, np.datetime64("NaT", "D")),
        "status": np.where(deaths < end, "dead", "alive"),
        "pension": np.exp(8.8 + 0.9 * z).round(),
        "region": rng.choice(list("ABCDEF"), lives),
        "plan": rng.choice(["staff", "works", "executive"], lives),
        "service": rng.integers(1, 41, lives),
    }
    return Scheme(pd.DataFrame(frame), frailty, FIRST_YEAR + years)


def _years(days: np.ndarray) -> Floats:
    return np.asarray(days.astype(float) / 365.25)


def _cumulative(ages: Floats) -> Floats:
    return np.asarray(np.interp(ages, np.r_[AGES, 121], np.r_[0, FORCE.cumsum()]))
