"""Opening a study, giving it its files, old or new, and running it."""

from dataclasses import replace
from typing import NoReturn

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.models.groups import SEXES
from hazard_core.notices import refusal
from hazard_core.reading.questions import Question
from hazard_core.study.files import File
from hazard_core.study.study import Study
from hazard_core.watch import Watch
from pages.shared.data import adopting, table_choice
from pages.shared.modelling import factors, making, reference, settings
from pages.shared.server.jobs import Job
from pages.shared.server.state import user, workspace
from pages.shared.server.workspace import Workspace
from pages.shared.valuation import studying
from pages.shared.widgets import background, improving, navigation
from pages.shared.widgets.advice import for_a_page
from pages.shared.widgets.controls import kept_file
from pages.shared.widgets.text import escape, explained

STUDY_FILE = "study.file"
ROLES = {
    "data.deaths": "Deaths",
    "data.population": "Population or exposure",
    "data.records": "Lives or policies",
    "reference.deaths": "Reference deaths",
    "reference.population": "Reference population",
    "reference.records": "Reference census",
    "reference.file": "Standard table",
    "valuation.book": "Annuitants",
    "valuation.yield_curve": "Yield curve file",
    "reference.scale": "Improvement scale",
    "valuation.standard": "Named table",
    "valuation.scale": "Named scale",
    "improvement.published": "Published scale",
} | {
    f"{section}.{sex}_{key}": f"{title}, {sex}"
    for section, key, title in (
        ("reference", "file", "Standard table"),
        ("reference", "scale", "Improvement scale"),
        ("valuation", "standard", "Named table"),
        ("valuation", "scale", "Named scale"),
        ("improvement", "published", "Published scale"),
    )
    for sex in SEXES
}
ASKED_ON = {"data": "Data", "reference": "Model", "reference-scale": "Model"}


def open_control() -> None:
    about = "A .toml file from Save study or --save-study. You then give it its files, old or new."
    if kept_file("Open a study", STUDY_FILE, help=about) is None:
        _put_away(workspace())


def show_opened() -> None:
    """The study that has been opened, with a box for each of its files."""
    work = workspace()
    if (upload := work.uploads.get(STUDY_FILE)) is None:
        return
    with explained():
        study = Study.parse(upload.content, upload.name)
        if not (study.data.has_source or study.needs_no_fit):
            raise InputError(f"{upload.name} names no data: it needs a sample, deaths or records.")
        with st.container(border=True):
            st.subheader(f"Repeat {escape(upload.name)}", anchor=False)
            st.markdown(escape(_summary(study)))
            given = _pick_files(work, study)
            lacking = [ROLES[place] for place, file in given.items() if file is None]
            about = f"Still needed: {', '.join(lacking)}." if lacking else "Read, fit and value."
            if st.button("Run the study", type="primary", disabled=bool(lacking), help=about):
                _run(study.with_files(lambda place, file: given[place] or file), upload.name)


def _summary(study: Study) -> str:
    valued = "a book" if study.valuation.book else study.valuation.contract and "a contract"
    words = (
        f"It fits: {study.model.label}." * study.data.has_source
        + f" It values {valued}." * bool(valued)
    )
    if study.files:
        words += " Give it the same files to repeat it, or newer ones to see what has moved."
    return words


def _pick_files(work: Workspace, study: Study) -> dict[str, File | None]:
    """The study's paths are only names here: each file comes from the user's own uploads."""
    given: dict[str, File | None] = {}
    columns = st.columns(2, gap="large")
    for number, (place, file) in enumerate(study.files.items()):
        key = f"study.{place}"
        with columns[number % 2]:
            kept_file(ROLES[place], key, help=escape(f"The study was saved with {file.name}."))
            upload = work.uploads.get(key) or work.holding(file)
            if upload is None:
                words = f"Upload {file.name}, or a newer file like it."
            elif key not in work.uploads:
                words = f"{upload.name} is here from before, and is used unless you upload another."
            elif not file.sha256:
                words = f"In place of {file.name}."
            else:
                same = upload.file.sha256 == file.sha256
                words = "The very file that the study was saved with." if same else "A new file."
            st.caption(escape(words))
        given[place] = upload.file if upload else None
    return given


def _run(study: Study, name: str) -> NoReturn:
    """The pages take over its choices first, so that a reader's question can be answered there."""
    owner, work = user(), workspace()
    improving.adopt(work, study.improvement)
    if study.needs_no_fit:
        studying.adopt(work, study)
        del work.uploads[STUDY_FILE]
        _put_away(work)
        navigation.go("valuation")
    adopting.adopt(work, study.data)
    work.use_table(None)
    work.forget("model.")
    settings.adopt(work, study.model, study.chain)
    reference.adopt(work, study.reference)
    work.settings[factors.KEY] = list(study.factors)
    if study.horizon is not None:
        step = study.data.year_band if isinstance(study.data.year_band, int) else 1
        work.settings[settings.horizon_key(step)] = study.horizon
    studying.adopt(work, study)
    studying.note_earlier(work, study, name)
    del work.uploads[STUDY_FILE]
    _put_away(work)

    def run(job: Job) -> None:
        watch = Watch(job.advance, job.cancel)
        try:
            fitting = watch.stage(0, making.SAMPLING_SHARE).report
            result = study.run(progress=fitting, cancel=job.cancel)
        except InputError as error:
            raise InputError(_stopped(name, error)) from None
        ran = replace(result.study, horizon=result.fit.horizon, earlier=())
        outlined = making.outlined(ran, result.fits)
        first = sorted(outlined, key=lambda each: each.group != study.valuation.group)
        work.show_together(outlined)
        table_choice.use_fitted(work, first[0])
        settings.adopt(work, ran.model, horizon=ran.horizon)
        studying.adopt(work, ran)
        making.show(owner, work, {outline: outlined[outline] for outline in first})

    background.start("fit", "Running the study", run)
    navigation.go("results")


def _stopped(name: str, error: InputError) -> str:
    page = ASKED_ON.get(error.part, "Valuation") if isinstance(error, Question) else "Data"
    advice = f"The pages now hold its files and choices: go on from the {page} page."
    return refusal("study-stopped", f"{name} did not run. {for_a_page(error)}", advice)


def _put_away(work: Workspace) -> None:
    for place in ROLES:
        work.uploads.pop(f"study.{place}", None)
