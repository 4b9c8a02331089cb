"""A table of pairs: their covariates, and which of them are unobserved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.errors import InputError
from lfbm.readers import vocabulary
from lfbm.readers.cells import counted, key, listing, numbers, shown, unique_names, whole_ids
from lfbm.readers.columns import profile
from lfbm.readers.ends import candidate_ends
from lfbm.readers.graph import Graph
from lfbm.readers.grid import Grid
from lfbm.readers.headers import guess_header
from lfbm.readers.limits import check_limit
from lfbm.readers.links import Links
from lfbm.readers.matrix_layout import matrix_evidence
from lfbm.readers.node_table import known_nodes, locate, with_side_titles
from lfbm.readers.node_values import filled_with_mean
from lfbm.readers.reading import Reading

_MARKS = {"y": "1", "x": "1", "t": "1", "n": "0", "f": "0"}
_OUTCOMES = (*vocabulary.OUTCOME, "link", "linked", "tie", "connected", "weight")
_NOT_COVARIATES = (*_OUTCOMES, "id", "column1", "unnamed0")


@dataclass(frozen=True)
class Pairs:
    ends: np.ndarray  # (m, 2) node positions
    unobserved: np.ndarray  # (m,)
    values: dict[str, np.ndarray]  # (m,) for each covariate, NaN where blank


def read_pairs(graph: Graph, grid: Grid, reading: Reading) -> Pairs:
    check_limit("links", len(grid.cells) - 1)
    check_limit("attributes", grid.cells.shape[1] - 2)
    known = known_nodes(graph)
    header = guess_header(grid.cells).is_header or known.keys().isdisjoint(grid.cells[0])
    table = grid.table(header)
    reading.preview("pairs", table)
    if len(table.columns) < 2 or table.empty:
        raise InputError("The pair table needs one row a pair: two nodes, then any values.")
    if header:
        grid.refuse_long_rows()
    if _is_matrix(grid, known):
        table, header = _one_row_a_cell(grid), True
        reading.note(f"The pair table is a matrix, read as the covariate {table.columns[2]!r}.")
    ends = list(candidate_ends(table, profile(table), header, (None, None))[0].options.values())
    table = with_side_titles(table, graph)
    others = [name for name in table if name not in ends]
    reading.offer(others, "covariate_columns", "unobserved_column")
    blank = (table[ends] == "").any(axis=1)
    if blank.any():
        raise InputError(f"Line {table.index[blank][0]} of the pair table lacks one of its nodes.")
    columns = [whole_ids(table[name].to_numpy()) for name in ends]
    codes, ids = pd.factorize(np.column_stack(columns).ravel())
    positions = locate(list(ids), graph, "pair table", reading)[codes].reshape(-1, 2)

    named = vocabulary.first_named(others, vocabulary.UNOBSERVED)
    mark = reading.choose("unobserved_column", named[0] if named else "")
    unobserved = _marks(table[mark]) if mark else np.full(len(table), not others)
    if mark or not others:
        why = f"by {mark!r} in the pair table" if mark else "as the pair table only lists pairs"
        reading.note(f"Unobserved, {why}: {counted(int(unobserved.sum()), 'pair')}.")
    parsed = {name: numbers(table[name]) for name in others if name != mark or mark == ""}
    guess = [
        name
        for name, (values, wrong, _) in parsed.items()
        if (~np.isnan(values)).sum() > wrong.sum() and key(name) not in _NOT_COVARIATES
    ]
    chosen = reading.choose("covariate_columns", guess)
    if mark in chosen:
        raise InputError(f"{mark!r} cannot be both the unobserved_column and a covariate.")
    if unused := [name for name in parsed if name not in chosen]:
        reading.note(f"Not used from the pair table: {listing(unused)}. See covariate_columns.")
    for name in chosen:
        values, wrong, doubt = parsed[name]
        if wrong.any() or np.isnan(values).all():
            row = int(np.argmax(wrong))
            raise InputError(
                f"The covariate {name!r} has {shown(table[name].iloc[row])} on line "
                f"{table.index[row]}. Use a finite number, or leave it out of covariate_columns."
            )
        if doubt:
            reading.note(doubt)
    return Pairs(positions, unobserved, {name: parsed[name].values for name in chosen})


def _is_matrix(grid: Grid, known: dict[str, int]) -> bool:
    """Whether nodes name both the rows and the columns."""
    across = grid.cells[0, 1:]
    if grid.cells[0, 0] in known or not all(name in known for name in across[:2]):
        return False
    return len(across) > 1 and matrix_evidence(grid, None) > 0


def _one_row_a_cell(grid: Grid) -> pd.DataFrame:
    cells = grid.cells
    check_limit("links", cells[1:, 1:].size)
    i, j = np.nonzero(cells[1:, :1] != cells[:1, 1:])
    columns = [cells[1 + i, 0], cells[0, 1 + j], cells[1 + i, 1 + j]]
    name = (
        cells[0, 0] if key(cells[0, 0]) not in ("", *_NOT_COVARIATES, *vocabulary.ID) else "value"
    )
    names = unique_names(["source", "target", name])
    return pd.DataFrame(np.column_stack(columns), grid.line_numbers[1 + i], names, dtype=object)


def _marks(column: pd.Series) -> np.ndarray:
    values, wrong, _ = numbers([_MARKS.get(cell.lower(), cell) for cell in column])
    wrong |= ~np.isnan(values) & (values != 0) & (values != 1)
    if wrong.any():
        raise InputError(
            f"{column.name!r} has {shown(column[wrong].iloc[0])} on line "
            f"{column.index[wrong][0]}. Use 1 or 0, or set unobserved_column."
        )
    return values == (0 if key(str(column.name)) == "observed" else 1)


def covariates(
    pairs: Pairs, graph: Graph, links: Links, reading: Reading
) -> dict[str, sparse.csr_array]:
    n = len(graph.ids)
    i, j = (pairs.ends if links.directed else np.sort(pairs.ends, axis=1)).T
    possible = i != j if graph.sides is None else graph.sides[i] != graph.sides[j]
    if not possible.all():
        n_impossible = counted(int((~possible).sum()), "row")
        reading.note(f"Skipped {n_impossible} of the pair table within one node or one side.")
    if not possible.any():
        return {}
    if n_hidden := int(links.adjacency[i, j][pairs.unobserved].sum()):
        reading.note(f"The pair table hides {counted(n_hidden, 'link')} of the network file.")
    n_possible = graph.n_pairs(links.directed)
    matrices = {}
    for name, column in pairs.values.items():
        groups = pd.Series(column[possible]).groupby((i * n + j)[possible])
        low, high = groups.min(), groups.max()
        if (low < high).any():
            a, b = divmod(int(low.index[low < high][0]), n)
            raise InputError(
                f"The covariate {name!r} has two values for the pair "
                f"{listing([graph.ids[a], graph.ids[b]])}. Keep one, or set directed."
            )
        rows, columns = np.divmod(low.index.to_numpy(), n)
        values = filled_with_mean(name, low.to_numpy(), "pair", reading)
        matrices[name] = sparse.csr_array((values, (rows, columns)), shape=(n, n))
        matrices[name].eliminate_zeros()
        if len(values) < n_possible:
            n_absent = counted(n_possible - len(values), "pair")
            reading.note(f"{name!r} is 0 for the {n_absent} that the pair table does not list.")
        has_non_links = links.adjacency.nnz < n_possible * (1 if links.directed else 2)
        if has_non_links and values.any() and links.adjacency[rows, columns][values != 0].all():
            reading.warn(
                f"{name!r} is given only for linked pairs, so it gives the links away "
                "and any score will be too good. Give it for unlinked pairs too, or leave it out."
            )
    return matrices
