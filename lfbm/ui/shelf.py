"""A visitor's last few networks, each with its settings, its names and its results."""

from dataclasses import dataclass, field
from typing import Any

from lfbm.evaluation.trial import Source, Trial
from lfbm.network import Network
from lfbm.readers import Reading
from lfbm.ui.data.draft import Draft
from lfbm.ui.server.pool import Job

MOST_NETWORKS = 5


@dataclass(frozen=True, eq=False)
class OwnNetwork:
    source: Source
    network: Network
    saved: Trial | None = None  # the fit that it came with
    draft: Draft = field(default_factory=Draft)  # the files that it was read from
    reading: Reading | None = None
    number: int = 0  # counts files of links, so another table or option keeps it


@dataclass
class Shelved:
    own: OwnNetwork
    kept: dict[str, Any] = field(default_factory=dict)  # what the visitor wrote about it
    # These two are as they were when the visitor last turned to another network.
    values: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)


def titles(shelf: dict[int, Shelved]) -> dict[int, str]:
    """Newest first. Files of one name are told apart."""
    names = {number: shelf[number].own.source.name for number in sorted(shelf, reverse=True)}
    found = {}
    for number, name in names.items():
        n_newer = sum(other > number and names[other] == name for other in names)
        age = ("", ", the one before")[n_newer] if n_newer < 2 else f", {n_newer} before"
        found[number] = f"{name} (yours{age})"
    return found
