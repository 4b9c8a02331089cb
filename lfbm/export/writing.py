"""Replacing files so that a failure leaves all of them as they were."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lfbm.errors import InputError


def write_together(files: Mapping[Path, bytes]) -> None:
    """Whatever error or interruption comes, all paths hold their old content or all their new.

    Each file is written in full beside its place before the first is moved in.
    """
    with ExitStack() as leftovers, ExitStack() as undo:
        places = {path: Path(os.path.realpath(path.expanduser())) for path in files}
        drafts = {path: _spare_name(place, leftovers) for path, place in places.items()}
        for path, data in files.items():
            with _explaining(path):
                _write_draft(drafts[path], data, places[path])
        for path, place in places.items():
            with _explaining(path):
                if not place.exists():
                    undo.callback(place.unlink, missing_ok=True)
                elif len(files) > 1:  # a lone file is replaced in one step
                    old = _spare_name(place, leftovers)
                    undo.callback(_put_back, old, place)
                    place.replace(old)
                drafts[path].replace(place)
        undo.pop_all()


def _spare_name(beside: Path, leftovers: ExitStack) -> Path:
    path = beside.parent / f".lfbm-{secrets.token_hex(8)}.tmp"
    leftovers.callback(lambda: path.unlink() if os.path.exists(path) else None)
    return path


def _write_draft(draft: Path, data: bytes, place: Path) -> None:
    if place.exists() and not place.is_file():
        raise OSError("It is a folder or a device")
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if place.exists():
        draft.chmod(place.stat().st_mode)


def _put_back(old: Path, place: Path) -> None:
    if old.exists():
        old.replace(place)


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. No file was changed. "
            "Choose another path."
        ) from None
