"""From the text of a node column to names, known labels or an attribute."""

from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.attribute_types import as_category
from lfbm.readers.cells import (
    MISSING,
    counted,
    folded,
    is_integer,
    listing,
    numbers,
    unique_names,
    whole_number,
)
from lfbm.readers.reading import Reading


def filled_cells(column: np.ndarray) -> np.ndarray:
    return column[~blank_cells(column)]


def blank_cells(column: np.ndarray) -> np.ndarray:
    """Only the marks that tools write count here, as "None" may well be a category."""
    codes, values = pd.factorize(column)
    marks = MISSING - {"none"}
    return np.array([value.lower() in marks for value in values], dtype=bool)[codes]


def stray_text(column: np.ndarray) -> list[str]:
    """The few cells that spoil a column of measurements."""
    values, wrong, _ = numbers(column)
    known = values[~np.isnan(values)]
    is_measure = len(set(known)) > 10 or (known % 1 != 0).any()
    return list(dict.fromkeys(column[wrong])) if is_measure and len(known) > 2 * wrong.sum() else []


def as_names(ids: list[str], name: str, column: np.ndarray | None, reading: Reading) -> list[str]:
    names = ids
    if column is not None:
        names = [each or id_ for each, id_ in zip(column, ids, strict=True)]
        why = ", as its values mostly differ" if reading.options["name_column"] is None else ""
        reading.note(f"{name!r} gives the nodes their names{why}. See name_column.")
    distinct = unique_names(names)
    if renamed := [new for new, old in zip(distinct, names, strict=True) if new != old]:
        reading.note(f"Nodes that share a name were numbered: {listing(renamed)}.")
    return distinct


def as_labels(column: np.ndarray, reading: Reading) -> list[Any]:
    blank = blank_cells(column)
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


def as_attribute(
    name: str, column: np.ndarray, kind: str | None, sides: np.ndarray | None, reading: Reading
) -> pd.Series:
    """kind: the type that the caller gave it. A side that lacks it altogether is left blank."""
    blank = blank_cells(column)
    for side in (0, 1) if sides is not None and not blank.all() else ():
        if blank[sides == side].all():
            reading.note(f"{name!r} describes only the {('second', 'first')[side]} side.")
            own = np.flatnonzero(sides != side)
            values = as_attribute(name, column[own], kind, None, reading)
            return values.set_axis(own).reindex(range(len(column)))
    values, wrong, doubt = numbers(column)
    known = ~np.isnan(values)
    if known.any() and not wrong.any() and kind in (None, "number"):
        if doubt:
            reading.note(doubt)
        return pd.Series(filled_with_mean(name, values, "node", reading))
    if kind == "category" and not wrong.any():
        column = np.array(list(map(whole_number, column)), dtype=object)
    if kind is None and (stray := stray_text(column)):
        raise InputError(
            f"The attribute {name!r} holds numbers, but also {listing(stray, 3)}. "
            "Correct or empty those cells, or leave it out of attribute_columns."
        )
    if kind is None and known.sum() > wrong.sum():
        text = listing(dict.fromkeys(column[wrong]), 3)
        reading.note(f"{name!r} was read as categories, as it has {text} among numbers.")
    if blank.any():
        reading.note(f"{name!r} is blank for {counted(int(blank.sum()), 'node')}, left blank.")
    column = _one_case(column, repr(name), reading)
    texts = pd.Series(np.where(blank, np.array(None), column), dtype=object)
    return as_category(texts) if kind == "category" and not wrong.any() else texts


def filled_with_mean(name: str, values: np.ndarray, row: str, reading: Reading) -> np.ndarray:
    blank = np.isnan(values)
    if not blank.any():
        return values
    mean = float((values[~blank] / (~blank).sum()).sum())  # divided first, so it cannot overflow
    reading.note(
        f"{name!r} is blank for {counted(int(blank.sum()), row)}, filled with the mean, {mean:.4g}."
    )
    return np.where(blank, mean, values)
