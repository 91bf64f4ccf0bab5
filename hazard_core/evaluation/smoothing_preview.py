"""Quick fits that show what c does: at the chosen value, and at a weaker and a stronger one.

c is the strength with which a beta process smooths a cell toward its neighbours; 0 is none.
"""

from collections.abc import Mapping

import numpy as np

from hazard_core import limits
from hazard_core.evaluation.holding_out import known_model, known_part
from hazard_core.models.base import Model
from hazard_core.models.chain import Chain
from hazard_core.models.fitting import fit
from hazard_core.models.result import Fit
from hazard_core.table import MortalityTable

QUICK_CHAIN = Chain(400, 100, 1, chains=1)
LATEST_PERIODS = 15
RATIO = 10


def fits_by_strength(table: MortalityTable, model: Model) -> dict[str, Fit]:
    """Fits to the latest years at up to three values of c, by label and from the weakest.

    `model` must have every setting of its prior (a, b, c, p and q) set, with none left as None.
    """
    recent = known_part(table, 0, LATEST_PERIODS)
    model = known_model(model, recent, table, 0, cut=False)
    own = int(np.median(model.settings["c"]))
    values = (own // RATIO, own, min(own * RATIO, limits.MAX_C)) if own else (0, RATIO, RATIO**2)
    return {
        f"c = {c:,}{', yours' if c == own else ''}": fit(recent, model.but(c=c), QUICK_CHAIN)
        for c in dict.fromkeys(values)
    }


def distances_from_observed(fits: Mapping[str, Fit]) -> str:
    """How far each fit moves the last year's rates from those observed, in words."""
    moves = []
    for name, each in fits.items():
        observed = each.table.observed[:, -1]
        if (seen := observed > 0).any():
            move = np.median(np.abs(each.mean[seen, -1] / observed[seen] - 1))
            moves.append(f"{move:.1%} at {name}")
    return f"A typical fitted rate lies from the observed by {'; '.join(moves)}." if moves else ""
