"""A table with one link a row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers import vocabulary
from lfbm.readers.cells import (
    counted,
    is_integer,
    key,
    numbers,
    shown,
    whole_ids,
)
from lfbm.readers.graph import Graph, describe_links, state_direction, two_sided
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.list_columns import guess_ends, guess_header, guess_weight
from lfbm.readers.reading import Reading
from lfbm.readers.sides import two_colouring
from lfbm.readers.vocabulary import named_ends, names_two_kinds, stem

_BLANK_MARKS = {"NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "?", "-"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


def read_edge_list(grid: Grid, reading: Reading) -> Graph:
    check_limit("links", len(grid.cells) - 1)
    check_limit("attributes", grid.cells.shape[1] - 2)
    grid = _without_size_line(_upright(grid, reading), reading)
    guess, doubt = guess_header(grid.cells)
    header = reading.choose("header", guess)
    if doubt and reading.options["header"] is None:
        reading.note(doubt + " If that is wrong, set header.")
    table = _with_cytoscape_ends(grid.table(header))
    reading.preview("links", table)
    reading.offer(list(table), "source_column", "target_column", "weight_column")
    source, target = _choose_ends(table, header, reading)
    if header:
        grid.refuse_long_rows()
    elif reading.options["format"] is None:
        _refuse_ragged(grid)

    ends = np.column_stack([_ids(table[name].to_numpy(), reading) for name in (source, target)])
    whole = (ends != "").all(axis=1)
    if not whole.any():
        raise InputError(f"No row has both a {source!r} and a {target!r}, so there are no links.")
    if not whole.all():
        reading.note(
            f"Not links, as one end is blank: {counted(int((~whole).sum()), 'row')}, first on "
            f"line {table.index[~whole][0]}. The nodes that they name were kept."
        )
    konect = _KONECT.match(grid.comments[0]) if grid.comments else None
    kind = konect[1] if konect else None
    graph = _graph(ends, whole, (source, target) if header else None, kind, reading)
    extra = {name: table[name].to_numpy()[whole] for name in table if name not in (source, target)}
    graph.directed = grid.states == "directed" or None
    _state_direction(graph, kind, grid.comments, extra)
    describe_links(graph, extra, guess_weight(graph, extra, header), reading)
    _check_stated_count(grid.comments, kind, len(graph.ends), reading)
    if len(graph.ends) >= 10 and len(graph.ids) > 1.7 * len(graph.ends):
        reading.note(
            "Warning: hardly any two links share a node. The file may not be a list of links, or "
            "source_column and target_column may be wrong."
        )
    return graph


def _upright(grid: Grid, reading: Reading) -> Grid:
    """PyTorch Geometric keeps its links as a row of sources above a row of targets."""
    n_rows, width = grid.cells.shape
    if n_rows != 2 or width < 6 or not all(map(is_integer, grid.cells.ravel())):
        return grid
    reading.note("The two rows were read as the sources and the targets of the links.")
    return Grid(grid.cells.T, np.full(width, grid.line_numbers[0]), np.full(width, 2))


def _without_size_line(grid: Grid, reading: Reading) -> Grid:
    """Many programs start a list with its numbers of nodes and links."""
    size = list(filter(None, grid.cells[0]))
    n_links = len(grid.cells) - 1
    if reading.options["header"] is False or len(size) > 3 or not all(map(is_integer, size)):
        return grid
    if n_links < 5 or (len(size) > 1 and int(size[-1]) != n_links):
        return grid
    ids = set(grid.cells[1:, :2].ravel())
    is_shorter = (grid.cells[1:, len(size) : len(size) + 1] != "").any()
    is_link = not is_shorter and grid.widths[0] == grid.widths[1] and size[-1] in ids
    counts = len(ids) <= int(size[0]) <= 2 * len(ids) or size == [str(n_links)]
    if is_link or not counts:
        return grid
    reading.note(
        f"The first row, {shown(' '.join(size))}, gives the size of the network and is not a "
        "link. If it is one, set header to False."
    )
    cells = grid.cells[1:, : grid.widths[1:].max()]
    return replace(grid, cells=cells, line_numbers=grid.line_numbers[1:], widths=grid.widths[1:])


def _with_cytoscape_ends(table: pd.DataFrame) -> pd.DataFrame:
    """Cytoscape's table of links has the ends only in names like "a (pp) b"."""
    if "shared name" not in table or named_ends(list(table), strict=True):
        return table
    parts = [re.split(r" \([^()]*\) ", name) for name in table["shared name"]]
    if any(len(ends) != 2 for ends in parts):
        return table
    return table.assign(source=[a for a, _ in parts], target=[b for _, b in parts])


