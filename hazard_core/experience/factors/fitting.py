"""`fit_lives`: rating factors and a surface over age and year, as one Gaussian posterior.

The surface is the mortality of an average life by age and year, and a path is one simulated
surface. A life's hazard is the surface times a hazard ratio for each factor.

The Poisson likelihood splits in two. Who died in each cell of age and year, given how many did,
depends on the factors alone, and their estimate from that is the `Evidence`. How many died is then
fitted by the default model, the anchored beta process, on restated exposure: each life's exposure
times its hazard ratio. That fit is taken as linear in the factors' coefficients, so each path's
surface is drawn given that path's coefficients.

A reference is a base table that the surface is fitted relative to. If each sex has its own, `lead`
is the log ratio of each sex's reference to the common one.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logsumexp

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.factors.census import FactorData, checked_names, kinds_of
from hazard_core.experience.factors.evidence import Evidence, estimate_factors
from hazard_core.experience.factors.result import AVERAGE_LIFE, RatedFit
from hazard_core.experience.factors.risk_sets import risk_sets
from hazard_core.experience.factors.shrinkage import inverse
from hazard_core.experience.factors.terms import SEX, Terms, labelled
from hazard_core.members.records import Records
from hazard_core.models.anchored import AnchoredBetaProcess
from hazard_core.models.anchored.response import Response, response
from hazard_core.models.anchored.surface import Surface
from hazard_core.models.base import Model
from hazard_core.models.chain import DEFAULT_CHAIN, Chain
from hazard_core.models.groups import Reference, blended
from hazard_core.models.request import Request
from hazard_core.models.result import Fit
from hazard_core.models.settings import Ability
from hazard_core.notices import Severity, as_notices, note, refusal
from hazard_core.reading.words import parse_sexes
from hazard_core.sampler.blas import one_blas_thread
from hazard_core.table import SEXES, Floats, MortalityTable
from hazard_core.watch import Progress, Watch

DEFAULT_MODEL = AnchoredBetaProcess()
_OWN_STREAM = limits.MAX_CHAINS  # the random stream of the coefficients, which no chain has
_PATHS_AT_ONCE = 256


def fit_lives(
    records: Records,
    model: Model = DEFAULT_MODEL,
    chain: Chain = DEFAULT_CHAIN,
    *,
    factors: Sequence[str],
    references: Mapping[str, Reference] | Reference | None = None,
    horizon: int = 0,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> RatedFit:
    """Fit a surface over age and year times rating `factors`: columns of the census, or "duration".

    "band=category" or "band=number" overrules what a column is taken for. `references` is one table
    for all, or one for each sex, which makes the sex a factor. Only the deaths and exposure within
    `ages` and `years` are fitted.
    """
    if not isinstance(records, Records):
        raise InputError(f"fit_lives needs what load_records gives, not {records!r:.60}.")
    check_model(model)
    names, own = checked_names(factors), None
    if isinstance(references, Mapping):
        own = _by_sex(references, records, model)
        if len(own) == 1:
            references, own = own.popitem()[1], None
        elif SEX not in kinds_of(records, names).values():
            names = *records.roles["sex"][:1], *names
    if references is not None and not own:
        model = model.but(reference=references)
    table, lives = records.table().select(ages, years), FactorData.of(records, names)
    return rated_request(lives, table, model, chain, horizon, own).fit(Watch(progress, cancel))


def check_model(model: Model) -> None:
    """Refuse a model that cannot take rating factors, or that shares a trend with other groups."""
    if not (isinstance(model, Model) and model.can(Ability.FACTORS)) or model.pool is not None:
        finding = "Only the anchored beta process, with no pool, takes rating factors."
        raise InputError(refusal("model-without-factors", finding))


def takes_factors(table: MortalityTable) -> bool:
    """Whether a census's table has been neither regrouped into bands nor scaled down."""
    return not any(step.call in ("regroup", "divided_by") for step in table.steps)


