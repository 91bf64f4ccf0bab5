"""The words of a status: whether a life died or left, and whether its pension is in payment.

A label is one of a column's distinct texts, such as "Lapsed". A folded one is in lower case without
accents. `word_list(name)` is a list of words in several languages, from reading/words.
"""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum

from hazard_core.reading.cells.numbers import is_missing, is_nil
from hazard_core.reading.words import NO, YES, fold, word_list


class Status(IntEnum):
    """What a label says of a life's history."""

    UNKNOWN = 0
    BLANK = 1
    DIED = 2
    ALIVE = 3  # alive at its date of exit, or still alive if it has none
    LEFT = 4  # left alive, so it must have a date of exit
    ENDED = 5  # left, perhaps by death
    IN_FORCE = 6  # still a member; any date of the status is when that began
    MATURED = 7  # left on a date that was fixed in advance


LIVING = (Status.ALIVE, Status.IN_FORCE)
GONE = (Status.LEFT, Status.MATURED)
STATES = PAID, DEFERRED, DEPENDANT, ENDED, ALIVE = (
    "in payment", "deferred", "dependant", "ended", "alive",
)  # fmt: skip
"""The states of a pension. "alive" leaves it to the starting age whether payment has begun."""
ANSWERS = {
    "died": Status.DIED,
    "censored": Status.ALIVE,
    "in force": Status.IN_FORCE,
    "left": Status.LEFT,
    **dict.fromkeys((PAID, DEFERRED, DEPENDANT), Status.IN_FORCE),
    ENDED: Status.LEFT,
    ALIVE: Status.ALIVE,
}
"""The answers that a user can give about a label, and the status that each stands for."""

DEATH, _ALIVE, _UNCLEAR = map(word_list, ("status_dead", "status_alive", "status_unclear"))
MATURED = word_list("status_matured")
# Dead, active, censored, in force and withdrawn. They apply only if every label is one.
_LETTERS = {"d": Status.DIED, "a": Status.IN_FORCE, "c": Status.ALIVE, "if": Status.IN_FORCE}
_LETTERS |= {"w": Status.LEFT, "l": Status.ALIVE}  # L is lapsed or living: not dead either way


def statuses_of(name: str, labels: Sequence[str]) -> list[Status]:
    """The status that each label of a column means, given the other labels and the header."""
    # "1.0" becomes "1".
    folded = [re.sub(r"^(\d)[.,]0+$", r"\1", fold(label)) for label in labels]
    found = [word_status(label) for label in folded]
    codes = {label for label, status in zip(folded, found, strict=True) if status != Status.BLANK}
    key: Mapping[str, Status] = {}
    if (yes := _meaning_of_yes(fold(name).rstrip("?"), codes)) is not None:
        no = Status.ALIVE if yes == Status.DIED else Status.DIED
        key = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
        # Where only the deaths are marked, a blank means alive.
        if yes == Status.DIED and codes <= YES:
            key = {**key, "": no}
    elif codes <= _LETTERS.keys():
        key = _LETTERS
    return [key.get(label, status) for label, status in zip(folded, found, strict=True)]


def statuses_in_words(name: str, labels: Sequence[str]) -> list[str]:
    """Each label's status as a key of `ANSWERS`, or "" if it is blank or must be asked about."""
    words = {Status.DIED: "died", Status.IN_FORCE: "in force"}
    words |= dict.fromkeys((Status.ALIVE, *GONE), "censored")
    return [words.get(status, "") for status in statuses_of(name, labels)]


def states_of(name: str, labels: Sequence[str]) -> list[str]:
    """The one of `STATES` that each label of a column means, or "" if it is not known.

    Where the column also has pensioners, an active member's pension counts as deferred.
    """
    paid, deferred, own = map(word_list, ("member_paid", "member_deferred", "member_own"))
    folded = list(map(fold, labels))
    has_pensioners = any(paid.search(text) and not deferred.search(text) for text in folded)

    def state(text: str, status: Status) -> str:
        if text == "d":  # dead, or deferred
            return ""
        if text in ("p", "pen", "ret"):
            return PAID
        if text in STATES or status == Status.DIED:
            return text if text in STATES else ENDED
        if deferred.search(text) or text == "def":
            return DEFERRED
        if is_dependant(text) or (text == "survivor" and has_pensioners):
            return DEPENDANT
        if paid.search(text) and status != Status.ENDED:
            return PAID
        if has_pensioners and word_list("member_working").search(text):
            return DEFERRED
        if status in (*GONE, Status.ENDED):
            return ENDED
        return ALIVE if status in (*LIVING, Status.BLANK) or own.fullmatch(text) else ""

    return list(map(state, folded, statuses_of(name, labels)))


def is_dependant(text: str) -> bool:
    """Whether a label names a dependant, as "widow" does and "with spouse's pension" does not."""
    others = word_list("member_of_a_couple", "status_dead", "status_left", "status_ended")
    said = word_list("member_dependant").search(text) and text != "survivor"
    return bool(said and not others.search(text) and "%" not in text)


def word_status(folded: str) -> Status:
    """The status that a folded label means by its own words alone."""
    # These letters mark a missing figure among numbers, but here may be codes of a status.
    if is_nil(folded) or (is_missing(folded) and folded not in ("c", "s", "x")):
        return Status.BLANK
    if is_dependant(folded):
        return Status.IN_FORCE
    if _UNCLEAR.search(folded) or ("?" in folded[-1:] and not DEATH.fullmatch(folded)):
        return Status.UNKNOWN
    if DEATH.search(folded):
        # Words for both dead and alive conflict, except in a phrase such as "death in service".
        contradicted = _ALIVE.search(folded) and not word_list("status_dead_despite").search(folded)
        return Status.UNKNOWN if contradicted else Status.DIED
    if word_list("status_left").search(folded):
        return Status.MATURED if MATURED.search(folded) else Status.LEFT
    if _ALIVE.search(folded):
        return Status.ALIVE if word_list("status_seen_alive").search(folded) else Status.IN_FORCE
    return Status.ENDED if word_list("status_ended").search(folded) else Status.UNKNOWN


def _meaning_of_yes(name: str, codes: set[str]) -> Status | None:
    """Return the status that "yes" or 1 means under the header `name`, or None if it is unclear.

    `codes` are the column's folded labels, without blanks.
    """
    if not codes & (YES | NO):
        return None
    if legend := dict(re.findall(r"\b([01]) ?[=:] ?([^\d,;)/]+)", name)):  # status (0 = dead)
        # Pairs of whether the code is 1, and the status that the legend gives it.
        said = {(code == "1", word_status(word.strip())) for code, word in legend.items()}
        said = {(yes, Status.ALIVE if status in LIVING else status) for yes, status in said}
        if said <= {(True, Status.DIED), (False, Status.ALIVE)}:
            return Status.DIED
        return Status.ALIVE if said <= {(False, Status.DIED), (True, Status.ALIVE)} else None
    if _UNCLEAR.search(name):
        return None
    death, alive = DEATH.search(name), _ALIVE.search(name)
    if death and alive:
        return None
    if death or word_list("flag_event").fullmatch(name):
        return Status.DIED
    if word_list("flag_alive").search(name):
        return Status.ALIVE
    # Survival analysis writes 1 for the event. A status of 1 and 2 has no such custom.
    return Status.DIED if word_list("flag_status").fullmatch(name) and codes == {"0", "1"} else None
