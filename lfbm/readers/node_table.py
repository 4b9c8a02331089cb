"""Joining a node table to the nodes that the links name."""

import re
from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.network.matrix_names import counts_up
from lfbm.readers import vocabulary
from lfbm.readers.cells import (
    MISSING,
    counted,
    folded,
    is_integer,
    is_missing,
    is_number,
    key,
    listing,
    whole_ids,
)
from lfbm.readers.graph import Graph, numbered
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import first_named, stem

ROW_ORDER = "(row order)"


def join_node_table(graph: Graph, grid: Grid, reading: Reading) -> None:
    check_limit("nodes", len(grid.cells) - 1)
    check_limit("attributes", grid.cells.shape[1] - 1)
    known = known_nodes(graph)
    header = _has_header(grid.cells, known)
    table = _with_pajek_name(grid.table(header))
    reading.preview("nodes", table)
    table = with_side_titles(table, graph)
    reading.offer([*table, ROW_ORDER], "id_column")
    reading.offer(list(table), "name_column", "label_column", "attribute_columns")
    if header:
        grid.refuse_long_rows()
    id_column = reading.choose("id_column", _guess_id_column(table, known, graph))
    if id_column is None:
        cure = "Check that the files belong together, and set id_column."
        if graph.side_titles:
            cure = f"Name its column of ids after their side: {listing(graph.side_titles)}."
        raise InputError(
            f"No column of the node table holds the nodes of the network, such as "
            f"{listing(graph.ids, 3)}. {cure}"
        )
    if id_column == ROW_ORDER:
        ids = _ids_by_row(graph, len(table))
        if ids is None:
            why = f"has {len(table):,} rows for {len(graph.ids):,} nodes"
            if len(table) == len(graph.ids):
                why = "goes with a list of links, which gives its nodes no order"
            raise InputError(
                f"The node table {why}, so it cannot be matched by row order. Give it a column "
                "with the nodes' names, and set id_column."
            )
        reading.note("The node table has no ids, so its rows were matched to the nodes in order.")
        _warn_if_named_otherwise(table, graph, reading)
        table = table.set_axis(pd.Index(ids, dtype=object))
    else:
        table = _by_id(table, id_column, known, reading)
        if not table.index.isin(known).all():
            _warn_if_off_by_one(list(table.index), graph, reading)
    positions = locate(list(table.index), graph, "node table", reading)
    if len(set(positions)) < len(positions):
        raise InputError("Two rows of the node table stand for the same node. Keep one of them.")
    absent = np.setdiff1d(np.arange(len(graph.ids)), positions)
    is_one_side = (
        graph.sides is not None and not np.isin(graph.sides[absent], graph.sides[positions]).any()
    )
    if len(absent) and not is_one_side:
        reading.note(
            f"Kept, though not in the node table: {counted(len(absent), 'node')} "
            f"({listing([graph.ids[position] for position in absent])})."
        )
    check_limit("cells", len(graph.ids) * len(table.columns))
    for name in table:
        earlier = graph.node_columns.get(name)
        if earlier is not None and any(earlier[positions]):
            reading.note(f"{name!r} of the node table replaces that of the network file.")
        if earlier is None or any(earlier[positions]):
            graph.node_columns[name] = np.full(len(graph.ids), "", dtype=object)
        graph.node_columns[name][positions] = table[name].to_numpy()
    if not graph.lists_nodes:
        graph.reorder(np.concatenate([positions, absent]))


def _with_pajek_name(table: pd.DataFrame) -> pd.DataFrame:
    """Pajek's .clu and .vec files hold one number a node, below the line "*Vertices 34"."""
    if not re.fullmatch(r"\*vertices( \d+)?", table.columns[0], re.IGNORECASE):
        return table
    name = "class" if all(map(is_integer, table.iloc[:, 0])) else "vector"
    return table.iloc[:, :1].set_axis([name], axis=1)


