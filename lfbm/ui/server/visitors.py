"""All that a browser tab has chosen and made, kept through a dropped connection and a reload.

Streamlit resumes a dropped session by itself, but a reload begins a new one. So a tab leaves a
secret in a cookie, by which the next session of that browser finds its work. The secret is never
in the URL, so a link cannot pass it on.

`st.session_state` ends with the session. It holds only what the browser has drawn, and widgets.
"""

import asyncio
import copy
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from lfbm.ui import adapter
from lfbm.ui.server import memory
from lfbm.ui.server.pool import Job

T = TypeVar("T")

KEPT_SECONDS = 2 * 3600  # a lecture and its break; also disconnectedSessionTTL in config.toml
MOST_AWAY = 500  # a few for each seat of a large hall
_LOOK_SECONDS = 2.0
_COOKIE = "lfbm-tab-"  # then the port, as browsers send a machine's cookies to all its ports
_KEY = "visitor"
_SCRIPT = Path(__file__).with_name("visitors.js")


@dataclass(eq=False)
class Visitor:
    session: str
    secret: str = field(default_factory=secrets.token_urlsafe)
    jobs: OrderedDict[str, Job] = field(default_factory=OrderedDict)  # by slot, oldest first
    kept: dict[str, Any] = field(default_factory=dict)
    seen: float = field(default_factory=time.monotonic)
    visit: object = field(default_factory=object)  # another whenever the browser loads the app


_lock = threading.RLock()
_by_secret: dict[str, Visitor] = {}


def current() -> Visitor:
    visitor = st.session_state.get(_KEY)
    if visitor is None or visitor.secret not in _by_secret:
        visitor = st.session_state[_KEY] = _arrive()
    return visitor


def state() -> dict[str, Any]:
    """The one place for what a page must remember. A new tab starts with a copy."""
    return current().kept


def kept(name: str, make: Callable[[], T]) -> T:
    """The state's entry of this name, made if need be."""
    things = state()
    return things[name] if name in things else things.setdefault(name, make())


def leave_cookie() -> None:
    """At the top of every page. It takes no space."""
    adapter.call(_SCRIPT, _COOKIE, current().secret)


def drop_upload(upload: UploadedFile) -> None:
    """Streamlit would keep every file that a tab ever sent, beside those that we have taken."""
    context = get_script_run_ctx()
    if context and isinstance(files := context.uploaded_file_mgr, MemoryUploadedFileManager):
        files.remove_file(context.session_id, upload.file_id)


def forget_longest_away() -> bool:
    """Whether anyone was away."""
    away = _away()
    if away:
        _forget(away[0])
    return bool(away)


def tidy() -> None:
    """Forget those who have been away too long."""
    away = _away()
    n_late = sum(time.monotonic() - visitor.seen > KEPT_SECONDS for visitor in away)
    if gone := away[: max(n_late, len(away) - MOST_AWAY)]:
        for visitor in gone:
            _forget(visitor)
        memory.give_back()


def _arrive() -> Visitor:
    _start_tidying()
    context = get_script_run_ctx()
    visitor, ended = Visitor(context.session_id if context else ""), None
    with _lock:
        earlier = next((_by_secret[each] for each in _secrets() if each in _by_secret), None)
        if earlier is not None and _is_connected(earlier):  # a second tab
            visitor.jobs.update({slot: job.twin() for slot, job in list(earlier.jobs.items())})
            visitor.kept = _copied(earlier.kept)
        elif earlier is not None:
            ended, earlier.session, visitor = earlier.session, visitor.session, earlier
            visitor.visit = object()
        _by_secret[visitor.secret] = visitor
    if ended is not None:
        _close(ended)
    return visitor


def _copied(thing: Any) -> Any:
    """Containers, and dataclasses that can change, are copied. Networks and fits are shared."""
    if isinstance(thing, dict):
        twin = copy.copy(thing)
        twin.update({name: _copied(each) for name, each in list(twin.items())})
        return twin
    if isinstance(thing, list | set):
        return type(thing)(map(_copied, list(thing)))
    if (kind := getattr(thing, "__dataclass_params__", None)) and not kind.frozen:
        twin = copy.copy(thing)
        vars(twin).update(_copied(vars(thing)))
        return twin
    return thing


def _secrets() -> list[str]:
    return [value for name, value in st.context.cookies.items() if name.startswith(_COOKIE)]


def _is_connected(visitor: Visitor) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(visitor.session)


def _away() -> list[Visitor]:
    """Longest away first. Also tells every job whether its visitor is here."""
    away = []
    with _lock:
        for visitor in _by_secret.values():
            if is_here := _is_connected(visitor):
                visitor.seen = time.monotonic()
            else:
                away.append(visitor)
            for job in list(visitor.jobs.values()):
                job.attended = is_here
    return sorted(away, key=lambda visitor: visitor.seen)


def _forget(visitor: Visitor) -> None:
    with _lock:
        if _is_connected(visitor) or _by_secret.pop(visitor.secret, None) is None:
            return
    while visitor.jobs:
        visitor.jobs.popitem()[1].stop()
    visitor.kept.clear()
    _close(visitor.session)


def _close(session: str) -> None:
    """End a disconnected session of Streamlit's, which only its event loop may do."""

    async def close() -> None:
        if not server.is_active_session(session):
            server.close_session(session)

    with suppress(RuntimeError, TimeoutError):  # there is no server, or it is shutting down
        server = runtime.get_instance()
        if isinstance(server.stopped, asyncio.Future):
            loop = server.stopped.get_loop()
            asyncio.run_coroutine_threadsafe(close(), loop).result(_LOOK_SECONDS)


@cache
def _start_tidying() -> None:
    def keep_tidying() -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            with suppress(RuntimeError):  # the server is shutting down
                tidy()

    threading.Thread(target=keep_tidying, name="lfbm-visitors", daemon=True).start()
