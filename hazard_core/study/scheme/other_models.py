"""Valuing a book under another model's forecast of improvements, to show model risk.

A book is a list of annuitants, and a `Scheme` is its valuation with the fits behind it. The other
model, such as Lee-Carter, supplies only the future changes in mortality; the level stays that of
the scheme's own fit. `METHOD` says this in full for reports. A path is one simulated set of rates,
and a reference is the larger population or standard table whose trend a fit borrows.
"""

from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.variations import improving_as
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.table import MortalityTable
from hazard_core.watch import Watch

PENSION_AGES = 55, 94
"""The ages that the other models are fitted to. They are not designed for the whole of life."""
USUAL_YEARS = 30
SAMPLED_PATHS = 1000
METHOD = (
    f"Each other model is fitted to ages {PENSION_AGES[0]} to {PENSION_AGES[1]} over the last "
    f"{USUAL_YEARS} years of the population, or of the reference if there is one. Its forecast "
    "changes are applied to our rates of the last year, so the values differ by the forecast "
    f"alone. Each is valued on at most {SAMPLED_PATHS:,} paths. Sexes that are fitted apart share "
    "one seed, which makes their intervals approximate."
)


def under(scheme: Scheme, model: Model, watch: Watch) -> tuple[Valuation, list[str]]:
    """The book's valuation under `model`, as `METHOD` describes, and that model's own warnings."""
    sample, fits, warnings = scheme.sampled(SAMPLED_PATHS), {}, list[str]()
    for done, (name, fit) in enumerate(scheme.used.items()):
        table = _population(fit)
        ahead = max(int(fit.years[-1] - table.years[-1]), 0)
        stage = watch.stage(done / len(scheme.used), (done + 1) / len(scheme.used))
        # Thin the other model's chain so that it keeps about as many paths as are valued.
        thin = fit.chain.thin * max(len(fit.paths) // SAMPLED_PATHS, 1)
        theirs = Request(table, model, fit.chain.but(thin=thin), ahead).fit(stage)
        fits[name] = improving_as(sample.fits[name], theirs)
        warnings += theirs.warnings
    return scheme.revalued(fits), list(dict.fromkeys(warnings))


def _population(fit: Fit) -> MortalityTable:
    """The data for another model: part of the fit's reference population, or of its own table."""
    reference = fit.model.own_reference or fit.model.reference
    if reference is not None and not isinstance(reference, MortalityTable):
        raise InputError(
            "The fit's reference is a standard table, which no model can be fitted to."
        )
    table = reference or fit.table
    last = min(int(table.years[-1]), int(fit.table.years[-1]))
    # Leave out an open last band, such as 99+.
    oldest = int(table.ages[-1]) - table.age_bands.open_end
    ages = PENSION_AGES[0], min(PENSION_AGES[1], oldest)
    return table.select(ages, (last - USUAL_YEARS + 1, last))
