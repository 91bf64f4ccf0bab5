"""Short names for mortality tables and fits, for the dashboard's lists and captions.

A `FitEntry` describes a fit without its draws. A facet is one way in which fits can differ, in
words, such as "ages 60-99" or "seed 2". A fit's short name is its model and just those facets that
tell it from the user's other fits.
"""

import textwrap
from collections import Counter

from hazard_core.experience.factors.fitting import RatedRequest
from hazard_core.table import MortalityTable
from pages.shared.server.fit_store import FitEntry
from pages.shared.server.workspace import Workspace

LONGEST = 70


def of_table(table: MortalityTable) -> str:
    """Return the table's title with its range of ages and years."""
    return f"{table.title}, ages {table.age_bands.span}, years {table.year_bands.span}"


def in_full(entry: FitEntry) -> str:
    """Return a fit's full description: its group, model, table and forecast horizon."""
    group, facets = entry.group, _facets(entry)
    parts = group[:1].upper() + group[1:], entry.request.label, of_table(entry.request.table)
    return " · ".join(filter(None, (*parts, facets["horizon"])))


def of_fits(work: Workspace) -> dict[str, str]:
    """Return a distinct name for each listed fit, by key, the oldest first.

    It is the name that the user gave, or else the model and how the fit differs from the others.
    """
    facets = {key: _facets(entry) for key, entry in work.fit_store.listed.items()}
    names, seen = {}, Counter[str]()
    for key, own in facets.items():
        parts, alike = [], [each for each in facets.values() if each is not own]
        # `alike` has the fits not yet told from this one. A facet is named if it rules some out.
        for facet in dict.fromkeys(facet for each in (own, *alike) for facet in each):
            same = [each for each in alike if each.get(facet) == own.get(facet)]
            if len(same) < len(alike) and own.get(facet) and facet != "model":
                parts.append(own[facet])
            alike = same
        # Shorten from the front, as the last parts tell the most similar fits apart.
        while parts[1:] and len(", ".join([own["model"], *parts])) > LONGEST:
            del parts[0]
        name = work.fit_store.names.get(key) or ", ".join([own["model"], *parts])
        name = textwrap.shorten(name, LONGEST, placeholder=" …") if " " in name else name[:LONGEST]
        seen[name] += 1
        names[key] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _start_of(title: str) -> str:
    """A long title shortened in the middle, since its end may give the sex."""
    return title if len(title) <= 26 else f"{title[:16]}…{title[-9:]}"


def _facets(entry: FitEntry) -> dict[str, str]:
    """Each way in which a fit can differ from another, in words, the most telling first."""
    asked = entry.request
    model, table, chain = asked.model, asked.table, asked.chain
    last_year = table.year_bands.extended(asked.horizon).edges[-1] - 1
    factors = asked.lives.names if isinstance(asked, RatedRequest) else ()
    return {
        "model": "Independent prior" if model.independent_prior else model.title,
        "table": entry.group.capitalize() or _start_of(table.title),
        **{name: model.declared()[name].in_words(value) for name, value in model.changed.items()},
        "reference": f"on {_start_of(model.reference.title)}" if model.reference else "",
        "factors": f"by {' and '.join(factors)}" if factors else "",
        "ages": f"ages {table.age_bands.span}",
        "years": f"years {table.year_bands.span}",
        "horizon": f"forecast to {last_year}" if asked.horizon else "",
        "iterations": f"{chain.iterations:,} iterations",
        "chains": f"{chain.chains} chains",
        "seed": f"seed {chain.seed}",
    }
