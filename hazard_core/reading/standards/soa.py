"""The Society of Actuaries' two forms of a table: XTbML, and the CSV or workbook made from it.

A file has one or more tables, each with axes such as Age, Duration or Year, and a scaling factor:
the power of ten that its rates are multiplied by. A `Series` is one set of rates by attained age.
`of_scales` means that improvement rates are wanted, and `place` names the file in messages.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from hazard_core import limits
from hazard_core.errors import InputError
from hazard_core.notices import refusal
from hazard_core.reading.cells.decoding import decode
from hazard_core.reading.cells.grid import Grid, cell_text
from hazard_core.reading.standards.select import select_rates
from hazard_core.reading.standards.series import BY_BIRTH, Series
from hazard_core.reading.standards.titles import age_basis_in, base_year_in, sex_in
from hazard_core.reading.words import fold
from hazard_core.reading.words.lexicon import any_of
from hazard_core.standard import SelectRates

MAX_XML_BYTES = 20 * 2**20
# The year of a rate that has none, and the widest step between ages that is not a gap.
_NO_YEAR, _WIDEST_STEP = -1, 10
# The top left cell of each table in the CSV file or workbook.
_CORNER = "Row\\Column"
_NOT_MORTALITY = re.compile(any_of("soa_not_mortality"))
_NOT_DEATHS_BY_NAME = re.compile(r"\bfactors?\b|" + any_of("soa_not_deaths"))
_SCALE, _NOT_YEARLY = re.compile(any_of("soa_scale")), re.compile(any_of("soa_not_yearly"))


@dataclass(eq=False)
class _Table:
    """One of the tables in a file, with its description, scaling factor and axes as text."""

    about: str = ""
    scaling: str = ""
    axes: list[str] = field(default_factory=list)
    cells: list[tuple[list[str], str]] = field(default_factory=list)
    """Each value, after its place on the axes."""


@dataclass
class _Description:
    """What a file says of all its tables."""

    name: str
    content: str
    about: str
    comments: str


def is_xml(content: bytes) -> bool:
    """Whether a file starts as XML does, in any of its encodings."""
    start = content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<?xml") or (start.startswith(b"<") and b"XTbML" in start)


def is_export(grid: Grid) -> bool:
    """Whether a grid is the CSV file or workbook that the Society's site makes of a table."""
    return any(row[0] == _CORNER for row in grid.rows[:60])


