"""The words that tables use for sexes, measures, totals and axes, in the languages we read."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "ß": "ss", "ð": "d", "þ": "th", "ł": "l", "\ufffd": "?", "’": "'"}
    | dict.fromkeys("‐‑‒–—―−~〜", "-")
    | {"≥": ">=", "≤": "<="}
    | dict.fromkeys("¹²³⁴⁵⁶⁷⁸⁹⁰", "")
)
_LETTER = "[a-z?\u03b1-\u045f\u1100-\u11ff]"  # folded Latin, Greek, Cyrillic and Korean
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """Lower case without accents, and with words apart that a column name runs together."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:400]).lower()
    text = re.sub(r"^([a-z]{1,2})(?:\((x)(?:,t)?\)|_(x))$", r"\1x", text)  # q(x) and l_x
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_LETTERS))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.replace("_", " ").split())


def vocabulary(words: str) -> re.Pattern[str]:
    """A pattern for any of the comma-separated words in folded text; `*` is any ending.

    Accented words also match as they look when the accent was spelled out, lost or replaced.
    """
    forms = set()
    for word in map(str.strip, words.split(",")):
        forms |= {fold(word), fold(word.translate(_SPELLED_OUT))}
        if re.search("[a-z].*[a-z]", word):
            forms |= {re.sub(r"[^\x00-\x7f]", lost, word) for lost in ("?", "??")}
    choices = (
        re.escape(form).replace(r"\*", f"{_LETTER}*").replace(r"\ ", "[ .-]?")
        for form in sorted(forms, key=lambda form: (-len(form), form))
    )
    return re.compile(rf"(?<!{_LETTER})(?:{'|'.join(choices)})(?!{_LETTER})")


