"""The dimensions that tell a cell's figures apart, and the figures that nothing does."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.reading import words
from hazard_core.reading.counts.labels.ages import age_text
from hazard_core.reading.counts.labels.parts import read_label
from hazard_core.reading.counts.labels.years import year_text
from hazard_core.reading.counts.layout.figures import Figures
from hazard_core.reading.counts.layout.melting import DIMENSION, NO_YEAR
from hazard_core.reading.counts.summing import dates
from hazard_core.reading.counts.summing.selection import column_choices
from hazard_core.reading.hints import as_list
from hazard_core.reading.questions import Question, Several, listed

CELL = ["age", "age_end", "year", "year_end", "sex", "part"]


def title_of(dimension: str) -> str:
    return dimension.removeprefix(DIMENSION)


def named(figures: Figures, name: str) -> list[str]:
    return [d for d in figures.dimensions if words.fold(title_of(d)) == words.fold(name)]


def members_of(frame: pd.DataFrame, dimension: str) -> list[str]:
    return [str(member) for member in frame[dimension].unique()]


def keep_members(figures: Figures, frame: pd.DataFrame, wanted: Mapping[str, Any]) -> pd.DataFrame:
    """The figures of the members that the user named. The two files may name a dimension apart."""
    for name, members in wanted.items():
        if name == dates.DATE and not named(figures, name):
            frame = dates.keep_date(figures.grids[0].name, frame, list(map(str, as_list(members))))
            continue
        exact = ["sex"] if name == "sex" and (frame["sex"] != "").any() else named(figures, name)
        for dimension in exact or figures.dimensions:
            found = [_matches(members_of(frame, dimension), str(m)) for m in as_list(members)]
            if found and all(found):
                frame = frame[frame[dimension].isin([m for group in found for m in group])]
                break
        else:
            place = figures.grids[0].name
            if not exact:
                there = listed(map(title_of, splitting(figures, frame))) or "none"
                raise InputError(
                    f'{place} has no dimension "{name}", nor {listed(as_list(members))} in any '
                    f"other. Its dimensions are: {there}."
                )
            choices = members_of(frame, exact[0])
            raise Question(
                f'{place} has no {listed(as_list(members))} under "{name}". '
                f"It has {listed(choices)}.",
                hint="members",
                key=name,
                choices=choices,
            )
    return frame


def splitting(figures: Figures, frame: pd.DataFrame) -> list[str]:
    """The fewest dimensions that tell apart the figures which share an age, year and sex."""
    counted = counted_figures(frame)
    cell = group_key(counted, CELL)
    if cell.max(initial=-1) + 1 == len(counted):
        return []
    sizes = {d: counted[d].nunique() for d in figures.dimensions}
    kept = [
        d for d, size in sizes.items() if size > 1 and (size <= len(counted) / 2 or is_birth(d))
    ]
    counted = counted.assign(cell=cell)
    distinct = group_key(counted, ["cell", *kept]).max()
    for dimension in sorted(kept, key=lambda d: (-sizes[d], _wordiness(counted, d))):
        fewer = [d for d in kept if d != dimension]
        if group_key(counted, ["cell", *fewer]).max() == distinct:
            kept = fewer
    return kept


def refuse_repeats(
    figures: Figures, frame: pd.DataFrame, dimensions: list[str], measure: str
) -> None:
    counted = counted_figures(frame)
    key = group_key(counted, [*CELL, *dimensions])
    repeated = pd.Series(key).duplicated().to_numpy()
    if not repeated.any():
        return
    first, second = (counted.iloc[at] for at in np.flatnonzero(key == key[repeated.argmax()])[:2])
    grid = figures.grids[int(first["grid"])]
    cell = f"age {age_text(first['age'], first['age_end'])}"
    if first["year"] != NO_YEAR:
        cell += f" in {year_text(first['year'], first['year_end'])}"
    if first["row"] == second["row"]:
        raise InputError(
            f"{grid.place}: {cell} is given twice, in columns {first['column'] + 1} and "
            f"{second['column'] + 1}. Delete or correct one of them."
        )
    fault = (
        f"{grid.place}: {cell} is given twice, in rows {first['row'] + 1} and {second['row'] + 1}."
    )
    if repeated.mean() < 0.3:
        raise InputError(f"{fault} Delete or correct one of them.")
    raise Question(
        f"{fault} So are many other cells: name the column of years or of sexes that tells them "
        "apart, or read the file as individual records if it has a row for each life.",
        hint="columns",
        key="year" if counted["year"].nunique() == 1 else "sex",
        choices=range(1, min(len(grid.rows[0]), 50) + 1),
        sheet=grid.sheet,
    )


def are_chosen(frame: pd.DataFrame, wanted: Mapping[str, Any]) -> bool:
    """Whether every column that is left is a member which the user named."""
    names = [str(member) for members in wanted.values() for member in as_list(members)]
    return all(any(name in header for name in names) for header in frame["header"].unique())


def ask_for_column(figures: Figures, frame: pd.DataFrame, measure: str) -> None:
    """Columns side by side under names that say nothing may be anything, so we do not add them."""
    counted = counted_figures(frame)
    columns = counted.drop_duplicates("column")
    labels = [read_label(header) for header in columns["header"]]
    if any(label.age or label.period or label.totals or label.sex for label in labels) and not all(
        header.startswith("column ") for header in columns["header"]
    ):
        return
    if counted["timing"].nunique() > 1 or not counted.duplicated([*CELL, "grid", "row"]).any():
        return
    if all(words.PLACE_NAME.search(words.fold(header)) for header in columns["header"]):
        return
    grid = figures.grids[int(counted["grid"].iloc[0])]
    choices = column_choices(counted)
    raise Question(
        f"{grid.place} has several columns that could hold the {measure}: {listed(choices)}. "
        "Choose one, or all if they are parts of one population.",
        hint="columns",
        key=measure,
        choices=[*choices, Several(choices)],
        sheet=grid.sheet,
    )


def ask_for_sex(figures: Figures, frame: pd.DataFrame, sex: str) -> None:
    """Two members, or two and their total, may be the sexes in a language that we do not know."""
    for dimension in splitting(figures, frame):
        title, members = title_of(dimension), members_of(counted_figures(frame), dimension)
        size = counted_figures(frame).groupby(dimension, observed=True)["value"].sum()
        is_pair = len(size) - np.isclose(2 * size.max(), size.sum(), rtol=0.01) <= 2
        if is_pair and not words.PLACE_NAME.search(words.fold(title)):
            raise Question(
                f'{figures.grids[0].name} names no sex, but has {listed(members)} under "{title}". '
                f"If these are the sexes, say which is {sex}. If not, choose both sexes, or say "
                f"that it holds {sex} lives only.",
                hint="members",
                key="sex",
                choices=members,
            )


def _matches(members: list[str], wanted: str) -> list[str]:
    if wanted in members:
        return [wanted]
    folded = words.fold(wanted)
    same = [member for member in members if words.fold(member) == folded]
    within = re.compile(rf"([\d.]+ )?{re.escape(folded)}|{re.escape(folded)}:? .*")
    near = [member for member in members if within.fullmatch(words.fold(member))]
    return same or (near if len(near) == 1 else [])


def counted_figures(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["value"].notna() & (frame["age_end"] > 0)]


def group_key(frame: pd.DataFrame, columns: list[str]) -> NDArray[np.int64]:
    return frame.groupby(columns, observed=True, sort=False).ngroup().to_numpy()


def is_birth(dimension: str) -> bool:
    title = words.fold(title_of(dimension))
    return read_label(title).names == "birth" and not words.PLACE_NAME.search(title)


def _wordiness(frame: pd.DataFrame, dimension: str) -> float:
    """Of columns of codes, of kinds and of names, the names are kept."""
    sample = "".join(members_of(frame, dimension)[:50])
    is_kind = re.search(r"(section|type|level)$", dimension, re.IGNORECASE) is not None
    return sum(c.isalpha() and not c.isupper() for c in sample) - 10**4 * is_kind
