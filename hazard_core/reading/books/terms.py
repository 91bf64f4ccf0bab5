"""The terms of each pension: its guarantee, its increases, and what a spouse would be paid."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

import numpy as np

from hazard_core.interest import LEAST_RATE, MOST_RATE
from hazard_core.limits import LAST_AGE
from hazard_core.notices import check, note, warning
from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.lives import names
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows import amounts
from hazard_core.reading.rows.finder import Finder
from hazard_core.reading.rows.kinds import FIGURES, Kind
from hazard_core.reading.rows.roles import NONE, OF_ANOTHER, PLAIN, ColumnRole
from hazard_core.reading.rows.sheet import Sheet, small_number
from hazard_core.reading.rows.units import PER_YEAR, time_unit_in
from hazard_core.reading.words import Vocabulary, fold
from hazard_core.table import Floats

GUARANTEE = Vocabulary(
    "guarantee*, guar, gtee, gte, gtd, certain, garantie*, rentengarantie*, garanti, garantitid, "
    "garanzia, garantía, annuités garanties"
)
INCREASES = Vocabulary(
    "escalation, escalating, esc, index*ion, indexed, increase*, incr, cola, lpi, rpi, cpi, "
    "dynamik, rentendynamik, rentensteigerung, revalorisation, revalorización, rivalutazione, "
    "indexatie, indexering"
)
_LEFT = Vocabulary("remain*, rem, outstanding, unexpired, left, residual, rest*, to run")
_NO_TERM = Vocabulary(
    "date, dt, end*, expir*, until, amount*, amt, sum, value, minimum, gmp, id, last, next, due, "
    "defer*, age, cap, floor, max*, min, fee, charge"
)
_SHARE = re.compile(
    r"%|\b(share|fraction|frac|proportion|prop|percent\w*|pct|pc|perc|rate|ratio|taux|anteil|"
    r"prozent\w*|porcentaje|percentuale)\b|(anteil|prozent|percentage)$"
)
_CONTINUED = Vocabulary("reversion*, continuation, continuance, j&s, js, j and s")
_NO_AMOUNT = Vocabulary("original, initial, at retirement, at leaving")
_NONE = Vocabulary("no, n, none, nil, false, level, flat, single, single life, nein, keine, non")
_NUMBER = re.compile(
    r"(?:(?:fixed|compound|j&s|js) ?)?(?:(?P<whole>-?\d*[.,]?\d+)|(?:(?P<units>\d+)[ -])?"
    r"(?P<above>\d)/(?P<below>[1-9])) ?(?P<unit>%|[a-z]*)\.?(?: ?(?:p\.?a\.?|fixed|compound|j&s))?"
)
_SHORT_UNITS = {"y": "years", "m": "months"}
_LONGEST_GUARANTEE = 40  # years; a longer one is in months
_SURELY_SHARES_UP_TO, _HIGHEST_INCREASE = 0.15, 15
_LEAST_PERCENT = 10  # of a spouse's pension; smaller whole numbers are codes
_LEAST_RATIO = 0.05


def _guarantee_rank(name: str) -> int:
    text = fold(name)
    says = GUARANTEE.search(text) and not (_NO_TERM.search(text) or _SHARE.search(text))
    is_amount = "guaranteed" in text and amounts.rank(name) and not re.search("period|term", text)
    return (PLAIN + bool(_LEFT.search(text))) * bool(says and not is_amount)


def _indexation_rank(name: str) -> int:
    text = fold(name)
    other = _NO_TERM.search(text) or OF_ANOTHER.search(text) or re.search(r"month|day|freq", text)
    return (PLAIN + bool(_SHARE.search(text))) * bool(INCREASES.search(text) and not other)


def _share_rank(name: str) -> int:
    text = fold(name)
    if _NO_TERM.search(text) or INCREASES.search(text) or re.search("married|tax", text):
        return 0
    if _SHARE.search(text):
        return (PLAIN + 1) * bool(OF_ANOTHER.search(text) or _CONTINUED.search(text))
    return PLAIN * bool(_CONTINUED.fullmatch(text))


def _spouse_amount_rank(name: str) -> int:
    text = fold(name)
    return PLAIN * bool(
        OF_ANOTHER.search(text) and amounts.rank(name) and not _NO_AMOUNT.search(text)
    )


_WRITTEN = (*FIGURES, Kind.WORDS)
ROLES = (
    ColumnRole("guarantee", "years of guarantee left", rank=_guarantee_rank, kinds=_WRITTEN),
    ColumnRole(
        "indexation",
        "yearly increase",
        labelled=True,
        values=("0%", "2%", "2.5%", "3%", "5%"),
        rank=_indexation_rank,
        kinds=_WRITTEN,
    ),
    ColumnRole("spouse_share", "spouse's share", rank=_share_rank),
    ColumnRole(
        "spouse_amount", "spouse's amount", rank=_spouse_amount_rank, kinds=_WRITTEN, scaled=True
    ),
)


def settle_own(finder: Finder) -> None:
    """A name is not enough: "increase" may head an amount, and "reversion" a flag."""

    def within(role: str, most: float) -> list[str]:
        found = ((name, _figures(finder, name)) for name in finder.best(role))
        return [name for name, own in found if name == role or (abs(own) <= most).all()]

    finder.settle("guarantee", within("guarantee", 12 * _LONGEST_GUARANTEE))
    finder.settle("indexation", within("indexation", _HIGHEST_INCREASE))
    shares = [n for n in within("spouse_share", 100) if _holds_shares(finder, n)]
    finder.settle("spouse_share", shares)


def settle_spouse_amount(finder: Finder) -> None:
    """What is headed as a spouse's pension may yet be a share of the member's."""
    if finder.has("spouse_share"):
        return
    found = [name for name in finder.best("spouse_amount") if _has_digits(finder, name)]
    finder.settle("spouse_amount", found)
    if len(found) == 1 and (own := _figures(finder, found[0])).size:
        member = finder.figures(finder.roles["amount"][0])
        tiny = member.size and own.max() < _LEAST_RATIO * np.median(member)
        if "%" in "".join(finder.sheet.samples[found[0]]) or (tiny and own.max() <= 100):
            finder.move("spouse_amount", "spouse_share")


def _has_digits(finder: Finder, name: str) -> bool:
    return any(re.search(r"\d", label) for label in finder.sheet.samples[name])


def _figures(finder: Finder, name: str) -> Floats:
    numbers = np.array([_parsed(label)[0] for label in finder.sheet.samples[name]], np.float64)
    return numbers[~np.isnan(numbers)]


def _holds_shares(finder: Finder, name: str) -> bool:
    figures = _figures(finder, name)
    return bool(_SHARE.search(fold(name)) or (figures % 1).any() or (figures > 1).any())


def _parsed(label: str) -> tuple[float, str]:
    """The number and its unit: 0 for a word that means none, NaN for anything else."""
    text = fold(label)
    if (text and is_nil(text)) or _NONE.fullmatch(text):
        return 0, ""
    if not (match := _NUMBER.fullmatch(text)):
        return np.nan, ""
    if match["whole"]:
        number = small_number(match["whole"])
        return np.nan if number is None else number, match["unit"]
    return int(match["units"] or 0) + int(match["above"]) / int(match["below"]), match["unit"]


def _read(
    sheet: Sheet, name: str, in_unit: Callable[[Floats, list[str]], Floats]
) -> tuple[Floats, list[str]]:
    """Each row's value, and the labels that are neither a value nor blank."""
    column = sheet.column(name)
    numbers, units = zip(*map(_parsed, column.labels), strict=True)
    values = in_unit(np.array(numbers, np.float64), list(units))
    pairs = zip(column.labels, values, strict=True)
    strange = [label for label, value in pairs if np.isnan(value) and not _is_blank(label)]
    return values[column.codes], strange


