import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hazard_core import InputError
from hazard_core.actuarial.contracts import KINDS, Contract
from hazard_core.actuarial.life_columns import survival
from hazard_core.interest import discount
from tests.actuarial.made_fits import makeham

CURVE = {0.5: 0.01, 5: 0.02, 30: 0.035}


def value(contract, age, interest):
    years = contract.years_at_risk(age)
    q = np.append(makeham(range(age, 120)), 1)
    return survival(q[:years]) @ contract.weights(years, interest)


def month_by_month(contract, age, interest):
    """Every payment listed, with survival read off a line between birthdays."""
    alive = survival(np.append(makeham(range(age, 120)), 1))
    parts, total = 12 if contract.monthly else 1, 0
    periods = parts * (contract.term or 130)
    times = contract.deferred + np.arange(periods + 1) / parts
    living, v = np.interp(times, range(len(alive)), alive), discount(interest, times)
    for k in range(periods):
        amount = (1 + contract.indexation) ** (k // parts)
        if contract.kind == "annuity":
            total += amount / parts * living[k + contract.immediate] * v[k + contract.immediate]
        elif contract.kind != "pure-endowment":
            total += amount * (living[k] - living[k + 1]) * v[k + 1]
    return total + contract.kind.endswith("endowment") * amount * living[-1] * v[-1]


@st.composite
def contracts(draw):
    kind = draw(st.sampled_from(KINDS))
    term = st.integers(1, 70)
    return Contract(
        kind,
        term=draw(term if kind.endswith("endowment") else st.none() | term),
        deferred=draw(st.integers(0, 30)),
        immediate=kind == "annuity" and draw(st.booleans()),
        monthly=draw(st.booleans()),
        indexation=draw(st.sampled_from([0, 0.025])),
    )


@given(contracts(), st.integers(20, 120), st.sampled_from([0, -0.005, 0.05, CURVE]))
def test_any_contract_is_the_sum_of_its_payments(contract, age, interest):
    expected = month_by_month(contract, age, interest)
    assert value(contract, age, interest) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("contract", "expected"),
    [
        (Contract(term=10), 7.8435),
        (Contract(term=20), 11.8920),
        (Contract(immediate=True), 12.5498),
        (Contract("endowment", term=10), 0.62650),
        (Contract("pure-endowment", term=10), 0.55305),
        (Contract("pure-endowment", term=20), 0.24381),
    ],
)
def test_the_standard_ultimate_life_table_at_65(contract, expected):
    assert value(contract, 65, 0.05) == pytest.approx(expected, abs=5e-5)


def test_monthly_values_follow_the_textbook_formulas():
    i, d = 0.05, 0.05 / 1.05
    i12, d12 = 12 * (1.05 ** (1 / 12) - 1), 12 * (1 - 1.05 ** (-1 / 12))
    monthly = i * d / (i12 * d12) * 13.5498 - (i - i12) / (i12 * d12)
    assert value(Contract(monthly=True), 65, i) == pytest.approx(monthly, abs=1e-4)
    on_death = value(Contract("assurance", monthly=True), 65, i)
    assert on_death == pytest.approx(i / i12 * 0.35477, abs=1e-5)


def test_a_curve_has_level_forward_rates_between_terms_and_its_last_rate_beyond():
    factors = discount({1: 0.01, 3: 0.03}, np.array([0, 0.5, 1, 2, 3, 10]))
    expected = [1, 1.01**-0.5, 1 / 1.01, (1.01 * 1.03**3) ** -0.5, 1.03**-3, 1.03**-10]
    np.testing.assert_allclose(factors, expected)


@pytest.mark.parametrize(
    "settings",
    [
        {"kind": "pension"},
        {"kind": "endowment"},
        {"kind": "assurance", "immediate": True},
        {"term": 0},
        {"deferred": -1},
        {"indexation": 2.5},
    ],
)
def test_impossible_contracts_are_refused(settings):
    with pytest.raises(InputError):
        Contract(**settings)
