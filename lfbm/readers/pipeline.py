"""The steps from files to a Network, in order."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from lfbm.errors import InputError
from lfbm.network import Network, doubts
from lfbm.readers.builder import from_networkx
from lfbm.readers.cells import shown
from lfbm.readers.decoding import decode
from lfbm.readers.delimited import read_delimited
from lfbm.readers.direction import take_from_sheets
from lfbm.readers.files import PathOrStream
from lfbm.readers.formats import GRAPH_FORMATS, arrays, detect
from lfbm.readers.graph import Graph, preview_links, settle_case
from lfbm.readers.kept_values import keep_values
from lfbm.readers.layers import Layers
from lfbm.readers.layouts import TABLE_FORMATS, read_table
from lfbm.readers.links import settle_links
from lfbm.readers.missing_codes import mark_unobserved
from lfbm.readers.node_roles import describe_nodes
from lfbm.readers.node_table import join_node_table
from lfbm.readers.options import OPTIONS, checked_options
from lfbm.readers.pair_table import covariates, read_pairs
from lfbm.readers.parts import Part, network_parts, node_grids, packed_node_tables, table_grid
from lfbm.readers.pausing import in_steps
from lfbm.readers.reading import Reading
from lfbm.readers.sides import settle_sides
from lfbm.readers.workbook import RECOMPUTE
from lfbm.runtime import Steps

FORMATS = (*TABLE_FORMATS, *GRAPH_FORMATS, *arrays.FORMATS)


def read_network(
    source: PathOrStream,
    nodes: PathOrStream | None = None,
    directed: bool | None = None,
    *,
    pairs: PathOrStream | None = None,
    **options: Any,
) -> Network:
    """Read a network from a file or a data frame, working out how it is laid out.

    Parameters
    ----------
    source : path, open file, DataFrame, array or networkx graph
        The links. A file may be gzipped or zipped. A frame is read as its CSV file would be.
    nodes : path, open file or DataFrame, optional
        A table with one row a node: names, known labels and attributes. Two sides can each have
        one, as a list of two or as the sheets of a workbook.
    directed : bool, optional
        Whether a link runs one way. By default this is what the file says or shows.
    pairs : path, open file or DataFrame, optional
        A table with one row a pair: covariates and unobserved pairs.
    **options
        bipartite, format, encoding, delimiter, header, sheet, layer, layer_column,
        covariate_layers, source_column, target_column, neighbour_columns, weight_column,
        count_repeats, invert_weights, threshold, missing_codes, ignore_case, id_column,
        name_column, label_column, attribute_columns, attribute_types, covariate_columns and
        unobserved_column. Each is worked out from the files unless it is given, and "" or []
        means none. docs/formats.md describes them.

    Returns
    -------
    Network
        Its ``notes`` list all that was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the files cannot be read. The message names the cause and the cure.

    Warns
    -----
    InputWarning
        If another reading is about as likely as the one that was taken, or a value is negative.

    Examples
    --------
    >>> import io, lfbm
    >>> survey = "name,friends\\nAnn,Bo\\nBo,Ann; Cy\\nCy,Ann"
    >>> lfbm.read_network(io.StringIO(survey))
    <Network: 3 nodes, 4 links, directed>

    To model one wave of a list, and learn from the wave before it:

    >>> waves = io.StringIO("from,to,wave\\nAnn,Bo,1\\nBo,Cy,1\\nAnn,Bo,2\\nAnn,Cy,2")
    >>> list(lfbm.read_network(waves, layer=2, covariate_layers="previous").covariates)
    ['wave 1']
    """
    reading = Reading(checked_options(options | {"directed": directed}))
    network = _read(reading, source, nodes, pairs)
    for doubt in reading.doubts:
        doubts.warn(doubt.worded())
    return network


def read(
    source: PathOrStream,
    nodes: PathOrStream | None = None,
    directed: bool | None = None,
    *,
    pairs: PathOrStream | None = None,
    **options: Any,
) -> Reading:
    """As `read_network`, with all that was found. Nothing is raised: see `error` and `doubts`."""
    reading = Reading({})
    try:
        reading.options = checked_options(options | {"directed": directed})
        reading.network = _read(reading, source, nodes, pairs)
    except InputError as error:
        reading.error = error.with_traceback(None)  # which would hold on to all that was parsed
    return reading


def read_steps(source: PathOrStream, nodes: PathOrStream | None, **options: Any) -> Steps[Reading]:
    """As `read`, in steps."""
    return in_steps(lambda: read(source, nodes, **options))


def _read(
    reading: Reading, source: PathOrStream, nodes: PathOrStream | None, pairs: PathOrStream | None
) -> Network:
    try:
        return _assemble(reading, source, nodes, pairs)
    except InputError as error:
        if formula := next((f for f in reading.uncomputed if shown(f) in str(error)), None):
            raise InputError(
                f"The formula {shown(formula)} has no stored value. {RECOMPUTE}"
            ) from None
        raise
    except MemoryError:
        pass  # so that what was parsed is let go first
    raise InputError(
        "There is not enough memory to read this file. Read a part of the network, or save it as "
        "a plain list of links, which takes the least."
    )


def _assemble(
    reading: Reading, source: PathOrStream, nodes: PathOrStream | None, pairs: PathOrStream | None
) -> Network:
    reading.choices = {option.name: None for option in OPTIONS}
    reading.offer(FORMATS, "format")
    part, others = (source, []) if isinstance(source, nx.Graph) else network_parts(source, reading)
    whole = _checked_graph(part, reading)
    if whole.directed is None:
        take_from_sheets(whole, (row for each in others if each.sheet for _, row in each.sheet.top))
    layers = Layers(whole, reading.choices["layer"], partial(_checked_graph, part))
    graph = layers.chosen(reading)
    with _blaming("node table"):
        for table in node_grids(nodes, graph, reading):
            join_node_table(graph, table, reading)
        for packed in packed_node_tables(others, graph, reading) if nodes is None else ():
            reading.note(f"The node table was read from {packed.name!r}.")
            join_node_table(graph, packed.grid(reading), reading)
    with _blaming("pair table"):
        grid = None if pairs is None else table_grid(pairs, "pair", reading)
        listed = None if grid is None else read_pairs(graph, grid, reading)
    side_column = settle_sides(graph, reading)
    described = describe_nodes(graph, side_column, reading)
    links = settle_links(graph, reading)
    missing = links.unobserved
    matrices: dict[str, Any] = {}
    if listed is not None:
        missing = np.concatenate([missing, listed.ends[listed.unobserved]])
        matrices = covariates(listed, graph, links, reading)
    for name, matrix in layers.covariates(graph, links.directed, reading).items():
        matrices[f"{name} (layer)" if name in matrices else name] = matrix
    for name, value in reading.options.items():
        if value and reading.choices[name] is None and name not in ("encoding", "threshold"):
            tell = reading.warn if name in ("layer", "covariate_layers") else reading.note
            tell(f"The option {name} does not apply to these files and was not used.")
    network = Network(
        links.adjacency,
        links.directed,
        missing=missing,
        sides=graph.sides,
        covariates=matrices,
        notes=reading.notes,
        **described,
    )
    for doubt in reading.doubts:
        network.add_doubt(doubt)
    keep_values(network, graph, reading)
    return network


def _checked_graph(part: Part | nx.Graph, reading: Reading) -> Graph:
    graph = (
        from_networkx(part, reading) if isinstance(part, nx.Graph) else _read_graph(part, reading)
    )
    if not graph.ids:
        raise InputError(f"Read as {reading.format}, the file has no nodes. Check format.")
    if "links" not in reading.previews:
        preview_links(graph, {} if graph.weights is None else {"weight": graph.weights}, reading)
    settle_case(graph, reading)
    mark_unobserved(graph, reading)
    return graph


def _read_graph(part: Part, reading: Reading) -> Graph:
    name = reading.choose("format", None)
    if kind := arrays.detect(part.file):
        if name not in (None, kind):
            raise InputError(f"The file is in the format {kind}. Leave format out.")
        reading.choices["format"] = kind
        return arrays.read(part.file, reading)
    if name in arrays.FORMATS:
        raise InputError(f"The file is not in the format {name}. Leave format out.")
    if part.sheet is not None:
        if name in GRAPH_FORMATS:
            raise InputError(f"A workbook cannot be read as {name}. Leave format out.")
        return read_table(part.grid(reading), reading)
    text = decode(part.file, reading)
    name = reading.choose("format", name or detect(text, part.file.suffix))
    if name in GRAPH_FORMATS:
        return GRAPH_FORMATS[name].read(text, reading)
    grid = read_delimited(text, reading, main=True)
    del text
    if name is None and part.file.suffix == ".adjlist":
        reading.choices["format"] = "adjacency-list"
    return read_table(grid, reading)


@contextmanager
def _blaming(table: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if table in str(error):
            raise
        raise InputError(f"In the {table}: {error}") from None
