"""Roles: what a column of a list can stand for, such as the date of birth or the amount.

A list is a file with named columns, and a row for each life or each term of a yield curve. A label
is one of a column's distinct texts. A hint is a setting of the user's for reading the file, and the
`Plan` holds them all.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from hazard_core.reading.mapping import Role
from hazard_core.reading.plan import Plan
from hazard_core.reading.rows.columns import Column, Kind
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold

PLAIN, QUALIFIED = 2, 1
"""The rank of a header that names a role and no more ("age"), and of one that says more."""
NONE = "none"
"""The answer that no column has a role."""

ColumnChoices = Mapping[str, str | int | Sequence[str | int] | None]
"""The hint `columns`: for each role, the name or number of its column or columns."""
Roles = dict[str, list[str]]
"""For each role, the names of its columns."""


@dataclass(frozen=True)
class ColumnRole(Role):
    """A role, with how to recognise its column. Messages call it "the <label>"."""

    rank: Callable[[str], int] = lambda _name: 0
    """How well a header names this role; 0 for not at all."""
    kinds: tuple[Kind, ...] = tuple(Kind)
    several: bool = False
    """Whether more than one column can have the role."""
    optional: bool = False
    """Whether the user may answer "none" when asked which column has the role."""
    interpret: Callable[[str, list[str]], Sequence[str]] | None = None
    """From a column's header and labels, the one of `values` that each label means, or ""."""
    label_hint: str = ""
    """The hint in which a user says what the labels mean."""
    scaled: bool = False
    """Whether the user's saved mapping can give the column a scale, such as thousands."""


@dataclass(eq=False)
class AssignedColumns:
    """A sheet whose columns have been given `roles` under a `plan`, and are looked up by role."""

    sheet: Sheet
    roles: Roles
    plan: Plan

    @property
    def place(self) -> str:
        """The file and the sheet, as a message starts."""
        return self.sheet.place

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(map(self.roles.get, roles))

    def has_all(self, *roles: str) -> bool:
        return all(map(self.roles.get, roles))

    def columns(self, *roles: str) -> list[Column]:
        return [self.sheet.columns[name] for role in roles for name in self.roles.get(role, ())]

    def column(self, *roles: str) -> Column:
        """The first column that has any of these roles."""
        return self.columns(*roles)[0]


def with_folded_labels(hint: Mapping[str, str]) -> dict[str, str]:
    """A hint about labels, keyed so that case and accents do not matter."""
    return {fold(label): word for label, word in hint.items()}
