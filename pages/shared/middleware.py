"""What is changed in the server's requests and responses."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

COOKIE = "hazard_atlas"


class BrowserCookie:
    """Gives each browser a random name that neither an address nor a script can reveal."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        # Pages alone carry it: a proxy may cache scripts and fonts for everyone.
        if COOKIE in request.cookies or "text/html" not in request.headers.get("accept", ""):
            return await self._app(scope, receive, send)
        cookie = f"{COOKIE}={secrets.token_urlsafe(32)}; Path=/; HttpOnly; SameSite=Lax"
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
    """Sends downloads as they are. Draws hardly compress, and trying holds up every user."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and "/media/" in scope["path"]:
            MutableHeaders(scope=scope)["accept-encoding"] = "identity"
        await self._app(scope, receive, send)


MIDDLEWARE = [Middleware(BrowserCookie), Middleware(PlainDownloads)]
