"""The liability for a book of annuitants, on every path of a fit.

A book is a data frame with a row for each life. A basis is a set of mortality rates, from a fit or,
if it is `named`, from a published base table. A rated basis also applies rating factors, such as
the size of the pension. A path is one simulated set of rates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core import limits
from hazard_core.actuarial import book_rows
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.book_rows import USUAL_AGE_GAP, SpouseRule, aged
from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.liability import rates_used, value_rows
from hazard_core.actuarial.life_columns import Array
from hazard_core.actuarial.rating import RatedBasis
from hazard_core.actuarial.valuation import Valuation
from hazard_core.actuarial.valuation_date import Date, ValuationDate
from hazard_core.errors import InputError
from hazard_core.experience.factors.result import RatedFit
from hazard_core.interest import Interest, describe
from hazard_core.models.result import Fit
from hazard_core.notices import code_of, note, refusal, warning
from hazard_core.reading.people.traits import BLANK
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.sheet import counted, rows_named
from hazard_core.table import SEXES

WHOLE_LIFE_ANNUITY = Contract()
Bases = Basis | Mapping[str, Basis]
"""One basis for everybody, or one for each sex."""

AVERAGE_SPOUSES = note(
    "spouses-unrated", "Spouses have no factors of their own: each is an average life of their sex."
)


def rates_of(fits: Sequence[Fit], close_from: int | None = None) -> Bases | RatedBasis:
    """The basis for `value_book`: of one fit, with any rating factors, or of one for each sex."""
    if len(fits) == 1:
        if isinstance(fits[0], RatedFit):
            return RatedBasis(fits[0], close_from=close_from)
        return Basis(fits[0], close_from=close_from)
    sexes = tuple(sorted(fit.table.sex for fit in fits))
    if sexes != SEXES:
        finding = f"A book is valued on one fit or on one of each sex, not on these {len(fits)}."
        raise InputError(refusal("which-group", finding, "Choose one of them."))
    return {fit.table.sex: Basis(fit, close_from=close_from) for fit in fits}


def with_factors(basis: Bases | RatedBasis | Fit) -> Bases | RatedBasis:
    """A caller's basis with its fit's rating factors, if any, so that they are never left out."""
    if isinstance(basis, Fit):
        return rates_of([basis])
    if isinstance(basis, Basis) and _has_factors(basis):
        return rates_of([basis.fit], basis.close_from)
    if isinstance(basis, Mapping) and any(map(_has_factors, basis.values())):
        finding = "Each sex has a fit with rating factors, and a book can be valued on one only."
        advice = "Fit both sexes at once, with the sex as a factor."
        raise InputError(refusal("factors-by-sex", finding, advice))
    return basis


def every_basis(basis: Bases | RatedBasis) -> list[Basis]:
    """The one basis, or that of each sex, before any rating factors."""
    average = basis.basis if isinstance(basis, RatedBasis) else basis
    return list(average.values()) if isinstance(average, Mapping) else [average]


def value_book(
    book: pd.DataFrame,
    basis: Bases | RatedBasis | Fit,
    interest: Interest,
    *,
    contract: Contract = WHOLE_LIFE_ANNUITY,
    year: int | None = None,
    cohort: bool = True,
    level: float = 0.95,
    date: Date | None = None,
    spouse_share: float | None = None,
    married: float | None = None,
    age_gap: float = USUAL_AGE_GAP,
) -> Valuation:
    """The value of `contract` for each row's `amount` and `age`, on `date` or 1 January of `year`.

    With neither, a census's book is valued on its own date, and any other at the forecast's start.
    `basis` is one for everybody, one for each value of the book's `sex` column, or what `fit_lives`
    gives, which values each life at its own factors. `year` and `cohort` are as in `Basis.price`;
    `level` sets the interval of the cash flows. A book with `born` for `age` is aged to the
    valuation, or on period rates to the first forecast year.

    A row may have a `count`, `starts_at`, `guarantee`, `indexation`, `spouse_age`, `spouse_sex` and
    `spouse_share`, as in docs/reference/books.md. The last three arguments are for rows that lack
    the spouse's details.
    """
    rule, basis = SpouseRule(spouse_share, married, age_gap), with_factors(basis)
    rated, average = (basis, basis.basis) if isinstance(basis, RatedBasis) else (None, basis)
    bases = every_basis(basis)
    if not bases or not all(isinstance(each, Basis) for each in bases):
        raise InputError("value_book needs a Basis, or a mapping from each sex to its Basis.")
    if not isinstance(book, pd.DataFrame):
        raise InputError(book_rows.NOT_A_BOOK)
    level = limits.credible_level(level)
    start, of_date = _valuation_date(book, bases[0], year, date, cohort)
    book, of_sex = _with_every_sex(book, average)
    with_ages = aged(book, start.today)
    rows, notices = book_rows.checked_rows(with_ages, start.today, contract, rule)
    notices += [*of_date, *of_sex]

    has_spouse = rows.married.to_numpy() > 0
    lives = Lives(rows.age.to_numpy(), _basis_numbers(rows.sex, average, "lives"))
    spouses = Lives(rows.spouse_age.to_numpy(), np.zeros_like(lives.basis))
    spouses.basis[has_spouse] = _basis_numbers(rows.spouse_sex[has_spouse], average, "spouses")
    if rated:
        lives, of_factors = rated.rate(lives, with_ages)
        notices += of_factors
        if has_spouse.any():
            spouses = rated.rate_spouses(spouses)
            notices.append(AVERAGE_SPOUSES)
    notices = [
        *_about_sexes(rows, average, rated is not None),
        *_about_amounts(rated, bases),
        *book.attrs.get("notes", ()),
        *notices,
        *_about_terms(book, rows, start),
    ]

    rates = [each.closed for each in bases]
    used = rates_used((lives, spouses), rates)
    whose = counted(round(rows["count"].sum()), "life", "lives")
    whose += f" of {book.attrs['title']}" if "title" in book.attrs else ""
    whose += " and their spouses" if has_spouse.any() else ""
    label, *others = dict.fromkeys(each.rates_label(start.year, cohort) for each in used)
    label = f"own table ({'; '.join([label, *others])})" if others else label
    label = f"each sex's {label}" if len(used) > 1 else label
    title = f"{contract.label} for {whose} at {start.day}, on {label} and {describe(interest)}"
    adjust = rated.adjust if rated else None
    valued = value_rows(
        title, rows, (lives, spouses), rates, contract, interest, start, notices, level, adjust
    )
    return replace(valued, by_sex=len(used) > 1)


def _valuation_date(
    book: pd.DataFrame, basis: Basis, year: int | None, date: Date | None, cohort: bool
) -> tuple[ValuationDate, list[str]]:
    """When the book is valued, and warnings if its lives may be those of another date."""
    attrs, named = book.attrs, basis.named
    if date is None and (year is None or not cohort):
        date = attrs.get("date") or (f"{year:04}-01-01" if named and year else None)
    start, warnings = ValuationDate.on(basis.closed, year, date, cohort), list[str]()
    has_births = "born" in book and "age" not in book
    if named and date is None and year is None and (has_births or named.varies):
        if has_births and named.starts_in_base_year:
            finding = (
                "The book has dates of birth, and the base table has no date of its own. Give "
                "the valuation date."
            )
            raise Question(refusal("no-valuation-date", finding), hint="date")
        text = f"No valuation date was given, so the book is valued at {start.day}."
        warnings.append(warning("no-valuation-date", text, "Give the date."))
    day = start.date.isoformat()
    if attrs.get("date", day) != day:
        text = f"These are the lives in payment on {attrs['date']}, valued at {start.day}."
        advice = "Take the book on the valuation date."
        warnings.append(warning("book-of-another-date", text, advice))
    if attrs.get("last_event", day) > day:
        text = (
            f"The book's file has deaths or exits up to {attrs['last_event']}, and those lives "
            f"are left out although the valuation is at {start.day}."
        )
        advice = "Read it with load_records, and take its book on that date."
        warnings.append(warning("book-is-later", text, advice))
    return start, warnings


def _with_every_sex(book: pd.DataFrame, basis: Bases) -> tuple[pd.DataFrame, list[str]]:
    """On rates by sex, give the few lives that have no sex the female rates, which is prudent."""
    if isinstance(basis, Basis) or BLANK in basis or "sex" not in book:
        return book, []
    unknown = book["sex"].isna()
    # If most lives have no sex, none is assumed, and `_basis_numbers` refuses the book.
    if not 0 < unknown.mean() <= 0.5:
        return book, []
    sex = "female" if "female" in basis else next(iter(basis))
    text = f"The book has no sex in {rows_named(book.index[unknown])}, valued on {sex} rates."
    assumed = warning("sex-assumed", text, "Give each life's sex.")
    return book.assign(sex=book["sex"].astype(object).where(~unknown, sex)), [assumed]


def _basis_numbers(sexes: pd.Series, basis: Bases, noun: str) -> Array:
    """The position of each life's basis in the mapping by sex. A sex that has none is refused."""
    if isinstance(basis, Basis):
        return np.zeros(len(sexes), dtype=np.int64)
    places = {sex: place for place, sex in enumerate(basis)}
    labels = pd.Series(pd.Categorical(sexes.cat.categories))
    # Look each label up as it is written ("F"), then as the sex it means ("female"). -1 is no
    # basis.
    known = [
        places.get(a, places.get(b, -1))
        for a, b in zip(labels, book_rows.sexes_of(labels), strict=True)
    ]
    # A missing sex has the code -1, and so takes the last entry.
    numbers = np.array([*known, places.get(BLANK, -1)])[sexes.cat.codes]
    if len(unmatched := sexes[numbers < 0]):
        sex = "no sex" if pd.isna(unmatched.iloc[0]) else f"the sex {unmatched.iloc[0]}"
        raise InputError(
            f"The book has {noun} with {sex}, but there are rates only for "
            f"{' and '.join(map(str, basis))}. The first is in row {unmatched.index[0]}. Give each "
            "life one of those, or use one fit."
        )
    return numbers


