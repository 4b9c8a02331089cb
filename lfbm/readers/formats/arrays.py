"""Matrices saved by MATLAB (.mat), NumPy (.npy, .npz) and SciPy (.npz). No pickle is opened."""

import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import io as scipy_io
from scipy import sparse

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.network.frames import lists_links
from lfbm.readers import vocabulary
from lfbm.readers.cells import as_text, key, listing, shown, unique_names, words
from lfbm.readers.files import File
from lfbm.readers.graph import Graph, numbered, sided_matrix
from lfbm.readers.limits import LIMITS, check_limit
from lfbm.readers.reading import Reading

FORMATS = ("matlab", "numpy")
_NETWORK_NAMES = words("a w g net network graph adj adjacency adjmatrix edgeindex edges links")
_NODE_NAMES = words(
    "x attr attributes attrmatrix features feat "
    "feats fea attrb attrs feature nodefeatures nodeattributes localinfo"
)
_LABEL_NAMES = (*vocabulary.LABEL, "gnd")
_COLUMN_NAMES = {"gnd": "label", "names": "name", "nodes": "name", "labels": "label"}
_NO_ATTRIBUTES = "coord|^(xyz?|pos|position|layout)$|embed|mask|split|label"
_MOST_COLUMNS = 20
_SPARSE_PARTS = ("data", "indices", "indptr", "shape", "format", "row", "col", "coords", "offsets")
_MATRIX, _COMPRESSED = 14, 15  # types of element in a MAT-file
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL_BYTES = 8, 4, 4, 2, 2, 1  # for each precision of version 4
_CELL, _OBJECT, _SPARSE, _LAST_NUMERIC = 1, 3, 5, 15  # classes of array


def detect(file: File) -> str | None:
    if file.data.startswith(b"MATLAB ") and file.data[126:128] in (b"IM", b"MI"):
        return "matlab"
    if _end_of_version_4(file.data, 0):
        return "matlab"
    return "numpy" if file.data.startswith(b"\x93NUMPY") or file.is_numpy_archive else None


def read(file: File, reading: Reading) -> Graph:
    is_matlab = reading.format == "matlab"
    try:
        found = dict(_matlab(file.data) if is_matlab else _numpy(file))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries let whatever a damaged part causes come through
        raise InputError(
            f"The file is damaged or cut short ({type(error).__name__}). Save it again."
        ) from None
    return from_variables(found, int(is_matlab), reading)


def from_variables(found: dict[str, Any], start: int, reading: Reading) -> Graph:
    """The likeliest of some named arrays. Nodes count from `start`, and vectors describe them."""
    found = dict(_unstacked(found, start))
    candidates = [
        Candidate(f"the links in {shown(name)}", {"layer": name}, _evidence(name, array))
        for name, array in found.items()
        if array.ndim == 2 and min(array.shape) > 1 and array.dtype.kind in "biuf"
    ]
    if not candidates:
        raise InputError("The file holds no matrix of real numbers. Save the adjacency matrix.")
    names = [candidate.options["layer"] for candidate in candidates]
    if len(names) > 1:
        reading.offer(names, "layer")
        question = f"It is not clear which of {listing(names)} holds the links."
        names = [reading.choose("layer", reading.weigh(question, candidates).options["layer"])]
        reading.note(f"The links were read from {names[0]!r}, of {listing(found)}. See layer.")
    links = found.pop(names[0])
    graph, unused = _graph(links, start, reading), []
    n, layers = len(graph.ids), {names[0]}
    for name, array in found.items():
        last, is_table = (
            key(name.rpartition(".")[2]),
            array.ndim == 2 and array.dtype.kind in "biuf",
        )
        if (column := _node_column(name, array, n)) is not None:
            graph.node_columns[_COLUMN_NAMES.get(key(name), name)] = column
        elif last not in _NODE_NAMES and (
            array.shape == links.shape or (_is_list(array) and _is_list(links))
        ):
            layers.add(name)
        elif (
            is_table
            and n in array.shape
            and not re.search(_NO_ATTRIBUTES, last)
            and last not in _LABEL_NAMES
        ):
            _add_attributes(graph, name, array if array.shape[0] == n else array.T, start)
        elif math.prod(array.shape) > 1:
            unused.append(name)
    if unused:
        reading.note(
            f"Not used, being neither links nor attributes of the nodes: {listing(unused)}."
        )
    reading.fellows = [name for name in reading.offers.get("layer", ()) if name in layers]
    return graph


def _add_attributes(graph: Graph, name: str, array: Any, start: int) -> None:
    """A few columns are like a node table's. Many, such as counts of words, stay a matrix."""
    if array.shape[1] > _MOST_COLUMNS:
        graph.node_matrices[name] = array
        return
    for at, column in enumerate((array.toarray() if sparse.issparse(array) else array).T, start):
        graph.node_columns[f"{name} {at}"] = np.array(list(map(as_text, column.tolist())), object)


