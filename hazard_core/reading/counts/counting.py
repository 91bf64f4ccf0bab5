"""Adds up one measure, deaths or population, by age and year, as a complete plan says.

The plan holds every decision about the file. `frame` has a row for each figure (number) in it, as
`LabelledFigures` describes; `PLACE` names the columns of its age band and period, and `CELL` adds
sex and `part`, the month, week or date within the year. A dimension is a further grouping, such as
region, and its members are its values, such as "North". In a year when borders changed, a
population has the parts "-" (old borders) and "+" (new).
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import about, check, note, refusal, warning
from hazard_core.reading import checks
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.counts import adding, overlaps, selection
from hazard_core.reading.long_table import (
    CELL,
    EMPTY,
    PLACE,
    WITHHELD,
    LabelledFigures,
    dimensions_of,
    rows_where,
)
from hazard_core.reading.mapping.roles import ALL_AGES, NO_AGE, NO_YEAR
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import listed
from hazard_core.reading.words.ages import OPEN
from hazard_core.reading.words.years import PARTS_IN_A_YEAR, UNKNOWN_PART


@dataclass(frozen=True, eq=False)
class Counts:
    """One file's deaths or population by age and year, as printed.

    Multiply by `scale` where the file is in thousands. `cells` has the columns `age`, `age_end`,
    `year`, `year_end` and `value`, and its ends are exclusive.
    """

    name: str
    sex: str
    notes: tuple[str, ...]
    plan: Plan = field(repr=False)
    """Every decision on how the file was read. `plan.plain()` gives them as reading options."""
    cells: pd.DataFrame = field(repr=False)
    closing: pd.DataFrame | None = field(repr=False)
    """The populations before a change of borders."""
    account: Mapping[str, int] = field(repr=False)
    """How many of the file's figures were "used", "totals", "other" members or "left_out"."""

    @property
    def scale(self) -> float:
        """What a figure of 1 stands for."""
        return self.plan.scale or 1.0

    @property
    def timing(self) -> str:
        """When in the year a population is counted, or which exposure it is; "" if unstated."""
        return self.plan.timing or ""

    @property
    def known(self) -> pd.DataFrame:
        """The cells that have a figure."""
        return self.cells[self.cells["value"].notna()]

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell that has a figure: `age` and `year` (lower bounds), and `value`."""
        known = self.known.sort_values(["year", "age"])
        return known[["age", "year", "value"]].reset_index(drop=True)

    def with_decisions(self, *notes: str, **decisions: Any) -> Counts:
        """A copy with further `decisions` in its plan, and `notes` on them.

        Only decisions that need no second reading of the file take effect, such as whether the last
        age is an open band.
        """
        plan, cells = self.plan.edited(decisions), self.cells
        if plan.last_age == "open":
            top = cells["age"] == self.known["age"].max()
            cells = cells.assign(age_end=cells["age_end"].mask(top, OPEN))[
                cells["age"] <= self.known["age"].max()
            ]
        if (plan.period_years or 1) > 1:
            cells = cells.assign(year_end=cells["year"] + plan.period_years)
        own = (about(self.name, each) for each in notes)
        return replace(
            self, plan=plan, cells=cells, notes=tuple(dict.fromkeys((*self.notes, *own)))
        )


def count(figures: LabelledFigures, measure: str, sex: str) -> Counts:
    """The counts of one measure and sex, by the plan in `figures` alone.

    Figures that the plan does not tell apart are refused.
    """
    plan, notes = figures.plan, list[str]()
    frame = selection.of_measure(figures.frame, measure, plan)
    frame = selection.of_members(figures, frame, plan)
    refuse_no_figures(figures, frame, measure)
    frame, sex = selection.of_sex(figures.name, frame, sex, plan, notes)
    frame = overlaps.without_summed_years(figures, frame, notes)
    frame = chosen = selection.on_dates(frame, plan, notes)
    checks.refuse_unreadable(figures, frame)
    checks.refuse_impossible(figures, frame)
    name, sources = _sources(figures, frame, measure)
    # Bring figures in different units to the smallest one.
    if frame["scale"].max() > frame["scale"].min():
        frame = frame.assign(value=frame["value"] * frame["scale"] / frame["scale"].min())
    if plan.scale not in (None, 1):
        finding = f"The figures are in units of {plan.scale:,g}; a table multiplies them out."
        notes.append(note("scale", finding))
    frame = adding.with_dashes_read(frame, plan, notes)
    _note_marks(figures, frame, notes)
    dimensions = dimensions_of(frame)
    several = [title for title, members in plan.members.items() if len(as_list(members)) > 1]
    summed = [dimensions[title] for title in several if title in dimensions]
    checks.refuse_repeats(figures, frame, summed)
    frame, summed = _with_ends_averaged(frame, summed, notes)
    closing = None
    if set(selection.BORDERS) <= set(frame["part"].unique()):
        is_old = frame["part"] == "-"
        finding = (
            f"The borders changed in {listed(frame['year'][is_old].unique())}. The count marked + "
            "opens that year, and the one marked - closes the year before."
        )
        notes.append(note("borders", finding))
        closing, frame = _cells(figures, frame[is_old], summed, name, [])[0], frame[~is_old]
    cells, used = _cells(figures, frame, summed, name, notes)
    _refuse_incomplete(name, measure, cells, frame)
    if plan.rates_per and len(used) > len(cells):
        finding = f"{name} gives rates for several sexes, members or dates, which cannot be added."
        raise InputError(refusal("rates-for-counts", finding, "Choose one sex and one member."))
    if (cells["year"] == NO_YEAR).all():
        cells = cells.assign(year=1, year_end=2)
        advice = "The hint holds can name the year."
        notes.append(check("no-year", "No year is given, so this is period 1.", advice))
    account = _account(figures, chosen, used, measure, notes)
    cells = cells.astype(dict.fromkeys(PLACE, np.int64))
    return Counts(name, sex, (), plan, cells, closing, account).with_decisions(*sources, *notes)


def refuse_no_figures(figures: LabelledFigures, frame: pd.DataFrame, measure: str) -> None:
    """Refuses a selection that has no number at any age."""
    if not (frame["value"].notna() & (frame["age"] != ALL_AGES)).any():
        checks.refuse_unreadable(figures, frame)
        years = " from {} to {}".format(*figures.plan.years) if figures.plan.years else ""
        raise InputError(f"{figures.name} has no figures of {measure} by age{years}.")


def _sources(figures: LabelledFigures, frame: pd.DataFrame, measure: str) -> tuple[str, list[str]]:
    """A name for where these figures stand, and the notes on their sheets and columns."""
    used = {at: figures.grids[at] for at in frame["grid"].unique()}
    notes = [each for at in used for each in figures.notes[at]]
    if len(used) > 1:
        sheets = listed(grid.sheet for grid in used.values())
        notes.append(note("sheets-taken", f"Took the {measure} from {sheets}."))
    if len(headers := frame["header"].unique()) <= 3 and frame["stated"].all():
        notes.append(note("columns-taken", f"Took {listed(headers)} as the {measure}."))
    return figures.grid_of(frame).place if len(used) == 1 else figures.name, notes


def opens_and_closes(frame: pd.DataFrame, dimension: str) -> bool:
    """Whether the dimension's two members are a population at the start and end of each year."""
    if not {"start", "end"} <= set(frame["timing"].unique()):
        return False
    return len(frame.drop_duplicates([dimension, "timing"])) == 2 == frame[dimension].nunique()


