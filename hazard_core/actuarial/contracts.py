"""Annuities and assurances, and their payments as weights on survival probabilities."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from hazard_core import limits
from hazard_core.actuarial.life_columns import Array
from hazard_core.errors import InputError
from hazard_core.interest import Interest, discount, yearly_rate
from hazard_core.limits import LAST_AGE

KINDS = ("annuity", "assurance", "endowment", "pure-endowment")
# (a, b, c) such that a·x + b·y + c·x·y is paid, where x and y are the two lives' probabilities of
# being alive.
LIVES = {
    "single": (1, 0, 0),
    "joint": (0, 0, 1),
    "last-survivor": (1, 1, -1),
    "reversionary": (0, 1, -1),
}
_LIVES_IN_WORDS = {
    "joint": ("while both live", "on the first death"),
    "last-survivor": ("while either lives", "on the second death"),
    "reversionary": ("to the spouse after the death", "if the spouse is then alive"),
}


@dataclass(frozen=True)
class Contract:
    """An annuity or assurance of 1, on one life or two.

    `kind` is "annuity" (1 a year while alive), "assurance" (1 on death), "endowment" (1 on death or
    at the term) or "pure-endowment" (1 at the term alone).

    Payments or cover start after `deferred` years and last `term` years, or for life. `immediate`
    pays an annuity at the end of each period. `monthly` pays it in twelfths, and a death benefit at
    the end of the month. The amount grows by `indexation` on each anniversary of the start. An
    annuity on one life is paid for its first `guarantee` years, alive or not.

    `lives` adds a spouse. A `joint` contract ends at the first death and a `last-survivor` one at
    the second. A `reversionary` one pays the spouse who outlives the first life.
    """

    kind: str = "annuity"
    _: KW_ONLY
    term: int | None = None
    deferred: int = 0
    immediate: bool = False
    monthly: bool = False
    indexation: float = 0.0
    lives: str = "single"
    guarantee: float = 0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"A contract is one of {', '.join(KINDS)}; not {self.kind!r}.")
        if self.term is not None:
            object.__setattr__(self, "term", limits.whole_number("The term", self.term, 1, 150))
        elif self.kind.endswith("endowment"):
            raise InputError("An endowment needs a term: the years after which it matures.")
        deferred = limits.whole_number("The deferment", self.deferred, 0, LAST_AGE)
        object.__setattr__(self, "deferred", deferred)
        yearly_rate("The indexation", self.indexation)
        if self.immediate and self.kind != "annuity":
            raise InputError("Only an annuity can be immediate. Leave that setting out.")
        if self.lives not in LIVES:
            raise InputError(f"lives is one of {', '.join(LIVES)}; not {self.lives!r:.60}.")
        limits.number("The guarantee", self.guarantee, 0, LAST_AGE)
        if self.guarantee and (self.kind, self.lives) != ("annuity", "single"):
            raise InputError("Only an annuity on one life can have a guarantee.")
        if self.lives == "reversionary" and self.kind.endswith("endowment"):
            raise InputError("Only an annuity or an assurance can be reversionary.")

    @property
    def label(self) -> str:
        """The contract in words, such as `Whole-life annuity-due, monthly`."""
        noun = self.kind.replace("-", " ")
        if self.kind == "annuity":
            noun = "immediate annuity" if self.immediate else "annuity-due"
        parts = [f"{self.term}-year {noun}" if self.term else f"Whole-life {noun}"]
        if self.lives != "single":
            on_death = self.kind in ("assurance", "endowment")
            parts[0] += f" {_LIVES_IN_WORDS[self.lives][on_death]}"
        if self.deferred:
            parts.append(f"deferred {_years(self.deferred)}")
        if self.guarantee:
            parts.append(f"guaranteed for {_years(self.guarantee)}")
        if self.monthly:
            parts.append("monthly")
        if self.indexation:
            parts.append(f"indexed at {100 * self.indexation:.4g}%")
        return ", ".join(parts)

    @property
    def depends_on_order(self) -> bool:
        """Whether it matters who dies first, and not only who is alive at each payment."""
        return self.lives == "reversionary" and self.kind == "assurance"

    @property
    def coefficients(self) -> tuple[int, int, int]:
        """The (a, b, c) of `LIVES` that apply to this contract."""
        return LIVES["joint" if self.depends_on_order else self.lives]

    @property
    def ends_on_a_birthday(self) -> bool:
        """Whether this is a yearly annuity-due, which last pays at the start of its last year."""
        return self.kind == "annuity" and not (self.immediate or self.monthly)

    def years_at_risk(self, age: int) -> int:
        """How many years of survival from `age` decide what is paid."""
        lifetime = LAST_AGE + 1 - age
        if self.term is None:
            return lifetime
        return min(self.deferred + self.term - self.ends_on_a_birthday, lifetime)

    def weights(self, years: int, interest: Interest) -> Array:
        """The weights w for which the value is the sum of w[k] × P(living k more years)."""
        at_start, at_end = self.yearly_weights(years + 1, interest)
        # Being alive at the end of one year is being alive at the start of the next.
        at_start[1:] += at_end[:-1]
        return at_start

    def yearly_weights(self, years: int, interest: Interest) -> tuple[Array, Array]:
        """Each year's weights on the probabilities of being alive at its start and at its end."""
        year = np.arange(years)
        end = self.deferred + (self.term or years)
        amount = (1.0 + self.indexation) ** np.maximum(year - self.deferred, 0)
        # Keyed as `timings` is: the years of the running benefit, and the year of maturity.
        due = {False: (year >= self.deferred) & (year < end), True: year == end - 1}
        weights = np.zeros((2, years))
        for at_maturity, timing in self.timings(years, interest).items():
            weights += timing.sum(axis=2).T * amount * due[at_maturity]
        return weights[0], weights[1]

    def timings(self, years: int, interest: Interest, by_time: bool = False) -> dict[bool, Array]:
        """The present value of each year's payments of 1, as weights on survival probabilities.

        The key False has the running benefit, and True any sum at maturity. Each array is shaped
        (year, 2, 2): weights on the first life's probability at the year's start or end, times the
        second life's. Deaths are spread evenly over the year. `by_time` multiplies each payment by
        the years until it, for a duration.
        """
        parts = 12 if self.monthly else 1
        times = np.arange(parts + 1) / parts
        # Survival to each time in the year, as weights on survival to its start and to its end.
        # `both` is the product of those for two lives, shaped (time, 2, 2).
        alone = np.stack([1 - times, times], axis=1)
        both = alone[:, :, None] * alone[:, None, :]
        when = np.arange(years)[:, None] + times
        now = discount(interest, when) * (when if by_time else 1)
        paid = slice(1, None) if self.immediate or self.kind != "annuity" else slice(-1)
        if self.kind == "annuity":
            running = both[paid] / parts
        elif self.depends_on_order:
            # The first life dies in the period, and the spouse is alive at its middle.
            running = -np.diff(alone, axis=0)[:, :, None] * (alone[1:] + alone[:-1])[:, None] / 2
        else:
            # A death benefit is paid on the fall in survival over each period.
            running = -np.diff(both, axis=0) * (self.kind != "pure-endowment")
        found = {False: np.tensordot(now[:, paid], running, 1)}
        if self.kind.endswith("endowment"):
            found[True] = now[:, -1, None, None] * both[-1]
        return found


def _years(count: float) -> str:
    return "1 year" if count == 1 else f"{count:g} years"
