"""Whether each life died. A status that is not known is asked about, never guessed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hazard_core.errors import InputError
from hazard_core.notices import note
from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.lives.exposure import Flags
from hazard_core.reading.questions import Question, listed
from hazard_core.reading.rows.sheet import Column
from hazard_core.reading.words import NO, YES, Vocabulary, fold

ANSWERS = ("died", "censored")


class Status(IntEnum):
    UNKNOWN = 0
    BLANK = 1
    DIED = 2
    ALIVE = 3  # at the exit date, or still if there is none
    LEFT = 4  # so there must be an exit date
    ENDED = 5  # left, perhaps by death
    IN_FORCE = 6  # alive, and since the date of the status if there is one
    MATURED = 7  # left, on a date that was fixed in advance


LIVING = (Status.ALIVE, Status.IN_FORCE)
GONE = (Status.LEFT, Status.MATURED)
MEANT = {"died": Status.DIED, "censored": Status.ALIVE, "in force": Status.IN_FORCE}


DEATH = Vocabulary(
    "dead, death, deaths, died, deceased, dth, dcd, uncensored, exact, tod, tot, todesfall, "
    "gestorben, verstorben, ableben, sterbefall, décès, décédé*, mort, morte, fallecid*, "
    "fallecimiento, muert*, defunción, difunt*, morto, morta, decedut*, decesso, overleden, "
    "overlijden, dood, död, avliden, dödsfall, død, afdød, dødsfald, dødsfall, kuollut, kuolema, "
    "látinn, látin, dáinn, dáin, óbito, falecid*"
)
ALIVE = Vocabulary(
    "alive, living, live, survived, survivor, surviving, censored, right censored, active, "
    "in force, inforce, inf, ativo, ativa, "
    "open, current, ongoing, in payment, paying, premium paying, paid up, "
    "deferred, pensioner, annuitant, end of study, study end, lebend, lebt, am leben, aktiv*, "
    "laufend, in kraft, zensiert, beitragsfrei, vivant*, en vie, actif, en cours, en vigueur, "
    "censuré*, vivo, viva, activ*, vigente, en vigor, censurad*, in vita, attiv*, in vigore, "
    "censurat*, levend, in leven, actief, lopend, gecensureerd, levande, lever, vid liv, gällande, "
    "censurerad, levende, i live, i kraft, censureret, sensurert, elossa, voimassa, aktiivinen, "
    "á lífi, virk, virkur, retired, rentner, retraité*, jubilad*, pensionat*, gepensioneerd, "
    "pensionär, pensionist"
)
_LEFT = Vocabulary(
    "lapse, lapsed, surrender*, withdraw*, withdrew, cancel*, matured, maturity, expired policy, "
    "expiry, transfer*, emigrat*, resign*, commut*, lap, surr, "
    "lost, lost to follow up, retirement, storn*, "
    "gekündigt, kündigung, rückkauf, ablauf, abgelaufen, ausgewandert, wegzug, résili*, rachat, "
    "racheté*, échu*, démission*, perdu de vue, rescat*, anulad*, anulación, vencid*, vencimiento, "
    "riscatt*, annullat*, scadut*, scadenza, afkoop, afgekocht, royement, geroyeerd, opgezegd, "
    "geëmigreerd, återköp*, annullerad, annulleret, uppsagd, utvandrad, genkøb*, opsagt, "
    "udvandret, gjenkjøp*, oppsagt, utvandret, irtisanottu, rauennut, takaisinosto"
)
_SEEN_ALIVE = Vocabulary(
    "alive, living, live, surviv*, censor*, end of study, study end, lebend, lebt, am leben, "
    "zensiert, vivant*, en vie, censur*, vivo, viva, in vita, levend*, in leven, gecensureerd, "
    "levande, lever, vid liv, i live, sensurert, elossa, á lífi"
)
_MATURED = Vocabulary(
    "matur*, expir*, ablauf, abgelaufen, échu*, vencid*, vencimiento, scadut*, scadenza"
)
_ENDED = Vocabulary(
    "terminated, termination, inactive, exit, exited, left, leaver, closed, ended, ceased, "
    "expired, other, ausgeschieden, ausgetreten, austritt, beendet, inaktiv, sorti, sortie, "
    "radié*, baja, uscit*, cessat*, beëindigd, uitgetreden, uit dienst, avslutad, utträdd, ophørt, "
    "udtrådt, avsluttet, päättynyt"
)
_DOUBT = Vocabulary(
    "not, no, non, nicht, kein, niet, ej, ikke, inte, ei, pas, or, oder, ou, spouse*, partner*, "
    "widow*, dependant*, child*, witwe*, conjoint, cónyuge, coniuge, presumed, suspected"
)
_CENSORED_NAME = Vocabulary(
    "censored, zensiert, censuré*, censurad*, censurat*, gecensureerd, censurerad, censureret"
)
_EVENT_NAME = Vocabulary("event, delta, δ, d, fail, failure, ereignis, événement, evento, händelse")
_STATUS_NAME = Vocabulary("status, statut, estado, stato, indicator, fustat, mortstat, lex.xst")
_LETTERS = {"d": Status.DIED, "a": Status.IN_FORCE, "c": Status.ALIVE, "if": Status.IN_FORCE}
_LETTERS |= {"w": Status.LEFT, "l": Status.ALIVE}  # L is lapsed or living: not dead either way
_MOST_STATUSES = 40
_FEW_BLANKS = 0.02


def meanings(name: str, labels: Sequence[str]) -> list[Status]:
    """What each label says, given the others and the column's name."""
    folded = [re.sub(r"^(\d)[.,]0+$", r"\1", fold(label)) for label in labels]
    found = [_word(label) for label in folded]
    codes = {label for label, status in zip(folded, found, strict=True) if status != Status.BLANK}
    key: Mapping[str, Status] = {}
    if (yes := _meaning_of_yes(fold(name).rstrip("?"), codes)) is not None:
        no = Status.ALIVE if yes == Status.DIED else Status.DIED
        key = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
        if yes == Status.DIED and codes <= YES:
            key = {**key, "": no}
    elif codes <= _LETTERS.keys():
        key = _LETTERS
    return [key.get(label, status) for label, status in zip(folded, found, strict=True)]


