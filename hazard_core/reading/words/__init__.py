"""The words that tables use for sexes, measures, totals and axes, in the languages we read.

A measure is what a table counts, such as deaths, and an axis is age, year or sex. A label is a text
in the table that says what its numbers are. Text is normalised by `fold` before matching:
`FEMALE.search(fold("Femmes"))`. The modules `ages`, `years` and `labels` parse whole labels.

The words themselves are in the TOML files beside this one; `word_list` gives any of their lists.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache, cached_property, lru_cache

from hazard_core.errors import InputError
from hazard_core.reading.words.east_asian import JAPANESE, spaced
from hazard_core.reading.words.lexicon import lists

# Unifies the letters, dashes and signs that removing accents would miss, and drops superscript
# footnote numbers. A character that could not be decoded becomes "?".
_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "ß": "ss", "ð": "d", "þ": "th", "ł": "l", "\ufffd": "?", "’": "'"}
    | dict.fromkeys("‐‑‒–—―−~〜", "-")
    | {"≥": ">=", "≤": "<="}
    | dict.fromkeys("¹²³⁴⁵⁶⁷⁸⁹⁰", "")
)
# One letter, which may not stand beside a matched word. "?" is a letter lost in decoding.
_LETTER = f"[a-z?\u03b1-\u045f\u1100-\u11ff{JAPANESE}]"  # with Greek, Cyrillic and Korean
# What `*` stands for in a word list: any further letters.
_ENDING = r"(?:[^\W\d]|\?)*"  # far quicker to compile than _LETTER repeated
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """Normalises text for matching: lower case, no accents, and `camelCase` split into words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:400]).lower()
    text = re.sub(r"^([a-z]{1,2})(?:\((x)(?:,t)?\)|_(x))$", r"\1x", text)  # q(x) and l_x
    if not text.isascii():
        text = unicodedata.normalize("NFKD", spaced(text.translate(_LETTERS)))
        text = text.replace("~", "-")  # from the full-width sign
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.replace("_", " ").split())


class Vocabulary:
    """A compiled list of words, with the methods of a regular expression, for text from `fold`.

    The words are separated by commas, and `*` is any ending. Accented words also match with the
    accent spelled out, lost or replaced. Each list is compiled on first use, as compiling all would
    add a second to every start.
    """

    def __init__(self, words: str) -> None:
        self._words = words

    @cached_property
    def pattern(self) -> str:
        """The regular expression for any one of the words, as a whole word and longest first."""
        forms = set()
        for word in map(str.strip, self._words.split(",")):
            forms |= {fold(word), fold(word.translate(_SPELLED_OUT))}
            # A wrong encoding leaves one or two "?" for each accented letter: m?nner, m??nner.
            if re.search("[a-z].*[a-z]", word):
                forms |= {re.sub(r"[^\x00-\x7f]", lost, word) for lost in ("?", "??")}
        # A space within a phrase may also be a dot, a hyphen or nothing.
        choices = (
            re.escape(form).replace(r"\*", _ENDING).replace(r"\ ", "[ .-]?")
            for form in sorted(forms, key=lambda form: (-len(form), form))
        )
        return rf"(?<!{_LETTER})(?:{'|'.join(choices)})(?!{_LETTER})"

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern)

    def search(self, text: str) -> re.Match[str] | None:
        return self._compiled.search(text)

    def match(self, text: str) -> re.Match[str] | None:
        return self._compiled.match(text)

    def fullmatch(self, text: str) -> re.Match[str] | None:
        return self._compiled.fullmatch(text)

    def findall(self, text: str) -> list[str]:
        return self._compiled.findall(text)

    def sub(self, replacement: str | Callable[[re.Match[str]], str], text: str) -> str:
        return self._compiled.sub(replacement, text)

    def subn(self, replacement: str, text: str) -> tuple[str, int]:
        return self._compiled.subn(replacement, text)


Pattern = Vocabulary | re.Pattern[str]


@cache
def word_list(*names: str) -> Vocabulary:
    """The vocabulary of the word lists with these names, in all their languages."""
    return Vocabulary(",".join(word for name in names for word in lists()[name]))


