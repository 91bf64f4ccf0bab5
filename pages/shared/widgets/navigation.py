"""The pages, by their addresses, and the ways from one to another."""

from collections.abc import Container
from pathlib import Path
from typing import NoReturn

import streamlit as st

FOLDER = Path(__file__).resolve().parents[2]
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
    """A page that is `hidden` still opens by its address, or by a link."""
    return {group: [page(a, a not in hidden) for a in pages] for group, pages in MENU.items()}


def page(address: str, listed: bool = True) -> st.Page:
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
    st.page_link(page(address), label=label, icon=":material/arrow_forward:")


def go(address: str) -> NoReturn:
    st.switch_page(page(address))
