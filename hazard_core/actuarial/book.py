"""The liability for a book of annuitants, path by path."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hazard_core.actuarial import entries
from hazard_core.actuarial.basis import Basis
from hazard_core.actuarial.cohorts import Lives
from hazard_core.actuarial.columns import Array
from hazard_core.actuarial.contracts import Contract
from hazard_core.actuarial.entries import USUAL_AGE_GAP, SpouseRule, aged
from hazard_core.actuarial.liability import liability
from hazard_core.actuarial.rated import AVERAGE_SPOUSES, RatedBasis
from hazard_core.actuarial.rating import Rated
from hazard_core.actuarial.timing import Date, Start
from hazard_core.actuarial.valuation import Valuation
from hazard_core.errors import InputError
from hazard_core.experience.factors.result import RatedFit
from hazard_core.experience.factors.terms import AMOUNT
from hazard_core.interest import Interest, describe
from hazard_core.models.groups import SEXES
from hazard_core.models.result import Fit
from hazard_core.notices import code_of, note, refusal, warning
from hazard_core.reading.people.traits import BLANK
from hazard_core.reading.questions import Question
from hazard_core.reading.rows.sheet import counted, rows_named

WHOLE_LIFE_ANNUITY = Contract()
Bases = Basis | Mapping[str, Basis]


def rates_of(fits: Sequence[Fit], close_from: int | None = None) -> Bases | Rated:
    """What `value_book` takes for one fit, with or without rating factors, or one of each sex."""
    if len(fits) == 1:
        kind = RatedBasis if isinstance(fits[0], RatedFit) else Basis
        return kind(fits[0], close_from=close_from)  # type: ignore[arg-type]
    sexes = tuple(sorted(fit.table.sex for fit in fits))
    if sexes != SEXES:
        finding = f"A book is valued on one fit or on one of each sex, not on these {len(fits)}."
        raise InputError(refusal("which-group", finding, "Choose one of them."))
    return {fit.table.sex: Basis(fit, close_from=close_from) for fit in fits}


def rated(basis: Bases | Rated | Fit) -> Bases | Rated:
    """A fit with factors is never taken for its average life, even as a `Basis`."""
    if isinstance(basis, Fit):
        return rates_of([basis])
    if isinstance(basis, Basis) and _has_factors(basis):
        return rates_of([basis.fit], basis.close_from)
    if isinstance(basis, Mapping) and any(map(_has_factors, basis.values())):
        finding = "Each sex has a fit with rating factors, and a book can be valued on one only."
        advice = "Fit both sexes at once, with the sex as a factor."
        raise InputError(refusal("factors-by-sex", finding, advice))
    return basis


def value_book(
    book: pd.DataFrame,
    basis: Bases | Rated | Fit,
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
    rule, basis = SpouseRule(spouse_share, married, age_gap), rated(basis)
    surface = basis.basis if isinstance(basis, Rated) else basis
    bases = list(surface.values()) if isinstance(surface, Mapping) else [surface]
    if not bases or not all(isinstance(each, Basis) for each in bases):
        raise InputError("value_book needs a Basis, or a mapping from each sex to its Basis.")
    start, of_date = _start(book, bases[0], year, date, cohort)
    book, of_sex = _with_every_sex(book, surface)
    rows, said = entries.checked(aged(book, start.today), start.today, contract, rule)
    said += [*of_date, *of_sex]
    first = Lives(rows.age.to_numpy(), _numbered(rows.sex, surface, "lives"))
    married_rows = rows.married.to_numpy() > 0
    second = Lives(rows.spouse_age.to_numpy(), np.zeros(len(rows), dtype=np.int64))
    second.basis[married_rows] = _numbered(rows.spouse_sex[married_rows], surface, "spouses")
    rating = basis.rate(aged(book, start.today)) if isinstance(basis, Rated) else None
    if rating is not None:
        first, said = (
            replace(first, design=rating.design, score=rating.score),
            [*said, *rating.notes],
        )
        if rating.spouses is not None and married_rows.any():
            design, score = rating.spouses(rows.spouse_sex.to_numpy(object))
            second = replace(second, design=design, score=score)
            said.append(AVERAGE_SPOUSES)
    used = [
        bases[at] for at in np.unique(np.concatenate([first.basis, second.basis[married_rows]]))
    ]
    by_sex, whose = len(used) > 1, counted(round(rows["count"].sum()), "life", "lives")
    whose += f" of {book.attrs['title']}" if "title" in book.attrs else ""
    whose += " and their spouses" if married_rows.any() else ""
    rates, *others = dict.fromkeys(own.closed.rates_label(start.year, cohort) for own in used)
    rates = f"own table ({'; '.join([rates, *others])})" if others else rates
    rates = f"each sex's {rates}" if by_sex else rates
    valued = liability(
        f"{contract.label} for {whose} at {start.day}, on {rates} and {describe(interest)}",
        rows,
        (first, second),
        bases,
        contract,
        interest,
        start,
        said=[
            *_about_sexes(rows, surface, rating is not None),
            *_about_amounts(basis, bases),
            *book.attrs.get("notes", ()),
            *said,
            *_about(book, rows, start),
        ],
        level=level,
        adjust=rating.adjust if rating else None,
    )
    return replace(valued, by_sex=by_sex)


def _start(
    book: pd.DataFrame, basis: Basis, year: int | None, date: Date | None, cohort: bool
) -> tuple[Start, list[str]]:
    """When the book is valued, and a warning if that may not be when it holds."""
    attrs, named = getattr(book, "attrs", {}), basis.named
    if date is None and (year is None or not cohort):
        date = attrs.get("date") or (f"{year:04}-01-01" if named and year else None)
    start, said = Start.on(basis.closed, year, date, cohort), []
    has_births = isinstance(book, pd.DataFrame) and "born" in book and "age" not in book
    if named and date is None and year is None and (has_births or named.varies):
        if has_births and named.starts_in_base_year:
            finding = (
                "The book has dates of birth, and the named basis has no date of its own. Give "
                "the valuation date."
            )
            raise Question(refusal("no-valuation-date", finding), hint="date")
        text = f"No valuation date was given, so the book is valued at {start.day}."
        said.append(warning("no-valuation-date", text, "Give the date."))
    day = start.date.isoformat()
    if attrs.get("date", day) != day:
        text = f"These are the lives in payment on {attrs['date']}, valued at {start.day}."
        said.append(warning("book-of-another-date", text, "Take the book on the valuation date."))
    if attrs.get("last_event", day) > day:
        text = (
            f"The book's file has deaths or exits up to {attrs['last_event']}, and those lives "
            f"are left out although the valuation is at {start.day}."
        )
        advice = "Read it with load_records, and take its book on that date."
        said.append(warning("book-is-later", text, advice))
    return start, list(said)


def _with_every_sex(book: pd.DataFrame, basis: Bases) -> tuple[pd.DataFrame, list[str]]:
    """On rates by sex, the few lives that have none are valued as women, which is prudent."""
    if isinstance(basis, Basis) or BLANK in basis or "sex" not in getattr(book, "columns", ()):
        return book, []
    unknown = book["sex"].isna()
    if not 0 < unknown.mean() <= 0.5:
        return book, []
    sex = "female" if "female" in basis else next(iter(basis))
    text = f"The book has no sex in {rows_named(book.index[unknown])}, valued on {sex} rates."
    said = warning("sex-assumed", text, "Give each life's sex.")
    return book.assign(sex=book["sex"].astype(object).where(~unknown, sex)), [said]


def _numbered(sexes: pd.Series, basis: Bases, noun: str) -> Array:
    """The place of each life's basis in the mapping."""
    if isinstance(basis, Basis):
        return np.zeros(len(sexes), dtype=np.int64)
    places = {sex: place for place, sex in enumerate(basis)}
    labels = pd.Series(pd.Categorical(sexes.cat.categories))
    known = [
        places.get(a, places.get(b, -1))
        for a, b in zip(labels, entries.sexes_of(labels), strict=True)
    ]
    numbers = np.array([*known, places.get(BLANK, -1)])[sexes.cat.codes]
    if len(unmatched := sexes[numbers < 0]):
        sex = "no sex" if pd.isna(unmatched.iloc[0]) else f"the sex {unmatched.iloc[0]}"
        raise InputError(
            f"The book has {noun} with {sex}, but there are rates only for "
            f"{' and '.join(map(str, basis))}. The first is in row {unmatched.index[0]}. Give each "
            "life one of those, or use one fit."
        )
    return numbers