MALE = vocabulary(
    "male, males, men, boys, männlich*, männer, mann, hommes, homme, masculin*, hombres, hombre, "
    "varones, varón, maschi, maschio, maschile, uomini, mannen, mannelijk, män, mænd, mand, menn, "
    "miehet, mies, karlar, karl, homens, mężczyźni, muži, muž, moški, mehed, vīrieši, vyrai, "
    "férfi, erkek, мужчины, άρρενες, 남자, 남, 男性, 男"
)
FEMALE = vocabulary(
    "female, females, women, woman, girls, weiblich*, frauen, frau, femmes, femme, féminin*, "
    "femenin*, mujeres, mujer, femmine, femmina, femminile, donne, vrouwen, vrouw, vrouwelijk, "
    "kvinnor, kvinna, kvinder, kvinde, kvinner, kvinne, naiset, nainen, konur, kona, mulheres, "
    "feminino, kobiety, ženy, žena, ženske, naised, sievietes, moterys, kadın, женщины, θήλεις, "
    "여자, 여, 女性, 女"
)
BOTH_SEXES = vocabulary(
    "both sexes, both genders, both, all sexes, all genders, all persons, all people, persons, "
    "unisex, btsx, beide geschlechter, deux sexes, ambos sexos, ambos los sexos, ambo i sessi, "
    "båda könen, begge køn, begge kjønn, molemmat sukupuolet, оба пола, 男女計"
)
TOTAL = vocabulary(
    "total, totals, tot, subtotal, all, sum, overall, combined, insgesamt, gesamt*, zusammen, "
    "summe, alle, ensemble, tous, toutes, todos, todas, totale, totali, tutti, tutte, totaal, "
    "totalt, samtliga, summa, alla, i alt, hele landet, riket, whole country, koko maa, yhteensä, "
    "kaikki, alls, samtals, ogółem, celkem, skupaj, kokku, pavisam, iš viso, összesen, toplam, "
    "всего, σύνολο, 계, 합계, 총인구수, 전국, 総数, 合計, 總計, 总计, 合计"
)
UNKNOWN = vocabulary(
    "unknown, unk, not stated, ns, not specified, unspecified, not known, not reported, missing, "
    "undetermined, unbekannt*, ohne angabe, inconnu*, non déclaré*, indéterminé*, no consta, "
    "desconocid*, no especificad*, ignot*, sconosciut*, non indicat*, onbekend*, okänd*, "
    "uppgift saknas, uoplyst, ukendt, uoppgitt, ukjent, tuntematon, ótilgreint, na, nan, ignorad*, "
    "不詳"
)
DEATHS = vocabulary(
    "deaths, death, died, dead, deceased, dth, dths, gestorben*, sterbefäll*, todesfäll*, "
    "verstorben*, tote, décès, décédé*, defunciones, fallecid*, fallecimientos, muertes, decessi, "
    "morti, deceduti, overleden*, overlijden*, sterfgevallen, sterfte, döda, dödsfall, avlidna, "
    "døde, dødsfald, kuolleet, kuolleita, dánir, látnir, óbitos, zgony, 사망자*, 死亡数"
)
EXPOSURE = vocabulary(
    "exposure, exposures, exposed to risk, exposed, expo, expos, etr, person years, life years, "
    "pyrs, risk time, personenjahre, exposition*, exposición, expuestos, esposizione, esposti, "
    "blootstelling, risktid, risikotid"
)
POPULATION = vocabulary(
    "population, populations, pop, pops, popn, inhabitants, residents, lives, at risk, erp, "
    "bevölkerung*, wohnbevölkerung, einwohner*, bestand, habitants, effectif*, población, "
    "habitantes, popolazione, residenti, bevolking*, inwoners, folkmängd*, medelfolkmängd*, "
    "befolkning*, folketal*, middelfolketal*, folkemengde*, middelfolkemengde*, väestö, väkiluku, "
    "keskiväkiluku, mannfjöldi, meðalmannfjöldi, população, ludność, 人口"
)
RATE = vocabulary(
    "death rate*, mortality rate*, rate, rates, ratio, probabilit*, percent*, per cent, pct, %, ‰, "
    "per 1, per 10, per 100, per thousand, per mille, je 1, pour 1, por mil, por 1, life table*, "
    "life expectancy, expectation of life, survivors, mx, qx, nmx, nqx, proportion, a/e, ae, smr, "
    "sterbetafel*, sterbeziffer*, sterberate*, sterbewahrscheinlichkeit*, prozent, anteil, "
    "lebenserwartung, taux, quotient*, table de mortalité, espérance de vie, tasa, tasas, "
    "porcentaje, tasso, tassi, quozient*, sterftekans*, levensverwachting, dödstal, dödsrisk*, "
    "livslängdstabell*, procent, prosent, dødshyppighed*, dødssannsynlighet*, kuolemanvaara, taxa, "
    "taxas, 사망률, 死亡率"
)
NOT_A_COUNT = vocabulary(
    "expected, fitted, predicted, amount, amounts, median, mean age, average age, change, "
    "difference, lower, upper, standard error, confidence, density, births, erwartet*, attendus"
)
VALUE = vocabulary(
    "obs value, value, values, val, count, counts, number, numbers, no, nr, n, freq, frequency, "
    "wert, anzahl, valeur, nombre, valor, número, valore, osservazione, observation, waarde, "
    "aantal, hodnota, wartość, antal, antall, värde, verdi, indhold, arvo, lukumäärä, fjöldi, "
    "personen, personer, personnes, personas, people, persons, units, actual, observed"
)
THOUSANDS = re.compile(
    r"(?<![a-z])(thousands?|ths|tausend|tsd|milliers?|miles|migliaia|duizend\w*|tusental|tusen"
    r"|tusinde?r?|tuhatta)(?![a-z])|(\bin|\ben|\bx|\bi|\(|\*|^unit:?) ?1[ ,.']?000s?(?![\d,.]| \d)"
    r"|(?<!\d)'000|\(000'?s?\)|(?<![\d,.])000s|千人"
)