def _warn_if_off_by_one(ids: list[str], graph: Graph, reading: Reading) -> None:
    """igraph writes links from 0 and tables from 1, which would shift every row by a node."""
    if len(ids) != len(graph.ids) or not all(map(is_integer, [*ids, *graph.ids])):
        return
    ours, theirs = sorted(map(int, graph.ids)), sorted(map(int, ids))
    if {ours[0], theirs[0]} == {0, 1} and ours[-1] - ours[0] == theirs[-1] - theirs[0] < len(ids):
        reading.weigh(
            f"The network counts its nodes from {ours[0]}, and the node table from {theirs[0]}.",
            [
                Candidate("rows that go by their ids", {"id_column": reading.choices["id_column"]}),
                Candidate("rows in the order of the nodes", {"id_column": ROW_ORDER}),
            ],
        )


def _warn_if_named_otherwise(table: pd.DataFrame, graph: Graph, reading: Reading) -> None:
    """A table with names of its own, none of them the network's, may be of another network."""
    named = [
        name for name in first_named(table, ("name", "label", "node")) if table[name].is_unique
    ]
    if named and reading.options["id_column"] is None and not all(map(is_integer, graph.ids)):
        reading.warn(
            f"The node table names {listing(table[named[0]], 2)}, but the network has "
            f"{listing(graph.ids, 2)}. Check that the files belong together.",
            Candidate("rows in the order of the nodes", {"id_column": ROW_ORDER}),
        )


def with_side_titles(table: pd.DataFrame, graph: Graph) -> pd.DataFrame:
    """Where the sides share ids, 7 in a column named like "movie" is the node "movie 7"."""
    table = table.copy(deep=False)
    for title in graph.side_titles:
        for name in [name for name in table if stem(name) == stem(title)][:1]:
            start = f"{title} "
            table[name] = [cell and start + cell.removeprefix(start) for cell in table[name]]
    return table


def known_nodes(graph: Graph) -> dict[str, int]:
    """The position for each id, and for each name that the network file gives to one node."""
    known: dict[str, int] = {}
    for column in first_named(graph.node_columns, vocabulary.NAME):
        names = graph.node_columns[column]
        if len(set(names)) == len(names):
            known = {name: position for position, name in enumerate(names) if name} | known
    return known | {id_: position for position, id_ in enumerate(graph.ids)}


def locate(ids: Sequence[str], graph: Graph, where: str, reading: Reading) -> np.ndarray:
    """The positions of distinct ids. Those that the graph lacks are added to it."""
    known = known_nodes(graph)
    # A file may number its nodes from 0 and name them from 1: the table means one or the other.
    for column in first_named(graph.node_columns, vocabulary.NAME):
        names = {name: position for position, name in enumerate(graph.node_columns[column])}
        if set(ids) <= names.keys() and not set(ids) <= set(graph.ids):
            known = names if len(names) == len(graph.ids) else known
    found = {id_: known[id_] for id_ in ids if id_ in known}
    if len(found) < len(ids):
        taken = set(found.values())
        free: dict[str, list[int]] = {}
        for name, position in known.items():
            if position not in taken:
                free.setdefault(_loosely(name), []).append(position)
        alike = [id_ for id_ in ids if id_ not in found and len(free.get(_loosely(id_), ())) == 1]
        found |= {id_: free[_loosely(id_)][0] for id_ in alike}
        if alike:
            reading.note(f"Matched in the {where} despite case or spelling: {listing(alike)}.")
    if not found:
        raise InputError(
            f"The {where} names {listing(ids, 3)}, but the network has {listing(graph.ids, 3)}. "
            "Check that the files belong together and that the right columns are chosen."
        )
    new = [id_ for id_ in ids if id_ not in found]
    found |= {id_: position for position, id_ in enumerate(new, len(graph.ids))}
    graph.add_nodes(new, where, reading)
    return np.array([found[id_] for id_ in ids], dtype=np.int64)


def _loosely(name: str) -> str:
    """Spreadsheets drop leading zeros, pandas adds ".0", and our tables put ' before formulas."""
    name = re.sub(r"(^|[;\t\r\n])'", r"\1", name)
    digits = name.removesuffix(".0")
    return str(int(digits)) if is_integer(digits) else folded(name)


