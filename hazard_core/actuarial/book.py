"""The liability for a book of annuitants, path by path.

Amounts of one age are carried through the years together, so the work does not grow with the
number of lives.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hazard_core.actuarial import columns
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.columns import LAST_AGE, Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.interest import Interest, describe
from hazard_core.actuarial.surface import Surface, last_year_needed
from hazard_core.actuarial.valuation import STRESSED_SHARE, Valuation
from hazard_core.errors import InputError
from hazard_core.models.result import band_probabilities
from hazard_core.reading.words import parse_sexes
from hazard_core.sampler import summaries

WHOLE_LIFE_ANNUITY = Contract()


@dataclass(frozen=True)
class _RunOff:
    """Yearly amounts still alive after 0, 1, ... years, shaped (path, year)."""

    alive: Array
    stressed: Array
    lifetimes_variance: float


def value_book(
    book: pd.DataFrame,
    basis: Basis | Mapping[str, Basis],
    interest: Interest,
    *,
    contract: Contract = WHOLE_LIFE_ANNUITY,
    year: int | None = None,
    cohort: bool = True,
    level: float = 0.95,
) -> Valuation:
    """The value of `contract` for each row's `amount` at its `age`, on 1 January of `year`.

    `basis` is one for everybody, or one for each value of the book's `sex` column. `year` and
    `cohort` are as in `Basis.price`; `level` sets the interval of the cash flows. A book with
    `born` for `age` is aged to the valuation, or on period rates to the first forecast year.
    """
    bases = list(basis.values()) if isinstance(basis, Mapping) else [basis]
    if not bases or not all(isinstance(each, Basis) for each in bases):
        raise InputError("value_book needs a Basis, or a mapping from each sex to its Basis.")
    book = aged(book, bases[0].surface.start_year(year if cohort else None, cohort=True))
    lives = _checked(book)
    parts = _parts(lives, basis)
    surfaces = [own.surface for own, _ in parts]
    if len({(len(s.paths), s.first_forecast_year) for s in surfaces}) > 1:
        raise InputError(
            "The sexes' fits differ in their years or their number of paths, so they cannot be "
            "added path by path. Fit them together, as groups."
        )
    year = surfaces[0].start_year(year, cohort)
    youngest = int(lives.age.min())
    years = contract.years_at_risk(youngest)
    for surface, (_, own) in zip(surfaces, parts, strict=True):
        _check_covered(surface, own, contract, year, cohort)
    weights = contract.weights(years, interest)
    run_offs = [
        _run_off(surface, own, year, cohort, contract.yearly_weights(years + 1, interest))
        for surface, (_, own) in zip(surfaces, parts, strict=True)
    ]
    alive = np.sum([run_off.alive for run_off in run_offs], axis=0)
    stressed = np.sum([run_off.stressed for run_off in run_offs], axis=0)
    reach = last_year_needed(youngest, year, years, cohort)
    notes = [
        *getattr(interest, "notes", ()),
        *book.attrs.get("notes", ()),
        *_basis_notes([own for own, _ in parts]),
    ]
    warnings = [warning for surface in surfaces for warning in surface.warnings_to(reach)]
    sex_notes, sex_warnings = _about_sexes(lives, basis)
    whose = "each sex's " * (len(parts) > 1)
    return Valuation(
        f"{contract.label} for {len(lives):,} {'life' if len(lives) == 1 else 'lives'}, on "
        f"{whose}{surfaces[0].rates_label(year, cohort)} and {describe(interest)}",
        alive @ weights,
        stressed @ weights,
        tuple(dict.fromkeys([*sex_notes, *notes])),
        tuple(dict.fromkeys([*sex_warnings, *warnings])),
        _cash_flows(alive, stressed, contract, year, level),
        float(np.sqrt(sum(run_off.lifetimes_variance for run_off in run_offs))),
        by_sex=len(parts) > 1,
    )


def aged(book: pd.DataFrame, year: int) -> pd.DataFrame:
    """The book with ages on 1 January of `year`, if it has `born` in their place."""
    if not isinstance(book, pd.DataFrame) or "age" in book or "born" not in book:
        return book
    lives = book.assign(age=year - pd.to_numeric(book["born"], errors="coerce"))
    note = f"Ages are exact on 1 January {year}."
    lives.attrs = {**book.attrs, "notes": (*book.attrs.get("notes", ()), note)}
    return lives


def _run_off(
    surface: Surface,
    lives: pd.DataFrame,
    year: int,
    cohort: bool,
    yearly_weights: tuple[Array, Array],
) -> _RunOff:
    years, youngest = len(yearly_weights[0]) - 1, int(lives.age.min())
    amounts = _by_whole_age(lives.age.to_numpy(), lives.amount.to_numpy())
    # [base or stressed, years from now, path]: the amounts that are then at the current age.
    at_age = np.zeros((2, years + 2, len(surface.paths)))
    alive = np.zeros_like(at_age)
    mean_q = np.ones((LAST_AGE + 1 + years, years))
    oldest = int(np.ceil(lives.age.max()))
    for age in range(youngest, LAST_AGE + 1):
        first, last = max(age - oldest, 0), min(age - youngest, years)
        if first > last:
            break
        at_age[:, 0] = amounts[age]
        alive[:, first : last + 1] += at_age[:, first : last + 1]
        steps = slice(first, min(last + 1, years))
        if age < LAST_AGE and steps.stop > first:
            q = surface.by_year(age, year + first * cohort, steps.stop - first if cohort else 1)
            q = np.array(q.T, dtype=float, order="C")
            mean_q[age, steps] = q.mean(axis=1)
            for kind, share in enumerate((1, STRESSED_SHARE)):
                at_age[kind, first + 1 : steps.stop + 1] = at_age[kind, steps] * (1 - share * q)
    squares = _by_whole_age(lives.age.to_numpy(), lives.amount.to_numpy() ** 2)
    variance = squares @ _variance_of_one_life(mean_q, *yearly_weights)
    return _RunOff(alive[0, :-1].T, alive[1, :-1].T, float(variance))


def _variance_of_one_life(mean_q: Array, at_start: Array, at_end: Array) -> Array:
    """By age, the variance that comes from the year of death, at the mean rates."""
    step = np.arange(mean_q.shape[1])
    alive = columns.survival(mean_q[np.arange(LAST_AGE + 1)[:, None] + step, step])
    dies_in_year = -np.diff(alive, append=0)
    value = np.cumsum(at_start + at_end) - at_end
    return np.maximum(dies_in_year @ value**2 - (dies_in_year @ value) ** 2, 0)


def _by_whole_age(ages: Array, amounts: Array) -> Array:
    """Sums by age. An age between birthdays is shared between the two, as interpolation does."""
    below, past = np.divmod(ages, 1)
    shares = np.concatenate([amounts * (1 - past), amounts * past])
    whole = np.concatenate([below, below + 1]).astype(int)
    return np.bincount(whole, shares, minlength=LAST_AGE + 2)[: LAST_AGE + 1]


def _cash_flows(
    alive: Array, stressed: Array, contract: Contract, year: int, level: float
) -> pd.DataFrame:
    at_start, at_end = contract.yearly_weights(alive.shape[1], 0.0)

    def paid(amounts: Array) -> Array:
        flows = amounts * at_start
        flows[:, :-1] += amounts[:, 1:] * at_end[:-1]
        return flows

    flows = paid(alive)
    lower, median, upper = summaries.quantiles(flows, band_probabilities(level))
    frame = pd.DataFrame(
        {
            "year": year + np.arange(flows.shape[1]),
            "mean": flows.mean(axis=0),
            "lower": lower,
            "median": median,
            "upper": upper,
            "stressed": paid(stressed).mean(axis=0),
        }
    )
    return frame.iloc[: np.flatnonzero(frame["mean"]).max(initial=0) + 1]


def _checked(book: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(book, pd.DataFrame) or not {"age", "amount"} <= set(book) or book.empty:
        raise InputError("A book is a data frame with a row a life and the columns age and amount.")
    lives = pd.DataFrame({"sex": book["sex"].to_numpy() if "sex" in book else None}, book.index)
    for name, most in (("age", LAST_AGE), ("amount", 1e15)):
        lives[name] = pd.to_numeric(book[name], errors="coerce").to_numpy(float, na_value=np.nan)
        if (faulty := np.flatnonzero(~lives[name].between(0, most))).size:
            raise InputError(
                f"The book's row {book.index[faulty[0]]} has the {name} "
                f"{book[name].iloc[faulty[0]]}. It must be a number from 0 to {most:,.0f}."
            )
    return lives


def _parts(
    lives: pd.DataFrame, basis: Basis | Mapping[str, Basis]
) -> list[tuple[Basis, pd.DataFrame]]:
    if isinstance(basis, Basis):
        return [(basis, lives)]
    unmatched = lives.sex[~lives.sex.isin(list(basis))]
    if len(unmatched):
        sex = "no sex" if pd.isna(unmatched.iloc[0]) else f"the sex {unmatched.iloc[0]}"
        raise InputError(
            f"The book has lives with {sex}, but there are rates only for "
            f"{' and '.join(map(str, basis))}. Give each life one of those, or use one fit."
        )
    parts = [(basis[sex], own) for sex, own in lives.groupby("sex")]
    # Youngest first, so that a horizon named in an error is enough for the whole book.
    return sorted(parts, key=lambda part: part[1].age.min())


def _check_covered(
    surface: Surface, lives: pd.DataFrame, contract: Contract, year: int, cohort: bool
) -> None:
    age = int(lives.age.min())
    if young := int((lives.age < surface.first_age).sum()):
        raise InputError(
            f"The table starts at age {surface.first_age}, but {young:,} of the book's lives "
            f"{'is' if young == 1 else 'are'} younger, down to age {age} in row "
            f"{lives.age.idxmin()}. Fit a table from that age, or take them out of the book."
        )
    surface.check(age, year, contract.years_at_risk(age), cohort)


def _basis_notes(bases: list[Basis]) -> list[str]:
    """A note that does not hold for every sex says whose it is."""
    shared = set.intersection(*(set(basis.notes) for basis in bases))
    return [
        note if note in shared else f"{basis.fit.table.sex.capitalize()} rates: {note}"
        for basis in bases
        for note in basis.notes
    ]


def _about_sexes(
    lives: pd.DataFrame, basis: Basis | Mapping[str, Basis]
) -> tuple[list[str], list[str]]:
    """A note and a warning, where there is one, on whose rates each sex was given."""
    if not isinstance(basis, Basis):
        pools = {getattr(own.fit.model, "pool", None) for own in basis.values()}
        runs = {(own.fit.chain, own.fit.horizon) for own in basis.values()}
        if len(basis) == 1 or (len(pools) == len(runs) == 1 and None not in pools):
            return ["Each sex has its own rates, and the sexes share each path's trend."], []
        apart = (
            "The sexes were fitted apart, so their paths do not share a trend and the book's "
            "spread is unreliable. Fit them together, as groups."
        )
        return ["Each sex has its own rates."], [apart]
    fitted = basis.fit.table.sex
    advice = "Fit the sexes as groups to give each its own rates."
    if fitted == "total":
        both = f"The book's women and men are valued on the same rates, of both sexes. {advice}"
        return [], [both] * bool(lives.sex.notna().any())
    counts = lives.sex.value_counts()
    others = sum(counts[[sex != fitted for sex in parse_sexes(list(map(str, counts.index)))]])
    wrong = (
        f"The book is valued on {fitted} rates, though {others:,} of its lives are not {fitted}."
    )
    return [], [f"{wrong} {advice}"] * bool(others)
