"""A study's census beside its reference, with no fit."""

from __future__ import annotations

from functools import partial

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.ratios import Experience
from hazard_core.notices import refusal
from hazard_core.study.data import Data
from hazard_core.study.inputs import Inputs
from hazard_core.study.options import ExperienceOptions
from hazard_core.study.reference import Reference


def experience_of(
    data: Data,
    reference: Reference | None,
    options: ExperienceOptions,
    level: float,
    inputs: Inputs,
) -> Experience:
    lives = inputs.opened(data).lives
    if lives is None:
        finding = "An experience study needs individual lives, and these data are counts."
        raise InputError(refusal("experience-needs-lives", finding))
    if reference is None:
        finding = "An experience study needs a reference: a standard table or a population."
        raise InputError(refusal("experience-needs-reference", finding))
    sexes = [data.sex] if data.sex not in (None, "total") else lives.sexes[1:]
    return Experience(
        data.membership(lives),
        reference.for_lives([str(sex) for sex in sexes], partial(inputs.rates, reference)),
        options.amount or lives.amount,
        options.convention,
        options.credibility,
        level,
        (data.first_age or 0, limits.MAX_AGE if data.last_age is None else data.last_age),
        (data.first_year or 0, limits.MAX_YEAR if data.last_year is None else data.last_year),
    )
