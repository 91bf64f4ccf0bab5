"""Control totals, by which users check a file of lives against their own system.

A spell is the time for which one row's life is at risk, in ticks, with `YEAR` ticks to a year. A
book is a data frame of pensions in payment or deferred.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.members.spells import YEAR, Spells
from hazard_core.notices import Notice, note
from hazard_core.reading.rows.columns import Integers


@dataclass(frozen=True)
class Totals:
    """Control totals. `exposure` is in person-years, `amount` is yearly, and None means unknown."""

    rows: int
    lives: float
    deaths: float | None = None
    exposure: float | None = None
    amount: float | None = None
    mean_age: float | None = None
    mean_birth_year: float | None = None

    @classmethod
    def of(cls, lives: Spells, people: Integers) -> Totals:
        """The totals of the spells `lives`. The mean age is weighted by exposure.

        `people` gives each spell the number of its life, so that a life is counted once.
        """
        years = (lives.exit - lives.entry) / YEAR * lives.count
        ages = ((lives.entry + lives.exit) / 2 - lives.birth) / YEAR
        if lives.younger is not None:
            # Each row is a year of age: take its middle, less the share in the age before.
            ages = lives.entry / YEAR + 0.5 - lives.younger
        distinct = float(lives.count[~pd.Series(people).duplicated()].sum())
        mean_age = float(years @ ages / years.sum()) if years.any() else None
        deaths = float(lives.count @ lives.died)
        return cls(len(lives), distinct, deaths, float(years.sum()), mean_age=mean_age)

    @property
    def shown(self) -> dict[str, str]:
        """Each known total, formatted, under its label."""
        figures = {
            "Rows": (self.rows, ",.0f"),
            "Lives": (self.lives, ",.0f"),
            "Deaths": (self.deaths, ",.0f"),
            "Person-years": (self.exposure, ",.1f"),
            "Amount a year": (self.amount, ",.0f"),
            "Mean age": (self.mean_age, ".1f"),
            "Mean year of birth": (self.mean_birth_year, ".1f"),
        }
        return {
            label: format(*figure) for label, figure in figures.items() if figure[0] is not None
        }

    def notice(self, place: str) -> Notice:
        figures = "; ".join(f"{label.lower()} {text}" for label, text in self.shown.items())
        return note("totals", f"Totals to check for {place}: {figures}.")


def book_totals(book: pd.DataFrame) -> Totals:
    """The totals of a book. Means are over lives, and the amount includes deferred pensions."""
    count = book["count"].to_numpy(float) if "count" in book else np.ones(len(book))
    name, field = ("age", "mean_age") if "age" in book else ("born", "mean_birth_year")
    mean = {field: float(book[name] @ count / count.sum())} if count.any() else {}
    return Totals(len(book), float(count.sum()), amount=float(book["amount"] @ count), **mean)
