"""The anchored beta process: a beta process of departures from a trend or a reference.

docs/methods/anchored.md specifies the model, and `sampling` runs a fit. `priors` builds the trend
from Gaussian effects, `variances` estimates their sizes together with the `shocks`, `dependence`
chooses how the departures are correlated, `solution` finds the posterior, and `block_sampler` draws
from it. `surface` joins these steps for one table and the tables that it follows.

A departure is what one cell's logit of the death probability differs by from the trend and any
shock. A reference is a larger population or a standard table that the fitted table is measured
against.
"""

from hazard_core.models.anchored.model import AnchoredBetaProcess

__all__ = ["AnchoredBetaProcess"]