def _with_ends_averaged(
    frame: pd.DataFrame, summed: list[str], notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Averages populations at a year's start and end, and drops that dimension from `summed`."""
    others = [dimension for dimension in summed if not opens_and_closes(frame, dimension)]
    if others == summed:
        return frame, summed
    finding = "Averaged the populations at the start and at the end of each year."
    notes.append(note("ends-averaged", finding))
    pair = frame.groupby([*CELL, *others], observed=True)["value"]
    mean = pair.transform("mean").where(pair.transform("count") == 2)
    return frame.assign(value=mean)[frame["timing"] == "start"], others


def _cells(
    figures: LabelledFigures, frame: pd.DataFrame, summed: list[str], name: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns one figure for each age and year, and the rows of `frame` that were used.

    The figures are checked against the file's own totals. `summed` are the dimensions whose members
    are added up.
    """
    totals, frame = frame[frame["age"] == ALL_AGES], rows_where(frame, frame["age"] != ALL_AGES)
    # Where a cell is given twice, drop the copies that have no number.
    if frame["value"].isna().any():
        frame = frame[~frame.duplicated([*CELL, *summed], keep=False) | frame["value"].notna()]
    frame = overlaps.without_summed_ages(figures, frame, [*summed, "sex", "part"], notes)
    omits_zeros = figures.plan.blank == "zero"
    if summed and omits_zeros:
        frame = frame.assign(value=frame["value"].mask(frame["state"] == EMPTY, 0.0))
    cells = adding.add_up(frame, ["sex"])
    # Several parts in one year, other than for borders, are months, quarters or weeks.
    dates = frame[["year", "part"]].drop_duplicates()
    if dates["year"][~dates["part"].isin(selection.BORDERS)].duplicated().any():
        cells, totals = _whole_years(cells, dates, omits_zeros, notes), totals.iloc[:0]
    if omits_zeros:
        cells = adding.with_blanks_as_zero(cells, figures.plan, notes)
    checks.refuse_hidden_total(name, cells)
    notes += checks.against_age_totals(name, cells, totals, summed)
    frame = rows_where(frame, frame["year"].isin(cells["year"]))
    is_total = cells["sex"] == "total"
    # The years that have a printed figure for both sexes.
    covered = cells["year"][is_total & cells["value"].notna()].unique()
    if cells["sex"].nunique() > 1:  # beside a figure for both sexes, those for each only check it
        frame = frame[(frame["sex"] == "total") == frame["year"].isin(covered)]
    if {"female", "male"} <= set(cells["sex"].unique()):
        both = adding.sum_of_sexes(cells[~is_total])
        notes += checks.against_sex_totals(cells[is_total], both)
        both = both[~both["year"].isin(covered)]
        if both["value"].notna().any():
            some = " in some years" if len(covered) else ""
            finding = f"There is no figure for both sexes{some}, so female and male are added."
            notes.append(note("sexes-added", finding))
        cells = pd.concat([cells[is_total & cells["year"].isin(covered)], both])
    elif is_total.any():
        cells = cells[is_total]
    return cells[[*PLACE, "value"]], frame


def _whole_years(
    cells: pd.DataFrame, dates: pd.DataFrame, omits_zeros: bool, notes: list[str]
) -> pd.DataFrame:
    """Drops the years that lack some of their months, quarters or weeks."""
    parts = dates[dates["part"] != UNKNOWN_PART].groupby("year").size()
    # Fewer parts than the fullest year. 52 weeks are a whole year, even beside one of 53.
    short = parts.index[parts < min(parts.max(), 52)]
    if omits_zeros:  # a month with no deaths has no rows
        short = short.intersection(parts.index[[0, -1]])
    notes.append(note("parts-added", "Added up the months, quarters or weeks of each year."))
    if len(short):
        finding = f"Left out, as part of the year is not there: {listed(short)}."
        notes.append(note("part-years-left-out", finding))
    whole = max(PARTS_IN_A_YEAR.get(part[:1], 0) for part in dates["part"])
    if parts.max() < whole and not omits_zeros:
        finding = f"No year has over {parts.max()} of its {whole} parts, so the sums fall short."
        notes.append(warning("no-whole-year", finding))
    return cells[~cells["year"].isin(short)]


def _refuse_incomplete(name: str, measure: str, cells: pd.DataFrame, frame: pd.DataFrame) -> None:
    """Refuses counts in which every sum lacks a part, and names the first gap."""
    if cells["value"].notna().any():
        return
    fault = f"{name} has no age and year for which the {measure} are complete."
    for _, gap in frame[frame["value"].isna() & (frame["age"] != ALL_AGES)].head(1).iterrows():
        fault += (
            f" The first part that has no figure is in row {gap['row'] + 1}, column "
            f"{gap['column'] + 1}: fill in such cells, or leave their member out."
        )
    raise InputError(fault)


def _note_marks(figures: LabelledFigures, frame: pd.DataFrame, notes: list[str]) -> None:
    """Notes the marks, such as "..", that were read as missing figures."""
    cells = frame["cell"][(frame["state"] == WITHHELD) & (frame["age"] != ALL_AGES)]
    if len(cells):
        marks = listed((cell_text(figures.printed[code]) for code in cells.unique()), 4)
        finding = f"Cells marked {marks} are missing, not zero ({len(cells):,})."
        notes.append(note("cells-missing", finding))


def _account(
    figures: LabelledFigures,
    chosen: pd.DataFrame,
    used: pd.DataFrame,
    measure: str,
    notes: list[str],
) -> dict[str, int]:
    """Counts what became of the file's figures, and notes those that lack a year or a measure."""
    frame = figures.frame
    printed, has_age = frame["value"].notna(), frame["age"] != NO_AGE
    undated = (frame["year"] == NO_YEAR) & (chosen["year"] != NO_YEAR).any()
    unnamed = (frame["measure"] == "") & (chosen["measure"] != "").any()
    alike = frame["measure"].isin(chosen["measure"].unique())
    for code, faulty, make, reason in (
        ("figures-without-year", undated & alike, check, "no year is given for them"),
        ("figures-unnamed", unnamed, note, f"nothing says that they are {measure}"),
    ):
        if (lost := faulty & printed & (frame["age"] >= 0)).any():
            first = frame.loc[lost.idxmax()]
            place = f"{figures.place(first)}, column {first['column'] + 1}"
            notes.append(
                make(code, f"Left out {lost.sum():,} figures from {place} on, as {reason}.")
            )
    account = {"used": int(printed[used.index].sum())}
    account["totals"] = int(chosen["value"].count()) - account["used"]
    left_out = int((printed & (undated | unnamed | ~has_age)).sum())
    account |= {
        "other": int(printed.sum()) - sum(account.values()) - left_out,
        "left_out": left_out,
    }
    if printed.sum() > account["used"]:
        finding = (
            "Figures: {used:,} used, {totals:,} that repeat them as totals or parts, {other:,} for "
            "another measure, sex, date or member, {left_out:,} left out."
        )
        notes.append(note("account", finding.format(**account), **account))
    return account
