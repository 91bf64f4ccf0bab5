"""Making an improvement scale: from a model's fit, by RPEC or APCI, or from a published scale.

A scale is a table of yearly improvement rates by age and year. RPEC is the method of the Society of
Actuaries' Scale MP, and APCI the CMI's age-period-cohort improvement model. Both graduate (smooth)
a table's deaths and exposure. The "model's own" scale is the smoothed trend of a fit.

The jump-off is the last year of a scale's history, after which rates converge to a long-term rate.
`parts` are rates shaped (age-period or cohort, age, year), which add up to the scale. `chosen`
holds the settings that the user gave, with None for the others. `improvement_scale` describes each
setting.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hazard_core.actuarial.basis import Basis
from hazard_core.bands import Bands
from hazard_core.errors import InputError
from hazard_core.improvement import apci, convergence, from_fit, rpec
from hazard_core.improvement.convergence import Ages, Parts
from hazard_core.improvement.graduated import Graduated, to_last_age
from hazard_core.improvement.graduation_data import GraduationData
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.improvement.settings import FITTING, MOST_YEARS, ScaleSettings
from hazard_core.limits import LAST_AGE
from hazard_core.models.anchored.assumptions import CONVERGENCE_YEARS, TAPER_AGES
from hazard_core.models.forecast_warnings import WORSENING_CODE, lasting_worsening
from hazard_core.models.result import Fit
from hazard_core.notices import Severity, check, code_of, note, refusal
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.scale import ImprovementScale
from hazard_core.table import MortalityTable, Step

Source = Fit | Basis | MortalityTable | ImprovementScale
OWN = "model"
OWN_TITLE = "The model's own"
OWN_SMOOTHING = {"age": 30.0, "year": 30.0}
CHOSEN_YEARS = 60
"""A table of up to this many years is fitted whole, unless the user sets a `window`."""


@dataclass(frozen=True)
class GraduationMethod:
    """A method that graduates a table's deaths and exposure, and projects its improvement.

    The edges of a graduation are unsteady. So it fits `fitted_ages` but keeps only `kept_ages`, and
    its default jump-off is `step_back` years before the last year fitted. Above the kept ages the
    rates taper to 0 at the age `no_improvement_from`. If the user gives the smoothing as one
    number, that number replaces `smoothing[smoothing_of_years]`.
    """

    title: str
    graduate: Callable[[GraduationData, dict[str, float], int], tuple[Graduated, float]]
    project: Callable[[Parts, Ages, ScaleSettings], Parts]
    defaults: ScaleSettings
    smoothing: dict[str, float]
    smoothing_of_years: str
    fitted_ages: tuple[int, int]
    kept_ages: tuple[int, int]
    no_improvement_from: int
    step_back: int


FROM_COUNTS = {
    "rpec": GraduationMethod(
        "RPEC",
        rpec.graduate,
        convergence.project_both_ways,
        ScaleSettings(
            long_term_rate={62: 0.0135, 80: 0.011, 95: 0.004, 115: 0},
            convergence=10,
            cohort_convergence=20,
            window=MOST_YEARS,
        ),
        smoothing={"age": 400, "year": 100},
        smoothing_of_years="year",
        fitted_ages=(15, 97),
        kept_ages=(20, 95),
        no_improvement_from=115,
        step_back=2,
    ),
    "apci": GraduationMethod(
        "APCI",
        apci.graduate,
        convergence.project_by_parts,
        ScaleSettings(
            long_term_rate=0.015,
            convergence={50: 10, 60: 20, 80: 20, 95: 5},
            cohort_convergence={20: 10, 50: 40, 60: 40, 95: 5},
            window=41,  # each age's trend is one line, which fits a longer history badly
        ),
        smoothing={"alpha": 7, "beta": 9, "kappa": 7, "gamma": 7},
        smoothing_of_years="kappa",
        fitted_ages=(20, 100),
        kept_ages=(20, 100),
        no_improvement_from=TAPER_AGES[1],
        step_back=0,
    ),
}
METHODS = {OWN: OWN_TITLE, **{name: method.title for name, method in FROM_COUNTS.items()}}


def improvement_scale(source: Source, method: str | None = None, **settings: Any) -> ProjectedScale:
    """A smooth scale of improvement rates by age and year, with history and projection.

    `source` is a fit or its `Basis`, for the model's own scale; a table, with the `method` "rpec"
    or "apci"; or a published scale, to project again from `jump_off` by RPEC's method.

    Five settings shape the projection. `jump_off` is the last year of history. `long_term_rate` is
    the improvement rate that the scale converges to. `convergence` and `cohort_convergence` are the
    years that this takes along ages and along cohorts. `initial_addition` is extra improvement at
    the jump-off, which runs off during convergence. All but `jump_off` are one number, or `{age:
    number}` joined by straight lines.

    Three settings shape the history. `window` is how many of the latest years are fitted.
    `year_weights` maps a calendar year to the weight of its data, from 0 to 1. `smoothing` is the
    strength of the roughness penalties.
    """
    if method is not None and (not isinstance(method, str) or method not in METHODS):
        raise InputError(f"The method must be one of {', '.join(METHODS)}, not {method!r:.60}.")
    chosen = ScaleSettings.of(settings)
    close_from = None
    if isinstance(source, Basis):
        close_from, source = source.close_from, source.fit
    with one_blas_thread():
        if isinstance(source, Fit) and method in (None, OWN):
            return _of_a_fit(source, close_from, chosen)
        if isinstance(source, ImprovementScale) and method in (None, "rpec"):
            return _of_a_scale(source, chosen)
        if isinstance(source, Fit | MortalityTable) and method in FROM_COUNTS:
            table = source.table if isinstance(source, Fit) else source
            return _of_a_table(table, FROM_COUNTS[method], chosen)
    if isinstance(source, MortalityTable):
        raise InputError('A table needs the method "rpec" or "apci". Or fit it, and give the fit.')
    if isinstance(source, ImprovementScale):
        raise InputError('A published scale is projected again by the method "rpec" alone.')
    raise InputError(f"A scale is made from a fit, a table or a scale, not from {source!r:.60}.")


def usual_settings(method: str, fit: Fit | None = None) -> ScaleSettings:
    """A method's default settings, without those that depend on the table.

    The defaults of the model's own scale are read from `fit`.
    """
    if method in FROM_COUNTS:
        usual = FROM_COUNTS[method]
        return replace(usual.defaults, smoothing=usual.smoothing, window=None)
    own = {**fit.model.settings, **fit.posterior.chosen} if fit else {}
    return ScaleSettings(
        long_term_rate=own.get("long_term_rate"),
        convergence=CONVERGENCE_YEARS,
        cohort_convergence=CONVERGENCE_YEARS,
        jump_off=fit.table.year_bands.edges[-1] - 1 if fit else None,
        year_weights=own.get("year_weights"),
        window=own.get("window") and min(own["window"], MOST_YEARS),
        smoothing=OWN_SMOOTHING,
    )


def _of_a_fit(given: Fit, close_from: int | None, chosen: ScaleSettings) -> ProjectedScale:
    """The model's own scale: its smoothed trend, converging to any long-term rate.

    The trend is used below the age `close_from`, where a life table's old-age curve takes over.
    """
    model = from_fit.model_for(given.model, chosen)
    fit = given if model == given.model else from_fit.trend_fit(given.table, model)
    graduated, notices = from_fit.graduate(fit, close_from)
    last, years = fit.table.year_bands.edges[-1] - 1, graduated.years
    settings = _own_settings(fit, chosen)
    jump_off = _checked_jump_off(settings, years - 1)  # a table of one year has no history
    assert isinstance(settings.smoothing, dict)
    parts = from_fit.smoothed(graduated.improvements(), (years <= last).sum(), settings.smoothing)
    ages = np.arange(graduated.age_bands.edges[0], LAST_AGE + 1)
    parts = to_last_age(parts, ages[0], TAPER_AGES[1])
    # Columns before `split` are history. The later ones are extended to the end of convergence, and
    # then converged.
    split = int((years <= jump_off).sum())
    end = split + convergence.years_to_converge(settings, ages)
    parts = np.dstack([parts, convergence.carried_on(parts, max(end - len(years), 0))])
    if settings.long_term_rate is not None:
        parts = parts[..., :end]
    parts[..., split:] = convergence.converge(parts[..., split:], ages, settings)
    # Keep the fit's warnings, except the one that projected mortality rises. A long-term rate may
    # have removed that rise, so `_scale` tests the finished scale for it again.
    table, carried = fit.table, [each for each in fit.warnings if code_of(each) != WORSENING_CODE]
    return _scale(
        parts,
        (ages[0], years[0]),
        method=OWN_TITLE,
        source=f"{table.title}, under {fit.model.label}",
        name=f"{table.title}, {fit.model.title} scale",
        sex=table.sex,
        settings=settings,
        notes=[*carried, *notices, _older_ages(graduated.age_bands.edges[-1], TAPER_AGES[1])],
        base=graduated.rates_of(min(jump_off, last), f"The trend of {table.title}", table.sex),
        first_forecast_year=last + 1,
    )


def _own_settings(fit: Fit, chosen: ScaleSettings) -> ScaleSettings:
    """The `chosen` settings, with defaults under which the scale follows the fit's forecast.

    A setting that could change no rate is refused.
    """
    usual = usual_settings(OWN, fit)
    settings = replace(chosen.over(usual), smoothing=chosen.smoothing_over(OWN_SMOOTHING, "year"))
    if settings.long_term_rate is not None:
        return settings
    # With no long-term rate, the cohort part converges to zero only if the user asks for that.
    settings = replace(settings, cohort_convergence=chosen.cohort_convergence)
    if chosen.initial_addition:  # it needs the convergence period, over which it runs off
        return settings
    # The age-period part now has nothing to converge to, so its period has no effect. If the cohort
    # part does not converge either, a changed jump-off year changes no rate.
    moves_nothing = chosen.cohort_convergence is None and settings.jump_off != usual.jump_off
    unused = ["convergence", "jump_off"] if moves_nothing else ["convergence"]
    chosen.refuse(unused, "the scale has no long-term rate to converge to. Give one.")
    return replace(settings, convergence=None)


def _of_a_table(
    table: MortalityTable, method: GraduationMethod, chosen: ScaleSettings
) -> ProjectedScale:
    """The scale that RPEC or APCI gives from a table's deaths and exposure."""
    smoothing = chosen.smoothing_over(method.smoothing, method.smoothing_of_years)
    settings = replace(chosen.over(method.defaults), smoothing=smoothing)
    if chosen.window is None and table.shape[1] <= CHOSEN_YEARS:
        settings = replace(settings, window=CHOSEN_YEARS)
    data = GraduationData.of(method.title, table, method.fitted_ages, settings)
    settings = settings.over(ScaleSettings(jump_off=data.last_year - method.step_back))
    jump_off = _checked_jump_off(settings, data.table.years[1:])
    graduated, error = method.graduate(data, smoothing, jump_off)
    notices = data.notices(jump_off, error)
    first, end = graduated.age_bands.edges[0], graduated.age_bands.edges[-1]
    youngest, oldest = np.clip(method.kept_ages, first, end - 1)
    # Both parts, at the kept ages and in the years up to the jump-off.
    past = graduated.improvements()[
        :, youngest - first : oldest - first + 1, graduated.years <= jump_off
    ]
    past = to_last_age(past, youngest, method.no_improvement_from)
    # The warnings from reading the table's files apply to the scale too.
    of_reading = [n for n in table.notes if getattr(n, "severity", 0) >= Severity.WARNING]
    return _scale(
        np.dstack([past, method.project(past, np.arange(youngest, LAST_AGE + 1), settings)]),
        (youngest, graduated.years[0]),
        method=method.title,
        source=table.title,
        name=f"{table.title}, {method.title} scale",
        sex=table.sex,
        settings=replace(settings, window=len(data.weights)),
        notes=[*of_reading, *notices, _older_ages(oldest + 1, method.no_improvement_from)],
        base=graduated.rates_of(jump_off, f"{table.title}, graduated by {method.title}", table.sex),
        first_forecast_year=table.year_bands.edges[-1],
    )


