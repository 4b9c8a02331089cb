"""Guesses about a list of pairs: whether it has a header, and its columns of ends and weights."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers import vocabulary
from lfbm.readers.cells import (
    is_missing,
    is_number,
    key,
    listing,
    numbers,
)
from lfbm.readers.graph import Graph, numbered
from lfbm.readers.vocabulary import named_ends, names_two_kinds, stem

_SAMPLE = 2_000
_DATE = re.compile(r"\d{4}-\d\d-\d\d\b|\d\d?[/.]\d\d?[/.]\d{4}\b")


def guess_header(cells: np.ndarray) -> tuple[bool, str]:
    """Whether the first row is a header, and a note if that is in doubt."""
    first, body = list(cells[0, :200]), cells[1:, :200]
    if named_ends(first, strict=True):
        return True, ""
    if not len(body):
        is_wide_header = len(first) > 2 and not any(map(is_number, first)) and named_ends(first)
        return bool(not first[0] or is_wide_header or names_two_kinds((first[0], first[-1]))), ""
    names = [cell for cell in first if cell]
    as_header = f"The first row, {listing(names)}, was read as a header."
    as_link = f"The first row, {listing(names)}, was read as a link and not as a header."
    counts_columns = names == [str(number) for number in range(len(names))]
    if counts_columns and len(names) > 1:  # pandas numbers the columns that have no name
        has_text = not any(map(is_number, body[:_SAMPLE, int(not first[0])]))
        if has_text or not first[0]:
            return True, as_header
        if len(body) > 2 and not np.isin(body[:, :2], first[:2]).any():
            return False, as_link
    if first[:3] == ["level_0", "level_1", "0"]:  # a frame that pandas has stacked
        return True, ""
    if any(is_number(name) or is_missing(name) for name in names):
        return False, ""
    over_numbers = [
        bool(name) and not _DATE.match(name) and _is_numeric(column)
        for name, column in zip(first, body.T, strict=True)
    ]
    if any(over_numbers[2:]) or (not first[0] and len(first) > 2):
        return True, ""
    if any((body[:, :3] == name).any() for name in first[:2]):
        return False, ""
    if any(over_numbers):
        return True, as_header
    # "node1,node2" is a header above "a,b", and a link above "node3,node4".
    stems = {stem(cell) for cell in body[:_SAMPLE, :2].ravel()}
    if stem(first[0]) not in stems:
        known = (*vocabulary.NODE_WORDS, *vocabulary.THINGS, *vocabulary.WEIGHT)
        if named_ends(first) or all(stem(name) in known and name[1:] for name in first[:2]):
            return True, as_header
        styles = _styles(list(body[:_SAMPLE, :2].ravel()))
        stands_out = len(body) >= (10 if styles.isdisjoint(_styles(first[:2])) else 50)
        if stands_out and _share_of_lone_links(body[:, :2]) < 0.02:
            return True, as_header
    return False, as_link


def _styles(names: list[str]) -> set[tuple[bool, ...]]:
    return {(n.islower(), n.isupper(), " " in n, "_" in n, n[-1:].isdigit()) for n in names}


def _is_numeric(column: np.ndarray) -> bool:
    """Whether it holds numbers or dates, so that a word above it must be its name."""
    filled = [cell for cell in column[:_SAMPLE] if not is_missing(cell)]
    return bool(filled) and all(is_number(cell) or _DATE.match(cell) for cell in filled)


def _share_of_lone_links(ends: np.ndarray) -> float:
    codes = pd.factorize(ends.ravel())[0]
    return float((np.bincount(codes)[codes].reshape(len(ends), -1) == 1).all(axis=1).mean())


def guess_ends(table: pd.DataFrame, header: bool) -> tuple[str, str]:
    columns = list(table)
    if len(columns) < 2:
        raise InputError(
            "The table has one column, but a link needs two. If something separates the two "
            "nodes, set delimiter to it; if this is another kind of file, set format."
        )
    named = named_ends(columns) if header else None
    if named:
        return columns[named[0]], columns[named[1]]
    if header:
        is_index = key(columns[0]) in ("column1", "unnamed0", "id", "index", "edgeid", "no", "x")
        if is_index and len(columns) > 2 and table[columns[0]].is_unique:
            columns = columns[1:]
        others = vocabulary.first_named(columns, (*vocabulary.WEIGHT, "date", "time", "year"))
        rest = [name for name in columns if name not in others]
        columns = rest if len(rest) > 1 else columns
    # The two ends draw on the same nodes, which a date or a kind of link does not.
    spread = table.iloc[:: 1 + len(table) // (5 * _SAMPLE)]
    values = {name: set(spread[name]) - {""} for name in columns[:6]}
    if len(columns) > 2:  # a list may start with a time, or the number of a layer or of the row
        lead, first, second = (values[name] for name in columns[:3])
        shared, nodes = first & second, first | second
        is_layer = len(shared) >= max(4 * len(lead), 0.6 * len(nodes))
        is_row = len(lead) == len(spread) > 1.2 * len(nodes) and len(shared) >= 0.3 * len(nodes)
        # Times that are also ids here and there, as in SocioPatterns' "t i j".
        is_time = len(shared) >= 0.6 * len(nodes) and len(lead & nodes) < 0.2 * len(nodes)
        is_time = is_time and not (spread[columns[1]] == spread[columns[2]]).any()
        if len(shared) >= 10 and (
            is_layer or is_time or (is_row and _counts_rows(table[columns[0]]))
        ):
            return columns[1], columns[2]
    if values[columns[0]].isdisjoint(values[columns[1]]):
        for a, b in combinations(values, 2):
            shared = values[a] & values[b]
            share = len(shared) / max(len(values[a] | values[b]), 1)
            if not all(is_number(value) or is_missing(value) for value in shared):
                if share >= 0.1:
                    return a, b
            elif share >= 0.4 and len(shared) >= 10:
                return a, b
    return columns[0], columns[1]


def _counts_rows(column: pd.Series) -> bool:
    top = list(column.iloc[:_SAMPLE])
    return any(top == numbered(len(top), start) for start in (0, 1))


def guess_weight(graph: Graph, extra: dict[str, np.ndarray], header: bool) -> str:
    """The column of weights, where its name does not tell."""
    if not extra or vocabulary.first_named(extra, vocabulary.WEIGHT):
        return ""
    for name in vocabulary.first_named(extra, vocabulary.OUTCOME):  # 1 for a link, 0 for none
        values, wrong, _ = numbers(extra[name])
        if not wrong.any() and set(np.unique(values[~np.isnan(values)])) == {0, 1}:
            return name
    n = len(graph.ids)
    n_pairs = n * (n - 1) // 2 if graph.sides is None else np.prod(np.bincount(graph.sides))
    # A matrix in long form lists every pair, so its values must say which are links.
    is_complete = 10 <= n_pairs <= len(graph.ends) and n_pairs <= _count_pairs(graph)
    if header:
        is_unnamed = list(extra)[-1] in ("0", "2")  # as pandas numbers a third column
        name = list(extra)[-1] if is_complete or is_unnamed else ""
        return name if name and not numbers(extra[name]).wrong.any() else ""
    name = "column 3" if "column 3" in extra else "column 4"
    is_numeric = name in extra and numbers(extra[name][:_SAMPLE]).wrong.mean() < 0.5
    return name if is_numeric and (name == "column 3" or is_complete) else ""


def _count_pairs(graph: Graph) -> int:
    low, high = np.sort(graph.ends, axis=1).T
    return len(pd.unique((low * len(graph.ids) + high)[low != high]))
