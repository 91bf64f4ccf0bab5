"""A study's data: what to read, whose lives to take, and how to shape them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.factors.census import Census
from hazard_core.members.loading import load_records
from hazard_core.members.records import Membership, Records
from hazard_core.members.selection import MAX_GROUPS
from hazard_core.notices import refusal
from hazard_core.reading.plan import TIMINGS, Plan, as_list, hint_names
from hazard_core.reading.tables import TableFiles, open_tables
from hazard_core.samples import SAMPLES, sample, sample_groups, sample_records
from hazard_core.study.files import File
from hazard_core.study.section import Section, Table, known_keys, naming
from hazard_core.table import AT_RISK_CONVENTIONS, MortalityTable

Tables = dict[str, MortalityTable]
SEXES = ("total", "female", "male")
SEX_AND = "sex and "
"""Before the name of a dimension in `by`, it makes a group of each sex of each member."""
TABLE_HINTS = hint_names("counts")
RECORD_HINTS = hint_names("lives")


@dataclass(frozen=True, eq=False)
class Opened:
    """A source that has been read once, for any number of tables."""

    sample: str | None = None
    files: TableFiles | None = None
    records: Records | None = None

    @property
    def lives(self) -> Records | None:
        """Those of a file, or of the sample that has them."""
        return sample_records() if self.sample and SAMPLES[self.sample].has_lives else self.records

    @property
    def sexes(self) -> list[str]:
        if self.files:
            return sorted(self._choices["sex"], key="total".__ne__) or ["total"]
        return self.records.sexes if self.records else list(SAMPLES[str(self.sample)].sexes)

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels by which lives can be picked or grouped, the sex aside."""
        if self.records:
            return {k: labels for k, labels in self.records.dimensions.items() if len(labels) > 1}
        return {name: list(labels) for name, labels in self._choices.items() if name != "sex"}

    @property
    def options(self) -> tuple[str, ...]:
        """Which of at_risk and population_at apply."""
        if self.files:
            return "at_risk", "population_at"
        return () if self.records or self.sample == "simulation" else ("at_risk",)

    @cached_property
    def _choices(self) -> dict[str, tuple[str, ...]]:
        return self.files.choices() if self.files else {}


