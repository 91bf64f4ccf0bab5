"""Every page through Streamlit's AppTest, which sees text and controls but no charts."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from hazard_core.models.catalogue import MODELS, name_of
from hazard_core.models.chain import Chain
from hazard_core.samples import sample
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.table import MortalityTable
from pages.shared.modelling import reference
from pages.shared.server import services
from pages.shared.shell import startup
from pages.shared.widgets import navigation
from tests.pages.waiting import until

QUICK = Chain(60, chains=2)


def awkward():
    """An open last band, zeros, a missing year and an age with no exposure."""
    table = sample("denmark").select(ages=(0, 99), years=(1990, 2012)).divided_by(2000)
    deaths, exposure = np.round(table.deaths), table.exposure.copy()
    deaths[:, 4], exposure[95:] = np.nan, 0
    deaths[95:] = 0
    return replace(table, deaths=deaths, exposure=exposure).regroup(ages=[0, 1, 5, 40, 65, 80, 95])


TABLES = {
    "awkward": awkward,
    "banded": lambda: sample("denmark").regroup(ages=10, years=5),
    "one age": lambda: MortalityTable.from_counts([[3, 0, 4, 2, 1]], [[50] * 5], ages=[70]),
    "one cell": lambda: MortalityTable.from_counts([[3]], [[50]]),
}


class Visitor:
    """Its arguments are choices of the draft study."""

    def __init__(self, table=None, groups=None, model=None, **given):
        self.app = AppTest.from_file(startup.ENTRY_SCRIPT, default_timeout=180).run()
        self.user = services.users.of(self.app.session_state["owner"])
        self.work = self.user.tabs[0].work
        if table is not None:
            self.work.use_data(Data.holding({"": table, **(groups or {})}))
        if model is not None:
            self.work.use_model(model)
        self.work.edit("study", **{"chain": QUICK, **given})
        self.work.edit("search", chain={"iterations": 100, "burn_in": 20})

    def give(self, place, content, name="file.csv"):
        self.work.put(place, File.holding(name, content))
        return self

    def result(self, job):
        return self.user.results.get(self.work.view[f"{job}.last"]).value

    def open(self, address):
        self.app.switch_page(f"../../{address.replace('-', '_')}.py")
        return self.run()

    def run(self):
        with mock.patch.object(st, "selectbox", wraps=st.selectbox) as drawn:
            self.app.run()
        # AppTest knows only the options' titles.
        self.options = {
            call.kwargs.get("key"): list(
                call.kwargs["options"] if "options" in call.kwargs else call.args[1]
            )
            for call in drawn.call_args_list
        }
        assert len(self.app.exception) == 0
        return self

    def press(self, label):
        next(button for button in self.app.button if button.label.startswith(label)).click()
        self.run()
        until(lambda: not any(job.active for job in self.work.jobs.values()))
        return self.run()

    def type(self, key, value):
        self.app.text_input(key=key).set_value(str(value))
        return self

    def answer(self, words):
        """Of the reader's question, whose few answers are buttons and whose many are a list."""
        for box in self.app.selectbox:
            if box.label == "Your answer":
                box.select(next(each for each in self.options[box.key] if words in each))
                return self.run()
        next(
            each for each in self.app.button if words.lower() in each.label.lower().split(": ")[-1]
        ).click()
        return self.run()

    def fit(self):
        return self.open("model").press("Fit")

    def tour(self, address):
        """Show every view of a page, and every choice of what it shows."""
        self.open(address)
        tabs = [group for group in self.app.button_group if group.key == f"{address}.view"]
        for view in tabs[0].options if tabs else [None]:
            self.work.view[f"{address}.view"] = view
            self.check()
            for box in self.app.selectbox:
                if box.label in ("Show", "Draw", "Draws of", "Residuals"):
                    for option in self.options.get(box.key, [])[1:]:
                        self.work.view[box.key] = option
                        self.check()

    def check(self):
        assert not self.run().errors

    @property
    def words(self):
        return " ".join(each.value.replace("\\", "") for each in self.app.markdown)

    @property
    def warnings(self):
        return " ".join(each.value.replace("\\", "") for each in self.app.warning)

    @property
    def errors(self):
        return [error.value.replace("\\", "") for error in self.app.error]


