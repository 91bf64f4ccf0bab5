"""Rebuild the study of fits that were made in Python, from the steps that their tables record.

A study is a file of every choice behind a result. A table records each call that made it as a
`Step`, such as `read_table` and then `select`. This module turns those steps into the keys of the
study's [data] and [reference] sections; the reference is the population or standard table that the
fit follows. A request is the inputs of one fit. A table made in any other way raises `UNTRACEABLE`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.experience.factors.fitting import RatedRequest
from hazard_core.models.groups import BOTH_SEXES
from hazard_core.models.request import Request
from hazard_core.notices import refusal
from hazard_core.study.data import Data
from hazard_core.study.files import File
from hazard_core.study.reference import Rates, Reference
from hazard_core.study.section import Keys
from hazard_core.table import Step

SHAPING = ("select", "regroup", "divided_by")  # in the order in which a study does them
UNTRACEABLE = refusal(
    "untraceable",
    "No study file can repeat this fit, as its tables were not simply read from files and cut.",
    "Keep the saved fit instead.",
)
# The key that names the source, for each call that can make a table. `read_table` has two.
_SOURCES = {"sample": "sample", "read_records": "records", "read_standard": "file"}
# Arguments of those calls that are keys of the section. The others become its `hints`, which are
# passed back to the file's reader.
_CHOICES = ("sex", "at_risk", "population_at", "members", "deaths_hints", "population_hints")


def parts_of(requests: Mapping[str, Request]) -> Keys:
    """The fields of the study that repeats these requests. It knows its files by name only."""
    first = next(iter(requests.values()))
    model, data = first.model, Data(**_section(first.table.steps))
    # A model has a pool, the sum of all the groups' tables, only if it fits one of several groups.
    if model.pool is not None:
        data = (
            _grouped(data, requests)
            if model.pool.steps != (BOTH_SEXES,)
            else replace(data, sex=None, by="sex")
        )
    reference, rated = None, first if isinstance(first, RatedRequest) else None
    if rated and rated.references:
        # A study has one reference, so those of the sexes may differ in nothing but the sex.
        reference, *others = (replace(reference_of(r), sex=None) for r in rated.references.values())
        if others != [reference]:
            raise InputError(UNTRACEABLE)
    elif rates := model.own_reference or model.reference:
        reference = reference_of(rates)
        if model.own_reference or (reference.sex == data.sex and data.by is None):
            reference = replace(reference, sex=None)  # so that it follows the data's
    # The model's settings alone, without the reference and the pool that were attached to it.
    bare = type(model)(**model.settings)
    return {
        "data": data,
        "model": bare,
        "chain": first.chain,
        "horizon": first.horizon,
        "reference": reference,
        "factors": rated.lives.names if rated else (),
    }


def reference_of(rates: Rates) -> Reference:
    """The [reference] section that reads these rates again."""
    if not rates.steps or rates.steps[-1].call != "projected":
        return Reference(**_section(rates.steps))
    *before, projection = rates.steps
    hints = {key: v for key, v in projection.arguments["scale"].items() if key != "sex"}
    if "source" not in hints:
        raise InputError(UNTRACEABLE)
    scale, base_year = File(hints.pop("source")), projection.arguments["base_year"]
    return Reference(**_section(before), scale=scale, base_year=base_year, scale_hints=hints)


def _grouped(data: Data, requests: Mapping[str, Request]) -> Data:
    """The data, grouped by the one dimension in which the requests' tables differ."""
    members = [_section(each.table.steps).get("members", {}) for each in requests.values()]
    differing = [key for key in data.members if len({str(each.get(key)) for each in members}) > 1]
    if len(differing) != 1:
        raise InputError(UNTRACEABLE)
    shared = {key: member for key, member in data.members.items() if key not in differing}
    return replace(data, by=differing[0], members=shared)


def _section(steps: Sequence[Step]) -> Keys:
    """The keys of [data] or [reference] that repeat these steps."""
    calls = [step.call for step in steps]
    in_order = calls[1:] == [call for call in SHAPING if call in calls[1:]]
    if not calls or calls[0] not in (*_SOURCES, "read_table") or not in_order:
        raise InputError(UNTRACEABLE)
    hints = dict(steps[0].arguments)
    keys = {key: hints.pop(key) for key in _CHOICES if key in hints and calls[0] != "read_standard"}
    keys["sex"] = hints.pop("sex", keys.get("sex", "total"))
    if calls[0] == "sample":
        keys["sample"] = hints.pop("name")
    elif calls[0] == "read_table":
        keys |= {key: File(hints.pop(key)) for key in ("deaths", "population") if key in hints}
    else:
        keys[_SOURCES[calls[0]]] = File(hints.pop("source"))
    for step in steps[1:]:
        keys |= _shaping(step)
    return {**keys, "hints": hints}


def _shaping(step: Step) -> Keys:
    """The keys that repeat one `select`, `regroup` or `divided_by` step."""
    if step.call == "divided_by":
        return {"divide_by": step.arguments["k"]}
    if step.call == "regroup":
        return {f"{axis[:-1]}_band": width for axis, width in step.arguments.items()}
    keys: Keys = {}
    for axis, (first, last) in step.arguments.items():
        # A range that runs to the limit is left open, so that it takes in next year's data.
        endless = last >= (limits.MAX_AGE if axis == "ages" else limits.MAX_YEAR)
        keys |= {
            f"first_{axis[:-1]}": int(first),
            f"last_{axis[:-1]}": None if endless else int(last),
        }
    return keys
