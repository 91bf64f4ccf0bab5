"""Populations from registers and estimates. Each docstring says where the layout was seen."""

from itertools import product

from tests.reading.counts.likenesses.likeness import (
    AREAS,
    EVERY_AGE,
    FIVES,
    MF,
    SINGLE,
    TMF,
    bands,
    label,
    likeness,
    lived,
)
from tests.reading.made_up import lines, row, workbook
from tests.reading.people import YEARS

TENS = bands(*range(0, 90, 10))


@likeness("POSAS_2020_it_Comuni.csv", lived, SINGLE)
def istat_by_marital_status():
    """Italy's office: title, header and rows in tests on GitHub. Age 999 is the total."""

    def statuses(band, sex, area):
        ages = range(band[0], min(band[1], 91))
        whole = lived(band, 2020, sex, area)
        wed = sum(lived((a, a + 1), 2020, sex, area) * min(a, 60) // 90 for a in ages if a > 17)
        return whole - wed - wed // 9, wed, wed // 9, whole

    towns = ('"028001";"Abano Terme"', '"028002";"Agna"', '"028003";"Albignasego"')
    return lines(
        '"Popolazione residente per età, sesso e stato civile al 1° gennaio 2020"',
        "Codice comune;Comune;Età;Celibi;Coniugati;Vedovi;Totale maschi;"
        "Nubili;Coniugate;Vedove;Totale femmine;Totale",
        (
            row(";", towns[area], age, *(statuses(b, s, area) for s in MF), lived(b, area=area))
            for area in AREAS
            for age, b in [*((b[0], b) for b in SINGLE), (999, EVERY_AGE)]
        ),
    )


@likeness("PopolazioneEta-Territorio-Comuni.csv", lived, SINGLE, YEARS)
def istat_between_censuses():
    """Its reconstruction, by the rows in a test on GitHub. Foreigners are among all residents."""
    places = [("084001;Alfa", 0), ("084002;Beta", 1), ("084003;Gamma", 2), (";Totale", None)]
    rows = ['"Ricostruzione della popolazione intercensuaria - Popolazione al 1° gennaio per età"']
    for (who, share), y in product(
        [("Tutte le cittadinanze", 1), ("Cittadinanza straniera", 9)], YEARS
    ):
        rows.append(f'"{who} - Anno: {y} - Provincia: Prova"')
        for word, s in zip(("Totale", "Maschi", "Femmine"), TMF, strict=True):
            rows += [
                row(";", "Territorio/Età;", (b[0] for b in SINGLE)),
                f"Codice comune;Comune;{word}",
            ]
            rows += [row(";", p, (lived(b, y, s, a) // share for b in SINGLE)) for p, a in places]
        rows.append("")
    return lines(rows)


@likeness("mid-year-pop-est.csv", lived, SINGLE, YEARS)
def ons_population():
    """The British office's v4 layout, in a test on GitHub: a code beside each label."""
    places = [("E92000001,ENGLAND", None), ("E08000035,Leeds", 0), ("E06000014,York", 1)]
    ages = [("total,Total", EVERY_AGE), *((f"{label(b)},{label(b)}", b) for b in SINGLE)]
    sexes = zip(("all,All", "male,Male", "female,Female"), TMF, strict=True)
    return lines(
        "v4_0,calendar-years,Time,administrative-geography,Geography,sex,Sex,single-year-of-age,Age",
        (
            row(",", lived(b, y, s, area), y, y, place, sex, age)
            for y, (place, area), (sex, s), (age, b) in product(YEARS, places, sexes, ages)
        ),
    )


@likeness(
    "sc-est2020-agesex-civ.csv",
    lived,
    SINGLE,
    YEARS,
    asks="estbase",
    answer={"members": {"header": "popest civ"}},
)
def us_state_estimates():
    """Header and rows in tests on GitHub. Sex 0 is both, and a base stands beside the estimates."""
    places = [("010,0,0,00,United States", None), ("040,3,6,01,Alabama", 0)]
    places += [("040,4,9,02,Alaska", 1), ("040,4,8,04,Arizona", 2)]
    ages = [*((b[0], b) for b in SINGLE), (999, EVERY_AGE)]
    return lines(
        row(
            ",",
            "SUMLEV,REGION,DIVISION,STATE,NAME,SEX,AGE,ESTBASE2018_CIV",
            (f"POPEST{y}_CIV" for y in YEARS),
        ),
        (
            row(
                ",",
                place,
                code,
                age,
                lived(b, 2017, s, area),
                (lived(b, y, s, area) for y in YEARS),
            )
            for (place, area), (code, s), (age, b) in product(places, enumerate(TMF), ages)
        ),
    )


@likeness("DCD-area-sexo-edad-proyepoblacion-dep.xlsx", lived, SINGLE, YEARS)
def dane_colombia():
    """Columns described in projects on GitHub. The totals of each sex come last."""
    sexes = list(zip(("Hombres", "Mujeres", "Total"), (*MF, "total"), strict=True))
    head = [f"{word}_{b[0]}" for word, _ in sexes for b in SINGLE]
    rows = [
        *[[]] * 6,
        ["Proyecciones de población departamental por área, sexo y edad. Periodo 2018-2020"],
        *[[]] * 4,
        ["DP", "DPNOM", "AÑO", "ÁREA GEOGRÁFICA", *head, "Total Hombres", "Total Mujeres", "Total"],
    ]
    for area, y in product(AREAS, YEARS):
        whole = [lived(b, y, s, area) for _, s in sexes for b in SINGLE]
        whole += [lived(EVERY_AGE, y, s, area) for _, s in sexes]
        rural = [n // (3 + area) for n in whole]
        town = [a - b for a, b in zip(whole, rural, strict=True)]
        stub = [("05", "08", "11")[area], ("Antioquia", "Atlántico", "Bogotá, D.C.")[area], y]
        kinds = {
            "Cabecera Municipal": town,
            "Centros Poblados y Rural Disperso": rural,
            "Total": whole,
        }
        rows += [[*stub, kind, *figures] for kind, figures in kinds.items()]
    return workbook({"Departamental": rows})


@likeness("hb2019_pop_est_14102021.csv", lived, SINGLE, YEARS)
def public_health_scotland():
    """The columns, in its own scripts on GitHub. Areas have codes alone, and d marks a sum."""
    places = [("S92000003,d", None), *((f"S0800001{5 + area},", area) for area in AREAS)]
    sexes = zip(("All,d", "Male,", "Female,"), TMF, strict=True)
    return lines(
        row(
            ",",
            "Year,HB,HBQF,Sex,SexQF,AllAges",
            (label(b, last="Age{}plus", single="Age{}") for b in SINGLE),
        ),
        (
            row(",", y, place, sex, (lived(b, y, s, area) for b in [EVERY_AGE, *SINGLE]))
            for y, (place, area), (sex, s) in product(YEARS, places, sexes)
        ),
    )


@likeness("HNP_StatsData.csv", lived, FIVES, YEARS)
def world_bank():
    """Names and codes of its series, in programs on GitHub. A share follows each count."""
    rows = []
    for b, s in product(FIVES, MF[::-1]):
        name = f"Population ages {label(b, '{:02}-{:02}', '{} and above')}, {s}"
        code = f"SP.POP.{label(b, '{:02}{:02}', '{}UP')}.{s[:2].upper()}"
        shares = (100 * lived(b, y, s) / lived(EVERY_AGE, y, s) for y in YEARS)
        rows.append(row(",", "Freedonia,FRE", f'"{name}"', code, (lived(b, y, s) for y in YEARS)))
        rows.append(
            row(",", "Freedonia,FRE", f'"{name} (% of {s} population)"', f"{code}.5Y", shares)
        )
    return lines(row(",", "Country Name,Country Code,Indicator Name,Indicator Code", YEARS), rows)


@likeness("pop-sexe-age-quinquennal.csv", lived, FIVES, asks="no ages")
def insee_communes():
    """France's office: the columns, in many programs on GitHub. Bands are numbered from 01."""
    names = (f"ageq_rec{at:02}s{s}rpop2020" for at in range(1, len(FIVES) + 1) for s in (1, 2))
    return lines(
        row(";", "RR;DR;CR;STABLE;DR21;LIBELLE", names),
        (
            row(
                ";",
                f"84;01;00{area + 1};1;01",
                town,
                (lived(b, 2020, s, area) for b in FIVES for s in MF),
            )
            for area, town in enumerate(("Ambérieu", "Ambléon", "Ambronay"))
        ),
    )


@likeness("201812_202012_연령별인구현황_연간.csv", lived, TENS, YEARS)
def korean_residents():
    """The interior ministry's yearly file: the columns, in a program on GitHub."""
    ages = [("총인구수", EVERY_AGE), ("연령구간인구수", EVERY_AGE)]
    ages += [(label(b, "{}~{}세", "{}세 이상"), b) for b in TENS]
    cells = list(product(YEARS, zip("계남여", TMF, strict=True), ages))
    places = [("전국  (0000000000)", None), ("서울특별시  (1100000000)", 0)]
    places += [("부산광역시  (2600000000)", 1), ("대구광역시  (2700000000)", 2)]
    return lines(
        row(",", "행정구역", (f"{y}년_{word}_{age}" for y, (word, _), (age, _) in cells)),
        (
            row(",", name, (f'"{lived(b, y, s, area):,}"' for y, (_, s), (_, b) in cells))
            for name, area in places
        ),
    ).encode("cp949")


@likeness("LUDN_2137_CREL_20210901.csv", lived, FIVES, YEARS)
def polish_local_data_bank():
    """The columns of its relational export, in a project's notes on GitHub."""
    places = [("0000000;POLSKA", None), ("0200000;DOLNOŚLĄSKIE", 0), ("0600000;LUBELSKIE", 1)]
    ages = [("ogółem", EVERY_AGE), *((label(b, last="{} i więcej"), b) for b in FIVES)]
    ages += [("70 i więcej", (70, 999)), ("0-14", (0, 15))]
    sexes = zip(("ogółem", "mężczyźni", "kobiety"), TMF, strict=True)
    return lines(
        "Kod;Nazwa;Wiek;Płeć;Rok;Wartosc;Jednostka miary;Atrybut;",
        (
            row(";", place, age, sex, y, lived(b, y, s, area), "osoba; ;")
            for (place, area), (age, b), (sex, s), y in product(places, ages, sexes, YEARS)
        ),
    )
