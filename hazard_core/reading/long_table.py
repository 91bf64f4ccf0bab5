"""A file's figures in long form: one row for each, with its age, year, sex and other labels.

A figure is a number in the file. A dimension is a further grouping, such as region, and its members
are its values, such as "North". The plan holds every decision about the file, and its mapping
describes the layout. Negative ages and years are codes, for a total or for none.
"""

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
"""The states of a figure's cell: a number, a blank, a mark such as "..", a dash, or a typo."""
DIMENSION = "by "  # starts the name of each further dimension's column
PLACE = ["age", "age_end", "year", "year_end"]
CELL = [*PLACE, "sex", "part"]
Band = tuple[int, int]
"""Ages or years from the first up to, but not including, the second."""


@dataclass(frozen=True, eq=False)
class LabelledFigures:
    """The figures that a mapping finds in a file, with the grids and the plan that they came from.

    Each row of `frame` is one cell of the file. The columns in `CELL` give its ages, years, sex and
    part of the year, and there is a column for each further dimension, such as region.

    `grid`, `row` and `column` say where it stands, from 0, and `cell` is its place in `printed`,
    the file's distinct cell values. `header`, `measure`, `timing` and `scale` say what it is, and
    `stated` whether a label gave the measure. `value` and `state` are added when numbers are read.
    """

    frame: pd.DataFrame
    grids: list[Grid]
    printed: list[Cell]
    plan: Plan
    notes: list[list[str]]
    """The notes on each of the grids."""
    titles: list[str]
    """For each of the grids, the text above its figures, normalised by `fold`."""
    is_guessed: bool = False
    """Whether the plan's mapping is a guess, and not one that was given."""

    @property
    def name(self) -> str:
        return self.grids[0].name

    def grid_of(self, frame: pd.DataFrame) -> Grid:
        """The sheet that the first of these figures stands on."""
        return self.grids[frame["grid"].iloc[0]]

    def place(self, figure: Any) -> str:
        """The file, sheet and row of one figure, as a message names them."""
        return f"{self.grids[figure['grid']].place}, row {figure['row'] + 1}"

    def text(self, figure: Any) -> str:
        """The text of one figure's cell."""
        return cell_text(self.printed[figure["cell"]])[:60]


def rows_where(frame: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    """The rows that are kept, with no copy if that is all of them."""
    return frame if kept.all() else frame[kept]


def by_age(frame: pd.DataFrame) -> pd.DataFrame:
    """The figures that have a number and an age: no totals of the ages."""
    return rows_where(frame, frame["value"].notna() & (frame["age_end"] > 0))


def dimensions_of(frame: pd.DataFrame) -> dict[str, str]:
    """The frame's columns for further dimensions, such as region or product, by their titles."""
    return {title_of(name): name for name in frame.columns if name.startswith(DIMENSION)}


def title_of(dimension: str) -> str:
    """A dimension's title for the user, from the name of its column in the frame."""
    return dimension.removeprefix(DIMENSION)


def members_of(frame: pd.DataFrame, column: str) -> list[str]:
    """The different values of a column, such as the regions, in the order of the file."""
    return [str(member) for member in frame[column].unique()]


def group_key(frame: pd.DataFrame, columns: list[str]) -> Ints:
    """A number from 0 for each combination of these columns' values."""
    key, size = np.zeros(len(frame), dtype=np.int64), 1
    for name in columns:
        codes, distinct = pd.factorize(frame[name])
        # Renumber the keys before they could overflow 64 bits.
        if size * len(distinct) > 2**62:
            key, size = pd.factorize(key)[0], len(frame)
        key, size = key * len(distinct) + codes, size * len(distinct)
    return np.asarray(pd.factorize(key)[0])


def bands_of(frame: pd.DataFrame, axis: str) -> list[Band]:
    """The different bands of the axis "age" or "year", in order."""
    # Pack each (start, end) into one integer, for speed. The 2**31 allows a negative end.
    keys = frame[axis].to_numpy(np.int64) * 2**32 + frame[f"{axis}_end"].to_numpy(np.int64) + 2**31
    return [(key // 2**32, key % 2**32 - 2**31) for key in sorted(map(int, pd.unique(keys)))]


def overlapping(bands: list[Band]) -> bool:
    """Whether any of these sorted bands overlap."""
    return any(later[0] < earlier[1] for earlier, later in pairwise(bands))


def cell_name(figure: Any) -> str:
    """A figure's age and year in words, such as "age 65-69 in 2020"."""
    year = f" in {year_text(figure['year'], figure['year_end'])}"
    return f"age {age_text(figure['age'], figure['age_end'])}" + (
        year if figure["year"] > 0 else ""
    )
