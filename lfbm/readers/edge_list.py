"""A table with one link a row."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.network.matrix_names import CLOSE_CALL
from lfbm.readers import direction, missing_codes
from lfbm.readers.cells import (
    counted,
    is_integer,
    is_number,
    key,
    listing,
    shown,
    styles,
    whole_ids,
    whole_number,
)
from lfbm.readers.columns import LONG_ID
from lfbm.readers.graph import Graph, factorize, two_sided, without_ids
from lfbm.readers.grid import Grid
from lfbm.readers.limits import check_limit
from lfbm.readers.link_columns import describe_links
from lfbm.readers.reading import Reading
from lfbm.readers.sides import two_colouring
from lfbm.readers.two_kinds import are_unlike, has_two_kinds
from lfbm.readers.vocabulary import named_ends

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_LEAST_ACROSS = 6  # links, for rows of ids to be told from a few rows of a list


def read_edge_list(grid: Grid, table: pd.DataFrame, header: bool, reading: Reading) -> Graph:
    """By the chosen `source_column` and `target_column`."""
    check_limit("links", len(table))
    check_limit("attributes", len(table.columns) - 2)
    source, target = titles = reading.choices["source_column"], reading.choices["target_column"]
    _check_ends(table, titles, reading)
    if header:
        grid.refuse_long_rows()
    ends = np.column_stack([_ids(table[name].to_numpy(), reading) for name in titles])
    codes, ids = factorize(ends)
    codes = _filled_down(codes, source, reading)
    _warn_of_second_table(codes, ids, table.index, reading)
    check_limit("nodes", len(ids))
    if blanks := missing_codes.blank_ends(codes, ids, header, reading):
        codes, ids = without_ids(codes, ids, blanks)
    codes, ids, table = _without_remarks(codes, ids, table, reading)
    if rounded := [id_ for id_ in ids if "E+" in id_ and LONG_ID.fullmatch(id_)]:
        reading.warn(
            f"A spreadsheet has rounded long ids, as in {listing(rounded, 2)}, which may have made "
            "several nodes one. If you have the original, save its ids as text."
        )
    whole = (codes >= 0).all(axis=1)
    if not whole.any():
        raise InputError(f"No row has both a {source!r} and a {target!r}, so there are no links.")
    if not whole.all():
        is_odd = whole.mean() < 0.8 and len(table.columns) > 2 and len(table) >= _LEAST_ACROSS
        is_guess = reading.options["source_column"] is None and not named_ends(titles, strict=True)
        tell = reading.warn if is_odd and is_guess and not blanks else reading.note
        tell(
            f"Not links, as one end is blank: {counted(int((~whole).sum()), 'row')}, first on "
            f"line {table.index[~whole][0]}. The nodes that they name were kept."
            + " Check source_column and target_column."
            * (tell == reading.warn)
        )
    konect = _KONECT.match(grid.comments[0]) if grid.comments else None
    kind = konect[1] if konect else None
    graph = _graph(codes, ids, titles if header else None, kind, reading)
    graph.directed = kind == "asym" if kind else grid.states == "directed" or None
    if not kind:
        remarks = [*grid.comments, *grid.titles]
        if header and grid.widths[0] > grid.widths[1:].max():  # a title, in place of a header
            remarks.append(" ".join(grid.cells[0]))
        direction.take_from_remarks(graph, remarks, titles if header else None)
    extra = {name: table[name].to_numpy()[whole] for name in table if name not in titles}
    describe_links(graph, extra, reading, header)
    _check_stated_count(grid.comments, kind, len(graph.ends), reading)
    if len(table) == 1 and len(table.columns) > 3 and not header:
        reading.warn(
            "The table has one row, of which two cells were read as a link. If it is a header, "
            "the rows below it are missing."
        )
    if len(graph.ends) >= 10 and len(graph.ids) > 1.7 * len(graph.ends) and not reading.doubts:
        reading.warn(
            "Hardly any two links share a node. The file may not be a list of links, or "
            "source_column and target_column may be wrong."
        )
    return graph


def _filled_down(codes: np.ndarray, source: str, reading: Reading) -> np.ndarray:
    """People type a name once, or merge its cells, beside all the rows of its links."""
    is_named = codes[:, 0] >= 0
    if not is_named[0] or is_named.mean() > 0.8 or (codes[~is_named, 1] < 0).any():
        return codes
    sources = codes[is_named, 0]
    if not 2 < len(sources) == len(set(sources)):
        return codes
    reading.note(f"Where {shown(source)} is blank, it was taken from the row above.")
    return np.column_stack([sources[np.cumsum(is_named) - 1], codes[:, 1]])


def _without_remarks(
    codes: np.ndarray, ids: list[str], table: pd.DataFrame, reading: Reading
) -> tuple[np.ndarray, list[str], pd.DataFrame]:
    """A row that names one node may be a heading instead, if no linked node is written like it."""
    is_link = (codes >= 0).all(axis=1)
    if is_link.all() or is_link.sum() < _LEAST_ACROSS:
        return codes, ids, table
    is_linked = np.bincount(codes[is_link].ravel(), minlength=len(ids)) > 0
    linked = list(compress(ids, is_linked))
    usual, most_spaces = styles(linked), max(id_.count(" ") for id_ in linked)
    odd = [id_ for id_ in compress(ids, ~is_linked) if " " in id_ and not styles([id_]) <= usual]
    # "Ian McKay" is as much a name as "Ann Lee".
    odd = [id_ for id_ in odd if not (most_spaces and id_.split()[-1][0].isupper())]
    if reading.options["missing_codes"] is not None or not odd:
        return codes, ids, table
    are_phrases = all(id_.count(" ") > max(most_spaces, 1) or id_[-1] == ":" for id_ in odd)
    evidence = CLOSE_CALL if are_phrases else -CLOSE_CALL
    earlier = reading.choices["missing_codes"] or []
    candidates = [
        Candidate("headings or remarks", {"missing_codes": [*earlier, *odd]}, evidence),
        Candidate("nodes without links", {"missing_codes": earlier}),
    ]
    best = reading.weigh(f"Alone on a row, and unlike the other names: {listing(odd)}.", candidates)
    if best is not candidates[0]:
        return codes, ids, table
    reading.choices |= best.options
    reading.note(f"Skipped as remarks among the links: {listing(odd)}. See missing_codes.")
    codes, ids = without_ids(codes, ids, odd)
    kept = (codes >= 0).any(axis=1)
    return codes[kept], ids, table[kept]


def _warn_of_second_table(
    codes: np.ndarray, ids: list[str], lines: pd.Index, reading: Reading
) -> None:
    for code in (at for at, id_ in enumerate(ids) if id_ in ("Source", "source", "From", "from")):
        rows = np.flatnonzero((codes == code).any(axis=1))
        names = [ids[each] for each in codes[rows[0]]]
        if len(rows) == 1 and len(codes) > _LEAST_ACROSS and named_ends(names, strict=True):
            reading.warn(
                f"Line {lines[rows[0]]}, {listing(names)}, looks like the header of another table, "
                "and was read as a link. Save each table in a file of its own."
            )


def tidied_list(grid: Grid, reading: Reading) -> Grid:
    """With one link a row and nothing else, if the table is a list of links."""
    return _without_size_line(_upright(grid, reading), reading)


def _upright(grid: Grid, reading: Reading) -> Grid:
    """PyTorch Geometric keeps its links as a row of sources above a row of targets."""
    cells = grid.cells
    if not 2 <= len(cells) <= 4 or cells.shape[1] < _LEAST_ACROSS or (cells[:, 1:] == "").any():
        return grid
    left = int(not cells[0, 0])  # pandas writes the numbers of the columns, and of the rows
    if len(cells) > 2 and list(cells[0, left:]) == list(map(str, range(cells.shape[1] - left))):
        cells = cells[1:, int(left and cells[1, 0] == "0") :]
    is_titled = bool(named_ends(list(cells[:2, 0])))
    sources, targets = (list(map(whole_number, row[int(is_titled) :])) for row in cells[:2])
    ids = {*sources, *targets}
    shares_nodes = len(set(sources) & set(targets)) >= 0.3 * len(ids)
    has_loops = sum(a == b for a, b in zip(sources, targets, strict=True)) > len(sources) / 10
    if len(cells) == 2 and all(map(is_integer, ids)):
        is_list = len(ids) > 3
    elif len(cells) == 2:
        is_list = is_titled or (shares_nodes and not any(map(is_number, ids)))
    else:  # with a row of weights
        is_list = len(cells) == 3 and len(ids) > 7 and all(map(is_integer, ids))
        is_list = is_titled or (is_list and shares_nodes and not has_loops)
    if not is_list:
        return grid
    reading.note(
        "The first two rows were read as the sources and the targets of the links. If the table "
        'is a matrix, set format to "matrix".'
    )
    height, width = cells.T.shape
    return Grid(cells.T, np.full(height, grid.line_numbers[0]), np.full(height, width))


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
    return replace(grid.part(slice(1, None)), cells=grid.cells[1:, : grid.widths[1:].max()])


def _check_ends(table: pd.DataFrame, titles: tuple[str, str], reading: Reading) -> None:
    for option, name in zip(("source_column", "target_column"), titles, strict=True):
        if key(name) == "weight" and reading.options[option] is None:
            raise InputError(f"The table has weights, but not two columns of nodes. Set {option}.")
    is_plain = len(table.columns) == 2 or named_ends(titles, strict=True)
    if not is_plain and reading.options["source_column"] is None:
        reading.note(
            f"Links run from {titles[0]!r} to {titles[1]!r}. If that is wrong, set source_column "
            "and target_column, or format if the table is a matrix."
        )


def _ids(column: np.ndarray, reading: Reading) -> np.ndarray:
    whole = whole_ids(column)
    if whole is not column:
        reading.note("Ids saved as decimals, such as 7.0 or 1e+05, were read as whole numbers.")
    return whole


def _graph(
    codes: np.ndarray,
    ids: list[str],
    titles: tuple[str, str] | None,
    kind: str | None,
    reading: Reading,
) -> Graph:
    if swallowed := next((id_ for id_ in ids if "\n" in id_ and re.search("[,;\t]", id_)), None):
        raise InputError(f"The name {shown(swallowed)} runs over several rows. Check its quotes.")
    whole = (codes >= 0).all(axis=1)
    graph = Graph(ids, codes[whole], lists_nodes=False)
    in_column = [np.bincount(end[end >= 0], minlength=len(ids)) > 0 for end in codes.T]
    wanted = reading.options["bipartite"]
    if wanted is None:
        wanted = kind == "bip" or (
            kind is None and has_two_kinds(graph, in_column, titles, reading)
        )
    is_stated = kind == "bip" or reading.options["bipartite"] is None or are_unlike(titles)
    if wanted and not (in_column[0] & in_column[1]).any():
        graph.set_sides(in_column[1])
    elif wanted and (is_stated or two_colouring(graph) is None):
        names = np.array([*ids, ""], dtype=object)
        (rows, row_ids), (columns, column_ids) = (factorize(names[end]) for end in codes.T)
        links = np.column_stack([rows, columns])[whole]
        graph = two_sided(row_ids, column_ids, links, reading, titles or ("row", "column"))
        graph.lists_nodes = False
    return graph


def _check_stated_count(
    comments: list[str], kind: str | None, n_links: int, reading: Reading
) -> None:
    pattern = r"^%\s*(\d{1,12}) \d+ \d+$" if kind else r"\bEdges: (\d{1,12})"
    stated = re.search(pattern, "\n".join(comments[:20]), re.MULTILINE)
    if stated and n_links < int(stated[1]):
        reading.warn(
            f"The file says that it has {int(stated[1]):,} links, but lists {n_links:,}. "
            "It may have been cut short."
        )
