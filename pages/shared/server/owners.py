"""Decide whose stored work a visitor to the dashboard gets.

An owner is the name under which work is kept. Every browser on the machine that runs the dashboard
is the one owner `OWN_MACHINE`. On a shared server each browser is its own owner, known by its
secret cookie. A visitor without that cookie gets a temporary name, and nothing is stored.
"""

import hashlib
import os
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

from hazard_core.cli import is_loopback
from pages.shared.server.users import OWN_MACHINE, TEMPORARY_PREFIX

PROXY_HEADERS = ("x-forwarded-", "forwarded", "x-real-ip", "via", "authorization")


def owner_of(
    address: str | None, headers: Mapping[str, str], cookie: object, login: Mapping[str, object]
) -> str:
    """The name under which this visitor's work is kept.

    `address` is where the server listens, and `login` is what a proxy says of the user.
    """
    if not login and _is_own_machine(address, {k.lower(): v for k, v in headers.items()}):
        return OWN_MACHINE
    if not (isinstance(cookie, str) and cookie):
        return TEMPORARY_PREFIX + secrets.token_hex(16)
    return hashlib.sha256(repr((cookie, sorted(login.items()))).encode()).hexdigest()[:40]


def _is_own_machine(address: str | None, headers: Mapping[str, str]) -> bool:
    """Whether the request is local, with no sign of a proxy or of another machine.

    The listening address, the Host and the Origin must all be loopback, and HAZARD_SHARED off.
    """
    if os.environ.get("HAZARD_SHARED", "0").strip() not in ("", "0"):
        return False
    if any(name.startswith(PROXY_HEADERS) for name in headers):
        return False
    try:
        places = f"//{headers.get('host', '')}", headers.get("origin", "")
        names = [address, *(urlsplit(place).hostname for place in places)]
    except ValueError:
        return False
    return all(name and is_loopback(name) for name in names)
