"""A book's other columns, under their own names, in which a fit finds its rating factors."""

from __future__ import annotations

from typing import Any

import numpy as np

from hazard_core.reading.lives.names import rank
from hazard_core.reading.lives.traits import BLANK, Trait, other_traits
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

# The valuation reads columns of these names, so none may come by them unasked.
_VALUED = (
    "age", "born", "entered", "sex", "amount", "count", "starts_at", "starts_in", "guarantee",
    "indexation", "spouse_age", "spouse_born", "spouse_sex", "spouse_share", "married",
)  # fmt: skip
_ALSO_KEPT = ("status",)


def other_columns(found: Found, rows: Sheet) -> dict[str, Any]:
    """They are read as a census's are, so that a level means the same in both."""
    names = [
        *found.finder.free,
        *(name for role in _ALSO_KEPT for name in found.roles.get(role, ())),
    ]
    names = [name for name in names if fold(name).replace(" ", "_") not in _VALUED]
    names = [name for name in names if not rank(name, "id")]
    traits = other_traits(found.finder, rows, np.ones(len(rows), bool), names)
    return {name: _values(trait) for name, trait in traits.items()}


def _values(trait: Trait) -> Any:
    if trait.numbers is not None:
        return trait.numbers
    labels = np.array([None if level == BLANK else level for level in trait.levels], object)
    return labels[trait.codes]
