"""Users' text, made safe for a spreadsheet cell or a file name."""

import codecs
import re

LONGEST_STEM = 60
# A spreadsheet set to another separator splits a label there, so a formula may also start
# after one. Some spreadsheets accept the full-width signs too.
# It matches the empty position before the sign: "=1+1" becomes "'=1+1", and "a;@b" "a;'@b".
_FORMULA_START = re.compile(r'^(?=[\s"]*[-+=@－＋＝＠])|(?<=[,;\t\r\n])(?="*[-+=@－＋＝＠])')
# Names that Windows reserves for devices, such as "nul" and "COM1".
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def as_text(label: str) -> str:
    """`label`, with an apostrophe wherever a spreadsheet could start a formula in it."""
    return _FORMULA_START.sub("'", label)


def marked_for_excel(content: bytes, name: str) -> bytes:
    """A file's content, with a byte-order mark if it is a CSV that Excel would misread without.

    Excel takes an unmarked CSV to be in the system's code page. One in plain ASCII reads the same.
    """
    unmarked = name.lower().endswith(".csv") and not content.startswith(codecs.BOM_UTF8)
    return codecs.BOM_UTF8 + content if unmarked and not content.isascii() else content


def slug(label: str, most_bytes: int) -> str:
    """Words joined by hyphens, as "fund-a-b" for "Fund A/B". File systems limit a name's bytes."""
    joined = re.sub(r"[\W_]+", "-", label).lower()
    return joined.encode()[:most_bytes].decode(errors="ignore").strip("-")


def file_name(label: str, ending: str) -> str:
    """A name that every system accepts: `file_name("Fund A/B", "paths.csv")`, say."""
    stem = slug(label, LONGEST_STEM)
    if not stem or _WINDOWS_DEVICE.fullmatch(stem):
        stem = "hazard"
    return f"{stem}{'' if ending.startswith('.') else '-'}{ending}"
