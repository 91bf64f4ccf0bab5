"""The HTML report and the workbook of a scheme's valuation and its review.

A scheme is a book of pensions with the fits that value it. Its review adds the value on other
models and on a published base table (`review.named`), sensitivities and one-year capital.
`review.remarks` has remarks on each of those parts, such as why it was left out.
"""

from collections import defaultdict
from functools import partial

import pandas as pd

from hazard_core.export import html, provenance
from hazard_core.export.change import change_section
from hazard_core.export.factors import factor_table
from hazard_core.export.provenance import Facts, labelled
from hazard_core.export.reconciliation import reconciliation_tables, write_reconciliation
from hazard_core.export.scheme import summaries
from hazard_core.export.sheets import MONEY, WHOLE, Writer, workbook_bytes
from hazard_core.figures import liability
from hazard_core.members.totals import book_totals
from hazard_core.reading.rows.sheet import rows_named
from hazard_core.study.scheme import other_models
from hazard_core.study.scheme.review import CAPITAL_PART, MODELS_PART, SENSITIVITIES_PART, Review
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.version import __version__

LIVES_A_SHEET = 1_000_000
# Programs may find a workbook's figure by its label, so these keep their released ones.
_RELEASED_LABELS = {"Individual risk": "Random lifetimes"}


def scheme_report(review: Review, change: pd.DataFrame | None = None) -> bytes:
    """The HTML report of a review, with any analysis of `change` since an earlier study."""
    scheme, capital, changes = review.scheme, review.capital, review.sensitivities
    census, compared = scheme.census, summaries.comparison_chart(review)
    return html.rendered(
        "scheme.html",
        title=f"Valuation report: {scheme.name}",
        command="report",
        version=__version__,
        scheme=scheme,
        review=review,
        warnings=[*summaries.warnings(scheme), *summaries.checks(scheme)],
        headline=_headline(scheme),
        flows=[liability.cash_flows(scheme.fit, scheme.valuation, level=scheme.study.level)],
        change=change_section(change),
        compared=[compared] if compared else [],
        comparison=summaries.comparison(review),
        rivals_method=other_models.METHOD,
        remarks=defaultdict(list, review.remarks),
        sensitivities=None
        if changes is None
        else summaries.sensitivities(changes, scheme.liability),
        capital_sentence=capital and summaries.capital_sentence(capital),
        capital=capital and summaries.capital(capital),
        sources=capital and summaries.capital_sources(capital),
        capital_notes=_capital_notes(review),
        factors=_factors(scheme),
        reconciliation=census and reconciliation_tables(census, scheme.valuation.date),
        rejected=_rejected(scheme),
        about_book=list(book_totals(scheme.lives).shown.items()),
        named_notes=_named_notes(review),
        about_fits=_about_fits(scheme),
        study=provenance.study_text(lambda: scheme.study),
    )


def scheme_workbook(review: Review) -> bytes:
    """The Excel workbook of a review, with each life's value."""
    return workbook_bytes(partial(_fill, review), summaries.warnings(review.scheme))