def _unstacked(found: dict[str, Any], start: int) -> Iterator[tuple[str, Any]]:
    """Each network of a stack, under its own name if a list of words beside it has one for each."""
    for name, array in found.items():
        shape = array.shape
        if array.ndim != 3 or shape[1] not in (shape[0], shape[2]):
            yield name, array
            continue
        is_last = shape[0] == shape[1] and (start == 1 or shape[1] != shape[2])
        stack = np.moveaxis(array, 2, 0) if is_last else array
        check_limit("attributes", len(stack))
        pattern = "{}(:,:,{})" if start else "{}[:,:,{}]" if is_last else "{}[{}]"
        titles = [pattern.format(name, k + start) for k in range(len(stack))]
        for each in found.values():
            if each.dtype.kind == "U" and each.shape == (len(stack),) != (shape[1],):
                titles = unique_names(map(as_text, each))
        yield from zip(titles, stack, strict=True)


def _evidence(name: str, array: Any) -> float:
    last = key(name.rpartition(".")[2])
    evidence = 3.0 * (last in _NETWORK_NAMES) - 3.0 * (last in (*_NODE_NAMES, *_LABEL_NAMES))
    is_network = array.shape[0] == array.shape[1] or _is_list(array)
    return evidence + 4.0 * is_network + sparse.issparse(array)


def _is_list(array: Any) -> bool:
    return not sparse.issparse(array) and lists_links(array)


def _graph(array: Any, start: int, reading: Reading) -> Graph:
    if _is_list(array):
        rows = array.T if len(array) == 2 else array
        check_limit("links", len(rows))
        if not np.isfinite(rows).all():
            raise InputError("The list of links has a value that is not a finite number.")
        ids, ends = np.unique(rows[:, :2], return_inverse=True)
        check_limit("nodes", len(ids))
        reading.note("The array was read as a list of links, and not as a matrix.")
        weights = rows[:, 2].astype(np.float64) if rows.shape[1] > 2 else None
        return Graph(list(map(as_text, ids.tolist())), ends.reshape(-1, 2), weights)
    rows, columns = (numbered(size, start) for size in array.shape)
    check_limit("links", int(array.nnz if sparse.issparse(array) else np.count_nonzero(array)))
    cells = sparse.coo_array(array.astype(np.float64))
    cells.sum_duplicates()
    cells.eliminate_zeros()
    if np.isinf(cells.data).any():
        raise InputError("The matrix has an infinite value. Use a finite number, or NaN.")
    ends = np.column_stack(cells.coords).astype(np.int64)
    is_square = len(rows) == len(columns)
    if is_square and not (reading.options["bipartite"] and (cells != cells.T).nnz):
        graph = Graph(rows, ends)
    else:
        graph = sided_matrix(rows, columns, ends, reading)
    graph.weights, graph.is_matrix = cells.data, True
    return graph


def _node_column(name: str, array: Any, n: int) -> np.ndarray | None:
    """One value a node, or classes as a column of 0 and 1 for each."""
    if array.ndim == 2 and array.shape[0] == n > array.shape[1] > 1 and key(name) in _LABEL_NAMES:
        marks = sparse.csr_array(array != 0)
        return (
            np.array(list(map(str, marks.indices)), object)
            if set(np.diff(marks.indptr)) == {1}
            else None
        )
    if math.prod(array.shape) != n or n not in array.shape:
        return None
    values = (array.toarray() if sparse.issparse(array) else array).ravel()
    if values.dtype == object:  # MATLAB's cells
        values = np.array([as_text(np.ravel(v)[0]) if np.size(v) == 1 else "" for v in values])
    return np.array(list(map(as_text, values.tolist())), dtype=object)


def _numpy(file: File) -> Iterator[tuple[str, Any]]:
    if not file.is_numpy_archive:
        yield "array", _npy(file.data)
        return
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        found = {
            name[:-4]: _npy(archive.read(name), skip_objects=True) for name in archive.namelist()
        }
    for start in [name.removesuffix("shape") for name in found if name.endswith("shape")]:
        parts = {part: found[start + part] for part in _SPARSE_PARTS if start + part in found}
        if "data" in parts:
            found = {k: v for k, v in found.items() if k not in [start + part for part in parts]}
            yield start.strip("_.") or "matrix", _sparse(parts)
    yield from ((name, array) for name, array in found.items() if name != "_is_array")


def _npy(data: bytes, skip_objects: bool = False) -> np.ndarray:
    stream, layout = io.BytesIO(data), np.lib.format
    is_first = layout.read_magic(stream) == (1, 0)
    header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject and skip_objects:
        return np.empty(0)
    if dtype.hasobject:
        raise InputError("The array holds a Python pickle, which is never opened. Save numbers.")
    check_limit("cells", math.prod(shape))
    if math.prod(shape) * dtype.itemsize > len(data):
        raise EOFError
    return np.load(io.BytesIO(data), allow_pickle=False)


