"""The kinds of covariate x_ij. Each is computed on demand, so that none is held as an n×n array.

A kind is one class. It says how it is asked for, what it gives a pair, and how it is put in words,
and it then works on the links and on their weights, in every kind of fit and in saved fits.
"""

from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from lfbm.engine.model.columns import Column, spread, standardised
from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.runtime import kernel

_CHUNK = 1 << 16  # pairs at a time, to bound the gathered rows of attributes
MOST_LEVELS = 50  # of a category that gets an effect for each
KINDS: dict[str, type["Covariate"]] = {}  # by their names in saved fits

Read = Callable[..., np.ndarray]  # an array of a saved fit, by its name, type and shape


class Effect(NamedTuple):
    """What a covariate measures. A pair covariate has no `word`."""

    word: str
    attribute: str
    level: str = ""  # of a category, set against the level `base`
    base: str = ""

    @property
    def asked(self) -> str:
        """As in ``effects=``."""
        return f"{self.word}({self.attribute})" if self.word else self.attribute

    def __str__(self) -> str:
        if self.base:
            return f"{self.word}({self.attribute}: {self.level} vs {self.base})"
        return self.asked


class Covariate:
    """Its values are of a size near 1 whatever the attribute's units, so that one prior suits all.

    A kind that is made from one row of `points` for each node needs only `kind`, `words`, `values`
    and `phrase`.
    """

    kind: ClassVar[str]
    words: ClassVar[tuple[str, ...]] = ()  # that ask for it, as in word(attribute)

    def __init_subclass__(cls) -> None:
        KINDS[cls.kind] = cls

    def __init__(self, effect: Effect, points: np.ndarray, unit: float = 1.0) -> None:
        self.effect, self.name, self.points = effect, str(effect), points.astype(np.float32)
        self.unit = unit  # how much of the attribute a value of 1 stands for
        self.coef_unit = unit  # that `coef_` is in; a distance nobody asked for is in its SD
        self.origin = 0.0  # the value where the attribute is 0

    @classmethod
    def of(cls, word: str, column: Column, network: Network) -> Iterator[Self]:
        """Those that word(column) asks for."""
        numbers = column.numbers_for(word)
        yield cls(Effect(word, column.name), standardised([numbers]), spread(numbers))

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """(m,) float32 for the pairs (i[k], j[k])."""
        raise NotImplementedError

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32."""
        cells = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        return self.values(*cells).reshape(len(rows), len(columns))

    def phrase(self) -> str:
        """What one unit more of it is, as the subject of a sentence."""
        raise NotImplementedError

    def arrays(self) -> dict[str, np.ndarray]:
        """What a saved fit must hold of it."""
        return {"points": self.points}

    @classmethod
    def restored(cls, effect: Effect, unit: float, read: Read, network: Network) -> Self:
        return cls(effect, read("points", float, network.n_nodes, None), unit)


class Distance(Covariate):
    """The Euclidean distance between two nodes' points."""

    kind, words = "distance", ("distance",)

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        result = np.empty(len(i), dtype=np.float32)
        for start in range(0, len(i), _CHUNK):
            part = slice(start, start + _CHUNK)
            result[part] = np.linalg.norm(self.points[i[part]] - self.points[j[part]], axis=1)
        return result

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if self.points.shape[1] == 1:
            return np.abs(self.points[rows] - self.points[columns].T)
        return cdist(self.points[rows], self.points[columns]).astype(np.float32)

    def phrase(self) -> str:
        return f"Each unit of difference in {self.effect.attribute}"


class NodeEffect(Covariate):
    """What a node's own attribute adds to each link that it sends, and to each that it receives.

    These are the two columns of `points`, each with a mean of 0.
    """

    kind, words = "node", ("sender", "receiver", "activity")

    @classmethod
    def of(cls, word: str, column: Column, network: Network) -> Iterator[Self]:
        for role, nodes, ends in _roles(word, column, network):
            for level, base, values, unit in column.contrasts(word, nodes, MOST_LEVELS):
                points, centre = np.zeros((network.n_nodes, 2)), values.mean() / unit
                points[nodes[:, None], ends] = (values / unit - centre)[:, None]
                covariate = cls(Effect(role, column.name, level, base), points, unit)
                covariate.origin = -centre * len(ends)
                yield covariate

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return self.points[i, 0] + self.points[j, 1]

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.points[rows, 0][:, None] + self.points[columns, 1]

    def phrase(self) -> str:
        word, attribute, level, base = self.effect
        who = "node" if word == "activity" else word
        if base:
            return f"A {who}'s {attribute} being {level} rather than {base}"
        return f"Each unit more of a {who}'s {attribute}"


def _roles(word: str, column: Column, network: Network) -> list[tuple[str, np.ndarray, list[int]]]:
    """Each effect's word, the nodes that have it, and the ends of a link at which it counts."""
    if network.sides is None:
        if word != "activity" and not network.directed:
            raise InputError(
                f"These links have no direction, and so no {word}. Use activity({column.name})."
            )
        ends = {"sender": [0], "receiver": [1], "activity": [0, 1]}[word]
        return [(word, np.arange(network.n_nodes), ends)]
    sides = [
        (role, nodes, [side])
        for side, role in enumerate(("sender", "receiver"))
        if word in (role, "activity")
        and column.varies(nodes := np.flatnonzero(network.sides == side))
    ]
    return [(word, *sides[0][1:])] if len(sides) == 1 else sides


