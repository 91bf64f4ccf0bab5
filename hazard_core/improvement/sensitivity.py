"""A sensitivity analysis of an improvement scale: make it again with one setting changed.

Each case changes the ages fitted, the `window` (how many of the latest years are fitted) or the
`year_weights` (how much each calendar year's data count). Cases are compared by the cohort life
expectancy and the annuity that their scales give.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hazard_core.errors import InputError
from hazard_core.improvement.assumption import cohort_values, group_title
from hazard_core.improvement.from_fit import model_for, trend_fit
from hazard_core.improvement.methods import OWN, improvement_scale
from hazard_core.improvement.projected import ProjectedScale
from hazard_core.improvement.settings import MOST_YEARS, ScaleSettings
from hazard_core.interest import USUAL_INTEREST, Interest
from hazard_core.limits import MAX_AGE
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from hazard_core.watch import Progress, Watch

AGE_RANGES = (20, MAX_AGE), (50, MAX_AGE), (60, 95)
WINDOWS = 20, 30, 40, 60
AS_SET = "As set"


def sensitivities(
    source: Fit | MortalityTable,
    method: str | None = None,
    *,
    interest: Interest = USUAL_INTEREST,
    progress: Progress | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Cohort life expectancy and an annuity at 65 on `improvement_scale`, one change at a time.

    The cases are narrower ages, other windows, and any weighted years left out or counted in full.
    `expectancy_change` is in years, and `annuity_change` is a share.
    """
    if not isinstance(source, Fit | MortalityTable):
        raise InputError(f"Sensitivities need a fit or a table, not {source!r:.60}.")
    if isinstance(source, Fit) and method not in (None, OWN):
        source = source.table
    scale = improvement_scale(source, method, **settings)
    values = {AS_SET: cohort_values(scale, scale, interest)}
    cases = list(_cases(source.table if isinstance(source, Fit) else source, scale))
    for done, (case, ages, changes) in enumerate(cases):
        Watch(progress).report(done / len(cases))
        with suppress(InputError):  # a case that the method cannot take is left out
            other = _varied(source, method, ages, {**settings, **changes})
            values[case] = cohort_values(other, other, interest)
    _, years, annuity = np.transpose(list(values.values()))
    return pd.DataFrame({"case": list(values)}).assign(
        expectancy=years,
        expectancy_change=years - years[0],
        annuity=annuity,
        annuity_change=annuity / annuity[0] - 1,
    )


def sensitivities_by_group(
    sources: Mapping[str, Fit | MortalityTable],
    method: str,
    settings: Mapping[str, Any],
    interest: Interest,
    watch: Watch,
) -> pd.DataFrame:
    """The `sensitivities` of each group, whose name is in a first column."""
    frames = {}
    for done, (name, source) in enumerate(sources.items()):
        stage = watch.stage(done / len(sources), (done + 1) / len(sources))
        frames[name] = sensitivities(
            source, method, interest=interest, progress=stage.report, **settings
        )
    return pd.concat(frames, names=["group"]).reset_index("group").reset_index(drop=True)


def sensitivities_in_words(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame of `sensitivities_by_group` as a table of text."""
    rows = []
    for row in frame.itertuples():
        years, annuity = f"{row.expectancy:.2f}", f"{row.annuity:.3f}"
        if row.case != AS_SET:
            years += f" ({row.expectancy_change:+z.2f})"
            annuity += f" ({row.annuity_change:+z.1%})"
        rows.append((group_title(row.group), row.case, years, annuity))
    return pd.DataFrame(rows, columns=["Lives", "Case", "Cohort life expectancy", "Annuity"])


def _cases(
    table: MortalityTable, scale: ProjectedScale
) -> Iterator[tuple[str, tuple[int, int] | None, dict[str, Any]]]:
    """Each case's name, the ages that it keeps, and the settings that it changes."""
    spans = {table.age_bands.span}
    for ages in AGE_RANGES:
        if table.ages[-1] >= ages[0] and (span := table.select(ages).age_bands.span) not in spans:
            spans.add(span)
            yield f"Ages {span}", ages, {}
    years = table.year_bands.edges[-1] - table.year_bands.edges[0]
    for window in WINDOWS:
        if window <= years and window != scale.settings.window:
            yield f"The last {window} years", None, {"window": window}
    weights = scale.settings.year_weights or {}
    for weight, words in (0.0, "left out"), (1.0, "counted in full"):
        if any(each != weight for each in weights.values()):
            named = ", ".join(map(str, weights))
            yield f"{named} {words}", None, {"year_weights": dict.fromkeys(weights, weight)}


def _varied(
    source: Fit | MortalityTable,
    method: str | None,
    ages: tuple[int, int] | None,
    settings: Mapping[str, Any],
) -> ProjectedScale:
    """The scale of one case: fitted to these `ages` alone, with these `settings`."""
    if isinstance(source, MortalityTable):
        return improvement_scale(source.select(ages), method, **settings)
    model = model_for(source.model, ScaleSettings.of(settings))
    # Cut any pool, the combined table of groups that share a trend, to the same ages.
    model = model.with_tables(lambda table: table, pool=lambda pool: pool.select(ages))
    # Fit only the model's trend window, which is quicker and gives the same values. A jump-off (the
    # year that projection starts from) may lie earlier, so it needs the whole history.
    years = MOST_YEARS if settings.get("jump_off") else 1
    return improvement_scale(trend_fit(source.table.select(ages), model, years), **settings)
