"""The row that names a list's columns."""

from collections.abc import Callable

from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number

HEADER_WITHIN_ROWS = 60
_WRITTEN = (Spelling.PLAIN, Spelling.UNORDERED, Spelling.MONTH_BETWEEN, Spelling.MONTH)


def is_figure(text: str) -> bool:
    return is_number(text) or parse_parts(text).spelling in _WRITTEN


def find_header(
    grid: Grid, knows: Callable[[str], bool], is_figure: Callable[[str], bool] = is_figure
) -> tuple[int, int]:
    """The header's row, counted from 1 or 0 for none, and the number of names known in it."""
    top = grid.rows[:HEADER_WITHIN_ROWS]
    rows = [[text for cell in row if (text := cell_text(cell))] for row in top]
    widest = max(map(len, rows))
    best = 0, 0
    for number, texts in enumerate(rows, 1):
        figures = sum(map(is_figure, texts))
        if figures >= 2 and len(texts) > widest / 2 and best[0]:
            break
        known = sum(map(knows, texts))
        is_wide = len(texts) >= widest / 2 and (len(texts) > 1 or widest == 1)
        if figures < min(2, len(texts)) and is_wide and known >= best[1]:
            follows_header = best[1] >= 2 and known == best[1]
            best = (
                best
                if follows_header or (figures and best[0] and known == best[1])
                else (number, known)
            )
    return best
