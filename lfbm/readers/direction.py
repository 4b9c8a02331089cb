"""What a file says about the direction of its links: in a remark, a header or a column."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from lfbm.readers.cells import key
from lfbm.readers.graph import Graph, state_direction
from lfbm.readers.vocabulary import (
    ONE_WAY,
    RELATION,
    are_doer_and_done,
    header_words,
    named_ends,
    series,
    stem,
)

# The word for "directed" in the languages that Gephi writes, and what negates it.
_DIRECTED = (
    r"directed|digraph|directional|orient[ée]e?s?|orient(?:at|ad|ovan)\w+|dirig(?:[ée]e?s?|id[oa]s?)|"
    r"dire[ct]ion\w+d[oa]|dirett[oa]|gerichte?t?\w{0,2}|skierowan\w+|irányított|yönlü|"
    r"(?:ориентирован|направлен|орієнтован)\w+"
)
_NOT = r"(?:un|on|non|not|no|não|nao|ne|nie|не|bi)[- ]?"
_WORD = re.compile(
    rf"\b({_NOT})?(?:{_DIRECTED})\b(?:\W{{1,3}}(false|no|0(?![\d.]))\b)?|([无無무])[向방]|有向|\b(mutual)\b",
    re.IGNORECASE,
)
_SETTING = re.compile("(graph|network)(type|direct(ion|edness))|directedness")
_STATED = dict.fromkeys(("true", "yes", "1", "directed", "mixed"), True)
_STATED |= dict.fromkeys(("false", "no", "0", "undirected", "mutual"), False)


def stated_direction(value: Any) -> bool | None:
    """Whether the value of a format's own field, such as `edgedefault`, says "directed"."""
    return _STATED.get(str(value).strip().lower())


def _meaning(match: re.Match[str]) -> bool:
    return bool(match[1] or match[3] or match[4]) == bool(match[2])


def take_from_remarks(graph: Graph, remarks: list[str], titles: tuple[str, str] | None) -> None:
    """From the comments or the title above a table, and from the names of its two ends."""
    text = "\n".join(remarks[:20])
    meanings = [_meaning(match) for match in _WORD.finditer(text) if not match[4]]
    if meanings and not meanings[0]:
        graph.directed = False
    elif meanings or (titles and (any(map(_names_role, titles)) or are_doer_and_done(*titles))):
        # SNAP also says "directed" of undirected networks, which it lists both ways.
        graph.leans_directed = True
    elif titles and series(titles[0]) != series(titles[1]) and not named_ends(titles):
        is_mutual = any(RELATION.search(key(title)) or len(title) < 2 for title in titles)
        graph.roles = () if is_mutual or stem(titles[0]) == stem(titles[1]) else titles


def _names_role(title: str) -> bool:
    return key(title) == "reportsto" or not set(header_words(title)).isdisjoint(ONE_WAY)


def take_from_sheets(graph: Graph, rows: Iterable[list[str]]) -> None:
    """From a setting on another sheet, such as NodeXL's "Graph Type" beside "Directed"."""
    for name, value in (pair for row in rows for pair in pairwise(row)):
        if _SETTING.fullmatch(key(name[:50])) and (stated := _of_cell(value, False)) is not None:
            graph.directed = stated


def take_from_columns(graph: Graph, columns: dict[str, Any]) -> None:
    """From a column such as Gephi's "Type", which is then taken out of the columns."""
    for name, column in columns.items():
        is_flag = key(name) in ("directed", "isdirected")
        if _of_cell(next(filter(None, column[:1000]), ""), is_flag) is None:
            continue
        codes, values = pd.factorize(column)
        meanings = [_of_cell(value, is_flag) for value in values[:10]]
        stated = [meaning for value, meaning in zip(values, meanings, strict=False) if value]
        if len(values) <= 10 and None not in stated:
            one_way = np.array([stated[0] if each is None else each for each in meanings])
            state_direction(graph, one_way[codes])
            del columns[name]
            return


def _of_cell(text: str, is_flag: bool) -> bool | None:
    if is_flag and (stated := stated_direction(text)) is not None:
        return stated
    match = _WORD.fullmatch(text.removesuffix("的"))
    return _meaning(match) if match else None
