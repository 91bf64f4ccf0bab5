"""An analysis of change, against the same studies run one by one. The fund is simulated."""

import io
from pathlib import Path

import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.samples import FOLDER

FUND = pd.read_csv(FOLDER / "simulated" / "fund.csv")
LAST_YEARS = {"deaths": "old.csv", "window": None, "book": "old-book.csv", "interest": 0.03}
THIS_YEARS = {"deaths": "new.csv", "window": 10, "book": "new-book.csv", "interest": 0.02}


def study(deaths, window, book, interest, last_year=None, year=None):
    data = {"deaths": deaths, "by": "sex", "first_age": 60, "last_age": 89, "last_year": last_year}
    valuation = {"book": book, "interest": interest, "year": year}
    model = hc.AnchoredBetaProcess(window=window)
    return hc.Study(data, model, hc.Chain(60, chains=2), valuation=valuation)


def liability(study):
    return study.run().valuation.paths.mean()


@pytest.fixture(autouse=True)
def two_years(folder):
    FUND.query("year < 2012").to_csv("old.csv", index=False)
    FUND.assign(deaths=FUND.deaths + (FUND.year == 2011)).to_csv("new.csv", index=False)
    Path("old-book.csv").write_text("age,sex,amount\n70,F,1000\n80,M,500\n")
    Path("new-book.csv").write_text("age,sex,amount\n66,M,2000\n71,F,1000\n81,M,500\n")


def test_each_step_is_a_separate_rerun_and_the_steps_add_up():
    frame = hc.analyse_change(study(**LAST_YEARS), study(**THIS_YEARS)).set_index("step")
    steps = {
        "Opening position": {},
        "The passing of time": {"year": 2013},
        "Revised data": {"deaths": "new.csv", "last_year": 2011},
        "New data": {"last_year": None},
        "Trend window, years: unset to 10": {"window": 10},
        "Membership": {"book": "new-book.csv"},
        "Interest": {"interest": 0.02},
    }
    assert list(frame.index) == list(steps)
    choices = dict(LAST_YEARS)
    for name, change in steps.items():
        choices |= change
        assert frame.value[name] == liability(study(**choices)), name
    assert frame.value.iloc[-1] == liability(study(**THIS_YEARS))
    assert frame.change.sum() == pytest.approx(frame.value.iloc[-1] - frame.value.iloc[0])
    assert (frame.value_female + frame.value_male).tolist() == pytest.approx(frame.value.tolist())
    assert frame.expectancy_female_change[["Membership", "Interest"]].tolist() == [0, 0]
    assert frame.expectancy_male_change["Revised data"] < 0  # it has more deaths


def test_a_step_with_nothing_changed_is_exactly_0():
    study(**LAST_YEARS).run().save("s.toml")
    frame = hc.analyse_change("s.toml", study(**LAST_YEARS | {"interest": 0.02})).set_index("step")
    assert "The product's version" in frame.index
    assert not frame.filter(like="change").iloc[1:].drop("Interest").to_numpy().any()
    assert frame.change["Interest"] > 0


def test_steps_whose_files_are_missing_are_merged_and_named():
    before = study(**LAST_YEARS).run()
    before.save("s.toml")
    Path("old.csv").unlink()
    frame = hc.analyse_change("s.toml", study(**THIS_YEARS))
    assert frame.step[1] == "The product's version, revised data"
    assert frame.value[0] == pytest.approx(before.valuation.paths.mean())
    [merged] = [each for each in frame.attrs["notes"] if each.code == "steps-merged"]
    assert "old.csv" in merged


def test_a_forecast_whose_file_was_overwritten_opens_on_the_new_file_cut_at_its_last_year():
    earlier = study(**LAST_YEARS).but(valuation={})
    earlier.run().save("s.toml")  # ten years of forecast give no cohort life expectancy to save
    earlier.save("unrun.toml")
    Path("new.csv").replace("old.csv")
    frame = hc.analyse_change("s.toml", "s.toml")
    assert frame.step[0] == "Opening position, revised data"
    assert "steps-merged" in [each.code for each in frame.attrs["notes"]]
    cut = earlier.but(data=earlier.data.but(last_year=2011))
    assert (
        frame.expectancy_male.tolist()
        == hc.analyse_change(cut, earlier).expectancy_male[[0, 1, 3]].tolist()
    )
    with pytest.raises(hc.InputError, match="saved without a result"):
        hc.analyse_change("unrun.toml", earlier)


def test_a_new_year_that_is_left_out_is_said():
    later = study(**LAST_YEARS | {"deaths": "new.csv"}, last_year=2011)
    frame = hc.analyse_change(study(**LAST_YEARS, last_year=2011), later)
    assert frame.set_index("step").change["New data"] == 0
    assert "study-ends" in [each.code for each in frame.attrs["notes"]]


def test_the_command_and_the_report_give_the_librarys_figures(hazard):
    study(**LAST_YEARS).save("a.toml")
    study(**LAST_YEARS | {"interest": 0.02}).save("b.toml")
    printed = pd.read_csv(io.BytesIO(hazard("change a.toml b.toml")[0]))
    ours = hc.analyse_change("a.toml", "b.toml")
    assert printed.value.tolist() == pytest.approx(ours.value.tolist(), rel=1e-9)
    report = hazard("report --study b.toml --earlier a.toml --beside")[0].decode()
    assert "<h2>Analysis of change</h2>" in report
    assert "Closing position" in report
