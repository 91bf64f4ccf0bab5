"""Further dimensions, such as region and product: take the total, else add up the members."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.reading import words
from hazard_core.reading.counts.labels.parts import read_label
from hazard_core.reading.counts.layout.figures import Figures
from hazard_core.reading.counts.layout.melting import NO_YEAR
from hazard_core.reading.counts.summing import coverage
from hazard_core.reading.counts.summing.nesting import (
    are_shared_out,
    counted_twice,
    nearly_the_same,
    sums_among,
)
from hazard_core.reading.counts.summing.splitting import (
    CELL,
    counted_figures,
    group_key,
    is_birth,
    members_of,
    refuse_repeats,
    splitting,
    title_of,
)
from hazard_core.reading.hints import as_list
from hazard_core.reading.questions import Question, Several, listed

_VERSIONS = words.listed("versions")
_UNIONS = re.compile(r"(eu|ea|eea|efta|oecd)( ?\d+.*)?|world|europe.*|euro area.*|.*\btot|fx")
_COUNTRIES = words.listed("countries")
_CAUSE_NAME = words.listed("cause_name")
_BEST_TIMING = ("exposure", "initial", "mid", "start", "end")


def settle_members(
    figures: Figures, frame: pd.DataFrame, measure: str, told: Mapping[str, Any], notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Figures of which none is part of another, and the dimensions that are left to add over."""
    chosen = {str(member) for wanted in told.values() for member in as_list(wanted)}
    while dimensions := splitting(figures, frame):
        open_ones = [d for d in dimensions if not set(members_of(frame, d)) <= chosen]
        narrower = _narrowed(figures, frame, open_ones, measure, notes)
        if narrower is None:
            break
        frame = narrower
    refuse_repeats(figures, frame, dimensions, measure)
    for dimension in dimensions:
        members = members_of(counted_figures(frame), dimension)
        if is_birth(dimension):
            if (frame["year"] == NO_YEAR).all():
                raise InputError(
                    f"{figures.grids[0].name} is by year of birth. Add a column of calendar years."
                )
            notes.append("Added up the birth cohorts (Lexis triangles) of each age and year.")
            continue
        frame = coverage.with_absent_as_zero(frame, dimension)
        is_chosen = set(members) <= chosen or (dimension.endswith("header") and "header" in told)
        if not is_chosen:
            _check_crossed(figures, frame, dimensions, dimension, measure)
            _check_alike(figures, frame, dimension)
            _check_not_nested(figures, frame, dimension)
            _check_no_twins(figures, frame, dimension)
        fault, breaks = coverage.uneven_years(frame, dimension)
        if breaks and not is_chosen:
            reason = f"which cover different years: {fault}"
            raise _which(figures, frame, dimension, reason, Several(members))
        if fault:
            notes.append(coverage.uneven_notice(dimension, fault))
        notes.append(f'"{title_of(dimension)}" has no total, so {listed(members, 5)} are added up.')
        size = _by_member(frame, dimension).sum(axis=1)
        if size.max() > size.sum() / 2 and not is_chosen:
            notes.append(
                f'"{size.idxmax()}" outweighs the rest. If it contains them, choose it alone.'
            )
    if dimensions and not any(map(is_birth, dimensions)):
        coverage.note_holes(frame, dimensions, notes)
    return frame, dimensions


def leaves(frame: pd.DataFrame, dimension: str) -> list[str]:
    """The members that are neither the total nor a sum of others."""
    table = _by_member(frame, dimension)
    total = _named_total(table, dimension)
    table = table.drop(index=[] if total is None else [total])
    return [
        m for m in members_of(frame, dimension) if m in table.drop(index=sums_among(table)).index
    ]


def _narrowed(
    figures: Figures, frame: pd.DataFrame, dimensions: list[str], measure: str, notes: list[str]
) -> pd.DataFrame | None:
    """One step: one dimension cut to its total, its best alternative, or its finest members."""
    tables = {d: _by_member(frame, d) for d in dimensions if not is_birth(d)}
    for dimension in tables:
        if measure == "population" and _opens_and_closes(frame, dimension):
            notes.append("Averaged the populations at the start and at the end of each year.")
            pair = frame.groupby([*CELL, *(d for d in dimensions if d != dimension)], observed=True)
            mean = pair["value"].transform("mean").where(pair["value"].transform("count") == 2)
            return frame.assign(value=mean, timing="mid")[frame["timing"] == "start"]
        if _are_alternatives(frame, dimension, measure):
            member = _best_alternative(figures, frame, dimension, measure)
            notes.append(f'Of "{title_of(dimension)}", took "{member}".')
            return frame[frame[dimension] == member]
    for dimension, table in tables.items():
        if (total := _named_total(table, dimension)) is not None:
            notes.append(f'Of "{title_of(dimension)}", took the total, "{total or "(blank)"}".')
            return frame[frame[dimension] == total]
    for dimension, table in tables.items():
        if parts := coverage.parts_of_others(frame, dimension):
            notes.append(f"Left out {listed(parts, 5)}: each is a part of another member.")
            return frame[~frame[dimension].isin(parts)]
        if sums := sums_among(table):
            size = table.sum(axis=1)
            if np.isclose(size.max(), size.drop(index=sums).sum(), rtol=0.005):
                notes.append(
                    f'Of "{title_of(dimension)}", took "{size.idxmax()}", the sum of the others.'
                )
                return frame[frame[dimension] == size.idxmax()]
            notes.append(f"Left out {listed(sums, 5)}: each is the sum of other members.")
            return frame[~frame[dimension].isin(sums)]
    return None


