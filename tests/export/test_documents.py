import io
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book import value_book
from hazard_core.actuarial.contracts import Contract
from hazard_core.evaluation.backtest import backtest
from hazard_core.evaluation.convergence import verdict
from hazard_core.export.report import report
from hazard_core.export.workbook import workbook
from hazard_core.export.xtbml import xtbml
from hazard_core.models.beta_process import BetaProcess
from hazard_core.models.lee_carter import LeeCarter
from hazard_core.reading.cells.sources import named
from hazard_core.reading.standards.base_tables import read_standard
from hazard_core.samples import sample
from tests.actuarial.made_fits import fit_of, improving_fit, improving_rates, makeham

SHORT = hc.Chain(60, 20, 1, chains=2, seed=7)
AWKWARD = [
    '=HYPERLINK("http://example.invalid")',
    "{=1+1}",
    "<r><t>markup</t></r>",
    "</script></title><script>alert(1)</script><img src=x>",
    "**bold** {{ 7 * 7 }} &amp;",
]


@pytest.fixture(scope="module")
def table():
    return sample("denmark", sex="male").select(ages=(60, 89), years=(1998, 2012))


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def frame_of(sheet):
    rows = list(sheet.values)
    top = next(i for i, row in enumerate(rows) if row[1] is not None)
    return pd.DataFrame(rows[top + 1 :], columns=rows[top])


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self.text += data

    @property
    def charts(self):
        return [json.loads(value) for name, value in self.attributes if name == "data-chart"]


def test_the_first_sheet_says_what_made_the_workbook(table):
    fit = hc.fit(table, BetaProcess(a=0.25, c=7), SHORT, horizon=2)
    book = opened(workbook(fit))
    about = dict(book.worksheets[0].values)
    assert about["Data digest (SHA-256)"] == table.digest
    assert (about["a"], about["c"], about["Seed"]) == ("0.25", "7", "7")
    assert hc.__version__ in about["Version"]
    assert verdict(fit).headline in about["Convergence"]
    for sheet in book:
        assert any(fit.warnings[0] in row for row in sheet.values), sheet.title
    written, summary = frame_of(book["Forecast"]), fit.summary()
    np.testing.assert_allclose(written.astype(float), summary.astype(float), rtol=1e-14)


def test_the_workbook_has_the_tests_of_the_graduation_and_its_residuals(table):
    fit = hc.fit(table, LeeCarter(), SHORT)
    sheets = pd.read_excel(io.BytesIO(workbook(fit)), None, header=2, engine="openpyxl")
    wanted = hc.graduation_tests(fit).tests
    assert sheets["Graduation tests"]["p_value"].tolist() == pytest.approx(
        wanted["p_value"].tolist()
    )
    for by in "age", "year", "cohort":
        assert sheets[f"Residuals by {by}"]["actual"].sum() == pytest.approx(table.deaths.sum())
    assert sheets["Residual map"].shape == (table.shape[0], table.shape[1] + 1)


def test_the_workbook_has_the_textbook_figures():
    fit = fit_of(makeham(range(20, 111))[None, :, None], range(20, 111), [2019, 2020])
    lives = pd.DataFrame({"age": [65], "amount": [1000]})
    own = value_book(lives, Basis(fit), 0.05, cohort=False)
    book = opened(workbook(fit, interest=0.05, close_from=110, valuations=[own]))
    means = frame_of(book["Key figures"])["mean"]
    assert means[:3].tolist() == pytest.approx([own.paths.mean(), 13.5498, 0.35477], abs=5e-5)
    assert frame_of(book["Life table"]).set_index("age").lx[65] == pytest.approx(94_579.7, abs=0.1)
    assert frame_of(book["Cash flows"])["mean"][0] == 1000
    assert any("horizon of 55" in str(row[1]) for row in book["About"].values)


@pytest.mark.parametrize("label", AWKWARD)
def test_labels_stay_text(table, label):
    labelled = replace(table, name=label, notes=(label,))
    fit = hc.fit(labelled, LeeCarter(), SHORT, horizon=1)
    book = opened(workbook(fit))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert dict(book["About"].values)["Data"].strip() == label
    page = Page(report(fit))
    assert page.text.count(label) >= 4
    assert (page.tags.count("script"), page.tags.count("img")) == (2, 0)
    assert "<script" not in str(page.charts)
    assert ElementTree.fromstring(xtbml(fit)).findtext(".//TableName") == f"{label}, male"


def test_the_report_stands_alone_and_has_every_part(table):
    fit = hc.fit(table, LeeCarter(), SHORT, horizon=55)
    tested = backtest(table, [LeeCarter()], horizon=3, chain=SHORT)
    page = Page(report(fit, interest=0.02, backtest=tested))
    assert [value for name, value in page.attributes if name in ("src", "href")] == ["data:,"]
    annuity = Basis(fit).price(Contract(), 65, 0.02).summary()
    figures = "{mean:.4f} {lower:.4f} to {upper:.4f} {p99_5:.4f} {stressed:.4f}".format(**annuity)
    text = re.sub(r"\s+", "", page.text)
    for part in (figures, table.digest, table.notes[0], tested.verdict, verdict(fit).headline):
        assert re.sub(r"\s+", "", part) in text
    assert "hazard fit" in page.text
    assert 'name = "lee-carter"' in page.text
    assert len(page.charts) == 14
    assert hc.graduation_tests(fit).headline in page.text
    with pytest.raises(hc.InputError, match="another table"):
        report(hc.fit(table.select(ages=(60, 80)), LeeCarter(), SHORT), backtest=tested)


def test_the_published_models_caution_is_on_every_chart_of_life_figures(table):
    fit = hc.fit(table, BetaProcess(), SHORT, horizon=55)
    page = Page(report(fit))
    assert fit.warnings[0] in page.text
    for chart in page.charts[2:-4]:  # the last four are of residuals
        assert "Caution" in chart["layout"]["title"]["subtitle"]["text"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda table: replace(table, convention="cumulative"), "give no life table or price"),
        (lambda table: table.select(ages=(60, 61)), "too little to continue"),
        (lambda table: table.select(years=(2012, 2012)), "Cohort figures are left out"),
        (lambda table: table.regroup(ages=5, years=5), "with a horizon of 11"),
    ],
)
def test_a_fit_that_lacks_some_figures_is_still_exported_with_the_reason(table, change, reason):
    fit = hc.fit(change(table), BetaProcess(), SHORT)
    assert reason in Page(report(fit)).text
    assert reason in str(list(opened(workbook(fit))["About"].values))


def test_xtbml_reads_back_by_age_and_year():
    fit = improving_fit(horizon=5, name="Fund \x07")
    expected = np.quantile(improving_rates(range(50, 120), range(2000, 2025)), 0.25, axis=0)
    standard = read_standard(named("fund.xml", xtbml(fit, quantile=0.25)))
    assert (standard.age_bands.span, standard.year_bands.span) == ("50 to 120", "2000 to 2024")
    np.testing.assert_allclose(standard.q[:-1], expected, rtol=1e-4)
    one_year = read_standard(named("fund.xml", xtbml(fit, quantile=0.25, year=2010)))
    np.testing.assert_array_equal(one_year.q[:, 0], standard.q[:, 10])
