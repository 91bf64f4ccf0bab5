"""Flat files of open data. Each docstring says where the layout was seen."""

from itertools import product

from tests.reading.counts.likenesses.likeness import (
    ABRIDGED,
    AREAS,
    EVERY_AGE,
    FIVES,
    MF,
    SINGLE,
    TMF,
    bands,
    died,
    label,
    likeness,
    lived,
)
from tests.reading.made_up import lines, row
from tests.reading.people import YEARS

WHO_AGES = bands(0, 1, 2, 3, 4, *range(5, 90, 5))
TABNET_AGES = bands(0, 1, 5, 10, 15, *range(20, 90, 10))
TENS = bands(*range(0, 90, 10))
ACS_AGES = bands(0, 5, 10, 15, 18, 20, 21, 22, *range(25, 61, 5), 62, 65, 67, 70, 75, 80, 85)
PACK_AGES = bands(0, 5, 15, 20, *range(25, 90, 10))


@likeness("Morticd10_part5", died, WHO_AGES, YEARS, asks="codes and not ages")
def who_mortality_database():
    """The header, quoted in several programs on GitHub. Deaths1 is all ages, Deaths2 is age 0."""
    head = "Country,Admin1,SubDiv,Year,List,Cause,Sex,Frmat,IM_Frmat"
    return lines(
        row(
            ",", head, (f"Deaths{n}" for n in range(1, 27)), (f"IM_Deaths{n}" for n in range(1, 5))
        ),
        (
            row(",", 4999, "", "", y, 104, cause, code, "01", "08")
            + row(",", "", (died(b, y, s, area) for b in [EVERY_AGE, *WHO_AGES]), "", "", 0)
            + row(",", "", died((0, 1), y, s, area), "", "", "")
            for y, (cause, area), (code, s) in product(
                YEARS, [("AAA", None), ("C349", 0), ("I219", 1), ("J189", 2)], enumerate(MF, 1)
            )
        ),
    )


@likeness("A1732.csv", died, TABNET_AGES)
def datasus_tabnet():
    """Brazil's health ministry: the rows in a test of a TabNet parser on GitHub."""
    words = {"usual": "{} a {} anos", "last": "{} anos e mais", "first": "Menor 1 ano"}
    rows = [(label(band, **words), band) for band in TABNET_AGES]

    def line(text, band):
        male, female = (died(band, 2020, s) for s in MF)
        return row(";", f'"{text}"', male, female, "-", male + female)

    return lines(
        " Mortalidade - Brasil",
        "Óbitos p/Residênc por Faixa Etária e Sexo",
        "Período:2020",
        '"Faixa Etária";"Masc";"Fem";"Ign";"Total"',
        (line(*each) for each in rows),
        '"Idade ignorada";-;-;-;-',
        line("Total", EVERY_AGE),
        " Fonte: made up",
    ).encode("latin-1")


@likeness("pob_mit_proyecciones.csv", lived, SINGLE, YEARS)
def conapo():
    """Mexico's population council: the header, quoted in a project's notes on GitHub."""
    places = [("República Mexicana", None), ("Aguascalientes", 0), ("Colima", 1), ("Sonora", 2)]
    cells = product(enumerate(places), YEARS, SINGLE, zip(("Hombres", "Mujeres"), MF, strict=True))
    return lines(
        "RENGLON,AÑO,ENTIDAD,CVE_GEO,EDAD,SEXO,POBLACION",
        (
            row(",", at, y, name, code, b[0], word, lived(b, y, s, area))
            for at, ((code, (name, area)), y, b, (word, s)) in enumerate(cells, 1)
        ),
    ).encode("latin-1")


@likeness("population_malaysia.csv", lived, FIVES, YEARS)
def opendosm():
    """Malaysia's office: rows in tests on GitHub. Its unit, thousands, is not in the file."""
    groups = [("overall", None), ("bumi", 0), ("chinese", 1), ("other", 2)]
    return lines(
        "date,sex,age,ethnicity,population",
        (
            row(",", f"{y}-01-01", s.replace("total", "both"), age, name, lived(b, y, s, area))
            for y, s, (age, b), (name, area) in product(
                YEARS, TMF, [("overall", EVERY_AGE), *((label(b), b) for b in FIVES)], groups
            )
        ),
    )


