"""Guesses the rest of the plan for one measure, deaths or population, and counts by that plan.

The plan holds every decision about a file, and hints are those that the user gave. Once the layout
is known, this module decides the decimal mark, the sheets, dates and members to take, what dashes
and blanks mean, the age basis, and whether the last age is open. A guess that the file does not
prove comes with a doubt: a warning that names the other readings.

`frame` has a row for each figure (number) in the file. It gives the figure's `value`, `age`,
`year`, `sex`, `part` of the year, `measure` ("" if unlabelled), `scale` (1000 for thousands) and
`grid` (sheet). Its `state` is `EMPTY` for a blank cell and `NIL` for a dash. A total over all ages
has the negative age `ALL_AGES`, and `by_age` keeps only the figures with a number and a real age.

A dimension is a further grouping, such as region, and its members are its values, such as "North".
`summed` are the dimensions whose members will be added up. A band is (first age, exclusive end),
and the end is `OPEN` for "and over".
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import Notice, code_of, note
from hazard_core.reading import words
from hazard_core.reading.apply import with_numbers
from hazard_core.reading.cells.numbers import decimal_mark, parse_number
from hazard_core.reading.counts import adding, overlaps
from hazard_core.reading.counts.counting import Counts, count, opens_and_closes, refuse_no_figures
from hazard_core.reading.counts.selection import (
    measures_in,
    of_measure,
    of_members,
    of_sex,
    on_dates,
    sexes_given,
)
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess.column_choice import (
    rates_refusal,
    require_measure,
    require_one_column,
    spare_columns,
)
from hazard_core.reading.guess.date_choice import dates_to_take, timing_stated
from hazard_core.reading.guess.layout.fields import COLUMN_SET
from hazard_core.reading.guess.member_names import ask_for_sex, members_as_printed
from hazard_core.reading.guess.members import MemberGuess, is_cohort
from hazard_core.reading.guess.sheet_choice import sheets_to_read
from hazard_core.reading.guess.title_doubts import doubts_of_titles
from hazard_core.reading.long_table import (
    DIMENSION,
    EMPTY,
    NIL,
    PLACE,
    Band,
    LabelledFigures,
    bands_of,
    by_age,
    dimensions_of,
    members_of,
    overlapping,
)
from hazard_core.reading.mapping.roles import ALL_AGES
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import listed
from hazard_core.reading.words.ages import OPEN, age_text

_SMALL = 20  # beside counts up to this, a zero is believable
_RATE_UNITS = (1, 100, 1000, 10_000, 100_000)  # a rate may be per so many person-years


def with_decimal_mark(figures: LabelledFigures, measure: str | None = None) -> LabelledFigures:
    """Reads the figures' numbers, by the plan's decimal mark or the one that the cells show."""
    if figures.plan.decimal:
        return with_numbers(figures, figures.plan.decimal)
    frame = figures.frame
    # `own` marks the figures of this measure; failing those, the unlabelled ones; or else all.
    own = frame["measure"] == (measure if (frame["measure"] == measure).any() else "")
    own |= measure is None or not own.any()
    grids = frame["grid"][own].unique()
    # Judge by all the figures on their sheets and, if that is not sure, by these alone.
    for wanted in (frame["grid"].isin(grids), own):
        # `printed` has the file's distinct cells as written, and `cell` is an index into it.
        cells = [figures.printed[code] for code in frame["cell"][wanted].unique()]
        mark, is_sure = decimal_mark(cells, figures.grids[grids[0]].separator)
        if is_sure:
            break
    notes = [note("decimal-comma", "Numbers are read with a decimal comma.")] if mark == "," else []
    if not is_sure:
        # A number such as 1,234, which either mark could explain.
        example = next(cell for cell in cells if re.search(r"\d[.,]\d{3}", str(cell)))
        values = {m: f"{parse_number(example, m) or 0:.10g}" for m in dict.fromkeys(mark + ".,")}
        finding = (
            f'"{example}" is read as {values[mark]}. No cell proves which mark is the decimal one.'
        )
        readings = {f"{example} is {value}": {"decimal": m} for m, value in values.items()}
        # Decimals would not come and go from cell to cell, as marks between thousands do.
        is_shown = "." not in values[mark] and any(re.fullmatch(r"\d{3}", str(c)) for c in cells)
        notes = [doubt("decimal-unproven", finding, readings, is_shown)]
    return with_numbers(replace(figures, notes=[[*own, *notes] for own in figures.notes]), mark)


def with_rates_as_deaths(figures: LabelledFigures) -> LabelledFigures:
    """Sets the plan's `rates_per`, where a file gives central death rates and no deaths.

    `rates_per` is the rates' unit, such as 1000 for deaths per 1,000 person-years.
    """
    frame = figures.frame
    rates = by_age(frame[frame["measure"] == "rate"])
    # Unlabelled figures ("") may be the deaths themselves, so the rates are then not used.
    if figures.plan.rates_per or rates.empty or measures_in(frame) & {"deaths", ""}:
        return figures
    said = " ".join(
        [
            *(figures.titles[at] for at in rates["grid"].unique()),
            *map(words.fold, members_of(rates, "header")[:50]),
        ]
    )
    # The text must name a death rate, such as mx, and nothing like qx or a standardised rate.
    if words.word_list("no_central_rate").search(said) or not words.word_list("death_rate").search(
        said
    ):
        return figures
    # A unit in the titles or headers, from "per 100" to "per 100,000".
    stated = re.search(rf"{words.word_list('per').pattern} ?(1(?:[ ,.']?0){{2,5}})(?!\d)", said)
    # The rate at 80 is about 1 in 20, and doubles every seven years.
    usual = 0.05 * 2 ** ((rates["age"].clip(30, 100) - 80) / 7)
    size = max((rates["value"] / usual).median(), 1e-9)
    # With no unit stated, take the one that brings the rates nearest to that curve.
    units = sorted(_RATE_UNITS, key=lambda unit: abs(math.log(size / unit)))
    per = int(re.sub(r"\D", "", stated[1])) if stated else units[0]
    finding = f"It gives death rates per {per:,}, so the deaths are those rates times the exposure."
    readings = {f"Per {unit:,}": {"rates_per": unit} for unit in dict.fromkeys([per, *units[:3]])}
    made = doubt("rates-as-deaths", finding, readings, is_proved=bool(stated) or per == 1)
    plan = figures.plan.edited({"rates_per": per})
    return replace(figures, plan=plan, notes=[[*own, made] for own in figures.notes])


def wanted_figures(
    figures: LabelledFigures, measure: str, alone: bool
) -> tuple[pd.DataFrame, Plan]:
    """The figures of this measure and the plan's members, and the plan in the file's spelling.

    `alone` says that this is the only file, so it must hold both deaths and population.
    """
    require_measure(figures, measure, alone)
    frame = of_measure(figures.frame, measure, figures.plan)
    plan = replace(figures.plan, members=members_as_printed(figures, frame))
    frame = of_members(figures, frame, plan)
    refuse_no_figures(figures, frame, measure)
    return frame, plan


def guessed_counts(
    figures: LabelledFigures, measure: str, sex: str, alone: bool = False, day: str | None = None
) -> Counts:
    """Counts one measure and sex by age and year, guessing whatever the plan leaves open.

    `alone` says that this is the only file, so it must hold both deaths and population. `day` is
    when in the year the user wants the population, of several dates that the file may have.
    """
    notes, hinted = list[str](), figures.plan
    frame, plan = wanted_figures(figures, measure, alone)
    # One sex is wanted, but no figure has a known sex. Some grouping may hold the sexes.
    if sex != "total" and "sex" not in plan.members and sexes_given(frame) == [""]:
        ask_for_sex(figures, frame, sex)
    frame, _ = of_sex(figures.name, frame, sex, plan, [])
    plan = plan.edited({"sheets": sheets_to_read(figures, frame, notes)})
    frame = of_members(figures, frame, Plan(sheets=plan.sheets))
    require_one_column(figures, frame, measure)
    # Several columns that a hint names for one measure are to be added up.
    if len(as_list(plan.columns.get(measure))) > 1 and "header" in dimensions_of(frame):
        plan = plan.edited({"members": {"header": members_of(frame, f"{DIMENSION}header")}})
    frame = overlaps.without_summed_years(figures, frame, [])
    if plan.dates is None:
        plan = plan.edited({"dates": dates_to_take(frame, measure, day, notes)})
    guess = MemberGuess(figures, on_dates(frame, plan, []), measure, plan)
    notes += guess.notes
    frame, plan = guess.frame, plan.edited({"members": guess.members})
    # Fractions are to be expected in thousands or in declared rates. Otherwise they are suspect.
    if not (plan.scale or plan.rates_per) and frame["scale"].min() == 1:
        _refuse_rates(figures, frame, measure)
    found = Plan(scale=float(frame["scale"].min()), subtotals=_subtotals(frame, guess.dimensions))
    if measure == "population":
        found = found.edited({"timing": _timing(guess)})
    # `over` keeps what the plan has decided, and fills only its gaps from the guesses.
    plan = plan.over(found).over(_dashes_and_blanks(frame, plan, guess.dimensions))
    counts = count(replace(figures, plan=plan), measure, sex)
    notes += [*_unused(figures, frame), *doubts_of_titles(figures, frame)]
    counts = _with_age_basis(counts.with_decisions(*notes), figures, frame, measure)
    return _with_last_age(_with_blanks_doubted(counts, hinted))


def _refuse_rates(figures: LabelledFigures, frame: pd.DataFrame, measure: str) -> None:
    """Refuses unlabelled figures that look like rates: mostly below 1, or rising at age 100."""
    positive = frame[["age", "value"]][(frame["value"] > 0) & (frame["age"] >= 0)]
    values = positive["value"]
    # Figures are taken for counts unless at least 70% of them have fractions.
    if len(values) < 3 or (values % 1 != 0).mean() < 0.7:
        return
    median = positive.groupby("age")["value"].median()
    rising = median.idxmax() >= 100 and len(median) > 10 and median.iloc[-2] > median.loc[:90].max()
    if values.quantile(0.85) < 1 or rising:
        finding = f"{figures.grid_of(frame).place} seems to hold rates, such as {values.iloc[0]:g}"
        advice = "If these are counts in thousands, give the hint scale."
        raise InputError(rates_refusal(finding, measure, advice))


def _timing(guess: MemberGuess) -> str:
    """When in the year the population is counted, by its labels or by arithmetic.

    A count is of 1 January if another column of its row equals the next year's count.
    """
    # Counts at both the start and the end of the year are averaged, which gives mid-year.
    if any(opens_and_closes(guess.frame, dimension) for dimension in guess.dimensions):
        return "mid"
    timing = timing_stated(guess.frame)
    # The arithmetic needs a second set of columns with the same headers. Such sets are members of
    # the dimension "header", with names that start with `COLUMN_SET`.
    if timing or not guess.members.get("header", [""])[0].startswith(COLUMN_SET):
        return timing
    keys = ["sex", "age", "year", "value"]
    # The figures that were not taken, in other columns with the same headers.
    other = guess.everything.drop(index=guess.frame.index)[keys]
    for timing, shift in ("start", 1), ("end", -1):
        later = other.assign(year=other["year"] + shift).merge(guess.frame[keys], on=keys[:-1])
        if len(later) > 2 and (later["value_x"] == later["value_y"]).mean() > 0.9:
            return timing
    return ""


def _subtotals(frame: pd.DataFrame, summed: list[str]) -> list[str]:
    """The age bands that equal the sum of the finest ages within them."""
    counted = by_age(frame)
    if not overlapping(bands := bands_of(counted, "age")):
        return []
    series = [*summed, "sex", "year", "part"]
    table = counted.pivot_table("value", series, ["age", "age_end"], "sum", observed=True)
    found: list[Band] = []
    for band in sorted(bands, key=lambda band: band[1] - band[0]):
        finer = [
            b for b in bands if band[0] <= b[0] and b[1] <= band[1] and b not in (band, *found)
        ]
        # The finer ages must add up to the band in 90% of the years, sexes and members that have
        # both.
        parts = table[finer].sum(axis=1, min_count=2) - table[band]
        if parts.count() and (parts.abs() <= 1e-6 * table[band]).sum() >= 0.9 * parts.count():
            found.append(band)
    return [age_text(*band) for band in found]


def _dashes_and_blanks(frame: pd.DataFrame, plan: Plan, summed: list[str]) -> Plan:
    """A plan that says what a dash and a blank mean, with `gaps` where zero is not believable.

    A dash is zero, unless it fills a whole year or stands at an age whose counts are large. A blank
    is zero only among small counts in a file that prints no zero, as pivot tables do not.

    `gaps` lists, by year, the ages at which a dash or blank is missing all the same.
    """
    values = frame["value"][frame["age"] != ALL_AGES]
    # Several counts as small as 1, yet no 0, suggest that zeros were left blank.
    omits_zeros = not (values == 0).any() and (values <= 1).sum() >= 3
    # A table by age and year of birth leaves blank the combinations that cannot occur.
    has_blank_triangles = (frame["state"] == EMPTY).any() and any(
        is_cohort(frame, d) for d in summed
    )
    blank = "zero" if omits_zeros or has_blank_triangles else "missing"
    gaps = [frame.iloc[:0]]
    if plan.dash is None and (dash := frame["state"] == NIL).any():
        printed = frame["value"].where(frame["age_end"] > 0)
        in_year = printed.groupby([frame["year"], frame["sex"]], observed=True).transform("count")
        # The smallest count that is printed at each figure's age.
        least = frame["age"].map(printed.groupby(frame["age"]).min().ffill().bfill())
        is_large = least > 5 * _SMALL
        for dimension in summed:  # a member with only dashes in a year did not yet exist
            is_large &= ~dash.groupby([frame[dimension], frame["year"]], observed=True).transform(
                "all"
            )
        gaps.append(frame[dash & (is_large | (in_year == 0))])
    if plan.blank is None and blank == "zero":
        finest = frame[frame["age"] != ALL_AGES]
        finest = finest[[*PLACE, "sex", "value"]].assign(state=EMPTY).dropna()
        finest = finest[~finest.set_index(["age", "age_end"]).index.isin(_wide_bands(finest))]
        cells = adding.with_absent_cells(adding.add_up(finest, ["sex"]))
        series = cells.groupby(["sex", "year"], observed=True)["value"]
        # A blank stays missing unless the counts at the nearest ages on both sides are small.
        below, above = series.ffill(), series.bfill()
        is_small = (np.fmin(below, above) <= _SMALL) & (np.fmax(below, above) <= 5 * _SMALL)
        gaps.append(cells[cells["value"].isna() & ~is_small & np.fmin(below, above).notna()])
    places = pd.concat([each[["year", "age"]] for each in gaps]).drop_duplicates()
    ages = {year: sorted(own) for year, own in places.groupby("year")["age"]}
    return Plan(dash="zero").edited({"blank": blank, "gaps": ages})


def _wide_bands(frame: pd.DataFrame) -> list[Band]:
    """The age bands that contain another."""
    bands = bands_of(frame, "age")
    return [b for b in bands if any(b != o and b[0] <= o[0] and o[1] <= b[1] for o in bands)]


def _unused(figures: LabelledFigures, frame: pd.DataFrame) -> Iterator[Notice]:
    """Notes on the columns of numbers, and the sheets, that were not read."""
    if spare := spare_columns(figures, frame):
        yield note("columns-unused", f"The numbers in column {listed(spare)} are not used.")
    read = figures.frame["grid"].unique()
    if unread := [grid.sheet for at, grid in enumerate(figures.grids) if at not in read]:
        yield note("sheets-passed-over", f"No table by age was found in {listed(unread)}.")


def _with_blanks_doubted(counts: Counts, hinted: Plan) -> Counts:
    """Turns the note on blanks read as zero into a doubt, unless a hint or a total proves it."""
    codes = list(map(code_of, counts.notes))
    # "totals-agree" notes that the printed totals match, and "blank-zero" that blanks became zeros.
    if hinted.blank or "totals-agree" in codes or "blank-zero" not in codes:
        return counts
    notes, at = list(counts.notes), codes.index("blank-zero")
    finding = f"{notes[at]} They lie among small counts, and the file prints no zero."
    readings = {"They are zero": {"blank": "zero"}, "They are missing": {"blank": "missing"}}
    notes[at] = doubt("blank-zero", finding, readings)
    return replace(counts, notes=tuple(notes))


def _with_age_basis(
    counts: Counts, figures: LabelledFigures, frame: pd.DataFrame, measure: str
) -> Counts:
    """Sets the age basis from the titles, a label that all figures share, or the file's name.

    The basis is age "last", "nearest" or "next" birthday, or the age "reached" during the year.
    Text that also speaks of completed years is not taken to mean "reached".
    """
    if counts.plan.age_basis:
        return counts
    shared = [
        str(frame[d].iloc[0]) for d in dimensions_of(frame).values() if frame[d].nunique() == 1
    ]
    said = " | ".join(map(words.fold, (figures.name if measure == "deaths" else "", *shared)))
    said += " | " + figures.titles[frame["grid"].iloc[0]]
    if words.word_list("age_reached").search(said) and not words.word_list("age_completed").search(
        said
    ):
        return counts.with_decisions(age_basis="reached")
    bases = (basis for basis in ("nearest", "next") if words.word_list(f"age_{basis}").search(said))
    return counts.with_decisions(age_basis=next(bases, "last"))


def _with_last_age(counts: Counts) -> Counts:
    """Takes the last age as open if it holds far more than the ages before it would suggest."""
    cells = counts.known
    if counts.plan.last_age:
        return counts
    # Do not test if ages are too few or end before 80, or if a band is printed as open already.
    if cells["age"].nunique() < 3 or cells["age"].max() < 80 or (cells["age_end"] == OPEN).any():
        return counts.with_decisions(last_age="closed")
    sums = cells.groupby(["age", "year"])["value"].mean().unstack()
    # The counts at the last three ages, summed over the years that have all three.
    earlier, before, last = sums.iloc[-3:].dropna(axis=1).sum(axis=1)
    # A last band that is wider than the one before holds more for that reason alone.
    is_wider = cells["age_end"].max() - sums.index[-1] > sums.index[-1] - sums.index[-2]
    # A closed last age may exceed the one before by this factor, or if counts are rising may exceed
    # their trend by 60%. About four Poisson standard deviations are allowed on top.
    factor = 1.2 if sums.shape[1] > 2 else 1.6
    bound = factor * before if before <= earlier else 1.6 * before**2 / max(earlier, 1)
    if is_wider or last < bound + 4 * np.sqrt(before + 4):
        return counts.with_decisions(last_age="closed")
    return counts.with_decisions(
        open_last_age(counts, "holds far more than the one before"), last_age="open"
    )


def open_last_age(counts: Counts, reason: str) -> Notice:
    """The doubt for taking the last age as "and over". `reason` completes "The last age ..."."""
    top = bands_of(counts.known, "age")[-1]
    readings = {
        f"{top[0]} and over": {"last_age": "open"},
        f"Only {age_text(*top)}": {"last_age": "closed"},
    }
    return doubt("last-age-open", f"The last age {reason}, so it is taken as {top[0]}+.", readings)