def _choose_ends(table: pd.DataFrame, header: bool, reading: Reading) -> tuple[str, str]:
    first, second = guess_ends(table, header)
    target = reading.choose("target_column", None)
    source = reading.choose("source_column", second if target == first else first)
    target = reading.choose("target_column", first if source == second else second)
    if source == target:
        raise InputError(f"source_column and target_column are both {source!r}. Choose two.")
    for option, name in (("source_column", source), ("target_column", target)):
        if key(name) == "weight" and reading.options[option] is None:
            raise InputError(f"The table has weights, but not two columns of nodes. Set {option}.")
    is_guess = reading.options["source_column"] is None and not named_ends([source, target])
    if is_guess and _is_node_table(table, source, target):
        raise InputError(
            "This looks like a node table. Give it as nodes, beside a file of links, or set "
            "source_column and target_column."
        )
    is_plain = len(table.columns) == 2 or named_ends([source, target], strict=True)
    if not is_plain and reading.options["source_column"] is None:
        reading.note(
            f"Links run from {source!r} to {target!r}. If that is wrong, set source_column and "
            "target_column, or format if the table is a matrix."
        )
    return source, target


def _is_node_table(table: pd.DataFrame, source: str, target: str) -> bool:
    keys = set(map(key, table))
    if "id" not in keys or keys.isdisjoint(("label", "name")):
        return False
    first, second = table[source], table[target]
    if key(source) not in ("id", "label", "name"):
        return False
    is_apart = set(first).isdisjoint(second) or first.equals(second)
    return is_apart and (first.is_unique or key(source) == "label")


def _refuse_ragged(grid: Grid) -> None:
    """Rows of uneven length are neighbour lists, or names that were split at their spaces."""
    widths = grid.widths[grid.widths > 1]
    if not grid.delimiter or widths.min() == widths.max():
        return
    optional = grid.cells[:, widths.min() :]
    if widths.max() <= 4 and not numbers(optional).wrong.any():
        # Whole numbers that are all ids may as well be neighbours as weights.
        extra, ids = set(optional.ravel()) - {""}, set(grid.cells[:, :2].ravel())
        if not extra <= ids or len(set(grid.cells[:, 0])) < len(grid.cells):
            return
    short, long = (grid.line_numbers[grid.widths == w][0] for w in (widths.min(), widths.max()))
    raise InputError(
        f"Line {short} has {widths.min()} cells and line {long} has {widths.max()}. If names hold "
        "the delimiter, put quotes round them. If a row is a node and its neighbours, set format "
        'to "adjacency-list"; if it is one link, to "edge-list".'
    )


def _ids(column: np.ndarray, reading: Reading) -> np.ndarray:
    whole = whole_ids(column)
    if whole is None:
        return column
    reading.note("Ids saved as decimals, such as 7.0 or 1e+05, were read as whole numbers.")
    return whole


