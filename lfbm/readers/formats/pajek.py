"""Pajek networks (.net) and projects (.paj), one-mode or two-mode."""

import re
from dataclasses import dataclass, field

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.cells import clean, integer, is_number, numbers, shown, tokens, unique_names
from lfbm.readers.decoding import lines
from lfbm.readers.graph import Graph, choose_layer, numbered, state_direction
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading

SIGNATURE = re.compile(r"(?:[^\n]*\n){0,200}?[ \t]*\*(?:vertices[ \t]+\d|network\b)", re.IGNORECASE)
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_STYLES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "ic", "bc")
_NODE_VALUES = ("partition", "vector")


@dataclass
class _Section:
    kind: str
    arguments: list[str]
    start: int  # the line of its heading
    lines: list[str] = field(default_factory=list)

    def rows(self) -> "enumerate[list[str]]":
        return enumerate(map(tokens, self.lines), self.start + 1)


def read(text: str, reading: Reading) -> Graph:
    networks: list[list[_Section]] = []
    titles: list[str] = []
    columns: dict[str, list[str]] = {}
    owner = _Section("network", [], 0)
    for section in _sections(text):
        title = " ".join(owner.arguments)
        if section.kind in ("network", "permutation", "cluster", "hierarchy", *_NODE_VALUES):
            owner = section
        elif section.kind == "vertices" and owner.kind == "network":
            networks.append([section])
            titles.append(title or f"network {len(networks)}")
        elif section.kind == "vertices" and owner.kind in _NODE_VALUES:
            columns[f"{owner.kind} {title}".strip()] = " ".join(section.lines).split()
        elif section.kind in _LINK_SECTIONS and networks:
            networks[-1].append(section)
        elif any(section.lines):
            reading.note(f"The section {shown('*' + section.kind)} was skipped.")
    if not networks:
        raise InputError("The file has no *Vertices line, so it is not Pajek. Check format.")
    vertices, *sections = networks[choose_layer(unique_names(titles), reading)]
    graph = _vertices(vertices)
    _add_links(graph, sections, reading)
    for name, values in columns.items():
        if len(values) == len(graph.ids):
            graph.node_columns[name] = np.array(values, dtype=object)
    return graph


def _sections(text: str) -> list[_Section]:
    sections = [_Section("", [], 0)]
    for number, line in enumerate(lines(text), 1):
        line = line.strip()
        if line.startswith("*"):
            kind, *arguments = tokens(line[1:]) or [""]
            sections.append(_Section(kind.lower(), arguments, number))
            check_limit("attributes", len(sections))
        else:
            sections[-1].lines.append("" if line.startswith(("%", "#")) else line)
    return sections[1:]


def _vertices(section: _Section) -> Graph:
    count, *rest = section.arguments or [""]
    n = integer(count, "The number after *Vertices")
    rows = [(line, row) for line, row in section.rows() if row]
    from_zero = bool(rows) and rows[0][1][0] == "0"
    graph = Graph(numbered(n, 0 if from_zero else 1), np.empty((0, 2), dtype=np.int64))
    if rest and rest[0].isdigit() and 0 < (n_first := integer(rest[0], "The first mode")) < n:
        graph.sides = np.repeat([0, 1], [n_first, n - n_first])
    if rows:
        names = graph.node_columns["name"] = np.full(n, "", dtype=object)
        ids = [row[0] for _, row in rows]
        for position, (line, row) in zip(
            _positions(ids, [line for line, _ in rows], graph), rows, strict=True
        ):
            is_phrase = '"' not in section.lines[line - section.start - 1]
            is_phrase = is_phrase and not any(is_number(w) or w in _STYLES for w in row[2:])
            names[position] = clean(" ".join(row[1:] if is_phrase else row[1:2]))
    return graph


def _positions(ids: list[str], line_numbers: list[int], graph: Graph) -> np.ndarray:
    """By number, or by name as a few tools write links."""
    known = {name: at for at, name in enumerate(graph.node_columns.get("name", ())) if name}
    known |= {id_: at for at, id_ in enumerate(graph.ids)}
    positions = np.array(
        [known[id_] if id_ in known else known.get(id_.lstrip("0"), -1) for id_ in ids],
        dtype=np.int64,
    )
    if (positions < 0).any():
        at = int(np.argmax(positions < 0))
        raise InputError(
            f"Line {line_numbers[at]} names the vertex {shown(ids[at])}, which is not among the "
            f"{len(graph.ids):,} that *Vertices declares."
        )
    return positions


def _add_links(graph: Graph, sections: list[_Section], reading: Reading) -> None:
    ends: list[str] = []
    weights: list[str] = []
    line_numbers: list[int] = []
    one_way: list[bool] = []
    for section in sections:
        rows = _matrix_rows(section, graph) if section.kind == "matrix" else section.rows()
        for line, row in rows:
            if section.kind.endswith("list"):
                for target in row[1:]:
                    ends += row[0], target
                    weights.append("1")
                    line_numbers.append(line)
            elif len(row) == 1:
                raise InputError(f"Line {line} has one vertex, but a link needs two.")
            elif row:
                row = row[1:] if row[0].endswith(":") and len(row) > 2 else row  # a relation
                ends += row[:2]
                # Words after the two ends say how to draw the link.
                weights.append(row[2] if len(row) > 2 and row[2][:1] in "0123456789-+." else "1")
                line_numbers.append(line)
            check_limit("links", len(weights))
        one_way += [not section.kind.startswith("edges")] * (len(weights) - len(one_way))
    graph.ends = np.column_stack([_positions(ends[k::2], line_numbers, graph) for k in (0, 1)])
    graph.weights, wrong, _ = numbers(weights)
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(f"Line {line_numbers[at]} has {shown(weights[at])} for a weight.")
    graph.is_matrix = any(section.kind == "matrix" for section in sections)
    if not graph.is_matrix:
        state_direction(graph, np.array(one_way, dtype=bool))
    if sum(bool(section.arguments) for section in sections) > 1:
        reading.note("The file has several relations, which were read as one.")


def _matrix_rows(section: _Section, graph: Graph) -> list[tuple[int, list[str]]]:
    rows = columns = graph.ids
    if graph.sides is not None:
        n_first = int((graph.sides == 0).sum())
        rows, columns = rows[:n_first], rows[n_first:]
    check_limit("cells", len(rows) * len(columns))
    cells = [(line, cell) for line, row in section.rows() for cell in row]
    if len(cells) != len(rows) * len(columns):
        raise InputError(
            f"The *Matrix on line {section.start} has {len(cells):,} cells, but needs "
            f"{len(rows):,} × {len(columns):,}."
        )
    values, wrong, _ = numbers([cell for _, cell in cells])
    if wrong.any():
        line, cell = cells[int(np.argmax(wrong))]
        raise InputError(f"Line {line} has {shown(cell)} in the matrix. Use a finite number.")
    return [
        (
            cells[at][0],
            [rows[at // len(columns)], columns[at % len(columns)], _as_weight(values[at])],
        )
        for at in np.flatnonzero(values != 0).tolist()
    ]


def _as_weight(value: float) -> str:
    return "." if np.isnan(value) else str(value)
