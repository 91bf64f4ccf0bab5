"""What a model is anchored to: the Model page's choice as a study's reference, and its rates."""

from dataclasses import replace
from functools import partial
from typing import Any

from hazard_core.errors import InputError
from hazard_core.models.groups import SEXES, blended
from hazard_core.samples import SAMPLES
from hazard_core.study.reference import Rates, Reference
from hazard_core.table import MortalityTable
from pages.shared.modelling import factors
from pages.shared.server.shelf import Outline
from pages.shared.server.workspace import Upload, Workspace

OWN_TREND, POPULATION, STANDARD = "Its own trend", "A population's files", "A standard table"
CENSUS, SAVED = "A census", "The saved fit's reference"
SAME_SEX = "as the table"
SOURCE, SEX, SAVED_KEY = "model.reference", "model.reference.sex", "model.reference.saved"
MORE = "model.reference.more"
"""The reference's other keys, such as hints, with the source and the files that they are for."""
DEATHS_FILE, EXPOSURE_FILE, STANDARD_FILE = "reference.deaths", "reference.exposure", "reference.q"
CENSUS_FILE = "reference.records"
MORE_STANDARD = ("scale", "female_file", "female_scale", "male_file", "male_scale")
BASE_YEAR = "model.reference.base_year"
# For each source, the uploads by their keys in a study.
FILES = {
    POPULATION: {"deaths": DEATHS_FILE, "population": EXPOSURE_FILE},
    STANDARD: {"file": STANDARD_FILE} | {key: f"reference.{key}" for key in MORE_STANDARD},
    CENSUS: {"records": CENSUS_FILE},
}
SAMPLE_NAMES = {each.title: name for name, each in SAMPLES.items()}


def source_of(work: Workspace) -> str:
    return str(work.settings.get(SOURCE, OWN_TREND))


def uploads_of(work: Workspace) -> dict[str, Upload]:
    """One file alone must hold both measures, whichever box it was put in."""
    boxes = FILES.get(source_of(work), {})
    if source_of(work) == STANDARD:
        return {key: work.uploads[box] for key, box in boxes.items() if box in work.uploads}
    held = [work.uploads[key] for key in boxes.values() if key in work.uploads]
    return dict(zip(boxes, held, strict=False))


def saved_fit(work: Workspace) -> Outline | None:
    return work.shelf.outlines.get(work.settings.get(SAVED_KEY, ""))


def section(work: Workspace) -> Reference | None:
    """As a study states it. That of a saved fit is None if its files are not known."""
    source, files = source_of(work), uploads_of(work)
    if source == OWN_TREND:
        return None
    if source == SAVED:
        return _saved(work).study.reference
    sex = work.settings.get(SEX, SAME_SEX)
    keys = {**more_keys(work), "sex": None if sex == SAME_SEX else sex}
    if source in SAMPLE_NAMES:
        return Reference(sample=SAMPLE_NAMES[source], **keys)
    if source == STANDARD and any(key.endswith("scale") for key in files):
        keys["base_year"] = work.settings.get(BASE_YEAR)
    if all(key.endswith("scale") for key in files):
        raise InputError(
            "The reference has no file yet. Upload it on the Model page, or anchor the table "
            "to its own trend."
        )
    return Reference.of(keys | {key: upload.file for key, upload in files.items()})


def chosen(work: Workspace, table: MortalityTable) -> Rates | None:
    if source_of(work) == SAVED:
        return _saved(work).request.model.reference
    if section(work) is None:
        return None
    own = for_groups(work)
    return blended(own) if own else read(work, table.sex)


def population(work: Workspace, table: MortalityTable) -> MortalityTable | None:
    """The reference, if it is a population that can be read."""
    try:
        reference = chosen(work, table)
    except InputError:
        return None
    return reference if isinstance(reference, MortalityTable) else None


def for_groups(work: Workspace) -> dict[str, Rates] | None:
    """Each sex's own reference, where the groups are the sexes and the reference has them apart."""
    groups = work.groups if work.settings.get("model.groups", True) else {}
    if work.table is not None and factors.by_sex(work):
        groups = {sex: replace(work.table, sex=sex) for sex in SEXES}
    if not groups:
        return None
    if source_of(work) == SAVED:
        members = {name: work.shelf.outlines.get(k) for name, k in _saved(work).family.items()}
        own = {
            n: r for n, each in members.items() if each and (r := each.request.model.own_reference)
        }
        return own if set(own) == set(groups) else None
    reference = section(work)
    return reference.for_groups(groups, partial(read, work)) if reference else None


def more_keys(work: Workspace) -> dict[str, Any]:
    told = work.settings.get(MORE) or {}
    return dict(told["keys"]) if told.get("for") == _subject(work) else {}


def set_more_keys(work: Workspace, keys: dict[str, Any]) -> None:
    work.settings[MORE] = {"for": _subject(work), "keys": keys}


def adopt(work: Workspace, reference: Reference | None) -> None:
    """Set the controls to a study's reference, whose files hold their bytes."""
    work.forget(SOURCE)
    if reference is None:
        return
    source = next((name for name, boxes in FILES.items() if reference.files.keys() & boxes), None)
    work.settings[SOURCE] = source or SAMPLES[str(reference.sample)].title
    work.settings[SEX] = reference.sex or SAME_SEX
    for key, box in FILES.get(source or "", {}).items():
        work.put(box, reference.files.get(key))
    work.settings[BASE_YEAR] = reference.base_year
    plain = replace(reference, sample=None, sex=None, base_year=None).plain()
    set_more_keys(work, {key: each for key, each in plain.items() if key not in reference.files})


def adopt_saved(work: Workspace, outline: Outline) -> None:
    work.forget(SOURCE)
    if outline.request.model.reference is not None:
        work.settings.update({SOURCE: SAVED, SAVED_KEY: outline.key})


def _saved(work: Workspace) -> Outline:
    if (outline := saved_fit(work)) is None:
        raise InputError(
            "The saved fit that lent its reference is no longer here. Open it again, or choose "
            "another reference on the Model page."
        )
    return outline


def _subject(work: Workspace) -> list[str]:
    return [source_of(work), *(upload.file.sha256 for upload in uploads_of(work).values())]


def read(work: Workspace, sex: str) -> Rates:
    reference = section(work)
    assert reference is not None
    return work.remember(f"reference.{sex}", repr(reference), partial(reference.read, sex))
