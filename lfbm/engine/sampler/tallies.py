"""The nodes' words and categories, in the form in which the sampler counts them by block."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.model.columns import Counts

# A text's words are far from independent, and they also count through the similarity of two texts.
WORD_WEIGHT = 0.5  # of 1, 0.5, 0.25 and 0.1, this predicted Cora's hidden links best


class Tallies(NamedTuple):
    """The nodes' words and categories, as one sparse matrix with a column for each value."""

    starts: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    groups: np.ndarray  # for each value, the attribute that it belongs to


def tally(attributes: list[Counts], order: np.ndarray) -> Tallies:
    none = sparse.csr_array((len(order), 0))
    weighed = (each.matrix[order] * (WORD_WEIGHT if each.is_words else 1) for each in attributes)
    matrix = sparse.hstack([none, *weighed], format="csr")
    groups = np.repeat(np.arange(len(attributes)), [each.matrix.shape[1] for each in attributes])
    indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Tallies(indptr, indices, matrix.data.astype(np.float64), groups.astype(np.int64))
