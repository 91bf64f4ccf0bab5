"""ColumnFinder: the working state while guessing what each column of a file holds.

The file is a list of lives or a yield curve. A role is what a column holds, such as "birth". The
plan has the user's settings, called hints. Two matter here: `mapping`, a saved description of the
file, and `columns`, such as `{"birth": "DOB"}`. A rank scores how well a header names a role, from
0 for not at all. To ask is to raise a `Question`. The file is then read again with the user's
answer as a hint.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from hazard_core.errors import InputError
from hazard_core.notices import Notice, warning
from hazard_core.reading.plan import Plan, as_list
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.columns import Column, Kind
from hazard_core.reading.rows.roles import NONE, AssignedColumns, ColumnRole, Roles
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.reading.words import fold


class ColumnFinder(AssignedColumns):
    """Assigns roles to columns, and asks the user where it cannot tell.

    `declared` has every role that this kind of file can have. `given` has the roles that the plan
    settles, which no guess changes. `needs` is a sentence for error messages that says which
    columns such a file must have.
    """

    def __init__(
        self, sheet: Sheet, declared: Iterable[ColumnRole], plan: Plan, needs: str
    ) -> None:
        self.declared, self._needs = {role.name: role for role in declared}, needs
        super().__init__(sheet, {role: [] for role in self.declared}, plan)
        self.given: set[str] = set()
        self.declined = {role for role, name in plan.columns.items() if name in (None, NONE)}
        """The roles that the user has said no column has."""
        self._unsure: set[str] = set()
        if plan.mapping:
            for column in sheet.columns.values():
                if (role := plan.mapping.column(column.number).role) in self.roles:
                    self.roles[role].append(column.name)
            still_open = {role for role in plan.open_roles or () if not self.roles.get(role)}
            self.given.update(self.declared.keys() - still_open)
        for role, choice in plan.columns.items():
            self.give(role, choice)

    @property
    def found(self) -> Roles:
        """The roles whose columns are beyond doubt."""
        return {r: names for r, names in self.roles.items() if names and not self._is_ambiguous(r)}

    def free(self, *kinds: Kind) -> list[Column]:
        """The columns that have no role yet: all of them, or those of these kinds."""
        taken = self.columns(*self.roles)
        free = (column for column in self.sheet.columns.values() if column not in taken)
        return [column for column in free if not kinds or column.kind in kinds]

    def is_given(self, *roles: str) -> bool:
        """Whether the user has given any of these roles a column."""
        return self.has(*self.given.intersection(roles))

    def is_open(self, role: str) -> bool:
        """Whether the role has no column, and the user has not said that it has none."""
        return not self.has(role) and role not in self.given

    def best(self, role: str, condition: Callable[[Column], object] = bool) -> list[Column]:
        """The free columns of the right kind whose headers name the role best."""
        declared = self.declared[role]
        return highest_ranked(filter(condition, self.free(*declared.kinds)), declared.rank)

    def give(self, role: str, choice: object) -> None:
        """Record the user's choice of columns for a role. It takes them from any other role."""
        if role not in self.declared:
            raise InputError(
                f'There is no column "{role}" to name. Use {", ".join(self.declared)}.'
            )
        # "none" means no column, unless a column has that very name.
        chosen = [
            each
            for each in as_list(choice)
            if each not in (None, NONE) or each in self.sheet.columns
        ]
        names = [self._name_of(role, each) for each in chosen]
        if len(names) > 1 and not self.declared[role].several:
            message = f"{self.place}: only one column can hold the {self.declared[role].label}."
            raise self._question(message, role, names)
        for other, taken in self.roles.items():
            self.roles[other] = [name for name in taken if name not in names]
        self.roles[role] = names
        self.given.add(role)

    def assign(self, role: str, columns: Iterable[Column] | None = None, sure: bool = True) -> None:
        """Guess that these columns have the role. By default they are those of `best`.

        A role in `given` is left alone. Several columns make the role ambiguous, if it allows only
        one or if `sure` is false. `ask_if_ambiguous` then asks the user to choose.
        """
        if role in self.given:
            return
        self.drop(role)
        self.roles[role] = [each.name for each in (self.best(role) if columns is None else columns)]
        if not sure:
            self._unsure.add(role)

    def drop(self, *roles: str) -> None:
        """Take back the guess at these roles."""
        for role in set(roles) - self.given:
            self.roles[role] = []
            self._unsure.discard(role)

    def move(self, role: str, to: str) -> None:
        """Give the columns that were guessed for one role to another, if that is open."""
        if role not in self.given and self.is_open(to):
            self.assign(to, self.columns(role))
            self.drop(role)

    def ambiguity(self) -> InputError | None:
        """The question about the first role that has too many columns, if there is one."""
        for role in filter(self._is_ambiguous, self.roles):
            return self._which(role, self.columns(role), self.declared[role].optional)
        return None

    def ask_if_ambiguous(self) -> None:
        if question := self.ambiguity():
            raise question

    def require(self, role: str, choices: Sequence[Column] = ()) -> None:
        """If the role has no column, ask for one from these, or else from every free column."""
        if not self.has(role):
            raise self._which(role, choices or self.free())

    def offer(self, role: str, choices: Sequence[Column], why: str = "") -> None:
        """Ask whether one of these columns has a role that the file can do without."""
        if choices and self.is_open(role):
            raise self._which(role, choices, True, why)

    def _is_ambiguous(self, role: str) -> bool:
        return len(self.roles[role]) > 1 and (
            role in self._unsure or not self.declared[role].several
        )

    def _which(
        self, role: str, choices: Sequence[Column], optional: bool = False, why: str = ""
    ) -> InputError:
        """The question which column has a role, or a refusal if there is none to choose."""
        label, names = self.declared[role].label, [column.name for column in choices]
        if not names:
            has = (
                f"{self.place} has no column for the {label}; it has {listed(self.sheet.columns)}."
            )
            return InputError(f"{has} {self._needs}")
        message = f"{self.place}: which column holds the {label}? {why}".strip()
        return self._question(message, role, [*names, NONE] if optional else names)

    def _question(self, message: str, role: str, choices: list[str]) -> Question:
        message += f" Choose from {listed(choices, 12)}."
        return Question(
            message, hint="columns", key=role, choices=choices, sheet=self.sheet.grid.sheet
        )

    def _name_of(self, role: str, choice: object) -> str:
        """The column that a user means by a name, in any case, or by a number."""
        names, text = list(self.sheet.columns), str(choice)
        if choice in names:
            return text
        if alike := [name for name in names if fold(name) == fold(text)]:
            return alike[0]
        # "3", or "Age (column 3)".
        number = re.fullmatch(r"([1-9]\d{0,5})|.*\(column ([1-9]\d{0,5})\)", text)
        if number and (at := int(number[1] or number[2])) <= len(names):
            return names[at - 1]
        message = f'{self.place} has no column "{text}" for the {self.declared[role].label}.'
        raise self._question(message, role, names)


def highest_ranked(columns: Iterable[Column], rank: Callable[[str], int]) -> list[Column]:
    """The columns whose headers share the highest rank, if that is above 0."""
    ranks = {column: rank(column.name) for column in columns}
    return [column for column in ranks if 0 < ranks[column] == max(ranks.values())]


def unused_columns(place: str, may_hold: Mapping[str, str]) -> list[Notice]:
    """Return a list of one warning about the unread columns of the file `place`, or an empty one.

    `may_hold` maps each column's name to words for what it may contain.
    """
    if not may_hold:
        return []
    named = "; ".join(f'"{name[:60]}", which may hold {what}' for name, what in may_hold.items())
    text = f"Not used from {place}, though it could change the result: {named}."
    return [warning("columns-unused", text, columns=list(may_hold))]
