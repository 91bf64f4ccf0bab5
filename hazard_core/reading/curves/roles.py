"""The columns of a yield curve, and the guess at which is which."""

import re
from dataclasses import replace

from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.header import HEADER_WITHIN_ROWS
from hazard_core.reading.rows.reader import Found, Reader
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED, ColumnRole
from hazard_core.reading.words import fold, listed

FACTOR = listed("curve_factor")
NOT_SPOT = listed("curve_not_spot")
TERM_UNITS = {
    "months": r"m|mos?|mths?|months?|monate?|mois|mes[ei]s?",
    "weeks": r"w|wks?|weeks?",
    "days": r"d|days?",
    "years": r"y|yrs?|years?|j|jahre?|ans?|años?|ann[oi]|jaar|år",
}
TERM_UNIT = re.compile(rf"(?<=\d)[\s-]*({'|'.join(TERM_UNITS.values())})\.?$", re.I)
PERCENT = re.compile(r"%|\bper ?cent\b|\bpct\b|\bprozent\b", re.I)
_TERM, SPOT, _RATE = map(listed, ("curve_term", "curve_spot", "curve_rate"))


def is_figure(text: str) -> bool:
    return is_number(TERM_UNIT.sub("", PERCENT.sub("", text).strip()).strip())


def other_rates(found: Found) -> dict[str, str]:
    """The unused columns of figures, but for those that follow from spot rates or are terms."""
    derived = FACTOR, NOT_SPOT, _TERM, re.compile("^discount$")
    return {
        name: "other rates, or a spread"
        for name in _with_figures(found.finder)
        if "rate" not in found.finder.given and not any(said.search(fold(name)) for said in derived)
    }


def _rate_rank(name: str) -> int:
    text = fold(name)
    if NOT_SPOT.search(text):
        return 0
    ranks = {SPOT: PLAIN + 1, _RATE: PLAIN, FACTOR: QUALIFIED}
    return next((rank for said, rank in ranks.items() if said.search(text)), 0)


def _term_rank(name: str) -> int:
    return PLAIN if _TERM.search(fold(name)) and not _rate_rank(name) else 0


def _with_figures(finder: Finder) -> list[str]:
    return [name for name in finder.free if any(map(is_figure, finder.sheet.samples[name]))]


def _guess(finder: Finder) -> None:
    figures = _with_figures(finder)
    named = [name for name in figures if _term_rank(name)]
    is_first = len(figures) + len(finder.roles["rate"]) == 2
    finder.settle("term", named or (figures[:1] if is_first else figures))
    finder.ask_doubts()
    finder.need("term")
    figures = _with_figures(finder)
    best = max(map(_rate_rank, figures), default=0)
    finder.settle("rate", [name for name in figures if _rate_rank(name) == best])
    finder.ask_doubts()
    finder.need("rate")


def _upright(grid: Grid) -> Grid:
    """A curve with its terms across the page, turned so that they run down."""
    counts = [sum(map(is_figure, map(cell_text, row))) for row in grid.rows[:HEADER_WITHIN_ROWS]]
    rows = [row for row, count in zip(grid.rows, counts, strict=False) if count]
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


CURVE = Reader(
    "curve",
    (ColumnRole("term", "term", rank=_term_rank), ColumnRole("rate", "rate", rank=_rate_rank)),
    _guess,
    "A yield curve needs a column each of term and rate.",
    least_known=1,
    is_figure=is_figure,
    prepare=_upright,
)