def _opens_and_closes(frame: pd.DataFrame, dimension: str) -> bool:
    return sorted(frame.drop_duplicates([dimension, "timing"])["timing"]) == ["end", "start"]


def _are_alternatives(frame: pd.DataFrame, dimension: str, measure: str) -> bool:
    """Units, versions and ways of counting describe the same lives, and must never be added."""
    name, members = words.fold(title_of(dimension)), members_of(frame, dimension)
    if words.SEASON_NAME.search(name):
        return measure == "population"
    if words.ALTERNATIVES_NAME.search(name) or frame["timing"].nunique() > 1 == (
        frame.groupby(dimension, observed=True)["timing"].nunique().max()
    ):
        return True
    if len(members) > 30 or words.PLACE_NAME.search(name):
        return False
    if any(_VERSIONS.search(words.fold(member)) for member in members):
        return True
    return name.startswith("header") and any(read_label(m).measure for m in members)


def _best_alternative(figures: Figures, frame: pd.DataFrame, dimension: str, measure: str) -> str:
    counted = counted_figures(frame)
    members = members_of(counted, dimension)
    if measure == "population":
        for timing in _BEST_TIMING:
            if found := members_of(counted[counted["timing"] == timing], dimension):
                members = found
                break
    plain = [m for m in members if not read_label(m).rest and not read_label(m).thousands]
    complete = [m for m in members if re.search("complet|revolu", words.fold(m))]
    for found in (members, plain, complete):
        if len(found) == 1:
            return found[0]
    raise _which(figures, frame, dimension, "which look like alternatives, not parts to be added")


def _named_total(table: pd.DataFrame, dimension: str) -> str | None:
    size = table.sum(axis=1)
    largest = str(size.idxmax())
    rest = (size.sum() - size.max()) / max(size.max(), 1e-9)
    own_words = set(read_label(title_of(dimension)).rest.split())
    for member in size.sort_values(ascending=False).index:
        label = read_label(member)
        is_bare = label.totals and set(label.rest.split()) <= own_words
        if is_bare or member in ("T", "_T", "_Z") or (not member and dimension.endswith("header")):
            return str(member)
    if _are_all_totals(size.index):
        return None
    folded = words.fold(largest)
    if not largest or words.TOTAL.match(re.sub(r"^[\d\W]+", "", folded)):
        return largest if rest < 6 else None
    if words.TOTAL.search(folded) or _is_the_only_country(largest, size.index, dimension):
        return largest if rest < 1.02 or abs(rest - round(rest)) < 0.02 else None
    return None


def _are_all_totals(members: Iterable[str]) -> bool:
    """`Total North` beside `Total South` is no total of them."""
    return all(words.TOTAL.search(words.fold(member)) for member in members)


def _is_the_only_country(member: str, members: Iterable[str], dimension: str) -> bool:
    names = {m: re.sub(r"^(\w+:|[\d\W]+) ?| ?[(,].*", "", words.fold(m)) for m in members}
    countries = [m for m, name in names.items() if _COUNTRIES.fullmatch(name)]
    return countries == [member] and not re.search("countr|pays|pais", words.fold(dimension))


