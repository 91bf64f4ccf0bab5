"""Amounts as those of one life for one year, whatever period and lives the file has."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hazard_core.errors import InputError
from hazard_core.notices import check, note, warning
from hazard_core.reading import words
from hazard_core.reading.cells.numbers import decimal_mark
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.roles import OF_ANOTHER, PLAIN, QUALIFIED, Roles
from hazard_core.reading.rows.sheet import Sheet, small_number
from hazard_core.reading.words import Vocabulary, fold
from hazard_core.table import Floats

PAYMENTS_A_YEAR = {
    "yearly": 1,
    "half-yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "four-weekly": 13,
    "half-monthly": 24,
    "fortnightly": 26,
    "weekly": 52,
}
BY_ROW = "by row"
AMOUNT_OF = ("life", "row")
MONEY = re.compile(
    r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|DKK|SEK|NOK|ISK|JPY|CAD|AUD|NZD|PLN|kr|Fr)\b\.?|[.,][-–]+$", re.I
)
_AMOUNT = Vocabulary(
    "amount*, amt, annuity, pension, benefit*, payment*, payout, income, instalment, installment, "
    "pmt, betrag, rente, jahresrente, jahresbetrag, monatsrente, leistung, montant*, arrérages, "
    "importe, renta, pensión, importo, rendita, pensione, bedrag, jaarbedrag, maandbedrag, "
    "uitkering, pensioen, belopp, årsbelopp, månadsbelopp, beløb, beløp, ydelse, ytelse, pensjon, "
    "eläke, gmp, tranche*, valor do benefício, benefício, pensão, renda"
)
_COMPOUND = re.compile(r"(?<=[a-z]{3})(?<!sus)(rente|pensioen|pension|pensjon|uitkering)\b")
_PART = Vocabulary("gross, excess, supplement*, bridging, bridge, avc, avcs")
_CURRENT = Vocabulary("current, in payment, in pay, aktuell*, actuel*")
_EARLIER = Vocabulary("original, initial, previous, prior, at retirement, at leaving, at issue")
_NOT_AMOUNT = Vocabulary(
    "id, no, nr, number, type, date, start, frequency, freq, mode, status, code, increase*, "
    "escalation, index*, term, timing, form, option, %, percent*, pct, premium*, price, reserve*, "
    "purchase amount, fund, lump, cash, tax, ytd, to date, cumulative, arrears amount, factor"
)
# The longer names come first, as "half-yearly" has "yearly" in it.
_SAID = {
    "half-yearly": Vocabulary(
        "half year*, semi annual*, bi annual*, six month*, 6 month*, halbjähr*, semest*, halvår*"
    ),
    "half-monthly": Vocabulary("semi month*, half month*, twice month*, twice a month"),
    "four-weekly": Vocabulary("four week*, 4 week*, lunar"),
    "fortnightly": Vocabulary("fortnight*, bi week*, two week*, 2 week*"),
    "quarterly": Vocabulary(
        "quarter*, qtr*, qtly, qrtly, pq, p.q, 3 month*, three month*, quartal*, vierteljähr*, "
        "trimest*, kwartaal*, kvartal*"
    ),
    "yearly": Vocabulary(
        "annual*, annum, year, yearly, yr, ann, pa, p.a, 12 month*, jahres*, jährlich, jahr, "
        "annuel*, anual*, annu*o, jaarlijks*, jaarbedrag, årlig*, årsbelopp"
    ),
    "monthly": Vocabulary(
        "month*, mo, mth*, mnth*, mthly, pcm, pm, p.m, p/m, monat*, mtl, mensuel*, mois, mensual*, "
        "mensal, mes, mese, mensil*, maand*, mnd, månad*, mån, måned*"
    ),
    "weekly": Vocabulary("week*, wk, wkly, pw, p.w, p/w, wöchentlich*, hebdo*, semanal"),
}
_LETTERS = {"a": 1, "y": 1, "h": 2, "s": 2, "sa": 2, "hy": 2, "q": 4, "m": 12, "f": 26, "w": 52}
_ONE_PAYMENT = Vocabulary("payment*, pmt, instalment, installment, modal, arrérages")
_PAYMENTS_IN_A_YEAR = re.compile(
    r"\b(payments|instal+ments|pmts|times) ?(per|a|each|/|in a|in the)? ?(year|annum|yr|pa\b|p\.a)"
)
_FIGURES = Vocabulary("figures, values, pensions, annuities, payments, sums, beträge, renten")
_SCALES: dict[str, tuple[float, words.Pattern]] = {
    "thousands": (
        1e3,
        re.compile(r"[$€£¥] ?k\b|\bk ?[$€£¥]|\(k\)|\b[kt](eur|usd|gbp|chf|sek|dkk|nok|kr)\b"),
    ),
    "millions": (
        1e6,
        re.compile(r"[$€£¥] ?m(n|io)?\b|\bmillions?\b|\bmio\b|\bm(eur|usd|sek|kr)\b"),
    ),
    "hundredths": (0.01, Vocabulary("pence, pennies, cents, cent, centimes, öre, øre, rappen")),
}
OF_ONE = Vocabulary("average, avg, mean, per life, per member, per policy, per head, each, moyen*")


def rank(name: str) -> int:
    text = fold(name)
    other = _NOT_AMOUNT.search(text) or words.AGE_NAME.search(text)
    if other or counts_payments(name):
        return 0
    if not (_AMOUNT.search(text) or _COMPOUND.search(text)):
        return QUALIFIED * bool(_PART.search(text))
    if OF_ANOTHER.search(text) or _EARLIER.search(text):
        return QUALIFIED
    return PLAIN + bool(_CURRENT.search(text))


def is_earlier(name: str) -> bool:
    return bool(_EARLIER.search(fold(name)))


def counts_payments(name: str) -> bool:
    """Whether the name asks how many payments a year there are."""
    return bool(_PAYMENTS_IN_A_YEAR.search(fold(name)))


def frequency_in(text: str) -> str:
    """The key of `PAYMENTS_A_YEAR` that a header or a label states, or ""."""
    folded = re.sub(r"/ ?m\b", " monthly", fold(text))
    return next((name for name, said in _SAID.items() if said.search(folded)), "")


def frequencies_of(_name: str, labels: Sequence[str]) -> list[str]:
    """Numbers are payments a year, unless a 3 or a 6 shows that they may be months."""
    named = {payments: name for name, payments in PAYMENTS_A_YEAR.items()}
    numbers = [small_number(label) for label in labels]
    counts = not {3, 6} & set(numbers)
    return [
        frequency_in(label) or named.get(_LETTERS.get(fold(label), int(number or 0) * counts), "")
        for label, number in zip(labels, numbers, strict=True)
    ]


def written(sheet: Sheet, name: str, decimal: str | None, *, blank_is_nil: bool = False) -> Floats:
    """12,000 is twelve thousand, as is 12.000 between semicolons. Other doubts are asked."""
    column, separator = sheet.column(name).without(MONEY), sheet.grid.separator
    at = sheet.names.index(name)
    typed = np.array([row[at] if isinstance(row[at], float) else np.nan for row in sheet.rows])
    texts = [column.labels[code] for code in np.unique(column.codes[np.isnan(typed)])]
    mark, sure = (decimal, True) if decimal else decimal_mark(texts, separator)
    doubtful = sorted(text for text in texts if re.search("[.,]", text))
    usual = "," if separator == ";" else "."
    if not sure and (mark != usual or any(mark in text for text in doubtful)):
        raise Question(
            f"{sheet.grid.place}: amounts such as {doubtful[0]} could have thousands or decimals. "
            'Say whether the decimal mark is "." or ",".',
            hint="decimal",
            choices=(".", ","),
        )
    amounts = np.where(np.isnan(typed), column.numbers(mark), typed)
    if blank_is_nil:
        amounts[column.spread((text in ("", "-") for text in column.labels), bool)] = 0
    sheet.refuse(~np.isfinite(amounts), name, "amount", "is not a number")
    sheet.refuse(amounts < 0, name, "amount", "is negative")
    return amounts


def payments_a_year(
    sheet: Sheet,
    name: str,
    roles: Roles,
    given: str | None,
    told: Mapping[str, str],
    notes: list[str],
) -> Floats | int:
    """By the hint, or else the amount's header, or else the column of frequencies."""
    by_row = roles.get("frequency")
    choices = [*PAYMENTS_A_YEAR, *[BY_ROW] * bool(by_row)]
    if given not in (None, *choices):
        raise InputError(f"paid_as must be one of {listed(choices, 9)}, not {given!r:.60}.")
    stated = given or frequency_in(name) or frequency_in(sheet.heading(name))
    if not stated and name != roles["amount"][0]:
        stated = frequency_in(sheet.heading(roles["amount"][0]))
    if not stated and not by_row:
        _heed_remarks(sheet, name, notes)
    if stated not in ("", BY_ROW) or not by_row:
        if stated not in ("", "yearly"):
            times = PAYMENTS_A_YEAR[stated]
            notes.append(
                check("amounts-scaled", f'"{name}" is {stated}: it is paid {times} times a year.')
            )
        return PAYMENTS_A_YEAR[stated or "yearly"]
    payments = _by_row(sheet, by_row[0], told)
    if not stated and (payments > 1).any() and not _ONE_PAYMENT.search(fold(name)):
        raise Question(
            f'{sheet.grid.place}: is "{name}" the amount of a year, or of each payment in '
            f'"{by_row[0]}"? Say "yearly" or "{BY_ROW}".',
            hint="paid_as",
            choices=("yearly", BY_ROW),
        )
    text = f'"{name}" is one payment, and "{by_row[0]}" says how many there are in a year.'
    notes.append(check("amounts-scaled", text))
    return payments