def _about_terms(book: pd.DataFrame, rows: pd.DataFrame, start: ValuationDate) -> Iterator[str]:
    """Notices of how the book's ages, deferments and guarantees were taken."""
    if "age" not in book:
        yield note("aged", f"Ages are exact on {start.day}.")
    if len(later := rows[rows.starts_at > rows.age]):
        text = (
            f"Not yet in payment: {later['count'].sum():,.0f} of {rows['count'].sum():,.0f} "
            f"lives, with {later.amount @ later['count']:,.0f} a year. Nothing is paid before the "
            "start, and the amount does not grow until then."
        )
        yield note("not-yet-paid", text)
    if rows.guarantee.any():
        text = (
            "A guarantee runs from the valuation, or from the start of a pension that is not yet "
            "paid. A spouse's pension does not overlap it."
        )
        yield note("guaranteed", text)
    # `read_book` sets this from a spare column of birth dates: the year that the ages imply, and
    # that column's name.
    reached, name = book.attrs.get("ages_as_at", (start.today, ""))
    if abs(reached - start.today) > 1:
        text = (
            f'By the unused "{name}" the ages are those of about {reached:.0f}, '
            f"not {start.date.year}."
        )
        advice = "Name that column as the date of birth, or value in that year."
        yield warning("ages-of-another-year", text, advice, columns=[name])


