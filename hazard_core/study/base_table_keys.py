"""The keys of a study's [valuation] section that name a base table and adjust it.

A study is a TOML file of every choice behind a result; a section is one of its tables, and a key is
one entry. A base table is a published table of q on which a valuation can be made, beside a fitted
model or without one:

    [valuation]
    male_standard = "male.xml"
    male_scale = "improvement.xml"
    multiplier = 0.95

Hints are keyword arguments that tell a file's reader how to read it, such as `sheet="Rates"`.
`ValuationKeys` inherits these keys and adds the rest of the section's.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.named_rates import MULTIPLIERS
from hazard_core.errors import InputError
from hazard_core.limits import LAST_AGE
from hazard_core.models.settings import Setting, setting
from hazard_core.notices import refusal
from hazard_core.reading.questions import asking_about
from hazard_core.reading.standards.base_tables import read_standard
from hazard_core.reading.standards.scales import read_scale
from hazard_core.scale import ImprovementScale
from hazard_core.standard import StandardTable
from hazard_core.study.files import File
from hazard_core.study.section import Section, file_setting, known_keys
from hazard_core.table import SEXES

# The hints that the readers of base tables and of scales both take.
_OF_A_FILE = ("series", "per", "sheet", "decimal", "encoding", "separator", "header", "columns")
STANDARD_HINTS = (*_OF_A_FILE, "kind", "age_basis", "select_by")
SCALE_HINTS = (*_OF_A_FILE, "improvement")
Read = TypeVar("Read")
BASE_YEAR = Setting(
    "Base year",
    "The year of the table's rates, if its file does not state it.",
    "whole",
    1600,
    2500,
    blank="As stated",
    group="base table",
)


def _table(sex: str) -> Any:
    """Declare the key of a base table's file, for one sex or, with "", for everybody."""
    label = f"Standard table, {sex}" if sex else "Standard table"
    return file_setting(
        label, "A published table of q by age, as XTbML, CSV or Excel.", "base table files"
    )


def _scale(sex: str) -> Any:
    """Declare the key of an improvement scale's file, for one sex or, with "", for everybody."""
    label = f"Improvement scale, {sex}" if sex else "Improvement scale"
    # Not --scale, which gives the unit of a file's counts.
    flag = f"--{sex}-improvement-scale" if sex else "--improvement-scale"
    about = "The yearly fall in the table's q, by age or by age and year. Optional."
    return file_setting(label, about, "base table files", flag)


class TableAndScale(NamedTuple):
    """One sex's base table, with its improvement scale if it has one."""

    standard: StandardTable
    scale: ImprovementScale | None


@dataclass(frozen=True, kw_only=True)
class BaseTableKeys(Section):
    """A base table and scale for everybody or for each sex, and how they are adjusted."""

    heading: ClassVar[str] = "valuation"

    hints_of_files: ClassVar = {"standard": "standard_hints", "scale": "scale_hints"}

    standard: File | None = _table("")
    female_standard: File | None = _table("female")
    male_standard: File | None = _table("male")
    scale: File | None = _scale("")
    female_scale: File | None = _scale("female")
    male_scale: File | None = _scale("male")
    multiplier: float = setting(
        1.0,
        Setting(
            "Share of the table",
            "Every q of the table is multiplied by this.",
            "share",
            *MULTIPLIERS,
            group="base table",
        ),
    )
    base_year: int | None = setting(None, BASE_YEAR)
    selected_at: int | None = setting(
        None,
        Setting(
            "Selected at",
            "Use the select rates of this age.",
            "whole",
            0,
            LAST_AGE,
            group="select rates",
        ),
    )
    standard_hints: dict[str, Any] = field(default_factory=dict)
    scale_hints: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        known_keys(f"{self.heading}.standard_hints", self.standard_hints, STANDARD_HINTS)
        known_keys(f"{self.heading}.scale_hints", self.scale_hints, SCALE_HINTS)

    def check_complete(self) -> None:
        """Refuse a scale, a multiplier or any other of these keys if there is no base table."""
        if not self.has_base_table:
            for key in BaseTableKeys.key_types().keys() & self.plain().keys():
                raise InputError(f"{self.heading}.{key} needs a standard table to go with it.")

    @property
    def has_base_table(self) -> bool:
        return bool(self.standard or self.female_standard or self.male_standard)

    def without_base_table(self) -> Self:
        """A copy with all of these keys back at their defaults."""
        return replace(self, **vars(BaseTableKeys()))

    def read_published(self, sexes: Sequence[str]) -> dict[str, TableAndScale]:
        """Read the base table and scale of each of `sexes`, which is ["total"] if it is unknown."""
        # If the only table is of one sex, lives of unknown sex are valued on it.
        apart = [sex for sex in SEXES if f"{sex}_standard" in self.files]
        if not self.standard and list(sexes) == ["total"] and len(apart) == 1:
            sexes = apart
        found = {}
        for sex in sexes:
            standard = self._read("standard", sex, read_standard)
            if standard is None:
                whose = "lives of no stated sex" if sex == "total" else f"{sex} lives"
                finding = f"There is no base table for {whose}."
                advice = "Give one for everybody, or one for each sex and the sex of each life."
                raise InputError(refusal("no-table-of-sex", finding, advice, sex=sex))
            # A table that states its sex takes the scale of that sex.
            of = standard.sex if sex == "total" else sex
            found[sex] = TableAndScale(standard, self._read("scale", of, read_scale))
        if len({each.scale is None for each in found.values()}) > 1:
            finding = "There is an improvement scale for one sex only."
            raise InputError(refusal("no-scale-of-sex", finding, "Give the other's too."))
        return found

    def base_table_rates(
        self, published: Mapping[str, TableAndScale], multiplier: float | None = None
    ) -> Basis | dict[str, Basis]:
        """The mortality to value on: one `Basis`, or one for each sex if there are several.

        `published` comes from `read_published`. A `multiplier` overrides the study's own.
        """
        with asking_about("standard"):
            bases = {
                sex: Basis.from_standard(
                    standard,
                    scale=scale,
                    base_year=self.base_year,
                    multiplier=self.multiplier if multiplier is None else multiplier,
                    selected_at=self.selected_at,
                )
                for sex, (standard, scale) in published.items()
            }
        return bases if len(bases) > 1 else next(iter(bases.values()))

    def _read(self, kind: str, sex: str, reader: Callable[..., Read]) -> Read | None:
        """Read this sex's file of the `kind` "standard" or "scale", if there is one."""
        if (file := self.file_for(kind, sex)) is None:
            return None
        with asking_about(kind):
            return reader(file.source(), sex=sex, **getattr(self, f"{kind}_hints"))
