"""What a column's name says about it, in the languages that we read."""

import re
from collections import Counter

from hazard_core.reading import words
from hazard_core.reading.lives.statuses import ALIVE, DEATH
from hazard_core.reading.rows.roles import PLAIN, QUALIFIED
from hazard_core.reading.words import Vocabulary

_RETIREMENT = Vocabulary(
    "retire*, retiral, dor, pensioendatum, retraite, jubilación, aposentadoria"
)
_FORESEEN = Vocabulary("normal, expected, planned, target, selected")
_PAPERWORK = Vocabulary("reported, notif*, processed, advised, received, recorded, gemeldet")
_BIRTH = Vocabulary(
    "brth, bth, nascimento, "
    "birth*, born, dob, d.o.b, dobth, yob, bdate, geburt*, geboren, geb, gebdat*, jahrgang, "
    "naissance, naiss, ddn, né, née, nacimiento, nac, fnac, nascita, geboorte*, födelse*, född, "
    "fødsel*, født, syntymä*, fæðingar*"
)
_DEATH = Vocabulary(
    "dth, óbito, falecimento, "
    "death*, died, deceased, dod, d.o.d, dodth, tod, todes*, sterbe*, gestorben, verstorben, "
    "décès, mort, defunción, fallecimiento, muerte, decesso, morte, overlijden*, overleden, "
    "sterfdatum, döds*, död, avliden, døds*, død, kuolin*, kuolema*, dánar*"
)
_ENTRY = Vocabulary(
    "entry*, enter, entered, doe, start*, begin*, issue*, inception, commenc*, effective, join*, "
    "iss, eff, accept*, admission, admissão, adesão, "
    "baseline, recruit*, inclusion, purchase*, initial date, "
    "enrol*, hire, from, in, eintritt*, zugang*, versicherungsbeginn, vertragsbeginn, "
    "rentenbeginn, von, entrée, début, effet, adhésion, souscription, affiliation, entrada, alta, "
    "inicio, ingreso, efecto, emisión, ingresso, entrata, inizio, decorrenza, iscrizione, ingang*, "
    "intrede*, intreding*, toetreding*, aanvang*, instroom*, in dienst, inträde*, teckning*, "
    "indtræd*, indgang*, tegning*, ikrafttræd*, innmeld*, inntred*, inngang*, alku*, alkamis*, "
    "liittymis*, upphaf*"
)
_EXIT = Vocabulary(
    "exit*, dox, end, enddate, ended, stop*, out, until, to, terminat*, term date, leav*, left, "
    "cessation, ceased, lapse*, surrender*, withdraw*, cancel*, maturity, expiry, censor*, "
    "off date, date off, saída, desligamento, "
    "follow up date, fu date, last fu, last known alive, last alive, "
    "last seen, last contact, last observ*, last follow up, extract*, valuation, austritt*, "
    "abgang*, ende, enddatum, ablauf*, storno*, versicherungsende, vertragsende, bis, stichtag, "
    "sortie, fin, résiliation, radiation, salida, baja, cese, uscita, fine, cessazione, eind*, "
    "uittred*, ontslag*, uitstroom*, uit dienst, beëindiging*, utträde*, slut*, avgång*, avslut*, "
    "udtræd*, udgang*, ophør*, afgang*, utmeld*, uttred*, utgang*, avgang*, opphør*, loppu*, "
    "päättymis*, eroamis*, loka*"
)
_DATE = re.compile(r"dat[eoau]|fecha|paiva|pvm|dag|\b(dt|day|do[bdex]|dodth)\b")
_STATUS = Vocabulary(
    "fail, failure, stat, fustat, mortstat, exitstat, rsn, situação, type of exit, "
    "status*, state, outcome, event, delta, δ, cens, censor*, indicator, reason, cause, decrement, "
    "zustand, ereignis, grund, abgangsgrund, austrittsgrund, abgangsart, vertragsstatus, statut, "
    "état, motif, événement, estado, situación, motivo, causa, evento, stato, esito, reden, "
    "toestand, orsak, avgångsorsak, händelse, årsag, afgangsårsag, årsak, tila, syy, staða"
)
_CHANGE = Vocabulary("change*, last, latest, current, effective, since")
_BARE_TIMES = ("time", "years")
_COUNT = Vocabulary(
    "no of lives, num lives, n lives, life count, lives count, headcount, head count, "
    "number of members, no of members, member count, number of policies, no of policies, "
    "policy count, pol count, pols if, init pols if, "
    "policies, number of pensioners, number of annuitants, "
    "count, n, freq, frequency, lives, number of lives, anzahl, effectif, frecuencia, frequenza, "
    "aantal, antal, antall, lukumäärä, fjöldi"
)
_IDENTIFIER = Vocabulary(
    "id, identifier, identifiant, policy, policy number, policy no, member, member number, "
    "pol num, pol no, pol nbr, polno, mem ref, "
    "pid, idno, pnr, person, subject, patient, ref, reference, member ref, "
    "member no, police, policennummer, vertragsnummer, póliza, polizza, polisnummer"
)
_FOLLOW_UP = Vocabulary(
    "follow up*, futime, fu, fup, time, duration, dur, survival, surv, survtime, stime, os, "
    "observed, beobachtung*, dauer, verweildauer, durée, suivi, seguimiento, duración, durata, "
    "duur, uppföljning*, opfølgning*, oppfølging*"
)
_TIME_UNITS = Vocabulary("days, weeks, months, years, yrs, mths, mos, in")
_EXPOSURE = Vocabulary("etr, pyears, py, time at risk, years at risk, days at risk, person time")
_MONEY = Vocabulary("amount*, amt, sum, benefit*, pension*, premium*, face, expected")
_AGE_BASIS = Vocabulary("age basis, age definition, age type, age rule, age calculation")
_PLANNED = Vocabulary("maturity, ablauf*, échéance, vencimiento, scadenza, extract*, valuation")
_EXPIRY = Vocabulary("expir*")
_FILLERS = Vocabulary(
    "last birthday, next birthday, nearest birthday, nearest, anb, alb, exact, actual, "
    "pol, insd, cd, "
    "date, dates, dt, day, year, of, at, the, on, is, has, years, policy, member, "
    "insured, life, cover, contract, scheme, plan, risk, exposure, observation, study, calendar, "
    "vital, flag, code, type, mode, for, datum, dato, dat, am, der, des, bei, beim, jahr, de, du, "
    "d, l, la, à, au, année, contrat, fecha, del, al, año, f, data, di, della, all, anno, van, "
    "bij, jaar, vid, ved, för, år, päivä, pvm, yyyy, mm, dd, yy, yyyymmdd, ddmmyyyy, tt, jjjj, jj, "
    "aaaa"
)
_LOST = re.compile(
    r"#.*|[?*x×]+|unknown|missing|suppressed|confidential|unreliable|not (available|published)",
    re.IGNORECASE,
)
# German and the Nordic languages join the age to its occasion: Eintrittsalter, utträdesålder.
_JOINED_AGE = re.compile(
    r"(?<=[a-z]{3})(alter|alder|aalder|leeftijd|ika|aldur)$|(?<=entry|.exit)age$"
)

