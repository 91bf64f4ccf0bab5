"""One made-up table of deaths, written in each of the exact formats."""

import io
import json
from itertools import product

import numpy as np
import pandas as pd

YEARS = ["2018", "2019", "2020"]
SEXES = {"T": "Total", "M": "Males", "F": "Females"}
AGES = {"TOTAL": "Total", "Y_LT1": "Less than 1 year", "Y1": "1 year"}
AGES |= {f"Y{age}": f"{age} years" for age in range(2, 9)} | {"Y_GE9": "9 years or over"}


class Cube:
    """`values` is regions by sexes by ages by years, with the totals of sex and age first."""

    def __init__(self, regions=2):
        shape = regions, 2, len(AGES) - 1, len(YEARS)
        values = np.random.default_rng(1).integers(100, 3000, shape)
        values = np.concatenate([values.sum(1, keepdims=True), values], 1)
        self.values = np.concatenate([values.sum(2, keepdims=True), values], 2)
        self.members = {
            "geo": {f"R{at:05}": f"Region {at:05}" for at in range(regions)},
            "sex": SEXES,
            "age": AGES,
            "time": {year: year for year in YEARS},
        }

    @property
    def women(self):
        """Ages by years, of all regions."""
        return self.values[:, 2, 1:].sum(0)

    def figures(self):
        return zip(product(*self.members.values()), self.values.ravel().tolist(), strict=True)


def quoted(texts):
    return ",".join(f'"{text}"' for text in texts)


def pc_axis(cube, more=""):
    lines = ['CHARSET="ANSI";', 'TITLE="Deaths by region, "\n"sex, age and year";']
    lines += ['UNITS="number";', 'STUB="geo","sex","age";', 'HEADING="time";', more]
    for name, members in cube.members.items():
        lines.append(f'VALUES("{name}")={quoted(members.values())};')
        lines.append(f'CODES("{name}")={quoted(members)};')
    rows = [" ".join(map(str, row)) for row in cube.values.reshape(-1, len(YEARS)).tolist()]
    return "\n".join([*lines, "DATA=", *rows, ";"])


def dataset(cube):
    return {
        "version": "2.0",
        "class": "dataset",
        "label": "Deaths by region, sex, age and year",
        "id": list(cube.members),
        "size": list(cube.values.shape),
        "role": {"time": ["time"]},
        "dimension": {
            name: {"category": {"index": list(members), "label": dict(members)}}
            for name, members in cube.members.items()
        },
        "value": cube.values.ravel().tolist(),
    }


def json_stat(cube):
    return json.dumps(dataset(cube))


def json_stat_1(cube):
    old = dataset(cube)
    for node in old["dimension"].values():
        places = enumerate(node["category"]["index"])
        node["category"]["index"] = dict(sorted((code, at) for at, code in places))
    old["dimension"] |= {key: old.pop(key) for key in ("id", "size", "role")}
    old["value"] = dict(reversed(list(enumerate(old["value"]))))
    return json.dumps({"dataset": old})


def sdmx_csv(cube):
    header = "DATAFLOW,LAST UPDATE,freq,geo,sex,age,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    rows = (f"XX:DEMO(1.0),01/02/24 23:00:00,A,{','.join(key)},{v}," for key, v in cube.figures())
    return "\n".join([header, *rows])


def sdmx_csv_2(cube, labels="name"):
    join = {"name": "{},{}", "both": "{}: {}", "id": "{}"}[labels].format
    ids = {"REF_AREA": "Area", "SEX": "Sex", "AGE": "Age", "TIME_PERIOD": "Time period"}
    ids |= {"OBS_VALUE": "Observation value", "OBS_STATUS": "Status"}
    named = labels == "name"
    header = ["STRUCTURE,STRUCTURE_ID" + ",STRUCTURE_NAME" * named, "ACTION"]
    lines = [",".join([*header, *(join(*pair) for pair in ids.items())])]
    for key, value in cube.figures():
        cells = [
            code if code in YEARS and not named else join(code.replace("TOTAL", "_T"), names[code])
            for code, names in zip(key, cube.members.values(), strict=True)
        ]
        start = ["dataflow", join("XX:DEMO(1.0)", "Deaths"), "I"]
        lines.append(",".join([*start, *cells, f"{value}" + "," * named, join("A", "Normal")]))
    return "\n".join(lines)


def eurostat(cube):
    lines = ["freq,unit,geo,sex,age\\TIME_PERIOD\t" + "\t".join(f"{year} " for year in YEARS)]
    keys = product(*list(cube.members.values())[:3])
    for key, (a, b, c) in zip(keys, cube.values.reshape(-1, 3).tolist(), strict=True):
        lines.append(f"A,NR,{','.join(key)}\t{a} \t{b} \t{c} ep")
    return "\n".join(lines) + "\n"


def as_parquet(frame, **options):
    frame.to_parquet(stream := io.BytesIO(), **options)
    return stream.getvalue()


def parquet(cube):
    rows = [(*key[:3], int(key[3]), value) for key, value in cube.figures()]
    return as_parquet(pd.DataFrame(rows, columns=["geo", "sex", "age", "year", "deaths"]))


WRITERS = {
    "PC-Axis": pc_axis,
    "JSON-stat 2": json_stat,
    "JSON-stat 1": json_stat_1,
    "SDMX-CSV 1": sdmx_csv,
    "SDMX-CSV 2": sdmx_csv_2,
    "Eurostat TSV": eurostat,
    "Parquet": parquet,
}


def written(form, cube):
    content = WRITERS[form](cube)
    return content.encode() if isinstance(content, str) else content
