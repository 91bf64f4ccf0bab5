"""The sidebar's Save buttons, and the Start page's uploader for a saved fit.

A saved fit is a .hazard file with the table, settings and draws, which opens without refitting. A
study is a short .toml file of every choice behind a result, which is run again, perhaps on newer
files; `open_study.py` opens those. Fits are passed by group, such as "female", and a lone fit is
under "". The draft is the study that this browser tab's controls edit.
"""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.export.text import file_name
from hazard_core.models.result import Fit
from hazard_core.reading.cells.sources import Source
from hazard_core.study import saved_fits
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.input_cache import InputCache
from hazard_core.study.study import Result, Study
from hazard_core.watch import Watch
from pages.shared.modelling import fit_job
from pages.shared.server.fit_store import STUDY
from pages.shared.server.state import user, workspace
from pages.shared.shell.open_study import make_the_draft
from pages.shared.valuation import shown_study
from pages.shared.widgets import background, navigation
from pages.shared.widgets.controls import upload_box
from pages.shared.widgets.files import download

_OPENED = "saved/opened"


def save_buttons(fit: Fit) -> None:
    """Draw the downloads of the fit on show, of its study, and of the study with its files."""
    work = workspace()
    study, fits = shown_study.study_on_show(), work.fits_on_show()
    # Several groups are named after their pooled table.
    title = (fit.model.pool if len(fits) > 1 and fit.model.pool else fit.table).title
    about = (
        "Download the table, the settings and the draws, of every group, as one .hazard file that "
        "the Start page opens again."
    )
    download(
        "Save fit",
        file_name(title, ".hazard"),
        partial(_saved_fit, study, fits),
        f"{about} It holds your book too, with a row for each life."
        if study.valuation.book
        else about,
        icon=":material/save:",
        type="secondary",
        width="stretch",
    )
    if not study.data.has_source:
        return
    name, recorded = file_name(title, "study.toml"), partial(_recorded, fits, work.inputs)
    download(
        "Save study",
        name,
        lambda: recorded(study).to_toml().encode(),
        "Download every choice behind this result, as a short text file. Open it on the Start "
        "page to repeat the work on next year's files.",
        icon=":material/description:",
        type="secondary",
        width="stretch",
    )
    if study.files and all(file.origin is not None for file in study.files.values()):
        # An upload's name is its user's text, and must not climb out of the folder.
        safe = study.with_files(lambda _, file: replace(file, path=file.name.lstrip(".") or "file"))
        download(
            "Study with its files",
            file_name(title, "study.zip"),
            lambda: _zipped(recorded(safe), name),
            "The study and its input files, as one zip.",
            type="tertiary",
            icon=":material/folder_zip:",
            width="stretch",
        )


def open_control() -> None:
    """Draw the uploader for a saved fit, and load an upload in a background job."""
    about = "A .hazard file from Save fit or the command line; it is not fitted again."
    # The uploader's callback only leaves the file in the session, for the lines below to act on.
    take = partial(st.session_state.__setitem__, _OPENED)
    upload_box("Open a saved fit", "saved.file", None, take, help=about)
    if not (files := st.session_state.pop(_OPENED, None)):
        return
    owner, work = user(), workspace()

    def run(watch: Watch) -> None:
        fits = saved_fits.load_groups(files[0].source())
        fits = fits if len(fits) > 1 else {"": next(iter(fits.values()))}
        study = _study_within(files[0].source(), fits)
        watch.report(fit_job.SAMPLING_SHARE)
        # Where the study's input files are not uploaded here, the fits' own tables stand in.
        draft = work.holding(study).holding_tables_of(fits)
        make_the_draft(work, draft)
        fit_job.show(
            owner, work, fit_job.entries_for(study if study.data.has_source else draft, fits)
        )

    background.start("fit", "Opening", run)
    navigation.go("results")


def _saved_fit(study: Study, fits: Mapping[str, Fit]) -> bytes:
    """Return a .hazard file of these fits, with the study and its valuation's files attached."""
    attached = {key: file.content for key, file in study.valuation.files.items()}
    stream = io.BytesIO()
    fitted = fits if len(fits) > 1 else next(iter(fits.values()))
    saved_fits.save_with(fitted, stream, {STUDY: study.to_toml().encode(), **attached})
    return stream.getvalue()


def _study_within(file: Source, fits: Mapping[str, Fit]) -> Study:
    """The study that is attached to a saved fit, or else one rebuilt from the fit's own tables."""
    first = next(iter(fits.values()))
    with saved_fits.open_saved(file) as opened:
        attached = opened.attached()
        if STUDY in attached:
            study = Study.parse(attached[STUDY])
            files = {k: File.holding(f.name, attached[k]) for k, f in study.valuation.files.items()}
            return replace(study, valuation=replace(study.valuation, **files))  # type: ignore[arg-type]
    with suppress(InputError):
        return Study.of(fits)
    return Study(
        Data(), type(first.model)(**first.model.settings), first.chain, horizon=first.horizon
    )


def _recorded(fits: Mapping[str, Fit], inputs: InputCache, study: Study) -> Study:
    """Return the study with its key figures, against which a later run is compared.

    If the valuation fails on these fits, its figures are left out.
    """
    try:
        result = study.on(fits, inputs)
    except InputError:
        result = Result(study, dict(fits))
    return result.recorded.with_distinct_paths()


def _zipped(study: Study, name: str) -> bytes:
    """Return a zip of the study, as the file `name`, and of all its input files."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, study.to_toml())
        for path, file in {file.path: file for file in study.files.values()}.items():
            archive.writestr(path, file.content)
    return stream.getvalue()
