"""A book's value on a base table, and the share of that table which gives the fitted liability.

A book is a list of annuitants, and a `Scheme` is its valuation on a fitted model, with the inputs.
A base table is a published table of q, named in the [valuation] section (`terms`) of the study, the
file of every choice behind the result. The share, or multiplier, scales every q, so that the fit
can be quoted as, say, 93% of the table.
"""

from dataclasses import dataclass, replace

from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.multipliers import matching_multiplier
from hazard_core.actuarial.valuation import Valuation
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.valuation_section import ValuationSection


@dataclass(frozen=True, eq=False)
class OnBaseTable:
    """A book's valuation on the base table and scale that its study names."""

    title: str
    valuation: Valuation
    matching: float | None
    """The multiplier of the table at which the two liabilities agree, if there is one."""
    sentence: str
    """That multiplier in words."""


def on_base_table(scheme: Scheme) -> OnBaseTable:
    """Value the book on the study's base table, at the same date as the fitted liability."""
    terms, fit = scheme.study.valuation, scheme.fit
    if fit is not None:
        # A fit and a base table have different default years, so fix both at the fit's.
        last = fit.table.year_bands.edges[-1] - 1
        year = terms.year or (last if terms.period else None)
        terms = replace(terms, year=year, date=scheme.valuation.date)
    published = terms.read_published(terms.sexes(scheme.book, fit.table.sex if fit else "total"))

    def valued(multiplier: float) -> Valuation:
        rates = terms.base_table_rates(published, multiplier)
        return terms.value_on(rates, scheme.book, scheme.interest, scheme.study.level)

    title, whole = (_title(terms.base_table_rates(published, m)) for m in (terms.multiplier, 1))
    valuation = valued(terms.multiplier)
    # A base table has no uncertainty, so its valuation has just one simulated path.
    matching = matching_multiplier(lambda m: valued(m).paths[0], scheme.liability)
    sentence = f"The same liability comes from {100 * (matching or 0):.1f}% of {whole}."
    if matching is None:
        sentence = f"No share of {whole} from 10% to 1,000% gives the same liability."
    return OnBaseTable(title, valuation, matching, sentence)


def multipliers_for_expectancy(
    terms: ValuationSection, sexes: list[str], expectancy: float, age: int, date: str
) -> list[str]:
    """For each sex's table, the percentage that gives this life expectancy, as a sentence."""
    rates, sentences = terms.base_table_rates(terms.read_published(sexes), 1), []
    year = terms.year or int(date[:4])
    for basis in rates.values() if isinstance(rates, dict) else [rates]:
        share = basis.multiplier_for(expectancy, age, year=year, cohort=not terms.period)
        kind = "period" if terms.period else "cohort"
        sentences.append(
            f"{share:.1%} of {_title(basis)} gives a {kind} life expectancy of {expectancy:g} "
            f"years at age {age} in {year}."
        )
    return sentences


def _title(rates: Basis | dict[str, Basis]) -> str:
    """The names of the base tables behind these rates, joined by "and"."""
    bases = rates.values() if isinstance(rates, dict) else [rates]
    return " and ".join(dict.fromkeys(basis.named.title for basis in bases if basis.named))
