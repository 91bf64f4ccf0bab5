"""A saved study gives the same bytes again, from the command and from the library."""

import datetime
import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.models.catalogue import MODELS
from hazard_core.study.files import File

SHORT = "--iterations 24 --seed 5"
DENMARK = f"--deaths deaths.csv --population exposure.csv --ages 65-89 --years 2000- {SHORT}"
FUND = f"--deaths fund.csv --ages 60-89 {SHORT}"
ON_DENMARK = "--reference deaths.csv --reference-population exposure.csv --window 12"
CHAIN = hc.Chain(24, seed=5)
FITS = {
    **{name: f"{DENMARK} --model {name} --horizon 3" for name in MODELS},
    "judgement": f"{DENMARK} --weight 2005=0.5 --long-term-rate 1.5% --future-shocks --level 0.8",
    "shaped": f"{DENMARK} --model beta -c 7 --at-risk cumulative --age-band 5 --divide-by 10",
    "hinted": f"{DENMARK} --model lee-carter --population-at end --deaths-column age=2 --header 1",
    "reference": f"{FUND} --sex male {ON_DENMARK}",
    "standard": f"{FUND} --sex female --reference standard_table.csv --reference-per 1",
    "groups": f"{FUND} --by sex {ON_DENMARK}",
    "lives": f"--records census.csv --start 2004 --end 2010-06-30 --status died=died {SHORT} "
    "--member 'product=whole life' --age-band 5",
    "groups of lives": f"--records census.csv --by product --age-band 10 {SHORT}",
}
LEE_CARTER = f"{DENMARK} --model lee-carter"
COMMANDS = [
    f"life-table {LEE_CARTER} --born 1945 --age 70 --abridged --decimal-comma",
    f"life-table {LEE_CARTER} --show improvement --span 3 --close-from 85",
    f"price {LEE_CARTER} --age 70 --term 9 --monthly --interest 2% --year 2015 --show paths",
    f"price {FUND} --book annuitants.csv --by-sex --yield-curve curve.csv --show cash-flows",
    f"export {LEE_CARTER} --format wide --quantile 0.9",
    f"export {LEE_CARTER} --format xtbml --year 2015",
    f"export {LEE_CARTER} --format paths --paths 3",
    f"report {LEE_CARTER} --age 70 --backtest 2",
    f"compare {FUND} --model beta -c 9",
    f"search {FUND} -c 5,50 -p 1 -q 1-2 --horizon 2 --nu 0.2 --chains 4",
    f"backtest {FUND} --model beta lee-carter anchored -c 900 --jump-off actual --horizon 2 "
    "--origins 2 --history 9 --scores origin --reference-sample denmark --window 12",
]


@pytest.mark.parametrize("flags", FITS.values(), ids=FITS)
def test_a_fit_repeats_from_the_command_and_the_library(hazard, flags):
    first, _ = hazard(f"fit {flags} --save-study s.toml")
    again, said = hazard("fit --study s.toml --save-study again.toml")
    study = hc.Study.load("s.toml")
    result = study.run()
    assert first == again == hc.forecast_csv(result.fitted, level=study.level)
    assert Path("again.toml").read_bytes() == Path("s.toml").read_bytes()
    assert len(result.changes) >= 4 and (result.changes["change"] == 0).all()
    assert "has changed" not in said
    traced = hc.Study.of(result.fitted).with_files(lambda _, file: File.on_disk(file.path))
    assert hc.forecast_csv(traced.run().fitted, level=study.level) == first


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[0])
def test_every_command_repeats_from_its_study_alone(hazard, line):
    first, _ = hazard(f"{line} --save-study s.toml")
    again, _ = hazard(f"{line.split()[0]} --study s.toml --save-study again.toml")
    assert first == again != b""
    assert Path("again.toml").read_bytes() == Path("s.toml").read_bytes()


