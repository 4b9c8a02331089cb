"""The groups that were found, within a saved fit.

The header's ``groups`` has each level's ``share`` and whether it is ``distinct``, the places of the
``chosen`` and the ``found`` level among them, and ``was_given``. The arrays are under ``groups/``:
``labels``, with a row for each level, and the chosen level's ``membership``.
"""

from typing import Any

import numpy as np

from lfbm.engine.groups import Groups, Level
from lfbm.export.archive import Reader, Writer
from lfbm.network import Network


def write_groups(groups: Groups | None, writer: Writer) -> dict[str, Any] | None:
    if groups is None:
        return None
    writer.array("groups/labels", [level.labels for level in groups.levels])
    writer.array("groups/membership", groups.membership)
    return {
        "share": [level.share for level in groups.levels],
        "distinct": [level.is_distinct for level in groups.levels],
        "chosen": groups.levels.index(groups.chosen),
        "found": groups.levels.index(groups.found),
        "was_given": groups.was_given,
    }


def read_groups(
    header: dict[str, Any] | None, network: Network, blocks: np.ndarray | None, reader: Reader
) -> Groups | None:
    if header is None:
        return None
    labels = reader.array("groups/labels", int, len(header["share"]), network.n_nodes)
    if not all(z.min() == 0 and z.max() + 1 == len(np.unique(z)) for z in labels):
        raise ValueError("a level has an empty group")
    rows = zip(labels.astype(np.int32), header["share"], header["distinct"], strict=True)
    levels = {k: Level.of(z, network.sides, *rest) for k, (z, *rest) in enumerate(rows)}
    chosen, found = levels[header["chosen"]], levels[header["found"]]
    if blocks is not None and (chosen.labels != blocks).any():
        raise ValueError("the groups are not the model's blocks")
    membership = reader.array("groups/membership", float, network.n_nodes, chosen.n_groups)
    return Groups(tuple(levels.values()), chosen, found, bool(header["was_given"]), membership)
