"""Doubts about a year or a unit that was taken from a title, and cautions on what titles say.

A doubt is a warning that the reader had to guess. It lists the other readings, each with the hints
(settings) that choose it: `{"2019": {"holds": "2019"}}`. The plan holds the decisions about a file,
including its mapping (layout), in which a block of rows `says` what was read from its titles.
`frame` has a row for each figure (number). A parsed text's `rest` is its words that were not
understood.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from hazard_core.notices import Notice, check, note
from hazard_core.reading import words
from hazard_core.reading.cells.grid import cell_text
from hazard_core.reading.doubts import Readings, doubt
from hazard_core.reading.guess.layout.titles import Heading, timing_in
from hazard_core.reading.long_table import Band, LabelledFigures, bands_of
from hazard_core.reading.mapping.roles import NO_YEAR, written_year
from hazard_core.reading.plan import Plan
from hazard_core.reading.questions import listed
from hazard_core.reading.words.labels import read_label
from hazard_core.reading.words.years import YEAR, year_text


def doubts_of_titles(figures: LabelledFigures, frame: pd.DataFrame) -> Iterator[Notice]:
    """The doubts about a year or a unit that the guess took from a title, or against one.

    There is no doubt if a line or a clause of the title says that and nothing else, as "Deaths,
    2019" or "(thousands)" does. Nor is a year doubted if it is stated twice and no other is named.
    """
    plan, grid, lines = figures.plan, figures.grid_of(frame), lines_around(figures, frame, 30)
    assert plan.mapping is not None
    says = [block.says for table in plan.mapping.tables for block in table.body]
    years = bands_of(frame, "year")
    year = year_text(*years[0])
    # `holds` is the user's own text on what the file contains, such as "deaths 2019". Doubts arise
    # only where the mapping `is_guessed`, and was not given by the user.
    is_hinted = plan.holds and read_label(plan.holds).period
    if (
        figures.is_guessed
        and len(years) == 1
        and not is_hinted
        and any(s.year == year for s in says)
    ):
        yield from _year_from_title(year, lines, grid.name, plan)
    elif figures.is_guessed and "year" not in plan.columns:
        yield from _years_against_titles(plan, years, " ".join([*lines[:30], grid.name]))
    if figures.is_guessed and plan.scale is None and (frame["scale"] == 1000).all():
        yield from _scale_from_title(lines)


def lines_around(figures: LabelledFigures, frame: pd.DataFrame, most_below: int) -> list[str]:
    """The normalised titles of these figures' sheet, its name, and the notes below its table."""
    at = int(frame["grid"].iloc[0])
    grid, last = figures.grids[at], figures.frame["row"][figures.frame["grid"] == at].max()
    below = (
        " ".join(map(cell_text, row[:20])) for row in grid.rows[last + 1 : last + 1 + most_below]
    )
    return [*figures.titles[at].split(" | "), *map(words.fold, (grid.sheet or "", *below))]


def states_groups(lines: list[str], dimension: str) -> bool:
    """Whether these lines say that the data are grouped by this dimension, with no totals.

    A dimension is a grouping such as region. Database exports print such notes below the table.
    """
    groups = " ".join(filter(words.word_list("grouped_by").match, lines))
    return words.fold(dimension) in groups and any(map(words.word_list("no_totals").match, lines))


def title_cautions(title: str) -> Iterator[Notice]:
    """Notes on a title which says that the years are birth cohorts or fiscal years."""
    if words.word_list("by_cohort").search(title):
        finding = (
            "The title speaks of birth cohorts. The years are taken as calendar years: check that."
        )
        yield check("cohorts-as-years", finding)
    if words.word_list("fiscal_year").search(title):
        yield note("fiscal-years", "The years do not end in December. They are used as printed.")


def _year_from_title(year: str, lines: list[str], name: str, plan: Plan) -> Iterator[Notice]:
    """Doubts a table's one year, unless the `lines` around it or the file's `name` prove it."""
    labels = [Heading(0, line).label for line in lines]
    own = [x for x in labels if x.period and written_year(x.period) == year]
    # A date such as 15 March 2020 may be the day of printing, and so proves nothing. Its `part` is
    # the day. Only a usual day of counting, at the start, middle or end of a year, has a timing.
    is_day = any(x.period and x.period.part and not timing_in(x) for x in own)
    others = sorted(set(re.findall(YEAR, " ".join([*lines, name]))) - set(re.findall(YEAR, year)))
    is_repeated = sum(year[:4] in text for text in {*lines, name}) > 1 and not others
    if not is_day and (is_repeated or any(not label.rest for label in own)):
        return
    readings = {each: {"holds": plan.also_holding(each)} for each in (year, *others)}
    source = "a title" if own else "the file's name or notes"
    yield doubt("year-from-title", f"The year {year} is taken from {source}.", readings)


def _years_against_titles(plan: Plan, years: list[Band], titles: str) -> Iterator[Notice]:
    """Doubts a missing year, or a column of years, where the titles name other years."""
    named = sorted(set(map(int, re.findall(YEAR, titles))))
    # The hint columns={"year": 0} says that no column holds the years.
    if named and years[0][0] == NO_YEAR:
        others: Readings = {str(year): {"holds": plan.also_holding(year)} for year in named}
        finding = f"The titles name {listed(named)}, but nothing shows that to be the year."
        yield doubt("year-unclear", finding, {"No year": {"columns": {"year": 0}}, **others})
    # There is no conflict if a year in the titles lies within the table's years, or just after
    # them.
    if not named or any(years[0][0] <= year <= years[-1][1] for year in named):
        return
    for line in plan.mapping.columns_of("year") if plan.mapping else ():
        # A column called plainly "Year" is trusted, but one such as "Source year" is not.
        if (label := read_label(line.name)).rest or not label.axis_name:
            readings = {f'Those in "{line.name}"': {"columns": {"year": line.at}}}
            others = {
                str(year): {"columns": {"year": 0}, "holds": plan.also_holding(year)}
                for year in named
            }
            finding = (
                f'The years are those in "{line.name}", though the titles name {listed(named)}.'
            )
            yield doubt("several-year-columns", finding, {**readings, **others})


def _scale_from_title(lines: list[str]) -> Iterator[Notice]:
    """Doubts a unit of thousands, unless some clause of a title says that and nothing else."""
    mentions = [line for line in lines if read_label(line).thousands]
    # Cut each line into clauses at brackets and punctuation.
    labels = [read_label(c) for line in mentions for c in re.findall(r"\(?[^(),;:\[\]]+\)?", line)]
    if mentions and not any(x.thousands and not (x.rest or x.age) for x in labels):
        finding = f'The figures are taken to be in thousands, as a title says "{mentions[0][:80]}".'
        readings = {"Thousands": {"scale": 1000}, "Single lives": {"scale": 1}}
        yield doubt("scale-from-title", finding, readings)
