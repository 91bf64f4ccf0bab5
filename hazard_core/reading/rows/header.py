"""Finding the header row of a sheet, which may lie below some titles.

A grid is the sheet's raw cells. A known name is a header that the caller recognises, such as "Date
of birth". A figure is a number or a date.
"""

from collections.abc import Callable

from hazard_core.reading.cells.dates import Spelling, parse_parts
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.cells.numbers import is_number

HEADER_WITHIN_ROWS = 60
_DATE_SPELLINGS = (Spelling.PLAIN, Spelling.UNORDERED, Spelling.MONTH_BETWEEN, Spelling.MONTH)


def is_figure(text: str) -> bool:
    """Whether a cell is a number or a date."""
    return is_number(text) or parse_parts(text).spelling in _DATE_SPELLINGS


def find_header(
    grid: Grid, is_known: Callable[[str], bool], is_figure: Callable[[str], bool]
) -> tuple[int, int]:
    """Return the header's row number (from 1, or 0 for none) and how many known names it has.

    The candidates are the rows above the data that are at least half as full as the fullest row,
    and hold words. The one with the most known names wins. In a tie with fewer than two known names
    the later row wins, since titles come first.
    """
    rows = [list(filter(None, map(cell_text, row))) for row in grid.rows[:HEADER_WITHIN_ROWS]]
    widest = max(map(len, rows))
    header = most_known = 0
    for number, texts in enumerate(rows, 1):
        figures, known = sum(map(is_figure, texts)), sum(map(is_known, texts))
        if header and figures >= 2 and len(texts) > widest / 2:
            break
        # At least half as many filled cells as the widest row, and two if any row has two.
        is_wide = len(texts) >= max(widest / 2, min(widest, 2))
        wins_tie = known == most_known < 2 and not (figures and header)
        if is_wide and figures < min(2, len(texts)) and (known > most_known or wins_tie):
            header, most_known = number, known
    return header, most_known
