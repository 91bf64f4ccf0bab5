"""`read_scale`: an improvement scale from a file. See docs/reference/standard-tables.md.

A series is one set of rates in the file, such as the column "Male". It is `pivotal` if ages such as
20, 25 and 30 are single ages and not the starts of bands. `hints` are settings for reading the
file, such as `sheet`.
"""

import re
from typing import Any

import numpy as np

from hazard_core import limits
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.notices import check, note, refusal
from hazard_core.reading import words
from hazard_core.reading.cells.sources import Source
from hazard_core.reading.questions import Question
from hazard_core.reading.standards.finding import (
    all_series,
    named_series,
    reading_step,
    series_of_sex,
    which_series,
)
from hazard_core.reading.standards.series import Series, gridded
from hazard_core.reading.words.lexicon import any_of
from hazard_core.scale import ImprovementScale
from hazard_core.table import Floats

SIGNS = ("positive", "negative")
# As fractions a year: the largest believable rate, and the largest believable median.
_FASTEST, _USUAL_BELOW = 0.25, 0.06


def read_scale(
    source: Source,
    *,
    sex: str = "total",
    series: str | None = None,
    per: float | None = None,
    improvement: str | None = None,
    **hints: Any,
) -> ImprovementScale:
    """Read an improvement scale: the yearly fall in q, by age or by age and year.

    `series` picks one of several in the file. `per` is 100 for percentages, and `improvement` says
    whether a fall in mortality is written as "positive" or "negative". `hints` are those of
    `read_table`.
    """
    if improvement not in (None, *SIGNS):
        raise InputError(f'improvement must be "positive" or "negative", not {improvement!r:.60}.')
    name, found = all_series(source, hints, of_scales=True)
    if not found:
        raise InputError(f"{name} has no rates by age. A scale holds the yearly fall in q by age.")
    scales = [each for each in found if not each.is_mortality]
    if not scales:
        finding = (
            f"{name} holds rates of mortality, which rise with age, and not their improvement."
        )
        raise InputError(refusal("not-a-scale", finding, "Give it as the standard table."))
    scales = named_series(name, scales, series)
    # Where there is a choice, pass over cumulative factors, and prefer series whose text speaks of
    # improvement.
    cumulative = words.word_list("cumulative")
    scales = [each for each in scales if not cumulative.search(words.fold(each.title))] or scales
    chosen, *others = series_of_sex(name, [s for s in scales if s.improves] or scales, sex)
    if others:
        raise which_series(f"{name} has several scales", [chosen, *others])
    _refuse_other_forms(chosen)
    rates, ages, years = _without_gaps(chosen)
    rates = rates / _unit(chosen, rates, per)
    rates = rates * _sign(chosen, rates, ages, improvement) + 0.0  # so that no rate is -0.0
    given = {"series": series, "per": per, "improvement": improvement, **hints}
    steps = (reading_step("read_scale", {"source": name, "sex": sex, **given}),)
    return ImprovementScale(
        rates, ages, years, name, tuple(chosen.notes), steps, chosen.sex or "total"
    )


def _refuse_other_forms(series: Series) -> None:
    """Refuse a scale by year of birth, by years from an unknown start, or as trend factors."""
    years = series.cells.year
    if series.by_birth:
        raise InputError(f"{series.place} is by year of birth. Give the scale by calendar year.")
    if years.nunique() > 1 and years.min() <= limits.MAX_AGE:
        raise InputError(
            f"{series.place} counts years from {years.min():.0f} to {years.max():.0f}, and does "
            "not say from when. Head them with calendar years."
        )
    if re.search(any_of("trend_factor"), series.title.lower()):
        raise InputError(
            f"{series.place} holds trend factors for an exponential formula, and not yearly rates "
            "of improvement. Work out the rates, as 1 - q(t) / q(t - 1)."
        )


def _without_gaps(series: Series) -> tuple[Floats, Bands, Bands | None]:
    """The figures as ages by years, with ages that the file skips interpolated linearly."""
    values, ages, years = gridded(series)
    known = np.isfinite(values)
    for column in np.flatnonzero(~known.any(axis=0))[:1]:
        when = f" for {years.labels[column]}" if years else ""
        raise InputError(f"{series.place} has no rates{when}. A scale needs every year.")
    if known.all() and (ages.single or not series.pivotal):
        return values, ages, years
    wanted = Bands.from_lower(np.arange(ages.lower[0], ages.lower[-1] + 1), ages.open_end)
    wanted = wanted if series.pivotal else ages
    filled = [
        np.interp(wanted.lower, ages.lower[has], column[has])
        for column, has in zip(values.T, known.T, strict=True)
    ]
    text = "Ages without a rate were filled in from their neighbours."
    series.notes.append(check("scale-filled-in", text))
    return np.column_stack(filled), wanted, years


def _unit(series: Series, values: Floats, given: float | None) -> float:
    """What the figures are per: as given, as the file states, or 1 if they are small enough."""
    per = series.per or series.title_per if given is None else limits.number("per", given, 1, 10**9)
    sizes = np.abs(values)
    small = sizes.max() <= _FASTEST and np.median(sizes) <= _USUAL_BELOW
    if given is None and small and series.per is None:
        return 1  # ignore a title's "%": a workbook stores 0.015 where it shows 1.5%
    if per is None or (given is None and sizes.max() / per > _FASTEST):
        raise Question(
            f"{series.place}: figures up to {sizes.max():g} are too high for a yearly fall in q. "
            "If they are percentages, say that they are per 100. If they are factors that multiply "
            "q, give 1 minus each year's.",
            hint="per",
            choices=(100, 1000, 1),
        )
    if per != 1:
        series.notes.append(note("rates-divided", f"The figures were divided by {per:,.0f}."))
    return per


def _sign(series: Series, rates: Floats, ages: Bands, improvement: str | None) -> int:
    """1 if a positive figure is an improvement, or else -1. It asks if most are negative."""
    adult = rates[(ages.lower >= 40) & (ages.lower <= 90)]
    if improvement is None and ((adult if adult.size else rates) < 0).mean() > 0.5:
        raise Question(
            f"{series.place}: most rates are negative. Some producers write a fall in mortality "
            "so, and others a rise. Say which sign an improvement has.",
            hint="improvement",
            choices=SIGNS[::-1],
        )
    if improvement == "negative":
        series.notes.append(note("sign", "A negative figure was read as a fall in mortality."))
    return -1 if improvement == "negative" else 1
