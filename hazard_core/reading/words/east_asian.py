"""Rewrites Japanese and Korean labels for the other parsers: words spaced, and Western dates."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from hazard_core.reading.words.lexicon import every_word

JAPANESE = "\u3041-\u30fa\u30fc\u4e00-\u9fff"  # kana and ideographs
_HANGUL = "[\uac00-\ud7a3]+"
_EITHER = re.compile(f"[{JAPANESE}\u32ff\u337b-\u337e\uff66-\uff9f]|{_HANGUL}")
_ERAS = {"明治": 1868, "大正": 1912, "昭和": 1926, "平成": 1989, "令和": 2019}  # their first years
_ERAS |= dict(zip("mtshr", list(_ERAS.values()), strict=True))
# An era's initial needs the word for year after it, since H30 is also a cause of death.
_ERA_YEAR = re.compile(
    r"(明治|大正|昭和|平成|令和|(?<![a-z])[mtshr](?=\.? ?(?:元|\d\d?) ?年))\.? ?(元|\d\d?)(?!\d)"
    r"(?: ?年? ?[-~〜] ?(\d\d?) ?(?=年))?"
)
_TWICE = re.compile(r"(\d{4}) ?年? ?\(\1 ?年?\) ?年?")
_DATE = re.compile(
    r"(?<!\d)(\d{4}) ?[年년](?![度齢도])(?: ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?)?"
)
_DAY = re.compile(r"(?<!\d)(1[0-2]|0?[1-9]) ?[月월](?: ?(\d\d?) ?[日일])?")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def spaced(text: str) -> str:
    """Lower-case text with its known words apart. Text in other scripts is left as it is."""
    if not _EITHER.search(text):
        return text
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(f"(?<![{JAPANESE}])([{JAPANESE}]) +([{JAPANESE}])(?![{JAPANESE}])", _joined, text)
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
    years = (1 if year == "元" else int(year) for year in match.group(2, 3) if year)
    return "-".join(str(_ERAS[match[1]] + year - 1) for year in years)


def _date(match: re.Match[str]) -> str:
    year, month, day = match.groups()
    return f"{year}-{month}-{day} " if day else f"{year}m{month} " if month else f"{year} "


def _day(match: re.Match[str]) -> str:
    return f" {match[2] or ''} {_MONTHS[int(match[1]) - 1]} "


def _any_of(words: list[str]) -> re.Pattern[str]:
    return re.compile("|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))))


@cache
def _japanese_words() -> re.Pattern[str]:
    """Matches known words of two or more signs. One is too few: 男 is a man, but 男鹿 a town."""
    return _any_of([word for word in every_word() if re.match(f"[{JAPANESE}].", word)])


@cache
def _korean() -> re.Pattern[str]:
    return _any_of([word for word in every_word() if re.fullmatch(_HANGUL, word)])


def _korean_words(match: re.Match[str]) -> str:
    """A compound is split if all of it is known, but not into lone syllables: 성남 is a town."""
    words = _korean().findall(match[0])
    is_known = "".join(words) == match[0] and max(map(len, words)) > 1
    return " ".join(words) if is_known else match[0]
