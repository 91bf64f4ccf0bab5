"""Rendering a report as one HTML file, which fetches nothing and prints on A4 or letter paper."""

import base64
import hashlib
from pathlib import Path
from typing import Any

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
    """The Jinja `template` filled with `values`, with plotly's script inlined."""
    # Imported here, since a page that only offers a report should not wait for them.
    import jinja2
    from plotly.offline import get_plotlyjs

    scripts = [get_plotlyjs(), _DRAW]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"amount": money.amount, "as_json": to_json_plotly}
    page = environment.get_template(template).render(
        between=money.between,
        scripts=scripts,
        allowed_scripts=" ".join(map(_fingerprint, scripts)),
        **values,
    )
    return page.encode(errors="replace")


def _fingerprint(script: str) -> str:
    """A script's hash for the page's security policy, which lets no other script run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