def _graph(
    ends: np.ndarray,
    whole: np.ndarray,
    titles: tuple[str, str] | None,
    kind: str | None,
    reading: Reading,
) -> Graph:
    codes, ids = _factorize(ends.ravel())
    check_limit("nodes", len(ids))
    if swallowed := next((id_ for id_ in ids if "\n" in id_ and re.search("[,;\t]", id_)), None):
        raise InputError(f"The name {shown(swallowed)} runs over several rows. Check its quotes.")
    codes = codes.reshape(-1, 2)
    graph = Graph(ids, codes[whole], lists_nodes=False)
    in_column = [np.bincount(end[end >= 0], minlength=len(ids)) > 0 for end in codes.T]
    overlap = (in_column[0] & in_column[1]).any()
    wanted = reading.options["bipartite"]
    if wanted is None:
        wanted = kind == "bip" or (
            kind is None and _seems_bipartite(graph, in_column, titles, reading)
        )
    if wanted and not overlap:
        graph.sides = in_column[1].astype(np.int8)
        graph.reorder(np.argsort(graph.sides, stable=True))
    elif wanted and (kind == "bip" or names_two_kinds(titles) or two_colouring(graph) is None):
        (rows, row_ids), (columns, column_ids) = map(_factorize, ends.T)
        links = np.column_stack([rows, columns])[whole]
        graph = two_sided(row_ids, column_ids, links, reading, titles or ("row", "column"))
        graph.lists_nodes = False
    for mark in sorted(_BLANK_MARKS.intersection(ids)):
        reading.note(f"{mark!r} was kept as a node's name. If it means missing, remove its rows.")
    return graph


def _factorize(names: np.ndarray) -> tuple[np.ndarray, list[str]]:
    codes, ids = pd.factorize(np.where(names == "", np.array(None), names))
    return codes, list(ids)


def _seems_bipartite(
    graph: Graph, in_column: list[np.ndarray], titles: tuple[str, str] | None, reading: Reading
) -> bool:
    if reading.options["directed"]:
        return False
    two_kinds = names_two_kinds(titles)
    unlike = titles is not None and stem(titles[0]) != stem(titles[1]) and not named_ends(titles)
    sizes = [int(side.sum()) for side in in_column]
    if sum(sizes) > len(graph.ids):
        if not (two_kinds and all(map(is_integer, graph.ids))):
            if titles and unlike:
                reading.note(
                    f"{shown(titles[0])} and {shown(titles[1])} were read as one set of nodes. "
                    "If they are two kinds of node, set bipartite."
                )
            return False
        reason = "The columns name two kinds of node"
    else:
        # A few links, or a star, keep their columns apart by chance.
        n_links = len(graph.ends)
        is_telling = two_kinds or (n_links > max(sizes) and (unlike or n_links >= 20))
        if min(sizes) < 2 or not is_telling:
            return False
        reason = "No node is in both columns"
    reading.note(f"{reason}, so the network was read as bipartite. See the bipartite option.")
    return True


def _state_direction(
    graph: Graph, kind: str | None, comments: list[str], extra: dict[str, np.ndarray]
) -> None:
    remarks = "\n".join(comments[:20]).lower()
    if kind:
        graph.directed = kind == "asym"
    elif re.search(r"^\W{0,5}undirected (graph|network)", remarks, re.MULTILINE):
        graph.directed = False
    elif re.search(r"^\W{0,5}directed (graph|network)", remarks, re.MULTILINE):
        # SNAP also says this of undirected networks that it lists both ways.
        n, (i, j) = len(graph.ids), graph.ends.T
        graph.directed = None if pd.Series(j * n + i).isin(i * n + j).all() else True
    for name in vocabulary.first_named(extra, ("type", "directed", "direction", "edgetype")):
        codes, values = pd.factorize(extra[name])
        meanings = {"directed": True, "undirected": False, "mutual": False}
        if key(name) == "directed":
            meanings |= {"true": True, "false": False, "1": True, "0": False}
        if any(values) and all(value.lower() in meanings for value in values if value):
            usual = meanings[next(filter(None, values)).lower()]
            one_way = np.array([meanings.get(value.lower(), usual) for value in values])
            state_direction(graph, one_way[codes])
            del extra[name]
            return


def _check_stated_count(
    comments: list[str], kind: str | None, n_links: int, reading: Reading
) -> None:
    pattern = r"^%\s*(\d{1,12}) \d+ \d+$" if kind else r"\bEdges: (\d{1,12})"
    stated = re.search(pattern, "\n".join(comments[:20]), re.MULTILINE)
    if stated and n_links < int(stated[1]):
        reading.note(
            f"The file says that it has {int(stated[1]):,} links, but lists {n_links:,}. "
            "It may have been cut short."
        )
