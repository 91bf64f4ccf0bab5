"""Chooses the members to take or to add up in each further dimension, such as region or product.

A dimension is a grouping besides age, year and sex, and its members are its values. Of "North",
"South" and "Total", the total is taken alone; with no total, the other two are added up. `frame`
has a row for each figure (number) in the file and a column for each dimension. A `table` has a row
for each member and a column for each age, year and sex. The plan holds the user's choices.

A total is proved by arithmetic, by the file's format, or by a label that is wholly a word for one.
Any other choice, and any sum with no total to check it, comes with a doubt: a warning that names
the other readings. Members named `COLUMN_SET` stand for sets of columns that repeat the same
headers.

`plan.members` has the members that the user chose, as {"region": "North"}. `plan.totals` names a
dimension's total, or has `ALL_MEMBERS` if its members are to be added. Both go by the dimension's
title, such as "region", whose column in `frame` is "by region". The title "header" stands for the
columns' own headers. A parsed label's `rest` is its words that were not understood.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading import checks, words
from hazard_core.reading.counts.counting import opens_and_closes
from hazard_core.reading.doubts import doubt
from hazard_core.reading.guess import member_sums
from hazard_core.reading.guess.additivity import (
    AdditivityCheck,
    are_all_totals,
    is_the_only_country,
)
from hazard_core.reading.guess.layout.fields import COLUMN_SET
from hazard_core.reading.guess.title_doubts import lines_around, states_groups
from hazard_core.reading.long_table import (
    CELL,
    LabelledFigures,
    by_age,
    dimensions_of,
    group_key,
    members_of,
    title_of,
)
from hazard_core.reading.mapping.roles import NO_YEAR
from hazard_core.reading.plan import ALL_MEMBERS, Plan
from hazard_core.reading.questions import CombinedChoice, Question, listed
from hazard_core.reading.words.labels import read_label
from hazard_core.reading.words.years import YEAR

# Kinds of population count, from the best for use as exposure to the worst.
_BEST_TIMING = ("exposure", "initial", "mid", "start", "end")


def splitting_dimensions(frame: pd.DataFrame) -> list[str]:
    """The fewest dimensions that tell apart the figures which share an age, year and sex."""
    counted = by_age(frame)
    sizes = {d: counted[d].nunique() for d in dimensions_of(frame).values()}
    # A column with a new value in most rows, such as a row number, is no grouping.
    kept = [d for d, n in sizes.items() if n > 1 and (n <= len(counted) / 2 or is_cohort(frame, d))]
    counted = counted[kept].assign(cell=group_key(counted, CELL))
    if not counted["cell"].duplicated().any():
        return []
    distinct = group_key(counted, ["cell", *kept]).max()
    # Drop each dimension that the others make redundant, such as a region's code beside its name.
    for dimension in sorted(kept, key=lambda d: (-sizes[d], _wordiness(counted, d))):
        fewer = [d for d in kept if d != dimension]
        if group_key(counted, ["cell", *fewer]).max() == distinct:
            kept = fewer
    return kept


def is_cohort(frame: pd.DataFrame, dimension: str) -> bool:
    """Whether the dimension gives the year of birth, or the Lexis triangle, of each figure."""
    title = words.fold(title_of(dimension))
    if words.word_list("lexis").search(title):
        return True
    if read_label(title).axis_name != "birth":
        return False
    return np.mean([bool(re.search(YEAR, m)) for m in members_of(frame, dimension)]).item() > 0.5


def finest_members(frame: pd.DataFrame, dimension: str, plan: Plan) -> list[str]:
    """The members of a dimension that are neither its total nor a sum of others."""
    table = member_sums.by_member(frame, dimension)
    total = _stated_total(table, dimension, plan) or _likely_total(table, dimension)
    table = table.drop(index=total)
    return list(table.drop(index=member_sums.sums_among(table)).index)


class MemberGuess:
    """Narrows one dimension at a time, until no figure that is left is part of another.

    The result is in `members` (those kept, by dimension), `frame` (their figures), `dimensions`
    (those still to be added up) and `notes`.

    `everything` keeps the figures as they were before any narrowing. A population's counts at the
    start and the end of the year (`opens_and_closes`) are both kept, to be averaged later.
    """

    def __init__(
        self, figures: LabelledFigures, frame: pd.DataFrame, measure: str, plan: Plan
    ) -> None:
        self.figures, self.measure, self.plan = figures, measure, plan
        self.everything = self.frame = frame
        self.members: dict[str, list[str]] = {}
        self.notes: list[str] = []
        self.dimensions = splitting_dimensions(frame)
        while any(self._narrow(step) for step in (self._to_one, self._to_finest)):
            self.dimensions = splitting_dimensions(self.frame)
        checks.refuse_repeats(figures, self.frame, self.dimensions)
        for dimension in self.dimensions:
            self.members[title_of(dimension)] = members_of(self.frame, dimension)
            if not (measure == "population" and opens_and_closes(self.frame, dimension)):
                self._add_up(dimension)

    def _narrow(self, step: Callable[[str, pd.DataFrame], list[str]]) -> bool:
        """Narrows the first undecided dimension that `step` can, and returns whether one was.

        `step` returns the members to keep, or an empty list to leave the dimension as it is.
        """
        for dimension in self.dimensions:
            is_settled = title_of(dimension) in self.plan.members or (
                self.measure == "population" and opens_and_closes(self.frame, dimension)
            )
            if not is_settled and (
                kept := step(dimension, member_sums.by_member(self.frame, dimension))
            ):
                self.members[title_of(dimension)] = kept
                self.frame = self.frame[self.frame[dimension].isin(kept)]
                return True
        return False

    def _to_one(self, dimension: str, table: pd.DataFrame) -> list[str]:
        """The one member to take, in a list: the total, or the best of alternatives; else []."""
        title = title_of(dimension)
        stated = _stated_total(table, dimension, self.plan)
        summed = member_sums.sum_of_the_others(table)
        # Arithmetic prevails over a label, but not over a total that the plan names.
        if summed is not None and not (stated and title in self.plan.totals):
            return self._take(dimension, summed, "the sum of the others")
        # Birth cohorts are parts of one age and year, and are added up later.
        if is_cohort(self.frame, dimension) and not stated:
            return []
        if _are_alternatives(self.frame, dimension, self.measure):
            return self._best_alternative(dimension)
        for total in stated:
            size = table.sum(axis=1)
            # A member that is called the total must also be the largest, within 1%.
            is_proved = title in self.plan.totals or size[total] >= 0.99 * size.max()
            return self._take(dimension, total, "the total", is_proved)
        for total in _likely_total(table, dimension):
            # It is proved if it equals the sum of the others, once their own subtotals are dropped.
            others = table.drop(index=total)
            finest = table.drop(index=member_sums.sums_among(others))
            is_proved = member_sums.sum_of_the_others(finest) == total
            return self._take(dimension, total, "which seems to be the total", is_proved)
        return []

    def _to_finest(self, dimension: str, table: pd.DataFrame) -> list[str]:
        """The members left once sums of others, or "of which" parts, are dropped; [] if none is."""
        members = members_of(self.frame, dimension)
        of_which = words.word_list("of_which")
        parts = [m for m in table.index if of_which.match(words.fold(m).lstrip("-. "))]
        if 0 < len(parts) < len(table):
            dropped, reason = parts, "a part of another member"
        elif not is_cohort(self.frame, dimension) and (dropped := member_sums.sums_among(table)):
            size, reason = table.sum(axis=1), "the sum of other members"
            excess = size.drop(index=dropped).sum() / size.max() - 1
            # If the finest members add up to the largest within 0.5%, that one is the grand total.
            if abs(excess) < 0.005:
                return self._take(dimension, size.idxmax(), "the sum of the others")
        else:
            return []
        self.notes.append(
            note("members-left-out", f"Left out {listed(dropped, 5)}: each is {reason}.")
        )
        return [member for member in members if member not in dropped]

    def _best_alternative(self, dimension: str) -> list[str]:
        """Of members that count the same lives in different ways, the best for a table."""
        counted = by_age(self.frame)
        fractions = (counted["value"] % 1 > 0).groupby(counted[dimension], observed=True).mean()
        members = members_of(counted, dimension)
        if members[0].startswith(COLUMN_SET):
            # Columns that hold mostly fractions are likely to be rates.
            whole = [member for member in members if fractions[member] <= 0.5] or members
            return self._take(dimension, whole[0], "the first that can be counts", len(whole) == 1)
        for timing in _BEST_TIMING if self.measure == "population" else ():
            if found := members_of(counted[counted["timing"] == timing], dimension):
                members = found
                break
        # Prefer the only member left; else the only one with no unknown words and not in thousands;
        # else the only one by age last birthday.
        plain = [m for m in members if not read_label(m).rest and not read_label(m).thousands]
        completed = [m for m in members if words.word_list("age_completed").search(words.fold(m))]
        for found in (members, plain, completed):
            if len(found) == 1:
                label = read_label(found[0])
                # A member chosen only for its lack of unknown words must also say something, such
                # as "Deaths", "Number" or "Total". A blank one proves nothing.
                is_proved = found is not plain or any(
                    (label.measure, label.counted, label.sex, label.totals)
                )
                return self._take(dimension, found[0], "the best for a table", is_proved)
        raise self._question(dimension, "which look like alternatives, not parts to be added")

    def _add_up(self, dimension: str) -> None:
        """Records a note or doubt that the members are added up, or asks if that is not safe."""
        title, frame = title_of(dimension), self.frame
        members = members_of(by_age(frame), dimension)
        finding = f'"{title}" has no total, so {listed(members, 5)} are added up.'
        proviso = "none of them contains another"
        is_hinted = title in self.plan.members
        is_proved = is_hinted or self.plan.totals.get(title) == ALL_MEMBERS
        # Footnotes such as "Group By: Region" with "Show Totals: False" also rule out a total.
        is_proved |= states_groups(lines_around(self.figures, frame, 60), title)
        if is_cohort(frame, dimension):
            if (frame["year"] == NO_YEAR).all():
                fault = "is by year of birth. Add a column of calendar years."
                raise InputError(f"{self.figures.name} {fault}")
            finding = "Added up the birth cohorts (Lexis triangles) of each age and year."
            proviso = "each has its own person-years, and not the lives at one of its edges"
            # Deaths and person-years add up over Lexis triangles, but head counts need not.
            is_proved |= self.measure == "deaths" or (frame["timing"] == "exposure").all()
        else:
            parts = AdditivityCheck(frame, dimension, self.dimensions)
            if not is_hinted and (objection := parts.objection(self.figures)):
                raise self._question(dimension, *objection)
            self.notes += parts.notes()
        readings = {"All, added up": {"totals": {title: ALL_MEMBERS}}} | self._alone(dimension)
        finding += "" if is_proved else f" That is right only if {proviso}."
        self.notes.append(doubt("members-added", finding, readings, is_proved))

    def _take(self, dimension: str, member: str, reason: str, is_proved: bool = True) -> list[str]:
        """Takes one member alone, with a note if that is proved and else a doubt."""
        title = title_of(dimension)
        among = "the columns that share a header" if member.startswith(COLUMN_SET) else f'"{title}"'
        finding = f"Of {among}, took {_quoted(member)}, {reason}."
        readings = self._alone(dimension, member)
        # If the choice is in doubt, offer the sum too. Sets of columns are never added.
        if len(members := members_of(self.frame, dimension)) < 200 and not (
            is_proved or member.startswith(COLUMN_SET)
        ):
            readings["All, added up"] = {"members": {title: members}}
        self.notes.append(doubt("member-taken", finding, readings, is_proved))
        return [member]

    def _alone(self, dimension: str, first: str | None = None) -> dict[str, Any]:
        """A doubt's readings that take one of the largest members by itself."""
        size = by_age(self.everything).groupby(dimension, observed=True)["value"].sum()
        members = sorted(size.index, key=lambda member: (member != first, -size[member]))[:20]
        title = title_of(dimension)
        return {f"{_quoted(m)} alone": {"members": {title: m or [m]}} for m in members}

    def _question(self, dimension: str, reason: str, *sums: CombinedChoice) -> Question:
        """Asks which member is wanted. Those dropped as sums are offered too, and so are `sums`."""
        grid, title = self.figures.grid_of(self.frame), title_of(dimension)
        members = members_of(self.everything, dimension)
        return Question(
            f'{grid.place} has {listed(members)} under "{title}", {reason}. '
            f"Choose {'what' if sums else 'the one that'} you want.",
            hint="members",
            key=title,
            choices=[*sums[:-1], *members, *sums[-1:]],
            sheet=grid.sheet,
        )