def _about(book: pd.DataFrame, rows: pd.DataFrame, start: Start) -> list[str]:
    """How the book's ages and terms were taken."""
    said: list[str] = []
    if "age" not in book:
        said.append(note("aged", f"Ages are exact on {start.day}."))
    if len(later := rows[rows.starts_at > rows.age]):
        text = (
            f"Not yet in payment: {later['count'].sum():,.0f} of {rows['count'].sum():,.0f} "
            f"lives, with {later.amount @ later['count']:,.0f} a year. Nothing is paid before the "
            "start, and the amount does not grow until then."
        )
        said.append(note("not-yet-paid", text))
    if rows.guarantee.any():
        text = (
            "A guarantee runs from the valuation, or from the start of a pension that is not yet "
            "paid. A spouse's pension does not overlap it."
        )
        said.append(note("guaranteed", text))
    reached, name = book.attrs.get("ages_as_at", (start.today, ""))
    if abs(reached - start.today) > 1:
        text = (
            f'By the unused "{name}" the ages are those of about {reached:.0f}, '
            f"not {start.date.year}."
        )
        advice = "Name that column as the date of birth, or value in that year."
        said.append(warning("ages-of-another-year", text, advice, columns=[name]))
    return said


def _has_factors(basis: object) -> bool:
    return isinstance(basis, Basis) and not basis.named and isinstance(basis.fit, RatedFit)


