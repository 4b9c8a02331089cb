"""A table with a node and its neighbours on each row, as surveys of friendship have."""

import re

from lfbm.readers.builder import GraphBuilder
from lfbm.readers.cells import is_integer, key, shown
from lfbm.readers.graph import Graph
from lfbm.readers.grid import Grid
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import ID, NODE_WORDS, named_ends, stem

_SAMPLE = 2_000


def looks_like_neighbours(grid: Grid) -> bool:
    cells = grid.cells[:_SAMPLE]
    nodes = set(cells[:, 0])
    if grid.states == "neighbours":
        return True
    if len(nodes) < len(cells) or len(cells) < 3:
        return False
    if cells.shape[1] == 2:
        lists = [_listed(cell, nodes) for cell in cells[:, 1]]
        return 3 * sum(len(set(names) & nodes) > 1 for names in lists) >= len(cells) - 1
    named = set(cells[1:, 1:].ravel()) - {""}
    return _numbers_its_choices(list(cells[0])) and 2 * len(named & nodes) > len(named)


def _numbers_its_choices(header: list[str]) -> bool:
    """`pupil, friend 1, friend 2`, but not `id, node 1, node 2`, which numbers its links."""
    first, *others = header
    is_series = bool(others) and len({stem(name) for name in others}) == 1
    is_series &= all(key(name) == f"{stem(name)}{at}" for at, name in enumerate(others, 1))
    may_be_link = len(others) == 2 and (
        key(first) not in (*NODE_WORDS, "pupil") or key(first) in ("id", "index", "key")
    )
    return is_series and stem(first) != stem(others[0]) and not may_be_link


def _listed(cell: str, nodes: set[str]) -> list[str]:
    """The names in a cell such as "Bob, Cy"; "Lee, Ann" is one name unless Lee or Ann has a row."""
    if cell in nodes:
        return [cell]
    sign = next((sign for sign in ";|," if sign in cell), None)
    names = [name.strip("[]{}'\" ") for name in cell.split(sign)]
    if sign is None and not all(name in nodes or is_integer(name) for name in names):
        return [cell]
    return names if sign != "," or nodes.intersection(names) else [cell]


def read_adjacency_list(grid: Grid, reading: Reading) -> Graph:
    first, body = list(grid.cells[0]), grid.cells[1:]
    is_titled = key(first[0]) in (*ID, *NODE_WORDS) and len(first[0]) > 1
    is_titled |= bool(named_ends(first, strict=True)) or _numbers_its_choices(first)
    is_titled |= bool(re.search("friend|neighbo|contact", " ".join(first[1:]), re.IGNORECASE))
    header = reading.choose("header", is_titled and not (body[:, :200] == first[0]).any())
    reading.preview("links", grid.table(header))
    rows = (body if header else grid.cells).tolist()
    nodes, builder = {row[0] for row in rows}, GraphBuilder()
    if len(first) == 2:
        rows = [[node, *_listed(cell, nodes)] for node, cell in rows]
    for node in dict.fromkeys(name for row in rows for name in row if name):
        builder.node(node)
    for node, *neighbours in rows:
        for neighbour in filter(None, neighbours):
            builder.link(node, neighbour)
    if reading.options["format"] is None:
        title = f", below the header {shown(', '.join(first))}" if header else ""
        reading.note(f"Each row was read as a node and its neighbours{title}. See format.")
    return builder.finish(reading)
