"""An experience study (A/E by lives and by amounts) in words and as a workbook."""

import re
from collections.abc import Sequence
from functools import partial

import pandas as pd

from hazard_core.experience.actual_expected import AMOUNTS, LIVES, Experience
from hazard_core.experience.groupings import available_groupings
from hazard_core.experience.precision import CREDIBILITY_RULES
from hazard_core.export.provenance import Facts, labelled
from hazard_core.export.reconciliation import write_reconciliation
from hazard_core.export.sheets import COUNT, Writer, workbook_bytes
from hazard_core.version import __version__

CONVENTIONS = {
    "exact": "Exact: each day at the age last birthday on that day",
    "annual": "Annual: the age on 1 January all year, and a death exposed to the year's end",
}
# Two ratios within this share of each other are always said to agree.
_ALIKE = 0.02
_ABOUT = (
    "The ratio is A/E: actual deaths divided by expected. The exposed to risk is in years. By "
    "amounts, it and the deaths are weighted by each life's amount."
)


def title_of(grouping: str) -> str:
    """The name of a grouping in words, such as "age band" for `age_band`."""
    return grouping.replace("_", " ")


def gap_sentence(overall: pd.DataFrame) -> str:
    """A sentence on how A/E by amounts differs from A/E by lives, from the `overall` table."""
    rows = overall.set_index("basis")
    if AMOUNTS not in rows.index:
        return "The census has no amounts, so every life counts alike."
    lives, amounts = rows.loc[LIVES], rows.loc[AMOUNTS]
    if lives["actual"] > 0 and not amounts["actual"] > 0:
        return (
            f"All {lives['actual']:,.0f} who died have an amount of 0 or none, so there is no "
            "ratio by amounts. Give each life's amount at its death."
        )
    if not (lives["ratio"] > 0 and amounts["ratio"] > 0):
        return "There are too few deaths to compare the two."
    gap = amounts["ratio"] / lives["ratio"] - 1
    # `wide` and `narrow` are the relative half-widths of the two intervals. Both ratios rest on the
    # same deaths, so the chance variation of their gap is only the extra variance that unequal
    # amounts add. A gap within that is not reported.
    wide, narrow = ((row["upper"] - row["lower"]) / row["ratio"] / 2 for row in (amounts, lives))
    if abs(gap) < max(_ALIKE, max(wide**2 - narrow**2, 0) ** 0.5):
        return (
            "The two agree as far as these deaths can tell: larger amounts die much as others do."
        )
    way, who, effect = (
        ("lower", "live longer", "low") if gap < 0 else ("higher", "die sooner", "high")
    )
    return (
        f"By amounts mortality is {abs(gap):.0%} {way} than by lives: people with larger amounts "
        f"{who}, so a pension liability on rates by lives would be too {effect}."
    )


def about(study: Experience) -> Facts:
    """The study's data and settings in words."""
    return [
        ("Lives", study.title),
        ("Reference", study.expectation.title),
        ("Amounts", study.records.trait(study.amount).name if study.amount else "None"),
        ("Exposure", CONVENTIONS[study.convention]),
        ("Intervals", f"{100 * study.level:g}%; by amounts they allow for the amounts' spread"),
        ("Credibility", f"By {CREDIBILITY_RULES[study.rule]}"),
    ]


def experience_workbook(study: Experience, by: Sequence[str] = ()) -> bytes:
    """A workbook of A/E: for all the lives, by each grouping alone, and by `by` together."""
    overall = study.table()
    splits: list[tuple[str, ...]] = [(name,) for name in available_groupings(study.records)]
    if by and tuple(by) not in splits:
        splits.append(tuple(by))

    def fill(writer: Writer) -> None:
        add_sheet = partial(writer.table, formats={"exposure": COUNT, "credibility": "0.00"})
        add_sheet("All lives", study.title, f"{gap_sentence(overall)} {_ABOUT}", overall)
        for number, names in enumerate(splits, 1):
            title = f"By {' and '.join(map(title_of, names))}"
            # Excel allows a sheet's name 31 letters and few signs, so keep only letters, digits and
            # spaces.
            name = re.sub(r"[^\w ]|_", "", f"{number} {title}")[:31].strip()
            add_sheet(name, f"{title}: {study.title}", _ABOUT, study.table(names))
        write_reconciliation(writer, study.members)
        notes = labelled("Note", (*study.records.notes, *overall.attrs["notes"]))
        facts = [*about(study), *notes, ("Made by", f"Hazard Atlas {__version__}")]
        writer.facts("About", "Experience study", facts)

    return workbook_bytes(fill, (*study.records.cautions, *overall.attrs["warnings"]))
