"""The other columns of a list of links: which says how heavy a link is, or whether it is one."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Candidate
from lfbm.readers import direction, vocabulary
from lfbm.readers.cells import (
    Numbers,
    counted,
    is_number,
    key,
    listing,
    numbers,
    shown,
    whole_number,
)
from lfbm.readers.graph import Graph
from lfbm.readers.limits import check_limit
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import OUTCOME, WEIGHT, first_named

_SAMPLE = 2_000
_LEAST_PAIRS = 10  # among fewer, a plain list of links may well have them all
_COLUMNS_TRIED = _MOST_LAYERS = 50
_INITIALS = {"y": "1", "n": "0", "t": "1", "f": "0"}
_INITIALS |= dict.fromkeys(("+", "pos", "positive"), "1") | dict.fromkeys(
    ("-", "neg", "negative"), "-1"
)
_SIGNS = ({"+", "-"}, {"pos", "neg"}, {"positive", "negative"})
_ANSWERS = ({"y", "n"}, {"t", "f"}, *_SIGNS)


def describe_links(
    graph: Graph, columns: Mapping[str, Any], reading: Reading, header: bool = True
) -> None:
    """Give the graph the links' own columns, and its weights from the chosen one of them."""
    columns = dict(columns)
    direction.take_from_columns(graph, columns)
    reading.offer(list(columns), "weight_column", "layer_column")
    name = reading.choose("weight_column", None)
    layers = reading.choose("layer_column", _guess_layers(columns, vocabulary.names_layers, name))
    graph.layers = _as_layers(layers, columns[layers]) if layers else None
    others = {each: column for each, column in columns.items() if each != layers}
    if name is None:
        name = _guess_weight(graph, others, header, reading) if others else ""
    reading.choices["weight_column"] = name
    if not layers and (guess := _guess_layers(columns, vocabulary.may_name_layers, name)):
        layers = reading.choose("layer_column", guess)
        graph.layers = _as_layers(layers, columns[layers]) if layers else None
    if unused := [column for column in columns if column not in (name, layers)]:
        reading.note(
            f"Not used from the links: {listing(unused)}. One can be the weight_column, or the "
            "layer_column. None can be a covariate, since values that only links have would give "
            "the links away."
        )
    graph.weights = _weights(name, columns[name], reading) if name else None
    graph.link_columns = columns


def _guess_layers(
    columns: dict[str, Any], is_named: Callable[[str], bool], weight: str | None
) -> str:
    for name in filter(is_named, columns):
        values = set(columns[name])
        repeats = len(values) <= 0.7 * len(columns[name]) or vocabulary.names_layers(name)
        is_few = repeats and 1 < len(values) <= _MOST_LAYERS
        is_outcome = values <= {"0", "1", ""} and not vocabulary.names_waves(name)
        if is_few and not is_outcome and name != weight:
            return name
    return ""


def _as_layers(name: str, column: np.ndarray) -> pd.Categorical:
    codes, values = pd.factorize(column)
    check_limit("attributes", len(values))
    names = [whole_number(value) or f"no {name}" for value in values]
    order = _in_order([each for each, value in zip(names, values, strict=True) if value])
    return pd.Categorical(np.array(names, dtype=object)[codes], list(dict.fromkeys(order + names)))


def _in_order(names: list[str]) -> list[str]:
    """Waves by their numbers or dates, so that "week 9" precedes "week 15"; others as they come."""
    if all(map(is_number, names)):
        return [names[at] for at in np.argsort(numbers(names).values)]
    is_series = len({re.sub(r"\d+", "0", name) for name in names}) == 1
    counts = [[int(part) for part in re.findall(r"\d{1,18}", name)] for name in names]
    if is_series and (len(counts[0]) == 1 or re.match(r"\D*\d{4}", names[0])):
        return [name for _, name in sorted(zip(counts, names, strict=True))]
    return names


def _guess_weight(graph: Graph, columns: dict[str, Any], header: bool, reading: Reading) -> str:
    usual = _usual_weight(columns, header)
    listed_share = _listed_share(graph)
    if listed_share < 0.5:
        return usual or _unless_sampled(columns, reading)
    # A table of all pairs is a matrix in long form, so one column must say which are links.
    as_list = 5.5 + 2.5 * bool(usual) if listed_share < 0.9 else 0.0
    candidates = {usual: Candidate(_words(usual), {"weight_column": usual}, as_list)}
    for name in list(columns)[:_COLUMNS_TRIED]:
        evidence = _outcome_evidence(name, columns[name], name == usual)
        if evidence > (as_list if name == usual else 0):
            candidates[name] = Candidate(_words(name), {"weight_column": name}, evidence)
    if listed_share >= 0.9 and len(candidates) > 1:
        candidates.pop("", None)
    question = "The table lists most pairs, and it is not clear what says which of them are links."
    name = reading.weigh(question, candidates.values()).options["weight_column"]
    if listed_share >= 0.9 and not (name and (_numbers(columns[name]).values <= 0).any()):
        _warn_of_worded_outcome(columns, reading)
    return name


