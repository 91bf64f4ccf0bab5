"""The liability when one assumption changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from hazard_core.experience.factors.fitting import request_of
from hazard_core.interest import shifted
from hazard_core.models.result import Fit
from hazard_core.models.variations import at_level
from hazard_core.study.scheme.sample import sampled_fits
from hazard_core.study.scheme.scheme import Scheme
from hazard_core.watch import Watch

INTEREST_STEP, LEVEL_STEP, LONG_TERM_STEP = 0.01, 0.1, 0.005
USUAL_LONG_TERM_RATES = 0.01, 0.015, 0.02
REFITTED_PATHS = 256
Case = tuple[str, str, Callable[[Watch], float]]


def sensitivities(scheme: Scheme, watch: Watch) -> pd.DataFrame:
    """`assumption, case, value, change`, the last as a share of the liability."""
    cases = list(_cases(scheme))
    rows = []
    for done, (assumption, case, value) in enumerate(cases):
        watch.report(done / len(cases))
        rows.append((assumption, case, value(Watch(cancel=watch.cancel))))
    frame = pd.DataFrame(rows, columns=["assumption", "case", "value"])
    return frame.assign(change=frame["value"] / (scheme.liability or float("nan")) - 1)


def _cases(scheme: Scheme) -> Iterator[Case]:
    on_fewer = _OnFewerPaths(scheme)
    for sign, word in (-1, "lower"), (1, "higher"):
        case = f"{100 * INTEREST_STEP:g} point {word}"
        yield "Interest", case, partial(_at_interest, scheme, sign * INTEREST_STEP)
    at = on_fewer.at_level if scheme.fits else partial(_named_at_level, scheme)
    for sign, word in (-1, "lower"), (1, "higher"):
        yield "Mortality", f"{LEVEL_STEP:.0%} {word}", partial(at, 1 + sign * LEVEL_STEP)
    settings = next((fit.model.settings for fit in scheme.used.values()), {})
    if "long_term_rate" in settings and not scheme.study.valuation.period:
        own = settings["long_term_rate"]
        steps = () if own is None else (own - LONG_TERM_STEP, own + LONG_TERM_STEP)
        for rate in [rate for rate in steps if abs(rate) <= 0.1] or USUAL_LONG_TERM_RATES:
            case = f"{100 * rate:.3g}% a year"
            yield "Long-term improvement", case, partial(on_fewer.at_long_term_rate, own, rate)


def _at_interest(scheme: Scheme, step: float, _watch: Watch) -> float:
    return float(scheme.revalued(interest=shifted(scheme.interest, step)).paths.mean())


def _named_at_level(scheme: Scheme, multiplier: float, _watch: Watch) -> float:
    terms = scheme.study.valuation
    terms = replace(terms, multiplier=terms.multiplier * multiplier)
    return float(terms.value({}, scheme.book, scheme.interest, scheme.study.level).paths.mean())


class _OnFewerPaths:
    """The liability times the ratio that a change makes on fewer paths.

    The same paths are valued with and without the change, so chance all but cancels in the ratio.
    """

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._refitted: dict[float | None, float] = {}

    def at_level(self, multiplier: float, _watch: Watch) -> float:
        changed = {name: at_level(self._sample[name], multiplier) for name in self._scheme.used}
        return self._scaled(self._value(changed), self._sample_value)

    def at_long_term_rate(self, own: float | None, rate: float, watch: Watch) -> float:
        for each in {own, rate} - set(self._refitted):
            fits = {name: _refit(fit, each, watch) for name, fit in self._scheme.used.items()}
            self._refitted[each] = self._value(fits)
        return self._scaled(self._refitted[rate], self._refitted[own])

    @cached_property
    def _sample(self) -> dict[str, Fit]:
        return sampled_fits(self._scheme)

    @cached_property
    def _sample_value(self) -> float:
        return self._value(self._sample)

    def _value(self, changed: Mapping[str, Fit]) -> float:
        return float(self._scheme.revalued({**self._scheme.fits, **changed}).paths.mean())

    def _scaled(self, changed: float, unchanged: float) -> float:
        return self._scheme.liability * changed / unchanged if unchanged else changed


def _refit(fit: Fit, rate: float | None, watch: Watch) -> Fit:
    request, chain = request_of(fit), fit.chain
    if len(fit.paths) > REFITTED_PATHS:
        iterations = chain.burn_in + chain.thin * REFITTED_PATHS
        chain = chain.but(iterations=iterations, burn_in=chain.burn_in, chains=1)
    return replace(request, model=request.model.but(long_term_rate=rate), chain=chain).fit(watch)