def _of_a_scale(scale: ImprovementScale, chosen: ScaleSettings) -> ProjectedScale:
    """A scale's history up to the jump-off, projected again by RPEC's method."""
    method, known, notices = FROM_COUNTS["rpec"], scale.year_bands, []
    chosen.refuse(FITTING, "a scale is already graduated.")
    settings = chosen.over(replace(method.defaults, window=None))
    if known is None:
        raise InputError(f"{scale.title} has no calendar years, so it has no rates to jump off.")
    years = np.arange(known.edges[0], known.edges[-1])
    if isinstance(scale, ProjectedScale):
        settings = settings.over(ScaleSettings(jump_off=scale.jump_off))
    elif settings.jump_off is None:
        # Assume that the scale ends when RPEC's default convergence does.
        usual = max(years[-1] - convergence.years_to_converge(method.defaults, years), years[0])
        settings = replace(settings, jump_off=int(usual))
        finding = f"The jump-off is taken as {usual}, as if the scale were laid out like MP-2020."
        notices.append(
            check("jump-off-assumed", finding, "Set the jump-off year if it is another.")
        )
    jump_off = _checked_jump_off(settings, years)
    ages = np.arange(min(scale.age_bands.edges[0], LAST_AGE), LAST_AGE + 1)
    rates = scale.at(ages, years[years <= jump_off])
    past = np.array([rates, np.zeros_like(rates)])
    return _scale(
        np.dstack([past, method.project(past, ages, settings)]),
        (ages[0], years[0]),
        method=method.title,
        source=scale.title,
        name=f"{scale.title}, projected again from {jump_off}",
        sex=scale.sex,
        settings=settings,
        notes=[*scale.notes, *notices],
        base=None,
        first_forecast_year=jump_off + 1,
    )


