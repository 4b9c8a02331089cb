"""Relations, waves and signs: which layer of a file is modelled, and which are its covariates.

A file may hold several networks, a network several relations, and a relation ties of both signs.
The name of a layer goes from the outside in, as in "wave 2: negative".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lfbm.errors import InputError
from lfbm.network import link_values, validation
from lfbm.network.doubts import Candidate
from lfbm.readers.cells import counted, is_number, key, listing, shown
from lfbm.readers.graph import Graph
from lfbm.readers.links import settle_links
from lfbm.readers.node_table import known_nodes
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import names_layers, names_waves

ALL, OTHERS, PREVIOUS = "(all)", "(others)", "(previous)"
_SIGNS = {
    "positive": "the positive values alone",
    "negative": "the negative values alone, each by its size",
    "either sign": "the values of either sign, each by its size",
}
_LEAST_REACH = 2 / 3  # of the linked nodes; a relation that touches fewer is a part of a network


@dataclass
class Layers:
    whole: Graph  # the chosen network of the file, with all its relations
    outer: str | None  # its name, if the file holds others
    read_again: Callable[[Reading], Graph]

    def chosen(self, reading: Reading) -> Graph:
        """The layer to model. Its fellows, at the innermost level, are offered as covariates."""
        fellows = reading.fellows or list(reading.offers.get("layer", ()))
        graph = replace(self.whole, node_columns=dict(self.whole.node_columns))
        if graph.layers is not None:
            fellows = [_within(self.outer, name) for name in graph.layers.categories]
            graph = _relation(graph, reading)
        own = reading.choices["layer"]
        graph = _sign(graph, reading)
        if not fellows and reading.choices["layer"] in ("positive", "negative"):
            fellows, own = ["positive", "negative"], reading.choices["layer"]
        asked, found = reading.options["layer"], reading.choices["layer"]
        if asked and found and key(asked) != key(found) and asked.startswith(f"{found}: "):
            raise InputError(f"layer is {asked!r}, but {found!r} has no such part.")
        _choose_covariates(fellows, own, reading)
        return graph

    def covariates(
        self, graph: Graph, directed: bool, reading: Reading
    ) -> dict[str, sparse.csr_array]:
        """For the nodes of the graph, as they now stand."""
        matrices, names = {}, list(reading.choices["covariate_layers"] or ())
        for name in names:
            aside = reading.aside(layer=name, covariate_layers=None)
            if self.whole.layers is not None or name in _SIGNS:
                aside.choices["layer"] = self.outer
                layers = self
            else:
                layers = Layers(self.read_again(aside), aside.choices["layer"], self.read_again)
            matrix = _as_covariate(layers.chosen(aside), aside, graph, directed, name, reading)
            if aside.choices["layer"] == f"{name}: positive" and f"{name}: negative" not in names:
                names.append(f"{name}: negative")
            if matrix is not None:
                title = reading.choices["layer_column"] or "layer"
                matrices[f"{title} {name}" if is_number(name.partition(":")[0]) else name] = matrix
        if matrices:
            reading.note(
                f"Covariates, which are 1 for a pair that is linked in that layer: "
                f"{listing(matrices, 10)}. See covariate_layers."
            )
        return matrices


def _within(outer: str | None, name: str) -> str:
    return f"{outer}: {name}" if outer else name


def _asked(parts: list[str], reading: Reading) -> str | None:
    """Offers these parts of the layer chosen so far, and returns the one that the caller named."""
    outer, asked = reading.choices["layer"], reading.options["layer"]
    names = {_within(outer, part): part for part in parts}
    reading.offer([*reading.offers.get("layer", ()), *names], "layer")
    if asked is None or asked in parts or asked in _SIGNS:
        return asked if asked in parts else None
    return names.get(reading.offered("layer", asked))


def _relation(graph: Graph, reading: Reading) -> Graph:
    assert graph.layers is not None
    names, outer = list(graph.layers.categories), reading.choices["layer"]
    column, wanted = reading.choices["layer_column"], reading.options["covariate_layers"]
    name = _asked([*names, ALL], reading)
    holds = f"{shown(column)} divides the links into" if column else "The file holds"
    holds += f" {len(names):,} layers, each a network on the same nodes: {listing(names, 6)}."
    if name is None and wanted:
        name = next((each for each in reversed(names) if each not in wanted), names[-1])
    if name is None:
        # A column's layers are parts of one list. Those that a format declares stand alone.
        is_whole = not column and _reach(graph, 0) >= _LEAST_REACH
        name = names[0] if is_whole else ALL
        if not column or names_layers(column):
            reading.warn(holds, *_candidates(names, name, outer, names_waves(column or "")))
    if name != ALL or (column and not names_layers(column)) or reading.options["layer"]:
        taken = "They were merged" if name == ALL else f"{shown(name)} was read"
        reading.note(f"{holds} {taken}. See layer.")
    reading.choices["layer"] = _within(outer, name)
    if name == ALL:
        return graph
    graph.leans_directed |= _shows_direction(graph, graph.layers.codes)
    return graph.selected(graph.layers == name)


def _candidates(
    names: list[str], taken: str, outer: str | None, are_waves: bool
) -> list[Candidate]:
    def candidate(name: str) -> Candidate:
        words = "all the layers merged" if name == ALL else f"the layer {shown(name)}"
        return Candidate(words, {"layer": _within(outer, name)})

    shortlist = list(dict.fromkeys([taken, *(names[::-1] if are_waves else names)[:2], ALL]))
    one = candidate(names[-1] if are_waves else names[0])
    others, which = (PREVIOUS, "the one before") if are_waves else (OTHERS, "the others")
    learning = Candidate(
        f"{one.words}, learning from {which}", {**one.options, "covariate_layers": [others]}
    )
    return [*map(candidate, shortlist), learning]


def _reach(graph: Graph, layer: int) -> float:
    assert graph.layers is not None
    return len(np.unique(graph.ends[graph.layers.codes == layer])) / len(np.unique(graph.ends))


def _shows_direction(graph: Graph, layers: np.ndarray) -> bool:
    """Whether some layer lists some pairs both ways and others not. A sparse one may not tell."""
    n = len(graph.ids)
    kept = graph.ends[:, 0] != graph.ends[:, 1]
    for layer in np.unique(layers):
        i, j = graph.ends[kept & (layers == layer)].T
        links = validation.pattern(i, j, n)
        if 0 < links.multiply(links.T).nnz < links.nnz:
            return True
    return False


def _sign(graph: Graph, reading: Reading) -> Graph:
    weights, outer = graph.weights, reading.choices["layer"]
    if weights is None:
        return graph
    is_pair = graph.ends[:, 0] != graph.ends[:, 1]
    if not (n_negative := int((is_pair & (weights < 0)).sum())):
        return graph
    threshold, asked = reading.options["threshold"] or 0, _asked(list(_SIGNS), reading)
    sign = asked or ("positive" if threshold < 0 or (weights[is_pair] > 0).any() else "negative")
    fate = "They count as non-links" if sign == "positive" else "They are links"
    if sign == "positive" and threshold < 0:
        fate = f"Those above the threshold of {threshold:g} are links like any other"
    told = f"{n_negative:,} of the values are negative, as hostile ties are. {fate}."
    if asked:
        reading.note(f"{told} See layer.")
    else:
        signs = dict.fromkeys([sign, *_SIGNS]) if threshold >= 0 else {}
        reading.warn(told, *(Candidate(_SIGNS[s], {"layer": _within(outer, s)}) for s in signs))
    reading.choices["layer"] = _within(outer, sign)
    graph.leans_directed |= not graph.is_matrix and _shows_direction(graph, np.zeros(len(weights)))
    if sign == "positive":
        return graph
    graph = replace(graph, weights=np.abs(weights))
    return graph.selected(~(weights > 0)) if sign == "negative" else graph


def _choose_covariates(fellows: list[str], own: str | None, reading: Reading) -> None:
    asked = reading.options["covariate_layers"] or []
    if own not in fellows or len(fellows) < 2:
        if asked and len(fellows) > 1:
            raise InputError("With the layers merged, none can be a covariate. Set layer to one.")
        return
    at = fellows.index(own)
    meanings = {OTHERS: fellows[:at] + fellows[at + 1 :], PREVIOUS: fellows[:at][-1:]}
    parts = [name for name in asked if name.rpartition(": ")[0] in meanings[OTHERS]]
    reading.offer([*filter(meanings.get, meanings), *meanings[OTHERS], *parts], "covariate_layers")
    if key(PREVIOUS) in map(key, asked) and not at:
        raise InputError(f"No layer comes before {own!r}. Set layer to a later one.")
    if own in asked:
        raise InputError(f"{own!r} is the layer to model, so it cannot be in covariate_layers.")
    asked = reading.choose("covariate_layers", [])
    names = (name for each in asked for name in meanings.get(each, [each]))
    reading.choices["covariate_layers"] = list(dict.fromkeys(names))


def _as_covariate(
    layer: Graph, aside: Reading, graph: Graph, directed: bool, name: str, reading: Reading
) -> sparse.csr_array | None:
    n, links, what = len(graph.ids), settle_links(layer, aside), f"The layer {shown(name)}"
    known, own_names = known_nodes(graph), known_nodes(layer)
    positions = np.full(len(layer.ids), -1)
    for spelling, at in reversed(own_names.items()):  # names outrank ids, which may only number
        positions[at] = known.get(spelling, -1)
    pairs = np.column_stack(links.adjacency.nonzero())
    values = np.ones(len(pairs))
    n_pairs, n_gaps = layer.n_pairs(links.directed), len(links.unobserved)
    density = len(pairs) / (1 if links.directed else 2) / max(n_pairs - n_gaps, 1)
    if density >= 1 and layer.weights is not None and (layer.weights > 0).any():
        pairs, values = layer.ends[layer.weights > 0], np.log(layer.weights[layer.weights > 0])
        reading.note(f"{what} links every pair, so its covariate is the logarithm of its weights.")
    if n_gaps and len(values):
        mean = values.mean() * min(density, 1)
        reading.note(
            f"{what} has {counted(n_gaps, 'unobserved cell')}, given its mean, {mean:.2g}."
        )
        pairs, values = np.vstack([pairs, links.unobserved]), np.r_[values, np.full(n_gaps, mean)]
    pairs = positions[pairs]
    kept = (pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
    if graph.sides is not None:
        kept &= graph.sides[pairs[:, 0]] != graph.sides[pairs[:, 1]]
    if not values[kept].any():
        reading.warn(f"{what} has no links among these nodes, so it is not a covariate.")
        return None
    if n_strangers := int((positions < 0).sum()):
        reading.note(f"{what} has {counted(n_strangers, 'node')} of its own, left out.")
    if name in _SIGNS:
        reading.warn(
            f"A pair seldom has both signs, so the covariate {name!r} says which hidden pairs are "
            "not links. That makes the held-out scores too good."
        )
    pairs, values = pairs[kept], values[kept]
    one_way = directed and links.directed
    rows = link_values.heaviest(link_values.pair_keys(pairs, n, one_way), values)
    return link_values.as_matrix(pairs[rows], values[rows], n, one_way)
