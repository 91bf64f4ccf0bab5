"""How a census, with its dates of entry and exit, serves as a study's book of annuitants."""

from __future__ import annotations

from dataclasses import replace

from hazard_core.errors import InputError
from hazard_core.members.records import Membership, Records
from hazard_core.notices import refusal
from hazard_core.reading.people.roles import BENEFIT_ROLES
from hazard_core.reading.people.statuses import DEFERRED, DEPENDANT, PAID
from hazard_core.reading.plan import TABLES
from hazard_core.samples import CENSUS_FILE, CENSUS_HINTS
from hazard_core.study.data import SEX_AND, Data
from hazard_core.study.files import File
from hazard_core.study.valuation_section import ValuationSection


def with_one_census(data: Data, terms: ValuationSection) -> tuple[Data, ValuationSection]:
    """Merge the book into the data if both name the same file, so that the file is read once.

    The census then takes the hints of both. A book whose hints lay the file out differently keeps
    its own reading.
    """
    book, hints = terms.book, dict(terms.book_hints)
    if book is None and not (terms.census and hints):
        return data, terms
    if book is not None:
        own_layout = "mapping" in hints or set(hints.get("columns", ())) - set(BENEFIT_ROLES)
        if terms.census or own_layout or not (data.records and _is_same(book, data.records)):
            return data, terms
        data = replace(
            data, records=replace(data.records, origin=data.records.origin or book.origin)
        )
        # Who died or left is for the census to say.
        said = hints.pop("statuses", {}).items()
        stages = {label: word for label, word in said if word in (PAID, DEFERRED, DEPENDANT)}
        hints |= {"statuses": stages} if stages else {}
        if "mapping" in data.hints:  # it was made for the history, while the book was guessed apart
            hints["open_roles"] = list(BENEFIT_ROLES)
    if data.records is None:
        raise InputError("valuation.book_hints need a book, or a file of lives as data.records.")
    tables = {k: {**hints[k], **data.hints[k]} for k in hints.keys() & data.hints.keys() & TABLES}
    return (
        replace(data, hints=hints | data.hints | tables),
        replace(terms, book=None, book_hints={}, census=True),
    )


def membership_of(data: Data, terms: ValuationSection, lives: Records | None) -> Membership:
    """The lives of the study's own census that form its book: the chosen sex, members and group."""
    if lives is None:
        finding = "The book is to be the census's, but the study's data are not individual lives."
        raise InputError(refusal("book-needs-census", finding, "Give a file as the book."))
    chosen = data.membership(lives)
    if terms.group is None or data.by is None:
        return chosen
    by, group = data.by, terms.group
    member, _, sex = group.rpartition(", ")
    if by.startswith(SEX_AND) and sex in chosen.records.sexes:
        return replace(
            chosen, sex=sex, members={**chosen.members, by.removeprefix(SEX_AND): member}
        )
    if group in chosen.records.sexes:
        return replace(chosen, sex=group)
    return replace(chosen, members={**chosen.members, by: group})


def census_as_a_file(data: Data, terms: ValuationSection, lives: Records) -> ValuationSection:
    """The valuation with the lives that `data` chooses named as a separate book.

    This lets a study that is fitted to other data value them.
    """
    chosen = data.membership(lives)
    members = dict(chosen.members)
    if chosen.sex != "total":
        sex = lives.labels.sexes(chosen.title)
        members[sex.name] = lives.labels.columns[sex.name].part(sex.rows_at(chosen.sex)).levels
    file = data.records or File.holding(CENSUS_FILE.name, CENSUS_FILE.read_bytes())
    hints = {**(data.hints if data.records else CENSUS_HINTS), "members": members}
    return replace(terms, census=True, book=file, book_hints=hints)


def _is_same(one: File, other: File) -> bool:
    return one.sha256 == other.sha256 if one.sha256 and other.sha256 else one.path == other.path