@pytest.mark.parametrize("address", navigation.PAGES)
def test_no_page_is_empty_for_a_new_user(address):
    app = Visitor().open(address).app
    assert app.title
    assert app.main.button
    assert not app.error


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("table", ["awkward", "one age"])
def test_every_view_works_on_every_model(table, model):
    visitor = Visitor(TABLES[table](), model=model).fit()
    assert name_of(visitor.work.fit.model) == model, visitor.errors
    visitor.tour("results")
    visitor.tour("diagnostics")


@pytest.mark.parametrize(("table", "model"), [("banded", "anchored"), ("one cell", "beta")])
def test_comparing_and_searching_work_on_odd_tables(table, model):
    visitor = Visitor(TABLES[table](), model=model)
    visitor.open("compare").press("Compare the two priors")
    assert sorted(fit.model.c == 0 for fit in visitor.work.fit_store.loaded.values()) == [
        False,
        True,
    ]
    for address in ("compare", "results", "diagnostics"):
        visitor.tour(address)
    visitor.open("search").type("search.c", "4000 9000").type("search.p", 0).type("search.q", 1)
    visitor.run().press("Search 2 models").press("Use the best")
    assert visitor.work.study.model.c in (4000, 9000)


def test_a_backtest_shows_every_model_on_a_banded_table():
    visitor = Visitor(TABLES["banded"]())
    visitor.work.edit("backtest", models=list(MODELS))
    visitor.open("backtest").press("Run the backtest").tour("backtest")
    assert len(visitor.app.dataframe[0].value) == len(MODELS)


def test_a_model_that_cannot_fit_the_table_says_why():
    visitor = Visitor(TABLES["one cell"](), model="lee-carter").fit().open("results")
    assert "at least 3 years" in visitor.errors[0]


def test_an_identical_fit_is_not_made_again():
    visitor = Visitor(sample("fund"), model="beta").fit()
    first = visitor.work.fit
    visitor.open("model").type("model.c", 3)
    assert visitor.press("Fit").work.fit.model.c == 3
    visitor.open("model").type("model.c", 20)
    assert visitor.press("Fit").work.fit is first
    assert first.chain == Chain(60, chains=2)


def test_a_setting_that_no_longer_fits_the_table_falls_back():
    visitor = Visitor(sample("fund")).fit()
    visitor.work.view |= {"results.ages": [30, 70], "results.row": 1980}
    assert visitor.open("results").app.multiselect(key="results.ages").value == [70]
    visitor.work.view["results.view"] = "Numbers"
    assert visitor.run().app.selectbox(key="results.row").value == 2012


def test_a_shock_is_named_on_results_and_can_be_overruled():
    lives = np.full((3, 12), 1e6)
    deaths = lives / 50 * np.where(np.arange(12) == 11, 1.3, 1)
    visitor = Visitor(MortalityTable.from_counts(deaths, lives, [60, 61, 62], range(2012, 2024)))
    assert "A shock raised deaths in 2023" in visitor.fit().open("results").words
    assert "Trend" in [toggle.label for toggle in visitor.app.toggle]
    visitor.open("model").type("model.shock_persistence", 0.0)
    visitor.app.checkbox(key="model.future_shocks").check()
    model = visitor.press("Fit").work.fit.model
    assert (model.shock_persistence, model.future_shocks) == (0, True)
    assert "carries none of it forward" in visitor.open("results").words


@pytest.mark.parametrize(
    ("prior", "iterations", "button"),
    [
        ({}, 30, "Run 3,000 iterations"),
        (
            {"a": 0.001, "b": 0.002, "c": 7, "p": 2, "q": 3},
            2500,
            "Fit with the default a, b",
        ),
    ],
)
def test_compare_names_a_poor_chain_before_scoring_and_its_button_works(prior, iterations, button):
    table = sample("denmark", sex="female").select((0, 30), (1995, 2012))
    visitor = Visitor(
        table, model=MODELS["beta"](**prior), horizon=5, chain=Chain(iterations, chains=2)
    ).fit()
    assert "its bands are unreliable" in visitor.open("compare").warnings
    assert "predicted better" in visitor.press("Compare the two priors").words
    assert "its bands are unreliable" in visitor.warnings
    assert "The dependent prior predicted better." in visitor.press(button).words
    assert "Your chain" not in visitor.warnings
    assert "Do not use it as a projection" in visitor.warnings