def _is_blank(label: str) -> bool:
    return not label or (is_missing(label) and not names.is_lost(label) and len(label) > 1)


def _not_valued(name: str, labels: Iterable[str], instead: str, advice: str) -> list[str]:
    text = f'Rows with {listed(labels)} in "{name}" {instead}.'
    return [warning("terms-unknown", text, advice, columns=[name])] if labels else []


def guarantees(sheet: Sheet, name: str, begun: str | None, notes: list[str]) -> Floats:
    """In years. `begun` names a column that says when the pensions began."""

    def in_years(numbers: Floats, units: list[str]) -> Floats:
        usual = time_unit_in(sheet.heading(name))
        bare = numbers[[not unit for unit in units]]
        if usual is None and (bare > _LONGEST_GUARANTEE).any():
            notes.append(check("guarantee-unit", f'"{name}" was taken to be in months.'))
            usual = "months"
        said = (_SHORT_UNITS.get(u) or time_unit_in(u) if u else usual or "years" for u in units)
        return numbers / np.array([PER_YEAR.get(unit or "", np.nan) for unit in said])

    years, strange = _read(sheet, name, in_years)
    sheet.refuse((years < 0) | (years > LAST_AGE), name, "guarantee", "is no number of years")
    notes += _not_valued(name, strange, "are valued with no guarantee", "Give it in years.")
    if fold(name) != "guarantee" and not _LEFT.search(fold(name)) and (years > 0).any():
        start = f'"{begun}"' if begun else "the start of the pension"
        text = f'"{name}" was taken as the part of the guarantee that is still to run.'
        advice = f"If it counts from {start}, the value is too high: give the years that are left."
        notes.append(warning("guarantee-left", text, advice, columns=[name]))
    return np.nan_to_num(years)


