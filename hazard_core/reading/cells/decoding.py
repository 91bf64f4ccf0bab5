"""From bytes to text, and from a cell's raw text to its clean text.

A code page, or page, is an encoding from before Unicode, such as cp1252.
"""

from __future__ import annotations

import codecs
import re
import unicodedata

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.words.code_pages import page_of_known_words

# Byte order marks. UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_WESTERN = set("àáâäåæçèéêëìíîïðñòóôöøùúûüýþßÁÄÅÆÉÍÑÓÖØÜÞ\xa0©°§–—’…€£·ªº²³¹")
_OTHER_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257"]
_OTHER_PAGES += ["cp932", "cp949", "cp950", "gb18030"]
# "6.500e+01".
_SCIENTIFIC = re.compile(r"([0-9])[.,]([0-9]+)[eE]\+([0-9]{2})")
# Control characters, of which text has few.
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
# Byte order marks, zero-width and direction marks, soft hyphens, NUL and DOS's end of file.
_INVISIBLE = re.compile(r"[\ufeff\u200b-\u200f\u202a-\u202e\u2060\xad\x00\x1a]")
_SAMPLE = 2**16


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if the encoding had to be guessed."""
    notes: list[str] = []
    if encoding is None:
        encoding = _unicode_encoding(content)
    if encoding is None:
        encoding = _code_page(content)
        finding = f"The text is not Unicode; it was read in the code page {encoding}."
        notes.append(note("code-page", finding))
    try:
        text = content.decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f'"{encoding}" is not a known encoding. Try utf-8 or cp1252.') from None
    start = text[:_SAMPLE].rstrip("\0")
    if content.startswith(b"%PDF") or len(_NOT_TEXT.findall(start)) > len(start) / 50:
        raise InputError(f"{name} is not text or a workbook. Save the table as CSV or xlsx.")
    text = text.removeprefix("\ufeff").removeprefix("ï»¿").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text:
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text, notes


def clean(text: str) -> str:
    """A cell's text without padding, invisible characters, mangled accents or `="..."` quoting."""
    if not text.isascii():
        import ftfy  # slow to import, and many files never need it

        text = ftfy.fixes.fix_character_width(ftfy.fix_encoding(text))
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    # A spreadsheet's leading apostrophe marks text, but '000 means thousands.
    if text.startswith("'") and len(text) > 1 and not text.startswith("'000"):
        return text[1:].removesuffix("'")
    # A "+" third from the end may be an exponent, as in "6.500e+01".
    return _whole_plainly(text) if text[-3:-2] == "+" else text


def _whole_plainly(text: str) -> str:
    """Rewrites a whole number such as 6.500e+01 as 65, so that it can be an age or a year.

    A text such as 2.01e+03 is left alone, since its last digit may have been rounded away.
    """
    if match := _SCIENTIFIC.fullmatch(text):
        first, decimals, power = match[1], match[2], int(match[3])
        if len(decimals) >= power and not decimals[power:].strip("0"):
            return str(int(first + decimals[:power]))
    return text


def _unicode_encoding(content: bytes) -> str | None:
    """The Unicode encoding that the bytes are in, or None if they are in none."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SAMPLE]
    # UTF-16 with no mark has a zero in every other byte of Latin text.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii() or content.startswith(codecs.BOM_UTF8):
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Guesses a legacy encoding. Western ones come first, as a table has few words to go by."""
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = [line for line in content[start : start + 2**20].splitlines() if not line.isascii()]
    sample = b"\n".join(lines)[:_SAMPLE]
    high = bytes(byte for byte in sample if byte > 127)
    # For each page, the share of the non-ASCII bytes that it reads as usual Western characters.
    shares = {
        page: sum(letter in _WESTERN for letter in high.decode(page, "replace")) / max(len(high), 1)
        for page in _WESTERN_PAGES
    }
    best = max(shares, key=shares.__getitem__)
    # Four non-ASCII bytes in a row suggest another alphabet.
    if shares[best] >= 0.8 and not re.search(rb"[\x80-\xff]{4}", sample):
        return page_of_known_words(sample, best)
    import charset_normalizer

    guess = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return page_of_known_words(sample, guess.encoding if guess else "cp1252")
