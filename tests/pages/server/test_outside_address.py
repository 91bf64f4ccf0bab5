"""The server asks no outside site for its address. Both of Streamlit's look-ups are stubs here."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from pages.shared.shell import startup


def test_a_request_from_another_origin_is_refused_without_a_look_up(monkeypatch):
    asked = []
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "127.0.0.1")
    monkeypatch.setattr(net_util, "get_external_ip", lambda: asked.append("outside"))
    monkeypatch.setattr(startup, "announce", lambda: None)
    monkeypatch.setattr(startup, "_serve", lambda: asyncio.sleep(0))

    async def while_serving():
        async with startup.lifespan(None):
            return is_url_from_allowed_origins("http://elsewhere.invalid")

    assert not is_url_from_allowed_origins("http://elsewhere.invalid")
    assert asked == ["outside"]  # as Streamlit does when left to itself
    with ThreadPoolExecutor() as apart:  # a browser test may have left its loop in this thread
        assert not apart.submit(asyncio.run, while_serving()).result()
    assert asked == ["outside"]
