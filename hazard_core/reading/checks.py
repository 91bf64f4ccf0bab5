"""Checks of counts against the file's own totals, and for figures that cannot be counts.

They warn or refuse, and never change a figure.

`frame` has a row for each figure (number) of the file, as `LabelledFigures` describes, and `cells`
has their sums by age, year and sex. A total over all ages has the age `ALL_AGES`. A dimension is a
further grouping, such as region, and `summed` are those whose values are added up.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import Notice, check, note, refusal
from hazard_core.reading.long_table import (
    CELL,
    PLACE,
    UNREADABLE,
    LabelledFigures,
    bands_of,
    by_age,
    cell_name,
    group_key,
    rows_where,
)
from hazard_core.reading.mapping.roles import ALL_AGES
from hazard_core.reading.questions import Question

# A gap between years is a typo if it is this many times longer than 1 plus the median gap.
_STRAY_YEARS = 60


def refuse_unreadable(figures: LabelledFigures, frame: pd.DataFrame) -> None:
    """Refuses the first cell that has digits but is not a number."""
    for _, first in _first(frame, frame["state"] == UNREADABLE):
        raise InputError(
            f'{figures.place(first)}, column {first["column"] + 1}: "{figures.text(first)}" is not '
            "a number, or its decimal mark differs from the rest of the table. Correct it."
        )


def refuse_impossible(figures: LabelledFigures, frame: pd.DataFrame) -> None:
    """Refuses a negative or enormous count, and a year far from all the others."""
    for faulty, fault in (
        (frame["value"] < 0, "is negative. A count cannot be: correct it, or leave it blank"),
        (frame["value"] > limits.MAX_COUNT, f"is above the limit of {limits.MAX_COUNT:,}"),
    ):
        for _, first in _first(frame, faulty):
            figure = f"{figures.text(first)}, at {cell_name(first)}"
            raise InputError(f"{figures.place(first)}: {figure}, {fault}.")
    frame = rows_where(frame, frame["age"] != ALL_AGES)
    periods = bands_of(frame, "year")
    gaps = [later[0] - earlier[1] for earlier, later in pairwise(periods)]
    too_long = periods[-1][1] - periods[0][0] > limits.MAX_YEARS
    if too_long or (len(gaps) > 1 and max(gaps) > _STRAY_YEARS * (1 + np.median(gaps))):
        middle = frame["year"].median()
        stray = frame.iloc[int((frame["year"] - middle).abs().argmax())]
        raise InputError(
            f"{figures.place(stray)}: the year {stray['year']} is far from the others, which lie "
            f"around {middle:.0f}. Correct it; a table spans at most {limits.MAX_YEARS:,} years."
        )


def refuse_repeats(figures: LabelledFigures, frame: pd.DataFrame, dimensions: list[str]) -> None:
    """Refuses two figures for one age, year and sex, unless these dimensions tell them apart.

    If that is so throughout the file, a column was probably missed, and the user is asked.
    """
    counted = by_age(frame)
    key = group_key(counted, [*CELL, *dimensions])
    # As many different keys as rows: nothing is repeated.
    if key.max(initial=-1) + 1 == len(key):
        return
    repeated = pd.Series(key).duplicated().to_numpy()
    pair = counted[key == key[repeated.argmax()]].head(2)
    grid, axis = figures.grid_of(pair), "row" if pair["row"].nunique() > 1 else "column"
    places = " and ".join(map(str, pair[axis] + 1))
    fault = f"{grid.place}: {cell_name(pair.iloc[0])} is given twice, in {axis}s {places}."
    # A few repeated rows are a fault of the file. Many suggest a column that was not recognised.
    if axis == "column" or repeated.mean() < 0.3:
        raise InputError(refusal("given-twice", fault, "Delete or correct one of them."))
    advice = (
        "So are many other cells: name the column of years or of sexes that tells them apart, or "
        "read the file as individual records if it has a row for each life."
    )
    raise Question(
        refusal("given-twice", f"{fault} {advice}"),
        hint="columns",
        key="year" if counted["year"].nunique() == 1 else "sex",
        choices=range(1, min(len(grid.rows[0]), 50) + 1),
        sheet=grid.sheet,
    )


def refuse_less_than_one_sex(name: str, frame: pd.DataFrame, sexes: list[str]) -> None:
    """Refuses figures of no stated sex if they are often below those of one sex.

    They would otherwise be taken as the total of both sexes, which they cannot be.
    """
    for sex in sexes:
        cells = by_age(frame).pivot_table("value", ["age", "year"], "sex", "max", observed=True)
        if {"", sex} <= set(cells) and (cells[""] < cells[sex]).mean() > 0.05:
            finding = (
                f"{name} has {sex} figures, and others of no known sex. Those are often below the "
                f"{sex} ones, so they cannot be both sexes."
            )
            advice = "Say their sex in a mapping, or write it in the file."
            raise InputError(refusal("sex-unstated", finding, advice))


def refuse_hidden_total(name: str, cells: pd.DataFrame) -> None:
    """Refuses an age whose figures are the sum of all the others, as a code for all ages is."""
    sums = cells.groupby("age")["value"].sum()
    # A total is half of the grand sum. With few ages or small counts that could be chance.
    if len(sums) > 5 and sums.sum() >= 1000 and np.isclose(sums.sum(), 2 * sums.max(), rtol=5e-4):
        raise InputError(
            f"{name}: the figures at age {sums.idxmax()} are the sum of all the others. If that "
            'is the total, label it "Total"; if the ages are codes, export their labels.'
        )


def against_age_totals(
    name: str, cells: pd.DataFrame, totals: pd.DataFrame, summed: list[str]
) -> list[Notice]:
    """Compares the sums over the ages with the printed totals, and returns notes on that.

    A shortfall is ordinary, as some ages may be unknown or not listed. A large excess is refused.
    """
    if totals.empty:
        return []
    key = ["sex", "year"]
    largest = totals.groupby([*key, *summed], observed=True)["value"].max().dropna()
    printed = largest.groupby(key, observed=True).sum().reset_index().astype({"sex": object})
    read = cells.groupby(key, observed=True)["value"].sum(min_count=1).dropna().rename("read")
    both = printed.merge(read.reset_index().astype({"sex": object}), on=key)
    excess = both["read"] - both["value"]
    # The tolerance allows for rounding.
    off = excess.abs() > 0.001 * both["value"] + 0.5
    if not off.any():
        return [note("totals-agree", "The ages add up to the printed totals.")] if len(both) else []
    worst = both.loc[(excess.abs() / both["value"].clip(lower=1))[off].idxmax()]
    sums = "the ages of {year} add up to {read:,.0f}, against a printed total of {value:,.0f}"
    sums = sums.format(**worst)
    # Refuse if most sums exceed their totals by over 50%, as when subtotals are counted as ages.
    if (excess > 0.5 * both["value"] + 20).mean() > 0.5:
        raise InputError(
            f"{name}: {sums}. Some rows must be sums of others, or the total is of something "
            "else. Delete the subtotals or the total."
        )
    cause = "Unknown, missing or unlisted ages" if worst["read"] < worst["value"] else "Rounding"
    finding = (
        f"Check the totals: {sums}, and {off.sum() - 1} more differ. {cause} or a mistyped figure "
        "would do that."
    )
    return [check("totals-differ", finding)]


def against_sex_totals(printed: pd.DataFrame, added: pd.DataFrame) -> list[Notice]:
    """Compares female plus male, which is `added`, with the `printed` figures for both sexes."""
    if printed.empty:
        return []
    both = printed.merge(added, on=PLACE, suffixes=("", "_added"))
    # The tolerance allows for rounding, and for a few lives of unknown sex.
    off = both[(both["value"] - both["value_added"]).abs() > 0.02 * both["value"] + 10]
    finding = (
        "Check the sexes: at age {age} in {year} they add up to {value_added:,.0f}, against a "
        "printed total of {value:,.0f}, and {more} more differ. The printed totals are used."
    )
    firsts = off.head(1).to_dict("records")
    return [check("sexes-differ", finding.format(**first, more=len(off) - 1)) for first in firsts]


def _first(frame: pd.DataFrame, faulty: pd.Series) -> Iterable[tuple[Any, pd.Series]]:
    """The first faulty figure that has an age, if there is one."""
    return frame[faulty & (frame["age"] != ALL_AGES)].head(1).iterrows() if faulty.any() else ()
