"""`Plan`: every setting needed to read one file, as typed data.

Each field is one decision, such as the decimal mark. A field that is None, or an empty dictionary,
is not yet decided. Hints are the decisions that the user gives, such as `sheet="Deaths"`, and the
code in `reading/guess/` fills in the rest. Rows and columns count from 1.

A reader is the code for one kind of file: "counts" by age and year, "lives" (a census), a "book" of
pensions or a yield "curve". A role is what a column holds, such as "age". A member is one value of
a dimension, such as "North" of the regions. A "table" field is a dictionary, as in TOML.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, Literal, get_args

from msgspec import Meta

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.reading import schema
from hazard_core.reading.mapping import FileMapping
from hazard_core.reading.questions import listed
from hazard_core.reading.size_limits import MAX_ROWS

Timing = Literal["start", "mid", "end"]
TIMINGS: tuple[str, ...] = get_args(Timing)
DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
ALL_MEMBERS = "*"
"""In `totals`: the members of the dimension add up to its total."""

Name = str | int | float | bool
WholeAge = Annotated[int, Meta(ge=0, le=limits.MAX_AGE)]
Year = Annotated[int, Meta(ge=0, le=limits.MAX_YEAR)]
Factor = Annotated[float, Meta(ge=1e-6, le=1e9)]
Unprinted = Literal["zero", "missing"]

_ANY = "counts lives book curve"
_PEOPLE = "lives book"


def _decision(readers: str, about: str, metavar: str = "", table: bool = False) -> Any:
    """Declares a field, and the readers that take it. A `metavar` gives it a command-line flag."""
    metadata = {"readers": readers.split(), "about": about, "metavar": metavar}
    if table:
        return field(default_factory=dict, metadata=metadata)
    return field(default=None, metadata=metadata)


@dataclass(frozen=True)
class Plan:
    """How to read one file. Set its fields through `edited`, which checks the values."""

    # The cells
    encoding: str | None = _decision(_ANY, "the text encoding, such as cp1250", "NAME")
    separator: str | None = _decision(_ANY, "the character between cells", "MARK")
    decimal: Literal[".", ","] | None = _decision(
        "counts lives book", "the decimal mark, . or ,", "MARK"
    )

    # The layout. `mapping` holds all of it, and the fields before it are short edits of that.
    sheet: str | None = _decision(
        _ANY, "a sheet or zip member, or words that several of them share", "NAME"
    )
    header: Annotated[int, Meta(ge=0, le=MAX_ROWS)] | None = _decision(
        _ANY, "the number of the last header row; 0 for none", "ROW"
    )
    columns: Mapping[str, Name | list[Name] | None] = _decision(
        _ANY,
        "a column by header or number, such as age=2; year=0 for years across",
        "ROLE=NAME",
        table=True,
    )
    holds: str | None = _decision(
        "counts", "what a file holds but does not say, such as 'female deaths 2019'", "WORDS"
    )
    age_labels: Mapping[str, str | int] = _decision(
        "counts", "the ages that a label stands for, such as 42=40-44", "LABEL=AGES", table=True
    )
    mapping: FileMapping | None = _decision(_ANY, "the role of each row and column")
    open_roles: list[str] | None = _decision(
        "lives", "the roles that are still guessed if the mapping gives them no column"
    )

    # Which figures or lives are taken
    members: Mapping[str, Name | Sequence[Name] | None] = _decision(
        "counts lives", "keep this member, such as region=North", "DIMENSION=NAME", table=True
    )
    totals: Mapping[str, str] = _decision(
        "counts",
        "the member that is a dimension's total, or * if its members add up to that",
        "DIMENSION=NAME",
        table=True,
    )
    sheets: list[str] | None = _decision("counts", "the full names of all the sheets to read")
    years: tuple[Year, Year] | None = _decision("counts", "the first and last year to read")
    dates: list[str] | None = _decision(
        "counts", "of several dates in a year, the first of these; with none, all are added"
    )

    # What the figures of a table mean
    scale: Factor | None = _decision(
        "counts", "multiply the file's figures, as by 1000 for thousands", "K"
    )
    rates_per: Factor | None = _decision(
        "counts", "the deaths are given as central rates per so many person-years", "K"
    )
    timing: Literal["start", "mid", "end", "exposure", "initial", "mixed", ""] | None = _decision(
        "counts", "when in the year the population is counted, or which exposure it is"
    )
    dash: Unprinted | None = _decision("counts", "what a dash is: zero or missing", "WORD")
    blank: Unprinted | None = _decision(
        "counts", "what a blank or absent cell is: zero or missing", "WORD"
    )
    gaps: Mapping[int, list[int]] = _decision(
        "counts", "by year, the ages at which a dash or blank is missing all the same", table=True
    )
    subtotals: list[str] | None = _decision("counts", "the age bands that only sum finer ages")
    last_age: Literal["open", "closed"] | None = _decision(
        "counts", "whether a last age with no + holds everyone older: open or closed", "WORD"
    )
    open_ages: dict[int, WholeAge] | None = _decision(
        "counts", "by year, an earlier age that holds everyone older"
    )
    period_years: Annotated[int, Meta(ge=1, le=100)] | None = _decision(
        "counts", "the length of the period that each printed year starts", "N"
    )
    age_basis: Literal["last", "nearest", "next", "exact", "reached"] | None = _decision(
        "counts lives",
        "whole ages are by last, nearest or next birthday, exact, or reached in the year",
        "BASIS",
    )

    # People
    start: str | int | None = _decision("lives", "the study's first day or year")
    end: str | int | None = _decision("lives", "the study's last day or year")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _decision(
        _PEOPLE, "dmy, mdy or ymd, where the dates do not show it"
    )
    statuses: Mapping[str, str] = _decision(_PEOPLE, "what each status means", table=True)
    age_unit: str | None = _decision("lives", "of the ages: years, months, weeks or days")
    time_unit: str | None = _decision("lives", "of a follow-up time or an exposure")
    paid_as: str | None = _decision(_PEOPLE, "the period that one amount is for")
    frequencies: Mapping[str, str] = _decision(
        _PEOPLE, "what each label of frequency means", table=True
    )
    amount_of: str | None = _decision(_PEOPLE, "whether an amount is one life's or its row's")
    retirement_age: float | None = _decision(_PEOPLE, "the age at which deferred pensions start")

    # Yield curves
    unit: Literal["percent", "share", "basis points"] | None = _decision("curve", "of the rates")
    term_unit: Literal["years", "months", "weeks", "days"] | None = _decision(
        "curve", "of the terms"
    )

    @classmethod
    def of(cls, reader: str, *layers: Mapping[str, Any] | None) -> Plan:
        """A plan from dictionaries of this reader's hints, of which the later ones prevail."""
        plan, known = cls(), hint_names(reader)
        for layer in layers:
            if not isinstance(layer, Mapping | None):
                raise InputError(f"Give hints as a dictionary, not {layer!r:.60}.")
            if strange := [name for name in layer or {} if name not in known]:
                raise InputError(f'There is no hint "{strange[0]}". There are {listed(known, 40)}.')
            plan = plan.edited(layer or {})
        return plan

    def edited(self, hints: Mapping[str, Any]) -> Plan:
        """A copy with these hints checked and set. Dictionaries are merged by key."""
        given = {name: _as_given(name, value) for name, value in hints.items() if value is not None}
        mapping = given.pop("mapping", None)
        checked = schema.converted(given, Plan, "", "bad-hint")
        changes = {name: getattr(checked, name) for name in given}
        for name in changes.keys() & TABLES:
            changes[name] = {**getattr(self, name), **changes[name]}
        if mapping is not None:
            changes["mapping"] = FileMapping.parse(mapping)
        return replace(self, **changes)

    def over(self, other: Plan) -> Plan:
        """This plan, filled in from `other` wherever it has not decided."""
        own = {name: value for name in DECISIONS if (value := getattr(self, name)) is not None}
        return replace(other, **own | {name: getattr(other, name) | own[name] for name in TABLES})

    def also_holding(self, words: object) -> str:
        """The hint `holds` with `words` added, so that an earlier answer of the user's is kept."""
        return f"{self.holds or ''} {words}".strip()

    def plain(self) -> dict[str, Any]:
        """The decisions made, as hints that a reader takes and that TOML or JSON can hold."""
        return schema.set_fields(self)


DECISIONS = {each.name: each.metadata for each in fields(Plan)}
"""By field: its `readers`, what it is `about`, and the `metavar` of its flag if it has one."""
TABLES = frozenset(each.name for each in fields(Plan) if each.default is not None)
_TEXTS = frozenset(each.name for each in fields(Plan) if each.type == "str | None")


def hint_names(reader: str) -> tuple[str, ...]:
    """The hints of the reader of "counts", "lives", a "book" or a "curve"."""
    return tuple(name for name, decision in DECISIONS.items() if reader in decision["readers"])


def as_list(value: Any) -> list[Any]:
    """A hint that may be one value or several, as a list."""
    return list(value) if isinstance(value, list | tuple | set | range) else [value]


def _as_given(name: str, value: Any) -> Any:
    """A hint as plain data: a sheet's number as text, a date as text, a set as a list."""
    if name == "mapping":
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value) if name in _TEXTS else schema.plain(value)
