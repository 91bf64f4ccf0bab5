"""Deaths by week or day, and an insurers' study. Each docstring says where the layout was seen."""

import datetime
from itertools import product

from tests.reading.counts.likenesses.likeness import (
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
from tests.reading.made_up import lines, row, workbook

TWO_YEARS = (2018, 2019)
WEEKS = range(1, 53)
POOLED_AGES = bands(0, 15, 65, 75, 85)
BELGIAN_AGES = bands(0, 25, 45, 65, 75, 85)
GERMAN_AGES = bands(0, *range(30, 90, 5))


def weekly(band, year, week, sex="total", area=None):
    """A year's deaths dealt out over its weeks."""
    if sex == "total":
        return sum(weekly(band, year, week, one, area) for one in MF)
    return (died(band, year, sex, area) + (7 * week) % 52) // 52


def sunday(year, week):
    return datetime.date.fromisocalendar(year, week, 7)


@likeness("stmf.csv", died, POOLED_AGES, TWO_YEARS)
def short_term_mortality_fluctuations():
    """The Human Mortality Database's pooled file: header and rows in tests on GitHub."""
    ages, names = [*POOLED_AGES, EVERY_AGE], ("0_14", "15_64", "65_74", "75_84", "85p", "Total")
    rows = []
    for y, w, (letter, s) in product(TWO_YEARS, WEEKS, zip("bmf", TMF, strict=True)):
        counts = [weekly(b, y, w, s) for b in POOLED_AGES]
        counts.append(sum(counts))
        rates = (round(52 * n / lived(b, y, s), 7) for n, b in zip(counts, ages, strict=True))
        rows.append(row(",", "FRE", y, w, letter, counts, rates, "0,0,0"))
    head = (kind + name for kind in "DR" for name in names)
    return lines(row(",", "CountryCode,Year,Week,Sex", head, "Split,SplitSex,Forecast"), rows)


@likeness("FREstmf.csv", died, FIVES, TWO_YEARS)
def short_term_mortality_input():
    """Its input files: header and a row in a test on GitHub. An age is the start of its band."""
    rows = []
    for y, w, (letter, s) in product(TWO_YEARS, WEEKS, zip("bmf", TMF, strict=True)):
        counts = {b[0]: weekly(b, y, w, s) for b in FIVES}
        counts["TOT"] = sum(counts.values())
        rows += [row(",", "FRE,1", y, w, letter, age, n) for age, n in counts.items()]
    return lines("PopCode,Area,Year,Week,Sex,Age,Deaths", rows)


@likeness("sonderauswertung-sterbefaelle.xlsx", died, GERMAN_AGES, TWO_YEARS)
def destatis_weeks():
    """Germany's special tables: sheets, columns and the X of week 53, in scripts on GitHub."""

    def sheet(word, sex):
        rows = [
            [f"Sterbefälle nach Kalenderwochen und Altersgruppen in Deutschland ({word})"],
            *[[]] * 6,
            ["", "", "Alter von … bis", "Kalenderwoche"],
            ["Nr.", "", "unter … Jahren", *WEEKS, 53],
        ]
        for y in TWO_YEARS[::-1]:
            counts = {
                f"{b[0]}-{b[1]}" if b[1] < 100 else f"{b[0]} u. mehr": [
                    weekly(b, y, w, sex) for w in WEEKS
                ]
                for b in GERMAN_AGES
            }
            total = [sum(week) for week in zip(*counts.values(), strict=True)]
            for age, figures in {"Insgesamt": total, **counts}.items():
                rows.append([len(rows) - 8, y, age, *figures, "X "])
        return rows

    sheets = zip(("Ins", "Männlich", "Weiblich"), TMF, strict=True)
    return workbook(
        {f"D_2018_2019_KW_AG_{w}": sheet(w.replace("Ins", "Insgesamt"), s) for w, s in sheets}
    )


@likeness("ts-e-14.03.04.03-wr.csv", died, bands(0, 65), TWO_YEARS, sexes=("total",))
def swiss_mortality_monitoring():
    """Switzerland's office: the columns, in several programs on GitHub."""
    rows = []
    for b, y, w in product(bands(0, 65), TWO_YEARS, WEEKS):
        n = weekly(b, y, w)
        usual = n + 9 - w % 17
        stub = y, w, f"{sunday(y, w):%d.%m.%Y}", label(b)
        rows.append(row(";", stub, n, usual, usual - 20, usual + 20, "."))
    return lines("Year;Week;Ending;Age;NoDeaths_EP;Expected;LowerB;UpperB;Diff", rows)


@likeness("DEMO_DEATH_OPEN.txt", died, BELGIAN_AGES, TWO_YEARS)
def statbel_days():
    """Belgium's office: the columns, in several programs on GitHub. No row is for no deaths."""
    places = ("11000;10000;2000", "12000;10000;2000", "62000;60000;3000")
    rows = []
    for y, area, (code, s), b in product(TWO_YEARS, AREAS, enumerate(MF, 1), BELGIAN_AGES):
        whole = died(b, y, s, area)
        for at in range(365):
            day = datetime.date(y, 1, 1) + datetime.timedelta(at)
            if n := (whole + (at * 97 + 31 * area + b[0]) % 365) // 365:
                stub = places[area], code, label(b), f"{day:%d/%m/%Y}", y, f"{day:%G-W%V}"
                rows.append(row(";", stub, n))
    return lines(
        "CD_ARR;CD_PROV;CD_REGIO;CD_SEX;CD_AGEGROUP;DT_DATE;NR_YEAR;NR_WEEK;MS_NUM_DEATH", rows
    )


@likeness(
    "weekly-deaths-age-sex.csv",
    died,
    POOLED_AGES,
    (2019,),
    asks="alternatives",
    answer={"members": {"RegistrationOrOccurrence": "Occurrences"}},
)
def ons_weeks():
    """The British office's v4 layout, in a test on GitHub. Deaths are counted in two ways."""
    rows = []
    for w, s, b, kind in product(WEEKS, TMF, POOLED_AGES, ("Registrations", "Occurrences")):
        n = weekly(b, 2019, w, s) + (kind == "Registrations") * (w % 3 - 1) * (1 + (s == "total"))
        sex = s.replace("total", "all")
        stub = "2019,2019,E92000001,England", f"week-{w},Week {w}", sex, sex.title()
        rows.append(row(",", max(n, 0), stub, label(b), label(b), kind.lower(), kind))
    return lines(
        "v4_0,calendar-years,Time,administrative-geography,Geography,week-number,Week,sex,Sex,"
        "age-groups,AgeGroups,registration-or-occurrence,RegistrationOrOccurrence",
        rows,
    )


@likeness("ILEC_2018_19.txt", died, SINGLE[30:], TWO_YEARS)
def insured_lives_study():
    """The Society of Actuaries' individual life data: the columns, in projects on GitHub."""
    rows = []
    for y, s, (age, end), area in product(TWO_YEARS, MF, SINGLE[30:], AREAS):
        duration, plan = (1, 4, 11)[area], ("Term", "Perm", "Term")[area]
        n, exposed = died((age, end), y, s, area), lived((age, end), y, s, area) + 0.37
        stub = y, s[0].upper(), "NS", plan, age - duration + 1, duration, y - duration + 1, age
        rows.append(row("\t", stub, round(exposed * 81_300.5), exposed, n * 79_000, n))
    head = (
        "Observation_Year Sex Smoker_Status Insurance_Plan Issue_Age Duration Issue_Year "
        "Attained_Age Amount_Exposed Policies_Exposed Death_Claim_Amount Death_Count"
    )
    return lines(row("\t", head.split()), rows)
