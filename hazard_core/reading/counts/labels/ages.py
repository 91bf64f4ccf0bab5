"""Labels of ages: `65`, `1-4`, `85 and over`, `Y_LT1`, `unter 1 Jahr`."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from hazard_core.notices import note
from hazard_core.reading.words import AGE_NAME, fold, listed

OPEN = 999  # the end of a band that has none
AFTER_THE_LAST = -3  # the start of an open band that has no number

_FIRST_YEAR = listed("first_year")
_SYMBOLS = (
    ("", listed("up_to_and_including")),
    ("≤", listed("at_most")),
    ("<", listed("under")),
    ("≥", listed("at_least")),
    ("+", listed("over")),
)
# Between two ages these only join them; before a lone age they mean "up to".
_LEADING_TO = re.compile(rf"^(\D*?){listed('age_to').pattern} (?=\d+\D*$)")
_UNDER_AFTER = re.compile(rf"(\d+\D*?){listed('under_after').pattern}")
_FILLERS = listed("age_filler")
SHORTER_UNITS = listed("shorter_units")
_WHOLE_YEAR_IN_MONTHS = re.compile(r"(?:(12 ?(?:-|to) ?23)|0 ?(?:-|to) ?11|(?:<|under) ?12) months")
_TOKEN = re.compile(r"\d+|[^\W\d]+|[<>≤≥+-]")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_OTHER_MONTHS = {"okt": 10, "ott": 10, "mai": 5, "mei": 5, "maj": 5, "mag": 5, "avr": 4, "abr": 4}
_OTHER_MONTHS |= {"ene": 1, "gen": 1, "set": 9}


class Age(NamedTuple):
    """From `lower` up to, but not including, `end`. `form` is the label with N for its numbers."""

    lower: int
    end: int
    form: str = "N"


def find_age(folded: str) -> tuple[Age | None, str]:
    """The band in a folded label, and the words that are left. A bare number has the form ""."""
    if bare := re.fullmatch(r"(?:[adex] ?)?(\d{1,3})([.,]0+)?\*?", folded):
        return Age(int(bare[1]), int(bare[1]) + 1, ""), ""
    if months := _WHOLE_YEAR_IN_MONTHS.fullmatch(folded):
        return Age(1, 2) if months[1] else Age(0, 1), ""
    if re.fullmatch(r"[\d.,]+(e[-+]\d+)?", folded) or SHORTER_UNITS.search(folded):
        return None, folded
    if (code := re.fullmatch(r"[a-z-]+(\d+)-(\d+)", folded)) and int(code[1]) > int(code[2]):
        return None, folded  # a list's name and a place in it, which need not be the age
    text = _FIRST_YEAR.sub(" 0 y ", folded)
    text = re.sub(r"^(\D*\d[^(]*) \(.*\d.*", r"\1", text)  # the band again, in other words
    text = re.sub(r"^(\d?0)'?s$", lambda m: f"{m[1]}-{int(m[1]) + 9}", text)
    text = re.sub(r"(?<=\d)(-w|p)$", "+", text)
    text = re.sub(r"^x(\d+)\.$", r"\1+", text)  # R's name for 110+
    text = re.sub(r"\[(\d+), ?(\d+)\)", r"\1<\2", re.sub(r", ?inf[\])]", "+", text))
    text = re.sub(r"\((\d+), ?(\d+)\]", lambda m: f"{int(m[1]) + 1}-{m[2]}", text)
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
    age = _band(re.sub(r"(\W)\1+", r"\1", form), numbers)
    if age is None or max(numbers, default=0) > OPEN or (rest and len(numbers) not in (1, 2)):
        return None, folded
    return age, rest


def _band(form: str, numbers: list[int]) -> Age | None:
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
    """The bands 1-4, 5-9 and 10-14, after a spreadsheet has taken them for dates."""
    parts = re.findall(r"\d+|[a-z]+", fold(text).removesuffix(" 00:00:00"))
    months = {name: at + 1 for at, name in enumerate(_MONTHS)} | _OTHER_MONTHS
    numbers = [int(part[:9]) if part.isdecimal() else months.get(part[:3], 0) for part in parts]
    if len(numbers) not in (2, 3) or (len(numbers) == 2 and all(map(str.isdecimal, parts))):
        return None
    day_and_month = sorted(number for number in numbers if number < 1900)
    if day_and_month in ([1, 4], [5, 9]):
        return Age(day_and_month[0], day_and_month[1] + 1, "N-N")
    if day_and_month == [10, 14] or sorted(numbers) == [1, 10, 2014]:
        return Age(10, 15, "N-N")
    return None


def settle_ages(ages: list[Age | None]) -> tuple[list[Age | None], list[str]]:
    """One axis's bands, where a label's meaning depends on its neighbours; and notes on that."""
    known = {age for age in ages if age}
    starts = {age.lower for age in known}
    changed: dict[Age, Age] = {}
    notes = []
    ranges = [age for age in known if age.form == "N-N"]
    range_starts = {age.lower for age in ranges} | {age.lower for age in known if age.end == OPEN}
    touching = sum(age.end - 1 in range_starts for age in ranges)
    follows = sum(age.end in starts for age in ranges)
    if touching > follows and touching >= len(ranges) - 1:
        changed |= {age: age._replace(end=age.end - 1) for age in ranges}
        notes.append("Each age band ends where the next begins, so its upper age is not in it.")
    ends = {changed.get(age, age).end for age in known}
    for age in known:
        if age.form == ">N" and age.lower + 1 in ends and age.lower + 2 not in ends:
            changed[age] = age._replace(lower=age.lower + 1)
        later = [start for start in starts if age.lower < start < 200]
        if age.form == "N-" and later and sum(other.lower == age.lower for other in known) == 1:
            changed[age] = age._replace(end=min(later))  # 5-, 10-, 15-: each runs to the next
        if age.form == "-N":
            is_first_band = age.end in starts and min(starts) == age.lower and age.lower > 1
            changed[age] = Age(0, age.end, "≤N") if is_first_band else Age(-OPEN, 0, "-N")
    *_, before, last = sorted(changed.get(age, age) for age in [Age(-1, 0), Age(-1, 0), *known])
    if (
        len(ranges) > 2
        and before.end - before.lower >= 5
        and before.end == last.lower == last.end - 1
    ):
        changed[last] = Age(last.lower, OPEN, "N+")  # no table of bands ends in a single age
    bare = {age.lower: age for age in known if not age.form and age.lower < 200}
    lower = sorted(start for start in starts if 0 <= start < 200)
    steps = [high - low for low, high in pairwise(lower)]
    rising = steps == sorted(steps) and len(steps) > 1 and steps[-1] == steps[-2]
    if rising and steps[-1] in (5, 10) and len(bare) >= len(lower) - 1:
        widths = dict(zip(lower, [*steps, steps[-1]], strict=True))
        changed |= {age: Age(low, low + widths[low], "") for low, age in bare.items()}
        said = f"The ages rise by {steps[-1]}, so each is taken as the start of a band."
        notes.append(note("ages-in-steps", said))
        if lower[0] == 0 and lower[-1] >= 80 and lower[-1] in bare:  # a whole life, in bands
            changed[bare[lower[-1]]] = Age(lower[-1], OPEN, "N+")
            notes.append(f"The last band is taken as {lower[-1]}+.")
    return [changed.get(age, age) if age else None for age in ages], notes


def age_text(lower: int, end: int) -> str:
    if end == OPEN:
        return f"{lower}+"
    return str(lower) if end == lower + 1 else f"{lower}-{end - 1}"
