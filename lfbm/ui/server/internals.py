"""Every use that our Python makes of Streamlit's private parts. A test watches each."""

import asyncio
from contextlib import suppress
from functools import cache
from typing import Any

from streamlit import runtime
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

_PATIENCE_SECONDS = 2.0


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def went_back() -> bool:
    """Whether the browser's Back or Forward began this run."""
    context = get_script_run_ctx()
    return context is not None and context.is_history_navigation


def drop_upload(upload: UploadedFile) -> None:
    """Streamlit would keep every file that a tab ever sent, beside those that we have taken."""
    context = get_script_run_ctx()
    if context and isinstance(files := context.uploaded_file_mgr, MemoryUploadedFileManager):
        files.remove_file(context.session_id, upload.file_id)


def is_connected(session: str) -> bool:
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def close(session: str) -> None:
    """End a disconnected session, which only Streamlit's event loop may do."""

    async def close_it() -> None:
        if not server.is_active_session(session):
            server.close_session(session)

    with suppress(RuntimeError, TimeoutError):  # there is no server, or it is shutting down
        server = runtime.get_instance()
        if isinstance(server.stopped, asyncio.Future):
            loop = server.stopped.get_loop()
            asyncio.run_coroutine_threadsafe(close_it(), loop).result(_PATIENCE_SECONDS)


@cache
def mend_sessions() -> None:
    """Once a process."""
    _skip_ticks_while_busy()
    _hold_no_files()


def _skip_ticks_while_busy() -> None:
    """Streamlit merges a tick into the run that a click has just asked for, and the tick's older
    page and URL win. A tick can also discard the last elements of a run that is just ending."""
    request_rerun = AppSession.request_rerun

    def unless_busy(self: AppSession, client_state: Any) -> None:
        if not (client_state and client_state.is_auto_rerun and self._scriptrunner is not None):
            request_rerun(self, client_state)

    AppSession.request_rerun = unless_busy  # type: ignore[method-assign]


def _hold_no_files() -> None:
    """Each session has an event loop in case a page wants one, and none of ours does. A real loop
    holds three open files, for as long as a departed visitor may come back."""
    begin = AppSession.__init__

    def with_idle_loop(self: AppSession, *arguments: Any, **keywords: Any) -> None:
        begin(self, *arguments, **keywords)
        self._script_event_loop.close()
        self._script_event_loop = _IdleLoop()

    AppSession.__init__ = with_idle_loop  # type: ignore[method-assign]


class _IdleLoop(asyncio.BaseEventLoop):
    def run_until_complete(self, future: Any) -> None:  # type: ignore[override]
        """Streamlit asks only that it clear up, and it has nothing to clear."""
        future.close()
