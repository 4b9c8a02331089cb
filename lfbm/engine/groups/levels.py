"""What the search for groups found."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lfbm.engine.model.block_counts import as_given, count_of


@dataclass(frozen=True, eq=False)
class Level:
    """One grouping of all the nodes."""

    labels: np.ndarray  # (n,) numbered from 0, with the largest group first
    size: int | tuple[int, int]  # what to give as `n_blocks`: with two sides, a number for each
    share: float  # of the pattern in the links, from 0 to 1
    is_distinct: bool  # its groups have clear gaps between them, and are not slices of a range

    @classmethod
    def of(
        cls, z: np.ndarray, sides: np.ndarray | None, share: float, is_distinct: bool
    ) -> "Level":
        return cls(z, as_given(count_of(z, sides)), float(share), bool(is_distinct))

    @property
    def n_groups(self) -> int:
        return int(np.sum(self.size))


@dataclass(frozen=True, eq=False)
class Groups:
    levels: tuple[Level, ...]  # from coarse to fine, with `chosen` and `found` among them
    chosen: Level  # the one that the model has
    found: Level  # the one that the network suggests, whatever number was asked for
    was_given: bool  # the number of groups was asked for, and is no finding
    membership: np.ndarray  # (n, K) each node's probability of each chosen group

    @property
    def beyond_chance(self) -> bool:
        """False where a random network with the same degrees would show as much."""
        return self.found.n_groups > 1

    def table(self) -> pd.DataFrame:
        columns: dict[str, list] = {"n_groups": [level.n_groups for level in self.levels]}
        if any(isinstance(level.size, tuple) for level in self.levels):
            columns["per_side"] = [level.size for level in self.levels]
        columns["share"] = [level.share for level in self.levels]
        columns["distinct"] = [level.is_distinct for level in self.levels]
        columns["found"] = [level is self.found for level in self.levels]
        columns["chosen"] = [level is self.chosen for level in self.levels]
        return pd.DataFrame(columns)
