"""The Start page's "Open a study": upload one, give it its files, old or new, and run it.

A study is a .toml file of every choice behind a result. It names its input files by place, such as
`data.deaths`, and a `File` has no `origin` until its bytes are uploaded.

An opened study waits in the `aside` of this browser tab's workspace: AS_SAVED is the study as it
came, and OPENED has the files given since. Running it makes it the draft, the study that the
controls edit, and keeps the saved one as EARLIER for the analysis of change.
"""

from typing import NoReturn

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.questions import Question
from hazard_core.study import editing
from hazard_core.study.files import File
from hazard_core.study.study import Study
from hazard_core.watch import Watch
from pages.shared.data import selection
from pages.shared.modelling import factors, fit_job, reference
from pages.shared.server.state import user, workspace
from pages.shared.server.workspace import AS_SAVED, EARLIER, OPENED, Workspace
from pages.shared.valuation import shown_study
from pages.shared.widgets import background, navigation
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.controls import upload_box
from pages.shared.widgets.layout import in_columns
from pages.shared.widgets.text import escape, showing_errors

NAME = "study.name"  # the key of the opened file's name, in the workspace's `view`
# The page that asks the file reader's questions about each input. Valuation asks the rest.
ASKED_ON = {"data": "Data", "reference": "Model", "reference-scale": "Model"}


def open_control() -> None:
    """Draw the uploader for a study, as a .toml file or a zip with its inputs."""

    def take(files: list[File]) -> None:
        work, study = workspace(), Study.unpacked(files[0].content, files[0].name)
        if not (study.data.has_source or study.needs_no_fit or study.improvement):
            raise InputError(
                f"{files[0].name} names no data: it needs a sample, deaths or records."
            )
        work.aside |= {OPENED: work.holding(study), AS_SAVED: work.holding(study)}
        work.view[NAME] = files[0].name

    about = (
        "A .toml file from Save study or --save-study, or the zip of a study with its files. You "
        "can then give it newer files."
    )
    upload_box("Open a study", "study.file", None, take, help=about)


def show_opened() -> None:
    """Draw the opened study, if there is one, with a box for each file and a Run button."""
    work = workspace()
    if (study := work.aside.get(OPENED)) is None:
        return
    with showing_errors(), st.container(border=True):
        st.subheader(f"Repeat {escape(work.view.get(NAME, 'the study'))}", anchor=False)
        st.markdown(escape(_summary(study)))
        for place in in_columns(list(study.files)):
            _pick_file(study, place)
        lacking = [_title(study, place) for place, f in study.files.items() if f.origin is None]
        about = f"Still needed: {', '.join(lacking)}." if lacking else "Read, fit and value."
        with st.container(horizontal=True):
            if st.button("Run the study", type="primary", disabled=bool(lacking), help=about):
                _run(study)
            st.button(
                "Close it", help="Put this study away unrun.", on_click=_put_away, args=(work,)
            )


def make_the_draft(work: Workspace, study: Study) -> None:
    """Make the study this tab's draft, and stop the pages putting defaults over its choices."""
    work.take(study)
    named = study.data.fingerprint
    # These mark its horizon, rating factors and book as already chosen for these data.
    work.view |= {selection.STEP: None, factors.SUGGESTED_FOR: named, shown_study.VALUED_FOR: named}
    work.view.pop(reference.CHOSEN, None)


def _summary(study: Study) -> str:
    """Return a few sentences on what the study fits and values."""
    words = [f"It fits: {study.model.label}."] if study.data.has_source else []
    if study.valuation.wanted:
        words.append(f"It values {'a book' if study.valuation.has_book else 'a contract'}.")
    if study.files:
        words.append("Give it the same files to repeat it, or newer ones to see what has changed.")
    return " ".join(words)


def _title(study: Study, place: str) -> str:
    """Return the label of the upload box for the file at this place."""
    part, key = place.split(".")
    label = editing.declared(study, part)[key].label
    return f"Reference: {label.lower()}" if part == "reference" else label


def _pick_file(study: Study, place: str) -> None:
    """Draw the upload box of one of the study's files.

    Its path is never read from the server's disk.
    """
    work = workspace()
    file, named = study.files[place], work.aside.get(AS_SAVED, study).files[place]

    def take(files: list[File]) -> None:
        work.aside[OPENED] = study.with_files(lambda at, old: files[0] if at == place else old)

    # The box stays open, with no Remove: that would delete last year's file, which the analysis of
    # change needs.
    about = escape(f"The study was saved with {named.name}.")
    upload_box(_title(study, place), f"study.{place}", None, take, help=about)
    if file.origin is None:
        words = f"Upload {named.name}, or a newer file like it."
    elif file.sha256 == named.sha256:
        words = f"It has the saved {file.name}. Upload a newer file to replace it."
    else:
        words = f"It has a new file: {file.name}."
    st.caption(escape(words))


def _run(study: Study) -> NoReturn:
    """Start the study as a background job, and go to the page that will show its result.

    It becomes the draft first, so that any question about its files can be answered on the pages.
    """
    owner, work = user(), workspace()
    earlier, name = work.holding(work.aside.get(AS_SAVED, study)), work.view.get(NAME, "The study")
    make_the_draft(work, study)
    work.aside[EARLIER] = earlier
    _put_away(work)
    if not study.data.has_source:
        navigation.go("valuation" if study.needs_no_fit else "improvement")
    study, inputs = work.study, work.inputs

    def run(watch: Watch) -> None:
        try:
            result = study.run(inputs=inputs, **watch.stage(0, fit_job.SAMPLING_SHARE).arguments)
        except InputError as error:
            raise InputError(_stopped(name, error)) from None
        by_entry = fit_job.entries_for(study, result.fits)
        # The first fit goes on show, so put the group that the study values first.
        first = sorted(by_entry, key=lambda each: each.group != study.valuation.group)
        fit_job.show(owner, work, {entry: by_entry[entry] for entry in first})

    work.awaited = {"": name}
    background.start("fit", "Running the study", run)
    navigation.go("results")


def _stopped(name: str, error: InputError) -> str:
    """Return the message for a study that failed, naming the page on which to go on."""
    page = ASKED_ON.get(error.part, "Valuation") if isinstance(error, Question) else "Data"
    advice = f"The pages now hold its files and choices: go on from the {page} page."
    return refusal("study-stopped", f"{name} did not run. {for_a_page(error)}", advice)


def _put_away(work: Workspace) -> None:
    """Close the opened study."""
    work.drop_aside(OPENED, AS_SAVED)
