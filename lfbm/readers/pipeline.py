"""The steps from files to a Network, in order."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.readers.decoding import decode
from lfbm.readers.delimited import read_delimited
from lfbm.readers.edge_list import read_edge_list
from lfbm.readers.files import PathOrStream
from lfbm.readers.formats import GRAPH_FORMATS, detect
from lfbm.readers.graph import Graph, preview_links, settle_case
from lfbm.readers.kept_values import keep_values
from lfbm.readers.links import settle_links
from lfbm.readers.matrix import read_matrix
from lfbm.readers.matrix_layout import looks_like_matrix
from lfbm.readers.neighbours import looks_like_neighbours, read_adjacency_list
from lfbm.readers.node_roles import describe_nodes
from lfbm.readers.node_table import join_node_table
from lfbm.readers.options import OPTIONS, checked_options
from lfbm.readers.pair_table import covariates, read_pairs
from lfbm.readers.parts import Part, network_parts, table_grid
from lfbm.readers.reading import Reading
from lfbm.readers.sides import settle_sides

_TABLE_FORMATS = {
    "edge-list": read_edge_list,
    "matrix": read_matrix,
    "adjacency-list": read_adjacency_list,
}
FORMATS = (*_TABLE_FORMATS, *GRAPH_FORMATS)


def read_network(
    source: PathOrStream,
    nodes: PathOrStream | None = None,
    directed: bool | None = None,
    *,
    pairs: PathOrStream | None = None,
    **options: Any,
) -> Network:
    """Read a network. What was merged, dropped or assumed is in its `notes`.

    source: the links, as a local path or an open file; it may be gzipped or zipped.
    nodes: a table with one row a node: names, known labels and attributes.
    pairs: a table with one row a pair: covariates and unobserved pairs.
    options: bipartite, format, encoding, delimiter, header, sheet, layer, source_column,
        target_column, weight_column, threshold, ignore_case, id_column, name_column,
        label_column, attribute_columns, covariate_columns and unobserved_column. Each is worked
        out from the files if it is None, as `directed` is; "" or [] means no such column.
    """
    reading = Reading(checked_options(options | {"directed": directed}))
    return _read(reading, source, nodes, pairs)


def read(
    source: PathOrStream,
    nodes: PathOrStream | None = None,
    directed: bool | None = None,
    *,
    pairs: PathOrStream | None = None,
    **options: Any,
) -> Reading:
    """As `read_network`, with all that was found. Bad input sets `error` and is not raised."""
    reading = Reading({})
    try:
        reading.options = checked_options(options | {"directed": directed})
        reading.network = _read(reading, source, nodes, pairs)
    except InputError as error:
        reading.error = error
    return reading


def _read(
    reading: Reading, source: PathOrStream, nodes: PathOrStream | None, pairs: PathOrStream | None
) -> Network:
    reading.choices = {option.name: None for option in OPTIONS}
    reading.offer(FORMATS, "format")
    part, packed_nodes = network_parts(source, reading)
    graph = _read_graph(part, reading)
    if not graph.ids:
        raise InputError(f"Read as {reading.format}, the file has no nodes. Check format.")
    if "links" not in reading.previews:
        preview_links(graph, {} if graph.weights is None else {"weight": graph.weights}, reading)
    settle_case(graph, reading)
    with _blaming("node table"):
        if nodes is not None:
            join_node_table(graph, table_grid(nodes, "node", reading), reading)
        elif packed_nodes is not None:
            reading.note(f"The node table was read from {packed_nodes.name!r}.")
            join_node_table(graph, packed_nodes.grid(reading), reading)
    with _blaming("pair table"):
        grid = None if pairs is None else table_grid(pairs, "pair", reading)
        listed = None if grid is None else read_pairs(graph, grid, reading)
    side_column = settle_sides(graph, reading)
    described = describe_nodes(graph, side_column, reading)
    links = settle_links(graph, reading)
    missing, matrices = links.unobserved, {}
    if listed is not None:
        missing = np.concatenate([missing, listed.ends[listed.unobserved]])
        matrices = covariates(listed, graph, links, reading)
    for name, value in reading.options.items():
        if value and reading.choices[name] is None and name not in ("encoding", "threshold"):
            reading.note(f"The option {name} does not apply to these files and was not used.")
    network = Network(
        links.adjacency,
        links.directed,
        missing=missing,
        sides=graph.sides,
        covariates=matrices,
        notes=reading.notes,
        **described,
    )
    keep_values(network, graph, reading)
    return network


def _read_graph(part: Part, reading: Reading) -> Graph:
    name = reading.choose("format", None)
    if part.sheet is not None:
        if name in GRAPH_FORMATS:
            raise InputError(f"A workbook cannot be read as {name}. Leave format out.")
        grid = part.grid(reading)
    else:
        text = decode(part.file, reading)
        name = reading.choose("format", name or detect(text, part.file.suffix))
        if name in GRAPH_FORMATS:
            return GRAPH_FORMATS[name].read(text, reading)
        grid = read_delimited(text, reading, main=True)
    if name is None:
        names_columns = reading.options["source_column"] or reading.options["target_column"]
        if part.file.suffix == ".adjlist" or (not names_columns and looks_like_neighbours(grid)):
            name = "adjacency-list"
        elif not names_columns and looks_like_matrix(grid, reading.options["header"]):
            name = "matrix"
    return _TABLE_FORMATS[reading.choose("format", name or "edge-list")](grid, reading)


@contextmanager
def _blaming(table: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if table in str(error):
            raise
        raise InputError(f"In the {table}: {error}") from None
