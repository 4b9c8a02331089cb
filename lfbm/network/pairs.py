"""Pairs of nodes as a user gives them: by name, or by position."""

import sys
import warnings
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from lfbm.errors import InputError, InputWarning
from lfbm.network import validation

_CALLER = 4  # frames up: `node_pairs`, a model's check, its public method, and whoever called that
_OUR_POSITIONS: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()


def positions(pairs: np.ndarray) -> np.ndarray:
    """Mark an array that we hand to the user, who cannot then mean names by it."""
    _OUR_POSITIONS[id(_owner(pairs))] = _owner(pairs)
    return pairs


def _owner(array: np.ndarray) -> np.ndarray:
    return array if array.base is None else array.base


def node_pairs(given: Any, names: list[str]) -> np.ndarray:
    """(m, 2) positions. Text is a name, and a whole number a position."""
    if isinstance(given, pd.DataFrame) and {"source", "target"} <= set(given.columns):
        given = given[["source", "target"]]
    is_numeric = isinstance(given, np.ndarray) and given.dtype.kind in "iuf"
    cells = np.empty(0) if is_numeric else np.array(given, dtype=object)
    if cells.size and all(isinstance(cell, str) for cell in cells.flat):
        places = {name: place for place, name in enumerate(names)}
        if (unknown := next((cell for cell in cells.flat if cell not in places), None)) is not None:
            raise InputError(f"There is no node named {unknown!r}. network.names lists the nodes.")
        return validation.pairs(np.vectorize(places.get)(cells), len(names))
    try:
        pairs = validation.pairs(given, len(names))
    except InputError as error:
        raise InputError(f"{error} Give names as text, such as {names[0]!r}.") from None
    if not (is_numeric and id(_owner(given)) in _OUR_POSITIONS):
        _warn_if_ambiguous(pairs, names)
    return pairs


def _warn_if_ambiguous(pairs: np.ndarray, names: list[str]) -> None:
    """Our own code always means positions, so only a call from outside it is warned."""
    if sys._getframe(_CALLER).f_globals.get("__name__", "").startswith("lfbm."):
        return
    known = set(names)
    for place in np.unique(pairs).tolist():
        if str(place) in known and names[place] != str(place):
            message = (
                f"Whole numbers are taken as positions in network.names, so {place} means the node "
                f"named {names[place]!r}. For the node named {place}, give '{place}' as text."
            )
            warnings.warn(message, InputWarning, stacklevel=_CALLER + 1)
            return
