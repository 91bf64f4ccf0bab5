"""The book on the named basis, and the share of that table which gives the fitted liability."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.valuation import Valuation
from hazard_core.study.scheme.scheme import Scheme

SOUGHT_BETWEEN = 0.1, 10


@dataclass(frozen=True, eq=False)
class OnNamedBasis:
    title: str
    valuation: Valuation
    matching: float | None
    """The multiplier of the table at which the two liabilities agree, if there is one."""
    sentence: str


def on_named_basis(scheme: Scheme) -> OnNamedBasis:
    terms = scheme.study.valuation
    fit = next(iter(scheme.used.values()), None)
    if fit is not None and terms.year is terms.date is None:
        # Each basis has a usual year of its own, and the two must be of one day.
        start = fit.table.year_bands.edges[-1]
        when = {"year": start - 1, "date": f"{start:04}-01-01"} if terms.period else {"year": start}
        terms = replace(terms, **when)  # type: ignore[arg-type]
    published = terms.read_published(terms.sexes(scheme.book, fit.table.sex if fit else "total"))

    def valued(multiplier: float) -> Valuation:
        rates = terms.named_basis(published, multiplier)
        return terms.value_on(rates, scheme.book, scheme.interest, scheme.study.level)

    title, whole = (_title(terms.named_basis(published, m)) for m in (terms.multiplier, 1))
    valuation = valued(terms.multiplier)
    matching = matching_multiplier(lambda m: valued(m).paths[0], scheme.liability)
    sentence = f"The same liability comes from {100 * (matching or 0):.1f}% of {whole}."
    if matching is None:
        sentence = f"No share of {whole} from 10% to 1,000% gives the same liability."
    return OnNamedBasis(title, valuation, matching, sentence)


def matching_multiplier(value_at: Callable[[float], float], target: float) -> float | None:
    @cache
    def gap(log_multiplier: float) -> float:
        return float(value_at(math.exp(log_multiplier))) - target

    low, high = map(math.log, SOUGHT_BETWEEN)
    if gap(low) * gap(high) >= 0:
        return None
    from scipy.optimize import brentq  # slow to import

    return math.exp(brentq(gap, low, high, xtol=1e-6))


def _title(rates: Basis | dict[str, Basis]) -> str:
    bases = rates.values() if isinstance(rates, dict) else [rates]
    return " and ".join(dict.fromkeys(basis.named.title for basis in bases if basis.named))
