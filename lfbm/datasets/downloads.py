"""Networks that may not be bundled, fetched once from the Stanford Network Analysis Project."""

import gzip
import hashlib
import io
import os
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.readers import read_network

Progress = Callable[[int, int], None]  # bytes so far, and in all (0 if unknown)

ADDRESS = "https://snap.stanford.edu/data/"
CHECKSUMS = {  # SHA-256 of the unpacked file
    "facebook_combined.txt": "f41c026ed8af3cc3359f1ca5573d0605fb09ae0eefa34544b820fd8c6e2ef296",
    "ca-GrQc.txt": "f8ce6e931e068b878044b783da99ef603f566c87bcbce7991cd53720879f1660",
    "email-Eu-core.txt": "23e0ca0bce21a053025e78f7e9691ac9210ae806a0689bd5edff3c3bac572d4c",
    "email-Eu-core-department-labels.txt": (
        "91a089f21ee35eb224066456fa5322c8ad57c0f07b2da7a58a3220c72b5d54b5"
    ),
}
_MOST_BYTES = 16 * 2**20  # of a download, and of what it unpacks to; the largest has under 1 MB
_TIMEOUT_SECONDS = 15


def data_folder() -> Path:
    import pooch  # in a notebook its import prints a warning, so it waits until it is needed

    return Path(os.environ.get("LFBM_DATA") or pooch.os_cache("lfbm")).expanduser()


def load(files: tuple[str, ...], directed: bool) -> Network:
    """From a list of links and, if there is a second file, its known labels."""
    links, *labels = (fetch(name) for name in files)
    return read_network(links, next(iter(labels), None), directed)


def find(name: str) -> Path | None:
    """The file in the data folder, unpacked or as it is published."""
    paths = (data_folder() / name, data_folder() / f"{name}.gz")
    return next((path for path in paths if path.is_file()), None)


def fetch(name: str, progress: Progress | None = None) -> Path:
    """The checked file, downloaded if need be. Without `progress`, a terminal shows a bar."""
    if (path := find(name)) is None:
        return _download(name, progress)
    if not _is_intact(path, name):
        raise InputError(
            f"{path} is not the published file: its checksum differs. Delete it to download it "
            f"again from {ADDRESS}{name}.gz"
        )
    return path


def _download(name: str, progress: Progress | None) -> Path:
    import pooch

    folder, address = data_folder(), f"{ADDRESS}{name}.gz"
    cure = f"Get {address} and put it in {folder}, or name its folder in LFBM_DATA."
    too_large = f"The download passed {_MOST_BYTES // 2**20} MiB, so it is not {name}. {cure}"
    bar = _Bar(progress) if progress else os.isatty(2)
    download = pooch.HTTPDownloader(bar, timeout=_TIMEOUT_SECONDS, hooks={"response": _skip_body})
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:  # nothing partial is left
            packed = Path(scratch, f"{name}.gz")
            download(address, received := _Bounded(too_large), None)
            packed.write_bytes(received.getbuffer())
            if not _is_intact(packed, name):
                raise InputError(f"The download of {name} failed its checksum. {cure}")
            return packed.replace(folder / packed.name)
    except OSError as error:  # requests' errors are among these
        why = error.strerror or "the server could not be reached, or refused"
        raise InputError(f"{name} could not be downloaded: {why}. {cure}") from error


def _is_intact(path: Path, name: str) -> bool:
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            return hashlib.sha256(file.read(_MOST_BYTES)).hexdigest() == CHECKSUMS[name]
    except (OSError, EOFError, zlib.error):
        return False


def _skip_body(response: Any, **_: Any) -> None:
    if response.is_redirect:  # requests would read all of its body, however long
        response.close()


class _Bounded(io.BytesIO):
    def __init__(self, refusal: str) -> None:
        super().__init__()
        self.refusal = refusal

    def write(self, data: Any) -> int:
        if self.tell() + len(data) > _MOST_BYTES:
            raise InputError(self.refusal)
        return super().write(data)


class _Bar:
    """A progress function in the shape that pooch expects of a bar."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.total, self.done = progress, 0, 0

    def update(self, n_bytes: int) -> None:
        self.done += n_bytes
        self.progress(min(self.done, self.total or self.done), self.total)

    def reset(self, *_: Any) -> None:
        self.done = 0

    close = reset
