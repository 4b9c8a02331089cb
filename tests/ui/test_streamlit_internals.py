"""Each private part of Streamlit that we use, tried on its real runtime with a page of our own."""

import asyncio
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import streamlit as st
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.runtime import Runtime, RuntimeConfig, RuntimeState
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

from lfbm import ui
from lfbm.ui.server import internals, visitors

PATIENCE = 60


class Tab:
    def __init__(self, server):
        self.server, self.messages, self.client_context = server, [], None
        self.session = server.connect_session(self, {})

    def write_forward_msg(self, message):
        self.messages.append(message)

    def ask(self, **state):
        self.server.handle_backmsg(self.session, BackMsg(rerun_script=state))

    async def rest(self):
        await until(lambda: self.server.get_app_session(self.session)._scriptrunner is None)
        await asyncio.sleep(0.05)
        assert not [each for each in self.messages if each.delta.new_element.HasField("exception")]

    async def run(self, **state):
        self.ask(**state)
        await self.rest()


async def until(is_so):
    async with asyncio.timeout(PATIENCE):
        while not is_so():
            await asyncio.sleep(0.005)


@pytest.fixture
def serving(tmp_path, monkeypatch):
    """serving(page): a running server whose one page calls this function."""
    monkeypatch.setattr(Runtime, "_instance", None)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # a run replaces it
    (script := tmp_path / "page.py").write_text("import tried_page\ntried_page.draw()")
    internals.mend_sessions()

    @asynccontextmanager
    async def serve(page):
        monkeypatch.setitem(sys.modules, "tried_page", SimpleNamespace(draw=page))
        stores = MemoryMediaFileStorage("/media"), MemoryUploadedFileManager("/upload")
        with visitors._lock:  # or their tidying could meet a runtime that is half made
            server = Runtime(RuntimeConfig(str(script), *stores))
        await server.start()
        try:
            yield server
        finally:
            server.stop()
            await until(lambda: server.state == RuntimeState.STOPPED)

    return serve


def on_a_loop(test):
    def run(serving):
        with ThreadPoolExecutor(1) as own:  # Playwright may have left a loop running in this thread
            own.submit(asyncio.run, test(serving)).result()

    return run


@on_a_loop
async def test_a_tick_is_dropped_while_the_page_runs_and_only_then(serving):
    drawn, may_end = [], threading.Event()

    def page():
        st.fragment(lambda: drawn.append(st.query_params.get("by")), run_every=60)()
        may_end.wait(PATIENCE)

    async with serving(page) as server:
        (tab := Tab(server)).ask(query_string="by=click")
        await until(lambda: drawn and any(each.HasField("auto_rerun") for each in tab.messages))
        fragment = max(each.auto_rerun.fragment_id for each in tab.messages)
        tab.ask(query_string="by=early", fragment_id=fragment, is_auto_rerun=True)
        may_end.set()
        await tab.rest()
        await tab.run(query_string="by=tick", fragment_id=fragment, is_auto_rerun=True)
    assert drawn == ["click", "tick"]


@on_a_loop
async def test_back_is_told_from_any_other_run(serving):
    seen = []
    async with serving(lambda: seen.append(internals.went_back())) as server:
        tab = Tab(server)
        for is_back in (False, True, False):
            await tab.run(is_history_navigation=is_back)
    assert seen == [False, True, False]


@on_a_loop
async def test_an_upload_that_was_taken_is_let_go(serving):
    taken, other = (UploadedFileRec(name, name, "text/csv", b"a,b") for name in ("one", "two"))
    async with serving(lambda: internals.drop_upload(UploadedFile(taken, None))) as server:
        tab, files = Tab(server), server.uploaded_file_mgr
        for file in (taken, other):
            files.add_file(tab.session, file)
        await tab.run()
        assert files.get_files(tab.session, ["one", "two"]) == [other]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows counts handles, not files.")
@on_a_loop
async def test_a_departed_visitor_holds_no_file_and_can_be_closed(serving):
    async with serving(lambda: st.text("Hello")) as server:
        before, tabs = psutil.Process().num_fds(), [Tab(server) for _ in range(10)]
        await tabs[0].run()
        for tab in tabs[1:]:
            server.disconnect_session(tab.session)
        assert psutil.Process().num_fds() - before < len(tabs)
        assert [internals.is_connected(tab.session) for tab in tabs[:2]] == [True, False]

        for tab in tabs[:2]:
            await asyncio.to_thread(internals.close, tab.session)
        resumed = [server.connect_session(tab, {}, tab.session) == tab.session for tab in tabs[:3]]
        assert resumed == [True, False, True]


def test_our_styles_and_scripts_name_only_what_streamlit_draws():
    """Among them is the rule that hides a table's own CSV button, which lets formulas through."""
    ours = [path for kind in ("css", "js") for path in Path(ui.__file__).parent.rglob(f"*.{kind}")]
    marks = re.compile(r'\[(?:data-testid|aria-label)="([\w ]+)"\]')
    wanted = {mark for path in ours for mark in marks.findall(path.read_text("utf-8"))}
    assert {"stElementToolbarButton", "Download as CSV"} <= wanted
    theirs = Path(st.__file__).with_name("static").rglob("*.js")
    quoted = re.compile(rb"[`\"'](st[A-Z]\w+|Download as \w+)[`\"']")
    drawn = {mark.decode() for path in theirs for mark in quoted.findall(path.read_bytes())}
    assert wanted - drawn == set()
