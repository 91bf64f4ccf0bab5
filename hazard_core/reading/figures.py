"""The long table that a mapping gives: a row for each figure, with all that is said of it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.reading.cells.coded import Ints
from hazard_core.reading.cells.grid import Cell, Grid, cell_text
from hazard_core.reading.plan import Plan
from hazard_core.reading.words.ages import age_text
from hazard_core.reading.words.years import year_text

PRINTED, EMPTY, WITHHELD, NIL, UNREADABLE = range(5)
"""The states of a figure's cell."""
DIMENSION = "by "  # starts the name of each further dimension's column
PLACE = ["age", "age_end", "year", "year_end"]
CELL = [*PLACE, "sex", "part"]
Band = tuple[int, int]
"""Ages or years from the first up to, but not including, the second."""


@dataclass(frozen=True, eq=False)
class Figures:
    """`frame` has the columns of CELL, one for each dimension, and these:

    grid, row, column: where the figure stands, from 0. cell: its place in `printed`.
    header, measure, timing, scale: what it is. stated: whether a label gave the measure.
    value, state: its number or NaN, and the state of its cell, once the numbers are read.
    """

    frame: pd.DataFrame
    grids: list[Grid]
    printed: list[Cell]
    plan: Plan
    notes: list[list[str]]
    """For each of the grids, as are the `titles`: the text above its figures, folded."""
    titles: list[str]
    is_guessed: bool = False
    """Whether the plan's mapping is a guess, and not one that was given."""

    @property
    def name(self) -> str:
        return self.grids[0].name

    def grid_of(self, frame: pd.DataFrame) -> Grid:
        """That of the first of these figures."""
        return self.grids[frame["grid"].iloc[0]]

    def place(self, figure: Any) -> str:
        return f"{self.grids[figure['grid']].place}, row {figure['row'] + 1}"

    def text(self, figure: Any) -> str:
        return cell_text(self.printed[figure["cell"]])[:60]


def where(frame: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    """The rows that are kept, with no copy if that is all of them."""
    return frame if kept.all() else frame[kept]


def by_age(frame: pd.DataFrame) -> pd.DataFrame:
    """The figures that have a number and an age: no totals of the ages."""
    return where(frame, frame["value"].notna() & (frame["age_end"] > 0))


def dimensions_of(frame: pd.DataFrame) -> dict[str, str]:
    """The columns for region, product and the like, by their titles."""
    return {title_of(name): name for name in frame.columns if name.startswith(DIMENSION)}


def title_of(dimension: str) -> str:
    return dimension.removeprefix(DIMENSION)


def members_of(frame: pd.DataFrame, column: str) -> list[str]:
    return [str(member) for member in frame[column].unique()]


def group_key(frame: pd.DataFrame, columns: list[str]) -> Ints:
    """A number from 0 for each combination of these columns' values."""
    key, size = np.zeros(len(frame), dtype=np.int64), 1
    for name in columns:
        codes, distinct = pd.factorize(frame[name])
        if size * len(distinct) > 2**62:
            key, size = pd.factorize(key)[0], len(frame)
        key, size = key * len(distinct) + codes, size * len(distinct)
    return np.asarray(pd.factorize(key)[0])


def bands_of(frame: pd.DataFrame, axis: str) -> list[Band]:
    keys = frame[axis].to_numpy(np.int64) * 2**32 + frame[f"{axis}_end"].to_numpy(np.int64) + 2**31
    return [(key // 2**32, key % 2**32 - 2**31) for key in sorted(map(int, pd.unique(keys)))]


def overlapping(bands: list[Band]) -> bool:
    return any(later[0] < earlier[1] for earlier, later in pairwise(bands))


def cell_name(figure: Any) -> str:
    """As "age 65-69 in 2020"."""
    year = f" in {year_text(figure['year'], figure['year_end'])}"
    return f"age {age_text(figure['age'], figure['age_end'])}" + (
        year if figure["year"] > 0 else ""
    )
