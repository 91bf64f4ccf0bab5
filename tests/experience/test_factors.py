import io

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from benchmarks.factors import REAL, beside_r
from benchmarks.schemes import INTEREST, MEN, STANDARD, simulated_scheme
from hazard_core.notices import code_of
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.scheme.sensitivities import sensitivities
from hazard_core.watch import Watch
from tests.experience.censuses import aged, records_of

CHAIN = hc.Chain(900, 300, 1)
SCHEME = simulated_scheme(12_000, 3)


@pytest.fixture(scope="module")
def fit():
    factors = ["sex", "pension", "region"]
    return hc.fit_lives(
        SCHEME.records(), chain=CHAIN, factors=factors, references=STANDARD, horizon=60
    )


def codes(notices):
    return {code_of(each) for each in notices}


def test_true_ratios_are_recovered_within_their_errors(fit):
    rows = fit.factors.query("factor != 'region' and not base")
    base = fit.base["pension"]
    truth = [
        MEN if row.factor == "sex" else (float(row.level) / base) ** (-0.25 / 0.9)
        for row in rows.itertuples()
    ]
    errors = np.log(rows.upper / rows.lower) / 3.92
    assert (np.abs(np.log(rows.ratio / truth)) < 3 * errors).all()
    assert fit.usefulness.set_index("factor").useful.to_dict() == {
        "sex": True,
        "pension": True,
        "region": False,
    }


def test_the_liability_is_right_and_one_that_ignores_amounts_is_warned_of(fit):
    truth, book = SCHEME.true_liability(), SCHEME.book()
    value = hc.value_book(book, fit, INTEREST).summary()
    assert abs(value["mean"] - truth) < 0.03 * truth
    assert value["lower"] < truth < value["upper"]
    blind = hc.fit_lives(
        SCHEME.records(), chain=CHAIN, factors=["sex"], references=STANDARD, horizon=60
    )
    valued = hc.value_book(book, blind, INTEREST)
    assert valued.paths.mean() < 0.95 * truth
    assert any("amount" in warning for warning in valued.warnings)


def test_a_life_is_never_silently_put_at_the_base(fit):
    book = SCHEME.book().head(3)
    with pytest.raises(hc.InputError, match='has "Z" in "region"'):
        hc.value_book(book.assign(region="Z"), fit, INTEREST)
    with pytest.raises(hc.InputError, match="no such column"):
        hc.value_book(book.drop(columns="region"), fit, INTEREST)


def test_a_life_in_a_book_has_the_value_of_its_profile(fit):
    life = (
        SCHEME.book()
        .head(1)
        .drop(columns="born")
        .assign(age=70, sex="male", amount=20_000.0, region="B")
    )
    profile = hc.Basis(fit.profile(sex="male", pension=20_000, region="B"))
    alone = 20_000 * profile.price(hc.Contract(), 70, INTEREST).paths.mean()
    assert hc.value_book(life, fit, INTEREST).paths.mean() == pytest.approx(alone, rel=2e-3)


def test_it_is_saved_reported_and_tested_as_any_fit(fit):
    hc.save(fit, stream := io.BytesIO())
    again, book = hc.load(io.BytesIO(stream.getvalue())), SCHEME.book().head(50)
    assert again.factors.equals(fit.factors)
    assert (hc.value_book(book, again, 0.03).paths == hc.value_book(book, fit, 0.03).paths).all()
    assert b"Hazard ratio" in hc.report(fit)
    assert hc.workbook(fit).startswith(b"PK")
    assert hc.graduation_tests(fit) is not None


def test_a_workbooks_factors_are_valued_at_its_age_and_interest(fit):
    content = io.BytesIO(hc.workbook(fit, age=70, interest=0.05))
    caption = pd.read_excel(content, "Factors", header=None, engine="openpyxl").iat[1, 0]
    assert "at age 70" in caption
    assert "5% interest" in caption


def test_a_report_says_that_its_ratio_is_the_average_lifes(fit):
    assert "A/E of the average life" in hc.report(fit).decode()


def test_factors_that_cannot_be_told_apart_are_named():
    lives = SCHEME.lives.head(3000).assign(office=SCHEME.lives.region + " office")
    fit = hc.fit_lives(records_of(lives, end=2019), chain=CHAIN, factors=["region", "office"])
    (alike,) = (each for each in fit.warnings if code_of(each) == "factors-alike")
    assert '"region" and "office"' in alike


def test_an_effect_fades_where_the_deaths_say_so():
    rng = np.random.default_rng(0)
    entry, smoker = rng.uniform(55, 95, 60_000).round(2), rng.random(60_000) < 0.5
    hazard = np.exp(-10.5 + 0.095 * entry + smoker * (100 - entry) / 45)
    time = (rng.exponential(1 / hazard) + 0.005).round(2)
    lives = {"entry age": entry, "exit age": entry + time.clip(0.01, 2), "died": time < 2}
    records = records_of(pd.DataFrame(lives).assign(smoker=np.where(smoker, "b", "a")))
    fit = hc.fit_lives(records, chain=CHAIN, factors=["smoker"])
    for age in 66, 91:
        row = fit.ratios(age=age).query("not base").iloc[0]
        error = np.log(row.upper / row.lower) / 3.92
        assert abs(np.log(row.ratio)) == pytest.approx((101 - age) / 45, abs=3 * error)


def test_lives_without_dates_need_no_reference():
    lives = aged(3000).assign(kind=["a", "b", ""] * 1000)
    fit = hc.fit_lives(records_of(lives), chain=CHAIN, factors=["kind", "duration"])
    assert {"a", "b", "(blank)"} <= set(fit.factors.level)


def test_a_sensitivity_keeps_the_factors(tmp_path):
    (census := tmp_path / "census.csv").write_bytes(simulated_scheme(3000, 1).csv)
    data, reference = {"records": census, "hints": {"end": 2019}}, {"sample": "denmark"}
    more = {"reference": reference, "factors": ["sex", "pension"], "valuation": {"book": census}}
    result = hc.Study(data, chain=CHAIN, **more).run()
    changes = sensitivities(Scheme.of(result), Watch()).set_index("assumption").change
    assert changes["Long-term improvement"].is_monotonic_increasing
    assert changes["Long-term improvement"].abs().min() < 0.02


@pytest.mark.parametrize("name", REAL)
def test_real_lives_agree_with_regressions_in_r(shared, name):
    shared("reference/factor_fits.csv")
    found = beside_r(name)
    assert (found.miss.abs() < 0.75).all()
    assert found.spread.between(0.75, 1.25).all()


def test_capital_takes_a_fit_with_factors_as_value_book_does(fit):
    book = pd.DataFrame(
        {"age": [70, 80], "sex": ["male", "female"], "amount": [900.0, 40_000.0]}
    ).assign(region=fit.base["region"])
    value = hc.value_book(book, fit, 0.03).paths
    for basis in fit, hc.Basis(fit):
        found = hc.capital(book, basis, 0.03)
        assert found.best_estimate == value.mean()
        assert 0 < found.one_year.std() < value.std()