AGE_NAME = vocabulary(
    "age, ages, agegroup, agegrp, ageband, alter, altersjahr*, altersgruppe*, altersklasse*, "
    "lebensalter, âges, edad, edades, età, leeftijd*, lft, ålder, åldersgrupp*, alder, "
    "aldersgruppe*, alderstrin, ikä, ikäryhmä, aldur, idade, etária, wiek, věk, 연령*, 年齢"
)
YEAR_NAME = vocabulary(
    "year, years, yr, cy, period, periods, time, date, jahr, jahre, berichtsjahr, kalenderjahr, "
    "zeit, stichtag, datum, année, années, période, exercice, año, periodo, ejercicio, anno, "
    "jaar, perioden, år, tid, vuosi, ano, rok, 年次, 時間軸"
)
SEX_NAME = vocabulary(
    "sex, sexes, gender, geschlecht, sexe, sexo, género, sesso, genere, geslacht, kön, køn, kjønn, "
    "sukupuoli, kyn, płeć, pohlaví, 성별, 性別"
)
BIRTH_NAME = vocabulary(
    "cohort, birth, born, yob, geburtsjahr*, jahrgang, naissance, génération, nacimiento, "
    "generación, nascita, geboortejaar, födelseår, fødselsår, syntymävuosi"
)
REMARK_NAME = vocabulary(
    "note, notes, footnote*, flag, flags, obs status, conf status, symbol, comment*, remark*, "
    "terminated, decimals, updated, update, anmerkung*, bemerkung*, remarque*, notas"
)
CODE_NAME = vocabulary("id, code, codes, cd, cod, codice, código, kod, key, index, sort, order")
PLACE_NAME = vocabulary(
    "geo, geography, region*, area, country, countries, location, state, province*, provincia*, "
    "territor*, county, municipalit*, land, bundesland, kanton, canton, pays, país, regio, "
    "län, kommun*, fylke, område, alue, gemeinde, gemeente"
)
ALTERNATIVES_NAME = vocabulary(
    "unit, units, uom, measure*, indicator*, indic, statistic*, variable*, metric, series, "
    "element, item, contents, contentscode, variant, scenario, projection, version, estimate*, "
    "basis, source, record type, data type, reliability, definition, einheit, merkmal, "
    "indicateur, indicador, indicatore, onderwerp, tabellinnehåll, statistikkvariabel, tiedot"
)
SEASON_NAME = vocabulary("month, quarter, week, monat, quartal, mois, mes, mese, maand, kvartal")

_SEX_CODES = {
    **dict.fromkeys(("m", "h", "man", "mle", "masc"), "male"),
    **dict.fromkeys(("f", "w", "v", "k", "fem", "fmle"), "female"),
    **dict.fromkeys(("t", "b", "p", "mf", "m+f", "m/f", "person"), "total"),
}


def parse_sex(text: str) -> str | None:
    """ "male", "female" or "total" for a label that says so in a word or a letter."""
    folded = fold(text).removeprefix("sex ").strip(" .:*")
    male, female = MALE.search(folded), FEMALE.search(folded)
    if male and female:
        return "total"
    if male or female:
        return "male" if male else "female"
    if BOTH_SEXES.search(folded) or TOTAL.search(folded):
        return "total"
    return _SEX_CODES.get(folded)


def parse_sexes(labels: list[str]) -> list[str | None]:
    """The sexes of a column's distinct labels, where one letter's meaning depends on the others.

    M is a woman beside H, as in Spanish (hombre, mujer); 1 and 2 follow ISO 5218.
    """
    codes = [fold(label) for label in labels]
    special: dict[str, str] = {}
    if {"h", "m"} <= set(codes):
        special = {"m": "female"}
    elif {"m", "n"} <= set(codes):
        special = {"n": "female"}
    elif "2" in codes or set(codes) == {"1"}:
        special = {"1": "male", "2": "female"}
    return [special.get(code) or parse_sex(code) for code in codes]
