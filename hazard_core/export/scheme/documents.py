"""The scheme's report and workbook: every life, of both sexes and all groups."""

from collections import defaultdict
from functools import partial

import pandas as pd

from hazard_core.export import html, provenance
from hazard_core.export.change import for_a_report
from hazard_core.export.factors import factor_table
from hazard_core.export.provenance import Facts
from hazard_core.export.reconciliation import reconciliation_tables, write_reconciliation
from hazard_core.export.scheme import words
from hazard_core.export.sheets import MONEY, WHOLE, Writer, written
from hazard_core.figures import liability
from hazard_core.members.totals import book_totals
from hazard_core.reading.rows.sheet import rows_named
from hazard_core.study.scheme import rivals
from hazard_core.study.scheme.review import (
    CAPITAL_PART,
    MODELS_PART,
    SENSITIVITIES_PART,
    Review,
)
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.version import __version__

LIVES_A_SHEET = 1_000_000


def scheme_report(review: Review, change: pd.DataFrame | None = None) -> bytes:
    scheme, capital, moved = review.scheme, review.capital, review.sensitivities
    fit, compared = next(iter(scheme.used.values()), None), words.comparison_chart(review)
    census = scheme.census
    return html.rendered(
        "scheme.html",
        title=f"Valuation report: {scheme.name}",
        command="report",
        version=__version__,
        scheme=scheme,
        review=review,
        warnings=[*words.warnings(scheme), *words.checks(scheme)],
        headline=_headline(scheme),
        flows=[liability.cash_flows(fit, scheme.valuation, level=scheme.study.level)],
        change=for_a_report(change),
        compared=[compared] if compared else [],
        comparison=words.comparison(review),
        rivals_method=rivals.METHOD,
        remarks=defaultdict(list, review.remarks),
        sensitivities=None if moved is None else words.sensitivities(moved, scheme.liability),
        capital_sentence=capital and words.capital_sentence(capital),
        capital=capital and words.capital(capital),
        sources=capital and words.capital_sources(capital),
        capital_notes=_capital_notes(review),
        factors=_factors(scheme),
        reconciliation=census and reconciliation_tables(census, scheme.valuation.date),
        rejected=_rejected(scheme),
        about_book=list(book_totals(scheme.lives).shown.items()),
        named_notes=_named_notes(review),
        about_fits=_about_fits(scheme),
        **provenance.repeating(lambda: scheme.study),
    )


def scheme_workbook(review: Review) -> bytes:
    return written(partial(_fill, review), words.warnings(review.scheme))


def _fill(review: Review, writer: Writer) -> None:
    scheme, valuation = review.scheme, review.scheme.valuation
    bounds = f"Lower and upper bound the {100 * scheme.study.level:g}% credible interval."

    writer.facts("About", f"Valuation of {scheme.name}", _about(review))
    method = [review.named.sentence] if review.named else []
    method += [bounds, rivals.METHOD * bool(review.models), *review.remarks.get(MODELS_PART, ())]
    about = " ".join(method)
    writer.table("Liability", valuation.title, about, review.comparison(), MONEY, review.warnings)
    about = f"Undiscounted. {bounds} Stressed has mortality 20% lower."
    writer.table("Cash flows", "Payments by year", about, valuation.cash_flows, MONEY)
    if review.sensitivities is not None:
        about = "One assumption changes at a time."
        writer.table("Sensitivities", "Sensitivities", about, review.sensitivities, MONEY)
    if review.capital is not None:
        figures = pd.DataFrame(review.capital.summary().items(), columns=["figure", "value"])
        about = " ".join([words.capital_sentence(review.capital), *_capital_notes(review)])
        writer.table("Capital", "One-year capital", about, figures, MONEY)
    if (factors := _factors(scheme)) is not None:
        writer.table("Factors", "Rating factors", factors.attrs["about"], factors, "0.000")
    if scheme.census is not None:
        write_reconciliation(writer, scheme.census, valuation.date)
    lives = scheme.by_life()
    formats = {"row": WHOLE, "age": "0.00", "amount": MONEY, "value": MONEY}
    for number, first in enumerate(range(0, len(lives), LIVES_A_SHEET), start=1):
        writer.table(
            "Lives" + f" {number}" * (number > 1),
            "Each life's value",
            "The mean over the paths, by the row of the book's file. They add up to the liability.",
            lives.iloc[first : first + LIVES_A_SHEET],
            "General",
            formats=formats,
        )
    repeating = provenance.repeating(lambda: scheme.study)
    about = repeating["why_none"] or "Save these lines as study.toml, beside the files they name."
    lines = pd.DataFrame({"figure": repeating["study"].splitlines()})
    writer.table("Study", "The study that repeats this", about, lines, "General", headed=False)


def _factors(scheme: Scheme) -> pd.DataFrame | None:
    close_from, level = scheme.study.valuation.close_from, scheme.study.level
    return factor_table(scheme.used.values(), scheme.interest, close_from=close_from, level=level)


def _rejected(scheme: Scheme) -> list[str]:
    """A report is handed on, so it has these rows' numbers and not their cells."""
    if scheme.census is None:
        return []
    by_reason = scheme.census.records.rejected.groupby("reason", sort=False)["row"]
    return [f"{reason.capitalize()}: {rows_named(rows.to_numpy())}." for reason, rows in by_reason]


def _about(review: Review) -> Facts:
    scheme = review.scheme
    facts = [
        *(("Warning", each) for each in words.warnings(scheme)),
        ("Valued", scheme.valuation.title),
        ("Valuation date", scheme.valuation.date),
        ("Basis", scheme.basis_name),
        *_headline(scheme),
        *book_totals(scheme.lives).shown.items(),
        *(("Note", each) for each in scheme.valuation.notes),
        *(("Named basis", each) for each in _named_notes(review)),
        *(
            ("Left out", each)
            for part in (SENSITIVITIES_PART, CAPITAL_PART)
            for each in review.remarks.get(part, ())
        ),
    ]
    for name, about, notes in _about_fits(scheme):
        facts += [("", ""), ("Fit", name), *about, *(("Note", each) for each in notes)]
    return facts


def _headline(scheme: Scheme) -> Facts:
    return [
        (each.label, f"{each.figure}{each.beside and f' ({each.beside})'}. {each.about}")
        for each in words.headlines(scheme)
    ]


def _about_fits(scheme: Scheme) -> list[tuple[str, Facts, list[str]]]:
    return [
        (
            f"The rates of {fit.table.title}",
            provenance.about_data(fit.table) + provenance.about_fit(fit),
            [*filter(None, [fit.shocks]), *fit.notes, *fit.table.notes],
        )
        for fit in scheme.used.values()
    ]


def _named_notes(review: Review) -> list[str]:
    return words.own_notes(review.scheme, review.named.valuation) if review.named else []


def _capital_notes(review: Review) -> list[str]:
    return words.own_notes(review.scheme, review.capital) if review.capital else []
