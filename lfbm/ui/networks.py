"""Loading the chosen network, on the pool."""

from collections.abc import Hashable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lfbm.datasets import downloads
from lfbm.datasets.catalogue import CATALOGUE, load_dataset
from lfbm.evaluation.trial import Source
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui.choices import Choices
from lfbm.ui.controls import MOST_DENSE_NODES, OPTIONS, UPLOAD, Control
from lfbm.ui.server import work

_BYTES_TO_DRAW = 120  # for each link of a synthetic network


@dataclass(frozen=True, eq=False)
class Loaded:
    source: Source
    network: Network
    key: Hashable  # equal keys mean the same network


def option_controls(name: str) -> list[Control]:
    """The controls of a network in the catalogue, within what its generator can do."""
    takes = CATALOGUE[name].controls if name in CATALOGUE else {}
    limits = {"true_K": (2, 20)} if "mean_degree" in takes else {"nodes": (10, MOST_DENSE_NODES)}
    offered = (control for control in OPTIONS if control.argument in takes)
    return [replace(each, limits=limits.get(each.name, each.limits)) for each in offered]


def load(choices: Choices) -> Loaded | None:
    """None, with the reason shown, if it cannot be had."""
    name = choices.values["network"]
    if name == UPLOAD and choices.own is not None:
        work.discard("network")
        return Loaded(choices.own.source, choices.own.network, choices.own)
    options = {
        control.argument: choices.values[control.name]
        for control in option_controls(name)
        if control.name in choices.values
    }
    key = (name, *options.items())
    absent = any(downloads.find(file) is None for file in CATALOGUE[name].files)
    sizes = CATALOGUE[name].controls | options
    needs = _BYTES_TO_DRAW * sizes.get("n_nodes", 0) * sizes.get("mean_degree", 0) / 2
    job = work.ensure("network", key, partial(_steps, name, options), shared=True, needs=needs)
    network = work.wait_for(job, "network", f"{'Downloading' if absent else 'Loading'} {name}")
    return None if network is None else Loaded(Source("catalogue", name, options), network, key)


def _steps(name: str, options: dict[str, Any]) -> Steps[Network]:
    for file in CATALOGUE[name].files:
        yield from _fetching(file)
    return load_dataset(name, **options)


def _fetching(file: str) -> Steps[None]:
    """On a thread of its own: a stalled download must not hold one of the pool's."""
    share, is_wanted = 0.0, True

    def note(n_bytes: int, total: int) -> None:
        nonlocal share
        if not is_wanted:
            raise CancelledError
        share = n_bytes / (total or n_bytes or 1)

    thread = ThreadPoolExecutor(1)
    fetched = thread.submit(downloads.fetch, file, note)
    thread.shutdown(wait=False)
    try:
        while not wait([fetched], 0.02).done:
            yield share
    finally:
        is_wanted = False
    fetched.result()