def _fill(review: Review, writer: Writer) -> None:
    """Add every sheet of a scheme's workbook."""
    scheme, valuation = review.scheme, review.scheme.valuation
    bounds = f"Lower and upper bound the {100 * scheme.study.level:g}% credible interval."

    writer.facts("About", f"Valuation of {scheme.name}", _about(review))
    method = [review.named.sentence] if review.named else []
    method += [bounds, other_models.METHOD] if review.models else [bounds]
    about = " ".join(method + review.remarks.get(MODELS_PART, []))
    writer.table("Liability", valuation.title, about, review.comparison(), MONEY, review.warnings)
    about = f"Undiscounted. {bounds} Stressed has mortality 20% lower."
    writer.table("Cash flows", "Payments by year", about, valuation.cash_flows, MONEY)
    if review.sensitivities is not None:
        about = "One assumption changes at a time."
        writer.table("Sensitivities", "Sensitivities", about, review.sensitivities, MONEY)
    if review.capital is not None:
        figures = pd.DataFrame(review.capital.summary().items(), columns=["figure", "value"])
        about = " ".join([summaries.capital_sentence(review.capital), *_capital_notes(review)])
        writer.table("Capital", "One-year capital", about, figures, MONEY)
    if (factors := _factors(scheme)) is not None:
        # Programs may read a workbook's columns, so this one keeps its released name.
        table = factors.rename(
            columns=lambda name: name.replace("Life expectancy", "Years of life")
        )
        writer.table("Factors", "Rating factors", factors.attrs["about"], table)
    if scheme.census is not None:
        write_reconciliation(writer, scheme.census, valuation.date)
    lives = scheme.by_life()
    formats = {"row": WHOLE, "age": "0.00", "amount": MONEY, "value": MONEY}
    for number, first in enumerate(range(0, len(lives), LIVES_A_SHEET), start=1):
        writer.table(
            "Lives" if number == 1 else f"Lives {number}",
            "Each life's value",
            "The mean over the paths, by the row of the book's file. They add up to the liability.",
            lives.iloc[first : first + LIVES_A_SHEET],
            "General",
            formats=formats,
        )
    study = provenance.study_text(lambda: scheme.study)
    about = study.why_none or "Save these lines as study.toml, beside the files they name."
    lines = pd.DataFrame({"figure": study.toml.splitlines()})
    writer.table("Study", "The study that repeats this", about, lines, headed=False)


def _factors(scheme: Scheme) -> pd.DataFrame | None:
    close_from, level = scheme.study.valuation.close_from, scheme.study.level
    return factor_table(scheme.used.values(), scheme.interest, close_from=close_from, level=level)


def _rejected(scheme: Scheme) -> list[str]:
    """The numbers of the census's rejected rows, by reason. Their contents stay private."""
    if scheme.census is None:
        return []
    by_reason = scheme.census.records.rejected.groupby("reason", sort=False)["row"]
    return [f"{reason.capitalize()}: {rows_named(rows.to_numpy())}." for reason, rows in by_reason]


def _about(review: Review) -> Facts:
    """The workbook's first sheet: the warnings, the main figures, the book and each fit."""
    scheme = review.scheme
    facts = [
        *labelled("Warning", summaries.warnings(scheme)),
        ("Valued", scheme.valuation.title),
        ("Valuation date", scheme.valuation.date),
        ("Basis", scheme.basis_name),
        *((_RELEASED_LABELS.get(label, label), text) for label, text in _headline(scheme)),
        *book_totals(scheme.lives).shown.items(),
        *labelled("Note", scheme.valuation.notes),
        *labelled("Base table", _named_notes(review)),
    ]
    for part in SENSITIVITIES_PART, CAPITAL_PART:
        facts += labelled("Left out", review.remarks.get(part, ()))
    for name, about, notes in _about_fits(scheme):
        facts += [("", ""), ("Fit", name), *about, *labelled("Note", notes)]
    return facts


def _headline(scheme: Scheme) -> Facts:
    return [
        (each.label, f"{each.figure}{each.beside and f' ({each.beside})'}. {each.about}")
        for each in summaries.headlines(scheme)
    ]


def _about_fits(scheme: Scheme) -> list[tuple[str, Facts, list[str]]]:
    """Each fit's heading, its data and settings, and its notes."""
    return [
        (
            f"The rates of {fit.table.title}",
            provenance.about_data(fit.table) + provenance.about_fit(fit),
            [*filter(None, [fit.shocks]), *fit.notes, *fit.table.notes],
        )
        for fit in scheme.used.values()
    ]


def _named_notes(review: Review) -> list[str]:
    """The notes of the valuation on the base table."""
    return summaries.own_notes(review.scheme, review.named.valuation) if review.named else []


def _capital_notes(review: Review) -> list[str]:
    return summaries.own_notes(review.scheme, review.capital) if review.capital else []
