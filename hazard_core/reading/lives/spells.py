"""Rows that belong to one life: spells that follow one another, and those that overlap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard_core.notices import check, warning
from hazard_core.reading.lives.exposure import Flags, Whole
from hazard_core.reading.lives.findings import Findings, counted
from hazard_core.reading.rows.roles import Roles
from hazard_core.reading.rows.sheet import Sheet
from hazard_core.table import Floats

_TOUCHING = 0.005


@dataclass(frozen=True, eq=False)
class Identity:
    """`life` numbers each row's life; it is None where no life has two rows."""

    name: str = ""
    life: Whole | None = None

    @classmethod
    def of(cls, sheet: Sheet, roles: Roles) -> Identity:
        """One policy may cover two lives, so the sex and the birth tell lives apart too."""
        if "id" not in roles or len((named := sheet.column(roles["id"][0])).labels) == len(sheet):
            return cls()
        unnamed = named.spread((not label for label in named.labels), bool)
        life = np.where(unnamed, -1 - np.arange(len(sheet)), named.codes)
        for name in roles.get("sex", []) + roles.get("birth", []):
            column = sheet.column(name)
            life = pd.factorize(life * len(column.labels) + column.codes)[0]
        life, distinct = pd.factorize(life)
        return cls(named.name, life) if len(distinct) < len(life) else cls()

    def lives(self, kept: Flags, count: Floats) -> float:
        if self.life is None:
            return float(count[kept].sum())
        return float(count[kept][np.unique(self.life[kept], return_index=True)[1]].sum())

    def earliest(self, start: NDArray[Any], rows: Flags) -> NDArray[Any]:
        """For each of these rows, the first start of its life."""
        if self.life is None:
            return start
        first = start.copy()
        first[rows] = pd.Series(start[rows]).groupby(self.life[rows]).transform("min")
        return first

    def pairs(self, start: Floats, rows: Flags) -> tuple[Whole, Whole]:
        """Each of these rows that has a later one of the same life, and that later one."""
        if self.life is None:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        order = np.flatnonzero(rows)
        order = order[np.lexsort((start[order], self.life[order]))]
        same = self.life[order[1:]] == self.life[order[:-1]]
        return order[:-1][same], order[1:][same]

    def has_spells(self, start: Floats, stop: Floats) -> bool:
        """Whether a life's rows mostly go on where the last one stopped."""
        earlier, later = self.pairs(start, np.ones(len(start), dtype=bool))
        return bool(earlier.size and (start[later] == stop[earlier]).mean() > 0.5)

    def last_deaths(
        self, findings: Findings, start: Floats, stop: Floats | None, died: Flags
    ) -> Flags:
        """The deaths, but for those that a life's status repeats on its earlier spells.

        Times are in years. Without `stop`, rows overlap only if they start together.
        """
        earlier, later = self.pairs(start, findings.sound)
        overlap = start[later] == start[earlier]
        if stop is not None:
            brief = stop[earlier] == start[earlier]
            overlap = (overlap & ~brief) | (start[later] < stop[earlier] - _TOUCHING)
        if overlap.any():
            first = findings.sheet.row_numbers[np.maximum(earlier, later)[overlap].min()]
            text = (
                f'The "{self.name}" of another row comes again for the same time in '
                f"{counted(overlap.sum(), 'row')}, first in row {first}. Each counts as a life, "
                "with its exposure and its death."
            )
            findings.cautions.append(warning("spells-overlap", text))
        follows = ~overlap & died[earlier]
        if (back := follows & ~died[later]).any():
            first = findings.sheet.row_numbers[later[back].min()]
            text = (
                f'The "{self.name}" of a life that died is alive later in '
                f"{counted(back.sum(), 'row')}, first in row {first}. Both rows were kept."
            )
            findings.cautions.append(warning("alive-after-death", text))
        if (repeated := earlier[follows & died[later]]).size:
            text = (
                f'A life dies once, so for each "{self.name}" only the last spell counts as a '
                f"death: {counted(repeated.size, 'earlier one')} did not."
            )
            findings.cautions.append(check("deaths-repeated", text))
            died = died.copy()
            died[repeated] = False
        return died
