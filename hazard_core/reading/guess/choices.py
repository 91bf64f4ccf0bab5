"""The guess at which figures are wanted: their sheets, measure, column, sex and date."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, note, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number, parse_number
from hazard_core.reading.counts.selection import BORDERS, dated, measures_in
from hazard_core.reading.doubts import Readings, doubt
from hazard_core.reading.figures import CELL, Figures, by_age, dimensions_of, members_of, title_of
from hazard_core.reading.guess.layout.columns import column_choices
from hazard_core.reading.guess.layout.context import sheet_labels
from hazard_core.reading.guess.members import splitting
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import Question, Several, listed
from hazard_core.reading.words.labels import Label, read_label
from hazard_core.reading.words.years import timing_of

_MOMENTS = {"start": 0.0, "mid": 0.5, "end": 1.0}
_PARTS_IN_A_YEAR = {"q": 4, "m": 12, "w": 52}


def choose_sheets(grids: list[Grid], plan: Plan, with_siblings: bool = False) -> list[Grid]:
    """The plan's sheets, or the sheet of its name, or those whose names have its words.

    The siblings of `EW male deaths` differ from it only in the measure: `EW male pops`.
    """
    names = [grid.sheet or "" for grid in grids]
    if plan.sheet is None or not any(names):
        if found := [grid for grid in grids if grid.sheet in (plan.sheets or ())]:
            return found
        shown = [grid for grid in grids if not grid.hidden] or grids
        about = words.listed("about_sheet")
        return [grid for grid in shown if not about.search(words.fold(grid.sheet or ""))] or shown
    found = [grid for grid in grids if grid.sheet == plan.sheet] or [
        grid for grid in grids if words.fold(grid.sheet or "") == words.fold(plan.sheet)
    ]
    if found and with_siblings:
        labels = sheet_labels(grids)
        own = labels[grids.index(found[0])]
        for grid, label in zip(grids, labels, strict=True):
            if label.measure != own.measure and (label.rest, label.sex) == (own.rest, own.sex):
                found.append(grid)
    wanted = _words(plan.sheet)
    if found := found or [g for g in grids if wanted and wanted <= _words(g.sheet or "")]:
        return found
    message = f'{grids[0].name} has no sheet "{plan.sheet}". It has {listed(names, 20)}.'
    raise Question(message, hint="sheet", choices=names)


def sheets_to_read(figures: Figures, frame: pd.DataFrame, notes: list[str]) -> list[str] | None:
    """Sheets that give different ages, years or sexes go together. Of the same ones, one is taken
    if it is their total or if all agree; otherwise the user is asked."""
    if frame["grid"].nunique() == 1:
        return None
    given = frame[frame["value"].notna() & (frame["age"] >= 0)]
    cells = given.pivot_table("value", ["age", "year", "sex"], "grid", "sum", observed=True)
    names = {at: figures.grids[at].sheet or "" for at in cells}
    labels = sheet_labels(figures.grids)

    def are_apart(sheets: list[int]) -> bool:
        return bool(sheets) and cells[sheets].count(axis=1).max() == 1

    if are_apart(list(names)):
        if figures.plan.sheets is None and not _are_one_series(figures, list(names), labels):
            finding = f"The sheets {listed(names.values())} are read as parts of one table."
            readings = {f'"{name}" alone': {"sheet": name} for name in names.values()}
            together = {"All together": {"sheets": [g.sheet for g in figures.grids if g.sheet]}}
            notes.append(doubt("sheets-joined", finding, together | readings))
        return None
    if are_apart(totals := [at for at in names if labels[at].totals and not labels[at].rest]):
        return [names[at] for at in totals]
    if cells.notna().all(axis=None) and (cells.nunique(axis=1) == 1).all():
        notes.append(
            note("sheets-agree", f"The sheets {listed(names.values())} hold the same figures.")
        )
        return list(names.values())[:1]
    choices = []
    for at, name in names.items():  # `North` stands for `North male` and `North female`
        family = [other for other in names if labels[other].rest == labels[at].rest]
        shared = [
            w for w in re.findall(r"[^\W_]+", name) if words.fold(w) in labels[at].rest.split()
        ]
        meant = [other for other in names if _words(" ".join(shared)) <= _words(names[other])]
        choices.append(
            " ".join(shared) if shared and meant == family and are_apart(family) else name
        )
    raise Question(
        f"{figures.name} has several sheets that could be meant: {listed(names.values())}. "
        f"Choose among {listed(dict.fromkeys(choices))}.",
        hint="sheet",
        choices=dict.fromkeys(choices),
    )


def _are_one_series(figures: Figures, sheets: list[int], labels: list[Label]) -> bool:
    """Whether they have their ages and years in the same lines, and names of the same words."""
    assert figures.plan.mapping is not None
    names = {figures.grids[at].sheet for at in sheets}
    layouts = {
        (tuple(line.role for line in table.headers), len(table.columns_of("age")))
        for table in figures.plan.mapping.tables
        if any((block.sheet or table.sheet) in names for block in table.body)
    }
    return len(layouts) == 1 == len({re.sub(r"\W|\d", "", labels[at].rest) for at in sheets})


def require_measure(figures: Figures, measure: str, alone: bool) -> None:
    """Refuses or asks where the file lacks this measure. `alone` says that it must hold both."""
    frame = dated(figures.frame)
    kinds, other = measures_in(frame), "population" if measure == "deaths" else "deaths"
    unnamed = (frame["value"].notna() & (frame["measure"] == "")).any()
    if measure == "deaths" and figures.plan.rates_per and "rate" in kinds:
        return
    if measure in kinds or (unnamed and (other in kinds) == alone):
        return
    grid = figures.grid_of(frame)
    place = grid.place if frame["grid"].nunique() == 1 else grid.name
    choices, spare = _figure_columns(frame), spare_columns(figures, frame)
    if other in kinds:
        fault = f"{place} holds {other}, where counts of {measure} were expected."
        instead = f" If not, say which column holds the {measure}." if spare else ""
        notice = refusal("files-swapped", fault, f"Are the two files swapped?{instead}")
        if alone:
            advice = f"Give the {measure} as a second file."
            notice = refusal("other-file-needed", fault, advice, holds=other)
        choices = spare or (choices if 1 < len(choices) < 30 and len(kinds) > 1 else [])
    elif "rate" in kinds:
        notice = rates_refusal(f"{place} holds rates or a life table", measure)
        choices = choices if spare or 1 < len(choices) < 30 else []
    else:
        fault = f"{place} does not say which figures are the {measure}."
        advice = "Name that column or sheet, or give deaths and population as two files."
        notice = refusal("other-file-needed", fault, advice)
        choices = choices if frame["grid"].nunique() == 1 and len(choices) <= 12 else []
    if not (frame["stated"].all() or alone):
        raise Question(
            notice, hint="holds", choices=[figures.plan.also_holding(measure)], sheet=grid.sheet
        )
    if choices:
        raise Question(notice, hint="columns", key=measure, choices=choices, sheet=grid.sheet)
    raise InputError(notice)


def rates_refusal(finding: str, measure: str, advice: str = "") -> Notice:
    why = "Rates do not say how many lives they rest on: give the deaths and population."
    finding = f"{finding}, where counts of {measure} were expected. {why}"
    return refusal("rates-for-counts", finding, advice)


def _figure_columns(frame: pd.DataFrame) -> list[str | int]:
    """The columns that these figures stand in, as the choices of a question."""
    return column_choices(frame.drop_duplicates("column").set_index("column")["header"].to_dict())


def spare_columns(figures: Figures, frame: pd.DataFrame) -> list[str | int]:
    """Columns of numbers that are neither figures nor labels, on the sheet of these figures.

    Codes, which follow the ages or stay the same for many rows, are not among them.
    """
    sheet = figures.grid_of(frame)
    own = figures.frame["grid"] == frame["grid"].iloc[0]
    taken, top = set(figures.frame["column"][own].unique()), figures.frame["row"][own].min()
    rows = figures.frame.iloc[np.flatnonzero(own)[: 200 * len(taken)]]
    rows = rows[rows["age"] >= 0].drop_duplicates("row")
    found: list[str | int] = []
    for column in sorted(set(range(min(len(sheet.rows[0]), 100))) - taken):
        above = (cell_text(row[column]) for row in sheet.rows[max(top - 3, 0) : top][::-1])
        name = next((text for text in above if text and not is_number(text)), "")
        if read_label(name).names:
            continue
        cells = [sheet.rows[row][column] for row in rows["row"]]
        values = pd.Series([parse_number(c) or parse_number(c, ",") for c in cells], dtype=float)
        if values.nunique() < max(len(rows) / 5, 4) or values.notna().mean() < 0.5:
            continue
        groups = (values.groupby(rows[key].to_numpy()) for key in ("row", "age", "year"))
        if not any(g.nunique().max() == 1 and (g.first().diff() < 0).mean() < 0.03 for g in groups):
            found.append(name or column + 1)
    return found


def require_one_column(figures: Figures, frame: pd.DataFrame, measure: str) -> None:
    """Columns side by side under names that say nothing may be anything, so they are not added."""
    headers = members_of(frame, "header")
    named = [str(m) for members in figures.plan.members.values() for m in as_list(members)]
    labels = [read_label(header) for header in headers if not header.startswith("column ")]
    counted = by_age(frame)
    if (
        len(headers) == 1
        or measure in figures.plan.columns
        or all(any(name in header for name in named) for header in headers)
        or any(label.age or label.period or label.totals or label.sex for label in labels)
        or all(words.PLACE_NAME.search(words.fold(header)) for header in headers)
        or counted["timing"].nunique() > 1
        or not counted.duplicated([*CELL, "grid", "row"]).any()
    ):
        return
    grid, choices = figures.grid_of(counted), _figure_columns(counted)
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
    for dimension in splitting(frame):
        size = by_age(frame).groupby(dimension, observed=True, sort=False)["value"].sum()
        is_pair = len(size) - np.isclose(2 * size.max(), size.sum(), rtol=0.01) <= 2
        if is_pair and not words.PLACE_NAME.search(words.fold(dimension)):
            raise Question(
                f"{figures.name} names no sex, but has {listed(size.index)} under "
                f'"{title_of(dimension)}". If these are the sexes, say which is {sex}. If not, '
                f"choose both sexes, or say that it holds {sex} lives only.",
                hint="members",
                key="sex",
                choices=size.index,
            )


def members_as_printed(figures: Figures, frame: pd.DataFrame) -> dict[str, list[str]]:
    """The plan's members in this file's own spelling. Two files may name a dimension apart."""
    dimensions, found = dimensions_of(frame), {}
    for name, told in figures.plan.members.items():
        wanted = [str(member) for member in as_list(told)]
        own = {t: d for t, d in dimensions.items() if words.fold(t) == words.fold(name)}
        if name == "sex" and (frame["sex"] != "").any():
            own = {name: "sex"}
        elif name == "date" and not own:
            own = {name: "part"}
        for title, column in ({name: own[name]} if name in own else own or dimensions).items():
            members = members_of(frame, column)
            matches = [_matches(members, member) for member in wanted]
            if matches and all(matches):
                found[title] = [member for group in matches for member in group]
                frame = frame[frame[column].isin(found[title])]
                if name == "sex":
                    found[name] = found[title]
                break
        else:
            if name == "sex" and any(found.get(title) == wanted for title in dimensions):
                found[name] = wanted
                continue
            if not own:
                there = listed(map(title_of, splitting(frame))) or "none"
                raise InputError(
                    f'{figures.name} has no dimension "{name}", nor {listed(wanted)} in any '
                    f"other. Its dimensions are: {there}."
                )
            message = (
                f'{figures.name} has no {listed(wanted)} under "{name}". It has {listed(members)}.'
            )
            raise Question(message, hint="members", key=name, choices=members)
    return found


def dates_to_take(
    frame: pd.DataFrame, measure: str, day: str | None, notes: list[str]
) -> list[str]:
    """Of several populations in a year, the dates that are nearest the `day` wanted.

    There are none for deaths and exposure, which are added up over the year.
    """
    dates = frame[["year", "part", "timing"]][frame["value"].notna()].drop_duplicates(
        ["year", "part"]
    )
    dates = dates[~dates["part"].isin(BORDERS)]
    years = dates["part"].astype(object).value_counts()
    is_flow = measure == "deaths" or (frame["timing"] == "exposure").all()
    if not dates.duplicated("year").any() or (is_flow and "" not in years):
        return []
    at_end, target = bool((frame["timing"] == "end").all()), _MOMENTS.get(day or "", 0.5)

    def distance(part: str) -> tuple[bool, bool, bool, float]:
        """The whole year first; then the day wanted; then a day that gives an exposure."""
        away = abs(_moment(part, at_end) - target)
        return part != "", away > 0.1, not _timing(part, at_end), away

    best = min(years.index[2 * years >= years.max()], key=distance)
    if best.startswith("q") and not any(dates["timing"]) and not day:
        finding = f"A quarter is taken to stand for its first day, so {best.upper()} is mid-year."
        before = f"q{max(int(best[1:]) - 1, 1)}"
        readings: Readings = {
            "Its first day": {"dates": [best]},
            "Its last day": {"dates": [before], "timing": "mid"},
        }
        notes.append(doubt("quarter-day", finding, readings))
    # Years may name one day in different ways: 1 July, 30 June, or a header over them all.
    pairs = zip(dates["part"], dates["timing"], strict=True)
    days = {part: timing_of(part) if part else headed for part, headed in pairs}
    same_day = days[best] or ("" if is_flow or best else day or "mid")
    alike = [part for part in days if same_day and days[part] == same_day and not at_end]
    return list(dict.fromkeys([best, *sorted(alike, key=distance)]))


def timing_stated(frame: pd.DataFrame) -> str:
    """When in the year these populations stand: "" if unstated, "mixed" if that varies."""
    given = frame[["timing", "part"]][frame["value"].notna()].drop_duplicates()
    pairs = list(zip(given["timing"], given["part"], strict=True))
    timings = {_timing(part, True) if t == "end" and part[:1].isalpha() else t for t, part in pairs}
    timings = timings - {""} or {timing_of(part) for t, part in pairs if not t} - {""}
    return str(timings.pop()) if len(timings) == 1 else "mixed" if timings else ""


def _moment(part: str, at_end: bool) -> float:
    """The share of the year that has passed. A month or quarter stands for its first day."""
    if part[:1].isalpha():
        return (int(part[1:]) - (not at_end)) / _PARTS_IN_A_YEAR[part[0]]
    day = re.fullmatch(r"(\d\d)-(\d\d)", part)
    return (int(day[1]) - 1 + (int(day[2]) - 1) / 30) / 12 if day else math.inf


def _timing(part: str, at_end: bool) -> str:
    if not (at_end and part[:1].isalpha()):
        return timing_of(part)
    return next((name for name, at in _MOMENTS.items() if at == _moment(part, True)), "")


def _matches(members: list[str], wanted: str) -> list[str]:
    if wanted in members:
        return [wanted]
    folded = words.fold(wanted)
    same = [member for member in members if words.fold(member) == folded]
    within = re.compile(rf"([\d.]+ )?{re.escape(folded)}|{re.escape(folded)}:? .*")
    near = [member for member in members if within.fullmatch(words.fold(member))]
    return same or (near if len(near) == 1 else [])


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", words.fold(text)))
