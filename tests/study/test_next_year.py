"""On new files a study repeats the work, and shows what moved."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.samples import FOLDER

LINE = "price --deaths fund.csv --ages 60-89 --model lee-carter --iterations 60 --book book.csv"
FUND = pd.read_csv(FOLDER / "simulated" / "fund.csv")


@pytest.fixture(autouse=True)
def last_year(folder):
    FUND.query("year < 2012").to_csv("fund.csv", index=False)
    Path("book.csv").write_text("age,amount\n70,1000\n80,500\n")


def test_the_figures_are_set_beside_those_of_last_year(hazard):
    hazard(f"{LINE} --save-study s.toml")
    before = hc.Study.load("s.toml").run()
    FUND.to_csv("fund.csv", index=False)
    Path("book.csv").write_text("age,amount\n62,2000\n71,1000\n81,500\n")
    told = []
    after = hc.Study.load("s.toml").run(tell=told.append)
    assert [n.fields["path"] for n in told if n.code == "file-changed"] == ["fund.csv", "book.csv"]
    moved = after.changes.set_index("figure")
    assert moved.loc["Last year of data", ["earlier", "now"]].tolist() == [2011, 2012]
    assert moved["change"]["Deaths"] == FUND.query("year == 2012 and 60 <= age <= 89").deaths.sum()
    assert moved.loc["Value of the book", ["earlier", "now"]].tolist() == pytest.approx(
        [before.valuation.paths.mean(), after.valuation.paths.mean()]
    )
    assert moved.loc["Death probability at 65 in 2011", ["earlier", "now"]].tolist() == (
        pytest.approx([before.fit.mean[5, 13], after.fit.mean[5, 13]])
    )
    _, said = hazard("price --study s.toml --save-study s.toml")
    assert "`hazard change` explains" in said
    assert "has changed" not in hazard("price --study s.toml")[1]


@pytest.mark.parametrize("name", ["fund.csv", "fund-2012.csv"])
def test_a_study_that_ends_in_a_set_year_says_that_it_leaves_the_new_one_out(hazard, name):
    hazard(f"{LINE} --years 2000-2011 --save-study s.toml")
    assert "The study ends" not in hazard("price --study s.toml")[1]
    FUND.to_csv(name, index=False)
    line = "price --study s.toml" + f" --deaths {name}" * (name != "fund.csv")
    assert "The study ends at 2011" in hazard(line)[1]
    assert "The study ends" not in hazard(f"{line} --years 2000-")[1]


def test_a_figure_that_the_new_result_lacks_is_blank(hazard):
    hazard(f"{LINE} --save-study s.toml")
    study = hc.Study.load("s.toml")
    moved = study.but(data=study.data.but(first_age=70), valuation={}).run().changes
    row = moved[moved.figure.str.startswith("Death probability at 65")].iloc[0]
    assert row[["now", "change"]].isna().all()


def test_a_missing_file_is_named(hazard):
    hazard(f"{LINE} --save-study s.toml")
    shutil.move("book.csv", "elsewhere.csv")
    assert "Cannot read book.csv" in hazard("price --study s.toml", 2)[1]
