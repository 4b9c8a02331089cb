"""The one error and the one warning that users are meant to see, and checks of settings."""

import math
import os
from collections.abc import Collection
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np


class InputError(ValueError):
    """Bad data or settings. The message names the cause and the cure.

    Examples
    --------
    >>> import lfbm
    >>> lfbm.LFBM(n_blocks=50).fit(lfbm.load_dataset("karate"))
    Traceback (most recent call last):
    lfbm.errors.InputError: K (n_blocks) must be a whole number from 1 to 34 for 34 nodes, not 50.
    """


class InputWarning(UserWarning):
    """The data was read, but perhaps not as its author meant.

    The message names the reading that was taken, the other candidates, and the options that choose
    between them. It is also kept in the network's ``notes``. Giving such an option ends the doubt.

    Examples
    --------
    To stop at any doubt, turn the warning into an error.

    >>> import io, warnings
    >>> import lfbm
    >>> text = "from,to\\nAnn,Bo\\nann,Cy"
    >>> with warnings.catch_warnings(action="error", category=lfbm.InputWarning):
    ...     lfbm.read_network(io.StringIO(text))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    lfbm.errors.InputWarning: ... set ignore_case=True. ...
    >>> lfbm.read_network(io.StringIO(text), ignore_case=True)
    <Network: 3 nodes, 2 links, undirected>
    """


def check_integer(name: str, value: Any, low: int, high: int, why: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}{why}, not {value!r}.")
    return int(value)


def check_number(name: str, value: Any, low: float, high: float) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
    if not is_number or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if not any(np.isscalar(value) and value == choice for choice in choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def check_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path, not a {type(value).__name__}.")
    return Path(value).expanduser()
