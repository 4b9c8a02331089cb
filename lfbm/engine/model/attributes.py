"""What a network's attributes become: pair covariates, counts for the blocks, and vectors."""

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.preprocessing import normalize

from lfbm.engine.model.covariates import Cosine, Covariate, Distance, Table
from lfbm.network import Network

# Past this many columns of one kind, they share one covariate instead of getting one each.
_MOST_SEPARATE = 8
_MODEL_TERMS = ("bias", "degrees", "blocks", "factors")


@dataclass(frozen=True, eq=False)
class Counts:
    """Words, or one category column: how often each node has each value."""

    name: str
    matrix: sparse.csr_array  # (n, number of values)
    values: list[str]
    is_words: bool

    def unit_rows(self) -> sparse.csr_array:
        """Rows of length 1; words are weighted by TF-IDF first."""
        weighted = self.matrix
        if self.is_words:
            holders = np.bincount(weighted.indices, minlength=weighted.shape[1])
            rarity = np.log((1 + weighted.shape[0]) / (1 + holders)) + 1
            weighted = weighted @ sparse.diags_array(rarity)
        return sparse.csr_array(normalize(weighted))


@dataclass(eq=False)
class Attributes:
    counts: list[Counts] = field(default_factory=list)
    numbers: dict[str, np.ndarray] = field(default_factory=dict)  # each (n,), as given
    covariates: list[Covariate] = field(default_factory=list)

    def vectors(self) -> sparse.csr_array | None:
        """(n, any) all node attributes side by side, each group of about unit length."""
        groups = [counts.unit_rows() for counts in self.counts]
        if self.numbers:
            groups.append(sparse.csr_array(_points(list(self.numbers.values()))))
        return sparse.hstack(groups, format="csr") if groups else None


def encode(network: Network) -> Attributes:
    """Sort the network's attributes into words, categories and numbers. Links play no part."""
    found = Attributes()
    if isinstance(network.features, pd.DataFrame):
        numeric = network.features.select_dtypes("number")
        for name, column in network.features.drop(columns=numeric.columns).items():
            if (counts := _count_text(str(name), column)).values:
                found.counts.append(counts)
        _add_numeric(found, numeric.to_numpy(np.float64), list(numeric.columns))
    elif network.features is not None:
        _add_numeric(found, network.features, network.feature_names)
    found.covariates = _node_covariates(found)
    for name in network.covariates:
        taken = {*_MODEL_TERMS, *(covariate.name for covariate in found.covariates)}
        found.covariates.append(Table(f"{name} (given)" if name in taken else name, network, name))
    return found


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


def _count_text(name: str, column: pd.Series) -> Counts:
    texts = column.astype(object).where(column.notna(), "").astype(str).tolist()
    words = [text.casefold().split() for text in texts]
    # "Rule Learning" is a category; text that is long and seldom repeats is a bag of words.
    filled = [node for node in words if node]
    is_words = sum(map(len, filled)) >= 3 * len(filled) and len(set(texts)) > len(filled) / 2
    held = words if is_words else [[text] if text else [] for text in texts]
    codes, values = pd.factorize(np.array(list(chain(*held)), dtype=object), sort=True)
    nodes = np.repeat(np.arange(len(held)), [len(node) for node in held])
    matrix = sparse.csr_array((np.ones(len(codes)), (nodes, codes)), shape=(len(held), len(values)))
    return Counts(name, matrix, list(values), is_words)


def _points(columns: list[np.ndarray]) -> np.ndarray:
    """Rows whose distance is the root mean square difference of the standardised columns."""
    matrix = np.column_stack(columns)
    matrix = matrix / np.abs(matrix).max(axis=0)  # squares of huge values would overflow
    return (matrix - matrix.mean(axis=0)) / matrix.std(axis=0) / np.sqrt(len(columns))


def _node_covariates(found: Attributes) -> list[Covariate]:
    covariates: list[Covariate] = [
        Cosine(f"similar {words.name}", words.unit_rows())
        for words in found.counts
        if words.is_words
    ]
    categories = [counts for counts in found.counts if not counts.is_words]
    if len(categories) > _MOST_SEPARATE:
        joined = sparse.hstack([counts.matrix for counts in categories], format="csr")
        covariates.append(Cosine("shared categories", sparse.csr_array(normalize(joined))))
    else:
        covariates += [Cosine(f"same {each.name}", each.unit_rows()) for each in categories]
    if len(found.numbers) > _MOST_SEPARATE:
        points = _points(list(found.numbers.values()))
        covariates.append(Distance("distance in attributes", points))
    else:
        for name, column in found.numbers.items():
            covariates.append(Distance(f"distance in {name}", _points([column])))
    return covariates
