"""Chooses a text encoding (code page) by how many known words it makes of a file's bytes.

Most bytes are valid in many legacy encodings, but only the right one spells "Männer" or "男性". The
known words are those in this package's word lists.
"""

from __future__ import annotations

import re
from functools import cache

from hazard_core.reading.words.east_asian import JAPANESE
from hazard_core.reading.words.lexicon import every_word

_PAGES = ("cp1252", "cp1250", "iso8859_2", "cp852", "cp932", "euc_jp", "cp949", "cp850", "cp1257")
_SAMPLE = 2**13  # bytes


def page_of_known_words(sample: bytes, guess: str) -> str:
    """The encoding that yields the most known non-ASCII words. A tie goes to `guess`."""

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
    # Japanese and Korean words of two or more characters, which need no spaces around them.
    within = {word for word in words if re.match(f"[{JAPANESE}\uac00-\ud7a3].", word)}
    # A word of one character is evidence only in an East Asian script, above U+3000.
    return {word for word in words - within if len(word) > 1 or word > "\u3000"}, within