def in_words(name: str, labels: Sequence[str]) -> list[str]:
    """`meanings` as keys of `MEANT`; "" for a label that is blank or must be asked about."""
    words = {status: word for word, status in MEANT.items()} | dict.fromkeys(GONE, "censored")
    return [words.get(status, "") for status in meanings(name, labels)]


def read_statuses(
    column: Column,
    given: Mapping[str, str],
    place: str,
    *,
    sound: Flags,
    has_exit: Flags,
    deaths_dated: bool = False,
    choices: Sequence[str] = ANSWERS,
) -> tuple[NDArray[np.int8], list[str]]:
    """Each row's status, and a note of how it was read. Only `sound` rows can raise a question."""
    answers = answered(given)
    found = meanings(column.name, column.labels)
    rows, with_exit = column.tally(sound), column.tally(sound & has_exit)
    # A code that was taken for death, on rows that mostly never end, meant something else.
    if any(
        status == Status.DIED and _word(fold(label)) != status and ended < count / 2
        for label, status, count, ended in zip(column.labels, found, rows, with_exit, strict=True)
    ):
        found = [_word(fold(label)) for label in column.labels]
    found = [answers.get(fold(label), s) for label, s in zip(column.labels, found, strict=True)]
    told_apart = deaths_dated or Status.DIED in found
    few = max(1, _FEW_BLANKS * rows.sum()) if {*LIVING, *GONE} & set(found) else 0
    unknown = []
    for at in np.argsort(-rows, kind="stable")[: np.count_nonzero(rows)]:
        if found[at] == Status.ENDED:
            left = Status.MATURED if _MATURED.search(fold(column.labels[at])) else Status.LEFT
            found[at] = left if told_apart else Status.UNKNOWN
        blanks_matter = found[at] == Status.BLANK and not deaths_dated and with_exit[at] > few
        if found[at] == Status.UNKNOWN or blanks_matter:
            unknown.append(at)
    if unknown:
        raise _question(column, unknown, int(rows[unknown[0]]), place, choices)
    seen = [(label, s) for label, s, count in zip(column.labels, found, rows, strict=True) if count]
    died = [label for label, status in seen if status == Status.DIED]
    censored = [label for label, status in seen if status in (*LIVING, *GONE)]
    said = f"died: {listed(died) or 'none'}; censored: {listed(censored) or 'none'}"
    return column.spread(found, np.int8), [note("statuses-read", f'In "{column.name}", {said}.')]


