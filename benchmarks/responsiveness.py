"""How long the dashboard's controls take to answer, timed inside a real browser.

    python -m benchmarks.responsiveness [DEATHS POPULATION]

The table is the Danish sample unless files are given. Each time runs from the click or the key
to the last change of the page or its charts. The baseline is opening the Start page, which has
no chart and computes nothing.
"""

import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import hazard_core as hc
from tests.browser.driver import Server, User, launched_browser

HORIZON = 30
STOPWATCH = """() => {
    const app = document.querySelector('[data-testid=stApp]');
    const start = event => {
        if (event.type === 'pointerdown' || event.key === 'Enter') window.started = event.timeStamp;
    };
    const stop = () => requestAnimationFrame(() => { window.stopped = performance.now(); });
    for (const type of ['pointerdown', 'keydown']) addEventListener(type, start, true);
    const answers = ({target, type}) => target === app
        || target.closest?.('.cartesianlayer, .infolayer')
        || type === 'childList' && target.matches('[data-testid=stVerticalBlock]');
    new MutationObserver(changes => {
        if (changes.some(answers)) stop();
    }).observe(app, {subtree: true, childList: true, attributes: true});
}"""
Action = Callable[[], None]


def controls(user: User, years: list[int], files: list[str]) -> Iterator[tuple[str, list[Action]]]:
    """Each control, with the ways in which it is moved. The page is set up before each."""

    def views(*names: str) -> list[Action]:
        return [partial(user.click, name) for name in names * 2]

    def choices(label: str, *options: object) -> list[Action]:
        return [partial(user.choose, label, option) for option in options]

    def visits(page: str) -> Iterator[Action]:
        for _ in range(3):
            yield partial(visit, page)

    def visit(page: str) -> None:
        user.go("Search" if page == "Start" else "Start")
        user.go(page)

    yield "Baseline: open the Start page", list(visits("Start"))
    yield "Results: open the page", list(visits("Results"))
    yield "Results: add an age", choices("Ages", 30, 45, 55)
    yield "Results: credible level", choices("Credible level", "80%", "99%", "90%", "95%")
    yield "Results: log scale", [partial(user.tick, "Log scale")] * 4
    user.choose("Draw from", years[0])
    yield "Results: level, with every year drawn", choices("Credible level", "80%", "90%", "95%")
    yield "Results: change the view", views("By age", "Surface", "Numbers", "Over time")
    user.go("Compare")
    user.click("Compare the two priors")
    user.wait_for_jobs()
    yield "Compare: age", choices("Age", 30, 45, 90)
    yield "Compare: layout", choices("Show", "Overlaid", "Map of band widths", "Side by side")
    user.go("Diagnostics")
    user.click("Chains")
    user.choose("Draws of", "The hazard of one cell")
    yield "Diagnostics: cell", choices("Year", *years[-3:])
    yield (
        "Diagnostics: change the view",
        views("Convergence maps", "Tests of the graduation", "L-measure", "Chains"),
    )
    user.go("Model")
    yield "Model: another model", views("Published beta process", "Anchored beta process")
    user.tick("What these settings mean")
    user.click("What p and q do")
    yield "Model: p, with the explorer", [partial(user.fill, "p", p) for p in (2, 4, 6)]
    yield "Model: the explorer's cell", choices("Around age", 30, 45, 90)
    user.go("Life tables")
    yield (
        "Life tables: change the view",
        views("Life table", "Life expectancy", "Annuity and assurance factors"),
    )
    yield "Life tables: interest", [partial(user.fill, "Interest, %", rate) for rate in (1, 2, 5)]
    yield "Life tables: age of a price", [partial(user.fill, "Age", age) for age in (70, 55, 66)]
    user.click("Life expectancy")
    yield "Life tables: age of an expectancy", [partial(user.fill, "Age", a) for a in (0, 41, 81)]
    user.click("Life table")
    yield "Life tables: year of a table", choices("Year", *years[-4:-1])
    user.go("Improvement")
    for method in "The model's own", "RPEC", "APCI":
        user.click(method)
        typed: list[Action] = [
            partial(user.fill, "Long-term rate, % a year", rate) for rate in (1, 1.25, 2)
        ]
        yield f"Improvement, {method}: long-term rate", typed
    user.go("Life tables")
    user.follow("Value a book")
    user.click("Use a simulated book")
    user.wait_for_jobs()
    yield "Valuation: interest on a book", [partial(user.fill, "Interest, %", r) for r in (2, 4)]
    user.go("Data")
    if files:
        user.click("Deaths and population")
        for label, file in zip(("Deaths", "Population or exposure"), files, strict=False):
            user.upload(label, Path(file))
    else:
        user.click("A sample")
        user.tick("Denmark")
    yield "Data: sex", choices("Sex", "Female", "Male")
    yield "Data: ages", choices("From age", 20, 40, 60)
    yield "Data: change the view", views("Deaths", "Exposure", "Observed rates")


def main(files: list[str]) -> None:
    table = hc.read_table(*files) if files else hc.sample("denmark")
    print(f"{table.name}: {table.shape[0]} ages by {table.shape[1]} years, {HORIZON} ahead")
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "national.hazard")
        hc.save(hc.fit(table, hc.AnchoredBetaProcess(), horizon=HORIZON), saved)
        with Server(Path(folder, "log")) as server, launched_browser() as browser:
            user = User(browser, server.url)
            user.open()
            user.page.locator("input[type=file]").last.set_input_files(saved)
            user.at("Results")
            user.wait_for_jobs()
            user.page.evaluate(STOPWATCH)
            print("| Control | Median, s | Slowest, s | Median over baseline |\n|---|--:|--:|--:|")
            baseline = 0.0
            for name, actions in controls(user, table.years.tolist(), files):
                times = [timed(user, action) for action in actions]
                median = statistics.median(times)
                baseline = baseline or median
                print(f"| {name} | {median:.2f} | {max(times):.2f} | {median / baseline:.1f} |")


def timed(user: User, action: Action) -> float:
    action()
    seconds: float = user.page.evaluate("(window.stopped - window.started) / 1000")
    assert seconds > 0, "the page did not change"
    return seconds


if __name__ == "__main__":
    main(sys.argv[1:])
