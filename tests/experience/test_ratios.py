import inspect
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import hazard_core as hc
from benchmarks.schemes import STANDARD, simulated_scheme
from hazard_core.bands import Bands
from hazard_core.cli import main
from hazard_core.notices import code_of
from hazard_core.standard import StandardTable
from tests.experience.censuses import dated, records_of

TWO = """sex,date of birth,entry date,exit date,status,pension
F,1940-07-02,2010-01-01,2011-01-01,lapsed,100
M,1940-01-01,2010-01-01,2010-07-02,dead,300
"""
RISING = StandardTable([0.1, 0.2, 0.3], Bands.from_lower([69, 70, 71]))


def codes(frame):
    return [code_of(each) for each in frame.attrs["warnings"]]


def test_the_name_is_the_functions_whatever_was_imported():
    assert inspect.isfunction(hc.experience)


def test_two_lives_by_hand():
    m69, m70, half = 0.1 / 0.95, 0.2 / 0.9, 182 / 365
    hers, his = half * m69 + (1 - half) * m70, half * m70
    lives = hc.experience(records_of(TWO), RISING, by="sex")
    assert lives.sex.tolist() == ["female", "male"]
    assert lives.expected.tolist() == pytest.approx([hers, his])
    assert lives.upper[1] * his == pytest.approx(stats.chi2.ppf(0.975, 4) / 2)
    amounts = hc.experience(records_of(TWO), RISING, amount="pension")
    assert amounts.ratio[0] == pytest.approx(300 / (100 * hers + 300 * his))
    annual = hc.experience(records_of(TWO), RISING, convention="annual")
    assert (annual.exposure[0], annual.expected[0]) == pytest.approx((2, 0.1 + 0.2))


@pytest.mark.parametrize("by", ["age", "age_band", "year", "duration", "amount_band", "region"])
def test_groups_add_up_to_the_whole(by):
    records, sums = records_of(dated()), ["exposure", "actual", "expected"]
    whole = hc.experience(records, STANDARD, amount="pension")[sums].iloc[0]
    parts = hc.experience(records, STANDARD, by=[by, "sex"], amount="pension")
    assert len(parts) > 2
    np.testing.assert_allclose(parts[sums].sum(), whole)


def test_intervals_by_amounts_hold_the_truth_as_often_as_they_say():
    scheme = simulated_scheme(40_000, 1, gradient=0)
    scheme.lives["block"] = [f"b{at % 200}" for at in range(40_000)]
    found = hc.experience(scheme.records(), STANDARD, by=["block", "sex"], amount="pension")
    truth = np.where(found.sex == "male", 1.54, 1.1)
    inside = ((found.lower < truth) & (truth < found.upper)).mean()
    assert inside == pytest.approx(0.96, abs=3 * np.sqrt(0.04 * 0.96 / 400))


def test_what_cannot_be_compared_is_said():
    short = StandardTable([0.1], Bands.from_lower([69]))
    assert codes(hc.experience(records_of(TWO), short)) == ["no-rate"]
    assert codes(hc.experience(records_of(TWO), {"male": RISING})) == ["no-rate"]
    early = hc.sample("denmark", sex="male").select(years=(1990, 2000))
    assert codes(hc.experience(records_of(TWO), early)) == [
        "reference-of-other-sex",
        "reference-lacks-years",
    ]
    blank = records_of(TWO.replace(",100", ","))
    assert codes(hc.experience(blank, RISING, amount="pension")) == ["no-amount"]
    with pytest.raises(hc.InputError, match='cannot be split by "town"'):
        hc.experience(records_of(TWO), RISING, by="town")


def test_it_agrees_with_actxps_and_the_treasurys_rule(shared, soa):
    records = hc.load_records(shared("data/lives/simulated_pensioners.csv"), end=2019)
    tables = {"female": hc.read_standard(soa(3533)), "male": hc.read_standard(soa(3534))}

    def study(by, amount, **more):
        by = {"all": (), "cal_yr": "year"}.get(by, by)
        return hc.experience(records, tables, by=by, amount=amount, convention="annual", **more)

    theirs = pd.read_csv(shared("reference/pensioner_study.csv"))
    columns = ["exposure", "claims", "expected", "ae", "ae_lower", "ae_upper", "credibility"]
    for (basis, by), rows in theirs.groupby(["basis", "by"]):
        ours = study(by, "pension" if basis == "amounts" else None)
        np.testing.assert_allclose(ours.iloc[:, -7:], rows[columns], rtol=0.005)
    theirs = pd.read_csv(shared("reference/pensioner_irs_credibility.csv"))
    ours = pd.concat([study(by, "pension", credibility="irs") for by in ("all", "sex")])
    columns = ["sum_qb", "mortality_ratio", "credibility"]
    np.testing.assert_allclose(
        ours[["expected", "ratio", "credibility"]], theirs[columns], rtol=0.005
    )


def test_the_command_writes_the_librarys_figures_and_repeats(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = dated().replace({"North": "=1+1"})
    frame.to_csv("lives.csv", index=False)
    words = "experience --records lives.csv --reference-sample denmark --by region"
    assert main([*words.split(), "--out", "a.csv", "--save-study", "s.toml"]) == 0
    assert main(["experience", "--study", "s.toml", "--out", "b.csv"]) == 0
    assert main(["experience", "--study", "s.toml", "--out", "c.xlsx"]) == 0
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    denmark = {sex: hc.sample("denmark", sex=sex) for sex in ("female", "male")}
    ours = hc.experience(records_of(frame), denmark, by="region", amount="pension")
    written = pd.read_csv("a.csv").query("basis == 'amounts'")
    np.testing.assert_allclose(written.ratio, ours.ratio, rtol=1e-6)
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "c.xlsx").read_bytes()))
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s", "s"]


def test_periods_that_are_bands_each_keep_their_own_deaths():
    rows = "1990,70,1\n1995,70,1\n1995,69,1\n2000,70,0\n2000,69,0\n"
    records = records_of("period,age at exit,died\n" + rows)
    found = hc.experience(records, RISING, by="year")
    assert dict(zip(found.year, found.actual, strict=True)) == {1990: 1, 1995: 2, 2000: 0}
