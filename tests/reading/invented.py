"""Simulated counts in a file whose every label is in an invented language."""

AGES = range(60, 72)
SEXES = {"female": "Zhuvi", "male": "Krodak"}
MEASURES = ("Morvex", "Plenth")


def exposure(age, year, sex):
    return 90_000 - 900 * age + 37 * (year - 2000) + 411 * (sex == "male")


def deaths(age, year, sex):
    rate = 0.008 * 1.1 ** (age - 60) * 0.98 ** (year - 2015) * (1.5 if sex == "male" else 1)
    return round(rate * exposure(age, year, sex))


def invented_file(years, sexes=SEXES):
    """A block for each sex, under a title, with years across and both measures under each."""
    rows = [["Tabulo qorvath 7"], []]
    for sex, word in sexes.items():
        rows += [[word], ["", *(text for year in years for text in (f"Yx{year}", ""))]]
        rows.append(["Oquel", *MEASURES * len(years)])
        for age in AGES:
            label = f"{age} vrell" if age < AGES[-1] else f"{age} vrell ukko"
            counts = (count(age, year, sex) for year in years for count in (deaths, exposure))
            rows.append([label, *counts])
        rows.append([])
    return "\n".join(";".join(map(str, row)) for row in rows).encode()
