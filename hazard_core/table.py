"""`MortalityTable`: deaths and exposure by age and year, the input of every model.

A cell is one age, or band of ages, in one year or band of years. The file readers and the samples
produce these tables, and the models fit death probabilities, q, to them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard_core import identity, limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import Severity, as_notices, warning

Floats = NDArray[np.float64]
SEXES = ("female", "male")
AT_RISK_CONVENTIONS = ("initial", "cumulative")
CUMULATIVE_WARNING = warning(
    "cumulative",
    "The exposed to risk is Nieto-Barajas's cumulative count: everyone at this age and above. "
    "These hazards are not the one-year death probability q, and nothing can be priced from them.",
)


@dataclass(frozen=True)
class Step:
    """One call that made or changed a table, such as `Step("select", {"ages": [60, 89]})`.

    A table keeps its steps in order, so that a report can say how to make it again.
    """

    call: str
    arguments: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class MortalityTable:
    """Immutable deaths and central exposure, as arrays of ages by years.

    A cell given as NaN in either array is marked in `missing` and holds zero in both, so that sums
    and models pass over it.

    `convention` decides the exposed to risk, `at_risk`. Under "initial" it is central exposure plus
    half the deaths, which gives q. Under "cumulative" it is the exposure at this age and above,
    which reproduces a study in Nieto-Barajas's paper but does not give q.

    `notes` are messages for the user about how the data were read. Two tables are equal if their
    counts, bands and convention are, whatever their names and notes.
    """

    deaths: Floats
    exposure: Floats
    age_bands: Bands
    year_bands: Bands
    convention: str = "initial"
    name: str = ""
    sex: str = "total"
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    missing: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((), dtype=bool))

    def __post_init__(self) -> None:
        if self.convention not in AT_RISK_CONVENTIONS:
            raise InputError(f'at_risk must be "initial" or "cumulative", not {self.convention!r}.')
        _check_extent(self.age_bands, self.year_bands)
        deaths = self._checked("deaths", self.deaths)
        exposure = self._checked("exposure", self.exposure)
        missing = np.isnan(deaths) | np.isnan(exposure) | self.missing
        object.__setattr__(self, "deaths", _read_only(np.where(missing, 0.0, deaths)))
        object.__setattr__(self, "exposure", _read_only(np.where(missing, 0.0, exposure)))
        object.__setattr__(self, "missing", _read_only(missing))
        object.__setattr__(self, "notes", as_notices(self.notes, Severity.NOTE, "reading"))

    @classmethod
    def from_counts(
        cls,
        deaths: ArrayLike,
        at_risk: ArrayLike,
        ages: Sequence[int] | None = None,
        years: Sequence[int] | None = None,
        *,
        name: str = "",
    ) -> MortalityTable:
        """A table from deaths and the initial exposed to risk, each as ages by years.

        `ages` and `years` are the bands' lower bounds. By default ages start at 0 and years at 1.
        """
        died, lives = _matrix("deaths", deaths), _matrix("at_risk", at_risk)
        if died.shape != lives.shape:
            raise InputError(f"deaths has the shape {died.shape}, but at_risk has {lives.shape}.")
        age_bands = Bands.from_lower(range(died.shape[0]) if ages is None else ages)
        year_bands = Bands.from_lower(range(1, died.shape[1] + 1) if years is None else years)
        # The lives stand in for the exposure while the cells are checked, and are then converted.
        table = cls(died, lives, age_bands, year_bands, name=name)
        table._refuse(table.deaths > table.exposure, "there are more deaths than lives at risk")
        return replace(table, exposure=table.exposure - table.deaths / 2)

    @property
    def ages(self) -> NDArray[np.int64]:
        """The first age of each band."""
        return self.age_bands.lower

    @property
    def years(self) -> NDArray[np.int64]:
        """The first year of each band."""
        return self.year_bands.lower

    @property
    def title(self) -> str:
        """The name, followed by the sex if the table is of one sex."""
        return (self.name or "Unnamed table") + ("" if self.sex == "total" else f", {self.sex}")

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.age_bands), len(self.year_bands)

    @cached_property
    def at_risk(self) -> Floats:
        """The exposed to risk under the table's convention; zero where a cell has no data.

        It is never less than the deaths, so that no crude rate exceeds 1.
        """
        if self.convention == "initial":
            lives = self.exposure + self.deaths / 2
        else:
            lives = np.where(self.missing, 0.0, self.exposure[::-1].cumsum(axis=0)[::-1])
        return _read_only(np.maximum(lives, self.deaths))

    @property
    def rate_exposure(self) -> Floats:
        """The central exposure for a Poisson model of the deaths.

        Under "cumulative" it is that convention's exposed to risk less half the deaths.
        """
        return self.exposure if self.convention == "initial" else self.at_risk - self.deaths / 2

    @cached_property
    def observed(self) -> Floats:
        """The crude rates: deaths over the exposed to risk; NaN where a cell has no data."""
        return _read_only(self.deaths / np.where(self.at_risk > 0, self.at_risk, np.nan))

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the counts, the bands and the convention, but not of names or notes."""
        counts = self.deaths, self.exposure, self.missing
        return identity.digest(counts, self.age_bands, self.year_bands, self.convention)

    def select(
        self, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None
    ) -> MortalityTable:
        """The table cut to these ranges of (first, last), both ends included.

        A band is kept if its lower bound lies in the range.
        """
        rows = _rows_within(self.age_bands, ages, "ages")
        columns = _rows_within(self.year_bands, years, "years")
        return replace(
            self,
            deaths=self.deaths[rows, columns],
            exposure=self.exposure[rows, columns],
            missing=self.missing[rows, columns],
            age_bands=self.age_bands.part(rows),
            year_bands=self.year_bands.part(columns),
            steps=self._after("select", ages=ages, years=years),
        )

    def regroup(
        self, ages: int | Sequence[int] | None = None, years: int | Sequence[int] | None = None
    ) -> MortalityTable:
        """The table with its cells added up into wider bands.

        Each argument is a width, counted from the first band, or a list of lower bounds. A new cell
        is missing only if all the cells in it are.
        """
        age_bands = _wider(self.age_bands, ages, "ages")
        year_bands = _wider(self.year_bands, years, "years")
        rows = np.searchsorted(self.ages, age_bands.lower)
        columns = np.searchsorted(self.years, year_bands.lower)

        def summed(cells: NDArray[Any]) -> NDArray[Any]:
            return np.add.reduceat(np.add.reduceat(cells, rows, axis=0), columns, axis=1)

        return replace(
            self,
            deaths=summed(self.deaths),
            exposure=summed(self.exposure),
            missing=summed(~self.missing) == 0,
            age_bands=age_bands,
            year_bands=year_bands,
            steps=self._after("regroup", ages=ages, years=years),
        )

    def divided_by(self, k: float) -> MortalityTable:
        """The table with deaths and exposure divided by k.

        The crude rates stay the same, and a fit's credible intervals widen by about sqrt(k).
        """
        k = limits.number("The divisor", k, 1e-6, 10**9)
        return replace(
            self,
            deaths=self.deaths / k,
            exposure=self.exposure / k,
            steps=self._after("divided_by", k=k),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MortalityTable) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return (
            f"<MortalityTable: ages {self.age_bands.span}, years {self.year_bands.span}, "
            f"{self.deaths.sum():,.0f} deaths>"
        )

    def _after(self, call: str, **arguments: Any) -> tuple[Step, ...]:
        """The table's steps followed by this call, unless all its arguments are None."""
        given = {k: np.asarray(v).tolist() for k, v in arguments.items() if v is not None}
        return (*self.steps, Step(call, given)) if given else self.steps

    def _checked(self, name: str, values: ArrayLike) -> Floats:
        """`values` as an array, if it has the table's shape and no count is out of range."""
        cells = _matrix(name, values)
        if cells.shape != self.shape:
            raise InputError(
                f"{name} has the shape {cells.shape}, but there are "
                f"{self.shape[0]} ages and {self.shape[1]} years."
            )
        self._refuse(cells < 0, "a count is negative")
        self._refuse(cells > limits.MAX_COUNT, f"a count is above {limits.MAX_COUNT:,}")
        return cells

    def _refuse(self, faulty: NDArray[np.bool_], fault: str) -> None:
        """Raise an `InputError` that names the first cell marked in `faulty`, if there is one."""
        if faulty.any():
            row, column = np.argwhere(faulty)[0]
            age, year = self.age_bands.labels[row], self.year_bands.labels[column]
            raise InputError(f"At age {age} in {year} {fault}. Correct that cell.")


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array = np.ascontiguousarray(array)
    array.setflags(write=False)
    return array


