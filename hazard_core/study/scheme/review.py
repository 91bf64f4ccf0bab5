"""The review of a liability: a base table, other models, sensitivities and one-year capital.

A `Scheme` is the valuation of a book (a list of annuitants) together with its inputs. A review
values the book again on a published base table, under other models' forecasts and with one
assumption changed at a time. The capital is the 99.5th percentile of the change in the liability
after one more year of data. Reports, workbooks and the dashboard show the result.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from hazard_core.actuarial.capital import Capital, capital_of
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.models.base import Model
from hazard_core.models.catalogue import MODELS
from hazard_core.notices import about
from hazard_core.study.scheme import other_models
from hazard_core.study.scheme.base_table import OnBaseTable, on_base_table
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.study.scheme.sensitivities import sensitivities
from hazard_core.watch import Watch

MODELS_PART, CAPITAL_PART, SENSITIVITIES_PART = "models", "capital", "sensitivities"


@dataclass(eq=False)
class Review:
    """A scheme's liability on other bases and models, with its sensitivities and its capital.

    A part that cannot be had is None or empty, and `remarks` says why under the part's name.

    `named` is the valuation on the base table that the scheme's study names.
    """

    scheme: Scheme
    named: OnBaseTable | None = None
    models: list[tuple[Model, Valuation]] = field(default_factory=list)
    sensitivities: pd.DataFrame | None = None
    capital: Capital | None = None
    remarks: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    """The warnings of the other models' fits, which must be shown beside their figures."""

    @classmethod
    def of(cls, scheme: Scheme, watch: Watch) -> Review:
        """The whole review of a scheme."""
        named = scheme.study.valuation.has_base_table and scheme.fits
        review = cls(scheme, on_base_table(scheme) if named else None)
        review.add_slow_parts(watch)
        return review

    def add_slow_parts(self, watch: Watch) -> None:
        """Add the capital, the sensitivities and the other models, which take seconds."""
        scheme, terms = self.scheme, self.scheme.study.valuation
        try:
            self.capital = scheme_capital(scheme)
        except InputError as reason:
            self.remarks[CAPITAL_PART] = [f"There is no one-year capital. {reason}"]
        try:
            self.sensitivities = sensitivities(scheme, watch.stage(0.1, 0.3))
        except InputError as reason:
            self.remarks[SENSITIVITIES_PART] = [f"There are no sensitivities. {reason}"]
        if terms.period and scheme.fits:
            self.remarks[MODELS_PART] = ["Period rates use no forecast, so no model is compared."]
        elif scheme.fits:
            self._add_models(watch.stage(0.3, 1))

    def comparison(self) -> pd.DataFrame:
        """The liability on each basis, the scheme's own first.

        The columns are `basis`, `mean`, `lower`, `upper` and `change`, which is relative to the
        scheme's own mean.
        """
        scheme = self.scheme
        valued = [(scheme.fit.model.title if scheme.fit else scheme.basis_name, scheme.valuation)]
        if self.named:
            valued.append((self.named.title, self.named.valuation))
        valued += [(model.title, valuation) for model, valuation in self.models]
        rows = [{"basis": name, **each.summary(scheme.study.level)} for name, each in valued]
        frame = pd.DataFrame(rows)[["basis", "mean", "lower", "upper"]]
        return frame.assign(change=frame["mean"] / (scheme.liability or float("nan")) - 1)

    def _add_models(self, watch: Watch) -> None:
        """Value the book under each other model, and remark on those that cannot be used."""
        own = {fit.model.title for fit in self.scheme.used.values()}
        models = [MODELS[name]() for name in self.scheme.study.valuation.rivals]
        models = [model for model in models if model.title not in own]
        refused: dict[str, list[str]] = {}
        for done, model in enumerate(models):
            stage = watch.stage(done / len(models), (done + 1) / len(models))
            try:
                valuation, warnings = other_models.under(self.scheme, model, stage)
            except InputError as reason:
                refused.setdefault(str(reason), []).append(model.title)
                continue
            self.models.append((model, valuation))
            self.warnings += [about(model.title, each) for each in warnings]
        self.remarks[MODELS_PART] = [
            f"Left out: {', '.join(names)}. {why}" for why, names in refused.items()
        ]


def scheme_capital(scheme: Scheme) -> Capital:
    """The one-year capital of a scheme's liability."""
    if not scheme.fits:
        raise InputError("A base table has one path, and nothing to re-estimate. It needs a fit.")
    terms = scheme.study.valuation
    rates = terms.rates(scheme.fits)
    return capital_of(scheme.valuation, scheme.lives, rates, scheme.interest, **terms.book_terms)