@dataclass(frozen=True)
class Data(Section):
    """A range with no last age or year takes in whatever next year's files add."""

    heading: ClassVar[str] = "data"
    sources: ClassVar[tuple[str, ...]] = ("sample", "deaths", "records")
    bounds: ClassVar = {
        **dict.fromkeys(("first_age", "last_age"), (0, limits.MAX_YEAR)),
        **dict.fromkeys(("first_year", "last_year"), (0, limits.MAX_YEAR)),
        **dict.fromkeys(("age_band", "year_band"), (1, limits.MAX_YEAR)),
        "divide_by": (1e-6, 10**9),
    }

    sample: str | None = None
    deaths: File | None = None
    population: File | None = None
    records: File | None = None
    sex: str | None = None
    by: str | None = None
    at_risk: str = "initial"
    population_at: str | None = None
    first_age: int | None = None
    last_age: int | None = None
    first_year: int | None = None
    last_year: int | None = None
    age_band: int | list[int] | None = None
    year_band: int | list[int] | None = None
    divide_by: float | None = None
    name: str | None = None
    members: dict[str, Any] = field(default_factory=dict)
    hints: dict[str, Any] = field(default_factory=dict)
    deaths_hints: dict[str, Any] = field(default_factory=dict)
    population_hints: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        choices = {"sample": SAMPLES, "sex": SEXES, "at_risk": AT_RISK_CONVENTIONS}
        for key, allowed in {**choices, "population_at": TIMINGS}.items():
            self.check_choice(key, allowed)
        given = [key for key in self.sources if vars(self)[key] is not None]
        if len(given) > 1:
            raise InputError(f"[{self.heading}] takes {given[0]} or {given[1]}, not both.")
        if self.population and not self.deaths:
            raise InputError(f"{self.heading}.population needs {self.heading}.deaths.")
        if self.records and self.at_risk != "initial":
            raise InputError("At risk can be cumulative for counts, but not for individual lives.")
        # Hints go to the readers as arguments, so none may pass for a path.
        known_keys(f"{self.heading}.hints", self.hints, self._hint_names)
        for key in "deaths_hints", "population_hints":
            known_keys(f"{self.heading}.{key}", vars(self)[key], TABLE_HINTS)

    @property
    def has_lives(self) -> bool:
        return SAMPLES[self.sample].has_lives if self.sample else self.records is not None

    @classmethod
    def parse(cls, given: object) -> Self:
        data = super().parse(given)
        for key in ("hints", "deaths_hints", "population_hints") * bool(data.deaths):
            with naming(f"{cls.heading}.{key}"):
                Plan.of("counts", vars(data)[key])
        return data

    @property
    def has_source(self) -> bool:
        return any(vars(self)[key] is not None for key in self.sources)

    @property
    def end(self) -> tuple[str, object] | None:
        """The key that leaves later years out, and its value."""
        if self.last_year is not None:
            return f"{self.heading}.last_year", self.last_year
        return (f"{self.heading}.hints.end", self.hints["end"]) if self.hints.get("end") else None

    def open(self) -> Opened:
        if self.sample:
            return Opened(sample=self.sample)
        if self.records:
            hints = {name: hint for name, hint in self.hints.items() if name != "members"}
            return Opened(records=load_records(self.records.source(), **hints))
        if not self.deaths:
            raise InputError(f"[{self.heading}] needs one of {', '.join(self.sources)}.")
        population = self.population.source() if self.population else None
        own: Table = {"deaths_hints": self.deaths_hints, "population_hints": self.population_hints}
        return Opened(files=open_tables(self.deaths.source(), population, **own, **self.hints))

    def tables(self, opened: Opened | None = None, *, most: int = MAX_GROUPS) -> Tables:
        """Each group's table by its name, or the one table by "", ready to fit."""
        opened = opened or self.open()
        if self.by is None:
            return {"": self.shaped(self.whole(opened))}
        return {name: self.shaped(table, name) for name, table in self.groups(opened, most).items()}

    def whole(self, opened: Opened) -> MortalityTable:
        """The chosen lives, at every age and year."""
        if contents := opened.files or opened.records:
            return contents.table(**self._choices)
        return sample(str(opened.sample), sex=self.sex or "total", at_risk=self.at_risk)

    def groups(self, opened: Opened, most: int = MAX_GROUPS) -> Tables:
        """The same for each member of `by`, of which there may be `most`."""
        if self.by is None:
            return {}
        contents, other = opened.files or opened.records, self.by.removeprefix(SEX_AND)
        if contents and other != self.by and self.by not in opened.dimensions:
            if self.sex not in (None, "total"):
                raise InputError(f'Groups by "{self.by}" need both sexes, not {self.sex} alone.')
            return {
                f"{name}, {sex}": table
                for sex in SEXES[1:]
                for name, table in replace(self, sex=sex, by=other).groups(opened, most).items()
            }
        if contents:
            return contents.groups(self.by, most=most, **self._choices)
        if self.by != "sex":
            raise InputError(f'A sample can be grouped by sex only, not by "{self.by}".')
        return sample_groups(str(opened.sample), at_risk=self.at_risk)

    def membership(self, lives: Records | None) -> Membership:
        """The chosen sex and members of these lives."""
        assert lives is not None
        return Membership(lives, self._choices["sex"], self._choices["members"])

    def census(self, lives: Records | None, factors: Sequence[str] = ()) -> Census:
        """The chosen lives with these factors. What they are grouped `by` is one more."""
        if lives is None:
            finding = "Rating factors need individual lives, and these data are counts."
            raise InputError(refusal("factors-need-lives", finding))
        by = [self.by] if self.by else []
        if self.by and self.by.startswith(SEX_AND) and self.by not in lives.dimensions:
            by = ["sex", self.by.removeprefix(SEX_AND)]
        names = [*by, *factors]
        return Census.of(lives, names, self._choices["sex"], self._choices["members"])

    def shaped(self, table: MortalityTable, group: str | None = None) -> MortalityTable:
        ages = _range(self.first_age, self.last_age, limits.MAX_AGE)
        years = _range(self.first_year, self.last_year, limits.MAX_YEAR)
        table = table.select(ages, years).regroup(self.age_band, self.year_band)
        if self.name:
            group = group and group.removesuffix(f", {table.sex}")
            chosen = self._choices["members"].items() if self.records else ()
            parts = [f"{name}: {' or '.join(map(str, as_list(own)))}" for name, own in chosen]
            parts += [group] if group and group != table.sex else []
            table = replace(table, name=f"{self.name} ({', '.join(parts)})" if parts else self.name)
        return table if self.divide_by is None else table.divided_by(self.divide_by)

    @property
    def _hint_names(self) -> tuple[str, ...]:
        return RECORD_HINTS if self.records else TABLE_HINTS

    @property
    def _choices(self) -> Table:
        if self.records:
            told = self.hints.get("members") or {}
            if not isinstance(told, Mapping):
                raise InputError(f"{self.heading}.hints.members must be a table.")
            return {"sex": self.sex or "total", "members": {**told, **self.members}}
        counted = {"at_risk": self.at_risk, "population_at": self.population_at}
        return {"sex": self.sex or "total", "members": self.members, **counted}


def _range(first: int | None, last: int | None, most: int) -> tuple[int, int] | None:
    return None if first is last is None else (first or 0, most if last is None else last)