def rated_request(
    lives: FactorData | Evidence,
    table: MortalityTable,
    model: Model,
    chain: Chain,
    horizon: int,
    references: Mapping[str, Reference] | None = None,
) -> RatedRequest:
    """A checked request for a fit with rating factors.

    `table` is that of the lives, cut to any ages and years. `references` has a table for each sex.
    """
    check_model(model)
    if not isinstance(chain, Chain):
        raise InputError(f"fit_lives needs a Chain where it was given {chain!r:.60}.")
    horizon = limits.whole_number("The horizon", horizon, 0, limits.MAX_HORIZON)
    if not takes_factors(table):
        finding = "Rating factors are fitted to the lives themselves, at single ages and years."
        raise InputError(
            refusal("factors-on-bands", finding, "Leave out the bands and the divisor.")
        )
    if references and model.reference is None:
        model = model.but(reference=blended(references))
    return RatedRequest(table, model, chain, horizon, lives=lives, references=references or None)


def request_of(fit: Fit) -> Request:
    """The request that made a fit, with or without rating factors."""
    if not isinstance(fit, RatedFit):
        return Request.of(fit)
    asked = fit.counted, fit.model, fit.chain, fit.horizon
    return RatedRequest(*asked, lives=fit.evidence, references=fit.references)


@dataclass(frozen=True, eq=False, kw_only=True)
class RatedRequest(Request):
    """All that a fit with rating factors is made from. `table` has the exposure as it was counted.

    To make a fit again, its own evidence can stand in for its lives.
    """

    lives: FactorData | Evidence
    references: Mapping[str, Reference] | None = None

    @property
    def choices(self) -> tuple[object, ...]:
        return *super().choices, (self.lives.digest, self.references)

    @property
    def label(self) -> str:
        return labelled(self.model.label, self.lives.names)

    def of_average_lives(self, watch: Watch) -> Request:
        """The request for the surface alone, on the exposure that the factors restate."""
        return self._restated(self._evidence(watch)[0])

    def fit(self, watch: Watch) -> RatedFit:
        """Fit the factors, then the surface, and then adjust each for the other."""
        started = time.perf_counter()
        evidence, lead = self._evidence(watch.stage(0, 0.45))
        fit = self._restated(evidence).fit(watch.stage(0.45, 0.9))
        table = fit.table
        with one_blas_thread():
            answer = self._response(table, evidence.slopes, Watch(cancel=watch.cancel))
            # Add the surface's information to the factors' own and take one Newton step. `moves`
            # are then each path's coefficients, less the mode.
            covariance = inverse(evidence.precision + answer.information)
            step = covariance @ (evidence.gradient + answer.gradient)
            noise = self.chain.generator(_OWN_STREAM).standard_normal((len(fit.paths), len(step)))
            moves = step + noise @ np.linalg.cholesky(covariance).T
            paths = _shifted_paths(
                fit.paths, answer.shifts, moves, _scatter_bias(evidence.terms, moves)
            )
        notices = as_notices(evidence.notices, Severity.NOTE, "reading")
        if evidence.terms:
            notices = _AVERAGE, *notices
        posterior = replace(
            fit.posterior,
            draws=paths.reshape(fit.draws.shape),
            notes=(*(n for n in notices if n.severity < Severity.WARNING), *fit.notes),
            warnings=(
                *(n for n in notices if n.severity >= Severity.WARNING),
                *fit.posterior.warnings,
            ),
        )
        watch.report(1)
        return RatedFit(
            replace(table, exposure=table.exposure * np.exp(evidence.slopes @ step)),
            self.model,
            self.chain,
            self.horizon,
            posterior,
            time.perf_counter() - started,
            counted=self.table,
            evidence=evidence,
            centre=evidence.mode + step,
            covariance=covariance,
            coefficients=evidence.mode + moves,
            references=self.references,
            lead=lead,
        )

    def _evidence(self, watch: Watch) -> tuple[Evidence, Floats | None]:
        """The factors' estimates from the lives, and the offset `lead` of each sex's reference."""
        with one_blas_thread():
            if isinstance(self.lives, Evidence):
                return self.lives, self._lead(self.lives.terms, watch)
            watch.check()
            risks = risk_sets(self.lives, self.table)
            lead = self._lead(risks.terms, watch.stage(0.2, 0.4))
            known = None if lead is None else lead[:, : self.table.shape[1]]
            return estimate_factors(self.lives, risks, known, watch.stage(0.4, 1)), lead

    def _restated(self, evidence: Evidence) -> Request:
        """The plain request whose exposure is that of average lives."""
        table = replace(self.table, exposure=evidence.exposure)
        return Request(table, self.model, self.chain, self.horizon, self.notes)

    def _surface(self, table: MortalityTable, model: Model, watch: Watch) -> Surface:
        return Surface(table, cast(AnchoredBetaProcess, model), self.horizon, watch)

    def _response(self, table: MortalityTable, slopes: Floats, watch: Watch) -> Response:
        """The derivatives of the fitted surface with respect to the coefficients.

        This solves the fit's own surface again, which is quick since its steps are cached.
        """
        model = cast(AnchoredBetaProcess, self.model)
        surface = self._surface(table, model, watch)
        process = surface.process(model)
        # The response is a Gaussian calculation. If the model's beta process is far from Gaussian,
        # the default process stands in for it.
        usual = (
            process if process.nearly_gaussian else surface.process(model.with_default_process())
        )
        surface.solve(usual, watch)
        q = expit(surface.centre[:, : table.shape[1], None])
        return response(surface, slopes * (1 - q / 2) / (1 - q))  # from log rates to logits

    def _lead(self, terms: Terms, watch: Watch) -> Floats | None:
        """The log ratio of each sex's reference to the common one, by age, year and sex."""
        references = self.references
        if not references or (index := terms.index_of(SEX)) is None:
            return None

        def log_force(reference: Reference | None, stage: Watch) -> Floats:
            logits = self._surface(self.table, self.model.but(reference=reference), stage).offset
            return np.asarray(np.log(np.logaddexp(0, logits)))

        sexes, last = terms.factors[index].levels, self.table.shape[1] - 1
        common = log_force(self.model.reference, watch.stage(0, 1 / 3))
        lead = np.zeros((*common.shape, len(sexes)))
        for code, sex in enumerate(sexes):
            if sex in references:
                stage = watch.stage((code + 1) / 3, (code + 2) / 3)
                lead[..., code] = log_force(references[sex], stage) - common
                # Hold the ratio at its last observed year. Two populations' own forecasts would
                # make the sexes drift apart.
                if isinstance(references[sex], MortalityTable):
                    lead[:, last:, code] = lead[:, last, None, code]
        return lead


