"""The app in a process of its own and a browser to visit it, for benchmarks and browser tests."""

import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def running_app(*options: str, open_files: int | None = None) -> Iterator[tuple[str, int]]:
    """Its address on 127.0.0.1, and its process id. Raises if it logged a traceback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-u", "-m", "lfbm", "--no-browser", "--port", str(port), *options]
    if open_files is not None:
        command = ["sh", "-c", f'ulimit -n {open_files} && exec "$@"', "sh", *command]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("w") as output:
            server = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        try:
            while "URL" not in log.read_text("utf-8", "replace"):
                if server.poll() is not None:
                    raise RuntimeError(log.read_text("utf-8", "replace"))
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}", server.pid
        finally:
            server.kill()
            server.wait()
        if "Traceback" in log.read_text("utf-8", "replace"):
            raise RuntimeError(log.read_text("utf-8", "replace"))


@contextmanager
def chromium(bare: bool = False) -> Iterator[Browser]:
    """`bare` prefers the headless shell, which draws pages alike but has no windows to build."""
    if CHROMIUM is None:
        raise FileNotFoundError("There is no chromium on PATH.")
    program = (bare and shutil.which("chromium-headless-shell")) or CHROMIUM
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)
