"""Two lives, and the columns of a book, against published values and lives simulated one by one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hazard_core as hc
from hazard_core import Contract, InputError, value_book
from hazard_core.actuarial import cohorts
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.closed_rates import HorizonTooShort
from hazard_core.actuarial.rating import RatedBasis
from hazard_core.bands import Bands
from hazard_core.notices import code_of
from hazard_core.standard import StandardTable
from tests.actuarial.made_fits import fit_of, improving_fit, kannisto, makeham

BASES = {
    "female": Basis(improving_fit(level=-2.8, sex="female", paths=8, horizon=80)),
    "male": Basis(improving_fit(level=-2.3, sex="male", paths=8, horizon=80)),
}
NAN = np.nan
BOOK = pd.DataFrame(
    [
        (70, "male", 1000, 1, NAN, 5, 0.03, 66, "female", 0.5),
        (58, "female", 800, 3, 65, 10, 0.02, 61, "male", 0.6),
        (85, "male", 500, 2, NAN, NAN, NAN, 80, "male", 1.0),
        (62, "female", 1500, 1, 67, NAN, 0.0, NAN, None, NAN),
        (117, "female", 300, 1, NAN, 8, 0.05, NAN, None, NAN),
    ],
    columns=[
        "age",
        "sex",
        "amount",
        "count",
        "starts_at",
        "guarantee",
        "indexation",
        "spouse_age",
        "spouse_sex",
        "spouse_share",
    ],
)
quick = settings(max_examples=15, deadline=None, derandomize=True)
ages = st.floats(50, 119)
rows = st.fixed_dictionaries(
    {
        "age": ages,
        "sex": st.sampled_from(list(BASES)),
        "amount": st.floats(1, 1e4),
        "count": st.integers(1, 3),
        "starts_at": st.sampled_from([NAN, 65, 70.5]),
        "guarantee": st.sampled_from([NAN, 2.5, 10]),
        "indexation": st.sampled_from([NAN, 0.03]),
        "spouse_age": st.just(NAN) | ages,
        "spouse_share": st.sampled_from([0, 0.5, 2 / 3]),
    }
)
contracts = st.sampled_from(
    [Contract(), Contract(monthly=True, immediate=True, indexation=0.01), Contract(term=7)]
)


def codes(notices):
    return [code_of(each) for each in notices]


def priced(lives, x, y, kind="annuity", **terms):
    contract = Contract(kind, lives=lives, **terms)
    return BASES["male"].price(contract, x, 0.04, spouse_age=y, spouse=BASES["female"]).paths


@pytest.mark.parametrize(
    ("x", "y", "joint", "last", "reversionary", "monthly", "assurance"),
    [  # from reference/joint_values.csv, which was checked against lifeActuary
        (60, 60, 13.249683, 16.558466, 1.654391, 12.784480, 0.369063),
        (70, 60, 11.221959, 15.690418, 3.682115, 10.756309, 0.465621),
    ],
)
def test_two_lives_on_makehams_law(x, y, joint, last, reversionary, monthly, assurance):
    basis = Basis(
        fit_of(makeham(range(50, 110))[None, :, None], range(50, 110), [2020]), close_from=110
    )

    def value(**terms):
        return basis.price(Contract(**terms), x, 0.05, cohort=False, spouse_age=y).paths[0]

    found = [value(lives=lives) for lives in ("joint", "last-survivor", "reversionary")]
    found += [value(lives="joint", monthly=True), value(kind="assurance", lives="joint")]
    assert found == pytest.approx([joint, last, reversionary, monthly, assurance], abs=1e-4)


@quick
@given(ages, ages, st.sampled_from(["annuity", "assurance", "endowment"]), st.booleans())
def test_joint_plus_last_survivor_is_the_two_single_lives(x, y, kind, monthly):
    terms = {"monthly": monthly, "term": 12 if kind == "endowment" else None}
    alone = [
        BASES[sex].price(Contract(kind, **terms), age, 0.04).paths
        for sex, age in (("male", x), ("female", y))
    ]
    together = [priced(lives, x, y, kind, **terms) for lives in ("joint", "last-survivor")]
    np.testing.assert_allclose(sum(together), sum(alone), rtol=1e-9)


def test_the_first_death_is_one_lifes_or_the_others():
    his = priced("reversionary", 70, 64, "assurance", monthly=True)
    contract = Contract("assurance", lives="reversionary", monthly=True)
    hers = BASES["female"].price(contract, 64, 0.04, spouse_age=70, spouse=BASES["male"]).paths
    np.testing.assert_allclose(his + hers, priced("joint", 70, 64, "assurance", monthly=True))
    assert (his > 2 * hers).all()


@quick
@given(st.lists(rows, min_size=2, max_size=3), contracts)
def test_a_book_is_the_sum_of_its_rows_and_a_count_of_its_copies(entries, contract):
    book = pd.DataFrame(entries)
    whole = value_book(book, BASES, 0.03, contract=contract)
    each = [value_book(book.iloc[[i]], BASES, 0.03, contract=contract) for i in book.index]
    np.testing.assert_allclose(whole.paths, sum(own.paths for own in each), rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(
        whole.by_life, [own.paths.mean() for own in each], rtol=1e-4, atol=0.1
    )
    copies = book.loc[book.index.repeat(book["count"])].drop(columns="count")
    copied = value_book(copies, BASES, 0.03, contract=contract)
    np.testing.assert_allclose(copied.paths, whole.paths, rtol=1e-9, atol=1e-6)
    assert copied.lifetimes_sd == pytest.approx(whole.lifetimes_sd, abs=1e-3)


@pytest.mark.parametrize("parts", [1, 12])
def test_a_book_with_every_column_agrees_with_its_lives_simulated_one_by_one(parts):
    random, trials, levels = np.random.default_rng(3), 6000, {"female": -2.8, "male": -2.3}
    bases = {
        sex: Basis(
            fit_of(kannisto(range(50, 100), level)[None, :, None], range(50, 100), [2020], sex=sex)
        )
        for sex, level in levels.items()
    }

    def lifetimes(age, sex):
        q = np.append(kannisto(range(int(age), 120), levels[sex]), 1)
        return (random.random((trials, len(q))) < q).argmax(axis=1)[:, None] + random.random(
            (trials, 1)
        )

    times = np.arange(65 * parts) / parts
    totals, timed = np.zeros((2, trials))
    for life in BOOK.loc[BOOK.index.repeat(BOOK["count"])].astype(object).fillna(0).itertuples():
        start, death = max(life.starts_at - life.age, 0), lifetimes(life.age, life.sex)
        own = (times < death) | ((death > start) & (times < start + life.guarantee))
        spouse = life.spouse_age and times < lifetimes(life.spouse_age, life.spouse_sex)
        if life.Index == 3:  # by the rule: 70% have a husband four years older, who gets 40%
            spouse = (times < lifetimes(66, "male")) & (random.random((trials, 1)) < 0.7)
        share = np.where(own, 1, spouse * (life.spouse_share or 0.4))
        due = (times >= start) * life.amount / parts * (1 + life.indexation) ** (times // 1 - start)
        totals += share @ (due * 1.03**-times)
        timed += share @ (due * times * 1.03**-times)
    book = BOOK.assign(spouse_share=[0.5, 0.6, 1, NAN, 0])
    terms = {
        "contract": Contract(monthly=parts > 1),
        "spouse_share": 0.4,
        "married": 0.7,
        "age_gap": 4,
    }
    valued = value_book(book, bases, 0.03, cohort=False, **terms)
    assert valued.paths[0] == pytest.approx(totals.mean(), abs=4 * totals.std() / trials**0.5)
    assert valued.lifetimes_sd == pytest.approx(totals.std(), rel=4 / (2 * trials) ** 0.5)
    error = (timed - valued.duration * totals).std() / totals.mean() / trials**0.5
    assert valued.duration == pytest.approx(timed.mean() / totals.mean(), abs=4 * error)
    assert {"independent-lives", "spouses-assumed", "guaranteed"} <= set(codes(valued.notes))


def test_a_guarantee_outlasts_the_oldest_life():
    valued = value_book(BOOK.iloc[[4]], BASES, 0.05)
    assert valued.paths == pytest.approx(8 * 300)
    assert valued.cash_flows["mean"].tolist() == pytest.approx(300 * 1.05 ** np.arange(8))


def test_spouses_that_cannot_be_valued_are_named():
    single = value_book(BOOK[["age", "sex", "amount"]], BASES, 0.03)
    for columns, code in (
        ({"spouse_share": 0.5}, "spouses-unknown"),
        ({"spouse_age": 70}, "spouse-share-unknown"),
    ):
        valued = value_book(BOOK[["age", "sex", "amount"]].assign(**columns), BASES, 0.03)
        assert code in codes(valued.warnings)
        assert valued.paths == pytest.approx(single.paths)
    with pytest.raises(InputError, match="row 3 has no spouse_age"):
        value_book(BOOK, BASES, 0.03, contract=Contract(lives="joint"))
    with pytest.raises(InputError, match=r"row 0 has the spouse_share 50.*0\.5 for 50%"):
        value_book(BOOK.assign(spouse_share=50), BASES, 0.03)
    with pytest.raises(InputError, match="spouses with the sex female"):
        value_book(BOOK.iloc[[0]], {"male": BASES["male"]}, 0.03)
    assert "1 of its spouses" in value_book(BOOK.iloc[[0]], BASES["male"], 0.03).warnings[0]
    assert "young-spouses" in codes(
        value_book(BOOK.assign(spouse_age=45, spouse_share=1), BASES, 0.03).warnings
    )


def test_a_date_within_the_year_ages_the_lives_and_mixes_the_years_rates():
    book = pd.DataFrame(
        {"born": [1951.0], "spouse_born": 1954.0, "sex": "male", "amount": 1, "spouse_share": 0.5}
    )
    midyear = value_book(book, BASES, 0.03, date="2020-07-02")
    aged = book.assign(age=69.5, spouse_age=66.5)
    before, after = (value_book(aged, BASES, 0.03, year=year).paths for year in (2020, 2021))
    assert (after - before)[-1] > 0.005
    np.testing.assert_allclose(midyear.paths, (before + after) / 2, atol=2e-5)
    assert "Ages are exact on 2 July 2020." in midyear.notes
    with pytest.raises(HorizonTooShort) as short:
        Basis(improving_fit(horizon=50)).price(Contract(), 70, 0.03, date="2020-07-02")
    assert short.value.horizon == 51
    with pytest.raises(InputError, match="like 2025-06-30"):
        value_book(book, BASES, 0.03, date="30/6/2020")


def test_lives_younger_than_the_fit_take_its_references_rates():
    standard = StandardTable(makeham(range(30, 100)), Bands.from_lower(range(30, 100)))
    fit = improving_fit(paths=8)
    on_it = Basis(
        hc.Fit(fit.table, hc.AnchoredBetaProcess(standard), fit.chain, fit.horizon, fit.posterior)
    )
    young = on_it.price(Contract(deferred=5), 45, 0.03, cohort=False)
    at_50 = on_it.price(Contract(), 50, 0.03, cohort=False).paths
    np.testing.assert_allclose(young.paths, at_50 * np.prod(1 - makeham(range(45, 50))) / 1.03**5)
    assert "young-on-reference" in codes(young.notes)
    with pytest.raises(InputError, match="starts at age 30, but 1 of"):
        value_book(pd.DataFrame({"age": [25], "amount": 1}), on_it, 0.03, cohort=False)


class Loaded(RatedBasis):
    """Each life's hazard is the basis's times e to the power of its `loading`."""

    def __init__(self):
        self.basis, self.rates_by_amount = BASES, False

    def rate(self, lives, book):
        loadings = book.loading.to_numpy()
        return lives._replace(design=loadings[:, None], score=loadings), []

    def adjust(self, q, design, ages, step):
        return 1 - (1 - q) ** np.exp(design)


def test_many_rated_lives_are_carried_together_with_next_to_no_error(monkeypatch):
    random = np.random.default_rng(5)
    book = pd.DataFrame(
        {"age": random.uniform(70, 74, 300), "sex": "male", "amount": random.lognormal(8, 1, 300)}
    )
    book["loading"] = random.normal(0, 0.3, 300)
    exact = value_book(book, Loaded(), 0.03)
    alive = np.cumprod(np.append(1, (1 - BASES["male"].closed.along(70, 2020, 50, True)[0]) ** 2))
    doubled = value_book(book.iloc[:1].assign(age=70, amount=1, loading=np.log(2)), Loaded(), 0.03)
    assert doubled.paths[0] == pytest.approx(alive @ 1.03 ** -np.arange(51))
    monkeypatch.setattr(cohorts, "MOST_COHORTS", 150)
    rounded = value_book(book, Loaded(), 0.03)
    assert "ratings-rounded" in set(codes(rounded.notes)) - set(codes(exact.notes))
    np.testing.assert_allclose(rounded.paths, exact.paths, rtol=3e-5)
    np.testing.assert_allclose(rounded.by_life, exact.by_life, rtol=0.02)
