"""What the text around a standard table states: its sex, its age basis and its base year."""

import re

from hazard_core.reading.words import fold, parse_sex, word_list
from hazard_core.reading.words.lexicon import any_of
from hazard_core.standard import AGE_BASES

# A year from 1800 to 2199 that is not part of a longer number.
_YEAR = r"(?<!\d)(1[89]\d\d|2[01]\d\d)(?!\d)"


def sex_in(*texts: str) -> str:
    """The sex in the first text that speaks of one, or "". A blend such as "80% male" has none."""
    for text in texts:
        if re.search(any_of("blend"), fold(text)):
            return ""
        if sex := parse_sex(text):
            return sex if sex in ("male", "female") else ""
    return ""


def age_basis_in(*texts: str) -> str:
    """The age basis in the first text that names exactly one, or ""."""
    for text in texts:
        said = _folded(text)
        if (
            len(found := [basis for basis in AGE_BASES if word_list(f"age_{basis}").search(said)])
            == 1
        ):
            return found[0]
    return ""


def base_year_in(text: str, name: str = "") -> int | None:
    """The year that a text calls the base year, unless the table's `name` has only other years."""
    # "Base year: 2012" or "base year is 1 July 2012".
    years = {
        int(year) for year in re.findall(rf"base year\D{{0,16}}(?:\d\d?\D+)?{_YEAR}", _folded(text))
    }
    named = set(map(int, re.findall(_YEAR, name)))
    return years.pop() if len(years) == 1 and (not named or years <= named) else None


def _folded(text: str) -> str:
    return " ".join(text.lower().replace("_", " ").split())
