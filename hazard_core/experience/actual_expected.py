"""A/E: actual over expected deaths, by lives and by amounts. See docs/methods/experience.md.

A census has a row for each life. A piece is a part of a life's exposure within one age, calendar
year and duration. A reference is the table whose rates give the expected deaths.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience import precision
from hazard_core.experience.expected import Expectation, Reference
from hazard_core.experience.groupings import DURATION, Grouping, grouping
from hazard_core.experience.precision import CREDIBILITY_RULES, DEFAULT_CREDIBILITY_RULE, Sums
from hazard_core.experience.splitting import summed
from hazard_core.members.cutting import pieces
from hazard_core.members.records import Membership, Records
from hazard_core.notices import Severity, as_notices, code_of, refusal, warning
from hazard_core.reading.questions import listed
from hazard_core.reading.rows.columns import Integers
from hazard_core.reading.rows.sheet import rows_named
from hazard_core.table import Floats

COLUMNS = ("exposure", "actual", "expected", "ratio", "lower", "upper", "credibility")
LIVES, AMOUNTS = "lives", "amounts"


def experience(
    records: Records,
    reference: Reference,
    *,
    by: str | Sequence[str] = (),
    amount: str | None = None,
    convention: str = "exact",
    credibility: str = DEFAULT_CREDIBILITY_RULE,
    level: float = 0.95,
) -> pd.DataFrame:
    """Compare a census's deaths with those that a reference expects, with one row for each group.

    The columns are the group's labels, then `exposure, actual, expected, ratio, lower, upper` and
    `credibility`. The frame has `attrs["warnings"]` and `attrs["notes"]`.

    `reference` is a population's table, a standard table, or a mapping from each sex to either.
    `by` names columns, or "age", "age_band", "year", "duration" and "amount_band". `amount` names a
    column to weight by. The `convention` "annual" keeps a life at its age of 1 January and exposes
    a death to the year's end. `credibility` may be "irs".
    """
    if not isinstance(records, Records):
        raise InputError(f"experience needs what load_records gives, not {records!r:.60}.")
    study = Experience(Membership(records), reference, amount, convention, credibility, level)
    frame = study.table([by] if isinstance(by, str) else by)
    basis = frame.pop("basis")
    return frame[basis == (AMOUNTS if amount else LIVES)].reset_index(drop=True)


@dataclass
class _Uncovered:
    """The exposure and deaths that a reference has no rate for, or only another year's rate."""

    exposure: float = 0.0
    deaths: float = 0.0
    in_other_years: float = 0.0