def _sparse(parts: dict[str, np.ndarray]) -> Any:
    """As `save_npz` writes it, or as benchmarks do: adj_data, adj_indices and so on."""
    shape, data = tuple(parts["shape"].tolist()), parts["data"]
    check_limit("nodes", max(shape))
    layout = parts["format"].astype(str).item() if "format" in parts else "csr"
    if "offsets" in parts:
        return sparse.dia_array((data, parts["offsets"]), shape=shape).tocsr()
    if "indptr" not in parts:
        cells = tuple(parts["coords"]) if "coords" in parts else (parts["row"], parts["col"])
        return sparse.coo_array((data, cells), shape=shape)
    kind = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
    matrix = kind((data, parts["indices"], parts["indptr"]), shape=shape)
    return _checked(matrix)


def _checked(matrix: Any) -> Any:
    """SciPy's compiled code trusts the indices."""
    if hasattr(matrix, "indptr"):
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError
        matrix.check_format(full_check=True)
    return matrix


def _matlab(data: bytes) -> Iterator[tuple[str, Any]]:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This MATLAB file is of version 7.3. Save it again with the flag -v7.")
    if data.startswith(b"MATLAB "):
        _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">", [0, 0], 0)
    else:
        at = 0
        while at < len(data):  # SciPy takes the memory that a header asks for
            if not 0 < (at := _end_of_version_4(data, at)) <= len(data):
                raise EOFError
    with warnings.catch_warnings(action="ignore"):
        variables = scipy_io.loadmat(io.BytesIO(data), spmatrix=True)
    waiting = [(name, value) for name, value in variables.items() if not name.startswith("__")]
    for name, value in waiting:
        if sparse.issparse(value):
            yield name, _checked(value)
        elif not isinstance(value, np.ndarray):
            continue
        elif value.dtype.names and value.size == 1:  # a struct, as SuiteSparse's Problem
            waiting += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
        elif value.dtype == object and value.size and all(map(_is_matrix, value.flat)):
            waiting += [(f"{name}{{{at}}}", each) for at, each in enumerate(value.flat, 1)]
        elif not value.dtype.names:
            yield name, value


def _end_of_version_4(data: bytes, at: int) -> int:
    """Where the variable that starts here ends; 0 if none does. Version 4 has no signature."""
    for machine, order in enumerate("<>" if len(data) > at + 20 else ""):
        kind, n_rows, n_columns, is_complex, length = struct.unpack_from(f"{order}5I", data, at)
        precision, class_ = divmod(kind - 1000 * machine, 10)
        is_named = 1 < length < 100 and data[at + 19 + length : at + 20 + length] == b"\0"
        if 0 <= precision < len(_CELL_BYTES) and class_ < 3 and is_complex < 2 and is_named:
            check_limit("cells", n_rows * n_columns)
            n_parts = 1 + (is_complex and class_ != 2)  # a sparse matrix has a column for that
            return at + 20 + length + n_rows * n_columns * n_parts * _CELL_BYTES[precision]
    return 0


def _is_matrix(value: Any) -> bool:
    return len(np.shape(value)) == 2 and min(np.shape(value)) > 1


def _check_elements(data: memoryview, order: str, used: list[int], depth: int) -> None:
    """SciPy unpacks without a bound, and trusts each element's type and each array's size.

    used: the bytes unpacked and the cells declared so far.
    """
    check_limit("levels of nesting", depth)
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, LIMITS["unpacked bytes"] - used[0] + 1)
            used[0] += len(unpacked)
            check_limit("unpacked bytes", used[0])
            _check_elements(memoryview(unpacked), order, used, depth + 1)
        elif kind == _MATRIX and len(body):
            kinds, (flags, sizes, *_) = zip(*_elements(body, order), strict=True)
            (word,) = struct.unpack_from(f"{order}I", flags)
            class_, is_complex = word & 0xFF, word >> 11 & 1
            shape = np.frombuffer(sizes[: len(sizes) // 4 * 4], f"{order}u4").tolist()
            if class_ == _SPARSE:
                check_limit("nodes", max(shape))
            elif class_ <= _LAST_NUMERIC:
                used[1] += math.prod(shape)
                check_limit("cells", used[1])
            n_parts = 3 + (3 if class_ == _SPARSE else 1) + is_complex
            is_plain = _OBJECT < class_ <= _LAST_NUMERIC
            if class_ < _CELL or (is_plain and (len(kinds) < n_parts or _MATRIX in kinds)):
                raise ValueError
            if _COMPRESSED in kinds or len(flags) != 8:
                raise ValueError
            _check_elements(body, order, used, depth + 1)
        elif kind != _MATRIX and (kind not in _PLAIN_TYPES or not depth):
            raise ValueError


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element has its size and its data within the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise EOFError
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
