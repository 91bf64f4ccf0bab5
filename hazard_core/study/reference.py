"""The [reference] section of a study: the population or standard table that a fit follows.

A study is a TOML file of every choice behind a result, and a section is one of its tables. A small
portfolio is measured against its reference, and borrows its trend from it. The reference is given
with the keys of [data], such as `sample = "denmark"`, or as `file = "table.xml"`.

Hints tell the reader how to read a file, and the reader raises a `Question` when it needs one. A
`read` argument stands in for `Reference.read`, so that a caller can supply a cached version.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from hazard_core.errors import InputError
from hazard_core.models.settings import setting
from hazard_core.notices import refusal
from hazard_core.reading.questions import Question, asking_about
from hazard_core.reading.reference import STANDARD_ONLY, read_reference
from hazard_core.reading.standards.scales import read_scale
from hazard_core.standard import StandardTable
from hazard_core.study.base_table_keys import BASE_YEAR, SCALE_HINTS
from hazard_core.study.data import TABLE_HINTS, Data
from hazard_core.study.files import File
from hazard_core.study.section import file_setting, known_keys
from hazard_core.table import SEXES, MortalityTable

_BY_SEX = ("female_file", "male_file")
_OF_A_SCALE = ("scale", "female_scale", "male_scale", "base_year", "scale_hints")
_A_TABLE = "q or m by age, or by age and year, as CSV, Excel or XTbML."
_A_SCALE = "The yearly fall in q, which carries the table on from its base year."
Rates = MortalityTable | StandardTable


@dataclass(frozen=True)
class Reference(Data):
    """A reference population, given as `Data` is, or a standard table.

    `file` holds a standard table, or a population's deaths and exposure together. A `scale`
    projects a standard table from its `base_year`. Without a `sex`, the reference takes the data's.
    """

    heading: ClassVar[str] = "reference"
    sources: ClassVar[tuple[str, ...]] = ("sample", "deaths", "records", "saved", "file")
    hints_of_files: ClassVar = {**Data.hints_of_files, "file": "hints", "scale": "scale_hints"}

    file: File | None = file_setting("Standard table", _A_TABLE)
    female_file: File | None = file_setting("Table, female", _A_TABLE)
    male_file: File | None = file_setting("Table, male", _A_TABLE)
    scale: File | None = file_setting("Improvement scale", _A_SCALE)
    female_scale: File | None = file_setting("Scale, female", _A_SCALE)
    male_scale: File | None = file_setting("Scale, male", _A_SCALE)
    base_year: int | None = setting(None, BASE_YEAR)
    scale_hints: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        known_keys("reference.scale_hints", self.scale_hints, SCALE_HINTS)

    def check_complete(self) -> None:
        """Refuse keys that do not apply to this kind of reference, such as a population's scale."""
        super().check_complete()
        usable = set(vars(self)) - {"by", *_OF_A_SCALE}
        if self._in_files:
            usable = {"file", *_BY_SEX, "sex", "hints", *_OF_A_SCALE}
        for key in self.plain().keys() - usable:
            raise InputError(f"reference.{key} does not apply to this kind of reference.")

    @property
    def kind(self) -> str | None:
        """The kind of source: "standard" if it is given as a `file`, or else as for `Data`."""
        return "standard" if self._in_files else super().kind

    def read(self, sex: str) -> Rates:
        """Read the reference's rates for this sex, unless it sets a sex of its own."""
        sex = self.sex or sex
        if self.kind is None:
            finding = "The reference has no file yet."
            raise InputError(refusal("reference-lacks-file", finding, "Give one, or no reference."))
        if self.saved is not None:
            return self.open().saved[""]
        with asking_about("reference"):
            if not self._in_files:
                return replace(self, sex=sex).tables()[""]
            if (file := self.file_for("file", sex)) is None:
                whose = "both sexes together" if sex == "total" else f"{sex} lives"
                finding = f"The reference has no file for {whose}."
                advice = "Give one, or take the sexes apart."
                raise InputError(refusal("no-table-of-sex", finding, advice, sex=sex))
            rates = read_reference(file.source(), sex=sex, **self.hints)
        return self._projected(rates, sex)

    def for_groups(
        self, tables: Mapping[str, MortalityTable], read: Callable[[str], Rates] | None = None
    ) -> dict[str, Rates] | None:
        """The rates for each of these groups' tables, or None if all must share one reference.

        Groups have their own if they are the two sexes and the reference gives both, or if the
        reference was saved with a table for each.
        """
        if self.saved is not None:
            own = self.open().saved
            return {name: own[name] for name in tables} if set(tables) <= set(own) else None
        if self.sex or tuple(table.sex for table in tables.values()) != SEXES:
            return None
        try:
            return {name: (read or self.read)(table.sex) for name, table in tables.items()}
        except InputError as error:
            if not self._may_lack_the_sexes(error):
                raise
        # If the error had another cause, the caller meets it again on reading the sexes together.
        return None

    def for_lives(
        self, sexes: Sequence[str], read: Callable[[str], Rates] | None = None
    ) -> dict[str, Rates] | Rates:
        """The rates of each of `sexes`, or one set for all if the reference has none by sex."""
        read = read or self.read
        try:
            return {sex: read(sex) for sex in sexes} or read("total")
        except InputError as error:
            if self._may_lack_the_sexes(error):
                with suppress(InputError):
                    return read("total")
            raise

    def _may_lack_the_sexes(self, error: InputError) -> bool:
        """Whether the error may only mean that the reference does not give the sexes apart."""
        if self.files.keys() & {*_BY_SEX, "female_scale", "male_scale"}:
            return False
        return not isinstance(error, Question) or bool({"sex", "holds"} & {error.hint, error.key})

    @property
    def _hint_names(self) -> tuple[str, ...]:
        return (*TABLE_HINTS, *STANDARD_ONLY) if self._in_files else super()._hint_names

    @property
    def _in_files(self) -> bool:
        """Whether the reference is given by `file`, `female_file` or `male_file`."""
        return bool(self.file or self.female_file or self.male_file)

    def _projected(self, rates: Rates, sex: str) -> Rates:
        """The rates projected by the section's improvement scale, if it has one."""
        if not (self.scale or self.female_scale or self.male_scale):
            return rates
        if not isinstance(rates, StandardTable):
            raise InputError(
                "A scale goes with a standard table, and the reference is a population."
            )
        sex = rates.sex if sex == "total" else sex
        if (file := self.file_for("scale", sex)) is None:
            raise InputError(refusal("no-scale-of-sex", f"The reference has no {sex} scale."))
        with asking_about("reference-scale"):
            scale = read_scale(file.source(), sex=sex, **self.scale_hints)
        return rates.projected(scale, self.base_year)
