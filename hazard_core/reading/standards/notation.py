"""Rewriting the notation of printed standard tables as plain labels and numbers.

These tables are then parsed by the same code as tables of deaths and population. A grid is one
sheet's raw cells, and `of_scales` means that it should hold improvement rates.
"""

import re
from dataclasses import replace

from hazard_core.reading.cells.grid import Cell, Grid
from hazard_core.reading.words import YEAR_NAME, fold, word_list

# "0.5%" or "-1,2 ‰". The groups are the sign, the whole part, the decimals and the unit.
_SHARE = re.compile(r"([-−]?)(\d+)(?:[.,](\d+))? ?([%‰])")
# "q(x)", "l_x" or "nq_x".
_SUBSCRIPTED = re.compile(r"(n?[A-Za-z])(?:\(x\)|_x)")
# "≤ 20", "2037+" or "2037 and later".
_AND_BEYOND = re.compile(r"(?:≤|<=) ?(\d\d?)|([12]\d{3}) ?(?:\+|and later|onwards?)")
_YEAR_OF_BIRTH = word_list("year_of_birth")
_HEADER_WITHIN = 30  # rows


def in_plain_notation(grid: Grid, of_scales: bool = False) -> Grid:
    """The grid with 0.5% as a number, and q(x) or q_x as qx.

    In an improvement scale, "≤ 20" becomes "20" and "2037+" becomes "2037". That loses nothing,
    since a scale's first age and last year always apply beyond them.
    """

    def plain(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        if len(cell) < 6 and (symbol := _SUBSCRIPTED.fullmatch(cell)):
            return f"{symbol[1]}x"
        if cell[-1:] in "%‰" and (share := _SHARE.fullmatch(cell)):
            sign = "-" if share[1] else ""
            return float(f"{sign}{share[2]}.{share[3] or 0}e-{2 if share[4] == '%' else 3}")
        if of_scales and (end := _AND_BEYOND.fullmatch(cell)):
            return end[1] or end[2]
        return cell

    return replace(grid, rows=[list(map(plain, row)) for row in grid.rows])


def births_as_years(grid: Grid) -> Grid | None:
    """The grid with its heading of birth years changed to "Year".

    It is None if the grid has no such heading, or has calendar years as well.
    """
    texts = {cell for row in grid.rows[:_HEADER_WITHIN] for cell in row if isinstance(cell, str)}
    births = {text for text in texts if _YEAR_OF_BIRTH.fullmatch(fold(text).rstrip(":"))}
    if not births or any(YEAR_NAME.fullmatch(fold(text)) for text in texts - births):
        return None
    head = [["Year" if c in births else c for c in row] for row in grid.rows[:_HEADER_WITHIN]]
    return replace(grid, rows=[*head, *grid.rows[_HEADER_WITHIN:]])
