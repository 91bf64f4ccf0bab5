import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import hazard_core as hc
from pages.shared.widgets.navigation import PAGES
from tests.browser.driver import Server, User

TITLES = [title for title, _ in PAGES.values()]


def menu(user):
    links = user.page.get_by_test_id("stSidebarNavLink")
    return [text.splitlines()[-1] for text in links.all_inner_texts()]


def fit_published(user, c):
    user.open("model")
    user.click("Use the Danish sample")
    user.click("Published beta process")
    user.fill("c", c)
    user.fit()


def test_every_page_opens_by_its_address_on_a_fresh_server(browser, tmp_path):
    with Server(tmp_path / "log.txt") as fresh:
        user, asked = User(browser, fresh.url), []
        user.page.on("request", lambda request: asked.append(request.url))
        for address, (title, _) in reversed(PAGES.items()):
            user.open("" if address == "start" else address)
            expect(user.page).to_have_title(f"{title} · Hazard Atlas")
            assert menu(user) == [
                each for each in TITLES if each not in ("Experience", "Valuation", "Your fits")
            ]
            assert not user.page.get_by_text("Page not found").count()
        asked.append(user.page.locator("link[rel*=icon]").first.evaluate("link => link.href"))
        user.close()
    assert {url for url in asked if not url.startswith((fresh.url, "data:", "blob:"))} == set()


def test_one_click_shows_two_priors_that_differ(user):
    user.open()
    user.button("Fit and compare").click()
    user.at("Compare")
    user.wait_for_jobs()
    lines = {trace.get("name"): trace for trace in user.chart("side by side")}
    independent, dependent = (
        np.ptp(lines[name]["customdata"], axis=1)
        for name in ("Independent prior", "Dependent prior")
    )
    assert independent.max() > 2 * dependent.max()
    user.go("Results")  # a control that two pages share keeps its value
    expect(user.field("Credible level")).to_have_value("95%")
    user.sees("80% and 95% credible bands")


def test_work_survives_a_reload_and_stays_with_its_browser(new_user):
    owner, other = new_user(), new_user()
    fit_published(owner, c=37)
    owner.choose("Credible level", "80%")
    owner.page.reload()
    owner.settle()
    owner.sees("Median with 50% and 80% credible bands")
    owner.open("model")
    expect(owner.field("c")).to_have_value("37")

    owner.go("Results")
    other.page.goto(owner.page.url)
    other.settle()
    other.sees("there is none yet")
    assert "Denmark" not in other.page.content()
    assert "hazard_atlas" not in owner.page.evaluate("document.cookie")

    owner.go("Start")
    owner.click("Clear my work")
    owner.click("Remove them")
    owner.open("results")
    owner.sees("there is none yet")


def test_a_long_fit_outlives_a_reload_and_cancel_brings_back_the_last(user):
    fit_published(user, c=11)
    user.go("Model")
    user.fill("c", 12)
    user.open_sampler()
    user.fill("Iterations", 10_000_000)
    user.fill("Thinning", 100_000)
    user.button("Fit").click()
    user.at("Results")
    user.page.reload()
    user.sees("Fitting: Beta process")
    user.click("Cancel")
    user.sees("Cancelled")
    user.sees("Model: Beta process (a = 0.5, b = 0.5, c = 11")


def test_a_saved_fit_opens_in_another_browser(new_user):
    saver, opener = new_user(), new_user()
    saver.open()
    saver.button("Fit and compare").click()
    saver.at("Compare")
    saver.wait_for_jobs()
    name, content = saver.download("Save fit")
    saved = hc.load(io.BytesIO(content))

    opener.open()
    opener.upload("Open a saved fit", (name, content[: len(content) // 2]))
    expect(opener.page.get_by_test_id("stAlertContentError")).to_contain_text(name)
    opener.go("Start")
    opener.upload("Open a saved fit", (name, content))
    opener.at("Results")
    opener.wait_for_jobs()
    line = next(trace for trace in opener.chart("over time") if trace.get("mode") == "lines")
    row = saved.ages.tolist().index(int(re.sub(r"\D", "", line["name"])))
    assert line["y"] == pytest.approx(np.median(saved.paths[:, row], axis=0), rel=1e-5)
    opener.go("Data")
    opener.go("Model")
    expect(opener.field("p")).to_have_value("10")
    opener.sees(f"For the table: {saved.table.name}")
