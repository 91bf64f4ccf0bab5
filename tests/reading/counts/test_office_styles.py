"""Made-up counts in the manner of many producers' exports. None has a branch of its own."""

from itertools import product

import pytest

from tests.reading.made_up import AGES, SEXES, YEARS, deaths, expected, lines, read, row, workbook

ALL = ("total", "male", "female")
STYLES = {}


def style(write):
    STYLES[write.__name__] = write
    return write


def by_year(age, sex, years=YEARS):
    return [deaths(age, year, sex) for year in years]


def all_ages(year, sex):
    return sum(deaths(age, year, sex) for age in AGES)


def worded(age, first, usual, last):
    return (first if age == 0 else last if age == AGES[-1] else usual).format(age)


@style
def eurostat_tsv():
    return lines(
        row("\t", "freq,unit,sex,age,geo\\TIME_PERIOD", "2017 ", (f"{y} " for y in YEARS)),
        (
            row("\t", f"A,NR,{s[0].upper()},{code},AT", ": ", (f"{n} p" for n in values))
            for s in SEXES
            for code, values in [
                ("TOTAL", [all_ages(y, s) for y in YEARS]),
                ("UNK", [0] * 4),
                ("Y77", []),
                *((worded(a, "Y_LT1", "Y{}", "Y_OPEN"), by_year(a, s)) for a in AGES),
            ]
        ),
    )


@style
def sdmx_csv():
    return lines(
        "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        (
            f"ESTAT:DEMO_MAGEC(1.0),12/03/24 23:00:00,A,NR,{s[0].upper()},"
            f"{worded(a, 'Y_LT1', 'Y{}', 'Y_GE{}')},BE,{y},{deaths(a, y, s)},{'p' * (y == 2021)}"
            for s, a, y in product(ALL, AGES, YEARS)
        ),
    )


@style
def sdmx_with_codes_and_labels():
    names = {"total": "3: Persons", "male": "1: Males", "female": "2: Females"}
    return lines(
        "DATAFLOW,MEASURE: Measure,SEX: Sex,AGE: Age,REGION: Region,FREQ: Frequency,"
        "TIME_PERIOD: Time Period,OBS_VALUE,UNIT_MEASURE: Unit of Measure,OBS_STATUS",
        (
            f"ABS:DEATHS(1.0.0),{what},{names[s]},"
            f"{worded(a, '0: 0', '{0}: {0}', 'A{0}99: {0} and over')},"
            f"{place},A: Annual,{y},{deaths(a, y, s) // part / per:g},NUM: Number,"
            for s, a, y in product(ALL, AGES, YEARS)
            for what, per in [("4: Deaths", 1), ("12: Age-specific death rate", 100)]
            for place, part in [
                ("1: New South Wales", 3),
                ("AUS: Australia", 1),
                ("2: Victoria", 4),
            ]
        ),
    )


@style
def eurostat_spreadsheet():
    return lines(
        "Data extracted on 01/01/2024 10:00:00 from [ESTAT]",
        "Dataset:;Deaths by age and sex [demo_magec]",
        "Last updated:;12/03/2023 23:00",
        "",
        "Time frequency;;Annual",
        "Unit of measure;;Number",
        "Sex;;Females",
        "",
        row(";", "TIME", (f"{y};" for y in YEARS)),
        "AGE (Labels)",
        (
            row(";", worded(a, "Less than 1 year", "{} years", "Open-ended age class"))
            + row("", (f";{n};{'p' * (n % 2)}" for n in by_year(a, "female")))
            for a in AGES
        ),
        "",
        "Special value",
        ":;not available",
    )


@style
def spanish_long():
    names = {"total": "Ambos sexos", "male": "Hombres", "female": "Mujeres"}
    return lines(
        "Total Nacional;Provincias;Sexo;Edad;Periodo;Total",
        (
            row(";", "Total Nacional", place, names[s])
            + f";{worded(a, 'Menores de 1 año', '{} años', '{} y más años')};{y};"
            + f"{deaths(a, y, s) // part:,}".replace(",", ".")
            for place, part in [("", 1), ("02 Albacete", 7), ("28 Madrid", 3)]
            for s, a, y in product(ALL, AGES, YEARS[::-1])
        ),
    )


