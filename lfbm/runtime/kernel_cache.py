"""Compiled kernels on disk.

numba's own cache notices a change only in a kernel's own file, though a kernel holds a copy of all
that it calls. It also lets a damaged file or a full disk end the program. This one does neither.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_SEAL_BYTES = hashlib.sha256().digest_size
# Read when a file's kernels are defined, so that a later edit cannot label the old code as new.
_source_digests: dict[str, str] = {}


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any], options: str) -> None:
        super().__init__(function)
        _source_digests[inspect.getfile(function)] = _digest_of_file(inspect.getfile(function))
        name = f"{function.__module__}.{function.__name__}"
        self._cache_file = _SealedFiles(Path(self.cache_path), name, function, options)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with the file, compiling mends it
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _SealedFiles:
    """One file a signature. It starts with a digest of its contents and of the kernel's sources."""

    def __init__(self, folder: Path, name: str, function: Callable[..., Any], options: str) -> None:
        self.folder, self.name, self.function, self.options = folder, name, function, options

    def _path(self, key: tuple) -> Path:
        signature, processor, _ = key
        variant = hashlib.sha256(f"{signature} {processor}".encode()).hexdigest()[:16]
        return self.folder / f"{self.name}-{variant}.nbc"

    def _seal(self, key: tuple, payload: bytes) -> bytes:
        versions = (numba.__version__, np.__version__, sys.version)
        sources = sorted(set(_ingredients(self.function, set())))
        return hashlib.sha256(
            repr((key, versions, self.options, sources)).encode() + payload
        ).digest()

    def load(self, key: tuple) -> Any:
        contents = self._path(key).read_bytes()
        seal, payload = contents[:_SEAL_BYTES], contents[_SEAL_BYTES:]
        return pickle.loads(payload) if seal == self._seal(key, payload) else None

    def save(self, key: tuple, data: Any) -> None:
        path, payload = self._path(key), dumps(data)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            draft.write_bytes(self._seal(key, payload) + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _ingredients(function: Any, seen: set[Any]) -> Iterator[str]:
    """The source files and the constants that are compiled into a kernel, however indirectly."""
    if function in seen:
        return
    seen.add(function)
    file = inspect.getfile(function)
    yield _source_digests.get(file) or _digest_of_file(file)
    names = set(_names(function.__code__))
    modules = [each for each in function.__globals__.values() if isinstance(each, ModuleType)]
    ours = [
        vars(each) for each in modules if _package(each.__name__) == _package(function.__module__)
    ]
    for scope in (function.__globals__, *ours):
        for name in names & scope.keys():
            value = getattr(scope[name], "__wrapped__", scope[name])  # a kernel or an intrinsic
            if inspect.isfunction(value):
                yield from _ingredients(value, seen)
            elif isinstance(value, np.ndarray):
                yield f"{name}={hashlib.sha256(value.tobytes()).hexdigest()}"
            elif isinstance(value, int | float | tuple | np.generic | type):
                yield f"{name}={value!r}"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _package(module: str) -> str:
    return module.partition(".")[0]


def _digest_of_file(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
