"""From a path or an open file to the bytes of the files in it, unpacked within the limits."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.frames import is_unnamed
from lfbm.readers.cells import shown
from lfbm.readers.limits import LIMITS, check_limit

PathOrStream: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame | np.ndarray
_CHUNK = 2**22
_COMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x93NUMPY": "a NumPy array, which can hold the links but no table",
    b"MATLAB ": "a MATLAB file, which can hold the links but no table",
    b"\x89HDF": "an HDF5 file",
    b"PAR1\x15": "a Parquet file",
    b"RDX2\n": "an R data file",
    b"RDX3\n": "an R data file",
    b"\x80\x04\x95": "a Python pickle, which is never opened",
    b"\x80\x05\x95": "a Python pickle, which is never opened",
    b"{\\rtf": "a rich-text document",
    b"version https://git-lfs": "a Git LFS pointer to the data",
}


@dataclass(frozen=True)
class File:
    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def is_packed(self) -> bool:
        return self.data.startswith((*_COMPRESSORS, b"PK\x03\x04"))

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04") and not self.is_numpy_archive

    @property
    def is_numpy_archive(self) -> bool:
        """Any zip file but this and a workbook has been unpacked."""
        if not self.data.startswith(b"PK\x03\x04"):
            return False
        with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            return "[Content_Types].xml" not in archive.namelist()


def open_files(source: PathOrStream) -> list[File]:
    """The file itself, or the files of an archive."""
    file = _load(source)
    try:
        files = _unpack(file, LIMITS["unpacked bytes"], depth=0)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The archive is cut short, damaged or encrypted ({error}). Pack or download it again."
        ) from None
    if not files:
        raise InputError("The archive is empty.")
    return files


def refuse_foreign(file: File) -> None:
    for magic, kind in _FOREIGN.items():
        if file.data.startswith(magic):
            raise InputError(f"This is {kind}. Save the network as CSV, xlsx or GraphML.")


def _as_csv(table: pd.DataFrame | np.ndarray) -> File:
    if table.ndim != 2:
        raise InputError(f"An array of links has rows and columns, not the shape {table.shape}.")
    check_limit("cells", table.size)
    frame = pd.DataFrame(table)
    # Whole numbers without a name are what is left of the rows' places, unless they head columns.
    is_counted = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    has_header = not is_unnamed(frame.columns)
    is_thin = min(frame.shape) < 4 or not all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    has_index = not is_unnamed(frame.index) and not (is_counted and is_thin and np.ptp(frame.shape))
    if set(map(str, frame.index)) == set(map(str, frame.columns)) and len(frame) > 3:
        has_index = has_header = has_index or has_header  # one edge in order, and the other not
    return File("", frame.to_csv(header=has_header, index=has_index).encode(errors="replace"))


def _load(source: PathOrStream) -> File:
    if hasattr(source, "__array__"):
        return _as_csv(source if isinstance(source, pd.DataFrame) else np.asarray(source))
    if isinstance(source, list | tuple):
        return _as_csv(np.array(source, dtype=object))
    name = getattr(source, "name", "")
    name = Path(name).name if isinstance(name, str) else ""
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            check_limit("bytes", path.stat().st_size)
            with path.open("rb") as stream:
                return File(path.name, _read(stream))
        if not hasattr(source, "read"):
            kind = type(source).__name__
            raise InputError(f"Expected a path, an open file or a data frame, not a {kind}.")
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)  # an upload is read again each time an option changes
        return File(name, _read(source))
    except InputError:
        raise
    except UnicodeError:
        raise InputError("The text cannot be decoded. Open the file in binary mode.") from None
    except _DAMAGE as error:
        cure = "Check the path."
        if "://" in str(source):
            cure = "Addresses are not fetched: download the file first."
        elif "\n" in str(source):
            cure = "To read text, wrap it in io.StringIO."
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open {shown(name or source)}: {cause}. {cure}") from None


def _read(stream: IO[Any]) -> bytes:
    data = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        data.write(chunk.encode() if isinstance(chunk, str) else chunk)
        check_limit("bytes", data.tell())
    return data.getvalue()


def _check_room(size: int, room: int) -> None:
    check_limit("unpacked bytes", LIMITS["unpacked bytes"] - room + size)


def _unpack(file: File, room: int, depth: int) -> list[File]:
    if depth > 3:
        raise InputError("The file is an archive within archives. Unpack it first.")
    members = _members(file, room)
    if members is None:
        return [file]
    room -= sum(len(member.data) for member in members)
    files: list[File] = []
    for member in members:
        inner = _unpack(member, room + len(member.data), depth + 1)
        room -= sum(len(each.data) for each in inner) - len(member.data)
        files += inner
        check_limit("files in an archive", len(files))
    return files


def _members(file: File, room: int) -> list[File] | None:
    """What one layer of packing holds; None if the file is not packed."""
    for magic, opener in _COMPRESSORS.items():
        if file.data.startswith(magic):
            with opener(io.BytesIO(file.data)) as stream:
                size = 0
                while chunk := stream.read(_CHUNK):  # measured first, so that a bomb is never held
                    size += len(chunk)
                    _check_room(size, room)
                stream.seek(0)
                packed = file.suffix in (".gz", ".bz2", ".xz")
                return [File(file.name.rpartition(".")[0] if packed else file.name, stream.read())]
    if file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_members(file, room)
    if file.data[257:263] in (b"ustar\x00", b"ustar "):
        return _tar_members(file, room)
    return None


def _zip_members(file: File, room: int) -> list[File] | None:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        entries, names = archive.infolist(), archive.namelist()
        check_limit("files in an archive", len(entries))
        _check_room(sum(entry.file_size for entry in entries), room)
        # zipfile holds only these two methods to the declared size while it unpacks.
        if {entry.compress_type for entry in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("The zip file is packed by an unusual method. Unpack it first.")
        if "[Content_Types].xml" in names:
            return None
        if "mimetype" in names:
            raise InputError("This is an OpenDocument file. Save it as xlsx or CSV.")
        if names[:1] == ["fit.json"]:
            raise InputError("This is a saved fit. Open it with lfbm.load, or name it *.lfbm.")
        if names and all(name.endswith(".npy") for name in names):
            return None
        files = []
        for entry in entries:
            if not entry.filename.endswith("/") and _is_visible(entry.filename):
                with archive.open(entry) as stream:
                    files.append(File(entry.filename, stream.read(entry.file_size)))
        return files


def _tar_members(file: File, room: int) -> list[File]:
    files = []
    with tarfile.open(fileobj=io.BytesIO(file.data), mode="r:") as archive:
        for count, entry in enumerate(archive, 1):
            check_limit("files in an archive", count)
            _check_room(entry.size, room)
            room -= entry.size
            if entry.isreg() and _is_visible(entry.name) and (stream := archive.extractfile(entry)):
                files.append(File(entry.name, stream.read()))
    return files


def _is_visible(name: str) -> bool:
    return not PurePosixPath(name).name.startswith(".") and "__MACOSX" not in name
