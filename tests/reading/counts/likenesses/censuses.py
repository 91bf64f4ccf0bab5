"""Census tables made to be printed. Each docstring says where the layout was seen."""

from tests.reading.counts.likenesses.likeness import (
    ABRIDGED,
    AREAS,
    EVERY_AGE,
    FIVES,
    MF,
    SINGLE,
    TMF,
    label,
    likeness,
    lived,
)
from tests.reading.made_up import lines, row, workbook
from tests.reading.people import YEARS


def by_sex(band, area=None, sexes=TMF):
    return [lived(band, 2020, sex, area) for sex in sexes]


def by_residence(band):
    rural = by_sex(band, 0)
    return [*by_sex(band), *rural, *(a - b for a, b in zip(by_sex(band), rural, strict=True))]


@likeness("DDW-2700C-13.xlsx", lived, SINGLE, undated=True)
def census_of_india():
    """Table C-13, as a notebook of cni-iisc/epidemic-simulator prints it."""
    stub = ["C3713", "27", "000", "State - FREEDONIA (27)"]
    ages = [("All ages", EVERY_AGE), *((b[0] if b[0] < 90 else "90+", b) for b in SINGLE)]
    rows = [
        ["", "", "", "", "C-13 SINGLE YEAR AGE RETURNS BY RESIDENCE AND SEX"],
        ["Table", "State", "Distt.", "Area Name", "Age", "Total", "", "", "Rural", "", "", "Urban"],
        ["Name", "Code", "Code", "", "", *["Persons", "Males", "Females"] * 3],
        [],
        ["", "", "", "", *range(1, 11)],
        [],
        *([*stub, age, *by_residence(band)] for age, band in ages),
        [*stub, "Age not stated", *[0] * 9],
    ]
    return workbook({"C-13": rows})


@likeness("estructura_poblacional.xlsx", lived, FIVES)
def inec_ecuador():
    """Sheet 2.1, by the rows in advaitsridhar/DemographicMap's tests."""
    places = [("Total Azuay", "Total Azuay", None)]
    for area, canton in enumerate(("Cuenca", "Girón", "Gualaceo")):
        places += [(canton, f"Total {canton}", area), (canton, canton, area)]
    rows = [
        [
            "",
            "Tabla 2.1 Población por sexo al nacer, según provincia, cantón, parroquia y grupos "
            "de edad. Censo 2020",
        ],
        [],
        [
            "",
            "Provincia, cantón, parroquia y grupos de edad",
            "",
            "",
            "",
            "Número total de personas",
            "Sexo al nacer",
        ],
        ["", "", "", "", "", "", "Hombres", "Mujeres"],
    ]
    for canton, parish, area in places:
        ages = [
            (f"Total {parish.removeprefix('Total ')}", EVERY_AGE),
            *((label(b, "De {}-{}", "{} o más"), b) for b in FIVES),
        ]
        rows += [["", "Azuay", canton, parish, age, *by_sex(band, area)] for age, band in ages]
    return workbook({"2.1": rows})


@likeness("volume_2a.txt", lived, SINGLE)
def nbs_tanzania():
    """Text copied from a report, by the lines in advaitsridhar/DemographicMap's tests."""

    def table(number, name, area):
        yield f"Table 02. {number}: {name}: Population Distribution by Age and Sex, 2020 PHC"
        yield "Age Total Male Female"
        for text, band in [*((label(b), b) for b in SINGLE), ("Total", EVERY_AGE)]:
            yield row(" ", text, (f"{n:,}" for n in by_sex(band, area)))

    councils = [f"{name} District Council" for name in ("Kilwa", "Mtama", "Liwale")]
    return lines(table(1, "Lindi Region", None), *(table(a + 2, councils[a], a) for a in AREAS))


@likeness("st-est00int-02-01.xlsx", lived, FIVES, YEARS)
def us_intercensal_estimates():
    """As a notebook of 08Aristodemus24/chronic-disease-analyses prints it. The digit after a
    year is a footnote's; below the bands stand wider ones and the median."""
    rows = [
        ["table with row headers in column A and column headers in rows 3 through 4"],
        [
            "Table 2. Intercensal Estimates of the Resident Population by Sex and Age for "
            "Freedonia: April 1, 2018 to July 1, 2020"
        ],
        [
            "Sex and Age",
            "April 1, 20181",
            "Intercensal Estimates (as of July 1)",
            "",
            "April 1, 20202",
            "July 1, 20203",
        ],
        ["", "", 2018, 2019],
    ]

    def line(text, band, sex):
        first, second, last = (lived(band, year, sex) for year in YEARS)
        return [text, first - band[0] - 9, first, second, last - band[0] - 7, last]

    for word, sex in zip(("BOTH SEXES", "MALE", "FEMALE"), TMF, strict=True):
        rows.append(line(word, EVERY_AGE, sex))
        words = ".{} to {} years", ".{} years and over", "", ".Under 5 years"
        rows += [line(label(band, *words), band, sex) for band in FIVES]
        rows.append([])
        wider = {
            ".Under 18 years": (0, 18),
            ".5 to 13 years": (5, 14),
            ".18 to 64 years": (18, 65),
            ".65 years and over": (65, 999),
            ".16 years and over": (16, 999),
        }
        rows += [line(text, band, sex) for text, band in wider.items()]
        rows += [[], [".Median age (years)", 35.8, 35.9, 36.1, 36.3, 36.4]]
    return workbook({"ST-EST00INT-02-01": [*rows, ["1 The April 1 figure is a base."]]})


@likeness("A0105.xlsx", lived, ABRIDGED, undated=True)
def china_census_yearbook():
    """Table 1-5, by the rows in advaitsridhar/DemographicMap's tests. Labels are spaced out."""
    heads = ["合 计", *(label(b, "{}-{}岁", "{}岁及以上", "{}岁") for b in ABRIDGED)]
    rows = [
        ["1-5 各地区分年龄、性别的人口"],
        [],
        ["", "单位：人"],
        ["地 区", *(cell for head in heads for cell in (head, "", ""))],
        ["", *["合计", "男", "女"] * len(heads)],
        [],
    ]
    for name, area in [("全 国", None), ("北 京", 0), ("天 津", 1), ("内 蒙 古", 2)]:
        rows += [[name, *(n for band in [EVERY_AGE, *ABRIDGED] for n in by_sex(band, area))], []]
    return workbook({"A0105": rows})


@likeness("c2020_cordoba_est_c4_6.xlsx", lived, SINGLE)
def indec_argentina():
    """Table 4, by the rows in advaitsridhar/DemographicMap's tests: each band, then its ages."""

    def line(text, band):
        male, female = by_sex(band, sexes=MF)
        return [text, male + female, female, male, round(100 * female / male)]

    rows = [
        ["Censo Nacional de Población, Hogares y Viviendas 2020"],
        [
            "Cuadro 4.6. Provincia de Córdoba. Total de población, por sexo registrado al nacer "
            "e índice de feminidad, según edad. Año 2020"
        ],
        ["Edad", "Total de población", "Sexo registrado al nacer", "", "Índice de feminidad"],
        ["", "", "Mujer / Femenino", "Varón / Masculino"],
        line("Total", EVERY_AGE),
    ]
    for lower in range(0, 90, 5):
        rows.append(line(f"{lower}-{lower + 4}", (lower, lower + 5)))
        rows += [line(band[0], band) for band in SINGLE[lower : lower + 5]]
    return workbook({"Cuadro 4.6": [*rows, line("90 y más", SINGLE[-1]), ["Fuente: made up."]]})
