"""Checks of what was read against the totals that the file prints."""

from __future__ import annotations

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import check
from hazard_core.reading.counts.summing.adding import PLACE


def check_age_totals(
    name: str, cells: pd.DataFrame, totals: pd.DataFrame, summed: list[str], notes: list[str]
) -> None:
    """A shortfall is ordinary: unknown ages, or a choice of ages. A large excess is not."""
    key = ["sex", "year"]
    largest = totals.groupby([*key, *summed], observed=True)["value"].max().dropna()
    printed = largest.groupby(key, observed=True).sum().reset_index().astype({"sex": object})
    read = cells.groupby(key, observed=True)["value"].agg(["sum", "count"]).reset_index()
    both = printed.merge(read.astype({"sex": object}), on=key)
    both = both[both["count"] > 0]
    if both.empty:
        return
    excess = both["sum"] - both["value"]
    off = excess.abs() > 0.001 * both["value"] + 0.5
    if not off.any():
        notes.append("The ages add up to the printed totals.")
        return
    worst = both.loc[(excess.abs() / both["value"].clip(lower=1))[off].idxmax()]
    figures = f"the ages of {worst['year']} add up to {worst['sum']:,.0f}, against a printed total"
    figures += f" of {worst['value']:,.0f}"
    if (excess > 0.5 * both["value"] + 20).mean() > 0.5:
        raise InputError(
            f"{name}: {figures}. Some rows must be sums of others, or the total is of something "
            "else. Delete the subtotals or the total."
        )
    cause = "Unknown, missing or unlisted ages" if worst["sum"] < worst["value"] else "Rounding"
    notes.append(
        check(
            "totals-differ",
            f"Check the totals: {figures}, and {off.sum() - 1} more differ. {cause} or a mistyped "
            "figure would do that.",
        )
    )


def refuse_hidden_total(name: str, cells: pd.DataFrame) -> None:
    """Where ages are numbered by code, the first or last code is often all ages."""
    by_age = cells.groupby("age")["value"].sum()
    if len(by_age) < 6 or by_age.sum() < 1000:
        return
    if abs(2 * by_age.max() - by_age.sum()) <= 0.001 * by_age.max():
        raise InputError(
            f"{name}: the figures at age {by_age.idxmax()} are the sum of all the others. If that "
            'is the total, label it "Total"; if the ages are codes, export their labels.'
        )


def check_sex_totals(printed: pd.DataFrame, added: pd.DataFrame, notes: list[str]) -> None:
    both = printed.merge(added, on=PLACE, suffixes=("", "_added"))
    off = both[(both["value"] - both["value_added"]).abs() > 0.02 * both["value"] + 10]
    if len(off):
        first = off.iloc[0]
        notes.append(
            check(
                "sexes-differ",
                f"Check the sexes: at age {first['age']:.0f} in {first['year']:.0f} they add up to "
                f"{first['value_added']:,.0f}, against a printed total of {first['value']:,.0f}, "
                f"and {len(off) - 1} more differ. The printed totals are used.",
            )
        )
