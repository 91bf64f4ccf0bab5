"""What the user has typed and made stays theirs, and a result says which choices it is of."""

import io
import zipfile

import pytest

import hazard_core as hc
from hazard_core.notices import code_of
from hazard_core.samples import CENSUS_FILE, FOLDER, sample
from hazard_core.study.data import Data
from hazard_core.study.files import File
from pages.shared.server import services
from pages.shared.server.results import JobResult
from pages.shared.widgets import names
from tests.pages.server.made import everyone, listed, show, told
from tests.pages.test_pages import QUICK, Visitor
from tests.pages.waiting import until

FUND = (FOLDER / "simulated" / "fund.csv").read_bytes()
SMALL = sample("fund").select((70, 79))


def searched(visitor):
    visitor.work.edit("search", c=[3, 9], p=[1], q=[1])
    return visitor.open("search").press("Search 2 models")


def test_a_ranking_of_another_table_is_marked_and_is_found_again_with_its_own():
    visitor = searched(Visitor(SMALL, model="beta"))
    assert "earlier choices" not in visitor.words
    visitor.work.edit("data", first_age=75)
    assert "earlier choices: " in visitor.run().words
    assert "ages 70 to 79" in visitor.words
    visitor.work.edit("data", first_age=None)
    assert "earlier choices" not in visitor.run().words


def test_cancel_leaves_the_last_ranking():
    visitor = searched(Visitor(SMALL, model="beta"))
    visitor.work.edit("search", c=list(range(1, 3000)))
    next(each for each in visitor.run().app.button if each.label.startswith("Search")).click()
    services.pool.cancel(job := visitor.run().work.jobs["search"])
    until(lambda: not job.active)
    assert "is the best of 2." in visitor.run().words


def test_results_are_found_again_after_a_restart(tmp_path):
    study = hc.Study({"sample": "fund", "first_age": 70, "last_age": 79}, hc.BetaProcess(), QUICK)
    made = {"backtest": study.backtest(), "compare": study.compare()}
    for job, result in made.items():
        everyone(tmp_path).of("ann").results.put(study.key(job), JobResult(result, ""))
    found = {job: everyone(tmp_path).of("ann").results.get(study.key(job)).value for job in made}
    assert found["backtest"].scores().equals(made["backtest"].scores())
    assert found["compare"].figures == made["compare"].figures


def test_a_fit_is_renamed_for_every_tab_and_deleted_alone(tmp_path):
    user = everyone(tmp_path).of("ann")
    show(user, 1)
    show(user, 2)
    first, second = user.fit_store.entries
    user.fit_store.rename(first, "Smooth")
    user.keep()
    again = everyone(tmp_path).of("ann")
    other_tab = [again.tab(session, 1, lambda _: True) for session in "ab"][1]
    assert names.of_fits(other_tab.work)[first] == "Smooth"
    again.delete_fit(second)
    assert listed(everyone(tmp_path).of("ann")) == [1]


def test_a_comparisons_own_fit_stays_out_of_the_list():
    visitor = Visitor(SMALL, model="beta").fit().open("compare").press("Compare the two priors")
    assert (len(visitor.work.fit_store.entries), len(names.of_fits(visitor.work))) == (2, 1)
    visitor.open("fits").press("Delete this fit")
    assert "there is none yet" in visitor.words + str([each.value for each in visitor.app.info])


def test_replacing_a_file_keeps_the_sex_the_ages_and_the_years():
    visitor = Visitor().give("data.deaths", FUND).open("data")
    visitor.work.edit("data", sex="male", first_age=70, first_year=2005)
    table = visitor.run().give("data.deaths", FUND + b"\n", "next.csv").run().work.table
    assert (table.sex, table.ages[0], table.years[0]) == ("male", 70, 2005)


def test_a_fit_lost_to_a_restart_is_reported(tmp_path):
    user = everyone(tmp_path).of("ann")
    work = user.tabs[0].work
    work.use_data(Data(sample="fund"))
    work.awaited, work.jobs["fit"] = {"key": "the fund"}, type("Busy", (), {"active": True})()
    user.keep()
    assert told(everyone(tmp_path).of("ann")) == ["fit-lost"]


