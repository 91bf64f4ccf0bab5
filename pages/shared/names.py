"""Tables and fits in a few words."""

from collections import Counter
from dataclasses import replace
from typing import Any

from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable
from pages.shared.workspaces import Workspace


def of_table(table: MortalityTable) -> str:
    return f"{table.title}, ages {table.age_bands.span}, years {table.year_bands.span}"


def of_fits(work: Workspace, *, brief: bool = False) -> dict[str, str]:
    """A different name for each fit, by key. Brief names leave out what all the fits share."""
    fits, groups = work.fits, work.group_names
    tables = {key: groups.get(fit.table.digest, fit.table.title) for key, fit in fits.items()}
    one_table = len(set(tables.values())) == 1
    one_model = len({_brief_label(fit) for fit in fits.values()}) == 1
    names, seen = {}, Counter[str]()
    for key, fit in fits.items():
        if brief:
            parts = [tables[key]] * (not one_table) + [_brief_label(fit)] * (
                one_table or not one_model
            )
        else:
            group = group_of(work, fit)
            parts = [*filter(None, [group[:1].upper() + group[1:]]), fit.model.label]
            parts += [of_table(fit.table)]
            parts += [f"forecast to {fit.year_bands.edges[-1] - 1}"] * bool(fit.horizon)
        name = " · ".join(parts)
        seen[name] += 1
        names[key] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def group_of(work: Workspace, fit: Fit) -> str:
    """The name of the group that the fit is of, if it is of one."""
    return work.group_names.get(fit.table.digest, "") if getattr(fit.model, "pool", None) else ""


def _brief_label(fit: Fit) -> str:
    """Groups that differ only in their own references are fits of one model."""
    model: Any = fit.model
    return str((replace(model, own_reference=None) if hasattr(model, "pool") else model).label)
