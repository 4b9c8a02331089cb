"""How much a file may hold. Each limit is checked before the memory for it is taken."""

import re

from lfbm.errors import InputError
from lfbm.readers.pausing import pause

LIMITS = {
    "bytes": 256 * 2**20,
    "unpacked bytes": 512 * 2**20,
    "files in an archive": 1_000,
    "lines": 50_000_000,
    "characters in a line": 10_000_000,
    "cells": 50_000_000,
    "nodes": 1_000_000,
    "links": 10_000_000,
    "attributes": 20_000,
    "levels of nesting": 64,
}
_ROW = re.compile(r"\n[ \t]*+[^\s#%*,;!|]")  # a line that is no comment, heading or padding
_CHUNK = 2**16
_HEADING_ROWS = 20  # that may stand above the links, which are counted exactly later


def check_limit(what: str, count: int) -> None:
    """Whatever grows with the file is checked as it grows, so a read also pauses here."""
    pause()
    if count > LIMITS[what]:
        raise InputError(
            f"The file has more than {LIMITS[what]:,} {what}, which is the limit. "
            "Check that it is the right file, or read a part of the network."
        )


def check_rows(text: str, start: int = 0, end: int | None = None) -> None:
    """Refuse a text with one link a line, if it has too many, before any line is split."""
    end = len(text) if end is None else end
    if text.count("\n", start, end) > LIMITS["links"]:
        count = -_HEADING_ROWS
        while start < end:
            stop = text.find("\n", start + _CHUNK, end)
            stop = end if stop < 0 else stop
            count += len(_ROW.findall(text, start, stop))
            check_limit("links", count)
            start = stop