def increases(sheet: Sheet, name: str, notes: list[str]) -> Floats:
    """As shares a year, and NaN where the contract's holds."""

    def as_shares(numbers: Floats, units: list[str]) -> Floats:
        signed, bare = (np.array([unit == each for unit in units]) for each in ("%", ""))
        plain = numbers[bare & (np.nan_to_num(numbers) != 0)]
        in_percent = bool((abs(plain) > _SURELY_SHARES_UP_TO).any())
        if plain.size:
            shown = f"{plain[0]:g} is {plain[0] / (100 if in_percent else 1):.2%} a year"
            as_factors = (plain >= 1).all() and (plain < 1.1).all() and (plain % 1).any()
            mixed = in_percent and (abs(plain) < 0.1).any()
            say = warning if as_factors or mixed else note
            notes.append(say("indexation-unit", f'In "{name}", {shown}.'))
        return np.select([signed | (bare & in_percent), bare], [numbers / 100, numbers], np.nan)

    rates, strange = _read(sheet, name, as_shares)
    sheet.refuse((rates < LEAST_RATE) | (rates > MOST_RATE), name, "increase", "is impossible")
    advice = "Say what rate each stands for, in the file or in its mapping."
    notes += _not_valued(name, strange, "increase as the contract says", advice)
    return rates


def spouse_shares(sheet: Sheet, name: str, notes: list[str]) -> Floats:
    """From 50%, 50, 0.5 or 1/2. NaN where the row does not say."""

    def as_shares(numbers: Floats, units: list[str]) -> Floats:
        signed, bare = (np.array([unit == each for unit in units]) for each in ("%", ""))
        unclear = bare & (numbers > 1) & (numbers < _LEAST_PERCENT)
        shares = np.where(signed | (numbers > 1), numbers / 100, numbers)
        return np.where(signed | bare, np.where(unclear, -1, shares), np.nan)

    shares, strange = _read(sheet, name, as_shares)
    sheet.refuse((shares < 0) | (shares > 1), name, "spouse's share", "is not from 0 to 100%")
    notes += _not_valued(
        name, strange, "have no spouse's share of their own", "Give it in percent."
    )
    return shares


def shares_of(sheet: Sheet, name: str, spouse: Floats, member: Floats) -> Floats:
    """The spouse's amounts as shares of the members'."""
    for at in np.flatnonzero(spouse > member * (1 + 1e-9))[:1]:
        raise Question(
            f'{sheet.grid.place}, row {sheet.row_numbers[at]}: "{name}" is more than the member\'s '
            "own amount. Correct that row, or say that no column holds the spouse's amount.",
            hint="columns",
            key="spouse_amount",
            choices=(NONE,),
        )
    return np.minimum(spouse / np.where(member > 0, member, 1), 1)
