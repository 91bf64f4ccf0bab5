"""Units of time, as a header or a cell writes them."""

import re

from hazard_core.reading.words import Vocabulary, fold

PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}
_WORDS = {
    "days": Vocabulary(
        "day, days, dys, tage, tagen, jours, días, giorni, dagen, dagar, dage, dager, päivää, dni"
    ),
    "weeks": Vocabulary("week, weeks, wks, wochen, semaines, semanas, settimane, weken, veckor"),
    "months": Vocabulary(
        "month, months, mths, mth, mos, mo, monate, monaten, mois, meses, mesi, maanden, månader, "
        "måneder, kuukautta"
    ),
    "years": Vocabulary(
        "year, years, yrs, yr, pyrs, pyears, py, jahre, jahren, personenjahre, ans, années, años, "
        "anni, anos, jaren, jaar, år, vuotta, lex.dur"
    ),
}


def time_unit_in(text: str) -> str | None:
    """A key of `PER_YEAR`. "Days in the year" are days, so the shortest unit prevails."""
    if re.search(r"_[mM]$", text):
        return "months"
    return next((unit for unit, words in _WORDS.items() if words.search(fold(text))), None)
