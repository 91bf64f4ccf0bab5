"""One contract of 1, valued as a book of one row."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import entries
from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.liability import liability
from hazard_core.actuarial.timing import Start
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.younger import rates_below
from hazard_core.errors import InputError
from hazard_core.interest import Interest, describe
from hazard_core.limits import LAST_AGE
from hazard_core.notices import refusal

if TYPE_CHECKING:
    from hazard_core.actuarial.basis import Basis


def price(
    contract: Contract,
    ages: tuple[float, float | None],
    bases: tuple[Basis, Basis],
    interest: Interest,
    start: Start,
) -> Valuation:
    """`ages` and `bases` are the first life's and the spouse's."""
    if (contract.lives == "single") != (ages[1] is None):
        text = "A contract on two lives needs the spouse's age, and only such a contract takes one."
        raise InputError(refusal("one-life-or-two", text))
    age = limits.number("The age", ages[0], 0, LAST_AGE)
    other = np.nan if ages[1] is None else limits.number("The spouse's age", ages[1], 0, LAST_AGE)
    closed = bases[0].closed
    if np.isnan(rates_below(closed.first_age, bases[0].reference, start.year)[int(age) :]).any():
        closed.check(int(age), start.year, 0, start.cohort)
    row = pd.DataFrame({"age": [age], "amount": 1, "spouse_age": other})
    rows, _ = entries.checked(row, start.today, contract, entries.SpouseRule(share=0))
    couple = Lives(np.array([age]), np.array([0])), Lives(np.array([other]), np.array([1]))
    whose = f"{age:g}" if ages[1] is None else f"{age:g} and {other:g}"
    title = f"{contract.label} at {whose}, on {start.label(closed)} and {describe(interest)}"
    valued = liability(title, rows, couple, bases, contract, interest, start)
    return replace(valued, cash_flows=None, lifetimes_sd=None, by_life=None, duration=None)
