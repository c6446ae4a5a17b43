"""Solara's server, on this computer alone and with every call to the outside turned off."""

import errno
import os
import signal
import socket
import warnings
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any

from ...environment.core.errors import InputError
from . import SOURCE_VARIABLE

HOST = "127.0.0.1"
EXTRA = ("solara", "solara_assets", "uvicorn", "ipyvuetify", "anywidget")
OFFLINE = {
    "SOLARA_MODE": "production",  # otherwise the page reports to solara.dev
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_ASSETS_CDN": "offline://",  # no such protocol, so a missing asset is never fetched
}


def check_installed() -> None:
    if missing := [name for name in EXTRA if not find_spec(name)]:
        raise InputError(
            f"The app needs {missing[0]}, which is not installed. "
            "In Tarifflab's folder, run: pip install '.[app]'"
        )


def listen(port: int) -> socket.socket:
    """Take the port now, so that a browser that comes early waits for the page. 0 is any port."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"is refused ({error.strerror})"
        raise InputError(f"Port {port} {cause}. Choose another with --port.") from None


def serve(source: str, listener: socket.socket) -> None:
    """Serve until interrupted. Each visitor starts on `source`."""
    import plotly

    # Solara reads its settings as it is imported.
    os.environ.update(
        OFFLINE,
        SOLARA_APP=f"{__package__}.page",
        SOLARA_ASSETS_EXTRA_LOCATIONS=str(Path(plotly.__file__).with_name("package_data")),
        SOLARA_KERNEL_CULL_TIMEOUT="2h",
        SOLARA_THEME_LOADER="plain",
        SOLARA_THEME_SHOW_BANNER="false",
        SOLARA_THEME_TITLE="Tarifflab",
    )
    os.environ[SOURCE_VARIABLE] = source
    # Solara takes any address but "localhost" for a public site that lacks HTTPS.
    warnings.filterwarnings("ignore", "Cookies with samesite=none")
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    # The page opens files, so another site must not reach it under a name of its own.
    guarded = TrustedHostMiddleware(_for_own_pages(app), allowed_hosts=[HOST, "localhost"])
    config = uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=2)
    # However it is stopped, it exits in order, so that visitors' uploads are removed.
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if current_thread() is main_thread() and signal.getsignal(stop) is signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _for_own_pages(app: Any) -> Any:
    """Browsers let any site open a WebSocket to any address, but they say which site asks."""

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = dict(scope.get("headers", ()))
        asking = headers.get(b"origin", b"").partition(b"://")[2]
        if scope["type"] == "websocket" and asking != headers.get(b"host"):
            await send({"type": "websocket.close"})
        else:
            await app(scope, receive, send)

    return guarded
