"""Which of a file's figures a sex is taken from, and how the sexes are added."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.counts.layout.figures import Figures
from hazard_core.reading.counts.layout.melting import DIMENSION
from hazard_core.reading.counts.summing import (
    adding,
    selection,
    splitting,
)
from hazard_core.reading.counts.summing.adding import PLACE
from hazard_core.reading.counts.summing.selection import SEXES
from hazard_core.reading.counts.summing.totals import (
    check_sex_totals,
)
from hazard_core.reading.questions import listed


def of_sex(
    figures: Figures, frame: pd.DataFrame, sex: str, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The figures that this sex is taken from, and the sex that they turn out to be of."""
    given = selection.sexes_given(frame)
    split = [label for label in given if label in ("female", "male")]
    strange = [label for label in given if label not in (*SEXES, "", "unknown")]
    if sex != "total":
        if sex not in given:
            if given == [""]:
                splitting.ask_for_sex(figures, frame, sex)
            raise selection.refuse_sex(figures.grids[0].name, sex, given)
        kept = [sex]
    elif len(split) == 2:
        kept = [*split, "total"]
    elif "total" in given or (given == [""] or (split and "" in given and _mostly_blank(frame))):
        kept = ["total" if "total" in given else ""]
        if kept == [""] and split:
            _refuse_less_than_a_part(figures, frame, split[0])
    elif strange:
        return frame[frame["sex"].isin([*split, *strange])], sex
    elif split:
        kept, sex = split, split[0]
        notes.append(f"It holds {sex} lives only.")
    else:
        raise selection.refuse_sex(figures.grids[0].name, sex, given)
    if others := [label or "(blank)" for label in given if label not in (*SEXES, *kept)]:
        notes.append(f"Left out, as neither female nor male: {listed(others)}.")
    return frame[frame["sex"].isin(kept)], sex


def _mostly_blank(frame: pd.DataFrame) -> bool:
    return bool((frame["sex"] == "").mean() > 0.4)


def _refuse_less_than_a_part(figures: Figures, frame: pd.DataFrame, sex: str) -> None:
    """Figures of no stated sex are both sexes only if they are never below those of one."""
    sums = splitting.counted_figures(frame).groupby(["age", "year", "sex"], observed=True)["value"]
    cells = sums.max().unstack("sex")
    if {"", sex} <= set(cells) and (cells[""] < cells[sex]).mean() > 0.05:
        raise InputError(
            refusal(
                "sex-unstated",
                f"{figures.grids[0].name} has {sex} figures, and others of no known sex. Those "
                f"are often below the {sex} ones, so they cannot be both sexes.",
                "Say their sex in a mapping, or write it in the file.",
            )
        )


def as_a_dimension(frame: pd.DataFrame) -> Mapping[str, Any]:
    """Sexes under labels that we do not know are added up like any other dimension."""
    if frame["sex"].isin([*SEXES, ""]).all():
        return {}
    return {f"{DIMENSION}sex": frame["sex"], "sex": "total"}


def used(frame: pd.DataFrame) -> pd.DataFrame:
    """Where both sexes are printed together, the figures for each only check them."""
    is_total = frame["sex"] == "total"
    return frame[is_total | ~frame["year"].isin(frame["year"][is_total & frame["value"].notna()])]


def added(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if cells["sex"].nunique() == 1:
        return cells[[*PLACE, "value"]]
    printed = cells[cells["sex"] == "total"]
    split = cells[cells["sex"] != "total"]
    if split["sex"].nunique() < 2:
        return printed[[*PLACE, "value"]]
    both = adding.sum_of_parts(split, "sex")
    check_sex_totals(printed, both, notes)
    covered = printed["year"][printed["value"].notna()].unique()
    lacking = both[~both["year"].isin(covered)]
    if lacking["value"].notna().any():
        some = " in some years" if len(covered) else ""
        notes.append(f"There is no figure for both sexes{some}, so female and male are added.")
    return pd.concat([printed[printed["year"].isin(covered)], lacking])[[*PLACE, "value"]]
