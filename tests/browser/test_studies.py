"""A study that the dashboard saves gives its bytes again by the command and by the library."""

import io
import re
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import hazard_core as hc
from hazard_core.cli import main
from hazard_core.export.tables import forecast_csv, frame_csv
from hazard_core.samples import ANNUITANTS_FILE, CENSUS_FILE
from hazard_core.study.editing import edited
from tests.browser.uploads import simulated_cells, upload_counts

MODELS = {
    "Anchored beta process": ("Long-term improvement, % a year", 1.1),
    "Published beta process": ("c", 7),
    "Lee-Carter": ("Years to forecast", 4),
    "Bayesian Lee-Carter": ("Years to forecast", 3),
}


def saved_study(user, folder):
    with zipfile.ZipFile(io.BytesIO(user.download("Study with its files")[1])) as archive:
        archive.extractall(folder)
    name, text = user.download("Save study")
    assert (folder / name).read_bytes() == text
    return folder / name


def commanded(study, *words):
    assert main([*words, "--study", str(study), "--out", str(study.with_name("out.csv"))]) == 0
    return study.with_name("out.csv").read_bytes()


def repeats(study, forecast):
    result = hc.Study.load(study).run()
    assert commanded(study, "fit") == forecast_csv(result.fitted) == forecast
    assert len(result.changes) > 2
    assert not result.changes["change"].ne(0).any()
    return result


def said_in(report):
    """Every figure and every note of a report, but for how long its fit took."""
    body = report.decode().rsplit("<body", 1)[1]
    said = re.findall(r"<(?:td|li)\b[^>]*>(.*?)</(?:td|li)>", body, re.DOTALL)
    assert len(said) > 50
    return [each for each in said if not re.search(r"\d s(econds)?\b", each)]


def short_chain(user):
    user.go("Model")
    user.open_sampler()
    user.fill("Iterations", 300)


def test_each_model_repeats(user, tmp_path):
    upload_counts(user, simulated_cells(seed=2))
    user.choose("From age", 62)
    short_chain(user)
    for title, (setting, value) in MODELS.items():
        user.go("Model")
        user.pick_model(title)
        if not user.field(setting).count():
            user.tick("Trend and shocks")
        user.fill(setting, value)
        user.fit()
        study = saved_study(user, tmp_path / title)
        assert repeats(study, user.download("All years CSV")[1]).fit.model.choice_title() == title


def test_lives_in_groups_on_a_reference_repeat_with_their_book(user, new_user, tmp_path):
    user.open("data")
    user.click("Individual lives")
    user.sees("kept on the server's disk")
    user.upload("Lives or policies", CENSUS_FILE)
    user.choose("Groups", "By sex")
    short_chain(user)
    user.tick("Denmark")
    user.main.get_by_role("button", name="Clear all").click()  # no factors: a fit for each group
    user.fit()
    user.go("Valuation")
    user.wait_for_jobs()
    user.upload("Annuitants", ANNUITANTS_FILE)
    user.wait_for_jobs()
    user.fill("Interest, %", 2.3)
    user.sees("cohort rates from")
    flows = user.download("Cash flows CSV")[1]
    study = saved_study(user, tmp_path)
    user.go("Results")
    valued = repeats(study, user.download("All groups CSV")[1]).valuation
    assert commanded(study, "price", "--show", "cash-flows") == flows
    assert frame_csv(valued.cash_flows, warnings=valued.warnings) == flows

    colleague = new_user()
    colleague.open()
    colleague.upload("Open a saved fit", user.download("Save fit"))
    colleague.at("Results")
    colleague.wait_for_jobs()
    colleague.go("Valuation")
    assert colleague.download("Cash flows CSV")[1] == flows
    assert colleague.download("Save study")[1] == study.read_bytes()


def test_last_years_study_runs_on_this_years_files(user, tmp_path):
    cells = simulated_cells(seed=3)
    for name, rows in ("old.csv", cells[cells.year < 2019]), ("new.csv", cells):
        rows.to_csv(tmp_path / name, index=False)
    data = {"deaths": tmp_path / "old.csv", "first_age": 61, "age_band": 3}
    model, terms = hc.LeeCarter(start="actual"), {"contract": "annuity", "period": True}
    study = hc.Study(data, model, hc.Chain(300, seed=5), horizon=6, valuation=terms)
    study.run().save(tmp_path / "study.toml")
    user.open()
    user.upload("Open a study", tmp_path / "study.toml")
    assert user.button("Run the study").is_disabled()
    user.upload("Deaths", tmp_path / "new.csv")
    user.button("Run the study").click()
    user.at("Results")
    user.wait_for_jobs()
    user.click("Analyse the change")
    user.wait_for_jobs()
    user.sees("files are not at hand: old.csv")
    change = pd.read_csv(io.BytesIO(user.download("Analysis of change CSV")[1]))
    later = study.but(data=study.data.but(deaths=tmp_path / "new.csv"))
    ours = hc.analyse_change(tmp_path / "study.toml", later)
    ends = [frame.value.iloc[[0, -1]].tolist() for frame in (change, ours)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-6)
    forecast = user.download("All years CSV")[1]
    assert forecast == commanded(
        tmp_path / "study.toml", "fit", "--deaths", str(tmp_path / "new.csv")
    )
    user.go("Data")  # the pages have taken over its choices, and ask for the very same fit
    user.fit()
    assert user.download("All years CSV")[1] == forecast


