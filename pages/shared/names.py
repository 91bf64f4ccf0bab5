"""Tables and fits in a few words."""

from collections import Counter

from hazard_core.table import MortalityTable
from pages.shared.workspaces import Workspace


def of_table(table: MortalityTable) -> str:
    return f"{table.title}, ages {table.age_bands.span}, years {table.year_bands.span}"


def of_fits(work: Workspace, *, brief: bool = False) -> dict[str, str]:
    """A different name for each fit, by key. Brief names leave out what all the fits share."""
    fits, groups = work.fits, work.results.get("groups", {})
    tables = {key: groups.get(fit.table.digest, fit.table.title) for key, fit in fits.items()}
    one_table = len(set(tables.values())) == 1
    one_model = len({fit.model.label for fit in fits.values()}) == 1
    names, seen = {}, Counter[str]()
    for key, fit in fits.items():
        if brief:
            parts = [tables[key]] * (not one_table) + [fit.model.label] * (
                one_table or not one_model
            )
        else:
            parts = [fit.model.label, of_table(fit.table)]
            parts += [f"forecast to {fit.year_bands.edges[-1] - 1}"] * bool(fit.horizon)
        name = " · ".join(parts)
        seen[name] += 1
        names[key] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names
