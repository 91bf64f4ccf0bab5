"""The dashboard's menu of pages, and links from one page to another.

A page is known by its address, the path in its URL: "life-tables" is `pages/life_tables.py`.
"""

from collections.abc import Container
from pathlib import Path
from typing import NoReturn

import streamlit as st

FOLDER = Path(__file__).resolve().parents[2]
# By menu heading and then by address: each page's title and Material icon.
MENU = {
    "": {"start": ("Start", "home")},
    "Forecast": {
        "data": ("Data", "table"),
        "model": ("Model", "tune"),
        "results": ("Results", "ssid_chart"),
        "compare": ("Compare", "compare"),
        "life-tables": ("Life tables", "calculate"),
        "improvement": ("Improvement", "trending_down"),
        "fits": ("Your fits", "list"),
    },
    "Scheme": {
        "experience": ("Experience", "groups"),
        "valuation": ("Valuation", "account_balance"),
    },
    "Checks": {
        "diagnostics": ("Diagnostics", "monitor_heart"),
        "backtest": ("Backtest", "history"),
        "search": ("Search", "grid_view"),
    },
}
PAGES = {address: named for pages in MENU.values() for address, named in pages.items()}


def menu(hidden: Container[str]) -> dict[str, list[st.Page]]:
    """Return the pages for `st.navigation`. A `hidden` one still opens by address or link."""
    return {group: [page(a, a not in hidden) for a in pages] for group, pages in MENU.items()}


def page(address: str, listed: bool = True) -> st.Page:
    """Return the Streamlit page at this address."""
    title, icon = PAGES[address]
    return st.Page(
        FOLDER / f"{address.replace('-', '_')}.py",
        title=title,
        icon=f":material/{icon}:",
        url_path=address,
        default=address == "start",
        visibility="visible" if listed else "hidden",
    )


def link(address: str, label: str) -> None:
    """Draw a link to the page at this address."""
    st.page_link(page(address), label=label, icon=":material/arrow_forward:")


def go(address: str) -> NoReturn:
    """Switch to the page at this address, which ends the current run."""
    st.switch_page(page(address))
