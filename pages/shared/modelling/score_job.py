"""The background job that scores the fits overlaid on the Compare page.

Each fit's model is backtested: fitted again without the last years of its table, and scored on
them. A `FitEntry` describes a fit without its draws. The scores are kept among the user's stored
results, under the fit's key.
"""

from collections.abc import Sequence

from hazard_core.errors import InputError
from hazard_core.evaluation.backtest import backtest
from hazard_core.watch import Watch
from pages.shared.server.fit_store import FitEntry
from pages.shared.server.results import JobResult
from pages.shared.server.state import user
from pages.shared.widgets import background

JOB = "scores"
MOST_HELD_OUT = 5
ABOUT = (
    "Each fit's model is fitted again without the last years of its table, and scored on them. The "
    "error is the CRPS of the log death rate: lower is better, among fits of one table. A 95% band "
    "should hold 95%."
)


def known(entries: Sequence[FitEntry]) -> dict[str, dict[str, str]]:
    """The stored scores of these fits, as columns of Compare's list, by each fit's key."""
    found = {each.key: user().results.get(f"{JOB}-{each.key}") for each in entries}
    return {key: result.value for key, result in found.items() if result}


def start(entries: Sequence[FitEntry]) -> None:
    """Start the job that scores these fits, storing each score as it comes."""
    results = user().results

    def run(watch: Watch) -> None:
        for done, entry in enumerate(entries):
            stage = watch.stage(done / len(entries), (done + 1) / len(entries))
            results.put(f"{JOB}-{entry.key}", JobResult(_scored(entry, stage), entry.title))

    background.start(JOB, "Scoring the fits", run)


def _scored(entry: FitEntry, watch: Watch) -> dict[str, str]:
    """Backtest one fit's model, and return its scores as text by column title."""
    table, model = entry.request.table, entry.request.model
    # Hold out a quarter of the periods: at least one, and at most MOST_HELD_OUT.
    periods = max(min(len(table.years) // 4, MOST_HELD_OUT), 1)
    try:
        found = backtest(table, model, horizon=periods, **watch.arguments)
    except InputError as refusal:
        return {"Held out": f"None. {refusal}"}
    score, years = found.scores().iloc[0], table.year_bands.part(slice(-periods, None)).span
    return {"Held out": years, "CRPS": f"{score.crps:.4f}", "Coverage": f"{score.coverage:.0%}"}