def xml_series(place: str, content: bytes, of_scales: bool = False) -> list[Series]:
    """The series in an XTbML file. `place` names it in messages."""
    if len(content) > MAX_XML_BYTES:
        raise InputError(f"{place} is larger than the {MAX_XML_BYTES >> 20} MB allowed for XML.")
    try:
        # As text, since editors save in another encoding and leave the declaration as it was.
        root = ElementTree.fromstring(decode(place, content)[0].lstrip())
    except DefusedXmlException:
        raise InputError(
            f"{place} declares XML entities, which are not read. Remove them."
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(f"{place} is damaged XML ({error}). Download it again.") from None
    tables = [
        _Table(
            _text(table, "TableDescription"),
            _text(table, "ScalingFactor"),
            [axis.get("id", "") for axis in table.iterfind(".//{*}AxisDef")],
            _xml_cells(table),
        )
        for table in root.iterfind(".//{*}Table")
    ]
    if not root.tag.endswith("XTbML") or not tables:
        raise InputError(f"{place} is XML, but not an XTbML table. Give XTbML, CSV or a workbook.")
    tags = "TableName", "ContentType", "TableDescription", "Comments"
    return _series(place, tables, _Description(*(_text(root, tag) for tag in tags)), of_scales)


def export_series(grid: Grid, of_scales: bool = False) -> list[Series]:
    """The series in the Society's CSV file or workbook."""
    head: dict[str, str] = {}
    tables: list[_Table] = []
    columns: list[str] = []
    for row in grid.rows:
        key, *rest = [*map(cell_text, row), ""]
        if key.startswith("Table #"):
            tables.append(_Table())
            columns = []
        elif not tables:
            head[key] = rest[0]
        elif key == "Table Description:":
            tables[-1].about = rest[0]
        elif key == "Scaling Factor:":
            tables[-1].scaling = rest[0]
        # The row that names the axes.
        elif key.endswith("->id:"):
            tables[-1].axes = [axis for axis in rest if axis]
        elif key == _CORNER:
            columns = rest
        elif key:
            across = len(tables[-1].axes) > 1
            for column, value in zip(columns, rest, strict=False):
                tables[-1].cells.append(([key, column] if across else [key], value))
    keys = "Table Name:", "Content Type:", "Table Description:", "Comments:"
    return _series(
        grid.place, tables, _Description(*(head.get(key, "") for key in keys)), of_scales
    )


def _text(element: Element, tag: str) -> str:
    return " ".join((element.findtext(f".//{{*}}{tag}") or "").split())


def _xml_cells(table: Element) -> list[tuple[list[str], str]]:
    cells = []
    for outer in table.iterfind("{*}Values/{*}Axis"):
        # <Axis t="65"> gives the position on the first of two axes, and <Y t="1"> on the last.
        place = [outer.attrib["t"]] if "t" in outer.attrib else []
        cells += [([*place, y.get("t", "")], y.text or "") for y in outer.iterfind(".//{*}Y")]
    return cells


def _check_content(place: str, head: _Description, of_scales: bool) -> None:
    """Refuse a file whose stated content is not the mortality, or the scale, that is wanted."""
    holds = f'{place} holds "{head.name[:100]}" ({head.content[:60]})'
    is_scale = bool(_SCALE.search(fold(head.content)))
    if of_scales and head.content and not is_scale:
        finding = f"{holds}, which is not an improvement scale."
        raise InputError(refusal("not-a-scale", finding, "Choose the yearly falls in q."))
    if not of_scales and (
        _NOT_MORTALITY.search(fold(head.content)) or _NOT_DEATHS_BY_NAME.search(fold(head.name))
    ):
        code = "is-a-scale" if is_scale else "not-mortality"
        advice = "Choose one of q or m." + (
            " This one can be given as a scale." if is_scale else ""
        )
        raise InputError(refusal(code, f"{holds}, which is not a table of mortality.", advice))


def _series(place: str, tables: list[_Table], head: _Description, of_scales: bool) -> list[Series]:
    """A series for each table by attained age. If there is one, it carries any select rates."""
    _check_content(place, head, of_scales)
    name, content, about = head.name, head.content, head.about
    usable = {table: cells for table in tables if (cells := _cells(place, table)) is not None}
    # Where each duration is a table of its own, only the last is the ultimate one.
    for table in [table for table in usable if "Duration" in table.axes][:-1]:
        del usable[table]
    if not usable:
        raise InputError(
            f"{place} has no yearly rates by attained age, only by duration or for shorter times. "
            "Choose an ultimate or aggregate table."
        )
    others = [table for table in tables if table not in usable]
    alike = len({(table.scaling, sex_in(table.about)) for table in usable}) == 1
    if alike and all(a.age.max() <= b.age.min() for a, b in pairwise(usable.values())):
        # One table in parts, as where single ages give way to steps of five.
        usable = {next(iter(usable)): pd.concat(usable.values())}
    return [
        Series(
            place,
            table.about[:150] or f"Table {number}",
            _with_ends(cells),
            title=f"{name} {about} {head.comments if of_scales else ''}",
            sex=sex_in(table.about, *([name, about] if len(usable) == 1 else [])),
            kind="" if of_scales else _kind(content, f"{name} {table.about}", cells),
            per=10 ** _scaling(place, table),
            abridged="abridged" in fold(f"{name} {about}"),
            pivotal=True,
            notes=[f'The table is "{name}".'] if name else [],
            age_basis=age_basis_in(table.about, name, about),
            base_year=base_year_in(f"{table.about} {about} {head.comments}", name),
            by_birth=bool(BY_BIRTH.search(fold(f"{name} {about}"))),
            select=_select(place, others, table, cells) if len(usable) == 1 else None,
            improves=of_scales,
        )
        for number, (table, cells) in enumerate(usable.items(), 1)
    ]


def _select(
    place: str, tables: list[_Table], ultimate: _Table, cells: pd.DataFrame
) -> SelectRates | None:
    """The select rates among the `tables`, whether those are one table or one for each duration."""
    parts = []
    for table in tables:
        frame, axes = _numbers(place, table), [fold(axis)[:2] for axis in table.axes]
        # Take the tables whose axes are age and duration, in either order. Their rates, in column
        # 2, are converted to the scaling factor of the ultimate table.
        if frame is not None and frame.shape[1] == 3 and sorted(axes) == ["ag", "du"]:
            names = ["age", "duration"] if axes[0] == "ag" else ["duration", "age"]
            frame[2] *= 10.0 ** (_scaling(place, ultimate) - _scaling(place, table))
            parts.append(frame.set_axis([*names, "value"], axis=1))
    if not parts or (select := pd.concat(parts)).duplicated(["age", "duration"]).any():
        return None
    said = any(re.search(r"\b" + any_of("soa_issue_age"), fold(t.about)) for t in tables)
    return select_rates(select, cells, "issue" if said else "")


def _numbers(place: str, table: _Table) -> pd.DataFrame | None:
    """A row for each rate: its place on each axis, then its value. None unless rates are yearly."""
    try:
        rows = [
            (*map(int, at), float(value.replace(",", ".")))
            for at, value in table.cells
            if value.strip()
        ]
    except ValueError as error:
        text = str(error).rpartition(": ")[2][:60]
        raise InputError(f"{place} has {text} where a number should be. Correct it.") from None
    if len({len(row) for row in rows}) != 1 or _NOT_YEARLY.search(fold(table.about)):
        return None
    if not all(abs(number) < 10**12 for row in rows for number in row):
        raise InputError(f"{place} has a number that is far too large. Correct it.")
    return pd.DataFrame(rows)


def _cells(place: str, table: _Table) -> pd.DataFrame | None:
    """A table's age, year and value; None for a table whose axes are anything else."""
    if (frame := _numbers(place, table)) is None:
        return None
    axes = [fold(axis).removeprefix("attained ").removesuffix("s") for axis in table.axes]
    if frame.shape[1] == 2 and axes[:1] == ["age"]:
        return frame.set_axis(["age", "value"], axis=1).assign(year=_NO_YEAR)
    if frame.shape[1] != 3 or "age" not in axes:
        return None
    # Published files do not always list their axes in the order of their values.
    order = ["year", "age"] if frame[0].min() > limits.MAX_AGE else ["age", "year"]
    frame = frame.set_axis([*order, "value"], axis=1)
    # The second axis is either years, or one duration in a table described as ultimate.
    if "year" in axes and (frame.year.min() > limits.MAX_AGE or axes == ["age", "year"]):
        return frame
    is_ultimate = frame.year.nunique() == 1 and "ultimate age" in fold(table.about)
    return frame.assign(year=_NO_YEAR) if is_ultimate else None


def _scaling(place: str, table: _Table) -> int:
    """The power of ten by which a table's figures were multiplied."""
    if not re.fullmatch(r"(-?\d(\.0*)?)?", table.scaling):
        raise InputError(f'{place}: the scaling factor "{table.scaling[:20]}" must be from 0 to 9.')
    return abs(int(float(table.scaling or 0)))


def _kind(content: str, about: str, cells: pd.DataFrame) -> str:
    """Whether a table holds "q", "m" or survivors "l", which fall with age."""
    by_age = cells.groupby("age").value.median()
    if by_age.iloc[0] > 2 * by_age.iloc[-1] and re.search("life table|generation", fold(content)):
        return "l"
    return "m" if re.search(r"central (death |mortality )?rate", fold(about)) else "q"


def _with_ends(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells with the ends of their bands. Ages that rise in steps each reach to the next."""
    ages = np.unique(cells.age)
    steps = np.diff(ages)
    stepped = (steps > 1).sum() > 1 and steps.max() <= _WIDEST_STEP
    # Each age's step to the next. The last age repeats the step before it.
    widths = np.r_[steps, steps[-1]][np.searchsorted(ages, cells.age)] if stepped else 1
    return cells.assign(age_end=cells.age + widths, year_end=cells.year + 1)