def _check_not_nested(figures: Figures, frame: pd.DataFrame, dimension: str) -> None:
    """A place beside only some of its parts cannot be told from its figures; its name may tell."""
    size = _by_member(frame, dimension).sum(axis=1)
    names = [words.fold(member) for member in size.index]
    codes = {name for name in names if re.fullmatch(r"[a-z]{2}[a-z\d]{0,3}", name)}
    coded = len(codes) == len(names) and any(n[:-1] in codes or n[:2] in codes - {n} for n in codes)
    is_place = words.PLACE_NAME.search(words.fold(title_of(dimension)))
    has_total = any(words.TOTAL.search(name) for name in names)
    has_total &= not (_are_all_totals(names) and dimension.endswith("section"))
    has_total |= _is_the_only_country(str(size.idxmax()), size.index, dimension)
    largest = names[int(size.argmax())]
    contains = any(
        re.search(rf"\b{re.escape(name)}\b", largest) for name in names if name != largest
    )
    has_total |= bool(_CAUSE_NAME.search(words.fold(dimension))) and size.max() > size.sum() / 2
    if title_of(dimension) != "sex" and nearly_the_same(_by_member(frame, dimension)):
        raise _which(figures, frame, dimension, "of which one seems to contain the other")
    if has_total or (is_place and (coded or contains or any(map(_UNIONS.fullmatch, names)))):
        raise _which(figures, frame, dimension, "of which some may contain others")


def _check_no_twins(figures: Figures, frame: pd.DataFrame, dimension: str) -> None:
    table = _by_member(frame, dimension)
    if title_of(dimension) == "sex" or are_shared_out(table) or not (pair := coverage.twins(table)):
        return
    members = members_of(frame, dimension)
    rest = [Several((m for m in members if m != one), f'All but "{one}"') for one in pair[::-1]]
    reason = f'of which "{pair[0]}" and "{pair[1]}" seem to be the same lives'
    raise _which(figures, frame, dimension, reason, *rest * (len(members) > 2), Several(members))


def _check_alike(figures: Figures, frame: pd.DataFrame, dimension: str) -> None:
    """Parts of a whole are figures of one kind, which their labels may not say in our words."""
    table, counted = _by_member(frame, dimension), counted_figures(frame)
    size = table.sum(axis=1)
    if dimension.endswith(("section", "header")) and size.max() > 20 * size.min() and len(size) < 4:
        raise _which(figures, frame, dimension, "whose sizes suggest different measures")
    fractions = (counted["value"] % 1 > 0).groupby(counted[dimension], observed=True).mean()
    if fractions.min() == 0 and fractions.max() > 0.5 and not counted["stated"].all():
        raise _which(figures, frame, dimension, "of which only some are whole numbers")
    numbered = size.index.str.contains(r"\d").mean() > 0.5
    alike = dimension.endswith("header") or size.min() > 0.8 * size.max()  # as years are, in size
    if numbered and alike and (frame["year"] == NO_YEAR).all():
        raise _which(figures, frame, dimension, "which may be years in a form that is not read")
    if counted_twice(table):
        raise _which(figures, frame, dimension, "which seem to count the same lives in two ways")


def _check_crossed(
    figures: Figures, frame: pd.DataFrame, dimensions: list[str], dimension: str, measure: str
) -> None:
    """Members that meet in few cells are repeats, or a series and its successor, not parts."""
    counted = counted_figures(frame)
    others = [d for d in dimensions if d != dimension]
    shared = counted.duplicated([*CELL, *others], keep=False)
    if shared.sum() <= 4 and shared.mean() < 0.2 and not others:
        refuse_repeats(figures, frame, others, measure)
    alone = counted[dimension][counted.groupby("year")[dimension].transform("nunique") == 1]
    if alone.nunique() > 1 and counted[dimension].nunique() < 4 and len(alone) > shared.sum() / 2:
        raise _which(figures, frame, dimension, "which overlap in some years only")
    if len(alone) and dimension.endswith("header"):
        raise _which(figures, frame, dimension, "of which not all are given for every year")


def _which(
    figures: Figures, frame: pd.DataFrame, dimension: str, reason: str, *sums: Several
) -> Question:
    grid, members = figures.grids[int(frame["grid"].iloc[0])], members_of(frame, dimension)
    return Question(
        f'{grid.place} has {listed(members)} under "{title_of(dimension)}", {reason}. '
        f"Choose {'what' if sums else 'the one that'} you want.",
        hint="members",
        key=title_of(dimension),
        choices=[*sums[:-1], *members, *sums[-1:]],
        sheet=grid.sheet,
    )


def _by_member(frame: pd.DataFrame, dimension: str) -> pd.DataFrame:
    """Members by cells, in the order of the file; NaN where a member has no figure."""
    counted = counted_figures(frame)
    member, names = pd.factorize(counted[dimension])
    cell = group_key(counted, CELL)
    width = min(cell.max() + 1, max(4 * 10**6 // len(names), 1))
    at, size = member * width + cell % width, len(names) * width
    sums = np.bincount(at, counted["value"] * counted["scale"], size)
    sums[np.bincount(at, minlength=size) == 0] = np.nan
    return pd.DataFrame(sums.reshape(-1, width), index=[str(name) for name in names])
