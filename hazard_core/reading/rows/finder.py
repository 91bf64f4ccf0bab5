"""Which column is which, from its name and a sample of its cells. It asks where it cannot tell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import Notice, warning
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.kinds import Kind, kind_of
from hazard_core.reading.rows.roles import NONE, ColumnRole, Roles
from hazard_core.reading.rows.sheet import Sheet, small_number
from hazard_core.reading.words import fold


class Finder:
    """`roles` is the guess so far. A role in `given` is the user's, and no guess changes it."""

    def __init__(self, sheet: Sheet, declared: Mapping[str, ColumnRole], needs: str = "") -> None:
        self.sheet, self.declared, self._needs = sheet, declared, needs
        self.roles: Roles = {role: [] for role in declared}
        self.given: set[str] = set()
        self.doubts: Roles = {}
        self.postponed: InputError | None = None
        """A question that only some uses of the file need answered."""
        self.kinds = {name: kind_of(sample) for name, sample in sheet.samples.items()}

    @property
    def found(self) -> Roles:
        """The roles that have a column beyond doubt."""
        return {r: names for r, names in self.roles.items() if names and r not in self.doubts}

    @property
    def free(self) -> list[str]:
        taken = {name for names in self.roles.values() for name in names}
        return [name for name in self.sheet.names if name not in taken]

    def spare(self, *kinds: Kind) -> list[str]:
        return [name for name in self.free if self.kinds[name] in kinds]

    def has(self, *roles: str) -> bool:
        return any(self.roles[role] for role in roles)

    def told(self, *roles: str) -> bool:
        """Whether the user has given any of these roles a column."""
        return self.has(*self.given.intersection(roles))

    def is_open(self, role: str) -> bool:
        """Whether the role has no column, and the user has not said that it has none."""
        return not self.roles[role] and role not in self.given

    def figures(self, name: str) -> NDArray[np.float64]:
        """The distinct numbers in the column's sample."""
        numbers = np.array(list(map(small_number, self.sheet.samples[name])), dtype=np.float64)
        return numbers[~np.isnan(numbers)]

    def give(self, role: str, named: object) -> None:
        """The user's choice, which takes the column from any other role."""
        if role not in self.declared:
            raise InputError(
                f'There is no column "{role}" to name. Use {", ".join(self.declared)}.'
            )
        names = self._named(role, named)
        for other, taken in self.roles.items():
            self.roles[other] = [name for name in taken if name not in names]
        self.roles[role] = names
        self.given.add(role)
        self.doubts = {r: self.roles[r] for r in self.doubts if r != role and self.roles[r][1:]}

    def take(self, roles: Sequence[str]) -> None:
        """A mapping's role for each column, which leaves nothing to guess."""
        for role in self.declared:
            own = zip(self.sheet.names, roles, strict=True)
            self.settle(role, [name for name, its in own if its == role])
        self.given = set(self.declared)

    def best(self, role: str, among: Callable[[str], object] = bool) -> list[str]:
        """The free columns of the right kind whose names say the role best."""
        own = self.declared[role]
        ranks = {name: own.rank(name) for name in filter(among, self.spare(*own.kinds))}
        return [name for name, rank in ranks.items() if 0 < rank == max(ranks.values())]

    def settle(self, role: str, candidates: Iterable[str] | None = None) -> None:
        """Give the role to the best columns, or to these. Too many are a doubt to ask about."""
        if role in self.given:
            return
        self.drop(role)
        self.roles[role] = found = self.best(role) if candidates is None else list(candidates)
        if len(found) > 1 and not self.declared[role].several:
            self.doubts[role] = found

    def drop(self, *roles: str) -> None:
        for role in set(roles) - self.given:
            self.roles[role] = []
            self.doubts.pop(role, None)

    def move(self, role: str, to: str) -> None:
        if role not in self.given and self.is_open(to):
            self.settle(to, self.roles[role])
            self.drop(role)

    def ask_doubts(self) -> None:
        for role, declared in self.declared.items():
            if role in self.doubts:
                self.ask(
                    role, [*self.doubts[role], NONE] if declared.optional else self.doubts[role]
                )

    def need(self, role: str, choices: Sequence[str] = ()) -> None:
        """Ask for a role that has no column, from these or else from every free column."""
        if not self.roles[role]:
            self.ask(role, choices or self.free)

    def offer(self, role: str, choices: Sequence[str], why: str = "") -> None:
        """Ask whether one of these columns has a role that the file can do without."""
        if choices and self.is_open(role):
            self.ask(role, [*choices, NONE], why)

    def ask(self, role: str, choices: Sequence[str], why: str = "") -> NoReturn:
        place, label = self.sheet.grid.place, self.declared[role].label
        if not choices:
            has = f"{place} has no column for the {label}; it has {listed(self.sheet.names)}."
            raise InputError(f"{has} {self._needs}".strip())
        asked = f"{place}: which column holds the {label}? {why}".strip()
        raise self._question(f"{asked} Choose from {listed(choices, 12)}.", role, choices)

    def _question(self, message: str, role: str, choices: Sequence[str]) -> Question:
        sheet = self.sheet.grid.sheet
        return Question(message, hint="columns", key=role, choices=choices, sheet=sheet)

    def _named(self, role: str, named: object) -> list[str]:
        if isinstance(named, list | tuple) and (self.declared[role].several or len(named) < 2):
            return [name for each in named for name in self._named(role, each)]
        present, label = self.sheet.names, self.declared[role].label
        if isinstance(named, list | tuple):
            message = f"{self.sheet.grid.place}: only one column can hold the {label}."
            choices = [name for each in named for name in self._named(role, each)]
            raise self._question(f"{message} Choose from {listed(choices)}.", role, choices)
        if named in present:
            return [str(named)]
        if named is None or named == NONE:
            return []
        if alike := [name for name in present if fold(name) == fold(str(named))]:
            return alike[:1]
        number = re.fullmatch(r"([1-9]\d{0,5})|.*\(column ([1-9]\d{0,5})\)", str(named))
        if number and (at := int(number[1] or number[2])) <= len(present):
            return [present[at - 1]]
        message = f'{self.sheet.grid.place} has no column "{named}" for the {label}.'
        raise self._question(f"{message} Choose from {listed(present, 12)}.", role, present)


def unused_columns(place: str, reasons: Mapping[str, str]) -> list[Notice]:
    """The warning for columns that could change the answer, from what each may hold."""
    if not reasons:
        return []
    named = "; ".join(f'"{name[:60]}", which may hold {why}' for name, why in reasons.items())
    return [
        warning(
            "columns-unused",
            f"Not used from {place}, though it could change the result: {named}.",
            columns=list(reasons),
        )
    ]
