"""Which role a column's header names, such as the date of birth. The rules are in headers.toml.

A role is what a column holds. The rules and `mentions` take terms, separated by spaces or "|".
There are three kinds of term:

- "birth" stands for the word list `column_birth`, or else `birth`, in reading/words.
- "=in,freq*" gives the words themselves, with * for any letters.
- "@says_date" matches a header that fits that table of headers.toml.

Fillers are words that add nothing, such as "date of". `fold` removes case and accents.
"""

from __future__ import annotations

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files

import msgspec

from hazard_core.reading.rows.roles import PLAIN, QUALIFIED
from hazard_core.reading.words import AGE_NAME, Vocabulary, fold, word_list
from hazard_core.reading.words.lexicon import lists

DATES = ("birth", "entry", "exit", "death", "status_date")
# German and the Nordic languages join the age to its occasion: Eintrittsalter, utträdesålder.
_JOINED_AGE = r"(?<=[a-z]{3})(alter|alder|aalder|leeftijd|ika|aldur)$|(?<=entry|.exit)age$"
# Patterns and their replacements, applied in order to a header in lower case.
_RESPELLINGS = {
    # Drop brackets, punctuation after a word, and a closing question mark.
    r"\(.*?\)|\[.*?\]|(?<=\w\w)[./-]|\?$": " ",
    # "birthdt" becomes "birth dt", and then "birth date".
    r"(?<=[a-z]{3})(?=(dt|rsn)$)": " ",
    r"\bdt\b": "date",
    # "tstart" becomes "start".
    r"^t(?=start$|stop$)": "",
    # "dateofbirth" becomes "date of birth", and "agein" becomes "age in".
    r"^(date|age)(of|at|(?=in$|out$|entry|exit|birth|death|naiss|deces))": r"\1 \2 ",
    _JOINED_AGE: " age",
}
# Stata's stset and the Lexis objects of R's Epi give their columns fixed names.
_OF_PROGRAMS = {"_t0": "start", "_t": "stop", "lex.Xst": "status", "lex.Cst": "before"}
_DATE_WORDS = {"birth": "birth", "death": "death", "entry": "entry|=in", "exit": "exit|=to"}


class HeaderRule(msgspec.Struct, forbid_unknown_fields=True):
    """One way for a header to name a role. The top of headers.toml explains the fields."""

    has: str = ""
    lacks: str = ""
    only: str = ""
    is_: str = msgspec.field(default="", name="is")
    bare: str = ""
    rank: int = PLAIN
    holds: str = ""
    varies: bool = False

    def fits(self, name: str, text: str) -> bool:
        """Whether the header `name`, whose normalised form is `text`, meets every demand."""
        if _found(self.lacks, name, text) or not all(
            _found(term, name, text) for term in self.has.split()
        ):
            return False
        if self.only and any(
            map(str.isalpha, _without_fillers(vocabulary(self.only).sub(" ", text)))
        ):
            return False
        wholes = (self.is_, text), (self.bare, _without_fillers(text))
        return all(vocabulary(terms).fullmatch(whole) for terms, whole in wholes if terms)


class HeaderRules(msgspec.Struct, forbid_unknown_fields=True):
    """All the ways for a header to name one role: one table of headers.toml, which explains it."""

    rules: list[HeaderRule] = []
    lacks: str = ""
    whole: bool = False
    of_spouse: str = ""


@lru_cache(maxsize=2**14)
def rank(name: str, role: str) -> int:
    """Score how well the header `name` names a role.

    The score is 0 for not at all, `QUALIFIED` (1) if the header says more than the role, `PLAIN`
    (2) if it says just the role, and 3 if it is surer still. `role` is a table of headers.toml, or
    one of `DATES`.
    """
    if role in DATES:
        if date_role(name) != role:
            return 0
        return PLAIN if rank(name, "plain_date") else QUALIFIED
    rules = _rules().get(role, HeaderRules())
    if rules.of_spouse:
        # Take out the words for a second life and rank the rest: "Spouse's age" as "age".
        rest, said = vocabulary("another").subn("", re.sub(r"['’]s\b", "", fold(name)))
        rest = re.sub(r"\b(of|life|annuitant)\b", "", rest).strip(" -.")
        return rank(rest, rules.of_spouse) if said else 0
    text = fold(name) if rules.whole else _spaced(name)
    if _found(rules.lacks, name, text):
        return 0
    return next((rule.rank for rule in rules.rules if rule.fits(name, text)), 0)


def unused_rules(name: str) -> list[HeaderRule]:
    """The rules that fit an unread column's header. Each says what the column may hold."""
    return [rule for rule in _rules()["unused"].rules if rule.fits(name, fold(name))]


def mentions(name: str, terms: str) -> bool:
    """Whether a header or a label contains any of these terms, written as in headers.toml."""
    return _found(terms, name, fold(name)) or _found(terms, name, _spaced(name))


def names_a_total(name: str) -> bool:
    """Whether a header says that its amounts are totals. "Sum assured" does not."""
    return mentions(name, "total") and not mentions(name, "sum_assured")


def date_role(name: str) -> str | None:
    """The event that a header names, as one of `DATES`, or None."""
    text = _spaced(name)
    if AGE_NAME.search(text) and "birthday" in text:
        return None
    matches = {role: vocabulary(terms).search(text) for role, terms in _DATE_WORDS.items()}
    lengths = {role: len(match[0]) for role, match in matches.items() if match}
    if "birth" in lengths:
        return "birth"
    # A header with a word for death is a date of death, unless it also has a word for exit other
    # than "to", as "date of death or exit" does.
    if lengths.pop("death", 0) and lengths.get("exit", 0) <= len("to"):
        return "death"
    if vocabulary("=status*,event,statut").search(text) and rank(name, "says_date"):
        return "exit" if "exit" in lengths else "status_date"
    # In "date lapsed in" and "start of cover to", the longer word is the one that is meant.
    return max(lengths, key=lengths.__getitem__, default=None)


@cache
def vocabulary(terms: str) -> Vocabulary:
    """The words that these terms stand for, written as in headers.toml."""
    found: list[str] = []
    for term in re.split("[ |]", terms):
        own = lists().get(f"column_{term}") or lists().get(term)
        found += own or term.removeprefix("=").split(",")
    return Vocabulary(",".join(found))


def _found(terms: str, name: str, text: str) -> bool:
    """Whether any of the terms is in `text`, or for an "@role" whether `name` has that role."""
    return any(
        rank(name, term[1:]) if term.startswith("@") else vocabulary(term).search(text)
        for term in terms.replace("|", " ").split()
    )


def _without_fillers(text: str) -> str:
    return word_list("column_fillers").sub(" ", text).strip()


@lru_cache(maxsize=2**12)
def _spaced(name: str) -> str:
    """The header in lower case, without its brackets, and with its words apart."""
    name = _OF_PROGRAMS.get(name, name)
    # Split at changes of case: "DateOfBirth", "DOBMember".
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name[:100]))
    for spelling, replacement in _RESPELLINGS.items():
        text = re.sub(spelling, replacement, text)
    return " ".join(text.split())


@cache
def _rules() -> dict[str, HeaderRules]:
    text = files(__package__).joinpath("headers.toml").read_text(encoding="utf-8")
    return msgspec.convert(tomllib.loads(text), dict[str, HeaderRules])