def _word(folded: str) -> Status:
    if is_nil(folded) or (is_missing(folded) and folded not in ("c", "s", "x")):
        return Status.BLANK
    if _DOUBT.search(folded) or ("?" in folded[-1:] and not DEATH.fullmatch(folded)):
        return Status.UNKNOWN
    if DEATH.search(folded):
        contradicted = ALIVE.search(folded) and not re.search("death (in|of|as)|died", folded)
        return Status.UNKNOWN if contradicted else Status.DIED
    if _LEFT.search(folded):
        return Status.MATURED if _MATURED.search(folded) else Status.LEFT
    if ALIVE.search(folded):
        return Status.ALIVE if _SEEN_ALIVE.search(folded) else Status.IN_FORCE
    return Status.ENDED if _ENDED.search(folded) else Status.UNKNOWN


def _meaning_of_yes(name: str, codes: set[str]) -> Status | None:
    """In a column of yes and no, only its name says which is death."""
    if not codes & (YES | NO):
        return None
    if legend := dict(re.findall(r"\b([01]) ?[=:] ?([^\d,;)/]+)", name)):  # status (0 = dead)
        said = {(code == "1", _word(word.strip())) for code, word in legend.items()}
        said = {(yes, Status.ALIVE if status in LIVING else status) for yes, status in said}
        if said <= {(True, Status.DIED), (False, Status.ALIVE)}:
            return Status.DIED
        return Status.ALIVE if said <= {(False, Status.DIED), (True, Status.ALIVE)} else None
    if _DOUBT.search(name):
        return None
    death, alive = DEATH.search(name), ALIVE.search(name)
    if death and alive:
        return None
    if death or _EVENT_NAME.fullmatch(name):
        return Status.DIED
    if _CENSORED_NAME.search(name) or (alive and re.search(r"liv|leb|viv|lev", name)):
        return Status.ALIVE
    # Survival analysis writes 1 for the event. A status of 1 and 2 has no such custom.
    return Status.DIED if _STATUS_NAME.fullmatch(name) and codes == {"0", "1"} else None


def answered(given: Mapping[str, str]) -> dict[str, Status]:
    for label, answer in given.items():
        if not isinstance(answer, str) or answer not in MEANT:
            raise InputError(
                f'The status "{label}" must mean died or censored, or in force, not {answer!r}.'
            )
    return {fold(str(label)): MEANT[answer] for label, answer in given.items()}


def _question(
    column: Column, unknown: list[int], rows: int, place: str, choices: Sequence[str]
) -> InputError:
    labels = [column.labels[at] for at in unknown]
    if len(labels) > _MOST_STATUSES:
        return InputError(
            f'{place}: "{column.name}" holds {len(labels):,} different values, such as '
            f"{listed(labels, 3)}, so it is no status. Records have one row a life: read counts by "
            "age and year as a table, or name the column that has the status."
        )
    status = f'the status "{labels[0]}"' if labels[0] else "an empty status"
    others = f" These are not known either: {listed(labels[1:])}." if labels[1:] else ""
    more = ", or in force" * ("in force" in choices)
    return Question(
        f'{place}: {status} in "{column.name}" ({rows:,} row{"s" * (rows != 1)}) is not known. '
        f"Say whether it means died or censored (alive when last seen){more}.{others}",
        hint="statuses",
        key=labels[0],
        choices=choices,
    )
