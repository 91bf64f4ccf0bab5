"""Valuing checked rows on their rates. A price and a book's liability are both made here.

A book has a row for each life. A path is one simulated set of rates. Rows are grouped into cohorts
of equal mortality, then into model points of equal terms, which are projected year by year. `first`
are the policyholders and `second` their spouses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.actuarial import moments
from hazard_core.actuarial.closed_rates import ClosedRates
from hazard_core.actuarial.cohorts import Lives, cohorts_of
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.group_notices import merged
from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.model_points import ModelPoints
from hazard_core.actuarial.run_off import run_off
from hazard_core.actuarial.survival_curves import Adjust, SurvivalCurves
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.valuation_date import ValuationDate
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.models.result import band_probabilities
from hazard_core.notices import Severity, note, refusal, warning
from hazard_core.sampler import summaries

INDEPENDENT_LIVES = note(
    "independent-lives",
    "The two lives are taken as independent. Real couples die closer together than that, so a "
    "spouse's pension or a last-survivor annuity is somewhat overstated, and a joint-life annuity "
    "understated. For assurances it is the other way round.",
)


def value_rows(
    title: str,
    rows: pd.DataFrame,
    couples: tuple[Lives, Lives],
    rates: Sequence[ClosedRates],
    contract: Contract,
    interest: Interest,
    start: ValuationDate,
    notices: Sequence[str] = (),
    level: float | None = None,
    adjust: Adjust | None = None,
) -> Valuation:
    """The value of `contract` for `rows`, which come from `book_rows.checked_rows`.

    `couples` are the rows' first lives and their spouses, whose `basis` indexes `rates`. The
    `notices` join the valuation's notes or its warnings, by their severity. `adjust` applies any
    rating factors to q. `level` is the credible level of the cash flows. If it is None, as for a
    single price, the cash flows, duration, values by row and lifetime risk are left out.
    """
    used = rates_used(couples, rates)
    if len({(len(each.paths), each.first_forecast_year) for each in used}) > 1:
        raise InputError(
            "The sexes' fits differ in their years or their number of paths, so they cannot be "
            "added path by path. Fit them together, as groups."
        )
    notices = [
        *notices,
        *getattr(interest, "notes", ()),
        *_check_young_lives(rows, couples, rates, start.year),
        *merged([(f"{closed.sex.capitalize()} rates", closed.notes) for closed in used]),
    ]
    amounts = (rows.amount * rows["count"]).to_numpy()
    first, second = (cohorts_of(lives, amounts) for lives in couples)
    points = ModelPoints(rows, first, second, contract)
    curves = SurvivalCurves(points, first, second)
    last_year = curves.check(rates, start)
    yearly_q = curves.yearly_q(rates, start, adjust)
    (values, stressed), flows, mean_alive, at_mean_q = run_off(
        curves, yearly_q, len(used[0].paths), interest
    )

    if rows.married.any():
        notices.append(INDEPENDENT_LIVES)
    if first.rounded_to:
        text = (
            f"Lives of one age whose hazards differ by under {np.expm1(first.rounded_to):.1%} are "
            "carried together at their mean factors. That rounds single lives' values, not the sum."
        )
        notices.append(note("ratings-rounded", text))
    warnings = [each for each in notices if getattr(each, "severity", 0) >= Severity.WARNING]
    of_forecast = [each for closed in used for each in closed.warnings_to(last_year)]
    valuation = Valuation(
        title,
        values,
        stressed,
        tuple(dict.fromkeys(each for each in notices if each not in warnings)),
        tuple(dict.fromkeys(warnings + of_forecast)),
        date=start.date.isoformat(),
    )
    if level is None:
        return valuation

    timings = [contract.timings(flows.shape[2], interest, by_time) for by_time in (False, True)]
    unit, unit_by_time = moments.mean_values(curves, mean_alive, timings)
    by_row = amounts * (points.of_rows @ unit)
    # The rows' values use mean survival, which ignores that two lives' survival is correlated
    # across paths. Rescale them to sum to the mean over the paths.
    by_row *= values.mean() / by_row.sum() if by_row.sum() else 0
    lifetimes_sd, first_year_sd = (
        float(np.sqrt(points.squared_amounts @ variances(curves, at_mean_q, timings[0])))
        for variances in (moments.variances, moments.first_year_variances)
    )

    return replace(
        valuation,
        cash_flows=_cash_flows(flows, start.year, level),
        lifetimes_sd=None if contract.depends_on_order else lifetimes_sd,
        by_life=pd.Series(by_row, rows.index, name="value"),
        duration=float(points.amount @ unit_by_time / (points.amount @ unit or 1)),
        first_year_sd=first_year_sd,
    )


def rates_used(couples: tuple[Lives, Lives], rates: Sequence[ClosedRates]) -> list[ClosedRates]:
    """Those of the `rates` that some life or spouse takes."""
    numbers = np.concatenate([lives.basis[~np.isnan(lives.age)] for lives in couples])
    return [rates[number] for number in np.flatnonzero(np.bincount(numbers)).tolist()]


def _check_young_lives(
    rows: pd.DataFrame, couples: tuple[Lives, Lives], rates: Sequence[ClosedRates], year: int
) -> Iterator[str]:
    """Notices of lives younger than the fit. A first life that has no rates at all is refused."""
    for number, closed in enumerate(rates):
        start, reference = closed.first_age, closed.reference
        # The youngest age from which the fit, or else its reference table, has every rate.
        covered = np.flatnonzero(np.isnan(closed.younger_q(year))).max(initial=-1) + 1
        ages, spouses = (np.where(lives.basis == number, lives.age, np.nan) for lives in couples)
        if young := (ages < covered).sum():
            youngest = np.nanargmin(ages)
            text = (
                f"The table starts at age {covered}, but {young:,} of the book's lives "
                f"{'is' if young == 1 else 'are'} younger, down to age {int(ages[youngest])} in "
                f"row {rows.index[youngest]}."
            )
            advice = "Fit a table from that age, or take them out of the book."
            raise InputError(refusal("too-young", text, advice, age=int(ages[youngest])))
        if reference is not None and covered < start and np.any(np.fmin(ages, spouses) < start):
            text = (
                f"Below age {start}, where the fit starts, lives take the rates of its reference "
                f"({reference.title}), with no improvement and no uncertainty."
            )
            yield note("young-on-reference", text)
        if young := (spouses < covered).sum():
            text = (
                f"Spouses younger than {covered}, where the rates start: {young:,}. Until then "
                f"they take the rates of age {start}, which understates their pensions a little."
            )
            yield warning("young-spouses", text, "Fit a table from a younger age.")


def _cash_flows(flows: Array, year: int, level: float) -> pd.DataFrame:
    """The summary of `RunOff.flows` by calendar year, up to the last payment."""
    lower, median, upper = summaries.quantiles(flows[0], band_probabilities(level))
    mean, stressed = flows.mean(axis=1)
    frame = pd.DataFrame({"year": year + np.arange(len(mean))})
    frame = frame.assign(mean=mean, lower=lower, median=median, upper=upper, stressed=stressed)
    return frame[: np.flatnonzero(mean).max(initial=0) + 1]
