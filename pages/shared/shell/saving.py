"""Save and Open for .hazard files, and Save for a study."""

import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import IO

from hazard_core.errors import InputError
from hazard_core.export import saved
from hazard_core.export.text import file_name
from hazard_core.models.result import Fit
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.study import Study
from hazard_core.watch import Watch
from pages.shared.data import table_choice
from pages.shared.modelling import making, reference, settings
from pages.shared.server.jobs import Job
from pages.shared.server.shelf import STUDY
from pages.shared.server.state import user, workspace
from pages.shared.valuation import studying
from pages.shared.widgets import background, navigation
from pages.shared.widgets.controls import kept_file
from pages.shared.widgets.files import download

SAVED_FILE = "saved.file"


def save_buttons(fit: Fit) -> None:
    work = workspace()
    study, fits = studying.study_on_show(work), studying.fits_on_show(work)
    title = (fit.model.pool if len(fits) > 1 and fit.model.pool else fit.table).title
    book = " It holds your book too, with a row for each life." * bool(study.valuation.book)
    download(
        "Save fit",
        file_name(title, ".hazard"),
        partial(_saved_fit, study, fits),
        "Download the table, the settings and the draws, of every group, as one .hazard file that "
        f"the Start page opens again.{book}",
        icon=":material/save:",
        type="secondary",
        width="stretch",
    )
    if not study.data.has_source:
        return
    name = file_name(title, "study.toml")
    download(
        "Save study",
        name,
        partial(_study_text, study, fits),
        "Download every choice behind this result, with the book or price that you last valued, "
        "as a short text file. Open it on the Start page to repeat the work on next year's files.",
        icon=":material/description:",
        type="secondary",
        width="stretch",
    )
    with suppress(InputError):
        if study.files:
            whole = study.with_files(lambda _, file: studying.at_hand(work, file))
            download(
                "Study with its files",
                file_name(title, "study.zip"),
                partial(_study_folder, whole, fits, name),
                "The same in a zip, beside the files that it reads.",
                type="tertiary",
                icon=":material/folder_zip:",
                width="stretch",
            )


def open_control() -> None:
    about = "A .hazard file from Save fit or the command line; it is not fitted again."
    file = kept_file("Open a saved fit", SAVED_FILE, help=about)
    if file is None:
        return
    owner, work = user(), workspace()
    del work.uploads[SAVED_FILE]

    def run(job: Job) -> None:
        fits = saved.load_groups(file)
        first = next(iter(fits.values()))
        fits = fits if len(fits) > 1 else {"": first}
        study = _study_within(file, fits)
        outlined = making.outlined(study, fits)
        Watch(job.advance, job.cancel).report(making.SAMPLING_SHARE)
        work.show_together(outlined)
        outline = next(iter(outlined))
        work.settings.update(
            {table_choice.SOURCE: table_choice.SAVED, table_choice.SAVED_KEY: outline.key}
        )
        table_choice.use_fitted(work, outline)
        settings.adopt(work, first.model, study.chain, first.horizon)
        reference.adopt_saved(work, outline)
        studying.adopt(work, study)
        making.show(owner, work, outlined)

    background.start("fit", "Opening", run)
    navigation.go("results")


def _saved_fit(study: Study, fits: Mapping[str, Fit]) -> bytes:
    attached = {key: file.content for key, file in study.valuation.files.items()}
    stream = io.BytesIO()
    fitted = fits if len(fits) > 1 else next(iter(fits.values()))
    saved.save_with(fitted, stream, {STUDY: study.to_toml().encode(), **attached})
    return stream.getvalue()


def _study_within(file: IO[bytes], fits: Mapping[str, Fit]) -> Study:
    """That which was saved with the fits, holding its book and curve, or else one traced."""
    first = next(iter(fits.values()))
    with saved.reading(file) as opened:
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


def _recorded(study: Study, fits: Mapping[str, Fit]) -> Study:
    return studying.result_of(study, fits).recorded.with_distinct_paths()


def _study_text(study: Study, fits: Mapping[str, Fit]) -> bytes:
    return _recorded(study, fits).to_toml().encode()


def _study_folder(study: Study, fits: Mapping[str, Fit], name: str) -> bytes:
    # An upload's name is its user's text, and must not climb out of the folder.
    safe = study.with_files(lambda _, file: replace(file, path=file.name.lstrip(".") or "file"))
    study, stream = _recorded(safe, fits), io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, study.to_toml())
        for path, file in {file.path: file for file in study.files.values()}.items():
            archive.writestr(path, file.content)
    return stream.getvalue()
