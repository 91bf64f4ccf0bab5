"""What a reader of rows declares: the roles that its columns can have."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hazard_core.reading.mapping import Role
from hazard_core.reading.rows.kinds import Kind
from hazard_core.reading.words import Vocabulary, parse_sexes

PLAIN, QUALIFIED = 2, 1
"""The rank of a name that says a role and no more, and of one that says more."""
OF_ANOTHER = Vocabulary(
    "spouse*, partner*, dependant*, dependent*, beneficiar*, widow*, second, 2nd, joint, "
    "survivor*, witwe*, ehe*, conjoint*, cónyuge, coniuge, cônjuge"
)
"""Words by which a column's name says that it is about a second life."""
NONE = "none"
Named = str | int | None
Columns = Mapping[str, Named | Sequence[str | int]]
Roles = dict[str, list[str]]


@dataclass(frozen=True)
class ColumnRole(Role):
    """A mapping's role, with how its column is found. The label fits "the ...": date of birth."""

    rank: Callable[[str], int] = lambda _name: 0
    """How well a column's name says this role; 0 for not at all."""
    kinds: tuple[Kind, ...] = tuple(Kind)
    several: bool = False
    understood: Callable[[str, list[str]], Sequence[str]] | None = None
    """From a column's name and labels, which of `values` each is taken for; "" for none."""
    scaled: bool = False
    """Whether the reader heeds a scale that the mapping gives the column."""


def sex_role(rank: Callable[[str], int]) -> ColumnRole:
    sexes = "female", "male"

    def understood(name: str, labels: list[str]) -> list[str]:
        return [sex if sex in sexes else "" for sex in map(str, parse_sexes(labels, name))]

    return ColumnRole("sex", "sex", True, (*sexes, "unknown"), rank, understood=understood)
