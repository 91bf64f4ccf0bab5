"""The columns that a file of lives can have, and the form that they put it in."""

from enum import Enum
from functools import partial

from hazard_core.reading.lives import names, statuses
from hazard_core.reading.lives.ages import AGE_BASES, bases_of
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.roles import NONE, OF_ANOTHER, PLAIN, ColumnRole, Roles, sex_role
from hazard_core.reading.words import Vocabulary, fold

__all__ = ["DATES", "DECLARED", "NONE", "ROLES", "Form", "form_of"]
_ASSURED = Vocabulary(
    "sum assured, sum insured, face value, versicherungssumme, capital assuré, capital asegurado, "
    "suma asegurada, capitale assicurato"
)
_OF_A_CLAIM = Vocabulary("claim*, band, group, class, category")


def _role(name: str, label: str, *kinds: Kind, several: bool = False) -> ColumnRole:
    rank = partial(names.rank, role=name)
    return ColumnRole(name, label, rank=rank, kinds=kinds or tuple(Kind), several=several)


def _amount_rank(name: str) -> int:
    """As in a book, and a sum assured too; but not what a death paid, or another life's."""
    text = fold(name)
    if OF_ANOTHER.search(text) or _OF_A_CLAIM.search(text):
        return 0
    return PLAIN if _ASSURED.search(text) else amounts.rank(name)


DECLARED = (
    _role("birth", "date of birth"),
    _role("entry", "date of entry"),
    _role("exit", "date of exit", several=True),
    _role("death", "date of death"),
    _role("status_date", "date of the status"),
    _role("entry_age", "age at entry", Kind.AGES, Kind.NUMBERS),
    _role("exit_age", "age at exit", Kind.AGES, Kind.NUMBERS),
    _role("death_age", "age at death", Kind.AGES, Kind.NUMBERS),
    _role("duration", "follow-up time", *FIGURES),
    _role("death_time", "time from entry to death", *FIGURES),
    _role("delay", "time at which the row starts", *FIGURES),
    _role("age", "age in the row's year", Kind.AGES),
    _role("exposure", "exposure in the row's year", *FIGURES),
    _role("period", "period", *FIGURES, Kind.WORDS),
    ColumnRole(
        "status",
        "status",
        labelled=True,
        values=tuple(statuses.MEANT),
        rank=partial(names.rank, role="status"),
        understood=statuses.in_words,
    ),
    sex_role(partial(names.rank, role="sex")),
    _role("count", "number of lives", *FIGURES),
    ColumnRole(
        "age_basis",
        "age basis",
        labelled=True,
        values=tuple(AGE_BASES),
        rank=partial(names.rank, role="age_basis"),
        understood=lambda _name, labels: bases_of(labels),
    ),
    _role("id", "identifier"),
    ColumnRole("amount", "amount", rank=_amount_rank, kinds=(*FIGURES, Kind.WORDS), scaled=True),
)
ROLES = {role.name: role.label for role in DECLARED}
DATES = ("birth", "entry", "exit", "death", "status_date")
ENDS_BY_AGE = ("exit_age", "death_age", "duration", "death_time")
_ALWAYS = ("period", "status", "sex", "count", "age_basis", "id", "amount")


class Form(Enum):
    """Each form's value is the roles that it reads."""

    CENSUS = (*DATES, "entry_age", *_ALWAYS)
    AGES = ("birth", "entry", "exit", "death", "entry_age", *ENDS_BY_AGE, "delay", *_ALWAYS)
    YEARS = ("age", "exposure", "birth", *_ALWAYS)


def form_of(roles: Roles) -> Form:
    if "age" in roles or "exposure" in roles:
        return Form.YEARS
    return Form.AGES if any(role in roles for role in ENDS_BY_AGE) else Form.CENSUS
