"""One assumption through files, a study, the command and the report."""

import html
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.cli import main
from hazard_core.export.scales import scale_csv, scale_workbook, scale_xtbml
from hazard_core.improvement.settings import SCALE_SETTINGS
from hazard_core.reading.cells.sources import named

SETTINGS = {"long_term_rate": {62: 0.02, 100: 0.005}, "convergence": 12, "year_weights": {2011: 0}}
FLAGS = "--long-term-rate 62=2%,100=0.5% --convergence 12 --weight 2011=0"
DATA = {"sample": "denmark", "by": "sex", "first_age": 50, "last_age": 94, "first_year": 1983}
TABLE = "--sample denmark --ages 50-94 --years 1983-"


@pytest.fixture(scope="module")
def scales(denmark):
    return {sex: hc.improvement_scale(table, "apci", **SETTINGS) for sex, table in denmark.items()}


@pytest.fixture
def hazard(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, *more):
        return main([*words.split(), *map(str, more)]), *capsys.readouterr()

    return run


def assert_same(read, scale):
    assert (read.sex, read.age_bands, read.year_bands) == (
        scale.sex,
        scale.age_bands,
        scale.year_bands,
    )
    np.testing.assert_allclose(read.rates, scale.rates, atol=1e-7)


def test_every_export_reads_back(scales):
    of_both = {
        "both.csv": scale_csv(scales),
        "commas.csv": scale_csv(scales, decimal_comma=True),
        "both.xlsx": scale_workbook(scales),
    }
    for sex, scale in scales.items():
        files = of_both | {"one.xlsx": scale_workbook(scale), "one.xml": scale_xtbml(scale)}
        for name, content in files.items():
            assert_same(hc.read_scale(named(name, content), sex=sex), scale)


def test_the_workbooks_factors_are_the_products_of_its_rates(scales):
    book = openpyxl.load_workbook(io.BytesIO(scale_workbook(scales)))
    years, *rows = book["Male factors"].iter_rows(min_row=3, values_only=True)
    factors = pd.DataFrame(rows, columns=years).set_index("age").rename(columns=int)
    rates = scales["male"].to_frame()
    assert factors.loc[70, 2020] == pytest.approx((1 - rates.loc[70, 2013:2020]).prod())
    assert factors.loc[70, 2010] == pytest.approx(1 / (1 - rates.loc[70, 2011:2012]).prod())
    facts = dict(book["About"].iter_rows(min_row=3, values_only=True))
    assert facts["Long-term rate"] == "62=2%, 100=0.5%"


def test_the_fits_own_scale_is_what_export_writes(men, hazard):
    hc.save(men, "men.hazard")
    _, printed, _ = hazard("export --fit men.hazard --format scale")
    assert printed.splitlines()[0] == "sex,age,year,improvement"
    assert_same(hc.read_scale(named("a.csv", printed.encode())), hc.improvement_scale(men))
    _, printed, _ = hazard("improvement --fit men.hazard --long-term-rate 1% --window 20")
    expected = hc.improvement_scale(men, long_term_rate=0.01, window=20)
    assert_same(hc.read_scale(named("a.csv", printed.encode())), expected)


def test_the_command_its_study_and_the_library_agree(scales, hazard, soa):
    words = f"improvement {TABLE} --method apci {FLAGS} --out s.xml --save-study s.toml"
    code, _, said = hazard(words, "--male-published", soa(3610), "--rationale", "As last year.")
    assert code == 0
    assert "Published scale" in said
    study = hc.Study.load("s.toml")
    assert hc.Study.parse(study.to_toml()) == study
    assert study.improvement.settings == SETTINGS
    again = hazard("improvement --study s.toml")[1]
    assumption = study.run().assumption
    assert list(assumption.published) == ["male"]
    for sex, scale in scales.items():
        assert_same(hc.read_scale(f"s-{sex}.xml"), scale)
        assert_same(hc.read_scale(named("a.csv", again.encode()), sex=sex), scale)
        assert_same(assumption.scales[sex], scale)


def test_the_command_projects_a_published_scale_again_without_any_data(hazard, soa):
    words = "improvement --method published --jump-off 2016 --long-term-rate 0.01 --published"
    expected = hc.improvement_scale(hc.read_scale(soa(3609)), jump_off=2016, long_term_rate=0.01)
    assert_same(hc.read_scale(named("a.csv", hazard(words, soa(3609))[1].encode())), expected)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--long-term-rate 1.5", "0.015 for 1.5%"),
        ("--convergence soon", "must be a number"),
        ("--weight 2011", "pairs such as 2020=0"),
        ("--long-term-rate 60=1%,60=2%", "twice"),
        ("--window 5", "needs 10 years"),
        ("--format xtbml", "holds one scale"),
        ("--method published", "no published scale"),
    ],
)
def test_the_command_refuses_bad_settings(hazard, flags, words):
    code, printed, said = hazard(f"improvement {TABLE} --method rpec {flags}")
    assert (code, printed) == (2, "")
    assert words in said


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 0.015),
        ("1.5 %", 0.015),
        ("62=1,35, 80=1,1", {62: 0.0135, 80: 0.011}),
        ("80:1;62:2", {62: 0.02, 80: 0.01}),
    ],
)
def test_a_typed_rate_may_have_either_decimal_mark(text, value):
    assert SCALE_SETTINGS["long_term_rate"].from_text(text, percent=True) == value


def test_the_backtest_command_takes_the_central_forecasts(hazard):
    printed = hazard(f"backtest {TABLE} --model lee-carter rpec --horizon 3 --iterations 90")[1]
    scores = pd.read_csv(io.StringIO(printed)).set_index("model")
    assert scores.crps.isna().to_dict() == {"Lee-Carter": False, "RPEC": True}
    assert 0 < scores.error["RPEC"] < 0.2


def test_the_national_report_holds_both_sexes_and_the_users_reasons():
    reasons = "Because <b>we</b> said so."
    improvement = {"method": "apci", **SETTINGS, "rationale": reasons}
    study = hc.Study(DATA, chain=hc.Chain(60, 0, 1, chains=1), improvement=improvement)
    result = study.run()
    page = hc.report(result.fits, study=study).decode()
    for words in (
        "Key figures: Denmark, female",
        "Key figures: Denmark, male",
        "The last 20 years",
        "Limits",
    ):
        assert words in page
    assert html.escape(reasons) in page
    for expectancy in result.assumption.figures(0.03).expectancy:
        assert f"<td>{expectancy:.2f}</td>" in page