@likeness("IHME-GBD_2021_DATA-1a2b3c4d-1.csv", died, FIVES, YEARS)
def ihme():
    """The Global Burden of Disease results tool: rows in tests on GitHub."""
    ages = [
        (at, label(b, "{}-{} years", "{}+ years", first="<5 years"), b)
        for at, b in enumerate(FIVES, 4)
    ]
    sexes = [(1, "Male", "male"), (2, "Female", "female"), (3, "Both", "total")]
    rows = []
    for (age_id, age, b), (sex_id, sex, s), y in product(
        [*ages, (22, "All ages", EVERY_AGE)], sexes, YEARS
    ):
        n = died(b, y, s)
        for metric, v in [("1,Number", n), ("2,Percent", 1), ("3,Rate", 1e5 * n / lived(b, y, s))]:
            stub = "1,Deaths,61,Freedonia", sex_id, sex, age_id, age, "294,All causes", metric, y
            rows.append(row(",", *stub, float(v), v * 1.07, v * 0.94))
    return lines(
        "measure_id,measure_name,location_id,location_name,sex_id,sex_name,age_id,age_name,"
        "cause_id,cause_name,metric_id,metric_name,year,val,upper,lower",
        rows,
    )


@likeness("130142-21data.csv", lived, FIVES, YEARS)
def czso_open_data():
    """The Czech office: the header and rows in two programs on GitHub. A total has no label."""
    places = [
        (97, 19, "Česká republika", None),
        *((100, 3018 + 8 * a, f"Kraj {'ABC'[a]}", a) for a in AREAS),
    ]
    sexes = [("", "", "", "total"), (102, 1, "muž", "male"), (102, 2, "žena", "female")]
    rows = []
    for y, place, sex, b in product(YEARS, places, sexes, [EVERY_AGE, *FIVES]):
        age, text = (
            (7700, f"4000{b[0]:02}6100{min(b[1], 99):02}000"),
            f"{b[0]} až {b[1]} (více nebo rovno {b[0]} a méně než {b[1]})",
        )
        if b[1] > 100:
            text = f"Od {b[0]} (více nebo rovno {b[0]})"
        if b == EVERY_AGE:
            age, text = ("", ""), ""
        figure = 800_000_000 + 37 * len(rows), lived(b, y, sex[3], place[3]), 2406
        rows.append(row(",", figure, sex[:2], age, place[:2], f"{y}-12-31", sex[2], text, place[2]))
    return lines(
        "idhod,hodnota,stapro_kod,pohlavi_cis,pohlavi_kod,vek_cis,vek_kod,vuzemi_cis,vuzemi_kod,"
        "casref_do,pohlavi_txt,vek_txt,vuzemi_txt",
        rows,
    )


