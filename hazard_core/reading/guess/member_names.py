"""Matches the members and the sex that a user asks for with a file's own labels.

A dimension is a grouping such as region, and its members are its values. The plan, which holds the
decisions about a file, may ask for region "north" where the file prints "01 North". `frame` has a
row for each figure (number) in the file and a column for each dimension.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.reading import words
from hazard_core.reading.guess.members import splitting_dimensions
from hazard_core.reading.long_table import (
    LabelledFigures,
    by_age,
    dimensions_of,
    members_of,
    title_of,
)
from hazard_core.reading.plan import as_list
from hazard_core.reading.questions import Question, listed


def members_as_printed(figures: LabelledFigures, frame: pd.DataFrame) -> dict[str, list[str]]:
    """The plan's members in this file's own spelling. It asks about one that is not found.

    A member is also looked for in other dimensions, as two files may give a dimension different
    names.
    """
    dimensions, found = dimensions_of(frame), {}
    for name, hinted in figures.plan.members.items():
        wanted = [str(member) for member in as_list(hinted)]
        # The frame's columns that have the name asked for, by title. With none, all are searched.
        own = {t: d for t, d in dimensions.items() if words.fold(t) == words.fold(name)}
        # Sexes and dates are no dimensions, but have the columns `sex` and `part` (of the year).
        if name == "sex" and (frame["sex"] != "").any():
            own = {name: "sex"}
        elif name == "date" and not own:
            own = {name: "part"}
        for title, column in ({name: own[name]} if name in own else own or dimensions).items():
            members = members_of(frame, column)
            matches = [_matches(members, member) for member in wanted]
            if matches and all(matches):
                found[title] = [member for group in matches for member in group]
                frame = frame[frame[column].isin(found[title])]
                # If the sexes were found in some dimension, record them under "sex" as well.
                if name == "sex":
                    found[name] = found[title]
                break
        else:
            # No column matched. That is fine for a sex whose labels were already found in a
            # dimension.
            if name == "sex" and any(found.get(title) == wanted for title in dimensions):
                found[name] = wanted
                continue
            if not own:
                there = listed(map(title_of, splitting_dimensions(frame))) or "none"
                raise InputError(
                    f'{figures.name} has no dimension "{name}", nor {listed(wanted)} in any '
                    f"other. Its dimensions are: {there}."
                )
            message = (
                f'{figures.name} has no {listed(wanted)} under "{name}". It has {listed(members)}.'
            )
            raise Question(message, hint="members", key=name, choices=members)
    return found


def ask_for_sex(figures: LabelledFigures, frame: pd.DataFrame, sex: str) -> None:
    """Asks whether a dimension with two members, or two and a total, holds the sexes.

    This is for a file that names no sex in a language that the reader knows.
    """
    # These are the dimensions that tell apart figures of the same age, year and sex.
    for dimension in splitting_dimensions(frame):
        size = by_age(frame).groupby(dimension, observed=True, sort=False)["value"].sum()
        # A member that is half of the sum of all is their total, and is not counted.
        is_pair = len(size) - np.isclose(2 * size.max(), size.sum(), rtol=0.01) <= 2
        if is_pair and not words.PLACE_NAME.search(words.fold(dimension)):
            raise Question(
                f"{figures.name} names no sex, but has {listed(size.index)} under "
                f'"{title_of(dimension)}". If these are the sexes, say which is {sex}. If not, '
                f"choose both sexes, or say that it holds {sex} lives only.",
                hint="members",
                key="sex",
                choices=size.index,
            )


def _matches(members: list[str], wanted: str) -> list[str]:
    """The members that a user's text means: an exact match, or else one that ignores case.

    Failing those, one member may match with a code before the text or more words after it.
    """
    if wanted in members:
        return [wanted]
    folded = words.fold(wanted)
    same = [member for member in members if words.fold(member) == folded]
    within = re.compile(rf"([\d.]+ )?{re.escape(folded)}|{re.escape(folded)}:? .*")
    near = [member for member in members if within.fullmatch(words.fold(member))]
    return same or (near if len(near) == 1 else [])