def test_a_thinning_that_does_not_fit_in_memory_is_a_choice_made_before_the_fit(monkeypatch):
    monkeypatch.setattr("hazard_core.limits.DRAWS_BUDGET_BYTES", 2**20)
    typed = {"model": "beta", "chain": Chain(600, thin=1, chains=2)}
    for button, used in ("Thin by", Chain(600, 200, 5, 2)), ("Run ", Chain(280, 200, 1, 2)):
        visitor = Visitor(sample("denmark").select((50, 99), (1993, 2012)), **typed).fit()
        assert "Thinning 1 keeps 400 draws" in visitor.warnings
        assert visitor.work.fit is None
        fit = visitor.press(button).press("Fit").work.fit
        assert (fit.chain, fit.draws.shape[1]) == (used, used.kept)
        assert "thinned" not in " ".join(fit.notes)


def test_only_a_fit_that_passes_the_review_gets_the_tick():
    def captions(model):
        visitor = Visitor(sample("fund"), model=model, chain=Chain(900, chains=2))
        return " ".join(each.value for each in visitor.fit().open("results").app.caption)

    assert "check_circle" in captions("anchored")
    assert "check_circle" not in captions("lee-carter")
    assert "Converged" not in captions("lee-carter")


@pytest.mark.parametrize(
    ("text", "said"), [("1,500", "one number or several"), ("500", "reaches beyond the table")]
)
def test_search_refuses_values_that_cannot_be_meant(text, said):
    visitor = Visitor(sample("fund"), model="beta").open("search")
    assert said in visitor.type("search.q", text).run().words
    next(each for each in visitor.app.button if each.label.startswith("Search")).click()
    assert "Nothing was started" in visitor.run().errors[0]


def test_groups_are_fitted_around_their_pooled_trend_and_shown_together():
    sexes = {sex: sample("fund", sex=sex) for sex in ("female", "male")}
    visitor = Visitor(sample("fund"), sexes)
    visitor.fit().tour("results")
    assert [fit.table for fit in visitor.work.fit_store.loaded.values()] == list(sexes.values())
    assert all(fit.model.pool is not None for fit in visitor.work.fit_store.loaded.values())
    assert "Groups" in visitor.app.button_group(key="results.view").options


def test_a_standard_table_is_asked_for_and_then_used():
    visitor = Visitor(sample("fund")).open("model")
    visitor.app.radio(key=reference.CHOSEN).set_value("standard")
    visitor.run()
    assert "Upload the reference" in visitor.app.info[0].value
    rates = "age,employee,annuitant\n" + "".join(f"{age},0.02,0.05\n" for age in range(50, 100))
    visitor.give("reference.file", rates.encode()).run().answer("annuitant")
    visitor.fit().tour("results")
    visitor.work.view["results.view"] = "A/E"
    expected = next(metric for metric in visitor.run().app.metric if metric.label == "Deaths")
    assert expected.delta == f"{sample('fund').exposure.sum() * 0.05 / 0.975:,.0f} expected"


@pytest.mark.parametrize("address", ["model", "results", "compare", "search", "backtest"])
def test_every_control_has_help(address):
    main = Visitor(sample("fund")).fit().open(address).app.main
    kinds = "button", "checkbox", "multiselect", "number_input", "radio", "selectbox", "toggle"
    controls = [control for kind in (*kinds, "text_input") for control in getattr(main, kind)]
    assert controls
    assert [control.label for control in controls if not control.help] == []


def test_a_standard_table_by_sex_gives_each_group_its_own_and_an_answer_can_be_taken_back():
    sexes = {sex: sample("fund", sex=sex) for sex in ("female", "male")}
    rates = "age,male,female\n" + "".join(f"{age},0.04,0.02\n" for age in range(50, 100))
    visitor = Visitor(sample("fund"), sexes, horizon=0).give("reference.file", rates.encode())
    fits = visitor.fit().work.fit_store.loaded.values()
    assert [fit.model.own_reference.q[0, 0] for fit in fits] == [0.02, 0.04]

    visitor.work.use_data(Data(sample="fund"))
    visitor.open("model").answer("female")
    assert visitor.app.selectbox(key="reference.sex").value == "female"
    visitor.app.selectbox(key="reference.sex").select("male")
    assert visitor.run().press("Fit").work.fit.model.reference.q[0, 0] == 0.04
