"""Standard tables: published one-year death probabilities, q, by age or by age and year.

A portfolio's experience is measured against such a table, or its liabilities are valued on one.
This module holds the table, converts it between age bases (age last, nearest or next birthday) and
projects it with an improvement scale. `hazard_core.reading.standards` reads the files.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import Severity, as_notices, check, note, refusal
from hazard_core.scale import ImprovementScale
from hazard_core.table import Floats, Step

START_AGES = {"last": 0.5, "nearest": 0.0, "next": -0.5}
"""By age basis, how much older than x a life is, on average, when the year of q(x) starts."""
AGE_BASES = tuple(START_AGES)
EXACT_AGES = "nearest"
"""The basis whose q(x) runs from exact age x. So does a q from deaths by age last birthday."""
# What the age of a row of select rates can mean: age at issue, or attained age.
SELECT_ROWS = ("issue", "attained")


@dataclass(frozen=True, eq=False)
class SelectRates:
    """Select rates: q by age (rows, from `first_age`) and by whole years since selection.

    An unknown rate is NaN. `by` says whether a row's age is that at "issue" or the "attained" one,
    and is "" if the file does not show which.
    """

    q: Floats
    first_age: int
    by: str = "issue"

    def after(self, age: int) -> Floats:
        """The select rates of a life selected at `age`, year by year."""
        durations = np.arange(self.q.shape[1])
        # By issue age a life stays in one row. By attained age it moves down a row each year.
        rows = age - self.first_age + durations * (self.by == "attained")
        inside = (rows >= 0) & (rows < len(self.q))
        return np.where(inside, self.q[rows.clip(0, len(self.q) - 1), durations], np.nan)


@dataclass(frozen=True, eq=False)
class StandardTable:
    """One-year q as ages by years, NaN where unknown. Without `year_bands`, q has one column.

    q is the ultimate table at its printed ages, which are by the birthday that `age_basis` names.
    `sex`, `age_basis` and `base_year` are set only where the file or the user states them.

    `notes` are messages for the user, and `steps` records the calls that made the table.
    """

    q: NDArray[np.float64]
    age_bands: Bands
    year_bands: Bands | None = None
    name: str = ""
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    sex: str = "total"
    age_basis: str = ""
    base_year: int | None = None
    select: SelectRates | None = None

    @property
    def title(self) -> str:
        """The name, with the sex if one was taken from the file."""
        sex = self.steps[0].arguments.get("sex", "total") if self.steps else "total"
        return (self.name or "a standard table") + ("" if sex == "total" else f", {sex}")

    def __post_init__(self) -> None:
        q = np.array(self.q, dtype=np.float64)
        q = q[:, None] if q.ndim == 1 else q
        shape = len(self.age_bands), len(self.year_bands) if self.year_bands else 1
        if q.shape != shape:
            raise InputError(f"The standard table has the shape {q.shape}; its bands need {shape}.")
        impossible = np.argwhere((q < 0) | (q > 1))
        if impossible.size:
            row, column = impossible[0]
            raise InputError(
                f"At age {self.age_bands.labels[row]} the standard table's q is "
                f"{q[row, column]:g}. A death probability lies between 0 and 1."
            )
        object.__setattr__(self, "notes", as_notices(self.notes, Severity.NOTE, "reading"))
        q.setflags(write=False)
        object.__setattr__(self, "q", q)

    def on_age_basis(self, basis: str = EXACT_AGES) -> StandardTable:
        """The table converted to the age basis "last", "nearest" or "next" birthday.

        A table that states no basis is returned as it is.
        """
        if self.age_basis in ("", basis):
            return self
        years = START_AGES[basis] - START_AGES[self.age_basis]
        select = self.select
        if select is not None:
            select = replace(select, q=_older(select.q, np.arange(len(select.q)), years))
        q = _older(self.q, self.age_bands.middles, years)
        return replace(self, q=q, age_basis=basis, select=select)

    def by_last_birthday(self) -> StandardTable:
        """The table for lives whose age last birthday is fixed at the start of the year."""
        return self.on_age_basis("last")

    def projected(self, scale: ImprovementScale, base_year: int | None = None) -> StandardTable:
        """The table by calendar year, projected from its base year with an improvement scale.

        A table that has years keeps them up to `base_year`, by default its last. Select rates are
        dropped.
        """
        if not isinstance(scale, ImprovementScale):
            raise InputError(f"The scale must be one from read_scale, not {scale!r:.60}.")
        if {self.sex, scale.sex} == {"female", "male"}:
            finding = f"{self.title} is for {self.sex} lives, and {scale.title} for {scale.sex}."
            raise InputError(refusal("scale-of-other-sex", finding, "Give a scale of its own sex."))
        base, known = self._base(base_year), self.year_bands
        factors, years = scale.factors(self.age_bands.middles.astype(np.int64), base)
        start = self.q[:, known.index_of(base, "base year") if known else 0, None]
        q = np.where(start == 1, 1, np.minimum(start * factors, 1))  # a q of 1 ends the table
        if known is not None:
            # Keep the table's own rates before the base year, and use the projection from it on.
            past = [known.index_of(year, "year") for year in range(known.edges[0], base)]
            q = np.hstack([self.q[:, past], q[:, base - years.edges[0] :]])
            years = Bands(tuple(range(known.edges[0], years.edges[-1] + 1)))
        given = {"scale": dict(scale.steps[0].arguments) if scale.steps else {}}
        return replace(
            self,
            q=q,
            year_bands=years,
            name=f"{self.name or 'a standard table'} with {scale.title}",
            notes=(*self.notes, *scale.notes, *self._projection_notes(scale, base)),
            steps=(*self.steps, Step("projected", {**given, "base_year": base_year})),
            base_year=base,
            select=None,
        )

    def _base(self, given: int | None) -> int:
        """The base year: `given`, or else the table's last year, or else that of its file."""
        if given is not None:
            return limits.whole_number("The base year", given, 1600, 2500)
        if self.year_bands is not None:
            return self.year_bands.edges[-1] - 1
        if self.base_year is None:
            finding = f"{self.title} does not state the year of its rates, which a scale starts at."
            raise InputError(refusal("no-base-year", finding, "Give it as base_year."))
        return self.base_year

    def _projection_notes(self, scale: ImprovementScale, base: int) -> list[str]:
        """Messages that say how the table was projected, and where the scale does not match it."""
        said = f"The rates are those of {base}, improved by {scale.title}."
        if scale.year_bands is not None:
            said += f" Its rates for {scale.year_bands.edges[-1] - 1} hold after that year."
        notes: list[str] = [note("projected", said, base_year=base)]
        if self.year_bands is None and self.base_year not in (None, base):
            differs = f"The file states the base year {self.base_year}, but {base} was given."
            notes.append(check("base-year-differs", differs))
        own, its = self.age_bands.edges, scale.age_bands.edges
        if own[0] < its[0] or (own[-1] > its[-1] and not scale.age_bands.open_end):
            beyond = f"The scale has ages {scale.age_bands.span}. Others improve as the nearest."
            notes.append(note("scale-lacks-ages", beyond))
        return notes


def _older(q: Floats, ages: NDArray[Any], years: float) -> Floats:
    """q for lives `years` older than each row's age. `years` lies from -1 to 1.

    The log of the force of mortality is interpolated linearly toward the neighbouring row. A row
    with no usable neighbour on that side uses the slope on its other side. A q of 0 or 1 is
    unchanged.
    """
    if len(q) < 2:
        return q
    usable = (q > 0) & (q < 1)
    force = -np.log1p(-np.where(usable, q, np.nan))
    slopes = np.diff(np.log(force), axis=0) / np.diff(ages)[:, None]
    unknown = np.full_like(slopes[:1], np.nan)
    above, below = np.vstack([slopes, unknown]), np.vstack([unknown, slopes])
    toward, away = (above, below) if years > 0 else (below, above)
    slope = np.nan_to_num(np.where(np.isnan(toward), away, toward))
    return np.where(usable, -np.expm1(-force * np.exp(slope * years)), q)
