"""Solara's server in this process, on loopback, with nothing sent anywhere else."""

import errno
import os
import signal
import socket
import threading
import warnings
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import cast

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from ...scenario import InputError
from .menu import Menu

_HOST = "127.0.0.1"
_OWN_NAMES = (_HOST, "localhost")


def run_server(menu: Menu, port: int, open_browser: bool) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    with _listener(port) as listener, suppress(KeyboardInterrupt), _sigterm_as_ctrl_c():
        config = uvicorn.Config(
            _own_pages_only(_solara_app(menu)),
            log_level="error",
            timeout_graceful_shutdown=3,
            ws_per_message_deflate=False,  # Compressing only costs time on loopback.
        )
        address = f"http://{_HOST}:{listener.getsockname()[1]}"
        _Server(config, address, open_browser).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, address: str, open_browser: bool) -> None:
        super().__init__(config)
        self._address, self._open_browser = address, open_browser

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            print(f"Meetpass is at {self._address} (Ctrl-C stops it)", flush=True)
            if self._open_browser:
                threading.Thread(target=webbrowser.open, args=[self._address], daemon=True).start()


def _listener(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise InputError(f"port {port} {why}: choose another with --port") from None


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """Uvicorn shuts down on either signal, and then raises it again."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _solara_app(menu: Menu) -> ASGIApp:
    """Solara's server reads its settings as it is imported, so the order matters here."""
    import solara.settings

    solara.settings.assets.proxy = True  # Scripts and fonts come from the installed package.
    from solara.server import settings

    settings.main.mode = "production"
    settings.telemetry.mixpanel_enable = False
    settings.kernel.cull_timeout = "1h"  # For tabs that vanish without saying so.
    settings.theme.title, settings.theme.loader = "Meetpass", "plain"
    settings.theme.show_banner = False
    warnings.filterwarnings("ignore", "Cookies with samesite")  # Advice for public sites.
    os.environ["SOLARA_APP"] = "meetpass.view.app.served"
    from solara.server.starlette import app

    from . import served

    served.menu = menu
    return cast(ASGIApp, app)


def _own_pages_only(app: ASGIApp) -> ASGIApp:
    """Loopback keeps other machines out, but not other sites that are open in the same browser."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        answer = app
        if scope["type"] != "lifespan" and not _is_own(Headers(scope=scope)):
            refusal = PlainTextResponse(f"Open Meetpass at {_HOST} or localhost.", 403)
            answer = refusal if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)

    return guarded


def _is_own(headers: Headers) -> bool:
    host = headers.get("host", "")
    own = f"http://{host}"
    return host.partition(":")[0] in _OWN_NAMES and headers.get("origin", own) == own
