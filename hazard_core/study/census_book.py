"""Use a census as the book of annuitants that a study values.

A census is a file with a row for each life and its dates of entry and exit. A book is a list of
annuitants and their yearly amounts. One census can be both the experience that a study fits (its
[data] section) and the source of its book (its [valuation] section, called `terms` here).

Hints are settings that tell the reader how to read a file. A column's role is what it holds, such
as the amount. A member is one value of a column, such as "North" of the regions.
"""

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

    The census then takes the hints of both, and the data's win where they clash. A book whose hints
    lay the file out differently is still read separately.
    """
    book, hints = terms.book, dict(terms.book_hints)
    if book is None and not (terms.census and hints):
        return data, terms
    if book is not None:
        # A mapping gives the role of every column. Naming only the benefit columns is compatible.
        own_layout = "mapping" in hints or set(hints.get("columns", ())) - set(BENEFIT_ROLES)
        if terms.census or own_layout or not (data.records and _is_same(book, data.records)):
            return data, terms
        data = replace(
            data, records=replace(data.records, origin=data.records.origin or book.origin)
        )
        # Keep only the book's statuses that give a pension's stage. The census's own hints decide
        # who died or left.
        said = hints.pop("statuses", {}).items()
        stages = {label: word for label, word in said if word in (PAID, DEFERRED, DEPENDANT)}
        hints |= {"statuses": stages} if stages else {}
        # The data's mapping was made for the mortality experience and may omit the benefit columns,
        # so the reader is left free to guess those.
        if "mapping" in data.hints:
            hints["open_roles"] = list(BENEFIT_ROLES)
    if data.records is None:
        raise InputError("valuation.book_hints need a book, or a file of lives as data.records.")
    # Hints that are dictionaries, such as `columns`, are merged entry by entry.
    tables = {k: {**hints[k], **data.hints[k]} for k in hints.keys() & data.hints.keys() & TABLES}
    return (
        replace(data, hints=hints | data.hints | tables),
        replace(terms, book=None, book_hints={}, census=True),
    )


def membership_of(data: Data, terms: ValuationSection, lives: Records | None) -> Membership:
    """The lives of the study's own census that form its book: the chosen sex, members and group.

    A group is one of the parts that `data.by` splits the lives into. `terms.group` may name one.
    """
    if lives is None:
        finding = "The book is to be the census's, but the study's data are not individual lives."
        raise InputError(refusal("book-needs-census", finding, "Give a file as the book."))
    chosen = data.membership(lives)
    if terms.group is None or data.by is None:
        return chosen
    by, group = data.by, terms.group
    # With by = "sex and region", a group is named like "North, female".
    member, _, sex = group.rpartition(", ")
    if by.startswith(SEX_AND) and sex in chosen.records.sexes:
        return replace(
            chosen, sex=sex, members={**chosen.members, by.removeprefix(SEX_AND): member}
        )
    if group in chosen.records.sexes:
        return replace(chosen, sex=group)
    return replace(chosen, members={**chosen.members, by: group})


def census_as_a_file(data: Data, terms: ValuationSection, lives: Records) -> ValuationSection:
    """The [valuation] section with the census of `data` named as a separate book file.

    The book keeps the same choice of lives. This lets a study fitted to other data value them.
    """
    chosen = data.membership(lives)
    members = dict(chosen.members)
    if chosen.sex != "total":
        # A book has no key for the sex, so choose it by the file's own labels, such as "F".
        sex = lives.labels.sexes(chosen.title)
        members[sex.name] = lives.labels.columns[sex.name].part(sex.rows_at(chosen.sex)).levels
    file = data.records or File.holding(CENSUS_FILE.name, CENSUS_FILE.read_bytes())
    hints = {**(data.hints if data.records else CENSUS_HINTS), "members": members}
    return replace(terms, census=True, book=file, book_hints=hints)


def _is_same(one: File, other: File) -> bool:
    """Whether these are one file: by their digests if both are known, or else by their paths."""
    return one.sha256 == other.sha256 if one.sha256 and other.sha256 else one.path == other.path
