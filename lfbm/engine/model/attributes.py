"""What a network's attributes become: pair covariates, counts for the blocks, and vectors."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.preprocessing import normalize

from lfbm.engine.model.columns import Column, Counts, spread, standardised
from lfbm.engine.model.covariates import Cosine, Covariate, Distance, Effect, Table
from lfbm.engine.model.effects import all_effects, covariates_for
from lfbm.network import Network

# Past this many columns of one kind, they share one covariate instead of getting one each.
_MOST_SEPARATE = 8
_MODEL_TERMS = ("bias", "degrees", "blocks", "factors")


@dataclass(eq=False)
class Attributes:
    counts: list[Counts] = field(default_factory=list)
    numbers: dict[str, np.ndarray] = field(default_factory=dict)  # each (n,), as given
    covariates: list[Covariate] = field(default_factory=list)

    def vectors(self) -> sparse.csr_array | None:
        """(n, any) all node attributes side by side, each group of about unit length."""
        groups = [counts.unit_rows() for counts in self.counts]
        if self.numbers:
            groups.append(sparse.csr_array(standardised(list(self.numbers.values()))))
        return sparse.hstack(groups, format="csr") if groups else None


def encode(network: Network, effects: str | Sequence[str] | None = None) -> Attributes:
    """Sort the network's attributes into words, categories and numbers. Links play no part."""
    found = Attributes()
    if isinstance(network.features, pd.DataFrame):
        numeric = network.features.select_dtypes("number")
        for name, column in network.features.drop(columns=numeric.columns).items():
            is_words = network.attribute_types[str(name)] == "words"
            if (counts := Counts.of_text(str(name), column, is_words)).values:
                found.counts.append(counts)
        _add_numeric(found, numeric.to_numpy(np.float64), list(numeric.columns))
    elif network.features is not None:
        _add_numeric(found, network.features, network.feature_names)
    if effects is None:
        found.covariates = _node_covariates(found)
        found.covariates += [Table(Effect("", name), network) for name in network.covariates]
    else:
        listed = offered_effects(network) if effects == "all" else effects
        found.covariates = covariates_for(listed, network, _columns(network, found, listed))
        # A block that followed a category would take that category's effect for its own.
        asked = {each.effect.attribute for each in found.covariates if each.effect.word}
        found.counts = [each for each in found.counts if each.is_words or each.name not in asked]
    taken = {*_MODEL_TERMS, *(each.name for each in found.covariates if each.effect.word)}
    for covariate in found.covariates:
        if not covariate.effect.word and covariate.name in taken:
            covariate.name += " (given)"
    return found


def offered_effects(network: Network) -> list[str]:
    """What ``effects="all"`` stands for on this network."""
    return all_effects(network, _columns(network, encode(network), ()))


def _columns(network: Network, found: Attributes, asked: Sequence[str]) -> dict[str, Column]:
    """By name, in the table's order. One of many columns of words is there if it is `asked` for."""
    table, columns = network.features, {}
    counts = {each.name: each for each in found.counts}
    for place, name in enumerate(map(str, network.feature_names)):
        if name in counts:
            kind = table[name].dtype if isinstance(table, pd.DataFrame) and name in table else None
            order = tuple(map(str, getattr(kind, "categories", ())))
            columns[name] = Column(name, counts=counts.pop(name), order=order)
        elif name in found.numbers:
            columns[name] = Column(name, found.numbers[name])
        elif any(f"({name})" in text for text in asked):
            values = table.iloc[:, place] if isinstance(table, pd.DataFrame) else table[:, [place]]
            values = values.toarray() if sparse.issparse(values) else np.asarray(values)
            columns[name] = Column(name, np.nan_to_num(pd.to_numeric(values.ravel(), "coerce")))
    return columns | {name: Column(name, counts=each) for name, each in counts.items()}


def _add_numeric(found: Attributes, matrix: Any, names: list[str]) -> None:
    n, width = matrix.shape
    if width == 0:
        return
    cells = sparse.csr_array(matrix, copy=True)
    cells.eliminate_zeros()
    mostly_zero = width > _MOST_SEPARATE and cells.nnz <= n * width / 2
    one_hot = width > 1 and (cells.data == 1).all() and np.diff(cells.indptr).max() <= 1
    if cells.nnz and cells.data.min() > 0 and (mostly_zero or one_hot):
        found.counts.append(Counts("features" if one_hot else "words", cells, names, not one_hot))
    else:
        columns = zip(names, cells.toarray().T, strict=True)
        found.numbers = {name: column for name, column in columns if np.ptp(column) > 0}


def _node_covariates(found: Attributes) -> list[Covariate]:
    """Those of a fit that asks for no effects: how alike two nodes are in each attribute."""
    named: dict[str, Covariate] = {}
    categories = [counts for counts in found.counts if not counts.is_words]
    are_many = len(categories) > _MOST_SEPARATE
    for each in [words for words in found.counts if words.is_words] + categories * (not are_many):
        effect = Effect("similar" if each.is_words else "same", each.name)
        named[f"{effect.word} {each.name}"] = Cosine(effect, each.unit_rows())
    if are_many:
        joined = normalize(sparse.hstack([counts.matrix for counts in categories], format="csr"))
        named["shared categories"] = Cosine(Effect("similar", "categories"), joined)
    groups = {name: [column] for name, column in found.numbers.items()}
    if len(groups) > _MOST_SEPARATE:
        groups = {"attributes": list(found.numbers.values())}
    for name, columns in groups.items():
        unit = spread(columns[0]) if len(columns) == 1 else 1.0
        distance = Distance(Effect("distance", name), standardised(columns), unit)
        distance.coef_unit = 1.0
        named[f"distance in {name}"] = distance
    for name, covariate in named.items():
        covariate.name = name
    return list(named.values())