@style
def spanish_indented():
    names = {"total": "Total", "male": "Hombres", "female": "Mujeres"}
    parts = ["Defunciones por edad y sexo", "Unidades: Defunciones", "", row(";", " ", YEARS)]
    for s in ALL:
        parts += [names[s], row(";", "    Todas las edades", (all_ages(y, s) for y in YEARS))]
        parts += [row(";", f"    De {a} a {a} años", by_year(a, s)) for a in AGES]
    return lines(parts, "", "Notas:", "Fuente:", "Instituto Nacional de Estadística")


@style
def french_with_birth_years():
    parts = []
    for y in YEARS:
        parts += [f"Décès par sexe et âge, année {y}", ""]
        parts += ["Année de naissance;Âge révolu;Ensemble;Hommes;Femmes"]
        parts += [
            row(";", y - a, worded(a, "0", "{}", "{} ou plus"))
            + row("", (f";{deaths(a, y, s):,}".replace(",", "\u202f") for s in ALL))
            for a in AGES
        ]
        parts += [row(";", "", "Total", (all_ages(y, s) for s in ALL)), "Champ : France.", ""]
    return lines(parts)


@style
def italian_with_bars():
    names = {"total": "9|totale", "male": "1|maschi", "female": "2|femmine"}
    return lines(
        "ITTER107|Territorio|TIPO_DATO15|Tipo dato|SEXISTAT1|Sesso|ETA1|Età|STATCIV2|Stato civile"
        "|TIME|Seleziona periodo|Value|Flag Codes|Flags",
        (
            f"IT|Italia|DEATH|morti|{names[s]}|"
            f"{worded(a, 'Y0|0 anni', 'Y{0}|{0} anni', 'Y_GE{0}|{0} anni e più')}|{status}|{y}|{y}|"
            f"{deaths(a, y, s) // part}||"
            for s, a, y in product(ALL, AGES, YEARS)
            for status, part in [("1|nubile/celibe", 2), ("99|totale", 1)]
        ),
    )


@style
def dutch_statline():
    names = {"total": "Totaal mannen en vrouwen", "male": "Mannen", "female": "Vrouwen"}
    return lines(
        '"Geslacht";"Leeftijd";"Perioden";"Overledenen (aantal)";'
        '"Overledenen, relatief (per 1 000)"',
        (
            f'"{names[s]}";"{worded(a, "0 jaar", f"{a} tot {a + 1} jaar", "{} jaar of ouder")}";'
            f'"{y}{"*" * (y == 2021)}";{deaths(a, y, s)};"{a},5"'
            for s, a, y in product(ALL, AGES, YEARS)
        ),
        '"Bron: CBS"',
    )


@style
def belgian_open_data():
    return lines(
        "CD_YEAR|CD_REGIO|CD_SEX|CD_AGE|MS_NUM_DEATH",
        (
            row("|", y, region, 1 + (s == "female"), a, n)
            for s, a, y in product(SEXES, AGES, YEARS)
            for region, n in [(2000, 90 + a), (3000, 41), (4000, deaths(a, y, s) - 131 - a)]
        ),
    )


@style
def norwegian_with_fused_headers():
    names = {"male": "1 Menn", "female": "2 Kvinner"}
    return lines(
        '"10325: Døde, etter kjønn, alder, statistikkvariabel og år"',
        "",
        row(";", "kjønn", "alder", (f"Døde {y}" for y in YEARS)),
        (
            row(";", names[s], worded(a, "000 0 år", "00{0} {0} år", "00{0}+ {0} år eller eldre"))
            + row(";", "", by_year(a, s))
            for s, a in product(SEXES, AGES)
        ),
    )