# Stata's stset and the Lexis objects of R's Epi give their columns fixed names.
_OF_PROGRAMS = {"_t0": "start", "_t": "stop", "lex.Xst": "status", "lex.Cst": "before"}


def date_role(name: str) -> str | None:
    text = _spaced(name)
    if words.AGE_NAME.search(text) and "birthday" in text:
        return None
    # "Date lapsed in" and "start of cover to" are rare: the longer word is the one that is meant.
    patterns = {"birth": _BIRTH, "death": _DEATH, "entry": _ENTRY, "exit": _EXIT}
    found = {role: match[0] for role, known in patterns.items() if (match := known.search(text))}
    if "birth" in found:
        return "birth"
    if "death" in found and len(found.get("exit", "")) <= 2:
        return "death"
    if re.search(r"\b(status\w*|event|statut)\b", text) and says_date(name):
        return "exit" if "exit" in found else "status_date"
    found.pop("death", None)
    return max(found, key=lambda role: len(found[role]), default=None)


def is_retirement(name: str) -> bool:
    """Whether the date is of a retirement that took place, which may begin a life or end it."""
    return bool(_RETIREMENT.search(text := _spaced(name)) and not _FORESEEN.search(text))


def is_paperwork(name: str) -> bool:
    """Whether the date is that on which the office heard of something, and not of the thing."""
    return bool(_PAPERWORK.search(_spaced(name)))


def says_date(name: str) -> bool:
    return bool(_DATE.search(_spaced(name)))


def is_plain_date(name: str) -> bool:
    """Whether the name says nothing more than its occasion, unlike "spouse's date of birth"."""
    text = _spaced(name)
    if re.search(r"[a-z](leistung|summe|kapital|belopp|sum|betrag|bedrag|ort|plaats|sted)\b", text):
        return False
    return _only(text, _BIRTH, _DEATH, _ENTRY, _EXIT, _STATUS, _CHANGE)


def says_age(name: str) -> bool:
    return bool(words.AGE_NAME.search(_spaced(name)))


def says_exit(name: str) -> bool:
    text = _FILLERS.sub(" ", _spaced(name))
    return bool(_EXIT.search(text) or _DEATH.search(text) or text.strip() == "x")


def is_planned(name: str, *, beside_an_exit: bool) -> bool:
    """Whether the date was fixed in advance, so that it cannot be that of a death or a lapse."""
    text = _spaced(name)
    return bool(_PLANNED.search(text) or (beside_an_exit and _EXPIRY.search(text)))


def is_lost(label: str) -> bool:
    """Whether a mark hides a value, as #VALUE! does, and does not say that there is none."""
    return bool(_LOST.fullmatch(label))


def numbers_rows(sample: Counter[str]) -> bool:
    """Whether the cells only rise, as under an "n" that numbers the rows."""
    numbers = [int(text) for text in sample if text.isdecimal() and len(text) < 12]
    return len(numbers) == sample.total() > 2 and numbers == sorted(numbers)


