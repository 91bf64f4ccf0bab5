"""The third stage of reading: one measure by age and year, with nothing counted twice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import about, check
from hazard_core.reading.counts.labels.ages import OPEN, age_text
from hazard_core.reading.counts.labels.years import UNKNOWN_PART, year_text
from hazard_core.reading.counts.layout.figures import EMPTY, UNREADABLE, WITHHELD, Figures
from hazard_core.reading.counts.layout.melting import ALL_AGES, NO_AGE, NO_YEAR
from hazard_core.reading.counts.summing import (
    adding,
    dates,
    members,
    overlaps,
    selection,
    sexes,
    splitting,
)
from hazard_core.reading.counts.summing.ledger import LEFT_OUT, OTHER, TOTAL, Ledger
from hazard_core.reading.counts.summing.totals import (
    check_age_totals,
    refuse_hidden_total,
)
from hazard_core.reading.hints import Hints, as_list
from hazard_core.reading.questions import listed

_STRAY_YEARS = 60


@dataclass(frozen=True, eq=False)
class Counts:
    """Deaths or population as printed. Multiply by `scale` where the file is in thousands."""

    name: str
    sex: str
    notes: tuple[str, ...]
    scale: float
    cells: pd.DataFrame = field(repr=False)
    timing: str = field(default="", repr=False)
    closing: pd.DataFrame | None = field(default=None, repr=False)  # before a change of borders
    doubted_mark: str = field(default="", repr=False)
    summed: tuple[frozenset[str], ...] = field(default=(), repr=False)
    guessed_open: bool = field(default=False, repr=False)
    account: Mapping[str, int] = field(default_factory=dict, repr=False)
    """How many of the file's figures were "used", "totals", "other" members or "left_out"."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell that has a figure: `age` and `year` (lower bounds), and `value`."""
        known = self.cells[self.cells["value"].notna()]
        return known.sort_values(["year", "age"])[["age", "year", "value"]].reset_index(drop=True)


def wanted_figures(figures: Figures, measure: str, hints: Hints, alone: bool) -> pd.DataFrame:
    """The figures of this measure, for the members and years that the hints name."""
    frame = selection.choose_measure(figures, measure, alone)
    frame = splitting.keep_members(figures, frame[frame["age"] != NO_AGE], hints.members)
    if hints.years:
        frame = frame[frame["year"].between(*hints.years)]
    if not (frame["value"].notna() & (frame["age"] != ALL_AGES)).any():
        _refuse_unreadable(figures, frame)
        years = f" from {hints.years[0]} to {hints.years[1]}" if hints.years else ""
        raise InputError(f"{figures.grids[0].name} has no figures of {measure} by age{years}.")
    return frame


