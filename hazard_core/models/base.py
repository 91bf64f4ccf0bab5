"""The base class of all models, and the posterior that each one returns.

A model fits a table of deaths by age and year. A "period" is one column of that table, and a "path"
is one posterior draw of all its death probabilities. Beta process models have five settings: the
prior's shapes a and b, the strength c of the dependence between cells, and the numbers of ages p
and of years q that it spans.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import NDArray

from hazard_core import identity
from hazard_core.errors import InputError
from hazard_core.models.chain import Chain
from hazard_core.models.settings import Ability, Setting, settings_of
from hazard_core.notices import Severity, as_notices
from hazard_core.standard import StandardTable
from hazard_core.table import Floats, MortalityTable
from hazard_core.watch import Watch

Change = Callable[[MortalityTable], MortalityTable]
# The names of the priors that `evaluation.prior_comparison.compare_priors` scores.
ALONE, INDEPENDENT, DEPENDENT, AS_SET = "each cell alone", "independent", "dependent", "as set"


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """The draws and estimates that a model returns from `sample`.

    Saved fits store these fields by name, so none may be renamed.
    """

    draws: NDArray[np.float32]
    """Death probabilities strictly between 0 and 1, shaped (chain, draw, age, year)."""
    method: str
    """How the draws were made, in a few words."""
    parameters: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Draws of scalar parameters, such as omega, each shaped (chain, draw)."""
    estimates: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Other arrays. `mean` and `sd`, if given, stand in for the moments of the draws."""
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """Settings that the model chose from the data."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What must go with every figure made from the fit."""
    reviewed: bool = False
    """Whether the checks of `models.review` have added their warnings."""
    independent: bool = False
    """Whether the draws come from no Markov chain, so that a `Chain` only sets their number."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notices(self.notes, Severity.NOTE, "model"))
        object.__setattr__(self, "warnings", as_notices(self.warnings, Severity.WARNING, "model"))


class Model(ABC):
    """The base class of all models: a frozen dataclass of settings, with a `sample` method.

    Declare a subclass with `frozen=True, eq=False`, make its fields with `setting`, and list it in
    `catalogue.MODELS`. Its flags, controls, label and study file then follow.
    """

    title: ClassVar[str]
    about: ClassVar[str] = ""
    """What it is for, in a sentence or two."""
    colour: ClassVar[str] = "sky"
    comparator: ClassVar[bool] = False
    """Whether the model is only a benchmark, and so is listed after the main models."""
    abilities: ClassVar[frozenset[Ability]] = frozenset()
    # A model with `Ability.REFERENCE` or `Ability.GROUPS` declares these as dataclass fields.
    # `reference` is the rates that the table is measured against. For one of several groups, `pool`
    # is the sum of the groups, and `own_reference` is this group's own reference.
    reference: MortalityTable | StandardTable | None = None
    own_reference: MortalityTable | StandardTable | None = None
    pool: MortalityTable | None = None

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, declared.checked(getattr(self, name)))

    @classmethod
    @cache
    def declared(cls) -> dict[str, Setting]:
        """The settings by name, each with its default and its flag."""
        return settings_of(cls)

    @classmethod
    def choice_title(cls) -> str:
        """The model's name in a list to choose from."""
        return cls.title

    @classmethod
    def can(cls, ability: Ability) -> bool:
        """Whether the model declares this ability."""
        return ability in cls.abilities

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each declared setting, by name."""
        return {name: getattr(self, name) for name in self.declared()}

    @property
    def changed(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        declared = self.declared()
        return {k: v for k, v in self.settings.items() if np.ndim(v) or v != declared[k].default}

    def but(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        return cast(Self, replace(cast(Any, self), **changes))

    @property
    def label(self) -> str:
        """The title, with the settings that tell two fits apart."""
        reference = self.own_reference or self.reference
        parts = [] if reference is None else [f"on {reference.title}"]
        if self.pool is not None:
            parts.append("around the pooled trend")
        parts += [self.declared()[name].in_words(value) for name, value in self.changed.items()]
        return f"{self.title} ({', '.join(parts)})" if parts else self.title

    @property
    def independent_prior(self) -> bool:
        """Whether the model is a beta process whose c is 0 in every cell."""
        c = self.settings["c"] if self.can(Ability.DEPENDENCE) else None
        return c is not None and not np.any(c)

    def resolved(self, table: MortalityTable) -> Self:
        """A copy in which the settings left to the data have the values that `table` gives."""
        return self

    def for_periods(self, periods: slice) -> Self:
        """A copy in which settings given as ages by years are cut to these periods."""
        cells = {name: v[:, periods] for name, v in self.settings.items() if np.ndim(v) == 2}
        return self.but(**cells) if cells else self

    def until(self, year: int) -> Model:
        """A copy whose reference and pool have no data after `year`, for a backtest."""
        return self.with_tables(lambda table: table.select(years=(0, year)))

    def with_tables(self, change: Change, pool: Change | None = None) -> Model:
        """A copy with `change` applied to its reference populations and its pool.

        If `pool` is given, that function is applied to the pool instead.
        """
        changes = {"reference": change, "own_reference": change, "pool": pool or change}
        changed = {
            name: apply(table)
            for name, apply in changes.items()
            if isinstance(table := getattr(self, name), MortalityTable)
        }
        return self.but(**changed) if changed else self

    def weights(self, table: MortalityTable) -> Floats:
        """How much each of the table's periods counts in a fit."""
        return np.ones(table.shape[1])

    def parameter_count(self, table: MortalityTable) -> int | None:
        """The number of fitted parameters, or None for a model whose prior shrinks them."""
        return None

    def rival_priors(self, table: MortalityTable) -> dict[str, Model]:
        """This model under each prior that is worth comparing, as set for `table`."""
        raise InputError(
            f"{self.title} has no dependent and independent prior to compare. Choose one of the "
            "beta processes, or set it against other models in a backtest."
        )

    def prior_share(self, table: MortalityTable) -> Floats:
        """The prior's weight in each cell, against that of its deaths. Needs `DEPENDENCE`."""
        raise NotImplementedError

    def search_grid(self, table: MortalityTable) -> dict[str, list[float]]:
        """Values of c, p and q to search, with c from weak to dominant. Needs `DEPENDENCE`."""
        usual = float(
            np.median(self.but(c=self.declared()["c"].default).resolved(table).settings["c"])
        )
        return {"c": [usual / 9, usual / 3, usual, usual * 3], "p": [0, 1, 3], "q": [1, 3, 6]}

    def batch_moments(
        self, table: MortalityTable, chain: Chain, horizon: int, batches: int, watch: Watch
    ) -> tuple[Floats, Floats]:
        """Posterior means and variances from `batches` parts of each chain.

        Both are shaped (batch, age, year). Needs `CLOSED_MOMENTS`.
        """
        raise NotImplementedError

    @abstractmethod
    def sample(self, table: MortalityTable, chain: Chain, horizon: int, watch: Watch) -> Posterior:
        """Draw `chain.kept` paths in each chain, over the table and `horizon` more periods."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and identity.digest(self) == identity.digest(other)

    def __hash__(self) -> int:
        return hash(identity.digest(self))
