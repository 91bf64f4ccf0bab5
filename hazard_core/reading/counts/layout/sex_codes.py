"""Sexes given as numbers: 1 is male and 2 is female, unless the figures say otherwise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.reading.cells.grid import Cell
from hazard_core.reading.cells.numbers import decimal_mark, parse_number
from hazard_core.reading.counts.layout.melting import melt, sex_code
from hazard_core.reading.counts.layout.runs import Sheets, runs_of
from hazard_core.reading.mapping import FileMapping, Meaning
from hazard_core.reading.words import parse_sexes


def with_sex_codes_read(table: FileMapping, sheets: Sheets, notes: list[list[str]]) -> FileMapping:
    """Where 1 or 2 is the sum of the other codes, all stay numbers, and the reader asks."""
    line = next(iter(table.columns_of("sex")), None)
    if line is None or {"female", "male"} <= {meaning.sex for meaning in line.labels.values()}:
        return table
    runs = runs_of(table, sheets)
    texts = {
        text: sex_code(text)
        for run in runs
        for own, field in run.fields
        for text in field.members
        if own is line and sex_code(text).isdecimal()
    }
    codes = sorted(set(texts.values()))
    usual = {code: sex for code, sex in zip(codes, parse_sexes(codes), strict=True) if sex}
    if not usual:
        return table
    if len(codes) > 2:
        size = pd.DataFrame(
            [_sizes(melt(run, []), run.cells.distinct, codes) for run in runs]
        ).sum()
        # A few of unknown sex beside two sexes of like size are no sum.
        is_split = size.nlargest(3).min() > 0.05 * size.max()
        if is_split and np.isclose(2 * size.max(), size.sum(), rtol=0.001):
            if size.idxmax() in usual:
                return table
            usual[str(size.idxmax())] = "total"
    read = ", ".join(f"{code} is {sex}" for code, sex in usual.items())
    for grid in {run.grid for run in runs}:
        notes[grid].append(f"The sexes are numbers, read as usual: {read}.")
    labels = {text: Meaning(sex=usual[code]) for text, code in texts.items() if code in usual}
    read_line = replace(line, labels={**line.labels, **labels})
    return replace(table, columns=tuple(read_line if c is line else c for c in table.columns))


def _sizes(frame: pd.DataFrame, cells: list[Cell], codes: list[str]) -> pd.Series:
    counts = frame[~frame["measure"].isin(["rate", "other"])]
    at, distinct = pd.factorize(counts["cell"])
    mark = decimal_mark(cells[code] for code in distinct).mark
    values = np.array([parse_number(cells[code], mark) or 0 for code in distinct])[at]
    return pd.Series({code: values[counts["sex"] == code].sum() for code in codes})