def count(
    figures: Figures,
    measure: str,
    sex: str,
    hints: Hints,
    alone: bool = False,
    population_at: str | None = None,
) -> Counts:
    notes: list[str] = []
    frame = wanted_figures(figures, measure, hints, alone)
    ledger = Ledger(figures)
    ledger.open_with(frame, measure, notes)
    if "sex" in hints.members:
        frame = frame.assign(sex=sex)
    frame, sex = sexes.of_sex(figures, frame, sex, notes)
    frame = ledger.keep(selection.choose_among_sheets(figures, frame), OTHER)
    if measure not in hints.columns and not splitting.are_chosen(frame, hints.members):
        splitting.ask_for_column(figures, frame, measure)
    frame = ledger.keep(overlaps.without_summed_years(figures, frame, notes), TOTAL)
    frame = dates.one_date_a_year(frame, measure, population_at, notes)
    frame = frame.assign(**sexes.as_a_dimension(frame))
    figures = Figures(frame, figures.grids, figures.notes)
    told = dict(hints.members)
    if len(as_list(hints.columns.get(measure))) > 1:  # several columns are named to be added
        told["header"] = frame["header"].unique().tolist()
    frame, summed = members.settle_members(figures, frame, measure, told, notes)
    ledger.keep(frame, OTHER)
    _refuse_unreadable(figures, frame)
    _refuse_impossible(figures, frame)
    used = [figures.grids[at] for at in frame["grid"].unique()]
    name = used[0].place if len(used) == 1 else used[0].name
    if len(used) > 1:
        notes.insert(0, f"Took the {measure} from {listed(grid.sheet for grid in used)}.")
    notes[:0] = [each for at in frame["grid"].unique() for each in figures.notes[at]]
    headers = frame["header"].unique()
    if len(headers) <= 3 and frame["stated"].all():
        notes.append(f"Took {listed(headers)} as the {measure}.")
    scale = _scale(frame, hints, notes)
    frame = frame.assign(value=frame["value"] * frame["scale"] / frame["scale"].min())
    if scale == 1 and not hints.scale:
        selection.refuse_rates(name, frame[frame["age"] >= 0], measure)
    frame = adding.with_dashes_as_zero(frame, notes)
    _note_marks(figures, frame, notes)
    old_borders = frame[(frame["part"] == "-") & (frame["age"] != ALL_AGES)]
    closing = None
    if len(old_borders) and (frame["part"] == "+").any():
        notes.append(
            f"The borders changed in {listed(old_borders['year'].unique())}. The count marked + "
            "opens that year, and the one marked - closes the year before."
        )
        closing, _ = _cells(figures, old_borders, summed, name, [])
        frame = ledger.keep(frame[frame["part"] != "-"], OTHER)
    printed, finest = _cells(figures, frame, summed, name, notes)
    ledger.keep(finest, TOTAL)
    finest = ledger.keep(finest[finest["year"].isin(printed["year"])], LEFT_OUT)
    ledger.keep(sexes.used(finest), OTHER)
    account = ledger.close(notes)
    cells = _with_open_top(printed, notes)
    guessed_open = cells is not printed
    if not cells["value"].notna().any():
        raise InputError(
            f"{name} has no age and year for which the {measure} are complete."
            + _first_gap(figures, frame)
        )
    if (cells["year"] == NO_YEAR).all():
        cells = cells.assign(year=1, year_end=2)
        notes.append(
            check(
                "no-year",
                "No year is given, so this is period 1.",
                "The hint holds can name the year.",
            )
        )
    return Counts(
        name,
        sex,
        tuple(about(name, each) for each in dict.fromkeys(notes)),
        scale,
        cells,
        dates.timing_in(frame) if measure == "population" else "",
        closing,
        max(frame["doubt"].unique()),
        tuple(frozenset(splitting.members_of(frame, dimension)) for dimension in summed),
        guessed_open,
        account,
    )