def _heed_remarks(sheet: Sheet, name: str, notes: list[str]) -> None:
    """A title's "monthly" may be said of the amounts, or of the report."""
    for remark in sheet.remarks:
        if (said := frequency_in(remark)) in ("", "yearly"):
            continue
        text = f'{sheet.grid.place} says "{remark[:80]}".'
        if _AMOUNT.search(fold(remark)) or _FIGURES.search(fold(remark)):
            raise Question(
                f'{text} Say whether "{name}" is {said} or yearly.',
                hint="paid_as",
                choices=(said, "yearly"),
            )
        advice = f'If it is {said}, give paid_as="{said}".'
        notes.append(warning("amounts-period", f'{text} "{name}" was taken as yearly.', advice))


def _by_row(sheet: Sheet, name: str, told: Mapping[str, str]) -> Floats:
    column, answers = sheet.column(name), {fold(str(k)): word for k, word in told.items()}
    guessed = zip(column.labels, frequencies_of(name, column.labels), strict=True)
    found = [answers.get(fold(label), word) for label, word in guessed]
    for label, word in zip(column.labels, found, strict=True):
        if not isinstance(word, str) or word not in PAYMENTS_A_YEAR:
            raise Question(
                f'{sheet.grid.place}: how often is "{label[:60]}" in "{name}" paid? Choose from '
                f"{listed(PAYMENTS_A_YEAR)}.",
                hint="frequencies",
                key=label,
                choices=PAYMENTS_A_YEAR,
            )
    return column.spread(map(PAYMENTS_A_YEAR.get, found), np.float64)


