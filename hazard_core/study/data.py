"""The [data] section of a study: what to read, whose lives to take, and which ages and years.

A study is a TOML file of every choice behind a result. A section is one of its tables, and each
field of `Data` is a key of this one:

    [data]
    deaths = "deaths.csv"
    population = "exposure.csv"
    members = { region = "North" }
    by = "sex"
    first_age = 60

A dimension is a column that classifies lives, such as region, and a member is one of its values.
`members` filters the lives, and `by` splits them into groups, each with a table of its own. Hints
tell the reader how to read a file, such as `sheet = "Deaths"`. A census has a row for each life.

A table is made in three stages: `open` reads the files, `whole` or `groups` chooses the lives, and
`shaped` cuts and bands the ages and years.
"""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Self

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.factors.census import FactorData
from hazard_core.members.loading import load_records
from hazard_core.members.records import Membership, Records
from hazard_core.members.selection import MAX_GROUPS
from hazard_core.models.settings import Setting, setting
from hazard_core.notices import refusal
from hazard_core.reading.plan import TIMINGS, Plan, as_list, hint_names
from hazard_core.reading.tables import open_tables
from hazard_core.samples import SAMPLES, sample, sample_groups
from hazard_core.simulation import simulate
from hazard_core.study.files import File
from hazard_core.study.opened_source import OpenedSource
from hazard_core.study.saved_fits import open_saved, save_parts
from hazard_core.study.section import (
    Keys,
    Section,
    choice_setting,
    file_setting,
    known_keys,
    naming_the_key,
)
from hazard_core.table import AT_RISK_CONVENTIONS, SEXES, Floats, MortalityTable

Tables = dict[str, MortalityTable]
SEX_AND = "sex and "
"""A prefix for `by`: "sex and region" makes a group of each sex in each region."""
TABLE_HINTS = hint_names("counts")
RECORD_HINTS = hint_names("lives")
# The keys that decide how the files are read.
SOURCE_KEYS = (
    "sample",
    "deaths",
    "population",
    "records",
    "saved",
    "hints",
    "deaths_hints",
    "population_hints",
)
# The value of `by` for saved tables, which no longer know the dimension that split them.
SAVED_GROUPS = "group"
POPULATION_DATES = {"start": "1 January", "mid": "Mid-year or person-years", "end": "31 December"}
_PAIR = "deaths", "population"
# The keys that `Data.shaped` applies.
_SHAPING = (
    "first_age",
    "last_age",
    "first_year",
    "last_year",
    "age_band",
    "year_band",
    "divide_by",
    "name",
)
_FORMATS = (
    "CSV, text, Excel, OpenDocument, Parquet, PC-Axis, JSON-stat, SDMX-CSV or Eurostat's TSV, also "
    "in a zip, as downloaded or typed."
)


def _end(label: str, about: str) -> Any:
    """Declare a key for the first or last age or year."""
    return setting(None, Setting(label, about, "whole", 0, limits.MAX_YEAR))


def _band(noun: str) -> Any:
    """Declare the key that merges ages or years into wider bands."""
    about = f"Add {noun}s up into wider bands, counted from the first {noun}."
    return setting(None, Setting(f"{noun.capitalize()} bands", about, "whole", 1, limits.MAX_YEAR))