def _has_factors(basis: object) -> bool:
    return isinstance(basis, Basis) and not basis.named and isinstance(basis.fit, RatedFit)


def _about_amounts(rated: RatedBasis | None, bases: Sequence[Basis]) -> Iterator[str]:
    """A warning if the fitted census had amounts, and the rates take no account of them."""
    codes = (code_of(each) for own in bases if not own.named for each in own.fit.table.notes)
    if "census-amounts" in codes and not (rated and rated.rates_by_amount):
        text = (
            "The census has amounts, but these rates do not follow each life's own. People with "
            "larger amounts usually live longer, so a liability for pensions is probably too low."
        )
        yield warning("amounts-ignored", text, "Fit with the amount as a rating factor.")


def _about_sexes(rows: pd.DataFrame, basis: Bases, by_factors: bool) -> Iterator[str]:
    """Notices of whose rates each sex was given."""
    if not isinstance(basis, Basis):
        own_rates = note("sexes-apart", "Each sex has its own rates.")
        if by_factors or any(own.named for own in basis.values()):
            yield own_rates
            return
        pools = {own.fit.model.pool for own in basis.values()}
        runs = {(own.fit.chain, own.fit.horizon) for own in basis.values()}
        if len(basis) == 1 or (len(pools) == len(runs) == 1 and None not in pools):
            text = "Each sex has its own rates, and the sexes share each path's trend."
            yield note("sexes-apart", text)
        else:
            yield own_rates
            yield warning(
                "sexes-fitted-apart",
                "The sexes were fitted apart, so their paths do not share a trend and the book's "
                "spread is unreliable. Fit them together, as groups.",
            )
        return
    advice = "Fit the sexes as groups to give each its own rates."
    if basis.named or by_factors:
        advice = "Give each sex its own table." if basis.named else "Make the sex a factor."
    if basis.sex == "total":
        if rows.sex.notna().any():
            text = "The book's women and men are valued on the same rates, of both sexes."
            yield warning("sexes-on-one-basis", text, advice)
        return
    counts = {
        noun: int((labels.notna() & (book_rows.sexes_of(labels) != basis.sex)).sum())
        for noun, labels in (("lives", rows.sex), ("spouses", rows.spouse_sex[rows.married > 0]))
    }
    if others := " and ".join(f"{n:,} of its {noun}" for noun, n in counts.items() if n):
        text = f"The book is valued on {basis.sex} rates, though {others} are not {basis.sex}."
        yield warning("other-sex-basis", text, advice, lives=sum(counts.values()))