def test_a_batch_of_groups_repeats(hazard):
    hazard(f"batch {FUND} --by sex --model lee-carter --out a.csv --save-study s.toml")
    hazard("batch --study s.toml --out b.csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    hazard("batch fund.csv --study s.toml --out c.csv")
    assert pd.read_csv("c.csv")[["model", "ages"]].values.tolist() == [["Lee-Carter", "60 to 89"]]
    assert "needs --by" in hazard("batch fund.csv --out d.csv --save-study t.toml", 2)[1]


def test_a_book_has_the_value_that_the_library_s_own_steps_give(hazard):
    printed, _ = hazard(f"price {FUND} --book annuitants.csv --by-sex --save-study s.toml")
    result = hc.Study.load("s.toml").run()
    tables = {k: t.select(ages=(60, 89)) for k, t in hc.read_groups("fund.csv", by="sex").items()}
    fits = hc.fit_groups(tables, chain=CHAIN, horizon=result.fit.horizon)
    bases = {sex: hc.Basis(fit) for sex, fit in fits.items()}
    expected = hc.value_book(hc.read_book("annuitants.csv"), bases, 0.03)
    assert np.array_equal(result.valuation.paths, expected.paths)
    assert pd.read_csv(io.BytesIO(printed))["mean"][0] == pytest.approx(expected.paths.mean())


def test_a_study_of_uploads_runs_beside_its_files(hazard):
    upload = File.holding("fund.csv", Path("fund.csv").read_bytes())
    result = hc.Study({"deaths": upload}, hc.LeeCarter(), CHAIN).run()
    Path("s.toml").write_text(result.recorded.to_toml())
    assert hazard("fit --study s.toml")[0] == hc.forecast_csv(result.fit)


def test_a_folder_of_work_can_be_moved(hazard, monkeypatch):
    for name in "work/data", "work/studies":
        Path(name).mkdir(parents=True)
    shutil.move("fund.csv", "work/data/fønd 1.csv")
    line = "fit --deaths 'work/data/fønd 1.csv' --model lee-carter --iterations 24"
    first, _ = hazard(f"{line} --save-study work/studies/s.toml")
    assert 'path = "../data/fønd 1.csv"' in Path("work/studies/s.toml").read_text("utf-8")
    shutil.move("work", "moved")
    monkeypatch.chdir("moved/data")
    assert hazard("fit --study ../studies/s.toml")[0] == first


def test_hints_that_toml_has_no_form_for_survive():
    hints = {"columns": {"sex": None}, "start": datetime.date(2004, 1, 1), "header": np.int64(1)}
    study = hc.Study({"records": "census.csv", "hints": hints, "age_band": (40, 70)})
    assert hc.Study.parse(study.to_toml()) == study


def test_a_c_for_each_cell_survives():
    study = hc.Study({"sample": "fund"}, hc.BetaProcess(c=[[1, 2], [3, 4]]))
    assert hc.Study.parse(study.to_toml()) == study


def test_one_group_s_model_is_not_written_as_if_it_stood_alone():
    model = hc.AnchoredBetaProcess(pool=hc.sample("fund"))
    with pytest.raises(hc.InputError, match="No study file can repeat"):
        hc.Study({"sample": "fund", "sex": "male"}, model).to_toml()


@pytest.mark.parametrize(
    "saved, flags, alone",
    [
        ("--model beta -c 7 -p 2", "-c 9 --seed 6", "--model beta -c 9 -p 2 --seed 6"),
        ("--model beta -c 7", "--model lee-carter --horizon 0", "--model lee-carter --horizon 0"),
        ("--weight 2005=0", "--weight 2006=0", "--weight 2005=0 --weight 2006=0"),
        (
            f"--by sex {ON_DENMARK}",
            "--sex male --ages 70-79",
            f"--sex male --ages 70-79 {ON_DENMARK}",
        ),
        (ON_DENMARK, "--model lee-carter", "--model lee-carter"),
        (ON_DENMARK, "--reference-sample fund", "--reference-sample fund --window 12"),
    ],
)
def test_flags_override_the_file(hazard, saved, flags, alone):
    hazard(f"fit {FUND} {saved} --save-study s.toml")
    assert hazard(f"fit --study s.toml {flags}")[0] == hazard(f"fit {FUND} {alone}")[0]


def test_another_kind_of_source_leaves_the_old_hints_behind(hazard):
    hazard(f"fit {LEE_CARTER} --deaths-column age=2 --population-at mid --save-study s.toml")
    alone = f"fit --records census.csv --ages 65-89 --years 2000- {SHORT} --model lee-carter"
    assert hazard("fit --study s.toml --records census.csv")[0] == hazard(alone)[0]


def test_one_study_serves_several_commands(hazard):
    price, _ = hazard(f"price {LEE_CARTER} --age 80 --save-study s.toml")
    table, _ = hazard("life-table --study s.toml --age 70 --year 2010 --save-study s.toml")
    scores, _ = hazard("backtest --study s.toml --horizon 2 --iterations 12 --save-study s.toml")
    assert [hazard(f"{c} --study s.toml")[0] for c in ("price", "life-table", "backtest")] == [
        price, table, scores,
    ]  # fmt: skip
    cohort, _ = hazard(f"life-table {LEE_CARTER} --age 70 --born 1950")
    assert hazard("life-table --study s.toml --born 1950")[0] == cohort
    # The horizon was left to the valuation, so a younger life gets a longer one.
    assert hazard("price --study s.toml --age 66")[0] == hazard(f"price {LEE_CARTER} --age 66")[0]


def test_a_price_on_groups_asks_which(hazard):
    hazard(f"fit {FUND} --by sex --save-study s.toml")
    assert "Name one with --group." in hazard("price --study s.toml --period", 2)[1]
    women, men = (
        pd.read_csv(io.BytesIO(hazard(f"price --study s.toml --period --group {sex}")[0]))["mean"][
            0
        ]
        for sex in ("female", "male")
    )
    assert women > men


@pytest.mark.parametrize("command", ["change", "report --sample fund --earlier"])
@pytest.mark.parametrize("output", ["fund.csv", "s.toml"])
def test_no_output_replaces_last_years_study_or_its_files(hazard, command, output):
    hc.Study({"deaths": "fund.csv"}).save("s.toml")
    assert "also uses it" in hazard(f"{command} s.toml --out {output}", 2)[1]


@pytest.mark.parametrize("output", ["--out fund.csv", "--out s.toml", "--save-study fund.csv"])
def test_no_output_replaces_the_study_or_its_files(hazard, output):
    hc.Study({"deaths": "fund.csv"}).save("s.toml")
    assert "also uses it" in hazard(f"fit --study s.toml {output}", 2)[1]


def test_a_traced_reference_follows_the_sex_of_the_data():
    model = hc.AnchoredBetaProcess(hc.sample("denmark", sex="female"), window=12)
    study = hc.Study.of(hc.fit(hc.sample("fund", sex="female").select((70, 79)), model, CHAIN))
    men = replace(study, data=replace(study.data, sex="male")).run()
    assert men.fit.model.reference.sex == "male"
