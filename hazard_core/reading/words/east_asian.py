"""Rewrites Japanese and Korean labels so that the parsers of Western labels can read them.

These scripts need no spaces between words, so the words that are in our word lists are spaced
apart. Dates take Western forms: 令和2年 (the second year of the Reiwa era) becomes 2020, and
2020年10月1日 becomes 2020-10-1. `words.fold` calls `spaced` on any text that is not ASCII.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from hazard_core.reading.words.lexicon import every_word

JAPANESE = "\u3041-\u30fa\u30fc\u4e00-\u9fff"  # kana and ideographs
_HANGUL = "[\uac00-\ud7a3]+"
# Any Japanese or Korean text, including one-character era names and half-width kana.
_EITHER = re.compile(f"[{JAPANESE}\u32ff\u337b-\u337e\uff66-\uff9f]|{_HANGUL}")
_ERAS = {"明治": 1868, "大正": 1912, "昭和": 1926, "平成": 1989, "令和": 2019}  # their first years
# The eras' initials: Meiji, Taisho, Showa, Heisei, Reiwa.
_ERAS |= dict(zip("mtshr", list(_ERAS.values()), strict=True))
# Groups: the era, its year (元 is the first), and the last year if it is a range.
# An era's initial needs the word for year after it, since H30 is also a cause of death.
_ERA_YEAR = re.compile(
    r"(明治|大正|昭和|平成|令和|(?<![a-z])[mtshr](?=\.? ?(?:元|\d\d?) ?年))\.? ?(元|\d\d?)(?!\d)"
    r"(?: ?年? ?[-~〜] ?(\d\d?) ?(?=年))?"
)
# A year that stands twice once its era is converted: 2020年(2020年).
_TWICE = re.compile(r"(\d{4}) ?年? ?\(\1 ?年?\) ?年?")
# A year (年, 년), perhaps with a month (月, 월) and a day (日, 일), but not a fiscal year (年度).
_DATE = re.compile(
    r"(?<!\d)(\d{4}) ?[年년](?![度齢도])(?: ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?)?"
)
# A month with no year, perhaps with a day: 10月1日.
_DAY = re.compile(r"(?<!\d)(1[0-2]|0?[1-9]) ?[月월](?: ?(\d\d?) ?[日일])?")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def spaced(text: str) -> str:
    """Spaces the known words of lower-case text and converts its dates. Other scripts are kept."""
    if not _EITHER.search(text):
        return text
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(f"(?<![{JAPANESE}])([{JAPANESE}]) +([{JAPANESE}])(?![{JAPANESE}])", _joined, text)
    # The long-vowel sign is often typed for the dash of a range: 0ー4歳.
    text = re.sub(r"(?<=[\d歳])ー(?=\d)", "-", text)
    text = _TWICE.sub(r"\1年", _ERA_YEAR.sub(_western_year, text))
    text = _DAY.sub(_day, _DATE.sub(_date, text))
    text = _japanese_words().sub(r" \g<0> ", text)
    return re.sub(_HANGUL, _korean_words, text)


def _joined(match: re.Match[str]) -> str:
    """Closes the gap in a word of two signs, which printed tables pad to the column's width."""
    word = match[1] + match[2]
    return word if _japanese_words().fullmatch(word) or word in _ERAS else match[0]


def _western_year(match: re.Match[str]) -> str:
    """A match of `_ERA_YEAR` as a Western year, or as a range such as 2019-2021."""
    years = (1 if year == "元" else int(year) for year in match.group(2, 3) if year)
    return "-".join(str(_ERAS[match[1]] + year - 1) for year in years)


def _date(match: re.Match[str]) -> str:
    """A match of `_DATE` as "2020-10-1", "2020m10" or "2020"."""
    year, month, day = match.groups()
    return f"{year}-{month}-{day} " if day else f"{year}m{month} " if month else f"{year} "


def _day(match: re.Match[str]) -> str:
    """A match of `_DAY` as "1 oct" or "oct"."""
    return f" {match[2] or ''} {_MONTHS[int(match[1]) - 1]} "


def _any_of(words: list[str]) -> re.Pattern[str]:
    """A regular expression for any of these words, which prefers the longest."""
    return re.compile("|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))))


@cache
def _japanese_words() -> re.Pattern[str]:
    """Matches known words of two or more signs. One is too few: 男 is a man, but 男鹿 a town."""
    return _any_of([word for word in every_word() if re.match(f"[{JAPANESE}].", word)])


@cache
def _korean() -> re.Pattern[str]:
    """Matches any known Korean word."""
    return _any_of([word for word in every_word() if re.fullmatch(_HANGUL, word)])


def _korean_words(match: re.Match[str]) -> str:
    """Splits a compound made wholly of known words, but not into lone syllables: 성남 is a town."""
    words = _korean().findall(match[0])
    is_known = "".join(words) == match[0] and max(map(len, words)) > 1
    return " ".join(words) if is_known else match[0]