def test_a_zip_keeps_last_years_file_for_the_analysis_when_it_is_given_a_new_one(user):
    cells = simulated_cells(seed=3)
    upload_counts(user, cells[cells.year < 2019])
    short_chain(user)
    user.fit()
    zipped = user.download("Study with its files")
    user.become_a_stranger()
    user.open()
    user.upload("Open a study", zipped)
    assert not user.button("Remove").count()
    for label, other in ("Deaths", "exposure"), ("Population or exposure", "deaths"):
        user.upload(label, ("new.csv", cells.drop(columns=other).to_csv(index=False).encode()))
    user.button("Run the study").click()
    user.at("Results")
    user.wait_for_jobs()
    user.click("Analyse the change")
    user.wait_for_jobs()
    change = pd.read_csv(io.BytesIO(user.download("Analysis of change CSV")[1])).set_index("step")
    assert change.expectancy_change["Revised data"] == 0
    assert change.expectancy_change["New data"] != 0


@pytest.mark.parametrize("relative", [False, True])
def test_an_uploaded_study_reads_no_file_of_the_servers(user, tmp_path, relative):
    simulated_cells(seed=1).to_csv(tmp_path / "private.csv", index=False)
    path = "sample_data/simulated/fund.csv" if relative else (tmp_path / "private.csv").as_posix()
    text = f'format = "hazard-atlas study"\nformat_version = 1\n[data]\ndeaths = "{path}"\n'
    user.open()
    user.upload("Open a study", ("study.toml", text.encode()))
    user.sees("or a newer file like it")
    assert user.button("Run the study").is_disabled()
    user.upload("Open a study", ("study.toml", f"{text}frist_age = 3\n".encode()))
    user.sees('no key "data.frist_age"')


def test_every_job_of_one_study_gives_the_same_by_library_command_and_browser(user, tmp_path):
    short = {"iterations": 200, "burn_in": 50}
    options = {
        "search": {"c": [3, 30], "p": [1], "q": [1], "chain": short},
        "backtest": {"models": ["beta", "lee-carter"], "held_out": 3, "chain": short},
        "compare": {"chain": short},
    }
    data = {"sample": "fund", "first_age": 70, "last_age": 79}
    study = hc.Study(data, hc.BetaProcess(), hc.Chain(200))
    for job, choices in options.items():
        study = edited(study, job, **choices)
    study.save(path := tmp_path / "study.toml")
    user.open()
    user.upload("Open a study", path)
    user.button("Run the study").click()
    user.at("Results")
    user.wait_for_jobs()
    assert replace(hc.Study.parse(user.download("Save study")[1]), earlier=()) == study

    result, saved = study.run(), tmp_path / "fit.hazard"
    commanded(path, "fit", "--save", str(saved))
    fits = result.fit, hc.load(saved), hc.load(io.BytesIO(user.download("Save fit")[1]))
    codes = [[each.code for each in (*fit.table.notes, *fit.notes, *fit.warnings)] for fit in fits]
    assert "no-trend" in codes[0] and codes[0] == codes[1] == codes[2]
    reports = hc.report(study), commanded(path, "report"), user.download("Report")[1]
    assert said_in(reports[0]) == said_in(reports[1]) == said_in(reports[2])

    def read(content):
        return pd.read_csv(io.BytesIO(content))

    user.go("Search")
    user.click("Search 2 models")
    user.wait_for_jobs()
    for ranking in read(user.download("Ranking CSV")[1]), read(commanded(path, "search")):
        assert sorted(ranking.l_out) == pytest.approx(sorted(study.search().l_out), rel=1e-6)

    user.go("Backtest")
    user.click("Run the backtest")
    user.wait_for_jobs()
    tested, shown = study.backtest(), user.download("Every cell's score as CSV")[1]
    assert shown == frame_csv(tested.cells, warnings=tested.warnings)
    scores = read(commanded(path, "backtest"))
    assert scores.crps.tolist() == pytest.approx(tested.scores().crps.tolist(), rel=1e-6)
    assert tested.warnings and set(scores.warning.dropna()) == set(read(shown).warning.dropna())

    user.go("Compare")
    user.click("Compare the two priors")
    user.wait_for_jobs()
    compared = study.compare()
    user.sees(compared.figures)
    assert commanded(path, "compare") == frame_csv(compared.scores)


def test_a_schemes_experience_and_report_are_the_same_by_library_command_and_browser(
    user, tmp_path
):
    data = {"sample": "census", "first_age": 60}
    terms = {"census": True, "date": "2013-01-01", "period": True, "models": []}
    study = hc.Study(data, chain=hc.Chain(60), reference={"sample": "denmark"}, valuation=terms)
    study = edited(study, "experience", split=["age_band"], convention="annual")
    study.save(path := tmp_path / "study.toml")
    user.open()
    user.upload("Open a study", path)
    user.button("Run the study").click()
    user.at("Results")
    user.wait_for_jobs()

    user.go("Experience")
    ratios = study.experience().table(["age_band"])
    ours = frame_csv(ratios, warnings=ratios.attrs["warnings"])
    assert user.download("This table as CSV")[1] == commanded(path, "experience") == ours

    user.go("Valuation")
    reports = hc.report(study), commanded(path, "report"), user.download("Scheme report")[1]
    assert said_in(reports[0]) == said_in(reports[1]) == said_in(reports[2])
    with pytest.raises(hc.InputError, match="holds the settings"):
        hc.report(study, interest=0.01)
