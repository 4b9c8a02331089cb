"""Brings ES modules to a page that cannot fetch them: the app, a file on disk or a notebook.

A *view* is a module whose default export, `mount(root, host)`, returns `update(data)`. Its markup
and its style are the .html and .css files of the same name. host.js says what a host offers.
"""

import json
import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).resolve().parent
_IMPORT = re.compile(r'^(import\s[^;"]*?from )"(\.[^"]+)";', re.MULTILINE)


def as_script(value: Any) -> str:
    """JSON that is safe inside a <script>, whatever texts it holds."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


@cache
def beside(view: Path, suffix: str) -> str:
    file = view.with_suffix(suffix)
    return file.read_text("utf-8") if file.exists() else ""


@cache
def linked(*entries: Path) -> str:
    """A JavaScript expression for the promise of these modules, as a list."""
    wanted = [entry.resolve() for entry in entries]
    sources, imports, unread = {}, {}, list(wanted)
    while unread:
        if (file := unread.pop()) not in sources:
            sources[file] = file.read_text("utf-8")
            imports[file] = {
                name: (file.parent / name).resolve() for _, name in _IMPORT.findall(sources[file])
            }
            unread += imports[file].values()
    order = list(TopologicalSorter({k: v.values() for k, v in imports.items()}).static_order())
    modules = [
        {
            "source": f"{sources[file]}//# sourceURL={file.parent.name}/{file.name}",
            "imports": {name: order.index(each) for name, each in imports[file].items()},
        }
        for file in order
    ]
    link = beside(_FOLDER / "link", ".js").partition("export default ")[2]
    return f"({link})({as_script(modules)}, {[order.index(each) for each in wanted]})"
