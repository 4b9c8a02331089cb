"""From JSON text to lists and dictionaries, once its size is known to be within the limits."""

import ast
import json
import re
import warnings
from typing import Any

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.limits import LIMITS, check_limit
from lfbm.readers.pausing import pause

PYTHON = re.compile(r"""\s*+(?:\w{1,40} ?= ?(?=\{\s*+["'\d])|(?=\{\s*+(?:'[^'\n]*+'|\d++) ?:))""")
REMARKS = re.compile(r"""(?:\s*+(?://|#)[^\n]*+\n|\s*+/\*[^*]*+\*/)++(?=\s*+\{\s*+["'])""")
_LONGEST_PYTHON = 500_000  # characters; Python's own parser takes some hundred bytes for each
_RECORD_A_LINE = re.compile(r"\s*+\{[^\n]*\}[ \t]*+\n\s*+\{")
_CHUNK = 2**18
_OTHER_BYTES = bytes(set(range(256)) - set(b'"[]{},'))


def parse(text: str) -> Any:
    if remarks := REMARKS.match(text):
        text = "\n" * remarks[0].count("\n") + text[remarks.end() :]
    if start := PYTHON.match(text):
        text = _from_python(text[start.end() :])
    elif _RECORD_A_LINE.match(text):
        text = "[" + re.sub(r"\}[ \t]*+\n\s*+\{", "},\n{", text) + "]"
    _check_size(text)
    try:
        return json.loads(text, strict=False, object_hook=_pausing)
    except ValueError as error:
        raise InputError(f"The JSON is damaged or cut short: {error}. Export it again.") from None


def _from_python(text: str) -> str:
    """A dictionary as Python prints it, or as a textbook has it. Nothing in it is run."""
    if len(text) > _LONGEST_PYTHON:
        raise InputError("The file is a long Python dictionary. Save it with json.dump.")
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(text.strip().removesuffix(";"))
        return json.dumps(value, default=lambda members: sorted(members, key=str))
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError(
            "The text starts like a Python dictionary, but is not one of plain names and "
            "numbers. Check its quotes and brackets, or save it with json.dump."
        ) from None


def _pausing(record: dict[str, Any]) -> dict[str, Any]:
    pause()
    return record


def _check_size(text: str) -> None:
    """From the brackets and commas outside strings. No list is longer than that of the links."""
    depth = n_cells = start = in_string = 0
    lengths = np.zeros(LIMITS["levels of nesting"] + 1, dtype=np.int64)  # of the open lists
    while start < len(text):
        chunk = text[start : start + _CHUNK].replace("\\\\", "").replace('\\"', "")
        start += _CHUNK + chunk.endswith("\\")  # past the sign that it escapes
        signs = np.frombuffer(chunk.encode("ascii", "ignore").translate(None, _OTHER_BYTES), "S1")
        quotes = in_string + np.cumsum(signs == b'"')
        in_string = int(quotes[-1]) % 2 if len(signs) else in_string
        signs = signs[(quotes % 2 == 0) & (signs != b'"')]
        opens, commas = np.isin(signs, [b"[", b"{"]), signs == b","
        depths = depth + np.cumsum(np.where(opens, 1, commas - 1))
        depth, n_cells = int(depths[-1]) if len(signs) else depth, n_cells + len(signs)
        check_limit("cells", n_cells)
        check_limit("levels of nesting", int(depths.max(initial=0)))
        for level in range(1, depths.max(initial=0) + 1):
            last_open = np.flatnonzero(opens & (depths == level))[-1:]
            since = int(last_open[0]) if len(last_open) else 0
            n_more = np.count_nonzero(commas[since:] & (depths[since:] == level))
            lengths[level] = n_more + (1 if len(last_open) else lengths[level])
        check_limit("links", int(lengths.max()))