def _matrix(name: str, values: ArrayLike) -> Floats:
    try:
        cells = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangle of numbers, ages by years.") from None
    if cells.ndim != 2:
        raise InputError(f"{name} must have two dimensions, ages by years, not {cells.ndim}.")
    return cells


def _check_extent(ages: Bands, years: Bands) -> None:
    if ages.edges[0] < 0 or ages.edges[-2] > limits.MAX_AGE:
        raise InputError(f"Ages must lie from 0 to {limits.MAX_AGE}, not {ages.span}.")
    if years.edges[0] < 0 or years.edges[-2] > limits.MAX_YEAR:
        raise InputError(f"Years must lie from 0 to {limits.MAX_YEAR}, not {years.span}.")
    if len(years) > limits.MAX_YEARS:
        raise InputError(f"A table holds at most {limits.MAX_YEARS:,} years, not {years.span}.")


def _rows_within(bands: Bands, ends: tuple[int, int] | None, noun: str) -> slice:
    """The slice of the bands whose lower bounds lie from `ends[0]` to `ends[1]`."""
    if ends is None:
        return slice(None)
    if np.shape(ends) != (2,):
        raise InputError(f"Give the {noun} as a pair, (first, last), not {ends!r}.")
    first, last = (limits.whole_number(f"An end of the {noun}", end, 0, 10**4) for end in ends)
    kept = np.flatnonzero((bands.lower >= first) & (bands.lower <= last))
    if not kept.size:
        raise InputError(f"The table has no {noun} from {first} to {last}; it has {bands.span}.")
    return slice(int(kept[0]), int(kept[-1]) + 1)


def _wider(bands: Bands, grouping: int | Sequence[int] | None, noun: str) -> Bands:
    """The bands merged by a width or at given lower bounds. No existing band may be split."""
    if grouping is None:
        return bands
    end = bands.edges[-1]
    if np.ndim(grouping) == 0:
        width = limits.whole_number(f"The band width of the {noun}", grouping, 1, limits.MAX_YEARS)
        starts = list(range(bands.edges[0], end, width))
    else:
        starts = sorted({bands.edges[0], *np.asarray(grouping).tolist()})
    for start in starts:
        if start not in bands.edges[:-1]:
            band = bands.labels[bands.index_of(start, noun[:-1])]
            raise InputError(
                f"A band of {noun} cannot start at {start}, inside the table's band {band}. "
                "Choose bands that are made of whole ones."
            )
    return Bands((*starts, end), bands.open_end)
