"""Replacing files so that a failure leaves all of them as they were."""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from lfbm.errors import InputError

_SPARE = re.compile(r"\.lfbm-(?:(?P<writer>\d{1,9})-)?[0-9a-f]{16}\.tmp")
_LONGEST_WRITE_SECONDS = 3600  # after which its process id belongs to another program
_in_use: set[Path] = set()


def write_together(files: Mapping[Path, bytes]) -> None:
    """After an error or Ctrl+C, all paths hold their old content or all their new.

    Each file is written in full beside its place before the first is moved in. A process that is
    killed outright leaves every file whole, but perhaps some old and some new. The next write to
    the folder removes its hidden files.
    """
    with ExitStack() as leftovers, ExitStack() as undo:
        places = {path: Path(os.path.realpath(path.expanduser())) for path in files}
        for folder in {place.parent for place in places.values()}:
            _clear_up(folder)
        drafts = {path: _spare_name(place, leftovers) for path, place in places.items()}
        for path, data in files.items():
            with _explaining(path):
                _write_draft(drafts[path], data, places[path])
                if not places[path].exists():
                    undo.callback(places[path].unlink, missing_ok=True)
                elif len(files) > 1:  # a lone file is replaced in one step
                    old = _keep(places[path], _spare_name(places[path], leftovers))
                    undo.callback(_put_back, old, places[path], drafts[path])
        for path, place in places.items():
            with _explaining(path):
                drafts[path].replace(place)
        undo.pop_all()


def _clear_up(folder: Path) -> None:
    """Remove the hidden files of writers that are gone."""
    for path in folder.glob(".lfbm-*.tmp"):
        if (name := _SPARE.fullmatch(path.name)) and path not in _in_use:
            with suppress(OSError):
                is_recent = time.time() - path.stat().st_ctime < _LONGEST_WRITE_SECONDS
                if not (name["writer"] and is_recent and _is_another_at_work(int(name["writer"]))):
                    path.unlink()


def _is_another_at_work(process: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process != os.getpid() and psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    return False


def _spare_name(beside: Path, leftovers: ExitStack) -> Path:
    path = beside.parent / f".lfbm-{os.getpid()}-{secrets.token_hex(8)}.tmp"
    _in_use.add(path)
    leftovers.callback(_in_use.discard, path)
    leftovers.callback(lambda: path.unlink() if os.path.exists(path) else None)
    return path


def _keep(place: Path, spare: Path) -> Path:
    """The file stays in its place meanwhile, so that no kill can find the place empty."""
    try:
        spare.hardlink_to(place)
    except OSError:  # not every file system has links
        shutil.copy2(place, spare)
    return spare


def _write_draft(draft: Path, data: bytes, place: Path) -> None:
    if place.exists() and not place.is_file():
        raise OSError("It is a folder or a device")
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if place.exists():
        draft.chmod(place.stat().st_mode)


def _put_back(old: Path, place: Path, draft: Path) -> None:
    if not draft.exists():  # it was moved in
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
