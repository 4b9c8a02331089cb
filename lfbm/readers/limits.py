"""How much a file may hold. Each limit is checked before the memory for it is taken."""

from lfbm.errors import InputError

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


def check_limit(what: str, count: int) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"The file has more than {LIMITS[what]:,} {what}, which is the limit. "
            "Check that it is the right file, or read a part of the network."
        )
