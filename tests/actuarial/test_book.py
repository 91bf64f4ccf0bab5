import numpy as np
import pandas as pd
import pytest

from hazard_core import InputError
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import value_book
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.contracts import Contract
from tests.actuarial.made_fits import fit_of, improving_fit, kannisto

BOOK = pd.DataFrame(
    {
        "age": [65, 65, 72, 58, 101, 120],
        "sex": ["female", "male", "female", "male", "male", "female"],
        "amount": [1000, 2500, 400, 900, 50, 7],
    }
)


@pytest.fixture(scope="module")
def by_sex():
    return {
        "female": Basis(improving_fit(level=-2.8, sex="female")),
        "male": Basis(improving_fit(level=-2.3, sex="male")),
    }


@pytest.mark.parametrize("cohort", [True, False])
@pytest.mark.parametrize(
    "contract",
    [
        Contract(),
        Contract(monthly=True, immediate=True, indexation=0.02),
        Contract(term=10, deferred=3),
        Contract(term=1),
        Contract("endowment", term=5),
    ],
)
def test_a_book_is_the_sum_of_its_lives_on_every_path(by_sex, contract, cohort):
    book = value_book(BOOK, by_sex, 0.03, contract=contract, cohort=cohort)
    prices = [by_sex[r.sex].price(contract, r.age, 0.03, cohort=cohort) for r in BOOK.itertuples()]
    np.testing.assert_allclose(book.paths, BOOK.amount.to_numpy() @ [p.paths for p in prices])
    np.testing.assert_allclose(book.stressed, BOOK.amount.to_numpy() @ [p.stressed for p in prices])


def test_discounted_cash_flows_are_the_liability(by_sex):
    book = value_book(BOOK, by_sex, 0.04)
    flows = book.cash_flows
    assert (flows.year.iloc[0], flows.year.iloc[-1]) == (2020, 2020 + 120 - 58)
    assert flows["mean"][0] == BOOK.amount.sum()
    assert flows["mean"] @ 1.04 ** -(flows.year - 2020.0) == pytest.approx(book.paths.mean())


def test_an_age_between_birthdays_is_interpolated(by_sex):
    basis = by_sex["male"]
    book = value_book(pd.DataFrame({"age": [70.25], "amount": [1]}), basis, 0.03)
    at_70, at_71 = (basis.price(Contract(), age, 0.03).paths for age in (70, 71))
    np.testing.assert_allclose(book.paths, 0.75 * at_70 + 0.25 * at_71)


def test_the_spread_from_single_lifetimes_is_that_of_simulated_lives():
    basis = Basis(fit_of(kannisto(range(50, 100))[None, :, None], range(50, 100), [2020]))
    random, trials = np.random.default_rng(1), 40_000
    totals = np.zeros(trials)
    for life in BOOK.itertuples():
        survives = random.random((trials, 120 - life.age)) > kannisto(range(life.age, 120))
        totals += life.amount * np.cumprod(survives, axis=1) @ 1.03 ** -np.arange(1, 121 - life.age)
    spread = value_book(BOOK, basis, 0.03, cohort=False).lifetimes_sd
    assert spread == pytest.approx(totals.std(), rel=4 / np.sqrt(2 * trials))


def test_it_says_whose_rates_each_sex_was_given(by_sex):
    assert "though 3 of its lives are not male" in value_book(BOOK, by_sex["male"], 0).warnings[0]
    assert "same rates" in value_book(BOOK, Basis(improving_fit()), 0).warnings[0]
    assert "fitted apart" in value_book(BOOK, by_sex, 0).warnings[0]
    assert not value_book(BOOK.assign(sex="M"), by_sex["male"], 0).warnings
    assert not value_book(BOOK[["age", "amount"]], by_sex["male"], 0).warnings
    with pytest.raises(InputError, match="the sex female, but there are rates only for male"):
        value_book(BOOK, {"male": by_sex["male"]}, 0)


def test_the_horizon_named_is_enough_for_the_youngest_of_either_sex():
    short = Basis(improving_fit(horizon=10))
    with pytest.raises(HorizonTooShort) as caught:
        value_book(BOOK, {"female": short, "male": short}, 0.03)
    assert caught.value.horizon == 120 - 58


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": 40}, "starts at age 50, but 6"),
        ({"age": 130}, "row 0 has the age 130"),
        ({"amount": np.nan}, "row 0 has the amount nan"),
        ({"amount": -1}, "row 0 has the amount -1"),
    ],
)
def test_lives_that_cannot_be_valued_are_refused(by_sex, change, message):
    with pytest.raises(InputError, match=message):
        value_book(BOOK.assign(**change), by_sex["male"], 0.03)


@pytest.mark.parametrize("cohort", [True, False])
def test_dates_of_birth_are_aged_to_the_valuation(by_sex, cohort):
    start = by_sex["male"].closed.first_forecast_year
    born = BOOK.assign(born=start - BOOK.age).drop(columns="age")
    values = [value_book(book, by_sex, 0.03, cohort=cohort).paths for book in (BOOK, born)]
    assert values[0].tolist() == values[1].tolist()
