"""The whole server's bounds on memory and open files, and how much is in use. No Streamlit."""

import ctypes
import gc
import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import psutil

from lfbm.engine.sampler.cost import MOST_PAIRS
from lfbm.errors import InputError
from lfbm.evaluation.simulation import MOST_LINKS, N_SIMULATIONS
from lfbm.evaluation.trial import Trial
from lfbm.models.selection import is_auto
from lfbm.network import Network

VARIABLE = "LFBM_MEMORY"  # gigabytes
AT_REST = 0.4e9  # the libraries and the compiled engine, which nothing can free
_LEAST_BOUND, _AMPLE, _SPARE = 0.8e9, 2e9, 1e9
# Bytes at a fit's peak, measured on `communities` with 3,000 to 100,000 nodes.
_FOR_A_LINK, _FOR_A_NODE, _FOR_ITS_FACTOR, _FOR_ITS_BLOCK = 350, 1500, 300, 65
_FOR_A_CURVATURE = 16  # the paper's solver has d × d for each node
_FOR_A_PAIR, _FOR_A_DRAWN_VALUE = 16, 800  # the posterior visits every pair, and keeps its draws
_FOR_A_SIMULATED_LINK = 120
_AUTO_FACTORS, _AUTO_BLOCKS = 8, 16  # a search seldom goes further
_OPEN_FILES = 8192


def bound() -> float:
    """In bytes: what the host has set, or else half of the machine's memory.

    A small machine gives more than half if that leaves room for a step to pass the bound.
    """
    if not (text := os.environ.get(VARIABLE)):
        least = 0.9 * min(_installed(), _SPARE)
        return max(_installed() / 2, min(_installed() - _SPARE, _AMPLE), least)
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text) * 1e9
    raise InputError(
        f"--memory, or {VARIABLE}, is {text!r}. It must be a number of gigabytes, such as 4."
    )


def check_bound() -> None:
    """Before a server starts, as one with no room would refuse every visitor."""
    if bound() < _LEAST_BOUND:
        raise InputError(
            f"The app needs at least {_LEAST_BOUND / 1e9:g} GB of memory, and may use "
            f"{bound() / 1e9:.2g} GB. Raise --memory."
        )


def for_fit(network: Network, settings: Mapping[str, Any], is_posterior: bool = False) -> float:
    """About how many bytes a fit takes at its peak. `settings` are an LFBM's."""
    d, K = (
        usual if is_auto(settings[name]) else np.sum(settings[name]).item()
        for name, usual in (("n_factors", _AUTO_FACTORS), ("n_blocks", _AUTO_BLOCKS))
    )
    each = _FOR_A_NODE + _FOR_ITS_FACTOR * d + _FOR_ITS_BLOCK * K
    each += _FOR_A_CURVATURE * d * d * (settings.get("solver") == "mm")
    size = _FOR_A_LINK * network.n_links + each * network.n_nodes
    if is_posterior and network.mask.n_possible <= MOST_PAIRS:  # or else it refuses by itself
        size += _FOR_A_PAIR * network.mask.n_possible * (1 + network.has_attributes)
        size += _FOR_A_DRAWN_VALUE * network.n_nodes * (2 * d + 3)
    return size


def for_refit(trial: Trial, is_posterior: bool = False) -> float:
    """For another fit of the same size. A stack and a search for groups take about as much."""
    model = trial.model
    sizes = {"n_factors": model.n_factors_, "n_blocks": model.n_blocks_}
    is_posterior |= model.predictor_.is_average
    return for_fit(trial.network, model.get_params() | sizes, is_posterior)


def for_simulations(network: Network) -> float:
    return _FOR_A_SIMULATED_LINK * N_SIMULATIONS * min(network.n_links, MOST_LINKS)


def used() -> int:
    """In bytes, as the operating system counts them."""
    return psutil.Process().memory_info().rss


def give_back() -> None:
    """Return what nothing refers to any more to the operating system, so that `used` falls."""
    gc.collect()
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # only glibc has it, and only glibc hoards
            ctypes.CDLL(None).malloc_trim(0)


def size_of(*objects: object) -> int:
    """The bytes of these objects and of all the data that they refer to."""
    seen, waiting, total = set(), list(objects), 0
    while waiting:
        each = waiting.pop()
        if id(each) in seen or isinstance(each, type | ModuleType | FunctionType):
            continue
        seen.add(id(each))
        total += sys.getsizeof(each, 0)
        waiting += [each.base] if isinstance(each, np.ndarray) else gc.get_referents(each)
    return total


def allow_open_files() -> None:
    """A browser holds several connections, and macOS allows a program 256 unless it asks."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if 0 <= soft < wanted:
            with suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


@cache
def _installed() -> int:
    return min([psutil.virtual_memory().total, *_cgroup_limits(Path("/"))])


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Linux can limit a process's own control group, and each one above it."""
    groups = {"": "/", "memory": "/"}  # by controller, which version 2 leaves blank
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups[controller].lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # there is none, or it says "max"
                yield int((root / "sys/fs/cgroup" / controller / group / name).read_text())
