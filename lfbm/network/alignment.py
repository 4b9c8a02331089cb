"""Frames, series and dictionaries that carry node names, put into the order of the nodes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.doubts import Doubt
from lfbm.network.frames import edge_names, is_unnamed


class Aligner:
    """Whatever has no names is left as it is, and so goes by position.

    spellings: the lists of names by which the nodes are known. There are none if they only have
    numbers, and then the first table with names sets the order for the others.
    """

    def __init__(
        self, spellings: list[list[str]], n: int, notes: list[str], warn: Callable[[Doubt], None]
    ) -> None:
        self.spellings, self.n, self.notes, self.warn = spellings, n, notes, warn

    def one_a_node(self, what: str, values: Any, may_lack: bool = False) -> Any:
        """Labels or sides. `may_lack`: whether a node may be without a value."""
        is_mapping = isinstance(values, Mapping)
        if is_mapping:
            values = pd.Series(list(values.values()), pd.Index(list(values), name="node"), object)
        elif isinstance(values, pd.DataFrame) and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if not isinstance(values, pd.Series):
            return values
        rows = self._rows(what, values.index, np.arange(self.n))
        if rows is None:
            return values.to_numpy(object)
        if may_lack and (rows < 0).any():
            self.notes.append(f"{what} have no value for {self._some(rows < 0)}.")
        else:
            self._refuse_absent(what, rows < 0)
        return np.where(rows >= 0, values.to_numpy(object)[rows], np.array(None))

    def features(self, values: Any, sides: np.ndarray | None) -> Any:
        """A table may describe one side alone, and a list of tables is joined."""
        what, is_list = "The features", isinstance(values, list | tuple) and len(values) > 0
        tables = list(values) if is_list else [values]
        if not all(isinstance(table, pd.DataFrame | pd.Series) for table in tables) or (
            is_list and sides is None
        ):
            return values
        joined = pd.DataFrame()
        for at, given in enumerate(tables):
            table = self._with_names_as_index(pd.DataFrame(given))
            nodes = np.arange(self.n)
            if sides is not None and len(tables) == 2:
                nodes = np.flatnonzero(sides == at)
            rows = self._rows(what, table.index, nodes)
            table = table.reset_index(drop=True)
            if rows is None and not is_list:
                return table
            if rows is None:
                if len(table) != len(nodes):
                    raise InputError(
                        f"Table {at + 1} of the features has {len(table):,} rows for "
                        f"{len(nodes):,} nodes. Give a table for each side, in order."
                    )
                rows = np.arange(len(nodes))
            absent = np.isin(np.arange(self.n), nodes[rows < 0])
            if sides is not None:
                absent &= np.isin(sides, sides[nodes[rows >= 0]])
            self._refuse_absent(what, absent)
            table = table.iloc[rows[rows >= 0]].set_axis(nodes[rows >= 0])
            joined = pd.concat([joined, table]) if at else table
        return joined.reindex(range(self.n))

    def covariate(self, name: str, values: Any, sides: np.ndarray | None) -> Any:
        what, everyone = f"The covariate {name!r}", np.arange(self.n)
        if isinstance(values, pd.Series) and values.index.nlevels == 2:
            return self._of_pairs(what, values)
        if not isinstance(values, pd.DataFrame):
            return values
        values, ends = self._with_names_as_index(values), [everyone, everyone]
        if sides is not None and not set(edge_names(values.index)) >= set(self._names(everyone)):
            ends = [np.flatnonzero(sides == side) for side in (0, 1)]
            fits = [self._matches(edge, ends[0]) for edge in values.axes]
            values = values.T if fits[1] > fits[0] else values
            if values.shape == (self.n, self.n) and not self._matches(values.index, ends[0]):
                ends = [everyone, everyone]
        if len(ends[0]) == self.n == len(values) == values.shape[1]:
            values = self._named_both_ways(what, values)
        for axis, nodes in enumerate(ends):
            rows = self._rows(what, values.axes[axis], nodes)
            if rows is not None:
                self._refuse_absent(what, np.isin(everyone, nodes[rows < 0]))
                values = values.take(rows, axis=axis)
        return values

    def _named_both_ways(self, what: str, square: pd.DataFrame) -> pd.DataFrame:
        """With names on one edge alone, only symmetry shows that the other is in that order."""
        named = [edge for edge in square.axes if not is_unnamed(edge)]
        if len(named) != 1 or not self._matches(named[0], np.arange(self.n)):
            return square
        if np.array_equal(square.to_numpy(), square.to_numpy().T):
            return square.set_axis(named[0], axis=0).set_axis(named[0], axis=1)
        if edge_names(named[0]) != self._names(np.arange(self.n)):
            self.warn(Doubt(f"{what} has names on one edge alone, so the other goes by position."))
        return square

    def _of_pairs(self, what: str, values: pd.Series) -> np.ndarray:
        """One value for each pair of names. A pair that is not listed has 0."""
        names = pd.Index(self._names(np.arange(self.n)))
        ends = [edge_names(values.index.get_level_values(level)) for level in (0, 1)]
        if strangers := sorted({*ends[0], *ends[1]} - set(names)):
            raise InputError(f"{what} names {strangers[0]!r}, which is not a node.")
        if values.index.has_duplicates:
            raise InputError(f"{what} lists a pair twice. Keep one value for each.")
        matrix = np.zeros((self.n, self.n), dtype=object)
        matrix[names.get_indexer(ends[0]), names.get_indexer(ends[1])] = values.to_numpy(object)
        return matrix

    def _names(self, nodes: np.ndarray) -> list[str]:
        return [self.spellings[0][node] if self.spellings else str(node) for node in nodes]

    def _matches(self, index: pd.Index, nodes: np.ndarray) -> int:
        given = set() if is_unnamed(index) else set(edge_names(index))
        return max(
            (sum(each[node] in given for node in nodes) for each in self.spellings), default=0
        )

    def _with_names_as_index(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without `index_col`, pandas leaves the names in a column."""
        if (
            not self.spellings
            or table.shape[1] < 2
            or not pd.api.types.is_integer_dtype(table.index)
        ):
            return table
        for name, column in table.iloc[:, :3].items():
            is_id = not pd.api.types.is_numeric_dtype(column) or str(name).lower() in ("id", "node")
            if is_id and column.is_unique and table.index.name is None:
                index = pd.Index(column, name="node")
                if 2 * self._matches(index, np.arange(self.n)) > min(len(table), self.n):
                    self.notes.append(f"The column {name!r} names the nodes of its table.")
                    return table.drop(columns=name).set_axis(index)
        return table

    def _rows(self, what: str, index: pd.Index, nodes: np.ndarray) -> np.ndarray | None:
        """The row of each of these nodes, -1 where it has none. None means "by position"."""
        if self.spellings and index.tolist() == self._names(nodes):
            return np.arange(len(nodes))
        given, is_whole = edge_names(index), len(index) == len(nodes)
        is_counted = index.name is None and pd.api.types.is_integer_dtype(index)
        may_name_all = not is_counted and is_whole and len(nodes) == self.n and index.is_unique
        if not self.spellings and may_name_all and set(given) != set(self._names(nodes)):
            self.spellings = [given]
            self.notes.append(f"{what} gave the order of the nodes, which have no names.")
        spellings = self.spellings or [list(map(str, range(self.n)))]
        row_of = {name: row for row, name in enumerate(given)}
        rows = max(
            (
                np.array([row_of.get(each[node].strip(), -1) for node in nodes])
                for each in spellings
            ),
            key=lambda found: (found >= 0).sum(),
        )
        is_found = rows >= 0
        is_in_place = is_whole and (rows == np.arange(len(nodes)))[is_found].all()
        if is_unnamed(index) or (is_counted and not self.spellings):
            if is_whole and is_found.all() and not is_in_place:
                self._by_position(what, "its index may or may not be the nodes' numbers")
            return None
        if is_whole and not is_found.all() and (is_counted or is_in_place):
            if not (is_counted and index.is_monotonic_increasing):
                self._by_position(what, f"its index lacks {self._names(nodes[~is_found])[0]!r}")
            return None
        if len(row_of) < len(given):
            repeated = pd.Index(given)[pd.Index(given).duplicated()][0]
            raise InputError(f"{what} must name each node once, but {repeated!r} comes twice.")
        if not is_found.any():
            self._refuse_absent(what, np.isin(np.arange(self.n), nodes))
        if n_extra := len(given) - len(set(rows[is_found])):
            note = f"Left out of {what[0].lower()}{what[1:]}, not being nodes: {n_extra:,} names."
            self.notes += [note] * (note not in self.notes)
        return rows

    def _by_position(self, what: str, why: str) -> None:
        self.warn(
            Doubt(
                f"{what}: {why}, so the rows were matched to the nodes by position. To match by "
                "name, give the network the same names. To confirm the order, reset the index."
            )
        )

    def _some(self, is_meant: np.ndarray) -> str:
        first = self._names(np.flatnonzero(is_meant)[:1])[0]
        return repr(first) + f" and {is_meant.sum() - 1:,} more" * int(is_meant.sum() > 1)

    def _refuse_absent(self, what: str, absent: np.ndarray) -> None:
        if absent.any():
            raise InputError(
                f"{what} must have a value for every node, and there is none for "
                f"{self._some(absent)}. Add them, or pass an array to go by position."
            )
