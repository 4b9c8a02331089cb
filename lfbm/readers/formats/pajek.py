"""Pajek networks (.net) and projects (.paj), one-mode or two-mode."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers.cells import (
    batches,
    clean,
    integer,
    is_integer,
    is_number,
    numbers,
    shown,
    stream_numbers,
    tokens,
    unique_names,
    words,
)
from lfbm.readers.decoding import lines
from lfbm.readers.graph import Graph, choose_layer, numbered, state_direction
from lfbm.readers.limits import LIMITS, check_limit, check_rows
from lfbm.readers.reading import Reading

SIGNATURE = re.compile(r"(?:[^\n]*\n){0,200}?[ \t]*\*(?:vertices[ \t]+\d|network\b)", re.IGNORECASE)
_HEADING = re.compile(r"^[^\S\n]*+\*(.*)", re.MULTILINE)
_RELATION = re.compile(r"\s*:\s*(\d{1,9})\s*(.*)")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_NODE_VALUES = ("partition", "vector")
# What may follow the label of a vertex, apart from its coordinates and its times.
_SHAPES = words("ellipse box diamond triangle cross empty house man woman")
_DRAWING = words("s_size x_fact y_fact phi r q ic bc bw lc la lr lphi fos font sh url")


@dataclass
class _Section:
    kind: str
    heading: str  # after the kind
    line: int  # of the heading
    text: str  # of the whole file
    span: tuple[int, int]  # of the lines below the heading

    @property
    def arguments(self) -> list[str]:
        return tokens(self.heading)

    def rows(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(map(str.strip, lines(self.text, *self.span)), self.line + 1):
            if line and line[0] not in "%#":
                yield number, line


def read(text: str, reading: Reading) -> Graph:
    networks: list[list[_Section]] = []
    titles: list[str] = []
    columns: dict[str, _Section] = {}
    owner = _Section("network", "", 0, "", (0, 0))
    for section in _sections(text):
        title = " ".join(owner.arguments)
        if section.kind in ("network", "permutation", "cluster", "hierarchy", *_NODE_VALUES):
            owner = section
        elif section.kind == "vertices" and owner.kind == "network":
            networks.append([section])
            titles.append(title or f"network {len(networks)}")
        elif section.kind == "vertices" and owner.kind in _NODE_VALUES:
            columns[f"{owner.kind} {title}".strip()] = section
        elif section.kind in _LINK_SECTIONS and networks:
            networks[-1].append(section)
        elif any(section.rows()):
            reading.note(f"The section {shown('*' + section.kind)} was skipped.")
    if not networks:
        raise InputError("The file has no *Vertices line, so it is not Pajek. Check format.")
    vertices, *sections = networks[choose_layer(unique_names(titles), reading)]
    graph = _vertices(vertices)
    _add_links(graph, sections)
    for name, section in columns.items():
        values = [value for _, line in section.rows() for value in line.split()]
        if len(values) == len(graph.ids):
            graph.node_columns[name] = np.array(values, dtype=object)
    return graph


def _sections(text: str) -> Iterator[_Section]:
    headings = list(islice(_HEADING.finditer(text), LIMITS["attributes"] + 1))
    check_limit("attributes", len(headings))
    line, counted_to = 1, 0
    for heading, end in zip(
        headings, [*(h.start() for h in headings[1:]), len(text)], strict=False
    ):
        line, counted_to = line + text.count("\n", counted_to, heading.start()), heading.start()
        kind, rest = re.findall(r"\s*([^\s:]*)(.*)", heading[1])[0]
        yield _Section(kind.lower(), rest, line, text, (heading.end() + 1, end))


def _relation(section: _Section) -> tuple[int, str]:
    stated = _RELATION.match(section.heading)
    return (int(stated[1]), clean(" ".join(tokens(stated[2])))) if stated else (0, "")


def _own_relation(word: str, otherwise: int) -> int:
    return int(word[:-1]) if word.endswith(":") and is_integer(word[:-1]) else otherwise


def _vertices(section: _Section) -> Graph:
    count, *rest = section.arguments or [""]
    n = integer(count, "The number after *Vertices")
    from_zero = any(line.split()[0] == "0" for _, line in islice(section.rows(), 1))
    graph = Graph(numbered(n, 0 if from_zero else 1), np.empty((0, 2), dtype=np.int64))
    if rest and rest[0].isdigit() and 0 < (n_first := integer(rest[0], "The first mode")) < n:
        graph.sides = np.repeat([0, 1], [n_first, n - n_first])
    if any(section.rows()):
        known, names = _Positions(graph), np.full(n, "", dtype=object)
        for number, line in section.rows():
            names[known.of(tokens(line)[0], number)] = _label(line)
        graph.node_columns["name"] = names
    return graph


def _label(line: str) -> str:
    """A label without quotes is one word, but some tools write more, up to the first option."""
    row = tokens(line)[1:]
    if not row or line.split(None, 1)[-1].startswith('"'):
        return clean("".join(row[:1]))

    def is_label(at: int) -> bool:
        word, is_last = row[at], at == len(row) - 1
        is_shape = word in _SHAPES or (word.lower() in _SHAPES and not is_last)
        is_option = is_shape or (word.lower() in _DRAWING and not is_last) or word.startswith("[")
        return not is_option and not is_number(word)

    return clean(" ".join([row[0], *(row[at] for at in takewhile(is_label, range(1, len(row))))]))


class _Positions:
    """Vertices by number, or by name as a few tools write links."""

    def __init__(self, graph: Graph) -> None:
        self.count = len(graph.ids)
        self.known = {
            name: at for at, name in enumerate(graph.node_columns.get("name", ())) if name
        }
        self.known |= {id_: at for at, id_ in enumerate(graph.ids)}

    def of(self, id_: str, line: int) -> int:
        position = self.known.get(id_)
        position = self.known.get(id_.lstrip("0")) if position is None else position
        if position is None:
            raise InputError(
                f"Line {line} names the vertex {shown(id_)}, which is not among the "
                f"{self.count:,} that *Vertices declares."
            )
        return position


def _add_links(graph: Graph, sections: list[_Section]) -> None:
    ends, weights, one_way = [graph.ends], [np.empty(0)], [np.empty(0, dtype=bool)]
    known, relations = _Positions(graph), [np.empty(0, dtype=np.int64)]
    for section in sections:
        if section.kind == "matrix":
            pairs, values = _matrix(section, graph)
            found = iter([(pairs, values, np.full(len(pairs), _relation(section)[0]))])
            graph.is_matrix = True
        else:
            check_rows(section.text, *section.span)
            found = _listed(section, known)
        for pairs, values, relation in found:
            ends.append(pairs)
            weights.append(values)
            relations.append(relation)
            one_way.append(np.full(len(pairs), not section.kind.startswith("edges")))
            check_limit("links", sum(map(len, weights)))
    graph.ends, graph.weights = np.concatenate(ends), np.concatenate(weights)
    if not graph.is_matrix:
        state_direction(graph, np.concatenate(one_way))
    elif not np.concatenate(one_way).all():
        graph.two_way = ~np.concatenate(one_way)
    # A relation is numbered by its heading, `*Arcs :2 "likes"`, or on each line, `2: 1 5`.
    codes, used = pd.factorize(np.concatenate(relations), sort=True)
    if len(used) > 1:
        names = {number: name for number, name in map(_relation, sections) if name}
        titles = unique_names(names.get(number, f"relation {number}") for number in used)
        graph.layers = pd.Categorical.from_codes(codes, pd.Index(titles))


def _listed(
    section: _Section, known: _Positions
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Ends, weights and relations, a batch at a time."""
    usual, is_list = _relation(section)[0], section.kind.endswith("list")
    for batch in batches(section.rows()):
        ends, texts, line_numbers, relations = array("q"), [], [], array("q")
        for line, text in batch:
            row, number = tokens(text), usual
            if row[0].endswith(":") and len(row) > 2:
                row, number = row[1:], _own_relation(row[0], usual)
            if len(row) == 1 and not is_list:
                raise InputError(f"Line {line} has one vertex, but a link needs two.")
            # Words after the two ends say how to draw the link.
            has_weight = not is_list and len(row) > 2 and row[2][:1] in "0123456789-+."
            for target in row[1:] if is_list else row[1:2]:
                ends.extend((known.of(row[0], line), known.of(target, line)))
                texts.append(row[2] if has_weight else "1")
                line_numbers.append(line)
                relations.append(number)
            if is_list:
                check_limit("links", len(texts))
        weights, wrong, _ = numbers(texts)
        if wrong.any():
            at = int(np.argmax(wrong))
            raise InputError(f"Line {line_numbers[at]} has {shown(texts[at])} for a weight.")
        yield np.array(ends, dtype=np.int64).reshape(-1, 2), weights, np.array(relations)


def _matrix(section: _Section, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    n_rows = n_columns = len(graph.ids)
    if graph.sides is not None:
        n_rows, n_columns = np.bincount(graph.sides).tolist()
    size = n_rows * n_columns
    check_limit("cells", size)
    cells = (cell for _, line in section.rows() for cell in line.split())
    values, wrong = stream_numbers(islice(cells, size + 1))
    if len(values) != size:
        raise InputError(
            f"The *Matrix on line {section.line} has {'more' if len(values) > size else 'fewer'} "
            f"cells than the {n_rows:,} × {n_columns:,} that it needs."
        )
    if wrong:
        raise InputError(
            f"The *Matrix on line {section.line} has {shown(wrong[1])} in row "
            f"{wrong[0] // n_columns + 1}. Use a finite number."
        )
    check_limit("links", int(np.count_nonzero(values)))
    stated = np.flatnonzero(values != 0)
    i, j = np.divmod(stated, max(n_columns, 1))
    return np.column_stack([i, j + len(graph.ids) - n_columns]), values[stated]
