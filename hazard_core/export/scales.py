"""Improvement scales as CSV, XTbML or a workbook, each of which `read_scale` reads back.

A scale is a table of yearly improvement rates by age and year, and its jump-off is the last year of
its history. An `Assumption` holds one scale for each sex or other group.
"""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export.provenance import labelled
from hazard_core.export.sheets import Writer, workbook_bytes
from hazard_core.export.tables import frame_csv
from hazard_core.export.xtbml import document
from hazard_core.improvement.assumption import Assumption, figures_in_words
from hazard_core.improvement.methods import improvement_scale
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.interest import USUAL_INTEREST, Interest, describe
from hazard_core.version import __version__

Scales = Assumption | ProjectedScale | Mapping[str, ProjectedScale] | Basis
"""What can be exported as scales. A basis stands for its fit's own scale."""
DIGITS = 7
FORMULA = "q(x, t) = q(x, t - 1) * (1 - rate(x, t))"
FACTOR_YEARS = 60  # cumulative factors run at least this many years past the jump-off


def scale_csv(scales: Scales, *, decimal_comma: bool = False) -> bytes:
    """Scales as a CSV of `sex, age, year, improvement`. Other groups than sexes add `group`."""
    assumption, frames = _assumption(scales), []
    for name, scale in assumption.scales.items():
        long = _rounded(scale).stack().rename("improvement").reset_index()
        if len(assumption.scales) > 1 and name != scale.sex:
            long.insert(0, "group", name)
        if any(each.sex != "total" for each in assumption.scales.values()):
            long.insert(0, "sex", scale.sex)
        frames.append(long)
    return frame_csv(pd.concat(frames), decimal_comma=decimal_comma, warnings=assumption.warnings)


def scale_xtbml(scales: Scales) -> bytes:
    """One scale in the Society of Actuaries' XTbML format, with its settings in the comments."""
    scale, *others = _assumption(scales).scales.values()
    if others:
        raise InputError("An XTbML file holds one scale. Write each sex or group to its own.")
    rates = _rounded(scale)
    ages, years = (range(axis[0], axis[-1] + 1) for axis in rates.axes)
    description = f"{scale.title}: improvement with {FORMULA}. Basis: Age Nearest Birthday."
    comments = " ".join([*scale.notes, *(f"{label}: {value}." for label, value in scale.facts)])
    texts = scale.title, description, comments
    return document(__version__, "Projection Scale", texts, rates.to_numpy(), ages, years)


def scale_workbook(scales: Scales, *, interest: Interest = USUAL_INTEREST) -> bytes:
    """A workbook of scales: their settings, and each group's rates and cumulative factors."""
    return workbook_bytes(partial(_fill, _assumption(scales), interest))


def _fill(assumption: Assumption, interest: Interest, writer: Writer) -> None:
    """Add the sheet of settings, and each scale's sheets of rates and factors."""
    figures = assumption.figures(interest)
    values = [
        (f"{lives}: {basis.lower()}", f"Life expectancy {expectancy}; annuity {annuity}")
        for lives, basis, expectancy, annuity in figures_in_words(figures).to_numpy()
    ]
    if values:
        lives = f"aged {figures.age[0]} in {figures.year[0]}"
        values.insert(0, ("Cohort values", f"For a life {lives}, at {describe(interest)}"))
    facts = [
        *labelled("Warning", assumption.warnings),
        *assumption.facts,
        *labelled("Rationale", filter(None, [assumption.rationale])),
        *values,
        *labelled("Note", assumption.notes),
        ("Version", f"Hazard Atlas {__version__}"),
    ]
    writer.facts("About", "Improvement assumption", facts)
    for number, (name, scale) in enumerate(assumption.scales.items(), start=1):
        # Excel limits the name of a sheet to 31 characters, forbids some signs, and needs each name
        # to be unique. So "North/East (men)" becomes "North East men", cut to leave room for a
        # number before it and "factors" after it.
        words = re.sub(r"[\W_]+", " ", name)[:18].strip()
        sheet = name.capitalize() if name == scale.sex else f"{number} {words}"
        about = f"{FORMULA}. The last year's rates hold after it."
        rates = _rounded(scale).reset_index()
        writer.table(f"{sheet} rates", f"Improvement scale: {scale.title}", about, rates, "0.0000")
        about = (
            f"Multiply a q of {scale.jump_off} by these. For another base year, divide by that "
            "year's factor."
        )
        title = f"Cumulative factors from {scale.jump_off}, {name}"
        writer.table(f"{sheet} factors", title, about, _factors(scale).reset_index(), "0.0000")


def _factors(scale: ProjectedScale) -> pd.DataFrame:
    """The cumulative improvement factors from the jump-off, as ages by years."""
    factors, years = scale.factors(scale.age_bands.lower, scale.jump_off)
    frame = pd.DataFrame(factors, pd.Index(scale.age_bands.lower, name="age"), years.lower)
    return frame.loc[:, : max(scale.to_frame().columns[-1], scale.jump_off + FACTOR_YEARS)]


def _rounded(scale: ProjectedScale) -> pd.DataFrame:
    return np.round(scale.to_frame(), DIGITS) + 0.0  # which turns -0.0 into 0.0


def _assumption(scales: Scales) -> Assumption:
    return Assumption.of(improvement_scale(scales) if isinstance(scales, Basis) else scales)
