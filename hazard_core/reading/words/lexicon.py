"""Loads the lists of words in this folder's TOML files, by which a file's labels are understood.

A list, such as `[male]`, is a TOML table with one string for each language, whose words are
separated by commas. `*` stands for any ending. Case and accents do not matter, and a word that two
languages share is given once. `words.word_list` compiles lists for matching.
"""

from __future__ import annotations

import re
import tomllib
from functools import cache
from importlib.resources import files


@cache
def lists() -> dict[str, tuple[str, ...]]:
    """Every list by its name, with all its languages. Lists of one name in two files are joined."""
    found: dict[str, tuple[str, ...]] = {}
    for file in sorted(files(__package__).iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            for name, languages in tomllib.loads(file.read_text(encoding="utf-8")).items():
                words = (word.strip() for word in ",".join(languages.values()).split(","))
                found[name] = (*found.get(name, ()), *filter(None, words))
    return found


def any_of(name: str) -> str:
    """A regular expression for any word of a list, exactly as written, even within a word."""
    return f"(?:{'|'.join(map(re.escape, sorted(lists()[name], key=len, reverse=True)))})"


def every_word() -> set[str]:
    """All the words of all the lists."""
    return {word.replace("*", "") for words in lists().values() for word in words}
