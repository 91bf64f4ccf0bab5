"""Guessing which column of a yield curve holds the terms to maturity, and which the rates.

`finder` holds the columns matched to each role ("term" or "rate") so far. `finder.free()` gives
those with neither, and `finder.given` has the roles that the user settled. A rank scores how well a
header names a role: 0 for not at all, then `QUALIFIED` (1), `PLAIN` (2) and above. A figure is a
number, perhaps with a unit.
"""

import re
from dataclasses import replace

from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number
from hazard_core.reading.rows.columns import Column
from hazard_core.reading.rows.finder import ColumnFinder, highest_ranked
from hazard_core.reading.rows.header import HEADER_WITHIN_ROWS
from hazard_core.reading.rows.reader import ListReader
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED, ColumnRole
from hazard_core.reading.words import fold, word_list

FACTOR = word_list("curve_factor")
NOT_SPOT = word_list("curve_not_spot")
TERM_UNITS = {
    "months": r"m|mos?|mths?|months?|monate?|mois|mes[ei]s?",
    "weeks": r"w|wks?|weeks?",
    "days": r"d|days?",
    "years": r"y|yrs?|years?|j|jahre?|ans?|años?|ann[oi]|jaar|år",
}
# The unit that ends "6M", "10 years" or "30-day".
TERM_UNIT = re.compile(rf"(?<=\d)[\s-]*({'|'.join(TERM_UNITS.values())})\.?$", re.I)
PERCENT = re.compile(r"%|\bper ?cent\b|\bpct\b|\bprozent\b", re.I)
_TERM, SPOT, _RATE = map(word_list, ("curve_term", "curve_spot", "curve_rate"))


def is_figure(text: str) -> bool:
    """Whether a cell is a number, with or without a unit such as "%" or "months"."""
    return is_number(TERM_UNIT.sub("", PERCENT.sub("", text).strip()).strip())


def other_rates(finder: ColumnFinder) -> dict[str, str]:
    """Describe the unread numeric columns that may hold other rates, by name, for a warning.

    Terms, discount factors and forward or par rates are left out. So is every column if the user
    chose the column of rates.
    """
    derived = FACTOR, NOT_SPOT, _TERM, re.compile("^discount$")
    return {
        column.name: "other rates, or a spread"
        for column in _with_figures(finder)
        if "rate" not in finder.given and not any(w.search(fold(column.name)) for w in derived)
    }


def _rate_rank(name: str) -> int:
    text = fold(name)
    if NOT_SPOT.search(text):
        return 0
    # A header that says "spot" beats one that says "rate", which beats a discount factor.
    ranks = {SPOT: PLAIN + 1, _RATE: PLAIN, FACTOR: QUALIFIED}
    return next((rank for said, rank in ranks.items() if said.search(text)), 0)


def _term_rank(name: str) -> int:
    return PLAIN if _TERM.search(fold(name)) and not _rate_rank(name) else 0


def _with_figures(finder: ColumnFinder) -> list[Column]:
    return [column for column in finder.free() if any(map(is_figure, column.sample))]


def _guess(finder: ColumnFinder) -> None:
    """Assign the roles by header. Of just two unnamed numeric columns, the first is the term."""
    figures = _with_figures(finder)
    named = [column for column in figures if _term_rank(column.name)]
    is_pair = len(figures) + len(finder.roles["rate"]) == 2
    finder.assign("term", named or (figures[:1] if is_pair else figures))
    finder.ask_if_ambiguous()
    finder.require("term")
    figures = _with_figures(finder)
    finder.assign("rate", highest_ranked(figures, _rate_rank) or figures)
    finder.ask_if_ambiguous()
    finder.require("rate")


def _upright(grid: Grid) -> Grid:
    """Transpose a curve whose terms run across the page. Any other grid is left as it is."""
    counts = [sum(map(is_figure, map(cell_text, row))) for row in grid.rows[:HEADER_WITHIN_ROWS]]
    rows = [row for row, count in zip(grid.rows, counts, strict=False) if count]
    # A curve across the page has at least two rows of figures, each with four or more.
    if len(rows) < 2 or min(filter(None, counts)) < 4:
        return grid
    if len(rows) > 2:  # several curves, as of several days, under a row that is named as terms
        first = [text for cell in rows[0] if (text := cell_text(cell))]
        if is_figure(first[0]) or not all(map(is_figure, first[1:])):
            return grid
        labels = (cell_text(row[0]) for row in rows[1:])
        if any(map(is_figure, labels)) or not (_term_rank(first[0]) or TERM_UNIT.search(first[1])):
            return grid
        rows += [row for row in grid.rows[HEADER_WITHIN_ROWS:] if is_figure(cell_text(row[-1]))]
    return replace(grid, rows=[list(column) for column in zip(*rows, strict=True)])


CURVE_READER = ListReader(
    "curve",
    (ColumnRole("term", "term", rank=_term_rank), ColumnRole("rate", "rate", rank=_rate_rank)),
    _guess,
    "A yield curve needs a column each of term and rate.",
    least_known=1,
    is_figure=is_figure,
    prepare=_upright,
)