@style
def danish_staircase():
    parts = ['"Døde efter køn, alder og tid"', '"Enhed: antal"', row(";", " ", " ", YEARS)]
    for s, name in [("male", "Mænd"), ("female", "Kvinder")]:
        parts += [name, row(";", " ", "Alder i alt", (all_ages(y, s) for y in YEARS))]
        parts += [row(";", " ", f"{a} år", by_year(a, s)) for a in AGES]
    return lines(parts)


@style
def danish_without_header():
    names = {"male": "Mænd", "female": "Kvinder"}
    return lines(
        row(";", "Hele landet", names[s], f"{a} år", y, deaths(a, y, s))
        for s, a, y in product(SEXES, AGES, YEARS)
    )


@style
def swiss_cube():
    names = {"total": "Geschlecht - Total", "male": "Mann", "female": "Frau"}
    return lines(
        row(",", "Jahr,Kanton,Geschlecht,Alter - Total")
        + row(",", "", (worded(a, "0 Jahre", "{} Jahre", "{} Jahre und älter") for a in AGES)),
        (
            row(",", y, place, names[s], all_ages(y, s) // part)
            + row(",", "", (f"{deaths(a, y, s) // part:,}".replace(",", "'") for a in AGES))
            for y, s in product(YEARS, ALL)
            for place, part in [("Schweiz", 1), ("Zürich", 5), ("Bern / Berne", 7)]
        ),
    )


@style
def german_flat_file():
    names = {"male": "GESM;männlich", "female": "GESW;weiblich"}
    return lines(
        "Statistik_Code;Statistik_Label;Zeit_Code;Zeit_Label;Zeit;1_Merkmal_Code;1_Merkmal_Label;"
        "1_Auspraegung_Code;1_Auspraegung_Label;2_Merkmal_Code;2_Merkmal_Label;2_Auspraegung_Code;"
        "2_Auspraegung_Label;BEV002__Gestorbene__Anzahl;BEV002__Gestorbene__q",
        (
            f"12613;Statistik der Sterbefälle;JAHR;Jahr;{y};GES;Geschlecht;{names[s]};ALT013;"
            f"Altersjahre;ALT00{a};{worded(a, 'unter 1 Jahr', '{}-Jährige', '{} Jahre und mehr')};"
            f"{deaths(a, y, s)};e"
            for y, s, a in product(YEARS, SEXES, AGES)
        ),
    )


@style
def austrian_with_totals_on_headings():
    parts = ["Gestorbene nach Alter und Geschlecht", row(";", "Geschlecht, Alter", YEARS)]
    for s, name in [("total", "Insgesamt"), ("male", "Männer"), ("female", "Frauen")]:
        parts += [row(";", name, (all_ages(y, s) for y in YEARS))]
        parts += [row(";", f"{a} bis unter {a + 1} Jahre", by_year(a, s)) for a in AGES]
    return lines(parts, "Q: STATISTIK AUSTRIA. Erstellt am 01.07.2022.")


@style
def scottish_blocks_with_ages_across():
    parts = ["Table DT.03: Deaths, by sex and single year of age, 2018 to 2021", ""]
    for s, name in [("total", "Persons"), ("male", "Males"), ("female", "Females")]:
        parts += [name, ",,Age", row(",", "Year,All ages", AGES[:-1], "5+", "NS")]
        parts += [row(",", y, all_ages(y, s), (deaths(a, y, s) for a in AGES), "-") for y in YEARS]
        parts += [""]
    return lines(parts, "© Crown Copyright 2022")


@style
def irish_pxstat():
    names = {"total": "-,Both sexes", "male": "1,Male", "female": "2,Female"}
    return lines(
        "STATISTIC,Statistic Label,TLIST(A1),Year,C02199V02655,Sex,"
        "C02076V03371,Age at Death,UNIT,VALUE",
        (
            f"VSA35,Revised Deaths Occurring,{y},{y},{names[s]},{200 + 7 * a},"
            f"{worded(a, 'Under 1 year', '{} years', '{} years and over')},Number,{deaths(a, y, s)}"
            for y, s, a in product(YEARS, ALL, AGES)
        ),
    )


@style
def nomis_blocks():
    parts = []
    for s in ALL:
        parts += ['"Mortality statistics - underlying cause, sex and age"']
        parts += ['"ONS Crown Copyright Reserved [from Nomis on 1 January 2024]"', ""]
        parts += ['"Area Name  :","England and Wales"', f'"Gender     :","{s.title()}"']
        parts += ['"measure    :","Deaths"', "", row(",", '"Age"', YEARS), ""]
        parts += [
            row(",", worded(a, "Aged under 1", "Age {}", "Aged {}+"), by_year(a, s)) for a in AGES
        ]
        parts += ["", '"Figures for 2021 may be revised."', ""]
    return lines(parts)


@style
def un_prospects_long():
    return lines(
        "SortOrder,LocID,Notes,ISO3_code,LocTypeName,Location,VarID,Variant,Time,MidPeriod,AgeGrp,"
        "AgeGrpStart,AgeGrpSpan,DeathMale,DeathFemale,DeathTotal",
        (
            row(",", "171,208,,DNK,Country/Area,Denmark,2,Medium", y, y + 0.5)
            + row(",", "", worded(a, "0", "{}", "{}+"), a, 1 if a < 5 else -1)
            + row(",", "", (deaths(a, y, s) for s in ("male", "female", "total")))
            for y, a in product(YEARS, AGES)
        ),
    )


@style
def un_prospects_wide():
    return lines(
        ",,United Nations\n,,Population Division\n",
        "File MORT/01-3: Female deaths by single age, region and country, annually for 1950-2100",
        "© July 2022 by United Nations\n",
        ",,,,,,Female deaths by single age",
        row(",", 'Index,Variant,"Region, subregion, country or area *",Notes,Location code,Year')
        + row(",", "", AGES[:-1], "5+"),
        (
            row(",", y - 900, "Estimates,Denmark,,208", y, (deaths(a, y, "female") for a in AGES))
            for y in YEARS
        ),
    )


@style
def undata():
    return lines(
        "Country or Area,Year,Area,Sex,Age,Record Type,Reliability,Source Year,"
        "Value,Value Footnotes",
        (
            f'Chile,{y},{area},{s.title()},{age},Data tabulated by year of occurrence,"Final figure'
            f', complete",{y + 2},{n // part},{"1" * (y == 2020)}'
            for y, s in product(YEARS[::-1], SEXES)
            for area, part in [("Total", 1), ("Urban", 2)]
            for age, n in [
                *((worded(a, "0", "{}", "{} +"), deaths(a, y, s)) for a in AGES),
                ("1 - 4", sum(deaths(a, y, s) for a in range(1, 5))),
                ("Unknown", 3),
            ]
        ),
        "\nfootnoteSeqID,Footnote\n1,Data refer to 2020 registrations.",
    )


@style
def who_portal():
    return lines(
        "Region Code,Country Name,Year,Sex,Age group code,Age Group,Number,"
        "Percentage of cause-specific deaths out of total deaths,Death rate per 100 000 population",
        (
            f"EU,Malta,{y},{s.title().replace('Total', 'All')},"
            f"{worded(a, 'Age00,[0]', 'Age0{0},[{0}]', 'Age0{0}_over,[{0}+]')},"
            f"{deaths(a, y, s)}.00000000,100.0,{a + 1}.234,"
            for y, s, a in product(YEARS, ALL, AGES)
        ),
    )


@style
def canadian_with_rates():
    return lines(
        "REF_DATE,GEO,Age at time of death,Sex,Characteristics,UOM,SCALAR_FACTOR,VECTOR,VALUE",
        (
            f'{y},"{place}, place of residence","Age at time of death, {age}",{s}s,"{what}",'
            f"Number,units,v{part}{per}{len(age)}{n % 2},{n // part / per:g}"
            for y, s in product(YEARS, SEXES)
            for place, part in [("Canada", 1), ("Ontario", 3)]
            for what, per in [("Number of deaths", 1), ("Mortality rate per 1,000 population", 10)]
            for age, n in [
                ("all ages", all_ages(y, s)),
                *(
                    (worded(a, "under 1 year", "{} years", "{} years and over"), deaths(a, y, s))
                    for a in AGES
                ),
                ("not stated", 0),
            ]
        ),
    )


@style
def australian_time_series():
    series = list(product(SEXES, AGES))
    about = {"Unit": "Persons", "Frequency": "Annual", "Collection Month": 6}
    about |= {"Series Start": "Jun-2018", "Series End": "Jun-2021", "No. Obs": 4}
    return lines(
        row(
            ",",
            "",
            (f"Deaths ;  {s} ;  {worded(a, '0', '{}', '{} and over')} ;" for s, a in series),
        ),
        (row(",", name, [value] * len(series)) for name, value in about.items()),
        row(",", "Series ID", (f"A21589{at}W" for at in range(len(series)))),
        (row(",", f"Jun-{y}", (deaths(a, y, s) for s, a in series)) for y in YEARS),
    )


@style
def british_workbook():
    def sheet(title, sex):
        notes = [[title], ["This worksheet contains one table."], ["Source: made up"]]
        rows = ([worded(a, "<1", "{}", "{}+"), *by_year(a, sex, YEARS[::-1])] for a in AGES)
        return [*notes, ["Age", *(f"{y}\n[note 1]" for y in YEARS[::-1])], *rows]

    return workbook(
        {
            "Cover": [["Deaths registered in 2021"], ["Published", 2022]],
            "Notes": [["Note number", "Note text"], [1, "Males and females."], [2, "Late ones."]],
            "1": [["Deaths"], ["Year", "Males", "Females"], *([y, 9000, 8000] for y in YEARS)],
            "4": sheet("Table 4: Deaths by single year of age, males, 2018 to 2021", "male"),
            "5": sheet("Table 5: Deaths by single year of age, females, 2018 to 2021", "female"),
        }
    )


@style
def austrian_open_data():
    return (
        lines(
            "C-BERJ-0;C-C11-0;C-GALTEJ112-0;F-ANZ",
            (
                f"BERJ-{y};C11-{1 + (s == 'female')};ALTER-{a};{deaths(a, y, s)}"
                for y, s, a in product(YEARS, SEXES, AGES)
            ),
        )
        .replace("C11-1", "männlich <1>")
        .replace("C11-2", "weiblich <2>")
    )


@style
def japanese():
    names = {"total": "総数", "male": "男", "female": "女"}
    return lines(
        "表章項目,性別,年齢(各歳),時間軸(年次),unit,value",
        (
            f"死亡数,{names[s]},{worded(a, '0歳', '{}歳', '{}歳以上')},{y}年,人,{deaths(a, y, s)}"
            for y, s, a in product(YEARS, ALL, AGES)
        ),
    ).encode("cp932")


@style
def wonder_with_subtotals():
    parts = ["Notes\tSex\tSex Code\tYear\tYear Code\tAges\tAges Code\tDeaths\t% of Total Deaths"]
    for s, y in product(SEXES, YEARS):
        start = row("\t", s.title(), s[0].upper(), f"{y} (provisional)", y)
        parts += [
            row("\t", "", start, worded(a, "< 1 year", "{} years", "{}+ years"), a)
            + f"\t{deaths(a, y, s)}\t1.2%"
            for a in AGES
        ]
        parts += [row("\t", "", start, "Not Stated", "NS", "Suppressed", "Suppressed")]
        parts += [row("\t", "Total", start, "", "", all_ages(y, s), "12.5%")]
    return lines(parts, "Total\t\t\t\t\t\t\t99999\t100%", '"---"', '"Dataset: Provisional"')


@style
def finnish():
    names = {"total": "Yhteensä", "male": "Miehet", "female": "Naiset"}
    return lines(
        row(";", "Ikä", (f"{y} {names[s]} Kuolleet" for y, s in product(YEARS, ALL))),
        (
            row(
                ";", worded(a, "0", "{}", "{} -"), (deaths(a, y, s) for y, s in product(YEARS, ALL))
            )
            for a in AGES
        ),
    )


@pytest.mark.parametrize("name", STYLES)
def test_style(name):
    assert read(STYLES[name](), sex="female") == expected()
