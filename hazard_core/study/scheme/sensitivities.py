"""The liability when one assumption changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from hazard_core.actuarial.valuation import Valuation
from hazard_core.experience.factors.fitting import request_of
from hazard_core.interest import shifted
from hazard_core.models.result import Fit
from hazard_core.models.variations import at_level
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.watch import Watch

INTEREST_STEP, LEVEL_STEP, LONG_TERM_STEP = 0.01, 0.1, 0.005
USUAL_LONG_TERM_RATES = 0.01, 0.015, 0.02
Case = tuple[str, str, Callable[[Watch], Valuation]]


def sensitivities(scheme: Scheme, watch: Watch) -> pd.DataFrame:
    """`assumption, case, value, change`, the last as a share of the liability."""
    cases = list(_cases(scheme))
    rows = []
    for done, (assumption, case, value) in enumerate(cases):
        watch.report(done / len(cases))
        valued = value(watch.stage(done / len(cases), (done + 1) / len(cases)))
        rows.append((assumption, case, float(valued.paths.mean())))
    frame = pd.DataFrame(rows, columns=["assumption", "case", "value"])
    return frame.assign(change=frame["value"] / (scheme.liability or float("nan")) - 1)


def _cases(scheme: Scheme) -> Iterator[Case]:
    for sign, word in (-1, "lower"), (1, "higher"):
        case = f"{100 * INTEREST_STEP:g} point {word}"
        yield "Interest", case, partial(_at_interest, scheme, sign * INTEREST_STEP)
    for sign, word in (-1, "lower"), (1, "higher"):
        case = f"{LEVEL_STEP:.0%} {word}"
        yield "Mortality", case, partial(_at_level, scheme, 1 + sign * LEVEL_STEP)
    settings = next((fit.model.settings for fit in scheme.used.values()), {})
    if "long_term_rate" in settings and not scheme.study.valuation.period:
        own = settings["long_term_rate"]
        steps = () if own is None else (own - LONG_TERM_STEP, own + LONG_TERM_STEP)
        for rate in [rate for rate in steps if abs(rate) <= 0.1] or USUAL_LONG_TERM_RATES:
            case = f"{100 * rate:.3g}% a year"
            yield "Long-term improvement", case, partial(_at_long_term_rate, scheme, rate)


def _at_interest(scheme: Scheme, step: float, _watch: Watch) -> Valuation:
    return scheme.revalued(interest=shifted(scheme.interest, step))


def _at_level(scheme: Scheme, multiplier: float, _watch: Watch) -> Valuation:
    if scheme.fits:
        return _on_changed(scheme, lambda fit: at_level(fit, multiplier))
    terms = scheme.study.valuation
    terms = replace(terms, multiplier=terms.multiplier * multiplier)
    return terms.value({}, scheme.book, scheme.interest, scheme.study.level)


def _at_long_term_rate(scheme: Scheme, rate: float, watch: Watch) -> Valuation:
    def refitted(fit: Fit) -> Fit:
        request = request_of(fit)
        return replace(request, model=request.model.but(long_term_rate=rate)).fit(
            Watch(cancel=watch.cancel)
        )

    return _on_changed(scheme, refitted)


def _on_changed(scheme: Scheme, change: Callable[[Fit], Fit]) -> Valuation:
    changed: Mapping[str, Fit] = {name: change(fit) for name, fit in scheme.used.items()}
    return scheme.revalued({**scheme.fits, **changed})
