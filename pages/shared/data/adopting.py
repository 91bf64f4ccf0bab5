"""Setting the Data page's controls to a study's data."""

from hazard_core.study.data import Data
from pages.shared.data import shaping, table_choice
from pages.shared.data.table_choice import COUNTS, FILES, LIVES, MEMBER, SAMPLE
from pages.shared.server.workspace import Workspace


def adopt(work: Workspace, data: Data) -> None:
    """Its files hold their bytes, and become the uploads."""
    source = SAMPLE if data.sample else LIVES if data.records else COUNTS
    work.settings[table_choice.SOURCE] = source
    if data.sample:
        work.settings[table_choice.SAMPLE_NAME] = data.sample
    for file in FILES.get(source, ()):
        work.put(table_choice.upload_key(file), data.files.get(file))
    table_choice.forget_stale(work)
    own = {"deaths": data.deaths_hints, "population": data.population_hints}
    for file in FILES.get(source, ()):
        work.forget(table_choice.hint_key(file, ""))
        for hints in (data.hints, own.get(file, {})) if file in data.files else ():
            table_choice.add_hints(work, file, hints)
    choices = {
        "sex": data.sex,
        "by": data.by,
        "at_risk": data.at_risk,
        "population_at": data.population_at,
        "name": data.name,
        "divisor": data.divide_by,
        "first age": data.first_age,
        "last age": data.last_age,
        "first year": data.first_year,
        "last year": data.last_year,
        "age bands": shaping.band_label(data.age_band),
        "year bands": shaping.band_label(data.year_band),
    }
    for name, member in data.members.items():
        if isinstance(member, list):  # several at once have no control, but they have a hint
            for file in data.files:
                table_choice.add_hints(work, file, {"members": {name: member}})
        else:
            choices[MEMBER + name] = str(member)
    work.forget(table_choice.choice_key(work, ""))
    for name, value in choices.items():
        if value is not None:
            work.settings[table_choice.choice_key(work, name)] = value
