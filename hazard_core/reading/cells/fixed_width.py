"""Text whose columns are set apart by spaces: HMD files, R's output, fixed-width reports.

HMD is the Human Mortality Database. A line is cut either into words, at every space, or into
phrases, at two or more. A width is a number of cells, and a span is a (start, end) of characters.
The stub is the first column of labels, which may be written only where they change.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from hazard_core.reading.words.lexicon import any_of

# "under 1 year", "5 to 9 years" or "85 and over".
_AGE_PHRASE = (
    rf"(?:{any_of('spaced_under')} )?\d+(?: {any_of('spaced_to')} \d+)?"
    rf"(?: {any_of('spaced_years')})?(?: {any_of('spaced_and')} {any_of('spaced_over')})?"
)
# One cell: a quoted text, an age phrase, a fixed phrase such as "both sexes", or a word.
_WORDS = re.compile(rf'"[^"]*"|(?:{_AGE_PHRASE}|{any_of("spaced_phrase")})(?!\S)|\S+', re.I)
# One cell: a quoted text, or words joined by single spaces.
_PHRASES = re.compile(r'"[^"]*"|[^\s"]+(?:[ \xa0\u202f][^\s"]+)*')
# A line that ends in a number, or a mark for none such as ".." or "NA".
_ENDS_IN_FIGURE = re.compile(r'(^|\s)"?([-+]?\d[\d.,\'’]*\+?|[.:x-]{1,3}|NA)"?\s*$')
# Two numbers one space apart, as in "12 34" or "2020 123", but not the one number "1 234".
_TWO_FIGURES = re.compile(r"\d (?!\d{3}(?!\d))[\d.]|\d{4} \d|[.,]\d+ \d")
# Anything but plain numbers, such as a letter or the dash of "5 - 9".
_WORDY = re.compile(r"[^\d\s.,+-]|\s-\s")
# A ruled line, such as "-----+-----".
_RULE = re.compile(r"[-=_+ ]*[-=_]{4}[-=_+ ]*")
_SAMPLE = 400

Span = tuple[int, int]


def split_aligned(lines: list[str]) -> Iterator[list[str]]:
    """The cells of each line. In a line with fewer cells than most, position gives the column."""
    lines = _with_stub_apart([line.expandtabs() for line in lines])
    spread = lines[:_SAMPLE] + lines[_SAMPLE :: len(lines) // _SAMPLE + 1]
    body = [line for line in spread if _ENDS_IN_FIGURE.search(line[-40:])] or spread
    pattern, width = _choose_pattern(body)
    columns = _column_spans(body, pattern, width)
    plain_width = max(width, len(columns))
    for at, line in enumerate(lines):
        cells = line.split()
        if len(cells) == plain_width and not _WORDY.search(line) and "--" not in line:
            yield cells
        elif not cells or _RULE.fullmatch(line):
            yield []
        else:
            yield _placed(_split_line(line, pattern, width, _above_figures(lines, at)), columns)


def _with_stub_apart(lines: list[str]) -> list[str]:
    """Adds a space after a label that is written once and nearly touches the next column."""
    indents = Counter(len(line) - len(line.lstrip()) for line in lines[:_SAMPLE] if line.strip())
    # The second column's start: the least indent above 3 that is commoner than no indent.
    at = min((n for n, count in indents.items() if n > 3 and count > indents[0]), default=0)
    # A line that starts with a letter, and has just one space before a digit at that position.
    touches = re.compile(rf"[^\W\d].{{{max(at - 3, 0)}}}\S \d")
    if not at or not any(touches.match(line) and "  " in line for line in lines[:_SAMPLE]):
        return lines
    return [f"{line[:at]} {line[at:]}" if line[at - 1 : at] == " " else line for line in lines]


def _choose_pattern(body: list[str]) -> tuple[re.Pattern[str], int]:
    """The pattern of a cell, by whether one space or two separate cells; and a full row's width."""
    by_words = Counter(len(_WORDS.findall(line)) for line in body)
    phrases = [_PHRASES.findall(line) for line in body]
    by_phrases = Counter(map(len, phrases))
    words_width, phrases_width = _full_width(by_words), _full_width(by_phrases)
    joined = sum(any(map(_TWO_FIGURES.search, cells)) for cells in phrases)
    if phrases_width < 2 or joined > len(body) / 10:
        return _WORDS, words_width
    if by_words[words_width] > by_phrases[phrases_width]:
        return _WORDS, words_width
    return _PHRASES, phrases_width


def _full_width(widths: Counter[int]) -> int:
    """The number of cells in a full row: the widest common one, as labels may be written once."""
    common = max(widths.values(), default=0) / 3
    return max((width for width, count in widths.items() if count >= common), default=1)


def _column_spans(body: list[str], pattern: re.Pattern[str], width: int) -> list[Span]:
    """Where each column stands on a line; nothing if the columns are not lined up."""
    rows = [[match.span() for match in pattern.finditer(line)] for line in body]
    # Merge the overlapping spans of the cells in full rows. Each merged span is a column.
    covered = sorted(span for row in rows if width <= len(row) <= width + 2 for span in row)
    spans: list[Span] = []
    for start, end in covered:
        if spans and start < spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    lined_up = any("  " in line for line in body) and len(spans) >= width
    return spans if lined_up else []


def _above_figures(lines: list[str], at: int) -> bool:
    """Whether the next line with any text ends in a number."""
    below = (line for line in lines[at + 1 : at + 4] if line.strip() and not _RULE.fullmatch(line))
    return bool(_ENDS_IN_FIGURE.search(next(below, "")[-40:]))


def _split_line(
    line: str, pattern: re.Pattern[str], width: int, above_figures: bool
) -> list[re.Match[str]]:
    """Cuts a line of data or headers into cells. A title or a note stays whole."""
    words, phrases = list(_WORDS.finditer(line)), list(_PHRASES.finditer(line))
    if len(phrases) == width:
        return phrases
    if above_figures and len(words) == width and (pattern is _WORDS or len(phrases) == 1):
        return words
    if pattern is _WORDS and _ENDS_IN_FIGURE.search(line[-40:]):
        figures = sum(bool(_ENDS_IN_FIGURE.search(word[0])) for word in words)
        return words if figures >= len(words) / 2 or len(words) == width else phrases
    # R's header has one cell fewer than its rows, as the row names have none.
    heads_row_names = above_figures and len(words) == width - 1 > len(phrases)
    return words if heads_row_names else phrases


def _placed(matches: list[re.Match[str]], columns: list[Span]) -> list[str]:
    """Puts each cell of a short line in the column that it overlaps most."""
    if (
        not columns
        or len(matches) >= len(columns)
        or (len(matches) == 1 and not matches[0].start())
    ):
        return [match[0].strip('"') for match in matches]
    cells = [""] * len(columns)
    for match in matches:
        overlaps = [min(end, match.end()) - max(start, match.start()) for start, end in columns]
        at = overlaps.index(max(overlaps))
        cells[at] = f"{cells[at]} {match[0].strip(chr(34))}".strip()
    return cells