def _has_header(cells: np.ndarray, known: dict[str, int]) -> bool:
    first, body = cells[0], cells[1:200]
    matches = [sum(cell in known for cell in set(column)) for column in cells[:200, :50].T]
    ids = int(np.argmax(matches))
    if first[ids] in known:
        return bool((cells[1:, ids] == first[ids]).any()) and not is_number(first[ids])
    names = (*vocabulary.ID, *vocabulary.NAME, *vocabulary.LABEL)
    if not first[0] or any(key(cell) in names and cell not in body for cell in first[:50]):
        return True
    recurs = any(cell and cell in column for cell, column in zip(first, body.T, strict=True))
    return not recurs and not is_number(first[ids])


def _guess_id_column(table: pd.DataFrame, known: dict[str, int], graph: Graph) -> str | None:
    loose = {_loosely(name) for name in known}
    named = first_named(table, vocabulary.ID)
    matches = {
        name: len({_loosely(cell) for cell in set(table[name])} & loose)
        for name in dict.fromkeys([*named, *table.columns[:50]])
        if name in named
        or 2 * table[name].nunique() > (~table[name].str.lower().isin(MISSING)).sum()
    }
    most = max(matches.values(), default=0)
    # An id outranks a column that merely matches, unless that is named as the nodes are.
    rival = max((matches[name] for name in named if key(name) != "index"), default=0)
    is_stated = bool(named) and key(named[0]) in ("id", "nodeid")
    if most and not (is_stated and matches[named[0]] >= max(0.8 * most, rival)):
        named = [max(matches, key=lambda name: matches[name])]
    is_convincing = most >= min(len(table), len(graph.ids)) / 2
    if most and (is_convincing or key(named[0]) in vocabulary.ID):
        return named[0]
    has_ids = any(key(name) in ("id", "nodeid") for name in table)
    if has_ids and graph.is_matrix and not most:  # numbers of the rows, beside a matrix of names
        has_ids = not counts_up(table[named[0]])
    if not has_ids and _ids_by_row(graph, len(table)) is not None:
        return ROW_ORDER
    return named[0] if most else None


def _ids_by_row(graph: Graph, n_rows: int) -> list[str] | None:
    """The node of each row, where the file lists its nodes in order, or numbers them."""
    if n_rows != len(graph.ids):
        return None
    if graph.sides is not None and graph.lists_nodes:
        return graph.ids
    for start in (0, 1):
        ids = numbered(n_rows, start)
        if set(ids) == set(graph.ids):
            return ids
    return graph.ids if graph.lists_nodes else None


def _by_id(
    table: pd.DataFrame, id_column: str, known: Container[str], reading: Reading
) -> pd.DataFrame:
    if table[id_column].duplicated().any():
        distinct = table.drop_duplicates()
        if n_repeats := len(table) - len(distinct):
            reading.note(f"Merged {counted(n_repeats, 'repeated row')} of nodes.")
        table = distinct
    ids = table[id_column]
    # An id that no link has, and that unlike rows share, is a word for "not known".
    is_shared = ids.duplicated(keep=False)
    is_blank = (ids.map(is_missing).astype(bool) | is_shared) & ~np.array(
        [id_ in known for id_ in whole_ids(ids.to_numpy())], dtype=bool
    )
    if (clash := is_shared & ~is_blank).any():
        raise InputError(
            f"The node table has differing rows for {listing(ids[clash].unique())} "
            f"(line {ids.index[clash][1]}). Keep one row a node, or set id_column."
        )
    if is_blank.any():
        words = [id_ for id_ in ids[is_blank].unique() if not is_missing(id_)]
        tell = reading.warn if words else reading.note
        why = f"{listing(words)}, which several rows share" if words else "blank or NA"
        tell(
            f"Skipped in the node table, as {id_column!r} is {why}: "
            f"{counted(int(is_blank.sum()), 'row')}, first on line {ids.index[is_blank][0]}."
        )
    table = table[~is_blank]
    index = pd.Index(whole_ids(table[id_column].to_numpy()), dtype=object)
    return table.drop(columns=id_column).set_axis(index)