def is_period(name: str) -> bool:
    """Whether the name says period, which need not be the calendar year of anything."""
    return bool(re.fullmatch(r"period\w*|t", _spaced(name)))


def rank(name: str, role: str) -> int:
    """PLAIN if the name says this role and no more, QUALIFIED if it says more, 0 if not at all."""
    text = _spaced(name)
    if role in ("birth", "entry", "exit", "death", "status_date"):
        return (date_role(name) == role) * (PLAIN if is_plain_date(name) else QUALIFIED)
    if role in ("entry_age", "exit_age", "death_age"):
        return _age_rank(text, role)
    if role in ("duration", "death_time", "exposure"):
        return _time_rank(text, role)
    if role == "age_basis":
        return PLAIN * bool(_AGE_BASIS.search(text))
    if role == "period":
        if text == "per":
            return PLAIN
        timed = any(_time_rank(text, time) for time in ("duration", "exposure"))
        if words.AGE_NAME.search(text) or date_role(name) or (timed and text not in _BARE_TIMES):
            return 0
        if text in ("time", "date") or re.search(r"policy|duration", text):
            return QUALIFIED * (text == "time")
        return PLAIN if text == "t" else _ranked(text, words.YEAR_NAME)
    if role == "status":
        if text == "d" or (
            _only(text, DEATH, ALIVE) and (DEATH.search(text) or ALIVE.search(text))
        ):
            return PLAIN
        return _ranked(text, _STATUS, _EXIT, ALIVE) or QUALIFIED * bool(DEATH.search(text))
    if role == "sex":
        return _ranked(text, words.SEX_NAME)
    if role == "count":
        return PLAIN * bool(_COUNT.fullmatch(text))
    if role == "id":
        return PLAIN if _IDENTIFIER.fullmatch(text) else QUALIFIED * text.endswith(" id")
    return 0


def _time_rank(text: str, role: str) -> int:
    if words.AGE_NAME.search(text) or _MONEY.search(text) or says_date(text.replace("day", "")):
        return 0
    exposure = words.EXPOSURE.search(text) or _EXPOSURE.search(text)
    if exposure or role == "exposure":
        plain = _only(text, words.EXPOSURE, _EXPOSURE, _TIME_UNITS)
        return (PLAIN if plain else QUALIFIED) * bool(exposure and role == "exposure")
    timed = _FOLLOW_UP.search(text) or re.search(r"\b(days|weeks|months|years)\b", text)
    if not timed or _BIRTH.search(text) or _ENTRY.search(_TIME_UNITS.sub("", text)):
        return 0
    ending = _EXIT.search(text.replace(" to ", " "))
    if _DEATH.search(text) and not ending:
        return PLAIN * (role == "death_time")
    plain = _only(text, _FOLLOW_UP, _TIME_UNITS, _EXIT, _DEATH, _STATUS)
    return (PLAIN if plain else QUALIFIED * bool(_FOLLOW_UP.search(text))) * (role == "duration")


def _age_rank(text: str, role: str) -> int:
    text = _FILLERS.sub(" ", text).strip()
    age = words.AGE_NAME.search(text) or text == "x"
    entry = _ENTRY.search(text.replace("in ", " ").removesuffix(" in") if "year" in text else text)
    leaving = _EXIT.search(text) or _DEATH.search(text)
    if role == "death_age":
        return PLAIN * bool(age and _DEATH.search(text) and not _EXIT.search(text))
    if not age:  # survival data often has a bare "entry" and "exit"
        bare = _ENTRY if role == "entry_age" else _EXIT
        return QUALIFIED * bool(bare.fullmatch(text) and not _STATUS.search(text))
    if role == "entry_age":
        return PLAIN * bool(entry and not leaving)
    if leaving:
        return PLAIN + 1
    return 0 if entry else PLAIN if text == "x" else _ranked(text, words.AGE_NAME)


def _ranked(text: str, needed: words.Pattern, *allowed: words.Pattern) -> int:
    if not needed.search(text):
        return 0
    return PLAIN if _only(text, needed, *allowed) else QUALIFIED


def _only(text: str, *patterns: words.Pattern) -> bool:
    for pattern in (*patterns, _FILLERS):
        text = pattern.sub(" ", text)
    return not any(map(str.isalpha, text))


def _spaced(name: str) -> str:
    name = _OF_PROGRAMS.get(name, name)
    text = words.fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name[:100]))
    text = re.sub(r"\(.*?\)|\[.*?\]|(?<=\w\w)[./-]|\?$", " ", text)
    text = re.sub(r"(?<=[a-z]{3})(?=(dt|rsn)$)", " ", text)
    text = re.sub(r"\bdt\b", "date", text)
    text = re.sub(r"^t(?=start$|stop$)", "", text)
    text = re.sub(
        r"^(date|age)(of|at|(?=in$|out$|entry|exit|birth|death|naiss|deces))", r"\1 \2 ", text
    )
    return " ".join(_JOINED_AGE.sub(" age", text).split())
