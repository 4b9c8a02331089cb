"""The container of a saved fit: a zip file of JSON and plain arrays, read within bounds."""

import copy
import hashlib
import io
import json
import math
import os
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib import format as npy

from lfbm.errors import InputError

MOST_BYTES = 2**30  # of the file, and of all that it unpacks to
_MOST_HEADER_BYTES = 2**24
_MOST_MEMBERS = 65_000
HEADER, _SEAL = "fit.json", "seal"


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise InputError(f"{value!r} cannot be saved: only numbers, text and lists of them can.")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _seal(header: dict[str, Any]) -> str:
    rest = {name: value for name, value in header.items() if name != _SEAL}
    return _digest(json.dumps(rest, sort_keys=True).encode())


class Writer:
    def __init__(self) -> None:
        self._members: dict[str, bytes] = {}
        self.folder = ""

    def within(self, folder: str) -> "Writer":
        """A writer to the same file, whose members' names start with `folder`."""
        inner = copy.copy(self)
        inner.folder = f"{folder}/"
        return inner

    def array(self, name: str, values: Any) -> None:
        file = io.BytesIO()
        npy.write_array(file, np.ascontiguousarray(values), version=(1, 0), allow_pickle=False)
        self._members[f"{self.folder}{name}.npy"] = file.getvalue()

    def column(self, name: str, values: Iterable[Any]) -> None:
        lines = (json.dumps(value, default=_plain) + "\n" for value in values)
        self._members[f"{self.folder}{name}.jsonl"] = "".join(lines).encode()

    def finish(self, header: dict[str, Any]) -> bytes:
        digests = [_digest(data) for data in self._members.values()]
        header = header | {"members": list(self._members), "digests": digests}
        header = json.loads(json.dumps(header, default=_plain))
        header[_SEAL] = _seal(header)
        members = {HEADER: json.dumps(header, indent=1).encode()} | self._members
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, data in members.items():
                # A bare ZipInfo has a fixed date, so the same fit gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)
        return file.getvalue()


class Reader:
    """Raises ValueError, KeyError or a zip error for anything that is not as it should be."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        entries = self._archive.infolist()
        self._room, self.folder = MOST_BYTES, ""
        self._members = set(self._archive.namelist())
        self.unread: set[str] = set()  # of the members that the header lists
        self._digests: dict[str, str] = {}  # of all that has been read
        if len(entries) > _MOST_MEMBERS or sum(entry.file_size for entry in entries) > MOST_BYTES:
            raise too_large()

    def expect(self, members: Iterable[str]) -> None:
        """Hold to the header's list, so that a lost member cannot pass for one never written."""
        listed = set(members)
        if lost := listed - self._members:
            raise ValueError(f"{min(lost)} is missing")
        self._members, self.unread = listed, set(listed)

    def within(self, folder: str) -> "Reader":
        """As `Writer.within`. What it reads counts as read here too."""
        inner = copy.copy(self)
        inner.folder = f"{folder}/"
        return inner

    def has(self, member: str) -> bool:
        return self.folder + member in self._members

    def _read(self, member: str, most: int = MOST_BYTES) -> bytes:
        if not self.has(member):
            raise ValueError(f"{member} is missing")
        member = self.folder + member
        self.unread.discard(member)
        entry = self._archive.getinfo(member)
        self._room -= entry.file_size
        if entry.file_size > most or self._room < 0:
            raise too_large()
        # zipfile holds only these two methods to the declared size while it unpacks.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{member} is packed by an unusual method")
        with self._archive.open(entry) as stream:
            data = stream.read(entry.file_size)
        self._digests[member] = _digest(data)
        return data

    def header(self) -> Any:
        self._header = self._read(HEADER, _MOST_HEADER_BYTES)
        return json.loads(self._header)

    def check_digests(self) -> None:
        """Once all is read: that the header and every member are those that were saved together."""
        header = json.loads(self._header)
        for member, digest in zip(header["members"], header["digests"], strict=True):
            if self._digests[member] != digest:
                raise ValueError(f"{member} is not the one that was saved with it")
        if header[_SEAL] != _seal(header):
            raise ValueError(f"{HEADER} has been changed")

    def array(self, name: str, kind: type, *shape: int | None) -> np.ndarray:
        """Finite numbers of the kind int or float. None in the shape allows any length."""
        data = self._read(f"{name}.npy")
        file = io.BytesIO(data)
        npy.read_magic(file)
        found, by_columns, dtype = npy.read_array_header_1_0(file)
        fits = len(found) == len(shape) and all(
            want in (None, size) for want, size in zip(shape, found, strict=True)
        )
        if not fits or dtype.kind not in ("iu" if kind is int else "f"):
            raise ValueError(f"{name} holds {dtype} of shape {found}")
        if math.prod(found) * dtype.itemsize != len(data) - file.tell():
            raise ValueError(f"{name} is not of the size that it declares")
        array = np.frombuffer(data, dtype, offset=file.tell())
        if not np.isfinite(array).all():
            raise ValueError(f"{name} is not finite")
        array = array.reshape(found, order="F" if by_columns else "C")
        return array.astype(dtype.newbyteorder("="), order="C")

    def column(self, name: str, count: int) -> list[Any]:
        """So many strings, numbers or nulls."""
        data = self._read(f"{name}.jsonl")
        is_nested = any(data.startswith(s) or b"\n" + s in data for s in (b"[", b"{", b" ", b"\t"))
        if is_nested or b"\r" in data or data.count(b"\n") != count:
            raise ValueError(f"{name} does not hold {count:,} plain values")
        return [json.loads(line) for line in data.split(b"\n")[:count]]


def too_large() -> InputError:
    return InputError(
        f"The fit is larger than a saved fit may be ({MOST_BYTES // 2**20:,} MiB unpacked). "
        "Use fewer factors or attributes."
    )
