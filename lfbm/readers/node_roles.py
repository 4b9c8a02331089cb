"""Which node columns are names, known labels and attributes."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.readers import vocabulary
from lfbm.readers.cells import (
    MISSING,
    counted,
    folded,
    is_integer,
    is_number,
    key,
    listing,
    numbers,
    unique_names,
)
from lfbm.readers.graph import Graph
from lfbm.readers.reading import PREVIEW_ROWS, Reading
from lfbm.readers.vocabulary import first_named

Columns = dict[str, np.ndarray]
_UNNAMED = re.compile(r"column \d+")


def describe_nodes(graph: Graph, side_column: str | None, reading: Reading) -> dict[str, Any]:
    """The names, labels and features of a Network."""
    columns = graph.node_columns
    reading.offer(list(columns), "name_column", "label_column", "attribute_columns")
    if columns and "nodes" not in reading.previews:
        top = {name: column[:PREVIEW_ROWS] for name, column in columns.items()}
        reading.preview("nodes", pd.DataFrame({"id": graph.ids[:PREVIEW_ROWS]} | top, dtype=object))
    asked = {reading.choose(option, None) for option in ("name_column", "label_column")}
    asked |= {side_column, *(reading.choose("attribute_columns", None) or ())}
    free = {name: column for name, column in columns.items() if name not in asked}
    name = reading.choose("name_column", _guess_name(free, graph.ids, reading))
    free.pop(name, None)
    label = reading.choose("label_column", _guess_label(free, reading.format == "gml"))
    free.pop(label, None)
    if label:
        reading.note(
            f"{label!r} holds the known labels, in {len(set(_filled(columns[label]))):,} classes. "
            "They judge a fit and never steer it. See label_column."
        )
    guess = None
    if reading.options["attribute_columns"] is None:
        guess = _guess_attributes(free, columns.get(label), reading)
    attributes = reading.choose("attribute_columns", guess)
    if label in attributes:
        reading.note(f"{label!r} is also an attribute, so agreement with the labels means little.")
    features = {each: _attribute(each, columns[each], reading) for each in attributes}
    return {
        "names": _names(graph.ids, name, columns.get(name), reading),
        "labels": _labels(columns[label], reading) if label else None,
        "features": pd.DataFrame(features) if features else None,
    }


def _filled(column: np.ndarray) -> np.ndarray:
    return column[~_blank(column)]


def _blank(column: np.ndarray) -> np.ndarray:
    """Only the marks that tools write count here, as "None" may well be a category."""
    codes, values = pd.factorize(column)
    marks = MISSING - {"none"}
    return np.array([value.lower() in marks for value in values], dtype=bool)[codes]


def _distinct_share(column: np.ndarray) -> float:
    filled = _filled(column)
    return len(set(filled)) / len(filled) if len(filled) else 0.0


def _is_prose(column: np.ndarray) -> bool:
    return np.mean([cell.count(" ") + 1 for cell in _filled(column)[:1000]]) >= 3.5


def _guess_name(columns: Columns, ids: list[str], reading: Reading) -> str:
    # In a graph file a label is a name by the format's own rules, so it takes less to convince.
    least = 0.75 if reading.choices["id_column"] else 0.5
    candidates = first_named(columns, vocabulary.NAME)
    if len(columns) <= 2:
        candidates += [name for name in columns if _UNNAMED.fullmatch(name)]
    found: list[tuple[bool, int, str]] = []
    for name in candidates:
        column = columns[name]
        if _distinct_share(column) <= least or list(column) == ids:
            continue
        is_numeric = all(map(is_number, _filled(column)))
        if _UNNAMED.fullmatch(name) and (is_numeric or _is_prose(column)):
            continue
        if key(name) == "title" and not all(map(is_integer, ids)):
            continue
        found.append((is_numeric, len(found), name))
    return min(found)[2] if found else ""


def _guess_label(columns: Columns, is_gml: bool) -> str:
    # Newman's GML files keep the class in "value".
    candidates = first_named(columns, (*vocabulary.LABEL, *(["value"] if is_gml else [])))
    if any(key(name) == "x" for name in columns):
        candidates = [name for name in candidates if key(name) != "y"]
    unnamed = [name for name in columns if _UNNAMED.fullmatch(name)]
    if len(unnamed) == len(columns) == 1:
        candidates += unnamed
    elif len(unnamed) == len(columns):
        candidates += [name for name in unnamed[-1:] if numbers(columns[name]).wrong.any()]
    for name in candidates:
        filled = _filled(columns[name])
        values = numbers(filled).values
        is_measure = not np.isnan(values).any() and (values % 1 != 0).any()
        repeats = _distinct_share(filled) <= 0.75 or (len(filled) < 8 and key(name) != "label")
        if len(set(filled)) > 1 and repeats and not is_measure:
            return name
    return ""


def _guess_attributes(columns: Columns, labels: np.ndarray | None, reading: Reading) -> list[str]:
    by_reason = defaultdict(list)
    for name, column in columns.items():
        by_reason[_reason_to_leave_out(name, column, labels)].append(name)
    attributes = by_reason.pop("", [])
    if attributes:
        reading.note(f"Node attributes: {listing(attributes, 10)}. See attribute_columns.")
    if by_reason:
        reasons = "; ".join(f"{listing(names, 10)} ({why})" for why, names in by_reason.items())
        reading.note(f"Not used as attributes unless put in attribute_columns: {reasons}.")
    return attributes


def _reason_to_leave_out(name: str, column: np.ndarray, labels: np.ndarray | None) -> str:
    spelling, filled = key(name), _filled(column)
    n_values = len(set(filled))
    if vocabulary.LAYOUT.search(spelling):
        return "layout"
    if n_values == 0 or (n_values == 1 and len(filled) == len(column)):
        return "the same for every node"
    is_text = numbers(filled).wrong.mean() > 0.5
    if vocabulary.FROM_LINKS.search(spelling) and not is_text:
        return "computed from the links"
    is_id = spelling in (*vocabulary.ID, *vocabulary.NAME, "suid", "column1", "unnamed0")
    is_id |= bool(re.search(r"[ _.](id|ID|Id)$|[a-z](Id|ID)$", name)) and n_values == len(filled)
    if is_id and not (spelling == "title" and _is_prose(column)):
        return "names or ids"
    is_class = spelling in vocabulary.LABEL or vocabulary.OTHER_LABELLING.search(spelling)
    if is_class or (labels is not None and _same_partition(column, labels)):
        return "like a labelling"
    if stray := _stray_text(column):
        return f"numbers mixed with {listing(stray, 2)}"
    if is_text and n_values > max(0.9 * len(filled), 10) and not _is_prose(column):
        return "different for nearly every node"
    return ""


def _stray_text(column: np.ndarray) -> list[str]:
    """The few cells that spoil a column of measurements."""
    values, wrong, _ = numbers(column)
    known = values[~np.isnan(values)]
    is_measure = len(set(known)) > 10 or (known % 1 != 0).any()
    return list(dict.fromkeys(column[wrong])) if is_measure and len(known) > 2 * wrong.sum() else []


def _same_partition(column: np.ndarray, labels: np.ndarray) -> bool:
    """Whether a column is the labels by other names; in a handful of nodes that is chance."""
    if len(column) < 10:
        return False
    return bool((pd.factorize(column)[0] == pd.factorize(labels)[0]).all())


def _names(ids: list[str], name: str, column: np.ndarray | None, reading: Reading) -> list[str]:
    names = ids
    if column is not None:
        names = [each or id_ for each, id_ in zip(column, ids, strict=True)]
        why = ", as its values mostly differ" if reading.options["name_column"] is None else ""
        reading.note(f"{name!r} gives the nodes their names{why}. See name_column.")
    distinct = unique_names(names)
    if renamed := [new for new, old in zip(distinct, names, strict=True) if new != old]:
        reading.note(f"Nodes that share a name were numbered: {listing(renamed)}.")
    return distinct


def _labels(column: np.ndarray, reading: Reading) -> list[Any]:
    blank = _blank(column)
    if blank.any():
        reading.note(f"The known label is blank for {counted(int(blank.sum()), 'node')}.")
    column = _one_case(column, "the known labels", reading)
    # As numbers, 10 sorts after 9.
    whole = all(is_integer(value) and value == str(int(value)) for value in set(column[~blank]))
    return [
        None if is_blank else int(value) if whole else value
        for value, is_blank in zip(column, blank, strict=True)
    ]


def _one_case(column: np.ndarray, what: str, reading: Reading) -> np.ndarray:
    """Makes "Red" and "red" one category. "A" and "a", or "Aa" and "AA", may be two."""
    codes, values = pd.factorize(column)
    spellings = [folded(value) if len(value) > 2 else value for value in values]
    commonest = {
        spellings[at]: values[at] for at in np.argsort(-np.bincount(codes), stable=True)[::-1]
    }
    merged = [commonest[spelling] for spelling in spellings]
    if changed := [old for old, new in zip(values, merged, strict=True) if old != new]:
        reading.note(f"Values of {what} that differ only in case were merged: {listing(changed)}.")
    return np.array(merged, dtype=object)[codes]


def _attribute(name: str, column: np.ndarray, reading: Reading) -> pd.Series:
    values, wrong, doubt = numbers(column)
    known = ~np.isnan(values)
    if known.any() and not wrong.any():
        if doubt:
            reading.note(doubt)
        return pd.Series(filled_with_mean(name, values, "node", reading))
    if stray := _stray_text(column):
        raise InputError(
            f"The attribute {name!r} holds numbers, but also {listing(stray, 3)}. "
            "Correct or empty those cells, or leave it out of attribute_columns."
        )
    if known.sum() > wrong.sum():
        text = listing(dict.fromkeys(column[wrong]), 3)
        reading.note(f"{name!r} was read as categories, as it has {text} among numbers.")
    blank = _blank(column)
    if blank.any():
        reading.note(f"{name!r} is blank for {counted(int(blank.sum()), 'node')}, left blank.")
    column = _one_case(column, repr(name), reading)
    return pd.Series(np.where(blank, np.array(None), column), dtype=object)


def filled_with_mean(name: str, values: np.ndarray, row: str, reading: Reading) -> np.ndarray:
    blank = np.isnan(values)
    if not blank.any():
        return values
    mean = float((values[~blank] / (~blank).sum()).sum())  # divided first, so it cannot overflow
    reading.note(
        f"{name!r} is blank for {counted(int(blank.sum()), row)}, filled with the mean, {mean:.4g}."
    )
    return np.where(blank, mean, values)
