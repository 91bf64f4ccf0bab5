"""Reword the library's advice so that it names the dashboard's controls.

A notice from `hazard_core` has a code, a finding and advice, and the advice names Python arguments.
`ADVICE` has the dashboard's wording by code. `text.py` passes every message through it.
"""

from hazard_core.notices import worded
from hazard_core.reading.doubts import doubts_among

RAW_CELLS, MORE_OPTIONS = "above the file's raw cells", "under More options"
_THOUSANDS = f'set "Counted in", {RAW_CELLS}.'
_INITIAL = f"On the Data page, choose initial exposure {MORE_OPTIONS}"
ADVICE = {
    "rates-for-counts": f"If these are counts in thousands, {_THOUSANDS}",
    "too-many-deaths": "Are the two files swapped? If one is a file of rates, give counts. If the "
    f"population is in thousands, {_THOUSANDS}",
    "no-year": 'Type the year under "Blocks of rows", below the raw cells, or click its column.',
    "sex-unstated": 'Set their sex under "Blocks of rows", below the raw cells.',
    "layout-changed": "Below is a fresh guess at it: check that, and keep it or change it.",
    "too-many-groups": "Choose one of them, or export fewer.",
    "timing-unstated": f"If it is for 1 January or 31 December, say so {MORE_OPTIONS}.",
    "year-without-neighbour": f"Mid-year, {MORE_OPTIONS}, uses every count as it stands.",
    "conventions-differ": f"{_INITIAL}.",
    "cumulative-has-no-life-table": f"{_INITIAL}, and refit.",
}


def for_a_page(message: object) -> str:
    """Return the text of a notice or an error, with its advice in terms of the controls."""
    # A doubt is a warning that the file reader had to guess. The Data page has buttons for it.
    for doubt in doubts_among([message] if isinstance(message, str) else []):
        return f"{doubt.finding} Settle it beside Fit, on the Data page."
    return worded(message, ADVICE)
