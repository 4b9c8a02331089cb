"""Serving the app."""

import os
import socket

from streamlit import net_util
from streamlit.web import cli

import lfbm.ui.compare.screen
import lfbm.ui.explore.player  # noqa: F401  (so that the first visitor does not wait for imports)
from lfbm.errors import InputError
from lfbm.paths import APP_ROOT
from lfbm.ui.server import memory, warm_up


def serve(host: str, port: int | None, open_browser: bool, gigabytes: str | None = None) -> None:
    if gigabytes is not None:
        os.environ[memory.VARIABLE] = gigabytes
    memory.check_bound()
    _check_address(host, port or 0)
    # Streamlit would ask an outside service for this machine's public address, to print it.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    warm_up.begin()  # while the server and the browser start
    arguments = ["run", str(APP_ROOT / "app.py"), f"--server.address={host}"]
    if port is not None:
        arguments.append(f"--server.port={port}")
    if not open_browser:
        arguments.append("--server.headless=true")
    cli.main(arguments, prog_name="streamlit")


def _check_address(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except (OSError, UnicodeError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).split(" (while")[0]
        where = f"{host}, port {port}" if port else host
        raise InputError(f"Cannot listen on {where}: {cause}. Change --host or --port.") from None
