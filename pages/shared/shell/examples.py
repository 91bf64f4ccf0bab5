"""The Start page's examples: each sets up the Data and Model pages, then fits."""

from typing import Any, NoReturn

from hazard_core.study.reference import Reference
from pages.shared.data.sources import use_sample
from pages.shared.modelling import compare_job, fit_job, reference
from pages.shared.server.state import workspace
from pages.shared.server.workspace import BLANK


def load_denmark() -> None:
    use_sample("denmark")


def project_population() -> NoReturn:
    _begin("denmark", horizon=30)
    fit_job.fit_and_show()


def graduate_fund() -> NoReturn:
    _begin("fund", reference=Reference(sample="denmark"))
    workspace().view["results.view"] = "A/E"
    fit_job.fit_and_show()


def compare_priors() -> NoReturn:
    _begin("simulation")
    compare_job.as_in_the_paper()


def _begin(sample: str, **chosen: Any) -> None:
    use_sample(sample)
    work = workspace()
    usual = {"model": BLANK.model, "chain": BLANK.chain, "horizon": None, "reference": None}
    work.use_example(**usual | chosen)
    work.forget_view("results.")
    work.view.pop(reference.CHOSEN, None)