def _about_amounts(basis: Bases | Rated, bases: Sequence[Basis]) -> list[str]:
    """A census's table says in its notes that the lives had amounts."""
    if isinstance(basis, RatedBasis) and basis.fit.terms.index_of(AMOUNT) is not None:
        return []
    notes = (each for own in bases if not own.named for each in own.fit.table.notes)
    if not any(code_of(each) == "census-amounts" for each in notes):
        return []
    text = (
        "The census has amounts, but these rates do not follow each life's own. People with "
        "larger amounts usually live longer, so a liability for pensions is probably too low."
    )
    return [warning("amounts-ignored", text, "Fit with the amount as a rating factor.")]


def _about_sexes(rows: pd.DataFrame, basis: Bases, by_factors: bool) -> list[str]:
    """Whose rates each sex was given."""
    if not isinstance(basis, Basis):
        own_rates = note("sexes-apart", "Each sex has its own rates.")
        if by_factors or any(own.named for own in basis.values()):
            return [own_rates]
        pools = {own.fit.model.pool for own in basis.values()}
        runs = {(own.fit.chain, own.fit.horizon) for own in basis.values()}
        if len(basis) == 1 or (len(pools) == len(runs) == 1 and None not in pools):
            text = "Each sex has its own rates, and the sexes share each path's trend."
            return [note("sexes-apart", text)]
        apart = warning(
            "sexes-fitted-apart",
            "The sexes were fitted apart, so their paths do not share a trend and the book's "
            "spread is unreliable. Fit them together, as groups.",
        )
        return [own_rates, apart]
    advice = "Fit the sexes as groups to give each its own rates."
    if basis.named or by_factors:
        advice = "Give each sex its own table." if basis.named else "Make the sex a factor."
    if basis.sex == "total":
        text = "The book's women and men are valued on the same rates, of both sexes."
        return [warning("sexes-on-one-basis", text, advice)] * bool(rows.sex.notna().any())
    lives, spouses = (
        int((labels.notna() & (entries.sexes_of(labels) != basis.sex)).sum())
        for labels in (rows.sex, rows.spouse_sex[rows.married > 0])
    )
    counted = {"lives": lives, "spouses": spouses}
    others = " and ".join(f"{count:,} of its {noun}" for noun, count in counted.items() if count)
    text = f"The book is valued on {basis.sex} rates, though {others} are not {basis.sex}."
    return [warning("other-sex-basis", text, advice, lives=lives + spouses)] * bool(others)
