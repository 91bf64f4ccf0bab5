"""The Society of Actuaries' XTbML format, laid out as its own tables by age and year are."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from hazard_core.actuarial.basis import Basis
from hazard_core.errors import InputError
from hazard_core.export import provenance
from hazard_core.models.result import Fit
from hazard_core.table import Floats

_SCALES = {"Age": ("3", "Age"), "Year": ("2", "Ordinal Date")}
_CONTENT_CODES = {"Life Table": "57", "Projection Scale": "22"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xtbml(
    fit: Fit, *, quantile: float = 0.5, year: int | None = None, close_from: int | None = None
) -> bytes:
    """One quantile of q by single age and calendar year, or by age alone for one `year`."""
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
    axes = {"Age": basis.closed.ages} | ({"Year": years} if year is None else {})
    return document(fit.version, "Life Table", (name, description, comments), axes, q)


def document(
    version: str, content: str, texts: tuple[str, str, str], axes: dict[str, range], rates: Floats
) -> bytes:
    """`texts` are the name, the description and the comments; `rates` are ages by years."""
    name, description, comments = texts
    root = Element("XTbML")
    about = SubElement(root, "ContentClassification")
    _add(about, "TableIdentity", 0)
    _add(about, "ProviderDomain", "unknown")
    _add(about, "ProviderName", "Hazard Atlas")
    _add(about, "TableReference", f"Hazard Atlas {version}")
    _add(about, "ContentType", content, tc=_CONTENT_CODES[content])
    _add(about, "TableName", name)
    _add(about, "TableDescription", description)
    _add(about, "Comments", comments)
    _add(about, "KeyWord", "Aggregate")
    table = SubElement(root, "Table")
    _add_metadata(table, description, axes)
    values = SubElement(table, "Values")
    if "Year" in axes:
        for age, row in zip(axes["Age"], rates, strict=True):
            _add_axis(SubElement(values, "Axis", t=str(age)), axes["Year"], row.tolist())
    else:
        _add_axis(values, axes["Age"], rates[:, 0].tolist())
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _add_metadata(table: Element, description: str, axes: dict[str, range]) -> None:
    metadata = SubElement(table, "MetaData")
    _add(metadata, "ScalingFactor", 0)
    _add(metadata, "DataType", "Floating Point", tc="2")
    _add(metadata, "Nation", "Unknown", tc="0")
    _add(metadata, "TableDescription", description)
    for name, scale in axes.items():
        axis, (code, kind) = SubElement(metadata, "AxisDef", id=name), _SCALES[name]
        _add(axis, "ScaleType", kind, tc=code)
        _add(axis, "AxisName", name)
        _add(axis, "MinScaleValue", scale[0])
        _add(axis, "MaxScaleValue", scale[-1])
        _add(axis, "Increment", 1)


def _add_axis(parent: Element, scale: range, rates: list[float]) -> None:
    axis = SubElement(parent, "Axis")
    for at, rate in zip(scale, rates, strict=True):
        text = np.format_float_positional(rate, precision=7, fractional=False, trim="-")
        _add(axis, "Y", text, t=str(at))


def _add(parent: Element, tag: str, text: object, **attributes: str) -> None:
    SubElement(parent, tag, attributes).text = _NOT_IN_XML.sub(" ", str(text))
