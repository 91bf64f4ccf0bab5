"""Checks whether the members of a dimension can be the parts of one whole, and so be added.

A dimension is a grouping such as region, and its members are its values. "North" and "South" can be
added, but "France" and "Metropolitan France" cannot. `members.MemberGuess` runs this check on a
dimension that has no total, and asks the user if there is an objection.

`frame` has a row for each figure (number) in the file and a column for each dimension. Three
dimensions come from the layout: "header" (the columns' headers), "section" (the headings over
blocks of rows) and "sex label" (the labels of a column of sexes, if some were not understood).

A dimension's column is named "by " and its title, as "by header" is. A figure's `age_end` is
exclusive, and its `age` is negative for a total or an unknown age. A cell is one age, period and
sex (the columns in `CELL`), and `by_age` keeps the figures that have a number and an age.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.notices import Notice, check
from hazard_core.reading import checks, words
from hazard_core.reading.guess import member_sums
from hazard_core.reading.long_table import (
    CELL,
    LabelledFigures,
    by_age,
    group_key,
    members_of,
    title_of,
)
from hazard_core.reading.mapping.roles import NO_YEAR
from hazard_core.reading.questions import CombinedChoice, listed
from hazard_core.reading.words.labels import COUNTS, read_label

_FEW = 30  # up to this, a member may have no figure in a year by chance
_LARGE = 100  # between counts above this, an absent age cannot be a zero
_STEP = 0.05  # members that come or go may move a year's sum by this share without a question


def are_all_totals(members: Iterable[str]) -> bool:
    """Whether every name has a word for total, as `Total North` and `Total South` do."""
    return all(words.TOTAL.search(words.fold(member)) for member in members)


def is_the_only_country(member: str, members: Iterable[str], dimension: str) -> bool:
    """Whether this member is a country among members that are not, and so likely their total."""
    # Strip a leading code and a trailing remark: "de: germany (until 1990)" becomes "germany".
    names = {m: re.sub(r"^(\w+:|[\d\W]+) ?| ?[(,].*", "", words.fold(m)) for m in members}
    countries = [m for m, name in names.items() if words.word_list("countries").fullmatch(name)]
    # Under a title such as "Country", the others are likely to be countries that the list lacks.
    return countries == [member] and not words.word_list("country_name").search(
        words.fold(dimension)
    )


class AdditivityCheck:
    """Checks the members of one dimension before they are added up.

    `dimensions` are all those that will be added over, including this one.

    `table` has a row for each member and a column for each age, year and sex, and `size` is each
    member's total. An objection is a clause for the question, such as "which overlap in some years
    only".
    """

    def __init__(self, frame: pd.DataFrame, dimension: str, dimensions: list[str]) -> None:
        self.frame, self.dimension = frame, dimension
        self.others = [other for other in dimensions if other != dimension]
        self.counted, self.table = by_age(frame), member_sums.by_member(frame, dimension)
        self.size = self.table.sum(axis=1)
        self.lacking, self.breaks = self._lacking_years()

    def objection(self, figures: LabelledFigures) -> tuple[Any, ...]:
        """The reason to ask the user, followed by any sums to offer; () if adding is safe."""
        members = members_of(self.frame, self.dimension)
        if reason := self._share_few_cells(figures) or self._are_unlike() or self._are_nested():
            return (reason,)
        if pair := self._twins():
            # Offer the sum without either twin. With only two members, that is just the other one.
            but = [
                CombinedChoice((m for m in members if m != one), f'All but "{one}"') for one in pair
            ]
            reason = f'of which "{pair[0]}" and "{pair[1]}" seem to be the same lives'
            return reason, *(but[::-1] if len(members) > 2 else []), CombinedChoice(members)
        return (
            (f"which cover different years: {self.lacking}", CombinedChoice(members))
            if self.breaks
            else ()
        )

    def notes(self) -> Iterator[Notice]:
        """Notes on the years and the ages in which the sum lacks a member."""
        if self.lacking:
            yield check(
                "members-cover-different-years",
                f'Under "{title_of(self.dimension)}", {self.lacking}, so the sum does not cover '
                "the same members in every year.",
            )
        rows = self.frame[self.frame["age"] >= 0]
        series = group_key(rows, [self.dimension, *self.others, "sex", "year", "part"])
        order = np.lexsort((rows["age"], series))
        age, end, year, value = (
            rows[n].to_numpy()[order] for n in ("age", "age_end", "year", "value")
        )
        # `reach` is the highest age covered so far in each series (a member's ages in one year and
        # sex). Adding 1000 times the series' number restarts the running maximum for each.
        reach = np.maximum.accumulate(series[order] * 1000 + end) % 1000
        is_hole = (np.diff(series[order]) == 0) & (age[1:] > reach[:-1])
        holes = np.flatnonzero(is_hole & (np.minimum(value[1:], value[:-1]) > _LARGE))
        # A hole counts only if some other series has that age in that year.
        holes = holes[np.isin(year[holes] * 1000 + reach[holes], year * 1000 + age)]
        for at in holes[:1]:
            yield check(
                "member-lacks-ages",
                f'"{rows[self.dimension].iloc[order[at]]}" has no row for age {reach[at]} in '
                f"{year[at]}, so the sum is too low there. Such holes: {len(holes):,}.",
            )

    def _share_few_cells(self, figures: LabelledFigures) -> str:
        """The objection that members share few cells, as a series and its successor do; or ""."""
        counted, members = self.counted, self.counted[self.dimension]
        shared = pd.Series(group_key(counted, [*CELL, *self.others])).duplicated(keep=False)
        # So few shared cells are more likely rows that were repeated by mistake.
        if shared.sum() <= 4 and shared.mean() < 0.2 and not self.others:
            checks.refuse_repeats(figures, self.frame, [])
        # The figures of the years in which only one member is given.
        alone = members[members.groupby(counted["year"]).transform("nunique") == 1]
        # Two or three members take turns: one has the early years, say, and another the late ones.
        if alone.nunique() > 1 and len(self.size) < 4 and len(alone) > shared.sum() / 2:
            return "which overlap in some years only"
        is_header = self.dimension.endswith("header")
        return "of which not all are given for every year" if len(alone) and is_header else ""

    def _are_unlike(self) -> str:
        """The objection that the members seem to be figures of different kinds; or ""."""
        size, counted, is_header = self.size, self.counted, self.dimension.endswith("header")
        is_untitled = is_header or self.dimension.endswith("section")
        # Headers and sections have no title to say what they divide. Two or three that differ
        # twentyfold are more likely deaths and population than regions.
        if is_untitled and size.max() > 20 * size.min() and len(size) < 4:
            return "whose sizes suggest different measures"
        headers = counted[self.dimension].cat.categories if is_header else ()
        # Some other header, not among these members, names deaths or population (the `COUNTS`).
        if any(read_label(text).measure in COUNTS for text in headers if text not in size.index):
            return "which stand beside other tables"
        fractions = (
            (counted["value"] % 1 > 0).groupby(counted[self.dimension], observed=True).mean()
        )
        # Whole numbers beside fractions suggest deaths beside exposures or rates, unless labels
        # have `stated` the measure of them all.
        if fractions.min() == 0 and fractions.max() > 0.5 and not counted["stated"].all():
            return "of which only some are whole numbers"
        numbered = size.index.str.contains(r"\d").mean() > 0.5
        alike = is_header or size.min() > 0.8 * size.max()  # as years are, in size
        # No year was found, and most of the members' names have digits in them.
        if numbered and alike and (counted["year"] == NO_YEAR).all():
            return "which may be years in a form that is not read"
        twice = member_sums.counted_twice(self.table)
        return "which seem to count the same lives in two ways" if twice else ""

    def _are_nested(self) -> str:
        """The objection that some members may contain others, mostly by their names; or ""."""
        size, title = self.size, words.fold(title_of(self.dimension))
        # The two sexes are alike in size, yet never contain each other.
        if title != "sex label" and member_sums.nearly_the_same(self.table):
            return "of which one seems to contain the other"
        names = [words.fold(member) for member in size.index]
        largest = names[int(size.argmax())]
        codes = {name for name in names if re.fullmatch(r"[a-z]{2}[a-z\d]{0,3}", name)}
        # Places nest if one code extends another (DE, DE1), if a name is part of the largest's
        # name, or if one is a union such as the EU.
        is_nested_place = words.PLACE_NAME.search(title) and any(
            (len(codes) == len(names) and {name[:-1], name[:2]} & (codes - {name}))
            or (name != largest and re.search(rf"\b{re.escape(name)}\b", largest))
            or words.word_list("unions", "world").match(name)
            for name in names
        )
        # A name with "total" in it suggests a sum, unless every section is headed "Total ...".
        has_total = any(map(words.TOTAL.search, names)) and not (
            title == "section" and are_all_totals(names)
        )
        # A cause of death with over half of all the figures may be "all causes".
        is_all_causes = words.word_list("cause_name").search(title) and size.max() > size.sum() / 2
        is_country = is_the_only_country(str(size.idxmax()), size.index, self.dimension)
        is_nested = is_nested_place or has_total or is_all_causes or is_country
        return "of which some may contain others" if is_nested else ""

    def _twins(self) -> tuple[str, str] | None:
        """Two members that seem to be the same lives, or None.

        Either one name qualifies the other, as in "France" and "France excluding Mayotte", or their
        figures are equal.
        """
        # Sexes are never the same lives, and equal shares of one table are equal by design.
        if title_of(self.dimension) == "sex label" or member_sums.are_shared_out(self.table):
            return None
        names = {words.fold(name): name for name in self.table.index}
        for folded, name in names.items():
            qualifier = words.word_list("qualifier").search(folded)
            if qualifier and (stem := re.sub(r"\W+$", "", folded[: qualifier.start()])) in names:
                return names[stem], name
        return member_sums.identical_pair(self.table)

    def _lacking_years(self) -> tuple[str, bool]:
        """A description of the members that lack some years, and whether the sum jumps there.

        It does not where one member takes over from another, or where the file prints zeros for it.
        """
        frame = self.frame
        values, keys = (
            frame["value"].where(frame["age_end"] > 0),
            [frame[self.dimension], frame["year"]],
        )
        sums = values.groupby(keys, observed=True).sum().unstack()
        sums = sums.loc[:, sums.sum() > 0]
        size, unlisted = sums.fillna(0).to_numpy(), sums.isna().to_numpy()
        # Members by years: the jump in a member's total where it starts or stops.
        steps = np.diff(size) * ((size[:, 1:] == 0) | (size[:, :-1] == 0))
        steps[np.abs(steps) <= _FEW] = 0
        if not len(members := np.flatnonzero(steps.any(axis=1))):
            return "", False
        # Count only jumps where a member has no rows at all. Those of a handover cancel out.
        net = (steps * (unlisted[:, 1:] | unlisted[:, :-1])).sum(axis=0)
        years = sums.columns[size[members[0]] == 0]
        more = f", and {len(members) - 1:,} more also lack years" if len(members) > 1 else ""
        fault = f'"{sums.index[members[0]]}" has no figures in {listed(years, 3)}{more}'
        return fault, bool((np.abs(net) > _STEP * size.sum(axis=0)[:-1]).any())