def _checked_jump_off(settings: ScaleSettings, years: Ages) -> int:
    if settings.jump_off is None or settings.jump_off not in years:
        raise InputError(
            f"The jump-off year must be from {years[0]} to {years[-1]}, not {settings.jump_off}."
        )
    return settings.jump_off


def _older_ages(first: int, none_from: int) -> str:
    """A note of how the rates were extended beyond the graduated ages."""
    words = f"From age {first} the rates are those of age {first - 1}, falling to 0 at {none_from}."
    return note("scale-older-ages", words)


def _scale(
    parts: Parts,
    corner: tuple[int, int],
    *,
    settings: ScaleSettings,
    notes: Sequence[str],
    **fields: Any,
) -> ProjectedScale:
    """The finished scale, with its `fields`. `corner` is the first age and year of `parts`."""
    rates = parts.sum(axis=0)
    if not rates.max() < 1:
        finding = f"The rates of {fields['source']} jump too far between years to make a scale of."
        raise InputError(refusal("scale-too-wild", finding, "Use a model that has a trend."))
    ages, years = (
        Bands(tuple(range(first, first + count + 1)))
        for first, count in zip(corner, rates.shape, strict=True)
    )
    steps = (Step("improvement_scale", {"method": fields["method"], **settings.given}),)
    scale = ProjectedScale(
        rates, ages, years, steps=steps, settings=settings, cohort=parts[1], **fields
    )
    return replace(scale, notes=(*notes, *lasting_worsening(scale.central_forecast())))
