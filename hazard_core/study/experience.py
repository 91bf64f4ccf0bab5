"""A study's census beside its reference, with no fit."""

from __future__ import annotations

from collections.abc import Callable

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.ratios import Experience
from hazard_core.members.records import Records
from hazard_core.notices import refusal
from hazard_core.study.options import ExperienceOptions
from hazard_core.study.reference import Rates
from hazard_core.study.study import Study


def experience_of(
    study: Study, lives: Records | None, read: Callable[[str], Rates] | None = None
) -> Experience:
    """A caller that keeps what it has read gives the reference by sex as `read`."""
    if lives is None:
        finding = "An experience study needs individual lives, and these data are counts."
        raise InputError(refusal("experience-needs-lives", finding))
    if study.reference is None:
        finding = "An experience study needs a reference: a standard table or a population."
        raise InputError(refusal("experience-needs-reference", finding))
    data, options = study.data, study.options.get(ExperienceOptions.heading, ExperienceOptions())
    assert isinstance(options, ExperienceOptions)
    sexes = [data.sex] if data.sex not in (None, "total") else lives.sexes[1:]
    return Experience(
        data.membership(lives),
        study.reference.for_lives([str(sex) for sex in sexes], read),
        options.amount or lives.amount,
        options.convention,
        options.credibility,
        study.level,
        (data.first_age or 0, limits.MAX_AGE if data.last_age is None else data.last_age),
        (data.first_year or 0, limits.MAX_YEAR if data.last_year is None else data.last_year),
    )
