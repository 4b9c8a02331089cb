"""All that a browser tab has chosen and made, kept through a dropped connection and a reload.

Streamlit resumes a dropped session by itself, but a reload begins a new one. So a tab keeps a
secret in its own storage, and tells it to its next session. The secret is never in the URL, so a
link cannot pass it on.

`st.session_state` ends with the session. It holds only what the browser has drawn, and widgets.
"""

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

from lfbm.ui import adapter
from lfbm.ui.server import internals, memory
from lfbm.ui.server.pool import Job

T = TypeVar("T")

KEPT_SECONDS = 2 * 3600  # a lecture and its break; also disconnectedSessionTTL in config.toml
MOST_AWAY = 500  # a few for each seat of a large hall
# So many keep their session and every result. The others keep what would take long to make again.
MOST_AWAY_WHOLE, _WORTH_KEEPING_SECONDS = 100, 5.0
_LOOK_SECONDS = 2.0
_SERVER = secrets.token_hex(4)  # keeps apart two copies of the app at one address
_COOKIE = "lfbm"  # it says only that this browser has been here, and so may have a secret to tell
_KEY, _TOLD, _FORGOTTEN = "visitor", "secrets-told", "was-forgotten"
_SCRIPT = Path(__file__).with_name("visitors.js")


@dataclass(eq=False)
class Visitor:
    session: str
    secret: str = field(default_factory=secrets.token_urlsafe)
    invitation: str = field(default_factory=secrets.token_urlsafe)  # good only for a copy
    browser: object = field(default_factory=object)  # shared with the tabs that are copies
    jobs: OrderedDict[str, Job] = field(default_factory=OrderedDict)  # by slot, oldest first
    kept: dict[str, Any] = field(default_factory=dict)
    seen: float = field(default_factory=time.monotonic)
    visit: object = field(default_factory=object)  # another whenever the browser loads the app
    is_whole: bool = True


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


def recognise(expects_own: bool) -> None:
    """At the top of every page. A browser that may have work here is asked before anything is done.

    `expects_own` says that the address is of an uploaded network. A first visit is not held up.
    """
    visitor, is_answered = current(), _TOLD in st.session_state
    is_browser = st.context.headers.get("User-Agent", "").startswith("Mozilla")
    may_have_work = expects_own or _COOKIE in st.context.cookies
    is_awaited = is_browser and may_have_work and not is_answered and not visitor.kept
    data = {
        "server": _SERVER,
        "session": st.session_state.setdefault("session-mark", secrets.token_hex(4)),
        "secret": visitor.secret,
        "invitation": visitor.invitation,
        "isAwaited": is_awaited,
        "isAnswered": is_answered,
        "isForgotten": _FORGOTTEN in st.session_state,
    }
    adapter.show(_SCRIPT, "tab", data, secrets=_hear, forget=lambda _: _forget_this_tab())
    if is_awaited or (is_browser and _FORGOTTEN in st.session_state):
        st.stop()
    if visitor.kept.pop(_FORGOTTEN, False):
        st.toast("Your files, fits and names are gone from the server.", icon=":material/delete:")


def _hear(answer: Any) -> None:
    if _TOLD in st.session_state:
        return
    known = answer.get("known") if isinstance(answer, dict) else None
    st.session_state[_TOLD] = list(map(str, known[:2])) if isinstance(known, list) else []
    if _earlier() is not None and (stand_in := st.session_state.pop(_KEY, None)) is not None:
        with _lock:
            _by_secret.pop(stand_in.secret, None)
        _wipe(stand_in)


def forget_me() -> None:
    """From a callback: drop the work of this tab, and of its browser's other tabs."""
    me = current()
    with _lock:
        tabs = [each for each in _by_secret.values() if each.browser is me.browser]
    for tab in (each for each in tabs if each is not me):
        _wipe(tab)
        _forget(tab)
    _forget_this_tab()


def _forget_this_tab() -> None:
    _wipe(me := current())
    st.query_params.clear()
    st.session_state[_FORGOTTEN] = me.kept[_FORGOTTEN] = True


def forget_longest_away() -> bool:
    """Whether anyone was away."""
    away = _away()
    if away:
        _forget(away[0])
    return bool(away)


def tidy() -> None:
    """Forget those who have been away too long, and keep less for all but the latest to leave."""
    away = _away()
    n_late = sum(time.monotonic() - visitor.seen > KEPT_SECONDS for visitor in away)
    gone = away[: max(n_late, len(away) - MOST_AWAY)]
    earlier = [each for each in away[: max(len(away) - MOST_AWAY_WHOLE, 0)] if each.is_whole]
    for visitor in earlier:
        _keep_less(visitor)
    for visitor in gone:
        _forget(visitor)
    if gone or earlier:
        memory.give_back()


def _arrive() -> Visitor:
    _start_tidying()
    visitor, ended = Visitor(internals.session_id()), None
    with _lock:
        earlier = _earlier()
        if earlier is not None and _is_connected(earlier):  # a second tab
            visitor.jobs.update({slot: job.twin() for slot, job in list(earlier.jobs.items())})
            visitor.kept, visitor.browser = copied(earlier.kept), earlier.browser
        elif earlier is not None:
            ended, earlier.session, visitor = earlier.session, visitor.session, earlier
            visitor.visit, visitor.is_whole = object(), True
        _by_secret[visitor.secret] = visitor
    if ended is not None:
        internals.close(ended)
    return visitor


def _earlier() -> Visitor | None:
    """The tab that this one was before, or else the open tab that invited it."""
    told = _secrets()
    with _lock:
        itself = [_by_secret[each] for each in told if each in _by_secret]
        hosts = [each for each in _by_secret.values() if each.invitation in told]
    return next(iter(itself + list(filter(_is_connected, hosts))), None)


def copied(thing: Any) -> Any:
    """Containers, and dataclasses that can change, are copied. Networks and fits are shared."""
    if isinstance(thing, dict):
        twin = copy.copy(thing)
        twin.update({name: copied(each) for name, each in list(twin.items())})
        return twin
    if isinstance(thing, list | set):
        return type(thing)(map(copied, list(thing)))
    if (kind := getattr(thing, "__dataclass_params__", None)) and not kind.frozen:
        twin = copy.copy(thing)
        vars(twin).update(copied(vars(thing)))
        return twin
    return thing


def _secrets() -> list[str]:
    return st.session_state.get(_TOLD, [])


def _is_connected(visitor: Visitor) -> bool:
    return internals.is_connected(visitor.session)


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
    _wipe(visitor)
    internals.close(visitor.session)


def _wipe(visitor: Visitor) -> None:
    while visitor.jobs:
        visitor.jobs.popitem()[1].stop()
    visitor.kept.clear()


def _keep_less(visitor: Visitor) -> None:
    with _lock:
        if _is_connected(visitor):
            return
        visitor.is_whole, session = False, visitor.session
        for slot, job in list(visitor.jobs.items()):
            if job.seconds < _WORTH_KEEPING_SECONDS:
                visitor.jobs.pop(slot).stop()
    internals.close(session)


@cache
def _start_tidying() -> None:
    internals.mend_sessions()
    memory.allow_open_files()

    def keep_tidying() -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            with suppress(RuntimeError):  # the server is shutting down
                tidy()

    threading.Thread(target=keep_tidying, name="lfbm-visitors", daemon=True).start()