@dataclass(frozen=True)
class Data(Section):
    """A source of deaths and exposure, and the choices that turn it into a table to fit.

    The source is one of `sample`, `deaths` (with `population`), `records` and `saved`. A range with
    no last age or year takes in whatever next year's files add.
    """

    heading: ClassVar[str] = "data"
    sources: ClassVar[tuple[str, ...]] = ("sample", "deaths", "records", "saved")
    hints_of_files: ClassVar = {
        "deaths": "deaths_hints",
        "population": "population_hints",
        "records": "hints",
        "saved": "hints",
    }

    sample: str | None = None
    deaths: File | None = file_setting(
        "Deaths", f"Deaths by age and year, alone or with the population. {_FORMATS}"
    )
    population: File | None = file_setting(
        "Population or exposure",
        "Head counts or person-years by age and year; leave it empty if the first file has both.",
    )
    records: File | None = file_setting(
        "Lives or policies", f"One row a life, with dates or with ages. {_FORMATS}"
    )
    sex: str | None = choice_setting(
        "Sex",
        "Whose lives to take; both deaths and exposure must be given by sex to choose.",
        ("total", *SEXES),
        None,
        titles={"total": "Both"},
    )
    by: str | None = setting(
        None,
        Setting(
            "Groups", "Fit the groups around their joint trend, so their forecasts stay together."
        ),
    )
    at_risk: str = choice_setting(
        "Exposed to risk",
        "Initial is central exposure plus half the deaths. Cumulative is everyone at this age and "
        "above, which reproduces Nieto-Barajas's Swiss study but does not give q.",
        AT_RISK_CONVENTIONS,
        "initial",
        titles={"initial": "Initial (gives q)", "cumulative": "Cumulative (Nieto-Barajas's)"},
    )
    population_at: str | None = setting(
        None,
        Setting(
            "Population counted on",
            "Counts on 1 January or 31 December are averaged over consecutive years.",
            "choice",
            titles={"": "As the file says", **POPULATION_DATES},
        ),
    )
    first_age: int | None = _end("From age", "The first age to fit.")
    last_age: int | None = _end("To age", "The last age to fit.")
    first_year: int | None = _end("From year", "The first year to fit.")
    last_year: int | None = _end("To year", "The last year to fit.")
    age_band: int | list[int] | None = _band("age")
    year_band: int | list[int] | None = _band("year")
    divide_by: float | None = setting(
        None,
        Setting(
            "Divide counts by",
            "Rates stay the same, and bands widen by its square root. Nieto-Barajas divides by 10.",
            least=1e-6,
            most=10**9,
        ),
    )
    name: str | None = setting(
        None, Setting("Name", "What charts, reports and downloads call this table.", "text")
    )
    members: dict[str, Any] = field(default_factory=dict)
    hints: dict[str, Any] = field(default_factory=dict)
    deaths_hints: dict[str, Any] = field(default_factory=dict)
    population_hints: dict[str, Any] = field(default_factory=dict)
    saved: File | None = file_setting("Saved tables", "The tables that a saved fit was made of.")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_choice("sample", SAMPLES)
        self.check_choice("population_at", TIMINGS)
        given = [key for key in self.sources if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"[{self.heading}] takes {given[0]} or {given[1]}, not both.")
        if self.records and self.at_risk != "initial":
            raise InputError("At risk can be cumulative for counts, but not for individual lives.")
        # Hints become the readers' keyword arguments. Only known names are let through, so that
        # none can smuggle in the path of another file.
        known_keys(f"{self.heading}.hints", self.hints, self._hint_names)
        for key in "deaths_hints", "population_hints":
            known_keys(f"{self.heading}.{key}", getattr(self, key), TABLE_HINTS)

    def check_complete(self) -> None:
        if self.population and not self.deaths:
            raise InputError(f"{self.heading}.population needs {self.heading}.deaths.")

    @classmethod
    def holding(cls, tables: Mapping[str, Any]) -> Self:
        """A source that embeds finished tables, for a saved fit whose files are gone.

        `tables` has the whole table under "", and each group's under its name.
        """
        whole, stream = tables[""], io.BytesIO()
        save_parts({"tables": tables}, stream, {})
        file = File.holding(f"{whole.name or 'saved'} tables.zip", stream.getvalue())
        if cls is not Data:
            return cls(saved=file)
        return cls(saved=file, sex=whole.sex, by=SAVED_GROUPS if len(tables) > 1 else None)

    @property
    def kind(self) -> str | None:
        """The kind of source: "sample", "counts", "lives" or "saved".

        It is None until there is one.
        """
        kinds = {"sample": self.sample, "lives": self.records, "saved": self.saved}
        kinds["counts"] = self.deaths or self.population
        return next((kind for kind, source in kinds.items() if source), None)

    @property
    def fingerprint(self) -> list[str]:
        """The sample's name or the files' digests, which tell one source from another."""
        return [
            self.sample or "",
            *sorted(file.sha256 or file.path for file in self.files.values()),
        ]

    @property
    def source(self) -> Data:
        """A copy with only the keys that decide how the files are read."""
        return Data(**{key: getattr(self, key) for key in SOURCE_KEYS})

    @property
    def unshaped(self) -> Self:
        """A copy that takes the same lives at every age and year, without bands or a divisor."""
        return self.but(**dict.fromkeys(_SHAPING), sex=self.sex or "total")

    def hints_for(self, key: str) -> Keys:
        """The hints for the file under `key`. Deaths and population also share `hints`."""
        return self.hints | super().hints_for(key) if key in _PAIR else super().hints_for(key)

    def with_hints(self, key: str, hints: Keys) -> Keys:
        """The changes to the keys that give the file under `key` exactly these hints.

        Hints that the deaths and population files shared become the other file's own.
        """
        if key not in _PAIR:
            return super().with_hints(key, hints)
        own = {name: hints if name == key else self.hints_for(name) for name in _PAIR}
        return {"hints": {}, **{f"{name}_hints": each for name, each in own.items()}}

    def groupings(self, opened: OpenedSource) -> list[str]:
        """The values that `by` can take for this source."""
        if opened.saved:
            return [SAVED_GROUPS] if len(opened.saved) > 1 else []
        by_sex = self.sex in (None, "total") and set(SEXES) <= set(opened.sexes)
        others = [name for name in opened.dimensions if name not in self.members]
        return ["sex", *others, *(SEX_AND + name for name in others)] if by_sex else others

    def within(self, opened: OpenedSource) -> Self:
        """A copy without any sex, member or grouping that `opened` lacks, as after a new file."""
        sex = self.sex if (self.sex or "total") in opened.sexes else opened.sexes[0]
        members = {
            name: chosen
            for name, chosen in self.members.items()
            if not isinstance(chosen, str) or chosen in opened.dimensions.get(name, [chosen])
        }
        data = self.but(sex=sex, members=members)
        return data if self.by in data.groupings(opened) else data.but(by=None)

    def truth(self, table: MortalityTable) -> Floats | None:
        """The simulated sample's true hazards over the table's ages, from its first period on.

        It is None for any other data, and for a table in wider bands.
        """
        if self.sample != "simulation" or not (table.age_bands.single and table.year_bands.single):
            return None
        # The simulation's ages and periods count from 1.
        return _simulated_hazards()[table.ages - 1, table.years[0] - 1 :]

    @property
    def has_lives(self) -> bool:
        """Whether the source has a row for each life, rather than counts."""
        return SAMPLES[self.sample].has_lives if self.sample else self.records is not None

    @classmethod
    def parse(cls, given: object) -> Self:
        """Build the section from a study's text, and check the values of its hints for counts."""
        data = super().parse(given)
        if data.deaths:
            for key in "hints", "deaths_hints", "population_hints":
                with naming_the_key(f"{cls.heading}.{key}"):
                    Plan.of("counts", getattr(data, key))
        return data

    @property
    def has_source(self) -> bool:
        return self.kind is not None

    @property
    def end(self) -> tuple[str, object] | None:
        """The name and value of the key that leaves later years out, or None if none does."""
        if self.last_year is not None:
            return f"{self.heading}.last_year", self.last_year
        return (f"{self.heading}.hints.end", self.hints["end"]) if self.hints.get("end") else None

    def open(self) -> OpenedSource:
        """Read the source's files."""
        if self.sample:
            return OpenedSource(sample=self.sample)
        if self.records:
            # Every life is read. The members are chosen later, when a table is made.
            hints = {name: hint for name, hint in self.hints.items() if name != "members"}
            return OpenedSource(records=load_records(self.records.source(), **hints))
        if self.saved:
            with open_saved(self.saved.source()) as file:
                return OpenedSource(saved=file.decoded(file.document["tables"]))
        if not (given := [key for key in _PAIR if key in self.files]):
            raise InputError(f"[{self.heading}] needs one of sample, deaths or records.")
        # One file alone must hold both measures, whichever key it stands under.
        first, *second = (self.files[key].source() for key in given)
        own = {
            f"{at}_hints": getattr(self, f"{key}_hints")
            for at, key in zip(_PAIR, given, strict=False)
        }
        return OpenedSource(
            files=open_tables(first, second[0] if second else None, **own, **self.hints)
        )

    def tables(self, opened: OpenedSource | None = None, *, most: int = MAX_GROUPS) -> Tables:
        """The tables to fit: each group's by its name or, with no groups, one under the key ""."""
        opened = opened or self.open()
        if self.by is None:
            return {"": self.shaped(self.whole(opened))}
        return {name: self.shaped(table, name) for name, table in self.groups(opened, most).items()}

    def whole(self, opened: OpenedSource) -> MortalityTable:
        """The table of the chosen lives, at every age and year."""
        if opened.saved:
            return opened.saved[""]
        if contents := opened.files or opened.records:
            return contents.table(**self._choices)
        return sample(str(opened.sample), sex=self.sex or "total", at_risk=self.at_risk)

    def groups(self, opened: OpenedSource, most: int = MAX_GROUPS) -> Tables:
        """The table of each member of `by`, at every age and year. More than `most` are refused."""
        if self.by is None:
            return {}
        if opened.saved:
            return {name: table for name, table in opened.saved.items() if name}
        contents, other = opened.files or opened.records, self.by.removeprefix(SEX_AND)
        # "sex and region" means both dimensions, unless the file has a column of that very name.
        if contents and other != self.by and self.by not in opened.dimensions:
            if self.sex not in (None, "total"):
                raise InputError(f'Groups by "{self.by}" need both sexes, not {self.sex} alone.')
            return {
                f"{name}, {sex}": table
                for sex in SEXES
                for name, table in replace(self, sex=sex, by=other).groups(opened, most).items()
            }
        if contents:
            return contents.groups(self.by, most=most, **self._choices)
        if self.by != "sex":
            raise InputError(f'A sample can be grouped by sex only, not by "{self.by}".')
        return sample_groups(str(opened.sample), at_risk=self.at_risk)

    def membership(self, lives: Records | None) -> Membership:
        """The census restricted to this section's choice of sex and members."""
        assert lives is not None
        return Membership(lives, self._choices["sex"], self._choices["members"])

    def census(self, lives: Records | None, factors: Sequence[str] = ()) -> FactorData:
        """The chosen lives, prepared for fitting these rating factors.

        A rating factor is a column by which mortality may differ. The dimension in `by` becomes one
        more factor.
        """
        if lives is None:
            finding = "Rating factors need individual lives, and these data are counts."
            raise InputError(refusal("factors-need-lives", finding))
        by = [self.by] if self.by else []
        if self.by and self.by.startswith(SEX_AND) and self.by not in lives.dimensions:
            by = ["sex", self.by.removeprefix(SEX_AND)]
        names = [*by, *factors]
        return FactorData.of(lives, names, self._choices["sex"], self._choices["members"])

    def shaped(self, table: MortalityTable, group: str | None = None) -> MortalityTable:
        """The table cut to the chosen ages and years, then banded, named and divided."""
        ages = _range(self.first_age, self.last_age, limits.MAX_AGE)
        years = _range(self.first_year, self.last_year, limits.MAX_YEAR)
        table = table.select(ages, years).regroup(self.age_band, self.year_band)
        if self.name:
            # The name reads like "Fund (region: North)". The table's title adds the sex itself.
            group = group and group.removesuffix(f", {table.sex}")
            chosen = self._choices["members"].items() if self.records else ()
            parts = [f"{name}: {' or '.join(map(str, as_list(own)))}" for name, own in chosen]
            parts += [group] if group and group != table.sex else []
            table = replace(table, name=f"{self.name} ({', '.join(parts)})" if parts else self.name)
        return table if self.divide_by is None else table.divided_by(self.divide_by)

    @property
    def _hint_names(self) -> tuple[str, ...]:
        """The hints that this kind of source accepts."""
        return RECORD_HINTS if self.records else TABLE_HINTS

    @property
    def _choices(self) -> Keys:
        """The keyword arguments that choose the lives when a table is made."""
        if self.records:
            told = self.hints.get("members") or {}
            if not isinstance(told, Mapping):
                raise InputError(f"{self.heading}.hints.members must be a table.")
            return {"sex": self.sex or "total", "members": {**told, **self.members}}
        counted = {"at_risk": self.at_risk, "population_at": self.population_at}
        return {"sex": self.sex or "total", "members": self.members, **counted}


def _range(first: int | None, last: int | None, most: int) -> tuple[int, int] | None:
    """The pair (first, last) with an unset end at 0 or `most`; None if both are unset."""
    return None if first is last is None else (first or 0, most if last is None else last)


@cache
def _simulated_hazards() -> Floats:
    return simulate().truth
