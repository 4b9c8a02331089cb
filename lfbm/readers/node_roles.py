"""Which node columns are names, known labels and attributes."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.network.attribute_types import TYPES, type_of
from lfbm.network.doubts import Candidate
from lfbm.network.matrix_names import counts_up
from lfbm.readers import vocabulary
from lfbm.readers.cells import (
    is_integer,
    is_number,
    key,
    listing,
    numbers,
    whole_number,
)
from lfbm.readers.graph import Graph, numbered
from lfbm.readers.limits import check_limit
from lfbm.readers.node_values import (
    as_attribute,
    as_labels,
    as_names,
    blank_cells,
    filled_cells,
    stray_text,
)
from lfbm.readers.reading import PREVIEW_ROWS, Reading
from lfbm.readers.vocabulary import first_named

Columns = dict[str, np.ndarray]
_FEW_NODES = 10  # among fewer, two columns agree by chance
_MOST_CLASSES, _MOST_CODES = 100, 12
_UNNAMED = re.compile(r"column \d+")


def describe_nodes(graph: Graph, side_column: str | None, reading: Reading) -> dict[str, Any]:
    """The names, labels and features of a Network."""
    columns = graph.node_columns
    reading.offer(list(columns), "name_column", "label_column", "attribute_types")
    reading.offer([*columns, *graph.node_matrices], "attribute_columns")
    if columns and "nodes" not in reading.previews:
        top = {name: column[:PREVIEW_ROWS] for name, column in columns.items()}
        reading.preview("nodes", pd.DataFrame({"id": graph.ids[:PREVIEW_ROWS]} | top, dtype=object))
    asked = {reading.choose(option, None) for option in ("name_column", "label_column")}
    asked |= {side_column, *(reading.choose("attribute_columns", None) or ())}
    stated = reading.choose("attribute_types", {})
    free = {name: column for name, column in columns.items() if name not in asked}
    untyped = {name: column for name, column in free.items() if name not in stated}
    name = reading.choose("name_column", _guess_name(untyped, graph.ids, reading))
    free.pop(name, None)
    untyped.pop(name, None)
    label = reading.choose("label_column", _guess_label(untyped))
    free.pop(label, None)
    if label:
        n_classes = len(set(filled_cells(columns[label])))
        reading.note(
            f"{label!r} holds the known labels, in {n_classes:,} classes. "
            "They judge a fit and never steer it. See label_column."
        )
    guess = None
    if reading.options["attribute_columns"] is None:
        guess = _guess_attributes(free, columns.get(label), graph, reading)
        guess += graph.node_matrices
    chosen = reading.choose("attribute_columns", guess)
    attributes = [each for each in chosen if each in columns]
    if label in attributes:
        reading.note(f"{label!r} is also an attribute, so agreement with the labels means little.")
    if idle := [each for each in stated if each not in attributes]:
        reading.note(f"Given a type, but not among the attribute_columns: {listing(idle)}.")
    features = {
        each: as_attribute(each, columns[each], stated.get(each), graph.sides, reading)
        for each in attributes
    }
    types = {each: stated.get(each) or type_of(features[each]) for each in attributes}
    reading.choices["attribute_types"] = types
    _doubt_codes(
        [each for each in attributes if _holds_codes(each, columns[each])], stated, reading
    )
    names = as_names(graph.ids, name, columns.get(name), reading)
    table = pd.DataFrame(features, range(len(names))).set_axis(pd.Index(names, dtype=object))
    matrices = {each: graph.node_matrices[each] for each in chosen if each not in columns}
    return {
        "names": names,
        "labels": as_labels(columns[label], reading) if label else None,
        "attribute_types": types,
        **_with_matrices(table, matrices, reading),
    }


def _with_matrices(
    table: pd.DataFrame, matrices: dict[str, Any], reading: Reading
) -> dict[str, Any]:
    if not matrices:
        return {"features": None if table.empty else table}
    parts = [sparse.csr_array(each, dtype=np.float64) for each in matrices.values()]
    joined = sparse.hstack(parts, format="csr")
    check_limit("attributes", joined.shape[1])
    joined.resize(len(table), joined.shape[1])  # a node table may have added nodes
    names = [f"{name} {at}" for name in matrices for at in numbered(matrices[name].shape[1])]
    reading.note(
        f"The {len(names):,} columns of {listing(matrices)} are node attributes. "
        "See attribute_columns."
    )
    if table.empty:
        return {"features": joined, "feature_names": names}
    check_limit("cells", len(table) * len(names))
    return {"features": table.join(pd.DataFrame(joined.toarray(), table.index, names))}


def _holds_codes(name: str, column: np.ndarray) -> bool:
    """A few whole numbers from 0 or 1, each of which repeats, under no name of an amount."""
    filled = filled_cells(column)
    values = set(map(whole_number, set(filled)))
    is_few = 2 < len(values) <= min(_MOST_CODES, len(filled) / 2) and all(map(is_integer, values))
    return is_few and counts_up(sorted(values, key=int)) and not vocabulary.names_amount(name)


def _doubt_codes(names: list[str], stated: dict[str, str], reading: Reading) -> None:
    names = [name for name in names if name not in stated]
    if names:
        as_numbers, as_categories = (
            {"attribute_types": stated | dict.fromkeys(names, kind)} for kind in TYPES[:2]
        )
        reading.warn(
            f"The few whole numbers in {listing(names)} may be amounts, or codes for categories.",
            Candidate("amounts, in which 1 is nearer to 2 than to 3", as_numbers),
            Candidate("categories, which are only the same or different", as_categories),
        )


def _distinct_share(column: np.ndarray) -> float:
    filled = filled_cells(column)
    return len(set(filled)) / len(filled) if len(filled) else 0.0


def _is_prose(column: np.ndarray) -> bool:
    return np.mean([cell.count(" ") + 1 for cell in filled_cells(column)[:1000]]) >= 3.5


def _guess_name(columns: Columns, ids: list[str], reading: Reading) -> str:
    # In a graph file a label is a name by the format's own rules, so it takes less to convince.
    id_column = reading.choices["id_column"] or ""
    least = 0.75 if id_column else 0.5
    candidates = first_named(columns, vocabulary.NAME)
    if len(columns) <= 2:
        candidates += [name for name in columns if _UNNAMED.fullmatch(name)]
    found: list[tuple[bool, int, str]] = []
    for name in candidates:
        column = columns[name]
        if _distinct_share(column) <= least or list(column) == ids:
            continue
        is_numeric = all(map(is_number, filled_cells(column)))
        if _UNNAMED.fullmatch(name) and (is_numeric or _is_prose(column)):
            continue
        if id_column and is_numeric and (key(name) == "id" or not is_number(ids[0])):
            continue
        if key(name) == "id" and key(id_column) in vocabulary.NAME:  # the links use the names
            continue
        if key(name) == "title" and not all(map(is_integer, ids)):
            continue
        found.append((is_numeric, len(found), name))
    return min(found)[2] if found else ""


def _guess_label(columns: Columns) -> str:
    # Newman's GML files keep the class in "value", and so do all conversions of them.
    candidates = first_named(columns, (*vocabulary.LABEL, "value"))
    if any(key(name) == "x" for name in columns):
        candidates = [name for name in candidates if key(name) != "y"]
    unnamed = [name for name in columns if _UNNAMED.fullmatch(name)]
    if len(unnamed) == len(columns) == 1:
        candidates += unnamed
    elif len(unnamed) == len(columns):
        candidates += [name for name in unnamed[-1:] if numbers(columns[name]).wrong.any()]
    for name in candidates:
        filled = filled_cells(columns[name])
        values = numbers(filled).values
        is_measure = not np.isnan(values).any() and (
            (values % 1 != 0).any() or len(set(values)) > _most_classes(name, len(values))
        )
        repeats = _distinct_share(filled) <= 0.75 or (len(filled) < 8 and key(name) != "label")
        if len(set(filled)) > 1 and repeats and not is_measure:
            return name
    return ""


def _most_classes(name: str, n_nodes: int) -> float:
    """With more values than this, a column of whole numbers is a count or an amount."""
    is_vague = key(name) in ("value", "y", "target") or _UNNAMED.fullmatch(name)
    return min(_MOST_CLASSES, max(20, n_nodes / 10)) if is_vague else _MOST_CLASSES


def _guess_attributes(
    columns: Columns, labels: np.ndarray | None, graph: Graph, reading: Reading
) -> list[str]:
    measures, stated = _measures_of_links(columns, graph), reading.choices["attribute_types"]
    by_reason = defaultdict(list)
    for name, column in columns.items():
        why = "computed from the links" * (name in measures)
        why = "" if name in stated else why or _reason_to_leave_out(name, column, labels)
        by_reason[why].append(name)
    attributes = by_reason.pop("", [])
    if by_reason:
        reasons = "; ".join(f"{listing(names, 10)} ({why})" for why, names in by_reason.items())
        reading.note(f"Not used as attributes unless put in attribute_columns: {reasons}.")
    return attributes


def _measures_of_links(columns: Columns, graph: Graph) -> set[str]:
    """Columns that were computed from all the links, and so would give the hidden ones away."""
    degrees, found = _degrees(graph), set()
    for name, column in columns.items():
        values, wrong, _ = numbers(column)
        is_named = (
            vocabulary.FROM_LINKS.search(key(name)) and wrong.sum() <= (~np.isnan(values)).sum()
        )
        if is_named or any(_is_multiple(values, each) for each in degrees):
            found.add(name)
    return found | set(first_named(columns, vocabulary.MAYBE_FROM_LINKS) if found else ())


def _reason_to_leave_out(name: str, column: np.ndarray, labels: np.ndarray | None) -> str:
    spelling, filled = key(name), filled_cells(column)
    n_values = len(set(filled))
    if vocabulary.LAYOUT.search(spelling):
        return "layout"
    if n_values == 0 or (n_values == 1 and len(filled) == len(column)):
        return "the same for every node"
    is_text = numbers(filled).wrong.mean() > 0.5
    is_id = spelling in (*vocabulary.ID, *vocabulary.NAME, "suid", "column1", "unnamed0")
    is_id |= bool(re.search(r"[ _.](id|ID|Id)$|[a-z](Id|ID)$", name)) and n_values == len(filled)
    if is_id and not (spelling == "title" and _is_prose(column)):
        return "names or ids"
    is_class = spelling in vocabulary.LABEL or vocabulary.OTHER_LABELLING.search(spelling)
    if is_class or (labels is not None and _follows_labels(column, labels)):
        return "like a labelling"
    if stray := stray_text(column):
        return f"numbers mixed with {listing(stray, 2)}"
    if is_text and n_values > max(0.9 * len(filled), 10) and not _is_prose(column):
        return "different for nearly every node"
    return ""


def _follows_labels(column: np.ndarray, labels: np.ndarray) -> bool:
    """Whether a node's class settles its value, as with class codes and one-hot columns."""
    known = ~blank_cells(labels) & ~blank_cells(column)
    classes, values = pd.factorize(labels[known])[0], pd.factorize(column[known])[0]
    if len(values) < _FEW_NODES or len(values) < 2 * classes.max() or not values.any():
        return False
    first = np.unique(classes, return_index=True)[1]
    return bool((values == values[first][classes]).all())


def _degrees(graph: Graph) -> list[np.ndarray]:
    """Each node's links out, in and both, counted and weighed."""
    found, weighings = [], [np.ones(len(graph.ends))]
    if graph.weights is not None:
        weights = np.nan_to_num(graph.weights)
        weighings.append(weights / np.abs(weights).max(initial=1))  # so that no sum overflows
    for weights in weighings:
        out, in_ = (np.bincount(end, weights, len(graph.ids)) for end in graph.ends.T)
        found += [out, in_, out + in_]
    return [each for each in found if len(each) >= _FEW_NODES and len(np.unique(each)) > 2]


def _is_multiple(values: np.ndarray, degrees: np.ndarray) -> bool:
    """Whether a column is the degrees on some scale, whatever its name."""
    if not np.isfinite(values).all() or not values.any():
        return False
    return np.allclose(values / np.abs(values).max(), degrees / np.abs(degrees).max(), atol=0.005)
