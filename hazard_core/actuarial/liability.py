"""Checked rows on their bases to a `Valuation`: what a price and a book have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.rating import Adjust
from hazard_core.actuarial.run_off import run_off
from hazard_core.actuarial.strands import Rates
from hazard_core.actuarial.timing import Start
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.younger import rates_below
from hazard_core.errors import InputError
from hazard_core.interest import Interest
from hazard_core.models.result import band_probabilities
from hazard_core.notices import Severity, about, note, refusal, warning
from hazard_core.sampler import summaries

if TYPE_CHECKING:
    from hazard_core.actuarial.basis import Basis

INDEPENDENT_LIVES = note(
    "independent-lives",
    "The two lives are taken as independent. Real couples die closer together than that, so a "
    "spouse's pension or a last-survivor annuity is somewhat overstated, and a joint-life annuity "
    "understated. For assurances it is the other way round.",
)


def liability(
    title: str,
    rows: pd.DataFrame,
    couples: tuple[Lives, Lives],
    bases: Sequence[Basis],
    contract: Contract,
    interest: Interest,
    start: Start,
    *,
    said: Sequence[str] = (),
    level: float = 0.95,
    adjust: Adjust | None = None,
) -> Valuation:
    """`couples` number each life's basis. What is `said` joins the notes or the warnings."""
    numbers = np.concatenate([lives.basis[~np.isnan(lives.age)] for lives in couples])
    used = [bases[number] for number in np.flatnonzero(np.bincount(numbers)).tolist()]
    if len({(len(own.closed.paths), own.closed.first_forecast_year) for own in used}) > 1:
        raise InputError(
            "The sexes' fits differ in their years or their number of paths, so they cannot be "
            "added path by path. Fit them together, as groups."
        )
    rates = [
        Rates(b.closed, rates_below(b.closed.first_age, b.reference, start.year)) for b in bases
    ]
    young = _about_the_young(rows, couples, bases, rates)
    result = run_off(rows, couples, rates, contract, interest, start, adjust)
    said = [*said, *getattr(interest, "notes", ()), *young, *_basis_notes(used)]
    said += [INDEPENDENT_LIVES] * bool(rows.married.any())
    if result.rounded_to:
        text = (
            f"Lives of one age whose hazards differ by under {np.expm1(result.rounded_to):.1%} are "
            "carried together at their mean factors. That rounds single lives' values, not the sum."
        )
        said.append(note("ratings-rounded", text))
    grave = [each for each in said if getattr(each, "severity", 0) >= Severity.WARNING]
    forecast = [each for own in used for each in own.closed.warnings_to(result.last_year)]
    return Valuation(
        title,
        result.values[0],
        result.values[1],
        tuple(dict.fromkeys(each for each in said if each not in grave)),
        tuple(dict.fromkeys([*grave, *forecast])),
        _cash_flows(result.flows, start.year, level),
        result.lifetimes_sd,
        by_life=pd.Series(result.by_row, rows.index, name="value"),
        duration=result.duration,
        first_year_sd=result.first_year_sd,
        date=start.date.isoformat(),
    )


def _about_the_young(
    rows: pd.DataFrame, couples: tuple[Lives, Lives], bases: Sequence[Basis], rates: Sequence[Rates]
) -> list[str]:
    """A first life with no rates is refused. A spouse takes those of the youngest age."""
    said: list[str] = []
    first, second = couples
    for number, (basis, own) in enumerate(zip(bases, rates, strict=True)):
        start = own.closed.first_age
        covered = int(np.flatnonzero(np.isnan(own.younger)).max(initial=-1)) + 1
        ages, spouses = (
            np.where(lives.basis == number, lives.age, np.nan) for lives in (first, second)
        )
        if young := int((ages < covered).sum()):
            youngest = int(np.nanargmin(ages))
            text = (
                f"The table starts at age {covered}, but {young:,} of the book's lives "
                f"{'is' if young == 1 else 'are'} younger, down to age {int(ages[youngest])} in "
                f"row {rows.index[youngest]}."
            )
            advice = "Fit a table from that age, or take them out of the book."
            raise InputError(refusal("too-young", text, advice, age=int(ages[youngest])))
        if (
            basis.reference is not None
            and covered < start
            and np.any(np.fmin(ages, spouses) < start)
        ):
            text = (
                f"Below age {start}, where the fit starts, lives take the rates of its reference "
                f"({basis.reference.title}), with no improvement and no uncertainty."
            )
            said.append(note("young-on-reference", text))
        if young := int((spouses < covered).sum()):
            text = (
                f"Spouses younger than {covered}, where the rates start: {young:,}. Until then "
                f"they take the rates of age {start}, which understates their pensions a little."
            )
            said.append(warning("young-spouses", text, "Fit a table from a younger age."))
    return said


def _basis_notes(bases: Sequence[Basis]) -> list[str]:
    """A note that does not hold for every sex says whose it is."""
    shared = set.intersection(*(set(basis.notes) for basis in bases))
    return [
        text if text in shared else about(f"{basis.sex.capitalize()} rates", text)
        for basis in bases
        for text in basis.notes
    ]


def _cash_flows(flows: Array, year: int, level: float) -> pd.DataFrame:
    lower, median, upper = summaries.quantiles(flows[0], band_probabilities(level))
    frame = pd.DataFrame(
        {
            "year": year + np.arange(flows.shape[2]),
            "mean": flows[0].mean(axis=0),
            "lower": lower,
            "median": median,
            "upper": upper,
            "stressed": flows[1].mean(axis=0),
        }
    )
    return frame.iloc[: np.flatnonzero(frame["mean"]).max(initial=0) + 1]
