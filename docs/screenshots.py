"""Make the pictures in docs/images from the running dashboard: `python -m docs.screenshots`."""

import tempfile
from pathlib import Path

from tests.browser.driver import Server, User, launched_browser
from tests.browser.uploads import simulated_cells, upload_counts

FOLDER = Path(__file__).with_name("images")
CHART = "stPlotlyChart"
WIDTH, TALL = 1300, 2400


def capture(user: User, name: str, down_to: str = CHART) -> None:
    """The page as far as the foot of its last chart, or of another kind of element."""
    user.page.mouse.click(WIDTH - 100, 10)  # leaves no control focused and no tooltip open
    user.settle()
    box = user.main.get_by_test_id(down_to).last.bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 12}
    user.page.screenshot(clip=clip, path=FOLDER / f"{name}.png")


def example(user: User, button: str, page: str) -> None:
    user.go("Start")
    user.button(button).click()
    user.at(page)
    user.wait_for_jobs()


def repeat(user: User) -> None:
    """Last year's study, on a simulated table that has gained a year."""
    cells = simulated_cells(seed=1)
    upload_counts(user, cells[cells.year < cells.year.max()], "simulated.csv")
    user.go("Model")
    user.click("Presets")
    user.click("Back to the defaults")
    user.fit()
    study = user.download("Save study")
    user.go("Start")
    user.upload("Open a study", study)
    for label, other in ("Deaths", "exposure"), ("Population or exposure", "deaths"):
        user.upload(
            label, ("simulated.csv", cells.drop(columns=other).to_csv(index=False).encode())
        )
    user.button("Run the study").click()
    user.at("Results")
    user.wait_for_jobs()
    user.click("Analyse the change")
    user.wait_for_jobs()
    capture(user, "change", "stTable")


def scheme(user: User) -> None:
    user.open("experience")
    user.click("Use the simulated census")
    capture(user, "experience")
    user.fit()
    capture(user, "factors")
    user.go("Valuation")
    user.wait_for_jobs()
    capture(user, "valuation")
    user.click("Other bases")
    user.wait_for_jobs()
    capture(user, "bases")


def walk(user: User) -> None:
    user.open()
    user.page.get_by_text("Preparing the samplers").wait_for(state="hidden")
    capture(user, "start", "stFileUploader")
    example(user, "Project Denmark", "Results")
    capture(user, "results")
    for page in ("Data", "Model", "Life tables", "Diagnostics"):
        user.go(page)
        capture(user, page.lower().replace(" ", "-"), "stExpander" if page == "Model" else CHART)
    user.go("Backtest")
    user.click("Run the backtest")
    user.wait_for_jobs()
    capture(user, "backtest")
    scheme(user)
    example(user, "Fit and compare", "Compare")
    capture(user, "compare")
    user.go("Search")
    user.page.get_by_role("button", name="models").click()
    user.wait_for_jobs()
    capture(user, "search")
    repeat(user)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "log")) as server,
        launched_browser() as browser,
    ):
        walk(User(browser, server.url, {"width": WIDTH, "height": TALL}, color_scheme="light"))


if __name__ == "__main__":
    main()
