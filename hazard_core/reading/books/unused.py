"""The columns of a book that were not read, and could change its value."""

from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.lives import names
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.reader import Found
from hazard_core.reading.rows.roles import OF_ANOTHER
from hazard_core.reading.rows.sheet import small_number
from hazard_core.reading.words import Vocabulary, fold

_TERMS = {
    "a second life's benefit": OF_ANOTHER,
    "a pension for a survivor": Vocabulary("reversion*, hinterblieben*, j&s"),
    "a guarantee": Vocabulary("guarantee*, gtee, certain, garantie*, garanzia, garantía"),
    "increases": Vocabulary(
        "escalation, esc, index*ion, indexed, indexation, increase*, cola, lpi, rpi, cpi, "
        "revaluation, dynamik, revalorisation, indexatie"
    ),
    "a deferment": Vocabulary("defer*, aufschub*, différé, waiting period"),
    "an end of the payments": Vocabulary(
        "term, temporary, expiry, cease*, maturity, end age, laufzeit"
    ),
    "a share or weight of the row": Vocabulary("weight, share, proportion, quota, multiplier"),
    "a rating of the life": Vocabulary("rating, loading, impair*, enhanced, ill health"),
    "a lump sum": Vocabulary("lump sum, sum assured, sum insured"),
}
_VARYING = {
    "amounts in several currencies": Vocabulary("currency, ccy, währung, devise, moneda, valuta"),
    "the book at several dates, which were added up": Vocabulary(
        "valuation date, val date, extract*, as at, as of, snapshot*, report* date, period, "
        "run date, pay date, payment date, pay month, stichtag, peildatum"
    ),
    "amounts in several units": Vocabulary("unit, units"),
}
_NOTHING = {"no", "n", "none", "false", "level", "single", "life", "whole life"}
_TITLES = {"mr", "mr.", "mrs", "mrs.", "herr", "frau", "mme"}
_FEW = 6
_BY_ROLE = ("count", "frequency", "starts_at", "status")


def unused(found: Found) -> dict[str, str]:
    """By name, what each may hold."""
    reasons = {name: _reason(found, name) for name in found.finder.free if _has_any(found, name)}
    return {name: reason for name, reason in reasons.items() if reason}


def _has_any(found: Found, name: str) -> bool:
    return any(
        not (is_missing(label) or is_nil(label) or fold(label) in _NOTHING)
        and small_number(label.rstrip("% ")) != 0
        for label in found.sheet.samples[name]
    )


def _reason(found: Found, name: str) -> str:
    finder, text, kind = found.finder, fold(name), found.finder.kinds[name]
    for reason, said in _TERMS.items():
        if said.search(text):
            return reason
    for reason, said in _VARYING.items():
        if said.search(text) and 1 < len(found.sheet.samples[name]) < max(
            _FEW, len(found.sheet) / 5
        ):
            return reason
    if "sex" not in found.roles and _TITLES & set(map(fold, found.sheet.samples[name])):
        return "" if "sex" in found.declined else "the sex"
    if amounts.rank(name) and (
        kind in FIGURES or amounts.MONEY.search("".join(found.sheet.samples[name]))
    ):
        return "another amount"
    if kind == Kind.DATES and names.date_role(name) == "exit":
        return (
            ""
            if "status" in found.roles or names.is_planned(name, beside_an_exit=False)
            else "an end of the payments"
        )
    if names.numbers_rows(found.sheet.samples[name]):
        return ""
    if kind == Kind.DATES and finder.declared["death"].rank(name):
        return "" if "death" in found.declined else "a date of death"
    roles = (finder.declared[role] for role in _BY_ROLE if role not in found.declined)
    return next((f"the {r.label}" for r in roles if r.rank(name) and kind in r.kinds), "")
