"""Parses the text of an age label: `65`, `1-4`, `85 and over`, `Y_LT1`, `unter 1 Jahr`.

The input is "folded": put in lower case and stripped of accents by `words.fold`. Words become
symbols, and the numbers and symbols that remain are the label's form: "85 and over" has the form
"N+". Each label is read alone here; `guess.layout.ages` corrects bands by their neighbours.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from hazard_core.reading.words import AGE_NAME, fold, month_in_date, word_list

OPEN = 999  # the end of a band that has none
AFTER_THE_LAST = -3  # the start of an open band that has no number

_FIRST_YEAR = word_list("first_year")
# The symbol that replaces each list of words, in this order.
_SYMBOLS = (
    ("", word_list("up_to_and_including")),
    ("≤", word_list("at_most")),
    ("<", word_list("under")),
    ("≥", word_list("at_least")),
    ("+", word_list("over")),
)
# Between two ages these only join them; before a lone age they mean "up to".
_LEADING_TO = re.compile(rf"^(\D*?){word_list('age_to').pattern} (?=\d+\D*$)")
# "Under" written after its number, as in Japanese and Korean.
_UNDER_AFTER = re.compile(rf"(\d+\D*?){word_list('under_after').pattern}")
_FILLERS = word_list("age_filler")  # words that add nothing, such as "years"
SHORTER_UNITS = word_list("shorter_units")  # days, weeks, months and so on
# "12-23 months" (group 1) is age 1. "0-11 months" and "under 12 months" are age 0.
_WHOLE_YEAR_IN_MONTHS = re.compile(r"(?:(12 ?(?:-|to) ?23)|0 ?(?:-|to) ?11|(?:<|under) ?12) months")
# A number, a word or a symbol.
_TOKEN = re.compile(r"\d+|[^\W\d]+|[<>≤≥+-]")


class Age(NamedTuple):
    """An age band from `lower` up to, but not including, `end`.

    `form` is the label's shape, with N for each number, such as "N-N" or "N+".
    """

    lower: int
    end: int
    form: str = "N"


def find_age(folded: str) -> tuple[Age | None, str]:
    """The band in a folded label, and the words that are left. A bare number has the form ""."""
    # A bare number: 65, 65.0, 65*, or after a letter that makes it a column name, as in x65.
    if bare := re.fullmatch(r"(?:[adex] ?)?(\d{1,3})([.,]0+)?\*?", folded):
        return Age(int(bare[1]), int(bare[1]) + 1, ""), ""
    if months := _WHOLE_YEAR_IN_MONTHS.fullmatch(folded):
        return Age(1, 2) if months[1] else Age(0, 1), ""
    # Any other number is no age, and nor is an age in days, weeks or months.
    if re.fullmatch(r"[\d.,]+(e[-+]\d+)?", folded) or SHORTER_UNITS.search(folded):
        return None, folded
    if (code := re.fullmatch(r"[a-z-]+(\d+)-(\d+)", folded)) and int(code[1]) > int(code[2]):
        return None, folded  # a list's name and a place in it, which need not be the age
    text = _FIRST_YEAR.sub(" 0 y ", folded)
    text = re.sub(r"^(\D*\d[^(]*) \(.*\d.*", r"\1", text)  # the band again, in other words
    # A decade: "60s" is 60-69.
    text = re.sub(r"^(\d?0)'?s$", lambda m: f"{m[1]}-{int(m[1]) + 9}", text)
    # "85-w" and "85p" are 85+.
    text = re.sub(r"(?<=\d)(-w|p)$", "+", text)
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)  # R's name for 110+
    # Intervals, as R and pandas print them: [5, 10) is 5-9, (5, 10] is 6-10, and [85, inf) is 85+.
    text = re.sub(r"\[(\d+), ?(\d+)\)", r"\1<\2", re.sub(r", ?inf[\])]", "+", text))
    text = re.sub(r"\((\d+), ?(\d+)\]", lambda m: f"{int(m[1]) + 1}-{m[2]}", text)
    # A hyphen beside a word, as in "5-year-olds", marks no range.
    text = re.sub(r"(?<=\d)-(?=[^\W\d])|(?<=[^\W\d])-(?=[\w])", " ", text)
    text = _UNDER_AFTER.sub(r"<\1", text)
    text = text.replace("<=", "≤").replace(">=", "≥")
    text = _LEADING_TO.sub(r"\1 ≤ ", text.replace("up to", "to"))
    for symbol, words in _SYMBOLS:
        text = words.sub(f" {symbol} ", text)
    tokens = _TOKEN.findall(_FILLERS.sub(" ", AGE_NAME.sub(" ", text)))
    rest = " ".join(token for token in tokens if token.isalpha())
    numbers = [int(token[:9]) for token in tokens if token.isdecimal()]
    form = "".join("N" if t.isdecimal() else t for t in tokens if not t.isalpha())
    # A doubled symbol, as from "85+ and over", counts once.
    age = _band(re.sub(r"(\W)\1+", r"\1", form), numbers)
    # Beside unknown words, only one or two numbers are believed to be an age.
    if age is None or max(numbers, default=0) > OPEN or (rest and len(numbers) not in (1, 2)):
        return None, folded
    return age, rest


def _band(form: str, numbers: list[int]) -> Age | None:
    """The band that a label of this form and these numbers stands for, if any.

    For example, "5 to under 10" has the form "N<N", "85-" has "N-", and "over 84" has ">N". The
    forms "-N", "N-" and ">N" are ambiguous, so they are kept for the neighbouring labels to settle.
    """
    # Numbers that do not rise are no range: in "05 1-4" the first one is a code.
    coded = len(numbers) > 1 and re.match(r"N-?[<>≥+]?N", form) and numbers[0] >= numbers[1]
    if form[:1] == "N" and (coded or len(numbers) > 2):  # a code, then the label
        return _band(re.sub(r"^N(-|\+(?=N.))?", "", form), numbers[1:])
    first, last = (numbers[0], numbers[-1]) if numbers else (0, 0)
    if form in ("N", "-N"):
        return Age(first, first + 1, form)
    if form in ("N-N", "NN", "N≤N"):
        return Age(first, last + 1, "N-N")
    if form in ("N<N", "N-<N", "N+<N"):
        return Age(first, last, "N<N")
    if form == "<N" and first:
        return Age(0, first, form)
    if form in ("≤N", "N≤", "N<"):
        return Age(0, first + 1, "≤N")
    if form == "N-":
        return Age(first, OPEN, form)
    if form in ("N+", "N-+", "N-N+", "N>", "N≥", "≥N", "≥N+"):
        return Age(first, OPEN, "N+")
    if form in ("+N", ">N"):
        return Age(first, OPEN, ">N")
    return Age(AFTER_THE_LAST, OPEN, form) if form == "+" else None


def band_made_a_date(text: str) -> Age | None:
    """Recovers a band such as 1-4 or 5-14 that a spreadsheet has turned into a date; else None."""
    parts = re.findall(r"\d+|[a-z]+", fold(text).removesuffix(" 00:00:00"))
    # A date has three parts, or two with a month's name: "2020-01-04" or "4-Jan", but not "1-4".
    if len(parts) not in (2, 3) or (len(parts) == 2 and all(map(str.isdecimal, parts))):
        return None
    numbers = [int(part[:9]) if part.isdecimal() else month_in_date(part) for part in parts]
    pairs = [sorted(number for number in numbers if number < 1900)]
    if len(numbers) == 3 and 1 in numbers and max(numbers) >= 2000:  # May-14, as 1 May 2014
        pairs.append([sorted(numbers)[1], max(numbers) % 100])
    # Only usual bands are believed: they start at 1, 5 or 10, and end in a 4 or a 9.
    for pair in pairs:
        if len(pair) == 2 and pair[0] in (1, 5, 10) and pair[1] % 5 == 4 and pair[0] < pair[1]:
            return Age(pair[0], pair[1] + 1, "N-N")
    return None


def age_text(lower: int, end: int) -> str:
    """A band as it is shown: "65", "65-69" or "85+"."""
    if end == OPEN:
        return f"{lower}+"
    return str(lower) if end == lower + 1 else f"{lower}-{end - 1}"