@likeness("BEV390OD3903.csv", lived, SINGLE, YEARS)
def city_of_zurich():
    """Rows in tests on GitHub: one age in four widths, each with its code."""
    rows = []
    for y, b, (code, s), area in product(YEARS, SINGLE, enumerate(MF, 1), AREAS):
        a, n = b[0], lived(b, y, s, area)
        wider = [(a // w * w, f"{a // w * w}-{a // w * w + w - 1}") for w in (5, 10, 20)]
        sex = code, ("männlich", "weiblich")[code - 1], "MW"[code - 1]
        place = 1, "Kreis 1", 11 + area, f"01{area + 1}", ("Rathaus", "Lindenhof", "City")[area]
        for origin, part in [
            ("1,1,Schweizer*in", n - n // (3 + a % 4)),
            ("2,2,Ausländer*in", n // (3 + a % 4)),
        ]:
            rows.append(row(",", y, a, a, a // 5 + 1, *wider, sex, place, origin, part))
    return lines(
        "StichtagDatJahr,AlterVSort,AlterVCd,AlterV05Sort,AlterV05Cd,AlterV05Kurz,AlterV10Cd,"
        "AlterV10Kurz,AlterV20Cd,AlterV20Kurz,SexCd,SexLang,SexKurz,KreisCd,KreisLang,QuarSort,"
        "QuarCd,QuarLang,HerkunftSort,HerkunftCd,HerkunftLang,AnzBestWir",
        rows,
    )


@likeness("respopagesextod2011to2020.csv", lived, FIVES, YEARS)
def singstat():
    """Singapore's office: the header, quoted in a project's notes on GitHub."""
    zones = ["Ang Mo Kio,Cheng San", "Ang Mo Kio,Townsville", "Bedok,Frankel"]
    rows = []
    for y, area, b, s in product(YEARS, AREAS, FIVES, MF):
        n, age = lived(b, y, s, area), label(b, "{}_to_{}", "{}_and_over")
        flats = n // (2 + b[0] % 3)
        for kind, part in [
            ("HDB 3-Room Flats", flats),
            ("Landed Properties", n - flats),
            ("Others", 0),
        ]:
            rows.append(row(",", zones[area], age, f"{s.title()}s", kind, part, y))
    return lines("PA,SZ,AG,Sex,TOD,Pop,Time", rows)


@likeness("opendata10912M030.csv", lived, SINGLE, undated=True)
def taiwan_households():
    """The interior ministry: rows in a test on GitHub. 10912 is a month of its own calendar."""
    ages = [
        f"people_age_{label(b, last='{:03}up', single='{:03}')}_{s[0]}" for b in SINGLE for s in MF
    ]
    return lines(
        row(
            ",",
            "statistic_yyymm,district_code,site_id,village,household_no,people_total,"
            "people_total_m,people_total_f",
            ages,
        ),
        (
            row(
                ",",
                10912,
                65000010001 + area,
                "臺北市大安區",
                f"{'甲乙丙'[area]}里",
                90_000 + 731 * area,
            )
            + row(",", "", (lived(EVERY_AGE, 2020, s, area) for s in TMF))
            + row(",", "", (lived(b, 2020, s, area) for b in SINGLE for s in MF))
            for area in AREAS
        ),
    )


@likeness("2020Census_G01_AUS_STE.csv", lived, PACK_AGES)
def abs_data_pack():
    """Australia's census packs: the first rows, printed in a lesson on the shell."""
    names = [
        "Tot_P",
        *(label(b, "Age_{}_{}_yr", "Age_{}ov") for b in PACK_AGES),
        "Counted_Census_Night_home",
    ]
    sexes = ("male", "female", "total")
    return lines(
        row(",", "STE_CODE_2020", (f"{name}_{letter}" for name in names for letter in "MFP")),
        (
            row(
                ",",
                area + 1,
                (lived(b, 2020, s, area) for b in [EVERY_AGE, *PACK_AGES] for s in sexes),
            )
            + row(",", "", (lived((0, 70), 2020, s, area) for s in sexes))
            for area in AREAS
        ),
    )


@likeness("Freedonia-2020.csv", lived, FIVES)
def population_pyramid():
    """PopulationPyramid.net: the schema in a simulation library on GitHub."""
    return lines("Age,M,F", (row(",", label(b), (lived(b, 2020, s) for s in MF)) for b in FIVES))


@likeness("annual-deaths-by-age.csv", died, TENS, YEARS, sexes=("total",))
def our_world_in_data():
    """The column names, in several programs on GitHub."""
    ages = TENS[::-1]
    places = [
        ("Freedonia,FRE", 0),
        ("Ruritania,RUR", 1),
        ("Sylvania,SYL", 2),
        ("World,OWID_WRL", None),
    ]
    return lines(
        row(
            ",",
            "Entity,Code,Year",
            (f"Deaths - Sex: all - Age: {label(b)} - Variant: estimates" for b in ages),
        ),
        (
            row(",", name, y, (died(b, y, area=a) for b in ages))
            for name, a in places
            for y in YEARS
        ),
    )


@likeness("132071_population.csv", lived, FIVES)
def tokyo_open_data():
    """The standard municipal data set: the header in a test on GitHub."""
    ages = [f"{label(b, '{}-{}歳', '{}歳以上')}の{sex}" for b in FIVES for sex in ("男性", "女性")]
    head = "都道府県コード又は市区町村コード,地域コード,都道府県名,市区町村名,調査年月日,"
    head += "地域名,総人口,男性,女性"
    return lines(
        row(",", head, ages, "世帯数,備考"),
        (
            row(
                ",",
                132071,
                area + 1,
                "東京都,昭島市,2020-01-01",
                ("東町", "郷地町", "福島町")[area],
            )
            + row(",", "", (lived(EVERY_AGE, 2020, s, area) for s in TMF))
            + row(
                ",",
                "",
                (lived(b, 2020, s, area) for b in FIVES for s in MF),
                90_000 + 731 * area,
                "",
            )
            for area in AREAS
        ),
    ).encode("cp932")


@likeness("ACSDT5Y2020.B01001-Data.csv", lived, ACS_AGES)
def american_community_survey():
    """The labels of table B01001, in many programs on GitHub; each estimate has its margin."""

    def text(band):
        usual = "{} and {} years" if band[1] - band[0] == 2 else "{} to {} years"
        return label(band, usual, "{} years and over", "{} years", "Under 5 years")

    cells = [("Total:", EVERY_AGE, "total")]
    for s in MF:
        cells.append((f"Total:!!{s.title()}:", EVERY_AGE, s))
        cells += [(f"Total:!!{s.title()}:!!{text(b)}", b, s) for b in ACS_AGES]
    return lines(
        row(
            ",",
            "GEO_ID,NAME",
            (f"B01001_{n:03}{k}" for n in range(1, len(cells) + 1) for k in "EM"),
        ),
        row(
            ",",
            "Geography,Geographic Area Name",
            (f"{k}!!{c[0]}" for c in cells for k in ("Estimate", "Margin of Error")),
        ),
        (
            row(",", f"0400000US0{area + 1}", ("Alabama", "Alaska", "Arizona")[area])
            + row(
                ",",
                "",
                (
                    v
                    for _, b, s in cells
                    for v in (lived(b, 2020, s, area), 90 + lived(b, 2020, s, area) % 83)
                ),
            )
            for area in AREAS
        ),
    )


@likeness("사망원인_성_연령별_20210901.csv", died, ABRIDGED, YEARS)
def kosis():
    """Korea's statistics portal: columns named in R scripts on GitHub. Counts beside rates."""
    ages = [("계", EVERY_AGE), *((label(b, "{} - {}세", "{}세 이상", "{}세"), b) for b in ABRIDGED)]
    stub = "사망원인별(104항목),성별,연령(5세)별"
    return lines(
        row(",", stub, (y for y in YEARS for _ in range(2))),
        row(",", stub, ["사망자수 (명),사망률 (십만명당)"] * len(YEARS)),
        (
            row(
                ",",
                "계",
                word,
                age,
                (f"{died(b, y, s)},{1e5 * died(b, y, s) / lived(b, y, s):.1f}" for y in YEARS),
            )
            for (word, s), (age, b) in product(zip(("계", "남자", "여자"), TMF, strict=True), ages)
        ),
    ).encode("cp949")


@likeness("fre_admpop_adm1_2020.csv", lived, FIVES)
def humanitarian_data_exchange():
    """The common operational data set: columns in advaitsridhar/DemographicMap's tests."""
    sexes = ("female", "male", "total")
    cells = [(f"{s[0].upper()}_TL", EVERY_AGE, s) for s in sexes]
    cells += [
        (f"{s[0].upper()}_{label(b, '{:02}_{:02}', '{}Plus')}", b, s) for s in sexes for b in FIVES
    ]
    return lines(
        row(",", "ADM1_ES,ADM1_PCODE", (name for name, _, _ in cells)),
        (
            row(",", name, f"PE0{area + 1}", (lived(b, 2020, s, area) for _, b, s in cells))
            for area, name in enumerate(("Amazonas", "Ancash", "Apurímac"))
        ),
    )
