"""Chooses a text encoding by how many known words it makes of a file's bytes."""

from __future__ import annotations

import re
from functools import cache

from hazard_core.reading.words.east_asian import JAPANESE
from hazard_core.reading.words.lexicon import every_word

_PAGES = ("cp1252", "cp1250", "iso8859_2", "cp852", "cp932", "euc_jp", "cp949", "cp850", "cp1257")
_SAMPLE = 2**13


def page_of_known_words(sample: bytes, guess: str) -> str:
    """`guess`, unless another page spells more of our words that are not plain ASCII."""

    def known(page: str) -> int:
        text = sample[:_SAMPLE].decode(page, "replace").lower()
        words = set(re.findall(r"[^\W\d_]+", text))
        apart, within = _words()
        return len(words & apart) + sum(word in text for word in within)

    return max((guess, *_PAGES), key=known)


@cache
def _words() -> tuple[set[str], set[str]]:
    """The known non-ASCII words: those matched whole, and those matched inside longer text."""
    words = {word for word in every_word() if not word.isascii()}
    within = {word for word in words if re.match(f"[{JAPANESE}\uac00-\ud7a3].", word)}
    return {word for word in words - within if len(word) > 1 or word > "\u3000"}, within
