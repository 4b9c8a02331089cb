"""Pajek networks (.net) and projects (.paj), one-mode or two-mode."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

import numpy as np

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
ALL_RELATIONS = "(all)"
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
    (vertices, *sections), relation = _choose(networks, unique_names(titles), reading)
    graph = _vertices(vertices)
    _add_links(graph, sections, relation)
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


def _choose(
    networks: list[list[_Section]], titles: list[str], reading: Reading
) -> tuple[list[_Section], int | None]:
    """A network of the project, and the number of one of its relations, or None for all."""
    layers: list[tuple[str, list[_Section], int | None]] = []
    for title, sections in zip(titles, networks, strict=True):
        relations = _relations(sections[1:])
        start = f"{title}: " * (len(networks) > 1)
        if len(relations) > 1:
            layers += [(start + name, sections, number) for number, name in relations.items()]
        layers.append((start + ALL_RELATIONS if len(relations) > 1 else title, sections, None))
    return layers[choose_layer(unique_names(layer[0] for layer in layers), reading)][1:]


def _relations(sections: list[_Section]) -> dict[int, str]:
    """The relations that have links, by number: from `*Arcs :2 "likes"`, or lines like `2: 1 5`."""
    names: dict[int, str] = {}
    used: set[int] = set()
    for section in sections:
        number, name = _relation(section)
        names[number] = name or names.get(number, "")
        if section.text.find(":", *section.span) < 0:
            used |= {number} if any(section.rows()) else set()
        else:
            used |= {_own_relation(line.split(None, 1)[0], number) for _, line in section.rows()}
    return {number: names.get(number) or f"relation {number}" for number in sorted(used)}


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


def _add_links(graph: Graph, sections: list[_Section], relation: int | None) -> None:
    ends, weights, one_way = [graph.ends], [np.empty(0)], [np.empty(0, dtype=bool)]
    known = _Positions(graph)
    for section in sections:
        if section.kind != "matrix":
            check_rows(section.text, *section.span)
            found = _listed(section, known, relation)
        elif relation in (None, _relation(section)[0]):
            found, graph.is_matrix = iter([_matrix(section, graph)]), True
        else:
            continue
        for pairs, values in found:
            ends.append(pairs)
            weights.append(values)
            one_way.append(np.full(len(pairs), not section.kind.startswith("edges")))
            check_limit("links", sum(map(len, weights)))
    graph.ends, graph.weights = np.concatenate(ends), np.concatenate(weights)
    if not graph.is_matrix:
        state_direction(graph, np.concatenate(one_way))


def _listed(
    section: _Section, known: _Positions, relation: int | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Ends and weights, a batch at a time."""
    usual, is_list = _relation(section)[0], section.kind.endswith("list")
    for batch in batches(section.rows()):
        ends, texts, line_numbers = array("q"), [], []
        for line, text in batch:
            row, number = tokens(text), usual
            if row[0].endswith(":") and len(row) > 2:
                row, number = row[1:], _own_relation(row[0], usual)
            if relation is not None and number != relation:
                continue
            if len(row) == 1 and not is_list:
                raise InputError(f"Line {line} has one vertex, but a link needs two.")
            # Words after the two ends say how to draw the link.
            has_weight = not is_list and len(row) > 2 and row[2][:1] in "0123456789-+."
            for target in row[1:] if is_list else row[1:2]:
                ends.extend((known.of(row[0], line), known.of(target, line)))
                texts.append(row[2] if has_weight else "1")
                line_numbers.append(line)
            if is_list:
                check_limit("links", len(texts))
        weights, wrong, _ = numbers(texts)
        if wrong.any():
            at = int(np.argmax(wrong))
            raise InputError(f"Line {line_numbers[at]} has {shown(texts[at])} for a weight.")
        yield np.array(ends, dtype=np.int64).reshape(-1, 2), weights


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