def _cells(
    figures: Figures, frame: pd.DataFrame, summed: list[str], name: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A figure for each age and year, and the figures at the finest ages that it comes from."""
    totals, frame = frame[frame["age"] == ALL_AGES], frame[frame["age"] != ALL_AGES]
    repeated = frame.duplicated([*splitting.CELL, *summed], keep=False)
    frame = frame[~repeated | frame["value"].notna()]
    sparse = adding.omits_zeros(frame)
    frame = overlaps.without_summed_ages(figures, frame, [*summed, "sex", "part"], notes)
    dated = frame.drop_duplicates(["year", "part"])
    within_years = dated["year"][~dated["part"].isin(["+", "-"])].duplicated().any()
    if summed and (sparse or any(map(splitting.is_birth, summed))):
        frame = frame.assign(value=frame["value"].mask(frame["state"] == EMPTY, 0.0))
    cells = adding.added(frame, ["sex"])
    if within_years:
        dates = dated[dated["part"] != UNKNOWN_PART].groupby("year").size()
        short = dates.index[dates < min(dates.max(), 52)]
        if sparse:  # a month with no deaths has no rows
            short = short.intersection(dates.index[[0, -1]])
        cells = cells[~cells["year"].isin(short)]
        notes.append("Added up the months, quarters or weeks of each year.")
        if len(short):
            notes.append(f"Left out, as part of the year is not there: {listed(short)}.")
    if sparse:
        cells = adding.with_omitted_zeros(cells, notes)
    refuse_hidden_total(name, cells)
    if len(totals) and not within_years:
        check_age_totals(name, cells, totals, summed, notes)
    return sexes.added(cells, notes), frame


def _with_open_top(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A last age that holds far more than the ages before it lead to is everyone older, too."""
    if not cells["age"].max() >= 80 or (cells["age_end"] == OPEN).any():
        return cells
    by_age = cells.pivot_table("value", "age", "year")
    top = cells["age"] == cells["age"].max()
    if len(by_age) < 3 or by_age.index[-1] < cells["age"].max():
        return cells
    earlier, before, last = by_age.iloc[-3:].dropna(axis=1).sum(axis=1)
    ends = cells["age_end"][top].max() - by_age.index[-1], by_age.index[-1] - by_age.index[-2]
    factor = 1.2 if by_age.shape[1] > 2 else 1.6
    bound = factor * before if before <= earlier else 1.6 * before**2 / max(earlier, 1)
    if ends[0] > ends[1] or last < bound + 4 * np.sqrt(before + 4):
        return cells
    notes.append(
        f"The last age holds far more than the one before, so it is taken as {by_age.index[-1]}+."
    )
    return cells.assign(age_end=cells["age_end"].mask(top, OPEN))


def _first_gap(figures: Figures, frame: pd.DataFrame) -> str:
    gaps = frame[frame["value"].isna() & (frame["age"] != ALL_AGES)]
    if gaps.empty:
        return ""
    first = gaps.iloc[0]
    return (
        f" The first part that has no figure is in row {first['row'] + 1}, column "
        f"{first['column'] + 1}: fill in such cells, or leave their member out."
    )


def _refuse_unreadable(figures: Figures, frame: pd.DataFrame) -> None:
    unreadable = frame[(frame["state"] == UNREADABLE) & (frame["age"] != ALL_AGES)]
    if len(unreadable):
        first = unreadable.iloc[0]
        raise InputError(
            f'{figures.place(first)}, column {first["column"] + 1}: "{figures.text(first)}" is not '
            "a number, or its decimal mark differs from the rest of the table. Correct it."
        )


def _refuse_impossible(figures: Figures, frame: pd.DataFrame) -> None:
    frame = frame[frame["age"] != ALL_AGES]
    faults = (
        (frame["value"] < 0, "is negative. A count cannot be: correct it, or leave it blank"),
        (frame["value"] > limits.MAX_COUNT, f"is above the limit of {limits.MAX_COUNT:,}"),
    )
    for faulty, fault in faults:
        if faulty.any():
            first = frame[faulty].iloc[0]
            cell = f"age {age_text(first['age'], first['age_end'])}"
            if first["year"] != NO_YEAR:
                cell += f" in {year_text(first['year'], first['year_end'])}"
            raise InputError(f"{figures.place(first)}: {figures.text(first)}, at {cell}, {fault}.")
    periods = overlaps.bands_of(frame, "year")
    gaps = [later[0] - earlier[1] for earlier, later in pairwise(periods)]
    too_long = periods[-1][1] - periods[0][0] > limits.MAX_YEARS
    if too_long or (len(gaps) > 1 and max(gaps) > _STRAY_YEARS * (1 + np.median(gaps))):
        middle = frame["year"].median()
        stray = frame.iloc[int((frame["year"] - middle).abs().argmax())]
        raise InputError(
            f"{figures.place(stray)}: the year {stray['year']} is far from the others, which lie "
            f"around {middle:.0f}. Correct it; a table spans at most {limits.MAX_YEARS:,} years."
        )


def _note_marks(figures: Figures, frame: pd.DataFrame, notes: list[str]) -> None:
    withheld = frame[(frame["state"] == WITHHELD) & (frame["age"] != ALL_AGES)]
    if len(withheld):
        some = withheld.iloc[:: len(withheld) // 50 + 1]
        marks = dict.fromkeys(figures.text(figure) for _, figure in some.iterrows())
        notes.append(f"Cells marked {listed(marks, 4)} are missing, not zero ({len(withheld):,}).")


def _scale(frame: pd.DataFrame, hints: Hints, notes: list[str]) -> float:
    scale = hints.scale or float(frame["scale"].min())
    if scale != 1:
        notes.append(f"The figures are in units of {scale:,g}; a table multiplies them out.")
    return scale
