"""The Start page's examples: each sets up the Data and Model pages, then fits."""

from typing import Any, NoReturn

from hazard_core.samples import SAMPLES
from pages.shared.data.table_choice import use_sample
from pages.shared.modelling import comparing, making, reference
from pages.shared.server.state import workspace


def load_denmark() -> None:
    use_sample("denmark")


def project_population() -> NoReturn:
    _begin("denmark", {"model.horizon": 30})
    making.fit_and_show()


def graduate_fund() -> NoReturn:
    anchor = {reference.SOURCE: SAMPLES["denmark"].title, "results.view": "Actual over expected"}
    _begin("fund", anchor)
    making.fit_and_show()


def compare_priors() -> NoReturn:
    _begin("simulation", {})
    comparing.as_in_the_paper()


def _begin(sample: str, chosen: dict[str, Any]) -> None:
    use_sample(sample)
    work = workspace()
    work.forget("model.")
    work.forget("results.")
    work.settings.update(chosen)
    work.mark_example()