def _are_alternatives(frame: pd.DataFrame, dimension: str, measure: str) -> bool:
    """Whether the members are units, versions or ways of counting, which must never be added."""
    name, members = words.fold(title_of(dimension)), members_of(frame, dimension)
    # The deaths of months or quarters add up, but their populations are the same lives again.
    if words.SEASON_NAME.search(name):
        return measure == "population"
    # A title such as "Unit" or "Indicator" lists different kinds of figure.
    if words.ALTERNATIVES_NAME.search(name) or members[0].startswith(COLUMN_SET):
        return True
    if (
        # The members differ in when they are counted, and each has just one such timing.
        frame["timing"].nunique()
        > 1
        == frame.groupby(dimension, observed=True)["timing"].nunique().max()
    ):
        return True
    # Places, and long lists, are taken to be parts of a whole.
    if len(members) > 30 or words.PLACE_NAME.search(name):
        return False
    # Members such as "provisional" and "final" are versions of one figure.
    if any(words.word_list("versions").search(words.fold(member)) for member in members):
        return True
    return name.startswith("header") and any(read_label(m).measure for m in members)


def _stated_total(table: pd.DataFrame, dimension: str, plan: Plan) -> list[str]:
    """The member that the plan names as the total, or whose label is wholly a word for one."""
    if (hinted := plan.totals.get(title_of(dimension))) in table.index:
        return [str(hinted)]
    own_words = set(read_label(title_of(dimension)).rest.split())
    for member in table.sum(axis=1).sort_values(ascending=False).index:
        label = read_label(member)
        # Words of the title may be repeated: "Total industry" is the total under "Industry".
        is_word = label.totals and not label.period and set(label.rest.split()) <= own_words
        is_code = words.word_list("total_code").fullmatch(words.fold(member))
        # The codes are such as "T". A header that names no member, beside ones that do, is a total.
        if is_word or is_code or (not member and dimension.endswith("header")):
            return [member]
    return []