_AVERAGE = note(
    AVERAGE_LIFE,
    "These are the rates of an average life, whose factors are the mean of those who died, and "
    "the exposure is restated to such lives.",
)


def _by_sex(
    references: Mapping[str, Reference], records: Records, model: Model
) -> dict[str, Reference]:
    """The reference for each sex that the census has."""
    own = dict(zip(parse_sexes(list(map(str, references))), references.values(), strict=True))
    needed = [sex for sex in SEXES if sex in records.sexes]
    if not needed:
        raise InputError(
            f"{records.name} does not give the sex, so it takes one reference for all."
        )
    if missing := [sex for sex in needed if sex not in own]:
        raise InputError(f'references needs a table for each sex, and has none for "{missing[0]}".')
    for reference in references.values():
        model.but(reference=reference)  # refuses what is no reference
    return {sex: own[sex] for sex in needed}


def _scatter_bias(terms: Terms, moves: Floats) -> Floats:
    """For each path, the log of the excess deaths that noise in the coefficients would cause.

    Log ratios that scatter about zero give ratios whose mean is above 1 (Jensen's inequality). The
    linear adjustment of the surface misses that, so it is subtracted from each path.
    """
    added = np.zeros(len(moves))
    for factor, part in zip(terms, terms.parts, strict=True):
        scatter = (moves[:, part] - moves[:, part].mean(axis=0)) @ factor.basis.T
        weights = factor.deaths + factor.deaths.sum() * factor.exposure / factor.exposure.sum()
        weights /= weights.sum()
        added += logsumexp(scatter, b=weights, axis=1) - scatter @ weights
    return added


def _shifted_paths(
    paths: NDArray[np.float32], shifts: Floats, moves: Floats, bias: Floats
) -> NDArray[np.float32]:
    """Each path of the surface, shifted by its own `moves` of the coefficients, less its `bias`."""
    moved = np.empty_like(paths)
    for start in range(0, len(paths), _PATHS_AT_ONCE):
        own = slice(start, start + _PATHS_AT_ONCE)
        logs = np.tensordot(moves[own], shifts, (1, 2)) - bias[own, None, None]
        odds = np.exp(logs) * paths[own] / (1 - paths[own].astype(float)).clip(1e-8)
        moved[own] = (odds / (1 + odds)).clip(1e-30, 1 - 1e-7)
    return moved