@dataclass(frozen=True, eq=False)
class Experience:
    """An experience study of some lives against a reference.

    Only their exposure within `ages` and `years` counts. The other fields are as in `experience`.
    """

    members: Membership
    reference: Reference
    amount: str | None = None
    convention: str = "exact"
    rule: str = DEFAULT_CREDIBILITY_RULE
    level: float = 0.95
    ages: tuple[int, int] = (0, limits.MAX_AGE)
    years: tuple[int, int] = (0, limits.MAX_YEAR)

    def __post_init__(self) -> None:
        limits.credible_level(self.level)
        if self.rule not in CREDIBILITY_RULES:
            raise InputError(
                f"credibility must be one of {listed(CREDIBILITY_RULES)}, not {self.rule!r:.60}."
            )
        _ = self.expectation, self._weights  # so that bad input is refused at once

    @property
    def records(self) -> Records:
        return self.members.records

    @property
    def title(self) -> str:
        """The census's name, with any filter and sex that select these lives."""
        return self.members.title

    @cached_property
    def expectation(self) -> Expectation:
        return Expectation.of(self.records, self.reference, self.convention)

    def table(self, by: Sequence[str] = (), where: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """The A/E of each group `by` these names, among the lives with the labels in `where`.

        The columns are `basis` (lives or amounts), the group's labels and `COLUMNS`.
        """
        groupings = [grouping(self.records, name) for name in dict.fromkeys(by)]
        shape = [len(each.labels) for each in groupings]
        # Each group's key must fit a 64-bit integer.
        if math.prod(shape) > 2**61:
            raise InputError("That makes too many groups. Split by fewer columns.")
        uncovered = _Uncovered()
        keys, sums = summed(
            self._batches(groupings, where or {}, uncovered), 3 * len(self._weights)
        )
        if not len(keys):
            finding = f"{self.expectation.title} has no rate for any of these lives."
            raise InputError(refusal("nothing-expected", finding, "Check their ages and sex."))
        places = np.unravel_index(keys, shape) if shape else ()
        reserved = "basis", *COLUMNS
        # A grouping named like a column of figures gets a trailing underscore.
        labels = {
            f"{each.name}_" if each.name in reserved else each.name: np.array(each.labels, object)[
                at
            ]
            for each, at in zip(groupings, places, strict=True)
        }
        # `sums` is shaped (exposure or deaths or expected, weight, group). `Sums` needs totals
        # weighted by 1, by the amount and by its square, and `picks` gives those three rows of
        # `_weights`. By lives every amount is 1, so row 0 serves for all three.
        sums = sums.reshape(3, -1, len(keys))
        picks = {LIVES: [0, 0, 0], AMOUNTS: [1, 2, 3]} if self.amount else {LIVES: [0, 0, 0]}
        frame = pd.concat(
            [self._ratios(basis, labels, Sums(*sums[:, at])) for basis, at in picks.items()],
            ignore_index=True,
        )
        notices = as_notices(self._notices(uncovered), Severity.NOTE, "reading")
        frame.attrs["warnings"] = tuple(
            each for each in notices if each.severity >= Severity.WARNING
        )
        frame.attrs["notes"] = tuple(each for each in notices if each.severity < Severity.WARNING)
        return frame

    @cached_property
    def _weights(self) -> Floats:
        """The weights of each row of the census, shaped (weight, row).

        Weight 0 is the row's number of lives. A study by amounts has three more: the number of
        lives that have an amount, their total amount, and the sum of their squared amounts.
        """
        count = self.records.lives.count
        if self.amount is None:
            return count[None]
        trait = self.records.trait(self.amount)
        if trait.numbers is None:
            raise InputError(f'"{trait.name}" does not hold amounts: numbers from 0 up.')
        if (negative := trait.numbers < 0).any():
            rows = rows_named(self.records.payroll.rows[self.records.studied][negative])
            raise InputError(f'"{trait.name}" is negative in {rows}, so it is no amount.')
        amounts = np.nan_to_num(trait.numbers)
        return count * np.stack([count**0, ~np.isnan(trait.numbers), amounts, amounts**2])

    def _batches(
        self, groupings: list[Grouping], where: Mapping[str, Any], uncovered: _Uncovered
    ) -> Iterator[tuple[Integers, Floats]]:
        """Yield each piece's group, and its exposure, deaths and expected deaths under each weight.

        A piece that has no rate is added to `uncovered` instead.
        """
        filters = [(grouping(self.records, name), label) for name, label in where.items()]
        duration = any(each.clock == DURATION for each in (*groupings, *(f for f, _ in filters)))
        for part in pieces(
            self.records.lives,
            rows=self.members.rows,
            duration=duration,
            convention=self.convention,
        ):
            taken = (part.age >= self.ages[0]) & (part.age <= self.ages[1])
            taken &= (part.year >= self.years[0]) & (part.year <= self.years[1])
            for each, label in filters:
                taken &= each.of(part) == (each.labels.index(label) if label in each.labels else -1)
            rate = self.expectation.at(part.row, part.age, part.year)
            if (lacking := taken & np.isnan(rate)).any():
                count = self._weights[0, part.row[lacking]]
                uncovered.exposure += count @ part.exposure[lacking]
                uncovered.deaths += count @ part.deaths[lacking]
            if not (taken := taken & ~lacking).all():
                part, rate = part.among(taken), rate[taken]
            covered = self.expectation.covered
            years = part.exposure
            outside = (part.year < covered.start) | (part.year >= covered.stop)
            uncovered.in_other_years += years[outside].sum()
            # The group's flat index in the grid of all the groupings' labels.
            key = np.zeros(len(rate), np.int64)
            for each in groupings:
                key = key * len(each.labels) + each.of(part)
            own = self._weights[:, part.row]
            exposure = own * years
            yield key, np.vstack([exposure, own * part.deaths, exposure * rate])

    def _ratios(self, basis: str, labels: Mapping[str, Any], sums: Sums) -> pd.DataFrame:
        """The rows of `table` for one basis."""
        annual = self.convention == "annual"
        # Row 1 of each total is the one weighted by amount.
        exposure, actual, expected = (each[1] for each in sums)
        divisor = np.where(expected > 0, expected, np.nan)
        ratios = np.array([actual, *precision.bounds(sums, self.level, annual)]) / divisor
        credibility = precision.credibility(sums, self.rule, annual)
        figures = zip(COLUMNS, (exposure, actual, expected, *ratios, credibility), strict=True)
        return pd.DataFrame({"basis": basis, **labels, **dict(figures)}).infer_objects()

    def _notices(self, uncovered: _Uncovered) -> list[str]:
        """What the user must be told about the reference, the amounts and what was left out."""
        notices = list(self.expectation.notes)
        if uncovered.in_other_years:
            covered = self.expectation.covered
            text = (
                f"The reference covers {covered.start} to {covered.stop - 1}. Exposure in other "
                "years meets its nearest year's rates, with no improvement."
            )
            notices.append(warning("reference-lacks-years", text))
        if uncovered.exposure or uncovered.deaths:
            text = (
                f"The reference has no rate for some ages or sexes, so {uncovered.exposure:,.1f} "
                f"years of exposure and {uncovered.deaths:,.0f} deaths are left out."
            )
            sex = self.records.labels.sex
            unknown = [each for each in sex.notes if code_of(each) == "sex-unknown"] if sex else []
            notices.append(warning("no-rate", " ".join([text, *unknown])))
        if self.amount:
            notices += self.records.trait(self.amount).notes
            blank = (self._weights[0] - self._weights[1])[self.members.rows]
            if blank.any():
                text = f"Lives with no amount are left out by amounts: {blank.sum():,.0f}."
                notices.append(warning("no-amount", text))
        return notices
