"""The one table of reading options. Flags and widgets are generated from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from lfbm.errors import InputError, check_choice
from lfbm.network.attribute_types import TYPES
from lfbm.readers.cells import as_text


@dataclass(frozen=True)
class Option:
    """None always means "work it out". `Reading.offers` lists the values that a file allows."""

    name: str
    type: type  # bool, float, str, list (of str), or dict (from str to str)
    help: str
    optional: bool = False  # whether "" is allowed, for "no such column"


OPTIONS = (
    Option("directed", bool, "Whether a link runs one way, from its source to its target."),
    Option("bipartite", bool, "Whether links run only between two sides, as people and events."),
    Option("format", str, "The format of the network file."),
    Option("encoding", str, "The code page of files that are not Unicode, such as cp1252."),
    Option("delimiter", str, "What separates cells: comma, semicolon, tab, space or a character."),
    Option("header", bool, "Whether the first row of the network file names the columns."),
    Option("sheet", str, "The sheet of a workbook, or the file of an archive, with the links."),
    Option("layer", str, "The relation, wave or network to read, if the file has several."),
    Option("layer_column", str, "The column with the relation or the wave of each link.", True),
    Option("covariate_layers", list, "Layers to learn from: their names, others or previous."),
    Option("source_column", str, "The column with the node that each link starts from."),
    Option("target_column", str, "The column with the node that each link goes to."),
    Option("neighbour_columns", list, "With one node a row, the columns that name its neighbours."),
    Option("weight_column", str, "The column or property with the weight of each link.", True),
    Option("count_repeats", bool, "Whether the rows of a pair add up to its weight."),
    Option("invert_weights", bool, "Whether the weights are distances, so that 1/weight is used."),
    Option("threshold", float, "A pair is a link if its weight is above this number."),
    Option("missing_codes", list, "The values that mean no answer or nobody, such as 99."),
    Option("ignore_case", bool, "Whether names that differ only in case or a final dot are one."),
    Option("id_column", str, "The column of the node table that the links refer to."),
    Option("name_column", str, "The node column with the names to show in place of ids.", True),
    Option("label_column", str, "The node column with known classes, to judge a fit by.", True),
    Option("attribute_columns", list, "The node columns that the model may learn from."),
    Option("attribute_types", dict, "Whether a node column is a number, a category or words."),
    Option("covariate_columns", list, "The pair columns that the model may learn from."),
    Option("unobserved_column", str, "The pair column that marks unobserved pairs.", True),
)
_EXPECTED = {bool: "True or False", float: "a finite number", str: "text", list: "a list of names"}
_EXPECTED[dict] = "a dictionary such as {'office': 'category'}"


def checked_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option by name, as a plain value or None."""
    names = [option.name for option in OPTIONS]
    for name in given.keys() - set(names):
        close = (
            get_close_matches("delimiter" if name == "sep" else name, names, cutoff=0.5) or names
        )
        raise InputError(f"There is no option {name!r}. Try {', '.join(close)}.")
    return {option.name: _checked(option, given.get(option.name)) for option in OPTIONS}


def _checked(option: Option, value: Any) -> Any:
    if value is None:
        return None
    if option.type is bool and isinstance(value, bool | np.bool_):
        return bool(value)
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if option.type is float and is_number and math.isfinite(value):
        return float(value)
    if option.name == "layer" and is_number:
        return as_text(value)
    if option.type is dict and isinstance(value, Mapping):
        for name, kind in value.items():
            check_choice(f"The type of {name!r}", kind, TYPES)
        return {str(name): kind for name, kind in value.items()}
    if option.type is str and isinstance(value, str):
        return value if value or option.optional else None
    if option.type is list:
        names = [value] if isinstance(value, str | Real) else value
        if option.name in ("missing_codes", "covariate_layers") and isinstance(names, list | tuple):
            names = [as_text(name) if isinstance(name, Real) else name for name in names]
        if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names):
            return list(dict.fromkeys(name for name in names if name))
    raise InputError(f"{option.name} must be {_EXPECTED[option.type]}, not {value!r}.")
