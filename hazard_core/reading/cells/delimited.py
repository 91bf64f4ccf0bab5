"""From text to rows of cells: finds the separator, and splits by it.

The separator " " stands for columns that are lined up with spaces. A mark is a candidate
separator, and a figure is a cell that is wholly a number, a date or a band of ages.
"""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from hazard_core.errors import InputError
from hazard_core.garbage import uncollected
from hazard_core.reading.cells.decoding import clean
from hazard_core.reading.cells.fixed_width import split_aligned
from hazard_core.reading.size_limits import check_extent

_SEPARATORS = "\t;|,"
# Excel's first line "sep=;".
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
# A number, date or age band, perhaps with a flag: "1,234.5", "1 234", "2020-01-31", "85+", "12 p".
_FIGURE = re.compile(r"[-+]?\d+([.,/:'’-]\d+|[ \xa0\u202f]\d{3}(?!\d))*\+?( [a-z]{1,3})?")
_SAMPLE_LINES = 150
_MAX_LINE = 2**22


class _Cleaned(dict[str, str]):
    """Equal cells are cleaned once and share one string, which keeps a long file small."""

    def __missing__(self, raw: str) -> str:
        self[raw] = text = clean(raw)
        return text


def split_text(name: str, text: str, separator: str | None = None) -> tuple[list[list[str]], str]:
    """The rows, one for each row that a spreadsheet would show, and the separator."""
    check_extent(name, text.count("\n"), 1)
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"{name} has a line of over {_MAX_LINE:,} characters. It is not a table.")
    lines = _unwrapped(lines)
    separator = separator or _find_separator(_sample(lines))
    if separator == " ":
        check_extent(name, len(lines), max(len(line.split()) for line in _sample(lines) or [""]))
        raw: Iterable[list[str]] = split_aligned(lines)
    else:
        # An early, lenient check of size: some of these separators may be inside quotes.
        check_extent(name, len(lines), max(line.count(separator) for line in lines) // 2)
        raw = _records(lines, separator)
    cleaned = _Cleaned().__getitem__
    rows, width = [], 0
    with uncollected():
        for row in raw:
            if len(row) > width:
                width = len(row)
                check_extent(name, len(lines), width)
            rows.append(list(map(cleaned, row)))
    _shift_short_header(rows)
    return rows, separator


def _sample(lines: list[str]) -> list[str]:
    spread = lines[_SAMPLE_LINES :: len(lines) // _SAMPLE_LINES + 1]
    return [line[:5000] for line in lines[:_SAMPLE_LINES] + spread if line.strip()]


def _unwrapped(lines: list[str]) -> list[str]:
    """Undoes the quotes that a spreadsheet puts round whole lines that it failed to split."""
    sample = _sample(lines)
    # A line such as "65,""male"",12";; is unwrapped if over 80% of the lines are like it.
    whole = re.compile(r'"((?:[^"]|"")*)"[;,]*')
    wrapped = [match[1] for line in sample if (match := whole.fullmatch(line))]
    if sum(bool(re.search(r'[,;\t]("")?\d', line)) for line in wrapped) <= 0.8 * len(sample):
        return lines
    return [m[1].replace('""', '"') if (m := whole.fullmatch(line)) else line for line in lines]


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    """Rows by the rules of CSV, except that a quote which never closes spoils only its line."""
    if separator in '"\n\r' or len(separator) != 1:
        raise InputError(f"The separator must be one character, not {separator!r}.")
    # After a bad quote, split that one line plainly and start a new reader on the next.
    start = 0
    while start < len(lines):
        rest = (lines[at] + "\n" for at in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
        done = 0
        try:
            for row in reader:
                if reader.line_num > done + 1 and _swallowed_rows(row, separator):
                    break
                done = reader.line_num
                yield row
            else:
                return
        except csv.Error:
            pass
        yield [cell.strip('"') for cell in lines[start + done].split(separator)]
        start += done + 1


def _swallowed_rows(row: list[str], separator: str) -> bool:
    """Whether a quoted cell over several lines is an unclosed quote and the rows after it."""
    later_lines = [line for cell in row for line in cell.split("\n")[1:]]
    ends_in_figure = re.compile(rf"{re.escape(separator)}\d[\d.,]*$")
    return len(later_lines) > 200 or any(map(ends_in_figure.search, later_lines))


def _find_separator(sample: list[str]) -> str:
    """The separator that leaves the most digits standing as whole cells."""
    splits = {mark: [next(_records([line], mark)) for line in sample] for mark in _SEPARATORS}
    best = max(splits, key=lambda mark: (_figures(splits[mark]), _usual_width(splits[mark])[1]))
    # The rival split, at spaces. It must find over 20% more digits to be considered.
    spaced = [re.findall(r'"[^"]*"|\S+', line) for line in sample]
    spaced = [words if _is_mostly_figures(words) else [] for words in spaced]
    if _figures(spaced) <= 1.2 * _figures(splits[best]) and _usual_width(splits[best])[1]:
        return " " if best == "\t" and _padded_with_tabs(splits[best]) else best
    # Spaces find more, or no line has the mark. Keep the mark only if it splits the lines of
    # figures evenly. A comma may be a decimal mark, so it also needs a header of the same width.
    rows = [row for row, words in zip(splits[best], spaced, strict=True) if _figures([words])]
    width, count = _usual_width(rows)
    if best == ",":
        headed = any(len(row) == width and not _figures([row]) for row in splits[best][:20])
        return best if headed and count > 0.8 * len(rows) else " "
    if best == "\t" and _padded_with_tabs(rows):
        return " "
    return best if count > 0.5 * len(rows) else " "


def _padded_with_tabs(rows: list[list[str]]) -> bool:
    """Whether tabs only line columns up: their number varies, and that of the cells does not."""
    # The rows that end in a figure. The word is doubled as `_figures` ignores rows of one cell.
    rows = [row for row in rows if _figures([row[-1].split()[-1:] * 2] if row else [])]
    words = {len(" ".join(row).split()) for row in rows}
    return len(words) == 1 and len({len(row) for row in rows}) > 1


def _is_mostly_figures(words: list[str]) -> bool:
    """Whether a line is a row of a table, and not a footnote that mentions a year."""
    figures = [bool(_FIGURE.fullmatch(word.strip('"'))) for word in words]
    return any(figures) and sum(figures) >= len(words) / 3 and (figures[-1] or len(words[-1]) < 4)


def _figures(rows: list[list[str]]) -> int:
    """The number of digits in the cells that are wholly a number or a date."""
    cells = (cell.strip(' "') for row in rows if len(row) > 1 for cell in row)
    return sum(sum(map(str.isdigit, cell)) for cell in cells if _FIGURE.fullmatch(cell))


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of cells in a row, and how many rows have it."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0] if widths else (1, 0)


def _shift_short_header(rows: list[list[str]]) -> None:
    """Adds, in place, the header cell that R leaves out over its row names.

    It applies where the row before the first full one is one cell short, and the first column looks
    like row names.
    """
    filled = [row for row in rows[:_SAMPLE_LINES] if any(row)]
    width, _ = _usual_width(filled[1:])
    first = next((at for at, row in enumerate(filled) if len(row) == width), 0)
    if first == 0 or len(filled[first - 1]) != width - 1 or (width < 3 and first > 1):
        return
    header, body = filled[first - 1], [row for row in filled[first:] if len(row) == width]
    names = [row[0] for row in body]
    # Row names are unique, and the first few all have digits or all lack them.
    alike = len({any(map(str.isdigit, name)) for name in names[:3]}) == 1
    distinct = all(names) and len(set(names)) == len(names)
    if alike and distinct and len(header) > 1 and all(header) and all(r[-1] for r in body[:3]):
        header.insert(0, "")
