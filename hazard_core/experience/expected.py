"""Expected mortality: a base table's rate for each life, age and year of an experience study.

The base table, or reference, is a standard table or a population's table. The rate is q under the
"annual" convention of exposure, and the central rate m under the "exact" one. An age basis says
whether a table's ages are by "last", "nearest" or "next" birthday. A row is one record of the
census.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.members.records import Records
from hazard_core.notices import check, note, refusal, warning
from hazard_core.reading.rows.columns import Integers
from hazard_core.standard import EXACT_AGES, START_AGES, StandardTable
from hazard_core.table import Floats, MortalityTable

Rates = MortalityTable | StandardTable
Reference = Rates | Mapping[str, Rates]
_AGES = limits.MAX_AGE + 2


@dataclass(frozen=True, eq=False)
class Expectation:
    """The expected deaths for a year of exposure.

    `rates` is shaped (table, age, year), with NaN where there is none. Row i of the lives takes the
    table `which[i]`, and the last table, for a sex that has none, is all NaN.
    """

    rates: Floats
    first_year: int
    which: Integers
    covered: range
    """The calendar years for which every reference has rates of its own."""
    title: str
    notes: tuple[str, ...]

    @classmethod
    def of(cls, records: Records, reference: Reference, convention: str) -> Expectation:
        """The rates of a reference, or of one for each sex, under a convention of exposure."""
        by_sex = dict(reference) if isinstance(reference, Mapping) else {"total": reference}
        if not by_sex or not all(isinstance(each, Rates) for each in by_sex.values()):
            raise InputError("The reference must be a table, a standard, or one for each sex.")
        years = np.arange(records.lives.years[0], records.lives.years[-1] + 1)
        # Under the annual convention, a life with dates keeps its age last birthday on 1 January
        # all year. Otherwise exposure is split at birthdays, so each rate runs from an exact age.
        basis = "last" if convention == "annual" and records.has_dates else EXACT_AGES
        layers, notes = [], []
        for rates in by_sex.values():
            # If the census numbers its periods and has no calendar years, shift them past the last
            # possible year, so that they all take the reference's latest rates.
            q = _q(rates, years if records.calendar else years + limits.MAX_YEAR, basis)
            layers.append(q if convention == "annual" else q / (1 - q / 2))
            notes += _notes_on_reference(rates, records)
        which, on_sexes = _table_of_each_row(records, by_sex)
        title = " and ".join(dict.fromkeys(_title(*each) for each in by_sex.items()))
        stacked = np.stack([*layers, np.full_like(layers[0], np.nan)])
        spans = [r.year_bands.edges for r in by_sex.values() if r.year_bands and records.calendar]
        first, end = [0, *(s[0] for s in spans)], [limits.MAX_YEAR + 1, *(s[-1] for s in spans)]
        covered = range(max(first), min(end))
        return cls(
            stacked, int(years[0]), which, covered, title, tuple(dict.fromkeys(notes + on_sexes))
        )

    def at(self, row: Integers, age: Integers, year: Integers) -> Floats:
        """The rate for each piece of exposure, by its row of the lives, its age and its year."""
        column = (year - self.first_year).clip(0, self.rates.shape[2] - 1)
        return np.asarray(self.rates[self.which[row], age.clip(0, _AGES - 1), column])


def _title(sex: str, rates: Rates) -> str:
    named = sex == "total" or rates.title.endswith(f", {sex}")
    return rates.title if named else f"{rates.title} for {sex} lives"


def _q(rates: Rates, years: Integers, basis: str) -> Floats:
    """q on this age basis at every single age, in each of `years` or the nearest that it has."""
    if isinstance(rates, StandardTable):
        q = rates.on_age_basis(basis).q
    else:
        exposure = rates.rate_exposure
        m = rates.deaths / np.where(exposure > 0, exposure, np.nan)
        # Shift the rates to the age basis. START_AGES is how much older than x a life is when the
        # year of q(x) starts: 0.5 by age last birthday, and 0 from exact ages. Crude rates may be
        # 0, so the interpolation is linear and not on a log scale.
        slopes = np.diff(m, axis=0) / np.diff(rates.age_bands.middles)[:, None]
        m[:-1] += START_AGES[basis] * np.nan_to_num(slopes)
        q = m / (1 + m / 2)
    ages = rates.age_bands
    # The reference's age band for each single age. Ages outside its bands get NaN.
    row = np.searchsorted(ages.edges, np.arange(_AGES), side="right") - 1
    inside = (row >= 0) & ((row < len(ages)) | ages.open_end)
    edges = rates.year_bands.edges[1:-1] if rates.year_bands else ()
    picked = q[np.ix_(row.clip(0, len(ages) - 1), np.searchsorted(edges, years, side="right"))]
    return np.where(inside[:, None], picked, np.nan)


def _notes_on_reference(rates: Rates, records: Records) -> list[str]:
    notes: list[str] = []
    known = rates.year_bands
    if known and len(known) > 1 and not records.calendar:
        text = f"The lives have no calendar years, so all meet the rates of {known.labels[-1]}."
        notes.append(warning("reference-last-year", text))
    if isinstance(rates, StandardTable) and not rates.age_basis:
        text = (
            f"{rates.title} states no age basis, so its rates are used as printed. Half a year "
            "of age moves A/E by about 5%."
        )
        notes.append(note("age-basis-unstated", text))
    if not rates.age_bands.single:
        notes.append(note("reference-in-bands", "Each age takes the rate of the reference's band."))
    return notes


def _table_of_each_row(records: Records, by_sex: Mapping[str, Rates]) -> tuple[Integers, list[str]]:
    """Each row's index in `by_sex`, or one past the last if it has no table; and any warnings."""
    names, count = list(by_sex), len(records.lives)
    for name in names:
        if name not in ("female", "male", "total"):
            raise InputError(f'References go by "female", "male" or "total", not {name!r:.60}.')
    # A sex with no table of its own takes the "total" table, if there is one.
    rest = names.index("total") if "total" in names else len(names)
    # `records.sexes` is "total", then each of "female" and "male" that the census has. So one entry
    # means that it gives no sex, and three that it has both.
    if len(records.sexes) == 1:
        if "total" not in names:
            finding = f"The reference is by sex, and {records.name} does not give the sex."
            raise InputError(refusal("no-sex", finding, "Give one reference for everybody."))
        return np.full(count, rest), []
    sex = records.trait("sex")
    own = np.array([names.index(level) if level in names else rest for level in sex.levels])
    ask = "Give the reference a table for each sex."
    on_sexes: list[str] = [
        warning("reference-of-other-sex", f"{level.title()} lives are set on {its} rates.", ask)
        for level, at in zip(sex.levels, own, strict=True)
        if at < len(names) and {level, its := by_sex[names[at]].sex} == {"female", "male"}
    ]
    if names == ["total"] and len(records.sexes) > 2 and not on_sexes:
        on_sexes.append(check("reference-not-by-sex", "Women and men are set on the same rates."))
    return own[sex.codes], on_sexes
