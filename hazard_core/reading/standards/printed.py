"""The series of rates in a CSV file, a workbook or the Human Mortality Database's text.

A series is one set of rates, such as the column "Male qx". Its kind is "q" (probability of death),
"m" (central rate) or "l" (survivors). The file is first read as a table of counts is, into a frame
with a row for each figure. A dimension is a further grouping, such as smoker status, and its
members are its values. `of_scales` means that improvement rates are wanted.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import code_of, note, warning
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.guess.counts import with_decimal_mark
from hazard_core.reading.guess.figure_search import find_figures
from hazard_core.reading.long_table import UNREADABLE, LabelledFigures, dimensions_of
from hazard_core.reading.plan import Plan
from hazard_core.reading.standards.notation import births_as_years
from hazard_core.reading.standards.series import BY_BIRTH, Series
from hazard_core.reading.standards.titles import age_basis_in, base_year_in
from hazard_core.reading.words import fold, word_list
from hazard_core.reading.words.lexicon import any_of

# "q", "qx", "nqx" or "q(x,t)"; "mx" or "mu"; "lx". A bare m or l is not enough.
_SYMBOLS = {
    kind: re.compile(rf"(?<![a-z]){letters}(?:[ _(]?[xy]t?|[ _(]?x,\s?t)?(?![a-z'])")
    for kind, letters in (("q", "n?q"), ("m", "(?:n?m(?=[ _(]?x)|mu|μ)"), ("l", "l(?=[ _(]?x)"))
}
_WORDS = {
    "q": word_list("death_probability"),
    "m": word_list("central_rate"),
    "l": word_list("survivors"),
}
_IMPROVEMENT = word_list("improvement")
# The other columns of a life table, and rates that are not of death.
_OTHER = re.compile(r"(?<![a-z])n?[adept][ _(]?[xy](?![a-z])|" + any_of("not_a_death_rate"))
# "Lx" or "nLx", which only the capital tells from the survivors lx.
_YEARS_LIVED = re.compile(r"(?<![A-Za-z])n?L[ _(]?x")
# "per 1,000", "x 100 000" or "1000 qx".
_STATED_UNIT = re.compile(
    rf"(?:{any_of('per')}\.?|x|×|\*) ?(1(?:[ ,.']?0){{2,5}})(?!\d)"
    r"|(?<![\d.,])(1,?000) ?[*x×]? ?[qm]"
)
_WORDED_UNITS = {1000: word_list("per_mille"), 100: word_list("per_cent")}


def is_life_table(figures: LabelledFigures) -> bool:
    """Whether the figures have both q and survivors, as a life table does."""
    names = [*figures.frame["header"].unique(), *dimensions_of(figures.frame).values()]
    return {"q", "l"} <= set(map(_kind, names))


def printed_series(grids: list[Grid], plan: Plan, of_scales: bool = False) -> list[Series]:
    """One series for each sheet, sex, header and member of the other dimensions."""
    renamed = [None if plan.columns else births_as_years(grid) for grid in grids]
    of_births = {grid.place for grid in renamed if grid}
    grids = [new or old for new, old in zip(renamed, grids, strict=True)]
    figures = with_decimal_mark(
        find_figures(grids, replace(plan, sheet=None, sheets=[g.sheet or "" for g in grids]))
    )
    frame = figures.frame[figures.frame["age"] >= 0]
    titles = [
        _title(grid, frame["row"][frame["grid"] == at]) for at, grid in enumerate(figures.grids)
    ]
    life_table = is_life_table(figures)
    found = []
    for (at, sex, header, *members), cells in _by_series(frame):
        grid = figures.grids[at]
        # Pass over counts, the other columns of a life table, and rates that are not of death.
        # A column headed only "m" holds central rates, unless that was read as "male".
        kind = "m" if fold(header) == "m" and sex != "male" else _kind(header)
        counts = cells["measure"].isin(["deaths", "population"]).all() and cells["value"].max() > 1
        improves = bool(_IMPROVEMENT.search(fold(header)))
        other = not kind and (life_table or counts or _is_other(header))
        if (other and not improves) or cells["value"].isna().all():
            continue
        if (unreadable := cells[cells["state"] == UNREADABLE]).size:
            first = unreadable.iloc[0]
            raise InputError(
                f'{figures.place(first)}: "{figures.text(first)}" is not a number. Correct it.'
            )

        title = titles[at]
        parts = [grid.sheet if len(figures.grids) > 1 else "", header, *members]
        by_birth = grid.place in of_births or bool(BY_BIRTH.search(fold(title)))
        notes = [n for n in figures.notes[at] if not by_birth or code_of(n) != "cohorts-as-years"]
        notes += _own_warnings(grid)
        # Ages such as 40, 45, 50 or 42, 47, 52 were read as five-year bands, with one of these
        # notes.
        stepped = [each for each in notes if code_of(each) in ("ages-in-steps", "band-middles")]
        if "band-middles" in map(code_of, stepped):  # 42 was read as 40-44, so move it back to 42
            cells = cells.assign(age=cells["age"] + 2, age_end=cells["age_end"] + 2)
        around = f"{header} {grid.sheet} {title}"
        # In an abridged table, ages in steps are bands. In any other they are single ages.
        abridged = not of_scales and (
            life_table or {1, 5, 10} <= set(cells["age"]) or bool(re.search(r"[n5]q", header))
        )
        found.append(
            Series(
                grid.place,
                ", ".join(part for part in parts if part),
                cells[["age", "age_end", "year", "year_end", "value"]],
                title=title,
                sex=sex,
                kind=kind
                or _kind(" ".join(members))
                or _kind(title, among="qm")
                or _kind(grid.name, among="qm"),
                per=_unit(header),
                title_per=_unit(title),
                abridged=abridged and kind == "q",
                pivotal=bool(stepped) and not abridged,
                notes=[each for each in notes if each not in stepped or abridged],
                age_basis=age_basis_in(header, around, *dimensions_of(frame)),
                base_year=base_year_in(around),
                by_birth=by_birth,
                spare=improves and other and not of_scales,
                improves=bool(_IMPROVEMENT.search(fold(f"{around} {grid.name}"))),
            )
        )
    _read_y_as_female(found)
    return found


def _by_series(frame: pd.DataFrame) -> Iterable[tuple[Any, pd.DataFrame]]:
    """The figures grouped by grid, sex, header and the member of each dimension that varies."""
    names = {header: _without_years(header) for header in frame["header"].unique()}
    frame = frame.assign(header=frame["header"].astype(object).map(names))
    # A dimension splits the series only if its members usually span over two ages. That passes over
    # a column of numbers that was mistaken for labels, which has a new member at each age.
    dimensions = [
        name
        for name in dimensions_of(frame).values()
        if frame.groupby(name, observed=True)["age"].nunique().median() > 2
        and frame.groupby(["grid", "header"])[name].nunique().max() > 1
    ]
    return frame.groupby(["grid", "sex", "header", *dimensions], observed=True, sort=False)


def _own_warnings(grid: Grid) -> list[str]:
    """The warning in a CSV that Hazard Atlas wrote: the first cell of a last column, "warning"."""
    name, text, *_ = [*(cell_text(row[-1]) for row in grid.rows[:2]), ""]
    return [warning("file-warning", text)] if name == "warning" and text else []


def _title(grid: Grid, rows: pd.Series) -> str:
    """The text above the first of these rows."""
    above = grid.rows[: min(int(rows.min()), 30)] if len(rows) else []
    return " ".join(cell_text(cell) for row in above for cell in row[:20] if cell != "")


def _without_years(header: str) -> str:
    """A header without its year or number, so that the columns of one series share it."""
    # A year or period such as "2020", "X2020" or "2020-24", but not the unit in "per 2000"; or a
    # whole header such as "12", "t5" or "column 3".
    years = (
        r"(?<![\w,.])(?<!per )X?(1[6-9]|2\d)\d\d([-–/]\d+)*(?![\w,.])|^[Xt]?\d{1,3}$|^column \d+$"
    )
    return " ".join(re.sub(years, "", header).split())


def _is_other(header: str) -> bool:
    """Whether a header names something else than a death rate, such as ex or lapses."""
    return bool(_OTHER.search(fold(header)) or _YEARS_LIVED.search(header))


def _kind(text: str, among: str = "qml") -> str:
    """The one of q, m and l that a text names, by its symbol or else in words; or ""."""
    folded = fold(_YEARS_LIVED.sub("", text))
    for patterns in (_SYMBOLS, _WORDS):
        kinds = [kind for kind in among if patterns[kind].search(folded)]
        if len(kinds) == 1:
            # Words such as "probability" may be of survival or of lapse.
            survival = kinds == ["q"] and patterns is _WORDS and _is_other(text)
            return "" if survival else kinds[0]
    return ""


def _unit(text: str) -> float | None:
    """What a text says that its figures are per, as 1000 for "per mille"; or None."""
    folded = fold(text)
    if stated := _STATED_UNIT.search(folded):
        return float(re.sub(r"\D", "", stated[1] or stated[2]))
    # A % or ‰ that does not follow a number, as it does in "80% male".
    if sign := re.search(r"(?<!\d)(?<!\d )[%‰]", folded):
        return 100 if sign[0] == "%" else 1000
    return next((unit for unit, words in _WORDED_UNITS.items() if words.search(folded)), None)


def _read_y_as_female(found: list[Series]) -> None:
    """Continental tables write qx for men and qy for women."""
    by_symbol = {re.sub(r"[ _()]", "", fold(series.label)): series for series in found}
    if "qx" in by_symbol and "qy" in by_symbol and not any(series.sex for series in found):
        finding = "As is usual, qx was read as male and qy as female."
        for symbol, sex in (("qx", "male"), ("qy", "female")):
            by_symbol[symbol].sex = sex
            by_symbol[symbol].notes.append(note("qx-and-qy", finding))
