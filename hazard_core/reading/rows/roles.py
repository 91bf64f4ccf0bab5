"""What a reader of rows declares: the roles that its columns can have."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hazard_core.reading.mapping import Role
from hazard_core.reading.rows.kinds import Kind

PLAIN, QUALIFIED = 2, 1
"""The rank of a name that says a role and no more, and of one that says more."""
NONE = "none"
Columns = Mapping[str, str | int | Sequence[str | int] | None]
Roles = dict[str, list[str]]


@dataclass(frozen=True)
class ColumnRole(Role):
    """A mapping's role, with how its column is found. The label fits "the ...": date of birth."""

    rank: Callable[[str], int] = lambda _name: 0
    """How well a column's name says this role; 0 for not at all."""
    kinds: tuple[Kind, ...] = tuple(Kind)
    several: bool = False
    optional: bool = False
    """Whether "none" is an answer when several columns could have the role."""
    understood: Callable[[str, list[str]], Sequence[str]] | None = None
    """From a column's name and labels, which of `values` each is taken for; "" for none."""
    scaled: bool = False
    """Whether the reader heeds a scale that the mapping gives the column."""