def _likely_total(table: pd.DataFrame, dimension: str) -> list[str]:
    """The largest member, in a list, if its name suggests a total and its size fits; else []."""
    size = table.sum(axis=1)
    # `rest` is the size of all the other members together, as a multiple of the largest.
    largest, rest = str(size.idxmax()), (size.sum() - size.max()) / max(size.max(), 1e-9)
    folded = words.fold(largest)
    if are_all_totals(size.index):
        return []
    # A blank name, or one that starts with "total" or "world", may head several levels of parts.
    if not largest or words.word_list("total", "world").match(re.sub(r"^[\d\W]+", "", folded)):
        return [largest] if rest < 6 else []
    # With a weaker sign, the others must add up to no more than it, or to a whole multiple of it.
    if words.TOTAL.search(folded) or is_the_only_country(largest, size.index, dimension):
        return [largest] if rest < 1.02 or abs(rest - round(rest)) < 0.02 else []
    return []


def _quoted(member: str) -> str:
    """A member's name as a message shows it."""
    return (
        member.replace(COLUMN_SET, "Set")
        if member.startswith(COLUMN_SET)
        else f'"{member or "(blank)"}"'
    )


def _wordiness(frame: pd.DataFrame, dimension: str) -> float:
    """Ranks dimensions that say the same thing, so that names are kept and codes are dropped."""
    sample = "".join(members_of(frame, dimension)[:50])
    # A title that ends in "type" or "level" classifies the members, and does not name them.
    is_kind = bool(words.word_list("kind_name").search(words.fold(dimension).split()[-1]))
    return sum(c.isalpha() and not c.isupper() for c in sample) - 10**4 * is_kind