def scale(sheet: Sheet, name: str, mapped: float, notes: list[str]) -> float:
    """By the mapping, or else the header. A title's unit may be that of something else."""
    if mapped:
        notes.append(note("amounts-scaled", f"The mapping multiplies amounts by {mapped:g}."))
        return mapped
    if unit := _unit_in(sheet.heading(name)):
        notes.append(check("amounts-scaled", f"The header says that amounts are in {unit}."))
        return _SCALES[unit][0]
    for remark in [remark for remark in sheet.remarks if _unit_in(remark)][:1]:
        text = f'{sheet.grid.place} says "{remark[:80]}", but "{name}" was not scaled.'
        advice = f"If it is in {_unit_in(remark)}, say so in its header or in the mapping."
        notes.append(warning("amounts-unit", text, advice))
    return 1


def _unit_in(text: str) -> str:
    text = re.sub(r"per ?cent|and (pence|cents)", "", fold(text))
    if words.THOUSANDS.search(text):
        return "thousands"
    return next((unit for unit, (_, said) in _SCALES.items() if said.search(text)), "")


def of_one_life(
    sheet: Sheet, name: str, amounts: Floats, count: Floats, given: str | None, notes: list[str]
) -> Floats:
    """A model point's amount is that of each of its lives, or of all of them together."""
    if given not in (None, *AMOUNT_OF):
        raise InputError(f'amount_of must be "life" or "row", not {given!r:.60}.')
    text = fold(name)
    stated = given or ("life" if OF_ONE.search(text) else "row" * bool(words.TOTAL.search(text)))
    if not stated and (count > 1).any():
        if _grows_with(amounts, count):
            raise Question(
                f'{sheet.grid.place}: "{name}" grows with the number of lives. Say whether it is '
                'the amount of one "life" or of the whole "row".',
                hint="amount_of",
                choices=AMOUNT_OF,
            )
        finding = f'"{name}" was taken as the amount of each life of its row.'
        advice = 'If it is that of them all, give amount_of="row".'
        notes.append((check if text == "amount" else warning)("amount-of-one", finding, advice))
    if stated != "row":
        return amounts
    sheet.refuse((count == 0) & (amounts > 0), name, "amount", "is that of no lives")
    notes.append(check("amount-of-all", f'"{name}" is the amount of all the lives of its row.'))
    return amounts / np.where(count > 0, count, 1)


def _grows_with(amounts: Floats, count: Floats) -> bool:
    """Whether the amounts are far more alike once they are divided by the counts."""
    both = (amounts > 0) & (count > 0)
    logs = np.log(amounts[both])
    return bool(both.sum() > 1 and np.std(logs - np.log(count[both])) < 0.8 * np.std(logs))
