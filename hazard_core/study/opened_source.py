"""A study's source of data once its files have been read, and the choices that it offers.

`Data.open` makes one from the [data] section of a study, the file of every choice behind a result.
Reading is the slow step. Tables for any sex, region or range of ages are then cut from the result.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hazard_core.members.records import Records
from hazard_core.reading.tables import TableFiles
from hazard_core.samples import SAMPLES, sample_records


@dataclass(frozen=True, eq=False)
class OpenedSource:
    """Data that have been read, from which many tables can be cut. Exactly one field is set.

    `sample` names data that ship with the project. `files` are counts by age and year. `records` is
    a census, with a row for each life. `saved` holds the finished tables of a saved fit: the whole
    under "", and each group's under its name.
    """

    sample: str | None = None
    files: TableFiles | None = None
    records: Records | None = None
    saved: Mapping[str, Any] = field(default_factory=dict)

    @property
    def lives(self) -> Records | None:
        """The individual lives, if the source is a census or the sample of one."""
        return sample_records() if self.sample and SAMPLES[self.sample].has_lives else self.records

    @property
    def sexes(self) -> list[str]:
        """The values of `sex` that give a table, with "total" first if it is one."""
        if self.saved:
            return [self.saved[""].sex]
        if self.files:
            return sorted(self._choices["sex"], key="total".__ne__) or ["total"]
        return self.records.sexes if self.records else list(SAMPLES[str(self.sample)].sexes)

    @property
    def dimensions(self) -> dict[str, list[str]]:
        """The labels in each column, other than the sex, that can choose or group lives.

        An example is `{"region": ["North", "South"]}`.
        """
        if self.records:
            return {k: labels for k, labels in self.records.dimensions.items() if len(labels) > 1}
        return {name: list(labels) for name, labels in self._choices.items() if name != "sex"}

    @property
    def options(self) -> tuple[str, ...]:
        """Which of the keys `at_risk` and `population_at` apply to this source."""
        if self.files:
            return "at_risk", "population_at"
        return () if self.records or self.saved or self.sample == "simulation" else ("at_risk",)

    @cached_property
    def _choices(self) -> dict[str, tuple[str, ...]]:
        return self.files.choices() if self.files else {}
