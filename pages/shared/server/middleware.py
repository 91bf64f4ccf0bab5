"""The dashboard's ASGI middleware: a cookie for each browser, and uncompressed downloads.

`app.py` installs `MIDDLEWARE`. On a shared server, `owners.py` uses the cookie to tell whose stored
work a visitor gets.
"""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pages.shared.server.internals import DOWNLOADS_PATH

COOKIE = "hazard_atlas"
COOKIE_SECONDS = 400 * 86_400  # the longest that Chrome allows; every visit renews it
# The form of `secrets.token_urlsafe(32)`. Any other cookie is replaced.
_SECRET = re.compile(r"[\w-]{43}", re.ASCII)


class BrowserCookie:
    """Gives each browser a random secret in a cookie, which no URL or script can reveal."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        # Pages alone carry it: a proxy may cache scripts and fonts for everyone.
        if "text/html" not in request.headers.get("accept", ""):
            return await self._app(scope, receive, send)
        secret = request.cookies.get(COOKIE, "")
        secret = secret if _SECRET.fullmatch(secret) else secrets.token_urlsafe(32)
        cookie = f"{COOKIE}={secret}; Max-Age={COOKIE_SECONDS}; Path=/; HttpOnly; SameSite=Lax"
        if "https" in (scope["scheme"], request.headers.get("x-forwarded-proto")):
            cookie += "; Secure"

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.append("set-cookie", cookie)
                headers["cache-control"] = "no-store"
            await send(message)

        return await self._app(scope, receive, send_with_cookie)


class PlainDownloads:
    """Turns off compression for downloads.

    A fit's draws hardly compress, and trying holds up every user.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and DOWNLOADS_PATH in scope["path"]:
            MutableHeaders(scope=scope)["accept-encoding"] = "identity"
        await self._app(scope, receive, send)


MIDDLEWARE = [Middleware(BrowserCookie), Middleware(PlainDownloads)]