def test_store_nothing_knows_beforehand_which_fits_it_costs_and_names_each(tmp_path):
    user = everyone(tmp_path).of("ann")
    for seed in range(1, 6):
        show(user, seed)
    lost = [each.request.chain.seed for each in user.fit_store.lost_without_disk(2, user.in_use)]
    user.store(False, most_fits=2)
    assert (sorted(lost), listed(user)) == ([1, 2, 3], [4, 5])


def test_every_fit_removed_for_space_is_named(tmp_path):
    user = everyone(tmp_path, user_disk_mb=4).of("ann")
    for seed in range(1, 23):
        show(user, seed)
    said = " ".join(everyone(tmp_path).of("ann").inbox.notices)
    assert [seed for seed in range(1, 23) if f"c = {seed}," not in said] == listed(user)


def test_a_second_dashboard_respects_store_nothing(tmp_path):
    first, second = (everyone(tmp_path).of("ann") for _ in range(2))
    show(second, 1)
    first.store(False, most_fits=12)
    show(second, 2)
    assert [path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()] == [0]


def test_removing_a_census_leaves_no_copy_as_the_book():
    visitor = Visitor().give("data.records", CENSUS_FILE.read_bytes()).open("valuation")
    visitor.give("valuation.book", CENSUS_FILE.read_bytes())
    visitor.open("data").app.button(key="data.records/remove").click()
    assert visitor.run().work.files == {}


def test_a_zip_of_a_study_opens_with_its_files_and_is_unchanged_by_the_pages():
    data = {"deaths": File.holding("fund.csv", FUND), "sex": "female", "first_age": 61}
    valuation = {"contract": "annuity", "age": 70, "interest": 0.011, "monthly": True}
    model = hc.AnchoredBetaProcess(long_term_rate=0.0125, year_weights={2010: 0.5})
    study = hc.Study(data, model, QUICK, level=0.9, valuation=valuation)
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("study.toml", study.to_toml())
        archive.writestr("fund.csv", FUND)
    visitor = Visitor()
    visitor.work.aside["opened"] = hc.Study.unpacked(stream.getvalue(), "study.zip")
    visitor.open("start").press("Run the study")
    visitor.work.view["life.view"] = "Annuity and assurance factors"
    for page in "data", "model", "results", "compare", "search", "backtest", "life-tables":
        assert not visitor.open(page).errors, page
    assert visitor.work.study.to_toml() == study.to_toml()


def test_a_study_cut_short_anywhere_is_refused():
    lines = hc.Study({"sample": "fund"}, valuation={"contract": "annuity"}).to_toml().splitlines()
    codes = set()
    for end in range(1, len(lines)):
        with pytest.raises(hc.InputError) as refused:
            hc.Study.parse("\n".join(lines[:end]))
        codes.add(code_of(refused.value))
    assert "study-cut-short" in codes


def test_one_models_refusal_does_not_stop_a_backtest_and_the_winner_is_adopted():
    visitor = Visitor(SMALL)
    visitor.work.edit("backtest", models=["beta", "lee-carter"], history=2)
    assert "Left out." in visitor.open("backtest").press("Run the backtest").warnings
    assert isinstance(visitor.press("Use Published").work.study.model, hc.BetaProcess)


def test_an_error_can_be_dismissed():
    visitor = Visitor(SMALL.select(years=(2012, 2012)), model="lee-carter").fit().open("results")
    assert visitor.errors
    assert not visitor.press("Dismiss").errors


def test_a_look_at_another_contract_is_no_change():
    valuation = {"contract": "annuity", "age": 70}
    study = hc.Study({"sample": "fund"}, hc.LeeCarter(), QUICK, valuation=valuation)
    visitor = Visitor()
    visitor.work.aside["opened"] = study.run().recorded
    visitor.open("start").press("Run the study").work.edit("quote", contract="assurance")
    visitor.open("results").press("Analyse the change")
    assert not visitor.result("change").filter(like="change").iloc[1:].to_numpy().any()
    assert "earlier" not in visitor.press("Forget that study").work.aside
