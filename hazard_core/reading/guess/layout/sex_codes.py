"""Reads sexes given as numbers: 1 is male and 2 is female, unless the figures say otherwise.

This is the last step in guessing a file's layout. `table` is the guessed layout of one table, in
which each column is a line with a role, such as "sex", and a `Meaning` for each of its labels. A
subtable is the table's part on one sheet under one header, and its `fields` pair each line with the
texts found in it. Figures are the file's numbers, and `notes` has a list for each sheet.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.notices import note
from hazard_core.reading.apply import labelled_figures, sex_code, with_numbers
from hazard_core.reading.cells.numbers import decimal_mark
from hazard_core.reading.mapping import FileMapping, Meaning
from hazard_core.reading.mapping.subtables import Sheets, subtables_of
from hazard_core.reading.plan import Plan
from hazard_core.reading.words import parse_sexes


def with_sex_codes_read(table: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    """Gives the table's numeric sex codes their usual meanings, and notes that.

    If the figures of code 1 or 2 are the sum of the others, no code is read, and the user is asked.
    """
    line = next(iter(table.columns_of("sex")), None)
    # There is nothing to do without a column of sexes, or if words already give both sexes.
    if line is None or {"female", "male"} <= {meaning.sex for meaning in line.labels.values()}:
        return table
    subtables = subtables_of(table, sheets)
    # `field.members` are the column's distinct texts, and `sex_code` turns "01" or "1.0" into "1".
    texts = {
        text: sex_code(text)
        for subtable in subtables
        for own, field in subtable.fields
        for text in field.members
        if own is line and sex_code(text).isdecimal()
    }
    codes = sorted(set(texts.values()))
    usual = {code: sex for code, sex in zip(codes, parse_sexes(codes), strict=True) if sex}
    if not usual:
        return table
    if len(codes) > 2:
        size = _sizes(table, sheets).reindex(codes, fill_value=0)
        # A few of unknown sex beside two sexes of like size are no sum.
        is_split = size.nlargest(3).min() > 0.05 * size.max()
        # A code with half of the sum of all the figures is the total of the others.
        if is_split and np.isclose(2 * size.max(), size.sum(), rtol=0.001):
            if size.idxmax() in usual:
                return table
            usual[str(size.idxmax())] = "total"
    read = ", ".join(f"{code} is {sex}" for code, sex in usual.items())
    for grid in {subtable.grid for subtable in subtables}:
        notes[grid].append(note("sex-codes", f"The sexes are numbers, read as usual: {read}."))
    labels = {text: Meaning(sex=usual[code]) for text, code in texts.items() if code in usual}
    read_line = replace(line, labels={**line.labels, **labels})
    return table.with_lines(read_line if each is line else each for each in table.lines)


def _sizes(table: FileMapping, sheets: Sheets) -> pd.Series:
    """The sum of the counts under each sex code, leaving out rates and other non-counts."""
    figures = labelled_figures(sheets, Plan(mapping=table))
    frame = with_numbers(figures, decimal_mark(figures.printed).mark).frame
    counts = frame[~frame["measure"].isin(["rate", "other"])]
    return counts["value"].groupby(counts["sex"].astype(object)).sum()