MALE = word_list("male")
FEMALE = word_list("female")
BOTH_SEXES = word_list("both_sexes")
TOTAL = word_list("total")
UNKNOWN = word_list("unknown")
DEATHS = word_list("deaths")
EXPOSURE = word_list("exposure")
POPULATION = word_list("population")
RATE = word_list("rate")
NOT_A_COUNT = word_list("not_a_count")
VALUE = word_list("value")
# A unit of thousands: the word with no number before it, "in 1,000", "x 1000", "'000" or "(000s)".
THOUSANDS = re.compile(
    r"(?<!\d )"
    + word_list("thousands").pattern
    + r"|(\bin|\ben|\bx|\bi|\(|\*|^unit:?) ?1[ ,.']?000s?(?![\d,.]| \d)"
    r"|(?<!\d)'000|\(000'?s?\)|(?<![\d,.])000s"
)

# Words in a header that say what its column lists, such as "Age group" or "Region".
AGE_NAME = word_list("age_name")
YEAR_NAME = word_list("year_name")
SEX_NAME = word_list("sex_name")
BIRTH_NAME = word_list("birth_name")
REMARK_NAME = word_list("remark_name")
CODE_NAME = word_list("code_name")
PLACE_NAME = word_list("place_name")
# Headers such as "Unit" or "Indicator", whose values are never to be added up.
ALTERNATIVES_NAME = word_list("alternatives_name")
SEASON_NAME = word_list("season_name")  # "Month", "Quarter" or "Week"
MONTH_LISTS = ["january", "february", "march", "april", "may", "june", "july", "august"]
MONTH_LISTS += ["september", "october", "november", "december"]
MONTHS = [word_list(month) for month in MONTH_LISTS]
YES, NO = set(lists()["yes"]), set(lists()["no"])

# Short codes, such as "m" and "f", which count only if they are the whole label.
_SEX_CODES = {
    fold(code): sex
    for sex, name in (("male", "male"), ("female", "female"), ("total", "both_sexes"))
    for code in lists()[f"{name}_code"]
}


def month_in_date(word: str) -> int:
    """The number of the month that a word of a date names or abbreviates, or else 0."""
    names = (word_list(month, f"{month}_in_date") for month in MONTH_LISTS)
    return next((number for number, name in enumerate(names, 1) if name.match(word)), 0)


def parse_sex(text: str) -> str | None:
    """The sex that a label gives in a word or a letter: "male", "female", "total" or None."""
    folded = fold(text).removeprefix("sex ").strip(" .:*")
    male, female = MALE.search(folded), FEMALE.search(folded)
    if male and female:
        return "total"
    if male or female:
        return "male" if male else "female"
    if BOTH_SEXES.search(folded) or TOTAL.search(folded):
        return "total"
    return _SEX_CODES.get(folded)


def checked_sex(sex: str) -> str:
    """Normalises a caller's `sex` to "female", "male" or "total", or raises an error."""
    parsed = parse_sex(sex) if isinstance(sex, str) else None
    if parsed is None:
        raise InputError(f'sex must be "female", "male" or "total", not {sex!r}.')
    return parsed


def flagged_sex(name: str) -> str | None:
    """The sex that a yes means in a column of this name, such as `male` or `is_female`."""
    word = fold(name).removeprefix("is").strip()
    return "male" if MALE.fullmatch(word) else "female" if FEMALE.fullmatch(word) else None


def is_sex_flag(name: str, labels: Iterable[str]) -> bool:
    """Whether a column gives the sex by yes and no, under a name such as `is_female`."""
    codes = set(map(fold, labels)) - {"", "na"}
    return bool(flagged_sex(name) and codes) and codes <= YES | NO


def parse_sexes(labels: list[str], name: str = "") -> list[str | None]:
    """The sexes of a column's distinct labels, where one letter's meaning depends on the others.

    M is a woman beside H, as in Spanish (hombre, mujer); 1 and 2 follow ISO 5218. The column's
    `name` matters where its labels are yes and no.
    """
    codes = [fold(label) for label in labels]
    special: dict[str, str] = {}
    if (yes := flagged_sex(name)) and is_sex_flag(name, labels):
        no = "female" if yes == "male" else "male"
        special = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    elif {"h", "m"} <= set(codes):
        special = {"m": "female"}
    # N is a woman beside M, as in Finnish (mies, nainen).
    elif {"m", "n"} <= set(codes):
        special = {"n": "female"}
    # Codes 0 and 1 follow no standard, so 1 is male only beside a 2 or by itself.
    elif "2" in codes or set(codes) == {"1"}:
        special = {"1": "male", "2": "female"}
    return [special.get(code) or parse_sex(code) for code in codes]
