import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
from scipy.special import logit

import hazard_core as hc
from hazard_core.cli import main
from hazard_core.interest import shifted
from hazard_core.models.request import Request
from hazard_core.models.variations import at_level, improving_as
from hazard_core.samples import ANNUITANTS_FILE
from hazard_core.study.scheme import other_models
from hazard_core.study.scheme.base_table import on_base_table
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.scheme.sensitivities import at_long_term_rate, sensitivities
from hazard_core.watch import Watch

DATA = {"sample": "denmark", "by": "sex", "first_age": 55, "last_age": 94, "first_year": 1990}
CHAIN = hc.Chain(600, 200, 1)


@pytest.fixture(scope="module")
def named(soa):
    files = {
        "female_standard": 3533,
        "male_standard": 3534,
        "female_scale": 3609,
        "male_scale": 3610,
    }
    return {key: soa(number) for key, number in files.items()} | {"base_year": 2012}


@pytest.fixture(scope="module")
def result(named):
    valuation = {"book": ANNUITANTS_FILE, "spouse_share": 0.5, "married": 0.7, **named}
    return hc.Study(DATA, chain=CHAIN, valuation=valuation).run()


def test_the_matching_share_of_a_table_gives_the_fitted_liability(result):
    share = on_base_table(Scheme.of(result)).matching
    terms = replace(result.study.valuation, multiplier=share, year=2013)
    alone = hc.Study({}, valuation=terms).run()
    assert not alone.fits
    assert alone.valuation.paths[0] == pytest.approx(result.valuation.paths.mean(), rel=1e-5)


def test_one_workbook_holds_both_sexes_each_life_and_the_study(result, tmp_path):
    result.save(study := tmp_path / "study.toml")
    out = tmp_path / "scheme.xlsx"
    assert main(["export", "--study", str(study), "--beside", "cbd", "--out", str(out)]) == 0
    book = openpyxl.load_workbook(io.BytesIO(out.read_bytes()), read_only=True)
    assert "Random lifetimes" in [row[0] for row in book["About"].values if row]
    rows = [row for row in book["Lives"].values if row[1] is not None]
    lives = pd.DataFrame(rows[1:], columns=rows[0])
    assert set(lives.sex) == {"female", "male"}
    assert lives.value.sum() == pytest.approx(result.valuation.paths.mean(), rel=1e-5)
    assert {"Liability", "Cash flows", "Sensitivities", "Capital", "Study"} <= set(book.sheetnames)
    assert "CBD" in [row[0] for row in book["Liability"].values]


def test_a_price_on_a_base_table_needs_no_data(soa, capsys):
    files = ["--standard", str(soa(3534)), "--improvement-scale", str(soa(3610))]
    assert main(["price", *files, *"--base-year 2012 --year 2025 --interest 4%".split()]) == 0  # noqa: SIM905
    basis = hc.Basis.from_standard(
        hc.read_standard(soa(3534)), scale=hc.read_scale(soa(3610)), base_year=2012
    )
    written = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert written["mean"][0] == pytest.approx(
        basis.price(hc.Contract(), 65, 0.04, year=2025).paths[0]
    )


def test_a_table_with_its_scale_is_a_reference_that_a_study_can_name(soa):
    reference = {"file": soa(3534), "scale": soa(3610), "base_year": 2012}
    data = {"sample": "fund", "first_age": 60}
    fit = hc.Study(data, chain=CHAIN, reference=reference, horizon=20).run().fit
    assert fit.mean[10, -1] < 0.95 * fit.mean[10, -21]
    traced = hc.Study.of(fit).reference
    assert (traced.file.name, traced.scale.name, traced.base_year) == (
        "t3534.xml",
        "t3610.xml",
        2012,
    )


def test_the_capital_command_gives_the_librarys_figures(result, tmp_path):
    result.save(study := tmp_path / "study.toml")
    assert main(["capital", "--study", str(study), "--out", str(out := tmp_path / "c.csv")]) == 0
    bases = {sex: hc.Basis(fit) for sex, fit in result.fits.items()}
    ours = hc.capital(hc.read_book(ANNUITANTS_FILE), bases, 0.03, spouse_share=0.5, married=0.7)
    assert pd.read_csv(out).one_year_99_5[0] == pytest.approx(ours.summary()["one_year_99_5"])


def test_sensitivities_on_fewer_paths_are_those_of_all_the_paths(result):
    scheme = Scheme.of(result)
    found = sensitivities(scheme, Watch()).set_index("case")["value"]
    changes = {
        "10% lower": lambda fit: at_level(fit, 0.9),
        "2% a year": lambda fit: hc.fit(
            fit.table, fit.model.but(long_term_rate=0.02), fit.chain, horizon=fit.horizon
        ),
    }
    for case, change in changes.items():
        whole = scheme.revalued({sex: change(fit) for sex, fit in result.fits.items()}).paths
        ratios = whole / result.valuation.paths
        assert abs(ratios.mean() - 1) > 20 * ratios.std() / 256**0.5
        assert found[case] == pytest.approx(whole.mean(), rel=4 * ratios.std() / 256**0.5)


def test_the_interest_sensitivity_on_fewer_paths_is_that_of_all_the_paths(result):
    scheme = Scheme.of(result)
    found = sensitivities(scheme, Watch()).set_index("case")["value"]
    whole = replace(scheme, interest=shifted(scheme.interest, -0.01)).revalued().paths
    ratios = whole / result.valuation.paths
    assert found["1 point lower"] == pytest.approx(whole.mean(), rel=4 * ratios.std() / 256**0.5)


@pytest.mark.parametrize("keeps_trend", [True, False], ids=["this release", "an earlier release"])
def test_another_long_term_rate_gives_the_value_of_a_refit(keeps_trend):
    table, model = hc.sample("denmark").select((60, 94), (1993, 2012)), hc.AnchoredBetaProcess()
    fit, refit = (
        hc.fit(table, model.but(long_term_rate=rate), hc.Chain(100, 0, 1, chains=1), horizon=105)
        for rate in (0.01, 0.015)
    )
    if not keeps_trend:
        estimates = {k: v for k, v in fit.posterior.estimates.items() if not k.startswith("trend")}
        fit = replace(fit, posterior=replace(fit.posterior, estimates=estimates))
    before, shifted_paths, refitted = (
        hc.Basis(each).price(hc.Contract(), 60, 0.03).paths.mean()
        for each in (fit, at_long_term_rate(fit, 0.015), refit)
    )
    assert shifted_paths - before == pytest.approx(refitted - before, rel=0.005)


def test_another_model_on_fewer_paths_gives_the_value_of_all_the_paths(result):
    scheme, fits = Scheme.of(result), {}
    for sex, fit in result.fits.items():
        theirs = Request(fit.table, hc.LeeCarter(), fit.chain, fit.horizon).fit(Watch())
        fits[sex] = improving_as(fit, theirs)
        moved, wanted = (
            logit(each.paths[:5, 10, -1]) - logit(each.paths[:5, 10, 22])
            for each in (fits[sex], theirs)
        )
        assert moved == pytest.approx(wanted, abs=1e-5)
    whole = scheme.revalued(fits).paths
    sampled = other_models.under(scheme, hc.LeeCarter(), Watch())[0].paths
    assert (len(sampled), len(whole)) == (1000, 1600)
    assert sampled.mean() == pytest.approx(whole.mean(), abs=3 * whole.std() / 1000**0.5)
