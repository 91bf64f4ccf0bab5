"""The controls that choose a reference, for the Model and Experience pages.

A reference is a larger population or a standard table that a small table is measured against and
borrows its trend from. Its kind is `NONE`, a built-in sample's name, or a kind of file: "counts"
(deaths and population), "standard", "lives" (a census) or "saved" (from a saved fit).

The choice goes into the draft: the `Study` in this browser tab's workspace. The previous kind's
files wait in the workspace's `aside`, so that switching back restores them.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.models.anchored.assumptions import USUAL_WINDOW_YEARS
from hazard_core.models.catalogue import DEFAULT_MODEL
from hazard_core.models.settings import Ability
from hazard_core.notices import code_of
from hazard_core.samples import SAMPLES
from hazard_core.study.reference import Rates, Reference
from hazard_core.table import SEXES, MortalityTable
from pages.shared.server.state import workspace
from pages.shared.server.workspace import BLANK
from pages.shared.widgets import fields, questions
from pages.shared.widgets.controls import bound_widget
from pages.shared.widgets.layout import in_columns
from pages.shared.widgets.mapping import panel
from pages.shared.widgets.text import escape, show_notes

# CHOSEN is the `view` key that holds the chosen kind while it has no file yet.
NONE, CHOSEN = "none", "reference.kind"
POPULATIONS = [name for name, each in SAMPLES.items() if not each.simulated]
TITLES = {name: each.title for name, each in SAMPLES.items()} | {
    NONE: "None: its own trend",
    "counts": "A population's files",
    "standard": "A standard table",
    "lives": "A census",
    "saved": "The saved fit's reference",
}
_BOXES = {
    "counts": {"deaths": "Reference deaths", "population": "Reference population"},
    "lives": {"records": "Reference census"},
}


def chosen_kind() -> str:
    """Return the kind of reference that is chosen, whether or not it has a file yet."""
    work = workspace()
    if (reference := work.study.reference) is None:
        return str(work.view.get(CHOSEN, NONE)) if work.study.model.can(Ability.REFERENCE) else NONE
    return reference.sample or reference.kind or str(work.view.get(CHOSEN, "standard"))


def use_kind(kind: str) -> None:
    """Switch to this kind of reference, with the files that it last had.

    If the draft's model takes no reference, the default model replaces it.
    """
    work = workspace()
    if not work.study.model.can(Ability.REFERENCE):
        work.use_model(DEFAULT_MODEL)
    if (old := work.study.reference) is not None and old.files:
        work.aside[f"reference {chosen_kind()}"] = replace(BLANK, reference=old)
    left = work.aside.get(f"reference {kind}", BLANK).reference
    work.edit("study", reference=Reference(sample=kind) if kind in SAMPLES else left)
    work.drop_aside(f"reference {kind}")
    work.view[CHOSEN] = NONE if kind in SAMPLES or kind == "saved" else kind


def require_files() -> None:
    """Raise `InputError` if a kind of reference is chosen but has no file yet."""
    reference = workspace().study.reference
    if chosen_kind() != NONE and (reference is None or reference.kind is None):
        raise InputError(
            "The reference has no file yet. Upload it on the Model page, or choose none there."
        )


def controls(label: str = "Reference", with_none: bool = True) -> None:
    """Draw the choice of the kind of reference, its upload boxes and its sex."""
    kind = chosen_kind()
    # These kinds come only with an opened study or fit, so are offered only after that.
    rarer = [each for each in ("lives", "saved") if f"reference {each}" in workspace().aside]
    options = dict.fromkeys([NONE, *POPULATIONS, "counts", "standard", *rarer, kind])
    bound_widget(
        st.radio,
        label,
        CHOSEN,
        kind if with_none or kind != NONE else None,
        use_kind,
        options=[each for each in options if with_none or each != NONE],
        format_func=TITLES.get,
        horizontal=True,
        help="A national table has a trend of its own; a fund with few deaths should borrow the "
        "shape and trend of a larger population or a standard table.",
    )
    if kind == "standard":
        _standard_boxes()
    elif boxes := _BOXES.get(kind):
        for key in in_columns(list(boxes)):
            fields.file_box(f"reference.{key}", boxes[key])
    if kind not in (NONE, "saved"):
        fields.pick(
            st.selectbox,
            "reference.sex",
            fields.value_of("reference.sex") or "",
            label="Sex of the reference",
            store=fields.storing("reference.sex", usual=""),
            options=["", "total", *SEXES],
            format_func=lambda sex: {"": "As the table", "total": "Both sexes"}.get(
                sex, sex.capitalize()
            ),
            width=220,
            help="Which rates to take where the reference gives the sexes apart.",
        )


def describe() -> bool:
    """Say what was read, or ask what the reader cannot tell. Returns whether all is well."""
    with answering():
        require_files()
        for rates in read():
            years = f", {rates.year_bands.span}" if rates.year_bands else ""
            title = f"Read {escape(rates.title)}: ages {rates.age_bands.span}{years}"
            with st.expander(title, type="compact"):
                show_notes(rates.notes or ["There is nothing to note."])
        return True
    return False


def read() -> list[Rates]:
    """The reference's rates: each group's own, or the one table's."""
    work = workspace()
    return work.study.references(work.inputs)


def weighable_years() -> range:
    """Return the years that can be given a weight: the table's, and a reference's recent ones.

    A reference population's years count because the trend is taken from them.
    """
    table = workspace().table
    assert table is not None
    first, end = table.year_bands.edges[0], table.year_bands.edges[-1]
    with suppress(InputError):
        for edges in (each.year_bands.edges for each in read() if isinstance(each, MortalityTable)):
            first = min(first, max(edges[0], edges[-1] - USUAL_WINDOW_YEARS))
            end = max(end, edges[-1])
    return range(first, end)


@contextmanager
def answering() -> Iterator[None]:
    """Catch a failure to read the reference, and draw it as a question, a prompt or an error.

    Whether or not it fails, offer the editor of each file's layout afterwards.
    """
    files, stopped = workspace().part("reference").files, False
    try:
        yield
    except InputError as error:
        # A lone file that only awaits its partner is no fault, so its editor stays closed.
        stopped = len(files) > 1 or code_of(error) != "other-file-needed"
        if files and not stopped:
            st.info("Now upload the reference's other file.", icon=":material/upload:")
        elif files or chosen_kind() in (NONE, *SAMPLES):
            questions.explain(error)
        else:
            st.info("Upload the reference above, as it was downloaded or typed.")
    finally:
        for key in [key for key in files if key in ("deaths", "population", "records", "file")]:
            panel.offer(questions.edited_file(f"reference.{key}"), stopped)
        questions.offer_to_ask_again(*(f"reference.{key}" for key in files if key != "saved"))


def _standard_boxes() -> None:
    """Draw the upload boxes of a standard table, its improvement scale and each sex's files."""
    fields.file_box("reference.file")
    held = workspace().part("reference").files.keys() - {"file"}
    with st.expander("An improvement scale, or a file for each sex", expanded=bool(held)):
        fields.file_box("reference.scale")
        for key in in_columns([f"{sex}_{key}" for sex in SEXES for key in ("file", "scale")]):
            fields.file_box(f"reference.{key}")
        fields.field("reference.base_year")
