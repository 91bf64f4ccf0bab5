"""Sexes given as numbers: 1 is male and 2 is female, unless the figures say otherwise."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard_core.reading.melting import category
from hazard_core.reading.words import parse_sexes


def with_sex_codes_read(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Where 1 or 2 is the sum of the other codes, all stay numbers, and the reader asks."""
    labels = [str(label) for label in frame["sex"].cat.categories]
    codes = sorted(label for label in labels if label.isdecimal())
    usual = {code: sex for code, sex in zip(codes, parse_sexes(codes), strict=True) if sex}
    if not usual:
        return frame
    counts = frame[~frame["measure"].isin(["rate", "other"]) & frame["sex"].isin(codes)]
    size = counts.groupby("sex", observed=True)["value"].sum()
    # A few of unknown sex beside two sexes of like size are no sum.
    is_split = len(size) > 2 and size.nlargest(3).min() > 0.05 * size.max()
    if is_split and np.isclose(2 * size.max(), size.sum(), rtol=0.001):
        if size.idxmax() in usual:
            return frame
        usual[str(size.idxmax())] = "total"
    read = ", ".join(f"{code} is {sex}" for code, sex in usual.items())
    notes.append(f"The sexes are numbers, read as usual: {read}.")
    sexes = np.array([usual.get(label, label) for label in labels], dtype=object)
    return frame.assign(sex=category(sexes[frame["sex"].cat.codes]))