def _unless_sampled(columns: dict[str, Any], reading: Reading) -> str:
    """A list may hold a sample of the non-links too, marked 0 in a column such as "friends"."""
    candidates = [Candidate(_words(""), {"weight_column": ""})]
    for name in list(columns)[:_COLUMNS_TRIED]:
        if vocabulary.RELATION.search(key(name)):
            values = _numbers(columns[name]).values
            if set(np.unique(values)) == {0, 1}:
                candidates.append(Candidate(_words(name), {"weight_column": name}, 0.5))
    question = "It is not clear whether every row is a link."
    return reading.weigh(question, candidates).options["weight_column"]


def _warn_of_worded_outcome(columns: dict[str, Any], reading: Reading) -> None:
    for name in list(columns)[:_COLUMNS_TRIED]:
        values = sorted(set(columns[name]))
        if len(values) == 2 and numbers(values).wrong.any():
            reading.warn(
                f"The table lists every pair, and each was read as a link. If {shown(name)} says "
                f"which are links, replace its {listing(values)} by 1 and 0, or delete the other "
                "rows."
            )
            return


def _numbers(column: Any) -> Numbers:
    """Signs, and initials for yes and no, are numbers only where a column has nothing else."""
    is_short = str(column[0]).lower() in _INITIALS if len(column) else False
    if is_short and {each.lower() for each in set(column)} - {"", "na"} in _ANSWERS:
        column = [_INITIALS.get(each.lower(), each) for each in column]
    return numbers(column)


def _words(name: str) -> str:
    return f"a link where {shown(name)} is above 0" if name else "a link in every row"


def _usual_weight(columns: dict[str, Any], header: bool) -> str:
    """By its name, or by its place in a list that has no header."""
    for name in first_named(columns, WEIGHT):
        if key(name) == "weight" or (any(columns[name]) and not numbers(columns[name]).wrong.any()):
            return name
    for name in list(columns)[:_COLUMNS_TRIED]:
        if {cell.lower() for cell in columns[name][:_SAMPLE]} in _SIGNS:
            return name
    for name in first_named(columns, OUTCOME):  # 1 for a link, 0 for none
        values, wrong, _ = numbers(columns[name])
        if not wrong.any() and set(np.unique(values[~np.isnan(values)])) == {0, 1}:
            return name
    last = list(columns)[-1]
    if header:  # pandas numbers a third column that has no name
        return last if last in ("0", "2") and not numbers(columns[last]).wrong.any() else ""
    values, wrong, _ = numbers(columns.get("column 3", [""])[:_SAMPLE])
    return "column 3" if wrong.sum() < (~np.isnan(values)).sum() else ""


def _listed_share(graph: Graph) -> float:
    """Of all the pairs that could be links, in one layer."""
    ends = graph.ends if graph.layers is None else graph.ends[graph.layers.codes == 0]
    n, n_pairs = len(graph.ids), graph.n_pairs(directed=False)
    if not _LEAST_PAIRS <= n_pairs <= 2 * len(ends):
        return 0.0
    low, high = np.sort(ends, axis=1).T
    return len(pd.unique((low * n + high)[low != high])) / n_pairs


def _outcome_evidence(name: str, column: Any, is_usual: bool) -> float:
    """That this column tells links from non-links."""
    values, wrong, _ = _numbers(column)
    distinct = set(np.unique(values[~np.isnan(values)]))
    if (
        wrong.mean() > 0.1  # a few stray cells are faults to report, and no reason to pass it over
        or len(distinct) < 2
        or vocabulary.FROM_LINKS.search(key(name))
        or (distinct >= {0, 1} and len(distinct) == len(column) > 2)
    ):
        return 0.0
    is_binary = {0, 1} <= distinct <= {0, 1, 9, 99, -9, -99}
    evidence = 1.0 + 3.5 * is_binary + 2.0 * (0 in distinct and (values == 0).mean() >= 0.2)
    if is_usual or vocabulary.RELATION.search(key(name)):
        return evidence + (4.0 if 0 in distinct and not name.startswith("column ") else 1.6)
    return evidence - 0.9 * vocabulary.names_measure(name) - 2.0 * key(name).startswith("same")


def _weights(name: str, column: Any, reading: Reading) -> np.ndarray:
    weights, wrong, doubt = _numbers(column)
    if wrong.any():
        first = int(np.argmax(wrong))
        raise InputError(
            f"The weight {shown(column[first])} of link {first + 1:,}, in {name!r}, is not "
            'a finite number. Correct it, or set weight_column to another column or to "".'
        )
    if doubt:
        reading.note(doubt)
    n_blank = int(np.isnan(weights).sum())
    if n_blank and (weights == 0).any() and any(column[np.isnan(weights)]):
        return weights  # a list that states its non-links is a matrix, in which NA is unobserved
    if n_blank and (weights == 0).any() and set(weights[~np.isnan(weights)]) == {0, 1}:
        return weights  # and so is a blank among 0 and 1
    if n_blank:
        reading.note(f"{name!r} is blank for {counted(n_blank, 'link')}, given the weight 1.")
    return np.nan_to_num(weights, nan=1.0)
