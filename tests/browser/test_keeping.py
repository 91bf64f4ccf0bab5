"""Work outlasts the server, stays with its owner, and is not changed by another tab."""

import pytest
from playwright.sync_api import expect

from hazard_core.samples import ANNUITANTS_FILE
from tests.browser.driver import Server, User
from tests.browser.uploads import simulated_cells, upload_counts
from tests.pages.waiting import until

FITS, IN_MEMORY = 6, 3


def fits_listed(user):
    user.open()
    return user.main.get_by_test_id("stPageLink").filter(has_text="your").all_inner_texts()


def test_all_is_there_after_a_kill_during_a_save(browser, tmp_path):
    server = Server(tmp_path / "log.txt", fits_per_user=IN_MEMORY)
    owner, other = User(browser, server.url), User(browser, server.url)
    with server:
        upload_counts(owner, simulated_cells(seed=4), name="members.csv")
        owner.go("Model")
        owner.pick_model("Lee-Carter")
        for horizon in range(1, FITS + 1):
            owner.go("Model")
            owner.fill("Years to forecast", horizon)
            owner.button("Fit").click()
            owner.sees(f"forecast to {2019 + horizon}")
            if horizon == 1:
                owner.wait_for_jobs()
                first = owner.download("All years CSV")[1]
        owner.go("Life tables")
        owner.follow("Value a book")
        owner.upload("Annuitants", ANNUITANTS_FILE)
        owner.wait_for_jobs()  # one more fit, as far ahead as the book needs
        owner.go("Model")
        owner.fill("Years to forecast", 200)
        owner.open_sampler()
        owner.fill("Chains", 16)  # a fit so large that saving it takes a while
        owner.button("Fit").click(no_wait_after=True)
        until(lambda: list(tmp_path.glob("data/*/*/fits/*.part")))
        server.process.kill()
    assert list(tmp_path.glob("data/*/*/fits/*.part"))

    with server:
        assert f"Go on with your {FITS + 1} fits" in fits_listed(owner)[0]
        assert owner.page.get_by_test_id("stAlert").count() == 1
        owner.sees("The dashboard stopped while it was fitting")
        owner.go("Model")
        expect(owner.field("Years to forecast")).to_have_value("200")
        owner.go("Data")
        owner.sees("members.csv")
        owner.sees("200 years of forecast; chains 16")
        owner.go("Results")
        owner.choose("Fit on show", "forecast to 2020")
        assert owner.download("All years CSV")[1] == first
        owner.go("Valuation")
        owner.wait_for_jobs()
        owner.sees(ANNUITANTS_FILE.name)

        assert fits_listed(other) == []
        other.go("Data")
        other.click("Deaths and population")
        assert "members" not in other.page.content()

        owner.go("Start")
        owner.click("Clear my work")
        owner.click("Remove them")
        assert [file.name for file in tmp_path.glob("data/*/*/fits/*")] == []
        assert [file.name for file in tmp_path.glob("data/**/files/*")] == []
    owner.close()
    other.close()
    assert "Traceback" not in server.log.read_text()


def test_on_ones_own_machine_the_work_needs_no_cookie_and_can_be_kept_off_the_disk(
    browser, tmp_path
):
    with Server(tmp_path / "log.txt", shared=0) as server:
        first = User(browser, server.url)
        upload_counts(first, simulated_cells(seed=5), name="members.csv")
        first.close()
    with server:
        again = User(browser, server.url)
        again.open("data")
        again.sees("members.csv")
        again.go("Start")
        again.sees(f"kept on this computer, in {tmp_path}")
        again.click("Store nothing")
        again.click("Stop storing")
        again.go("Data")
        again.sees("members.csv")
        again.close()
    assert [f.stat().st_size for f in (tmp_path / "data").rglob("*") if f.is_file()] == [0]


@pytest.fixture
def tabs(user, new_user):
    user.open("data")
    user.tick("Denmark")
    return user, new_user(beside=user)


def test_a_table_chosen_in_one_tab_leaves_the_other_alone(tabs):
    first, second = tabs
    second.open("data")
    second.sees("Tab 2")
    expect(second.sidebar).to_contain_text("Denmark")
    second.tick("Simulated pension fund")
    for user, table in (first, "Denmark"), (second, "pension fund"):
        user.go("Model")
        user.page.reload()
        user.settle()
        expect(user.main.get_by_text("For the table:")).to_contain_text(table)
    second.page.close()
    offer = first.page.get_by_role("button", name="Go on with a closed tab")

    def is_offered():  # the server may hear of the closing only after it has drawn the page
        first.go("Data")
        first.go("Start")
        return offer.count()

    until(is_offered)
    offer.click()
    expect(first.sidebar).to_contain_text("pension fund")
