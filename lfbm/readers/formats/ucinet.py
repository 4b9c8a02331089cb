"""UCINET DL: full and half matrices, edge lists and node lists, in one or two modes."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from lfbm.errors import InputError
from lfbm.readers.cells import (
    clean,
    integer,
    is_integer,
    numbers,
    shown,
    stream_numbers,
    unique_names,
)
from lfbm.readers.decoding import lines
from lfbm.readers.graph import Graph, choose_layer, numbered, two_sided
from lfbm.readers.limits import check_limit, check_rows
from lfbm.readers.matrix import matrix_graph
from lfbm.readers.reading import Reading

SIGNATURE: re.Pattern[str] = re.compile(
    r"\s*dl[\s,:]++(?:n[rcm]?\s*[=\s]\s*\d|format\b|title\b|labels\b)", re.IGNORECASE
)
_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_LABELS = re.compile(
    r"\b(?:(row|col|column|level|matrix)\s+)?labels\s*(?:(embedded)\s*:?|:)", re.IGNORECASE
)
_LAYER_END = re.compile(r"\n[ \t]*+[!|][ \t]*+(?=\n|\Z)")
_MISSING = 1e37  # UCINET writes a larger number for a missing value
_ALIASES = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "el": "edgelist"}
_ALIASES |= {"nl": "nodelist", "full": "fullmatrix"}


@dataclass
class _Header:
    n_rows: int
    n_columns: int
    two_mode: bool
    has_two_sizes: bool  # NR and NC, which are for two modes, even where they are equal
    layout: str
    diagonal: bool
    layers: list[str]
    labels: dict[str, list[str]]  # "row" and "col"
    embedded: set[str]


def read(text: str, reading: Reading) -> Graph:
    data = re.search(r"(?i)\bdata\s*:", text)
    if data is None:
        raise InputError("The file has no `data:` line, so it is not UCINET DL. Check format.")
    header = _header(text[: data.start()])
    if header.layout in ("fullmatrix", "upperhalf", "lowerhalf"):
        cells = chain.from_iterable(map(_words, lines(text, data.end())))
        return _matrix(header, cells, reading)
    if header.layout not in ("edgelist", "nodelist"):
        raise InputError(
            f"The DL format {shown(header.layout)} is not read. Export it as a full matrix, an "
            "edge list or a node list."
        )
    layer = choose_layer(header.layers, reading)
    breaks = islice(_LAYER_END.finditer(text, data.end()), layer + 1)
    bounds = [data.end(), *(at for each in breaks for at in each.span()), len(text)]
    if 2 * layer + 1 >= len(bounds):
        raise InputError(f"The file has no data for {header.layers[layer]!r}. Set layer.")
    span = bounds[2 * layer], bounds[2 * layer + 1]
    check_rows(text, *span)
    return _lists(header, filter(None, map(_words, lines(text, *span))), reading)


def _words(text: str) -> list[str]:
    if '"' not in text:
        return text.replace(",", " ").split()
    return [bare or quoted for quoted, bare in _WORD.findall(text)]


def _header(text: str) -> _Header:
    def setting(name: str) -> str:
        found = re.search(rf"(?i)\b{name}(?:\s*=\s*|[ \t]+)(\w+)", settings)
        return found[1].lower() if found else ""

    settings, *pieces = _LABELS.split(text)
    labels: dict[str, list[str]] = {}
    embedded: set[str] = set()
    for kind, is_embedded, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        kinds = [kind.lower()[:3]] if kind else ["row", "col"]
        # Settings may follow the labels.
        listed, *rest = re.split(r"(?i)\b(?=(?:format|diagonal|n[rcm]?)[ \t]*=)", body, maxsplit=1)
        settings += " " + (body if is_embedded else "".join(rest))
        if is_embedded:
            embedded.update(kinds)
        else:
            labels |= dict.fromkeys(kinds, listed.strip().split("\n"))
    n_rows = integer(setting("nr") or setting("n"), "N in the DL header")
    n_columns = integer(setting("nc") or setting("n"), "N or NC in the DL header")
    n_layers = integer(setting("nm") or "1", "NM in the DL header")
    check_limit("nodes", max(n_rows, n_columns))
    check_limit("attributes", n_layers)
    if not min(n_rows, n_columns, n_layers):
        raise InputError("The DL header declares an empty matrix.")
    counts = {"row": n_rows, "col": n_columns, "lev": n_layers, "mat": n_layers}
    labels = {kind: _labels(listed, counts[kind]) for kind, listed in labels.items()}
    if not setting("nr") and "row" in labels and set(labels["row"]) != set(labels.get("col", ())):
        labels["col"] = labels["row"]  # N declares one mode, and column labels are often cut short
    layers = labels.get("lev") or labels.get("mat") or numbered(n_layers)
    layout = setting("format") or "fullmatrix"
    two_mode = layout.endswith("2") or n_rows != n_columns
    layout = _ALIASES.get(layout.rstrip("12"), layout.rstrip("12"))
    two_mode |= layout.endswith("list") and bool(setting("nr")) and "1" not in setting("format")
    diagonal = setting("diagonal") != "absent"
    two_sizes = bool(setting("nr") and setting("nc")) and layout == "fullmatrix" and diagonal
    return _Header(
        n_rows, n_columns, two_mode, two_sizes, layout, diagonal, layers, labels, embedded
    )


def _labels(listed: list[str], count: int) -> list[str]:
    """Labels are words, but some tools write names with spaces one a line or between commas."""
    text = "\n".join(listed)
    for labels in (_words(text), listed, re.split("[,\n]", text)):
        labels = [clean(label).strip('"') for label in labels if label.strip()]
        if len(labels) == count:
            return unique_names(labels)
    raise InputError(f"The DL header has {len(_words(text)):,} labels where it needs {count:,}.")


def _matrix(header: _Header, cells: Iterator[str], reading: Reading) -> Graph:
    shape = header.n_rows, header.n_columns
    check_limit("cells", shape[0] * shape[1])
    stated = np.ones(shape, dtype=bool)
    if header.layout != "fullmatrix":
        if header.two_mode:
            raise InputError("Half a matrix must be square. Correct the DL header.")
        stated = np.tril(stated) if header.layout == "lowerhalf" else np.triu(stated)
    if not header.diagonal and not header.two_mode:
        np.fill_diagonal(stated, False)
    found, rows, columns = _chosen_layer(header, stated, cells, reading)
    values = np.zeros(shape)
    found[found >= _MISSING] = np.nan
    values[stated] = found
    del found
    if header.layout != "fullmatrix":
        values = np.where(stated, values, values.T)
    two_mode = header.two_mode or (bool(reading.options["bipartite"]) and not (rows or columns))
    if two_mode:
        rows, columns = rows or numbered(shape[0]), columns or numbered(shape[1])
    graph = matrix_graph(values, rows, columns, reading, two_mode, header.has_two_sizes, start=1)
    graph.directed = None if header.layout == "fullmatrix" else False
    return graph


def _chosen_layer(
    header: _Header, stated: np.ndarray, cells: Iterator[str], reading: Reading
) -> tuple[np.ndarray, list[str] | None, list[str] | None]:
    """The stated values of one matrix, and the labels of its rows and columns."""
    wanted = 0
    if len(header.layers) > 1:
        reading.offer(header.layers, "layer")
        wanted = header.layers.index(reading.choose("layer", header.layers[0]))
    patterns = set()
    for layer in range(len(header.layers)):
        block = _block(header, stated, cells, layer)
        patterns.add(hash(np.packbits(block[0] > 0).tobytes()))
        if layer == wanted:
            chosen = block
    if next(cells, None) is not None:
        raise _miscounted(header, stated, "more")
    choose_layer(header.layers, reading, alike=len(patterns) == 1)
    return chosen


def _block(
    header: _Header, stated: np.ndarray, cells: Iterator[str], layer: int
) -> tuple[np.ndarray, list[str] | None, list[str] | None]:
    rows, columns = header.labels.get("row"), header.labels.get("col")
    if "col" in header.embedded:
        columns = list(map(clean, islice(cells, header.n_columns)))
    embedded: list[str] = []

    def values() -> Iterator[str]:
        for width in stated.sum(axis=1).tolist():
            embedded.extend(map(clean, islice(cells, int("row" in header.embedded))))
            yield from islice(cells, width)

    found, wrong = stream_numbers(values())
    if len(found) < stated.sum() or 0 < len(embedded) < header.n_rows:
        raise _miscounted(header, stated, "fewer")
    if wrong:
        i, j = divmod(int(np.flatnonzero(stated)[wrong[0]]), header.n_columns)
        where = f" of {header.layers[layer]!r}" * (len(header.layers) > 1)
        raise InputError(
            f"The matrix has {shown(wrong[1])} in row {i + 1}, column {j + 1}{where}. Use a finite "
            "number, and check N and LABELS in the DL header."
        )
    return found, embedded or rows, columns


def _miscounted(header: _Header, stated: np.ndarray, found: str) -> InputError:
    return InputError(
        f"The DL header calls for {int(stated.sum()) * len(header.layers):,} values, but the data "
        f"has {found}. Check N and FORMAT, and that the file is complete."
    )


def _lists(header: _Header, rows: Iterator[list[str]], reading: Reading) -> Graph:
    senders = _Nodes(header.n_rows, header.labels.get("row"), "row" in header.embedded)
    receivers = senders
    if header.two_mode:
        receivers = _Nodes(header.n_columns, header.labels.get("col"), "col" in header.embedded)
    ends = array("q")
    weights: list[str] = []
    for first, *rest in rows:
        source = senders.position(first)
        for target in rest if header.layout == "nodelist" else rest[:1]:
            ends.extend((source, receivers.position(target)))
            weights.append(rest[1] if header.layout == "edgelist" and rest[1:] else "1")
        check_limit("links", len(weights))
    pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
    if header.two_mode:
        graph = two_sided(senders.ids(), receivers.ids(), pairs, reading)
    else:
        graph = Graph(senders.ids(), pairs)
    graph.weights, wrong, _ = numbers(weights)
    if wrong.any():
        raise InputError(
            f"The weight {shown(weights[int(np.argmax(wrong))])} is not a finite number. "
            "Put quotes round names that hold spaces."
        )
    return graph


class _Nodes:
    """The nodes of one mode, which the data calls by number or by label."""

    def __init__(self, count: int, labels: list[str] | None, embedded: bool) -> None:
        self.count, self.embedded, self.names = count, embedded, list(labels or ())
        self.positions = {name.casefold(): at for at, name in enumerate(self.names)}

    def position(self, word: str) -> int:
        if not self.embedded and is_integer(word) and 1 <= int(word) <= self.count:
            return int(word) - 1
        name = clean(word)
        if name.casefold() not in self.positions:
            if not self.embedded or len(self.names) == self.count:
                raise InputError(
                    f"{shown(word)} is not among the {self.count:,} nodes that the DL header "
                    "declares. Correct N, or add LABELS EMBEDDED."
                )
            self.positions[name.casefold()] = len(self.names)
            self.names.append(name)
        return self.positions[name.casefold()]

    def ids(self) -> list[str]:
        return unique_names(self.names + numbered(self.count)[len(self.names) :])
