"""One published series of q, m or survivors, and how it becomes one-year death probabilities.

q is the death probability, m the central death rate, and survivors are a life table's l. A series
may also turn out to be a scale of improvement rates. A figure is a number as the file prints it,
and its unit is what it is per, such as 1,000 lives. `place` names the file in messages.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.questions import Question
from hazard_core.reading.words.ages import OPEN, age_text
from hazard_core.reading.words.lexicon import any_of
from hazard_core.standard import SelectRates
from hazard_core.table import Floats

KINDS = {"q": "death probabilities q", "m": "central rates m", "l": "survivors l"}
UNITS = (1, 100, 1000, 10_000, 100_000)

# A title that says the years are of birth, such as "(cohort 1x1)".
BY_BIRTH = re.compile(r"\(cohort \d|" + any_of("generation_table"))
_WIDEST_GAP = 10  # years by which the last band may end past the limit
_LEAST_AGEING = 0.025  # the least slope of log mortality, for each year of age
_HIGHEST_IMPROVEMENT = 0.06  # a year; an untitled series with higher figures is no scale


@dataclass(eq=False)
class Series:
    """One set of figures by age, or by age and year, as a file gives it.

    `cells` has the columns age, age_end, year, year_end and value, and `title` is the text around
    them. `kind` is a key of `KINDS`, or "". `per` and `title_per` are what the header and the title
    say that the figures are per.
    """

    place: str
    label: str
    cells: pd.DataFrame
    title: str = ""
    sex: str = ""
    kind: str = ""
    per: float | None = None
    title_per: float | None = None
    abridged: bool = False
    """Whether a q covers its whole band of ages, as in an abridged life table."""
    pivotal: bool = False
    """Whether ages that rise in steps are single ages, and not the starts of bands."""
    notes: list[str] = field(default_factory=list)
    age_basis: str = ""
    base_year: int | None = None
    by_birth: bool = False
    select: SelectRates | None = None
    spare: bool = False
    """Whether it is read only when it is asked for by name, as one duration of a select table."""
    improves: bool = False
    """Whether the words around it speak of improvement."""
    divisor: float = 1
    """What `probabilities` found the figures to be per."""

    @property
    def is_mortality(self) -> bool:
        """Whether the figures are survivors, or rise with age as death rates do."""
        return self.kind == "l" or bool(self._growth > _LEAST_AGEING and self._positive)

    @property
    def is_scale(self) -> bool:
        """Whether the figures look like improvement rates.

        If the text speaks of improvement, they do unless they are survivors or rise with age as
        death rates do. Otherwise they must be of no stated kind, small, and falling with age.
        """
        if self.improves:
            return self.kind != "l" and (not self._positive or self._growth <= _LEAST_AGEING)
        return not self.kind and self._growth < 0 and self.cells.value.max() < _HIGHEST_IMPROVEMENT

    @property
    def _positive(self) -> bool:
        return not (self.cells.value < 0).any()

    @property
    def _growth(self) -> float:
        """The slope of the log rate from age 50 to 100; NaN if there are too few such ages."""
        by_age = self.cells[self.cells.age.between(50, 100)].groupby("age").value.median().dropna()
        if len(by_age) < 2:
            return np.nan
        # The floor keeps zero and negative rates from breaking the logarithm.
        logs = np.log(by_age.clip(lower=max(by_age.max(), 1e-12) / 1e4))
        return round(float(np.polyfit(by_age.index, logs, 1)[0]), 6)


def gridded(series: Series) -> tuple[Floats, Bands, Bands | None]:
    """The figures as ages by years, NaN where there is none."""
    cells = series.cells.drop_duplicates()
    ages = _bands(series, cells.age, cells.age_end, "age")
    years = _bands(series, cells.year, cells.year_end, "year") if cells.year.nunique() > 1 else None
    if (twice := cells.duplicated(["age", "year"])).any():
        cell = cells[twice].iloc[0]
        when = f" in {cell.year:.0f}" if years else ""
        raise InputError(f"{series.place} has two rates for age {cell.age:.0f}{when}. Keep one.")
    values = np.full((len(ages), len(years) if years else 1), np.nan)
    columns = np.searchsorted(years.lower, cells.year) if years else 0
    values[np.searchsorted(ages.lower, cells.age), columns] = cells.value
    return values, ages, years


def probabilities(series: Series) -> tuple[Floats, Bands, Bands | None]:
    """One-year q as ages by years. What was done to the figures goes to `series.notes`."""
    notes, kind = series.notes, series.kind
    values, ages, years = gridded(series)
    if (values < 0).any():
        age = ages.labels[np.argwhere(values < 0)[0, 0]]
        raise InputError(f"{series.place}: the rate at age {age} is negative. Correct it.")
    widths = ages.widths[:, None]
    if kind == "l":
        q = _from_survivors(series, values, ages)
    elif kind == "m":
        rates = values / _unit(series, values, ages)
        q = np.minimum(rates / (1 + rates / 2), 1)
        notes.append(note("kind", "The figures are central rates m, and q is m / (1 + m/2)."))
    else:
        series.divisor = _unit(series, values, ages)
        q = values / series.divisor
        finding = f"The figures {'are' if kind else 'were taken as'} death probabilities q."
        notes.append(note("kind", finding))
        if series.abridged and not ages.single:
            q = np.where(q < 1, 1 - (1 - q.clip(0, 1)) ** (1 / widths), np.nan)
            finding = "Each q covers its whole band, and was turned into a one-year q."
            notes.append(note("band-rates", finding))
        if ages.open_end:  # everyone dies in the open band, which says nothing of one year
            q[-1, q[-1] == 1] = np.nan
    if series.pivotal and not series.abridged and kind != "l" and not ages.single:
        q, ages = _interpolated(q, ages)
        finding = "Ages between the printed ones were interpolated on a log scale."
        notes.append(note("ages-interpolated", finding))
    if years and series.by_birth:
        q, years = _by_calendar_year(series, q, ages, years)
    known = np.flatnonzero(np.isfinite(q).any(axis=1))
    if not known.size:
        raise InputError(f"{series.place} has no rates. Choose a table of q or m by age.")
    rows = slice(known[0], known[-1] + 1)
    if gaps := np.isnan(q[rows]).sum():
        notes.append(note("rates-missing", f"Cells without a rate: {gaps:,} of {q[rows].size:,}."))
    return q[rows], ages.part(rows), years


def _bands(series: Series, starts: pd.Series, ends: pd.Series, noun: str) -> Bands:
    """The ages or years as consecutive bands. A gap becomes single ones that have no rate."""
    spans = sorted(set(zip(starts.tolist(), ends.tolist(), strict=True)))
    most = limits.MAX_AGE if noun == "age" else limits.MAX_YEAR
    open_end = noun == "age" and spans[-1][1] == OPEN
    last = spans[-1][0] + 1 if open_end else spans[-1][1]
    if spans[0][0] < 0 or last > most + _WIDEST_GAP or last - spans[0][0] > limits.MAX_YEARS:
        raise InputError(
            f"{series.place} has {noun}s from {spans[0][0]} to {spans[-1][0]}. They must lie "
            f"from 0 to {most}, within {limits.MAX_YEARS:,} of each other."
        )
    edges = []
    for span, following in pairwise(spans):
        if span[1] > following[0]:
            raise InputError(
                f'{series.place}: the {noun} "{age_text(*span)}" overlaps '
                f'"{age_text(*following)}". Keep one of them.'
            )
        edges += [span[0], *range(span[1], following[0])]
    return Bands((*edges, spans[-1][0], last), open_end)


def _unit(series: Series, values: Floats, ages: Bands) -> float:
    """What the figures are per: as stated, or else the only unit that is plausible in old age."""

    def typical(first: int, last: int) -> float:
        part = values[(ages.lower >= first) & (ages.lower <= last)]
        return float(np.median(part[part > 0])) if (part > 0).any() else np.nan

    # No rate may exceed its unit, except a central rate among the very old.
    highest = np.nanmax(values[ages.lower < 90] if series.kind == "m" else values, initial=0)
    per = series.per
    # Figures up to 1 are per life, unless those of the young are too high for that.
    if per is None and highest <= 1 and not typical(10, 50) > 0.1:
        return 1
    per = per or series.title_per
    if per is None:
        whole = not (values[np.isfinite(values)] % 1).any()
        # A median rate at ages 80 to 94 should lie from 0.04 to 0.4. That range spans one power of
        # ten, so at most one unit fits.
        fitting = [
            unit for unit in UNITS if highest <= unit and 0.04 <= typical(80, 94) / unit < 0.4
        ]
        if len(fitting) != 1 or series.abridged or (whole and not series.kind):
            raise Question(
                f"{series.place}: figures up to {highest:g} are too high for rates per life. Say "
                "what they are per, or put that in the header, as in qx per 1000.",
                hint="per",
                choices=UNITS,
            )
        per = fitting[0]
        finding = f"No unit is stated. Only per {per:,} gives possible rates in old age."
        series.notes.append(note("unit-unstated", finding))
    if highest > per:
        raise InputError(
            f"{series.place}: {highest:g} per {per:,.0f} is more than everyone. Check the unit."
        )
    if typical(10, 60) > per / 2:
        raise InputError(
            f"{series.place}: most lives under 60 would die within a year. These are not death "
            "rates; if they are chances of survival, give 1 minus each."
        )
    if per != 1:
        series.notes.append(note("rates-divided", f"The figures were divided by {per:,.0f}."))
    return per


def _from_survivors(series: Series, survivors: Floats, ages: Bands) -> Floats:
    """One-year q from the survivors at the start of each band and of the next."""
    surviving = survivors[1:] / np.where(survivors[:-1] > 0, survivors[:-1], np.nan)
    if (surviving > 1).any():
        age = ages.labels[np.argwhere(surviving > 1)[0, 0]]
        raise InputError(f"{series.place}: the survivors rise after age {age}. Correct that.")
    finding = "The figures are survivors l, and q comes from each one and the next."
    series.notes.append(note("kind", finding))
    # The last age has no next one, so its q is NaN.
    return np.vstack([1 - surviving ** (1 / ages.widths[:-1, None]), survivors[:1] * np.nan])


def _interpolated(q: Floats, ages: Bands) -> tuple[Floats, Bands]:
    """Rates at every single age, on a log scale between the printed ones."""
    single = np.arange(ages.lower[0], ages.lower[-1] + 1)
    logs = np.log(np.where(q > 0, q, np.nan))
    filled = np.exp(np.column_stack([np.interp(single, ages.lower, column) for column in logs.T]))
    filled[ages.lower - single[0]] = q
    return filled, Bands.from_lower(single, ages.open_end)


def _by_calendar_year(series: Series, q: Floats, ages: Bands, born: Bands) -> tuple[Floats, Bands]:
    """Rates by age and year of birth, moved to the calendar years in which they apply."""
    if not (ages.single and born.single):
        raise InputError(f"{series.place} is by bands of birth years. Give it by calendar year.")
    shifted = np.full((len(ages), len(ages) + len(born) - 1), np.nan)
    # Each older age reaches the same birth years one calendar year later.
    for row, rates in enumerate(q):
        shifted[row, row : row + len(born)] = rates
    finding = "The years are years of birth. Each rate was put in birth year plus age."
    series.notes.append(note("by-birth", finding))
    return shifted, Bands.from_lower(born.edges[0] + ages.edges[0] + np.arange(shifted.shape[1]))
