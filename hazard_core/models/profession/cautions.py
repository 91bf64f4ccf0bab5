"""What a reader must know of a fit by one of the profession's models."""

from hazard_core.models.profession.estimate import Estimate
from hazard_core.models.profession.layout import Layout
from hazard_core.notices import Notice, note, warning

YOUNGEST_ON_A_CURVE = 40  # below it, log mortality is far from a line or a parabola in age


def cautions(title: str, layout: Layout, estimate: Estimate) -> list[Notice]:
    observed, found = layout.observed, []
    if estimate.level_loading:
        words = (
            f"These deaths do not show that ages improve at different speeds, which {title} needs "
            "to tell its two trends apart. It was fitted with one speed, as APC is."
        )
        found.append(warning("level-loading", words))
    if not estimate.converged:
        words = (
            f"{title} did not settle: its estimates were still moving when the search ended, "
            "so its forecast cannot be trusted."
        )
        found.append(warning("unsettled", words, "Try other ages or years, or another model."))
    if layout.lacking:
        words = (
            f"The table has too few ages or years for all of {title}'s terms, so this fit leaves "
            f"out {' and '.join(layout.lacking)}."
        )
        found.append(warning("terms-left-out", words, "Choose more ages, or narrower bands."))
    youngest = int(observed.table.ages[observed.rows[0]])
    if not layout.terms.levels and youngest < YOUNGEST_ON_A_CURVE and layout.ages > layout.indices:
        words = (
            f"{title} draws one smooth curve through all ages, which suits ages from about 50. "
            f"This table starts at {youngest}."
        )
        found.append(warning("ages-too-young", words, "Choose older ages, or another model."))
    return found


def cohort_notes(layout: Layout) -> list[Notice]:
    left_out = int((layout.observed.exposure > 0).sum() - layout.counted.sum())
    corners = (
        f"The oldest and youngest cohorts are seen too briefly to estimate, so their {left_out} "
        "cells are left out of the fit. The youngest are forecast; the oldest take the effect of "
        "the next."
    )
    width = layout.cohort_width
    banded = f"The table's bands tell years of birth only in groups of {width}."
    return [
        *[note("corner-cohorts", corners, cells=left_out)] * bool(left_out),
        *[note("banded-cohorts", banded, width=width)] * (width > 1 and len(layout.cohorts) > 0),
    ]
