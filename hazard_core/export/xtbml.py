"""Writing tables of q and improvement scales in XTbML, the Society of Actuaries' XML format."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export import provenance
from hazard_core.models.result import Fit
from hazard_core.table import Floats

# XTbML gives each kind of content, data or axis a type code, in the attribute `tc`.
_CONTENT_CODES = {"Life Table": "57", "Projection Scale": "22"}
# Characters that XML forbids: controls other than tab and line ends, surrogates, U+FFFE and U+FFFF.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xtbml(
    fit: Fit, *, quantile: float = 0.5, year: int | None = None, close_from: int | None = None
) -> bytes:
    """An XTbML table of one quantile of q, by single age and year, or by age for one `year`."""
    basis = Basis(fit, close_from=close_from)
    rates = basis.rates(quantile)
    if rates.empty:
        raise InputError("The table has only an open age, so it has no q at single ages.")
    bands = fit.year_bands
    years = range(bands.edges[0], bands.edges[-1])
    if year is not None:
        year = basis.closed.start_year(year, cohort=False)
        basis.closed.check(basis.closed.first_age, year, 1, cohort=False)
        years = range(year, year + 1)
    q = rates.to_numpy()[:, [bands.index_of(each, "year") for each in years]]
    name = fit.table.title + ("" if year is None else f", {year}")
    description = (
        f"{name}: the {quantile:g} quantile of q under the model {fit.model.label}. "
        "Basis: Age Nearest Birthday, as each q runs from an exact age."
    )
    facts = [*provenance.about_data(fit.table), *provenance.about_fit(fit)]
    remarks = [*basis.closed.warnings_to(years[-1]), *basis.notes]
    comments = " ".join([*remarks, *(f"{label}: {value}." for label, value in facts)])
    texts, by_year = (name, description, comments), years if year is None else None
    return document(fit.version, "Life Table", texts, q, basis.closed.ages, by_year)


def document(
    version: str,
    content: str,
    texts: tuple[str, str, str],
    rates: Floats,
    ages: range,
    years: range | None,
) -> bytes:
    """An XTbML file of `rates`, shaped (age, year). With no `years` it is a table by age alone.

    `content` is one of `_CONTENT_CODES`. `texts` are the name, the description and the comments.
    """
    name, description, comments = texts
    root = Element("XTbML")
    about = SubElement(root, "ContentClassification")
    _add(about, TableIdentity=0, ProviderDomain="unknown", ProviderName="Hazard Atlas")
    _add(about, TableReference=f"Hazard Atlas {version}")
    SubElement(about, "ContentType", tc=_CONTENT_CODES[content]).text = content
    _add(
        about, TableName=name, TableDescription=description, Comments=comments, KeyWord="Aggregate"
    )

    table = SubElement(root, "Table")
    metadata, values = SubElement(table, "MetaData"), SubElement(table, "Values")
    _add(metadata, ScalingFactor=0)
    SubElement(metadata, "DataType", tc="2").text = "Floating Point"
    SubElement(metadata, "Nation", tc="0").text = "Unknown"
    _add(metadata, TableDescription=description)
    _define_axis(metadata, "Age", ages, "Age", "3")
    if years is None:
        _add_axis(values, ages, rates[:, 0].tolist())
    else:
        _define_axis(metadata, "Year", years, "Ordinal Date", "2")
        for age, row in zip(ages, rates.tolist(), strict=True):
            _add_axis(SubElement(values, "Axis", t=str(age)), years, row)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _define_axis(metadata: Element, name: str, scale: range, kind: str, code: str) -> None:
    axis = SubElement(metadata, "AxisDef", id=name)
    SubElement(axis, "ScaleType", tc=code).text = kind
    _add(axis, AxisName=name, MinScaleValue=scale[0], MaxScaleValue=scale[-1], Increment=1)


def _add_axis(parent: Element, scale: range, rates: list[float]) -> None:
    axis = SubElement(parent, "Axis")
    for at, rate in zip(scale, rates, strict=True):
        text = np.format_float_positional(rate, precision=7, fractional=False, trim="-")
        SubElement(axis, "Y", t=str(at)).text = text


def _add(parent: Element, **children: object) -> None:
    """Add an element for each keyword, holding its value as text that XML allows."""
    for tag, text in children.items():
        SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", str(text))
