import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.cli import main
from hazard_core.samples import ANNUITANTS_FILE

TABLE = "--sample denmark --ages 60-89 --years 1998-2012 --iterations 60"


@pytest.fixture(scope="module")
def fit():
    table = hc.sample("denmark").select(ages=(60, 89), years=(1998, 2012))
    return hc.fit(table, hc.LeeCarter(), hc.Chain(60), horizon=55)


@pytest.fixture
def hazard(fit, capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds fit.hazard. Returns its CSV, or its error."""
    monkeypatch.chdir(tmp_path)
    hc.save(fit, "fit.hazard")

    def run(words, *more, **dialect):
        failed = main([*words.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return err if failed or not out else pd.read_csv(io.StringIO(out), **dialect)

    return run


def test_life_table_gives_the_librarys_frames(hazard, fit):
    basis = hc.Basis(fit, close_from=88)
    common = "life-table --fit fit.hazard --close-from 88 --level 0.9"
    table = hazard(
        f"{common} --born 1945 --age 70 --abridged --decimal-comma", sep=";", decimal=","
    )
    expected = basis.life_table(born=1945, first_age=70, abridged=True, level=0.9)
    np.testing.assert_allclose(table, expected)
    years = hazard(f"{common} --show expectancy --age 80").set_index("rates")
    np.testing.assert_allclose(
        years.loc["cohort", "mean"], basis.expectancy(80, cohort=True)["mean"]
    )
    rates = hazard(f"{common} --show improvement --span 3").rate
    np.testing.assert_allclose(rates, basis.improvement(span=3).rate, atol=1e-12)


def test_price_takes_every_term_of_the_contract(hazard, fit):
    terms = (
        "--term 20 --deferred 5 --immediate --monthly --indexation 2% --interest 0.04 --year 2015"
    )
    contract = hc.Contract(term=20, deferred=5, immediate=True, monthly=True, indexation=0.02)
    expected = hc.Basis(fit).price(contract, 62, 0.04, year=2015)
    row = hazard(f"price --fit fit.hazard --age 62 {terms}").iloc[0].to_dict()
    assert row.pop("figure") == expected.title
    assert row == pytest.approx(expected.summary())


def test_the_forecast_is_lengthened_unless_the_user_set_it(hazard, fit):
    values = hazard(f"price {TABLE} --model lee-carter --show paths").value
    np.testing.assert_allclose(values, hc.Basis(fit).price(hc.Contract(), 65, 0.03).paths)
    assert "with a horizon of 55" in hazard(f"price {TABLE} --model lee-carter --horizon 20")


def test_a_book_by_sex_has_shared_paths_and_no_warning(hazard):
    flows = hazard(f"price {TABLE} --by-sex --show cash-flows --book", ANNUITANTS_FILE)
    assert flows["mean"][0] == pd.read_csv(ANNUITANTS_FILE).amount.sum()
    assert "warning" not in flows
    one_fit = hazard("price --fit fit.hazard --period --book", ANNUITANTS_FILE)
    assert "same rates" in one_fit.warning[0]


def test_the_published_models_warning_is_in_the_file(hazard):
    assert "forecast" in hazard(f"price {TABLE} --model beta --term 5").warning[0]


def test_a_question_names_the_flag_that_answers_it(hazard, tmp_path):
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.3\n9,0.3\n")
    on_curve = "price --fit fit.hazard --yield-curve curve.csv"
    assert "--curve-hint unit=VALUE" in hazard(on_curve)
    flat = hazard("price --fit fit.hazard --interest 0.3%")["mean"][0]
    assert hazard(f"{on_curve} --curve-hint unit=percent")["mean"][0] == pytest.approx(flat)


def test_export_and_report_write_each_format(hazard, fit, tmp_path):
    wide = hazard("export --fit fit.hazard --format wide --quantile 0.995", index_col="age")
    np.testing.assert_allclose(wide, fit.quantiles([0.995])[0])
    assert hazard("export --fit fit.hazard --format paths --paths 3").path.nunique() == 3
    hazard("export --fit fit.hazard --out table.xml --year 2020")
    assert hc.read_standard("table.xml").q.shape == (61, 1)
    hazard("export --fit fit.hazard --out book.xlsx --age 70 --interest 1%")
    assert "at 70" in openpyxl.load_workbook("book.xlsx")["Key figures"]["A4"].value
    hazard("report --fit fit.hazard --out report.html --backtest 3")
    assert "years up to 2009" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("price --fit fit.hazard --interest 3", "0.03 for 3%"),
        ("price --fit fit.hazard --age 40", "starts at age 60"),
        ("price --fit fit.hazard --show cash-flows", "need --book"),
        ("life-table --fit fit.hazard --year 2000 --born 1940", "not both"),
        ("life-table --fit fit.hazard --year 2100", "horizon of 88"),
        ("life-table --fit fit.hazard --level 95", "credible level"),
        (f"life-table {TABLE} --model beta --at-risk cumulative", "not death probabilities"),
        ("export --fit fit.hazard --quantile 0.9", "does not go with --format long"),
    ],
)
def test_bad_requests_leave_no_file(hazard, tmp_path, words, message):
    assert message in hazard(f"{words} --out out.csv").splitlines()[-1]
    assert not (tmp_path / "out.csv").exists()
