"""The three places to drop or paste a file. No path or address is ever asked for."""

from typing import NamedTuple

import streamlit as st

from lfbm.readers.files import File
from lfbm.readers.limits import LIMITS
from lfbm.ui.data import editor
from lfbm.ui.server import internals, work
from lfbm.ui.server.pool import no_room
from lfbm.ui.sidebar import offer_to_forget
from lfbm.ui.text import plain


class _Slot(NamedTuple):
    label: str
    about: str
    example: str


_PASTED = "pasted-{}.txt"
_SLOTS = {
    "links": _Slot(
        "Your links, or a saved fit",
        "A spreadsheet or text table with one link a row, one person a row, or a matrix. Or a "
        "file from Gephi, Pajek, UCINET, Cytoscape, Kumu, MATLAB or Python.",
        "source,target\nAnn,Bob\nBob,Cy",
    ),
    "nodes": _Slot(
        "Node table (optional)",
        "What you know about each node, one a row: its name, then its group, age or anything else.",
        "id,group,age\nAnn,red,31\nBob,blue,45",
    ),
    "pairs": _Slot(
        "Pair table (optional)",
        "What you know about pairs, linked or not, one a row: two nodes, then their distance, say.",
        "source,target,distance\nAnn,Bob,2.5\nAnn,Cy,7",
    ),
}


def show() -> None:
    # Streamlit takes a whole file into memory before we can look at it.
    if not work.pool().has_room(0):
        st.warning(no_room(0))
        return
    for column, role in zip(st.columns(len(_SLOTS), border=True), _SLOTS, strict=True):
        with column.container(gap="xxsmall"):
            _show_slot(role)
    if editor.current().draft.files:
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.caption("Your files stay in the server's memory, for you alone.", width="content")
            offer_to_forget("data")


def _show_slot(role: str) -> None:
    mine, slot = editor.current(), _SLOTS[role]
    file, key = mine.draft.files.get(role), f"{role}-{mine.n_opened}"
    is_idle = role != "links" and mine.draft.is_saved_fit
    upload = st.file_uploader(
        f"**{slot.label}**",
        key=f"upload-{key}",
        help="A saved fit brings its own." if is_idle else slot.about,
        on_change=_uploaded,
        args=(role, f"upload-{key}"),
        max_upload_size=LIMITS["bytes"] // 2**20,
        disabled=is_idle,
    )
    if upload is not None:  # it came with a run that was cut off, or a new session, and no callback
        _uploaded(role, f"upload-{key}")
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        paste = st.popover(
            "Paste", icon=":material/content_paste:", type="tertiary", disabled=is_idle, key=key
        )
        with paste, st.form(f"form-{key}", border=False, width=380):
            earlier = (
                file.data.decode(errors="replace")
                if file and file.name == _PASTED.format(role)
                else ""
            )
            st.text_area("Text to read", earlier, 200, key=f"text-{key}", placeholder=slot.example)
            st.form_submit_button("Read it", on_click=_pasted, args=(role, f"text-{key}"))
        if file is not None:
            _show_file(role, file)
    if not mine.draft.files:
        st.caption(slot.about)


def _show_file(role: str, file: File) -> None:
    st.download_button(
        plain(file.name),
        lambda: file.data,
        file.name,
        key=f"file-{role}",
        help="Download this file. “Show the code” refers to it by this name.",
        on_click="ignore",
        type="tertiary",
        icon=":material/description:",
    )
    if role != "links":
        remove = editor.current().set_file
        st.button("Remove", f"remove-{role}", on_click=remove, args=(role, None), type="tertiary")


def _uploaded(role: str, key: str) -> None:
    if (upload := st.session_state.get(key)) is not None:
        editor.current().set_file(role, File(upload.name, upload.getvalue()))
        internals.drop_upload(upload)


def _pasted(role: str, key: str) -> None:
    text = st.session_state.get(key, "")
    editor.current().set_file(role, File(_PASTED.format(role), text.encode(errors="replace")))
