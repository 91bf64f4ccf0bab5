"""Checks that a file has one clear column of the wanted measure, and asks if it has not.

A measure is "deaths" or "population". `frame` has a row for each figure (number) in the file. It
gives the figure's `measure` ("rate" or "other" if it is no count, "" if unknown), its column's
`header`, and its `grid` (sheet), `row` and `column`. `stated` is true if a header or row label gave
the measure, and false if only a title did, or nothing.

To ask is to raise a `Question`, whose choices are values for a hint: a setting with which the file
is read again. `figures.plan` holds the settings for this file, including the user's hints.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.cells.numbers import is_number, parse_number
from hazard_core.reading.counts.selection import measures_in, rows_with_year
from hazard_core.reading.guess.layout.columns import column_choices
from hazard_core.reading.long_table import CELL, LabelledFigures, by_age, members_of
from hazard_core.reading.plan import as_list
from hazard_core.reading.questions import CombinedChoice, Question, listed
from hazard_core.reading.words.labels import read_label


def require_measure(figures: LabelledFigures, measure: str, alone: bool) -> None:
    """Raises a question or an error if the file lacks this measure.

    `alone` says that this is the only file, so it must hold both deaths and population.
    """
    frame = rows_with_year(figures.frame)
    kinds, other = measures_in(frame), "population" if measure == "deaths" else "deaths"
    unnamed = (frame["value"].notna() & (frame["measure"] == "")).any()
    # `rates_per` is set, to 1000 say, if death rates per so many lives stand in for the deaths.
    if measure == "deaths" and figures.plan.rates_per and "rate" in kinds:
        return
    # Figures with no named measure are accepted in two cases. In a lone file with the columns
    # "Deaths" and "N", one measure is named, so "N" is the other. With two files, the user has said
    # which is which, so "N" is accepted unless its file names the other measure.
    if measure in kinds or (unnamed and (other in kinds) == alone):
        return
    grid = figures.grid_of(frame)
    place = grid.place if frame["grid"].nunique() == 1 else grid.name
    # `choices` are the columns that were read as figures, and `spare` those that were not.
    choices, spare = _figure_columns(frame), spare_columns(figures, frame)
    if other in kinds:
        fault = f"{place} holds {other}, where counts of {measure} were expected."
        instead = f" If not, say which column holds the {measure}." if spare else ""
        notice = refusal("files-swapped", fault, f"Are the two files swapped?{instead}")
        if alone:
            advice = f"Give the {measure} as a second file."
            notice = refusal("other-file-needed", fault, advice, holds=other)
        # Offer the unread columns first. Those that were read are worth offering only if some are
        # not named as the other measure, and if they are few: 30 or more are likely to be one
        # column for each year or age.
        choices = spare or (choices if 1 < len(choices) < 30 and len(kinds) > 1 else [])
    elif "rate" in kinds:
        notice = rates_refusal(f"{place} holds rates or a life table", measure)
        # An unread column, or one that was read as rates, may hold counts after all.
        choices = [*spare, *choices] if spare or 1 < len(choices) < 30 else []
    else:
        fault = f"{place} does not say which figures are the {measure}."
        advice = "Name that column or sheet, or give deaths and population as two files."
        notice = refusal("other-file-needed", fault, advice)
        # Offer only a short list of columns, all on one sheet.
        choices = choices if frame["grid"].nunique() == 1 and len(choices) <= 12 else []
    # With two files, a measure that came from a title may be wrong. The hint `holds` is free text
    # on what a file contains, such as "female deaths", so offer to add this measure to it.
    if not (frame["stated"].all() or alone):
        raise Question(
            notice, hint="holds", choices=[figures.plan.also_holding(measure)], sheet=grid.sheet
        )
    # The hint `columns` names a measure's column, as {"deaths": "D"} does.
    if choices:
        raise Question(notice, hint="columns", key=measure, choices=choices, sheet=grid.sheet)
    raise InputError(notice)


def require_one_column(figures: LabelledFigures, frame: pd.DataFrame, measure: str) -> None:
    """Asks which column is meant, where several have headers that do not tell them apart."""
    headers = members_of(frame, "header")
    # The categories that the user chose to keep, such as the region "North". The hint `members`
    # lists them by grouping: {"region": "North"}.
    named = [str(m) for members in figures.plan.members.values() for m in as_list(members)]
    # A column with no header is called "column 3" or the like, which says nothing.
    labels = [read_label(header) for header in headers if not header.startswith("column ")]
    # The figures that have a number and an age, which leaves out totals over all ages.
    counted = by_age(frame)
    if (
        # There is no need to ask if there is one header, or if the user has named the column.
        len(headers) == 1
        or measure in figures.plan.columns
        # Each header names a category that the user chose.
        or all(any(name in header for name in named) for header in headers)
        # The headers tell ages, years, sexes, a total or places apart, as "Male" and "Female" do.
        or any(label.age or label.period or label.totals or label.sex for label in labels)
        or all(words.PLACE_NAME.search(words.fold(header)) for header in headers)
        # They are counts on different days, such as the start and the end of the year.
        or counted["timing"].nunique() > 1
        # No row has two figures for the same age, period and sex (the columns in `CELL`).
        or not counted.duplicated([*CELL, "grid", "row"]).any()
    ):
        return
    grid, choices = figures.grid_of(counted), _figure_columns(counted)
    raise Question(
        f"{grid.place} has several columns that could hold the {measure}: {listed(choices)}. "
        "Choose one, or all if they are parts of one population.",
        hint="columns",
        key=measure,
        choices=[*choices, CombinedChoice(choices)],
        sheet=grid.sheet,
    )


def rates_refusal(finding: str, measure: str, advice: str = "") -> Notice:
    """The refusal of rates where counts were expected."""
    why = "Rates do not say how many lives they rest on: give the deaths and population."
    finding = f"{finding}, where counts of {measure} were expected. {why}"
    return refusal("rates-for-counts", finding, advice)


def spare_columns(figures: LabelledFigures, frame: pd.DataFrame) -> list[str | int]:
    """The unused columns of numbers, on the sheet of these figures, that might hold counts.

    Columns that only number the rows, ages or years, such as an age group's code 1, 2, 3, are left
    out. Each column is given by its header, or else by its number from 1.
    """
    sheet = figures.grid_of(frame)
    own = figures.frame["grid"] == frame["grid"].iloc[0]
    # `taken` are the columns that are read already, and `top` is the first row of figures.
    taken, top = set(figures.frame["column"][own].unique()), figures.frame["row"][own].min()
    # Sample about 200 rows. A negative age stands for a total or an unknown age.
    rows = figures.frame.iloc[np.flatnonzero(own)[: 200 * len(taken)]]
    rows = rows[rows["age"] >= 0].drop_duplicates("row")
    found: list[str | int] = []
    for column in sorted(set(range(min(len(sheet.rows[0]), 100))) - taken):
        above = (cell_text(row[column]) for row in sheet.rows[max(top - 3, 0) : top][::-1])
        name = next((text for text in above if text and not is_number(text)), "")
        # A header such as "Age", "Year" or "Sex" shows that the column holds no counts.
        if read_label(name).axis_name:
            continue
        cells = [sheet.rows[row][column] for row in rows["row"]]
        values = pd.Series([parse_number(c) or parse_number(c, ",") for c in cells], dtype=float)
        # Counts vary from row to row, and fill at least half of their column.
        if values.nunique() < max(len(rows) / 5, 4) or values.notna().mean() < 0.5:
            continue
        # A numbering has one value for each row, age or year, and falls at under 3% of its steps.
        groups = (values.groupby(rows[key].to_numpy()) for key in ("row", "age", "year"))
        if not any(g.nunique().max() == 1 and (g.first().diff() < 0).mean() < 0.03 for g in groups):
            found.append(name or column + 1)
    return found


def _figure_columns(frame: pd.DataFrame) -> list[str | int]:
    """The columns that these figures stand in, as the choices of a question."""
    return column_choices(frame.drop_duplicates("column").set_index("column")["header"].to_dict())