def _arrays(matrix: sparse.sparray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data.astype("f4")


class Cosine(Covariate):
    """The dot product of two nodes' sparse unit vectors; of one-hot ones, "same category"."""

    kind, words = "cosine", ("same", "similar")

    def __init__(self, effect: Effect, unit_rows: sparse.csr_array) -> None:
        super().__init__(effect, np.empty(0))
        self.n_nodes, self.n_columns = unit_rows.shape
        self.by_node, self.by_column = _arrays(unit_rows), _arrays(unit_rows.T)

    @classmethod
    def of(cls, word: str, column: Column, network: Network) -> Iterator[Self]:
        yield cls(Effect(word, column.name), column.counts_for(word).unit_rows())

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return _pair_dots(self.by_node, self.n_columns, i.astype(np.uint32), j.astype(np.uint32))

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        ends = rows.astype(np.uint32), columns.astype(np.uint32)
        return _grid_dots(self.by_node, self.by_column, self.n_nodes, *ends)

    def phrase(self) -> str:
        if self.effect.word == "same":
            return f"Having the same {self.effect.attribute}"
        return f"Having identical {self.effect.attribute}, rather than nothing in common,"

    def arrays(self) -> dict[str, np.ndarray]:
        starts, columns, values = self.by_node
        lengths = np.diff(starts).astype(np.int32)
        return {"lengths": lengths, "columns": columns.astype(np.int32), "values": values}

    @classmethod
    def restored(cls, effect: Effect, unit: float, read: Read, network: Network) -> Self:
        """Each row keeps its order, which decides the last bit of a sum."""
        n = network.n_nodes
        ends = np.cumsum(np.append(0, read("lengths", int, n).astype(np.int64)))
        # Numbered afresh, so that a huge column number cannot claim memory.
        used, columns = np.unique(read("columns", int, int(ends[-1])), return_inverse=True)
        values = read("values", float, len(columns))
        rows = sparse.csr_array((values, columns, ends), shape=(n, max(len(used), 1)))
        rows.check_format()
        return cls(effect, rows)


class Table(Covariate):
    """Values that the user gave pair by pair, in `network.covariates`; 0 where none was."""

    kind = "given"

    def __init__(self, effect: Effect, network: Network, unit: float | None = None) -> None:
        given = network.covariates[effect.attribute]
        super().__init__(effect, np.empty(0), unit or _typical_size(given, network))
        self.matrix = (given / self.unit).astype(np.float32)

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return np.asarray(self.matrix[i, j]).ravel() if len(i) else np.empty(0, np.float32)

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.matrix[rows][:, columns].toarray()

    def phrase(self) -> str:
        if np.isin(self.matrix.data * self.unit, (0, 1)).all():
            return f"A tie in {self.effect.attribute}"
        return f"Each unit more of {self.effect.attribute}"

    def arrays(self) -> dict[str, np.ndarray]:
        return {}

    @classmethod
    def restored(cls, effect: Effect, unit: float, read: Read, network: Network) -> Self:
        return cls(effect, network, unit)


def _typical_size(given: sparse.csr_array, network: Network) -> float:
    """Two standard deviations, with no more zeros counted than values. So a tie that is 1 for any
    share of the pairs up to a half has a size of 1."""
    values = given.data[given.data != 0].astype(np.float64)
    if not len(values):
        return 1.0
    n_cells, largest = network.mask.n_possible * (1 if network.directed else 2), abs(values).max()
    zeros = np.zeros(np.clip(n_cells - len(values), 0, len(values)))
    return float(largest * (2 * np.append(values / largest, zeros).std() or 1))


@kernel
def _pair_dots(by_node: tuple, n_columns: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    indptr, indices, data = by_node
    result = np.empty(len(i), np.float32)
    spread = np.zeros(n_columns, np.float32)  # node i's vector, kept while i stays the same
    for k in range(len(i)):
        if k == 0 or i[k] != i[k - 1]:
            for entry in range(indptr[i[k]], indptr[i[k] + 1]):
                spread[indices[entry]] = data[entry]
        total = np.float32(0)
        for entry in range(indptr[j[k]], indptr[j[k] + 1]):
            total += spread[indices[entry]] * data[entry]
        result[k] = total
        if k + 1 < len(i) and i[k + 1] != i[k]:
            for entry in range(indptr[i[k]], indptr[i[k] + 1]):
                spread[indices[entry]] = 0
    return result


@kernel
def _grid_dots(
    by_node: tuple, by_column: tuple, n_nodes: int, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    indptr, indices, data = by_node
    holders_at, holders, holder_data = by_column
    result = np.empty((len(rows), len(columns)), np.float32)
    for row in range(len(rows)):
        line = np.zeros(n_nodes, np.float32)
        for entry in range(indptr[rows[row]], indptr[rows[row] + 1]):
            for k in range(holders_at[indices[entry]], holders_at[indices[entry] + 1]):
                line[holders[k]] += data[entry] * holder_data[k]
        for column in range(len(columns)):
            result[row, column] = line[columns[column]]
    return result
