"""The Start page's examples: each loads a built-in sample, chooses its settings and fits it.

They edit this browser tab's workspace, as the Data and Model pages would. The user's own settings
come back when they choose other data. An example ends by switching page, so it never returns.
"""

from typing import Any, NoReturn

from hazard_core.study.reference import Reference
from pages.shared.data.sources import use_sample
from pages.shared.modelling import compare_job, fit_job, reference
from pages.shared.server.state import workspace
from pages.shared.server.workspace import BLANK


def load_denmark() -> None:
    """Choose the Danish sample as the data, without fitting it."""
    use_sample("denmark")


def project_population() -> NoReturn:
    """Forecast Denmark for 30 years with the default model."""
    _begin("denmark", horizon=30)
    fit_job.fit_and_show()


def graduate_fund() -> NoReturn:
    """Fit the simulated pension fund against Denmark, and open the results at its A/E."""
    _begin("fund", reference=Reference(sample="denmark"))
    workspace().view["results.view"] = "A/E"
    fit_job.fit_and_show()


def compare_priors() -> NoReturn:
    """Compare the dependent and independent priors on Nieto-Barajas's simulation."""
    _begin("simulation")
    compare_job.as_in_the_paper()


def _begin(sample: str, **chosen: Any) -> None:
    """Load the sample with default settings except those `chosen`, and reset the Results page."""
    use_sample(sample)
    work = workspace()
    usual = {"model": BLANK.model, "chain": BLANK.chain, "horizon": None, "reference": None}
    work.use_example(**usual | chosen)
    work.forget_view("results.")
    work.view.pop(reference.CHOSEN, None)
