"""One attribute of the nodes, in the forms that covariates and blocks use."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.preprocessing import normalize

from lfbm.errors import InputError


@dataclass(frozen=True, eq=False)
class Counts:
    """Words, or one category column: how often each node has each value."""

    name: str
    matrix: sparse.csr_array  # (n, number of values)
    values: list[str]
    is_words: bool

    @classmethod
    def of_text(cls, name: str, column: pd.Series, is_words: bool) -> "Counts":
        texts = column.astype(object).where(column.notna(), "").astype(str).tolist()
        held = [text.casefold().split() if is_words else [text] * bool(text) for text in texts]
        codes, values = pd.factorize(np.array(list(chain(*held)), dtype=object), sort=True)
        nodes = np.repeat(np.arange(len(held)), [len(node) for node in held])
        matrix = sparse.csr_array((np.ones(len(codes)), (nodes, codes)), (len(held), len(values)))
        return cls(name, matrix, list(values), is_words)

    def unit_rows(self) -> sparse.csr_array:
        """Rows of length 1; words are weighted by TF-IDF first."""
        weighted = self.matrix
        if self.is_words:
            holders = np.bincount(weighted.indices, minlength=weighted.shape[1])
            rarity = np.log((1 + weighted.shape[0]) / (1 + holders)) + 1
            weighted = weighted @ sparse.diags_array(rarity)
        return sparse.csr_array(normalize(weighted))


def standardised(columns: list[np.ndarray]) -> np.ndarray:
    """Rows whose distance is the root mean square difference of the standardised columns."""
    matrix = np.column_stack(columns)
    matrix = matrix / np.abs(matrix).max(axis=0)  # squares of huge values would overflow
    return (matrix - matrix.mean(axis=0)) / matrix.std(axis=0) / np.sqrt(len(columns))


def spread(numbers: np.ndarray) -> float:
    """The standard deviation, also of values whose squares would overflow."""
    largest = np.abs(numbers).max() or 1
    return float(largest * (numbers / largest).std())


@dataclass(frozen=True, eq=False)
class Column:
    """It has `numbers` or `counts`. Each method refuses an effect that it cannot give."""

    name: str
    numbers: np.ndarray | None = None
    counts: Counts | None = None
    order: tuple[str, ...] = ()  # of a category's levels, if the user gave one

    @property
    def is_words(self) -> bool:
        return self.counts is not None and self.counts.is_words

    def varies(self, nodes: np.ndarray) -> bool:
        if self.counts is None:
            return bool(np.ptp(self.numbers_for("")[nodes]) > 0)
        rows = self.counts.matrix[nodes]
        return bool((rows.max(axis=0) - rows.min(axis=0)).count_nonzero())

    def numbers_for(self, word: str) -> np.ndarray:
        if self.numbers is None:
            raise InputError(
                f"{word}({self.name}) needs numbers, and {self.name!r} is not a number. "
                f"Use {'similar' if self.is_words else 'same'}({self.name})."
            )
        return self.numbers

    def counts_for(self, word: str) -> Counts:
        """Numbers are the same if they are equal."""
        if self.is_words and word != "similar":
            raise InputError(f"{self.name!r} is a text of many words. Use similar({self.name}).")
        if not self.is_words and word == "similar":
            other = "same" if self.counts else "distance"
            raise InputError(f"similar() is for texts of many words. Use {other}({self.name}).")
        return self.counts or Counts.of_text(self.name, pd.Series(self.numbers), is_words=False)

    def contrasts(
        self, word: str, nodes: np.ndarray, most: int
    ) -> Iterator[tuple[str, str, np.ndarray, float]]:
        """A level, its base, a value for each of the nodes, and their size: two standard
        deviations, which is about 1 for a yes or no. A number has neither level nor base."""
        if self.numbers is not None:
            yield "", "", self.numbers[nodes], 2 * spread(self.numbers[nodes])
            return
        counts = self.counts_for(word)
        codes = (counts.matrix[nodes] @ np.arange(1.0, len(counts.values) + 1)).astype(int)
        names = ["not known", *counts.values]
        place = {name: k for k, name in enumerate(self.order)}
        used = sorted(set(codes.tolist()), key=lambda k: (k == 0, place.get(names[k], k)))
        if len(used) > most:
            raise InputError(
                f"{word}({self.name}) would need an effect for each of {len(used):,} levels, and "
                f"the limit is {most}. Merge some levels, or use same({self.name})."
            )
        for code in used[1:]:
            yield names[code], names[used[0]], (codes == code).astype(float), 1.0
