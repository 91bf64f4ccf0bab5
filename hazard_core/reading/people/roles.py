"""The roles that a column can have in a file of lives, and the layouts (forms) of a census.

A census gives each life's entry and exit. A role is what a column holds, such as the date of birth.
`HISTORY` has the roles that say when a life was observed, and `BENEFITS` those that say what it is
paid. A column's labels are its distinct texts.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from functools import partial

from hazard_core.reading.people import amounts, statuses
from hazard_core.reading.people.headers import DATES, rank
from hazard_core.reading.people.units import AGE_BASES, basis_in
from hazard_core.reading.rows.columns import NUMERIC, Kind
from hazard_core.reading.rows.roles import AssignedColumns, ColumnRole
from hazard_core.reading.words import parse_sexes
from hazard_core.table import SEXES

# The kinds of cell that a column may have, to be guessed for a role.
_ANY, _AGES = tuple(Kind), (Kind.AGES, Kind.NUMBERS)
_DAYS, _WRITTEN = (Kind.DATES, Kind.YEARS, Kind.NUMBERS), (*NUMERIC, Kind.WORDS)
# The roles for which "none" is not offered when several columns compete.
_ESSENTIAL = (*DATES[:3], "entry_age", "exit_age", "duration", "age", "period", "status", "amount")
# By role, the setting in which a user says what the column's labels mean.
_LABEL_HINTS = {"status": "statuses", "frequency": "frequencies"}


def sexes_of(name: str, labels: list[str]) -> list[str]:
    """Each label of a column as one of `SEXES`, or ""."""
    return [sex if sex in SEXES else "" for sex in map(str, parse_sexes(labels, name))]


def _role(
    name: str,
    label: str,
    kinds: tuple[Kind, ...] = _ANY,
    values: Iterable[str] = (),
    interpret: Callable[[str, list[str]], Sequence[str]] | None = None,
) -> ColumnRole:
    """Declare a role, which messages call `label`.

    `values` are the meanings that the column's texts can be given. `interpret` guesses one for each
    text, from the header and the texts.
    """
    return ColumnRole(
        name,
        label,
        bool(values),
        tuple(values),
        partial(rank, role=name),
        kinds,
        several=name in ("exit", "amount_part", "member_type"),
        optional=name not in _ESSENTIAL,
        interpret=interpret,
        label_hint=_LABEL_HINTS.get(name, ""),
        scaled="amount" in name,
    )


HISTORY = (
    _role("birth", "date of birth"),
    _role("entry", "date of entry"),
    _role("exit", "date of exit"),
    _role("death", "date of death"),
    _role("status_date", "date of the status"),
    _role("entry_age", "age at entry", _AGES),
    _role("exit_age", "age at exit", _AGES),
    _role("death_age", "age at death", _AGES),
    _role("duration", "follow-up time", NUMERIC),
    _role("death_time", "time from entry to death", NUMERIC),
    _role("delay", "time at which the row starts", NUMERIC),
    _role("age", "age"),
    _role("exposure", "exposure in the row's year", NUMERIC),
    _role("period", "period", _WRITTEN),
    _role("status", "status", _ANY, list(statuses.ANSWERS)[:4], statuses.statuses_in_words),
    _role("sex", "sex", _ANY, (*SEXES, "unknown"), sexes_of),
    _role("count", "number of lives", NUMERIC),
    _role("age_basis", "age basis", _ANY, AGE_BASES, lambda _, labels: [*map(basis_in, labels)]),
    _role("id", "identifier"),
)
BENEFITS = (
    _role("amount", "amount", (*_WRITTEN, Kind.EMPTY)),
    _role("amount_part", "further part of the amount"),
    _role("frequency", "frequency of payment", _ANY, amounts.PAYMENTS, amounts.frequencies_of),
    _role("member_type", "kind of member", _ANY, statuses.STATES[:3], statuses.states_of),
    _role("starts_at", "age at which payment starts", (Kind.AGES,)),
    _role("starts_on", "date on which payment starts", _DAYS),
    _role("guarantee", "years of guarantee left", _WRITTEN),
    _role("indexation", "yearly increase", _WRITTEN, ("0%", "2%", "2.5%", "3%", "5%")),
    _role("spouse_share", "spouse's share"),
    _role("spouse_amount", "spouse's amount", _WRITTEN),
    _role("spouse_age", "spouse's age", (Kind.AGES,)),
    _role("spouse_birth", "spouse's date of birth", _DAYS),
    _role("spouse_sex", "spouse's sex", _ANY, (*SEXES, "unknown"), sexes_of),
)
IN_FORCE_FOR = _role("in_force_for", "time since purchase", _AGES)
ROLES = {role.name: role for role in (*HISTORY, *BENEFITS, IN_FORCE_FOR)}
BENEFIT_ROLES = tuple(role.name for role in BENEFITS)

ENDS_BY_AGE = ("exit_age", "death_age", "duration", "death_time")
"""The roles that end a life's exposure at an age or after a time, and not on a date."""
_ALWAYS = ("period", "status", "sex", "count", "age_basis", "id", *BENEFIT_ROLES)


class Form(Enum):
    """How a census gives each life's history. A form's value is the roles that it reads."""

    DATES = (*DATES, "entry_age", *_ALWAYS)
    """Dates of birth, entry and exit."""
    AGES = ("birth", "entry", "exit", "death", "entry_age", *ENDS_BY_AGE, "delay", *_ALWAYS)
    """Ages at entry and exit, or an age and a follow-up time."""
    YEARS = ("age", "exposure", "birth", *_ALWAYS)
    """One row for each year of a life."""


def form_of(census: AssignedColumns) -> Form:
    """The form that a census's roles put it in."""
    if census.has("age", "exposure"):
        return Form.YEARS
    return Form.AGES if census.has(*ENDS_BY_AGE) else Form.DATES
