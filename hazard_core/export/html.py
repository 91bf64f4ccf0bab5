"""A page in one HTML file, which fetches nothing and prints on A4 or letter paper."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from hazard_core.figures import money

TEMPLATES = Path(__file__).with_name("templates")
_DRAW = """
for (const holder of document.querySelectorAll("[data-chart]")) {
  const {data, layout} = JSON.parse(holder.dataset.chart);
  layout.width = 680;  // what a printed page holds, so that nothing is redrawn for printing
  layout.font = {...layout.font, family: getComputedStyle(holder).fontFamily, color: "#1f2328"};
  Plotly.newPlot(holder, data, layout, {displayModeBar: false});
}
"""


def rendered(template: str, **values: Any) -> bytes:
    # Not before a page that only offers a report is drawn.
    import jinja2
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), _DRAW]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"amount": money.amount, "as_json": _as_json}
    page = environment.get_template(template).render(
        between=money.between,
        scripts=scripts,
        allowed_scripts=" ".join(map(_fingerprint, scripts)),
        **values,
    )
    return page.encode(errors="replace")


def _as_json(figure: go.Figure) -> str:
    return str(to_json_plotly(figure.to_dict()))


def _fingerprint(script: str) -> str:
    """The page's security policy runs only scripts with these hashes, whatever its text holds."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
