"""Which of a file's figures are wanted: its sheets, the measure, the sex."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid
from hazard_core.reading.counts.layout.context import sheet_labels
from hazard_core.reading.counts.layout.figures import Figures
from hazard_core.reading.counts.layout.melting import NO_YEAR
from hazard_core.reading.counts.summing.spare import spare_columns
from hazard_core.reading.questions import Question, listed

SEXES = ("female", "male", "total")
_ABOUT = words.listed("about_sheet")
_NOUNS = {"deaths": "deaths", "population": "population", "rate": "rates or a life table"}


def checked_sex(sex: str) -> str:
    parsed = words.parse_sex(sex) if isinstance(sex, str) else None
    if parsed is None:
        raise InputError(f'sex must be "female", "male" or "total", not {sex!r}.')
    return parsed


def choose_sheets(grids: list[Grid], sheet: str | None, with_siblings: bool) -> list[Grid]:
    """The sheet of this name, or those whose names have these words.

    The siblings of `EW male deaths` differ from it only in the measure: `EW male pops`.
    """
    names = [grid.sheet or "" for grid in grids]
    if sheet is None or not any(names):
        shown = [grid for grid in grids if not grid.hidden] or grids
        return [grid for grid in shown if not _ABOUT.search(words.fold(grid.sheet or ""))] or shown
    exact = [grid for grid in grids if grid.sheet == sheet] or [
        grid for grid in grids if words.fold(grid.sheet or "") == words.fold(sheet)
    ]
    if exact and with_siblings:
        labels = sheet_labels(grids)
        own = labels[grids.index(exact[0])]
        for grid, label in zip(grids, labels, strict=True):
            if label.measure != own.measure and (label.rest, label.sex) == (own.rest, own.sex):
                exact.append(grid)
    wanted = set(_words(sheet))
    found = exact or [g for g in grids if wanted and wanted <= set(_words(g.sheet or ""))]
    if not found:
        raise Question(
            f'{grids[0].name} has no sheet "{sheet}". It has {listed(names, 20)}.',
            hint="sheet",
            choices=names,
        )
    return found


def choose_measure(figures: Figures, measure: str, alone: bool) -> pd.DataFrame:
    """The figures of this measure. `alone` says that the file must hold both measures."""
    frame = figures.frame
    if (frame["year"] != NO_YEAR).any():
        frame = frame[frame["year"] != NO_YEAR]
    kinds = set(frame["measure"][frame["value"].notna()]) or set(frame["measure"])
    other = "population" if measure == "deaths" else "deaths"
    if measure in kinds:
        return frame[frame["measure"] == measure]
    unnamed = frame[frame["measure"] == ""]
    if unnamed["value"].notna().any() and (other in kinds) == alone:
        return unnamed
    first = frame.iloc[0]
    grid = figures.grids[int(first["grid"])]
    place = grid.place if frame["grid"].nunique() == 1 else grid.name
    headers = [header for header in frame["header"].unique() if header]
    found = next((kind for kind in (other, "rate") if kind in kinds), "")
    if not found and (frame["grid"].nunique() > 1 or len(headers) > 12):
        raise InputError(
            refusal(
                "other-file-needed",
                f"{place} does not say which figures are the {measure}.",
                "Give deaths and population "
                "as two files, or give this file twice and name the sheet of each.",
            )
        )
    if not found:
        raise Question(
            refusal(
                "other-file-needed",
                f"{place} does not say which of {listed(headers)} holds the {measure}.",
                "Name that column, or give deaths and population as two files.",
            ),
            hint="columns",
            key=measure,
            choices=column_choices(frame),
            sheet=grid.sheet,
        )
    fault = f"{place} holds {_NOUNS[found]}, where counts of {measure} were expected."
    spare = spare_columns(figures, int(first["grid"]))
    if found == "rate":
        why = "Rates do not say how many lives they rest on: give the deaths and population."
        fault = refusal("rates-for-counts", f"{fault} {why}")
    elif alone:
        fault = refusal("other-file-needed", fault, f"Give the {measure} as a second file.")
    else:
        instead = f" If not, say which column holds the {measure}." * bool(spare)
        fault = refusal("files-swapped", fault, f"Are the two files swapped?{instead}")
    if frame["stated"].all() or alone:
        choices = spare if spare and other in kinds else column_choices(frame)
        if not spare and (not 1 < len(choices) < 30 or kinds == {other}):
            raise InputError(fault)
        raise Question(fault, hint="columns", key=measure, choices=choices, sheet=grid.sheet)
    raise Question(fault, hint="holds", choices=[measure], sheet=grid.sheet)


def column_choices(frame: pd.DataFrame) -> list[str | int]:
    columns = frame.drop_duplicates("column")
    titles = columns["header"].tolist()
    return [
        title if titles.count(title) == 1 and not title.startswith("column ") else int(column) + 1
        for title, column in zip(titles, columns["column"], strict=True)
    ]


def choose_among_sheets(figures: Figures, frame: pd.DataFrame) -> pd.DataFrame:
    """Sheets that give different ages, years or sexes go together; for the same ones, we ask."""
    if frame["grid"].nunique() == 1:
        return frame
    cell = ["age", "year", "sex"]
    given = frame[frame["value"].notna() & (frame["age"] >= 0)].drop_duplicates(["grid", *cell])
    if not given.duplicated(cell).any():
        return frame
    names = {at: figures.grids[at].sheet or "" for at in given["grid"].unique()}
    labels = sheet_labels(figures.grids)
    totals = [at for at in names if labels[at].totals and not labels[at].rest]
    if totals and not given[given["grid"].isin(totals)].duplicated(cell).any():
        return frame[frame["grid"].isin(totals)]
    families = {at: labels[at].rest for at in names}
    given = given.assign(family=given["grid"].map(families))
    by_family = all(families.values()) and not given.duplicated([*cell, "family"]).any()
    spelled = [
        " ".join(w for w in re.findall(r"[^\W_]+", name) if words.fold(w) in families[at].split())
        for at, name in names.items()
    ]
    choices = list(dict.fromkeys(spelled if by_family and all(spelled) else names.values()))
    raise Question(
        f"{figures.grids[0].name} has several sheets that could be meant: "
        f"{listed(names.values())}. Choose among {listed(choices)}.",
        hint="sheet",
        choices=choices,
    )


def sexes_given(frame: pd.DataFrame) -> list[str]:
    return [str(sex) for sex in frame["sex"][frame["value"].notna()].unique()]


def refuse_sex(place: str, sex: str, given: list[str]) -> InputError:
    strange = [label for label in given if label not in (*SEXES, "", "unknown")]
    if strange:
        return Question(
            f"{place} labels the sexes {listed(strange)}. Say which of these is {sex}.",
            hint="members",
            key="sex",
            choices=strange,
        )
    if set(given) <= {""}:
        return Question(
            f"{place} is not split by sex, and does not say that it is {sex}. Choose both sexes, "
            f"or say that it holds {sex} lives only.",
            hint="holds",
            choices=[sex],
        )
    there = " and ".join(label for label in SEXES if label in given) or "of unknown sex"
    return InputError(f"{place} has no {sex} figures; they are {there}. Choose one of those.")


def refuse_rates(place: str, cells: pd.DataFrame, measure: str) -> None:
    """Rates that no word gives away are mostly fractions, or still rising in extreme old age."""
    positive = cells[cells["value"] > 0]
    values = positive["value"].to_numpy()
    if len(values) < 3 or (values % 1 != 0).mean() < 0.7:
        return
    by_age = positive.groupby("age")["value"].median()
    rising = by_age.index[-1] >= 100 and by_age.idxmax() >= 100 and len(by_age) > 10
    rising = rising and by_age.iloc[-2] > by_age[by_age.index <= 90].max()
    if np.quantile(values, 0.85) < 1 or rising:
        raise InputError(
            refusal(
                "rates-for-counts",
                f"{place} seems to hold rates, such as {values[0]:g}, where counts of {measure} "
                "were expected. Rates do not say how many lives they rest on: give the deaths and "
                "population.",
                "If these are counts in thousands, give the hint scale.",
            )
        )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", words.fold(text))
