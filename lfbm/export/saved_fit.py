"""Saving a fit as one file, and opening it again.

The file is a zip, stored or deflated, of JSON and of ``.npy`` arrays (format 1.0, numbers only).
Nodes are positions from 0. A ``.jsonl`` member has one JSON value on each line. A sparse matrix is
a folder with ``cells.npy`` (m × 2) and ``values.npy``. The first member, ``fit.json``, has:

``format``, ``version``, ``lfbm``
    "lfbm-fit", 3, and the release that wrote the file.
``members``
    The names of all other members. A file that lacks one, or lists an unknown one, is refused.
``digests``, ``seal``
    The SHA-256 of each member, in the same order, and that of the rest of this header as Python's
    ``json.dumps`` writes it with sorted keys. A file that does not match them is refused.
``source``
    The ``kind`` ("catalogue", "file" or "saved"), ``name`` and ``options`` of the network, or null.
``split``
    ``hidden`` and ``seed``. The model was fitted to ``lfbm.split(network, hidden, seed).train``.
``network``, ``model``
    The headers of the network and of the fitted model.
``block_names``
    Pairs of a block, counted from 0, and the name that it was given.
``scored``
    If the model saw all the data and a second fit was scored, that fit's ``hidden`` share and its
    own ``model``, whose members are under ``scored/``. Otherwise null.
``stack``
    The header of the stack, if one ranks the missing links. Otherwise null.

Files of version 2 lack the digests, the seal and the stack, and what the modules that write each
part say is new. Those of version 1 also lack ``members`` and the model's ``resolved``, have
``seed`` and ``converged`` in place of ``stop``, and give only the names of the covariates. Both
open whole.
"""

import os
import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any, Literal, overload

from lfbm import __version__
from lfbm.errors import InputError, InputWarning, check_choice, check_path
from lfbm.evaluation.trial import Source, Trial
from lfbm.export import archive, saved_version_1
from lfbm.export.saved_covariates import read_covariates
from lfbm.export.saved_model import read_model, write_model
from lfbm.export.saved_network import read_network, write_network
from lfbm.export.saved_stack import with_stack, write_stack
from lfbm.export.saved_weights import fits_its_weights
from lfbm.export.writing import write_together
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.models.stack import Stack
from lfbm.network import Network
from lfbm.network.splits import split

FORMAT, VERSION = "lfbm-fit", 3
_SCORED = "scored"  # the folder of the second fit, if the first saw all the data
_STACK = "stack"
_STRANGE_WEIGHTS = (
    "The weights in {name!r} are not those that its model was fitted to, so parts of it may come "
    "from another file. Do not trust its predicted weights. Copy or save it again."
)
_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
    *(RuntimeError, EOFError, OSError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error),
)


def save(model: LFBM | BayesianLFBM, path: str | os.PathLike[str]) -> None:
    """Write a fitted model and its network to one file, which `load` and the app can open.

    Parameters
    ----------
    model : LFBM or BayesianLFBM
        A fitted model.
    path : str or path
        Where to write. A file that is already there is replaced only once the new one is whole.

    Examples
    --------
    >>> import lfbm, tempfile
    >>> model = lfbm.LFBM(n_factors=1, n_blocks=2).fit(lfbm.load_dataset("karate"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lfbm.save(model, f"{folder}/karate.lfbm")
    """
    check_path("The second argument of save(model, path)", path)
    if not isinstance(model, LFBM | BayesianLFBM):
        raise InputError(
            f"Only an LFBM or a BayesianLFBM can be saved, not a {type(model).__name__}. Fitting "
            "any other model again with the same random_state gives the same result."
        )
    if not hasattr(model, "network_"):
        raise InputError(
            "The model is not fitted yet, so there is nothing to save. Call fit first."
        )
    write_together({Path(path): to_bytes(_alone(model, ""))})


_File = str | os.PathLike[str] | IO[bytes]


@overload
def load(path: _File, part: Literal["model"] = ...) -> LFBM | BayesianLFBM: ...
@overload
def load(path: _File, part: Literal["network"]) -> Network: ...
@overload
def load(path: _File, part: Literal["stack"]) -> Stack: ...
def load(path: _File, part: str = "model") -> LFBM | BayesianLFBM | Network | Stack:
    """Open a fit that this or any earlier release of lfbm saved. Nothing is fitted again.

    Parameters
    ----------
    path : str, path or binary file
        What `save`, the command or the app wrote.
    part : {"model", "network", "stack"}, default="model"
        The fitted model; the whole network, with any pairs that were hidden from the model; or
        the stack, if one ranked the missing links in the app.

    Returns
    -------
    LFBM, BayesianLFBM, Network or Stack
        A model's `network_` is the network that it was fitted to.

    Examples
    --------
    >>> import lfbm, tempfile
    >>> model = lfbm.LFBM(n_factors=1, n_blocks=2).fit(lfbm.load_dataset("karate"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lfbm.save(model, f"{folder}/karate.lfbm")
    ...     lfbm.load(f"{folder}/karate.lfbm").network_
    <Network: 34 nodes, 78 links, undirected>
    """
    check_choice("part", part, ("model", "network", "stack"))
    if (found := getattr(open_trial(path), part)) is None:
        raise InputError("This fit was saved without a stack. Fit one with lfbm.Stack.")
    return found


def _alone(model: LFBM | BayesianLFBM, name: str) -> Trial:
    network = model.network_
    return Trial(Source("saved", name), network, 0.0, 0, split(network, 0, 0), model)


def to_bytes(trial: Trial) -> bytes:
    writer, source = archive.Writer(), trial.source
    origin = {"kind": source.kind, "name": source.name, "options": source.options}
    data = writer.finish(
        {
            "format": FORMAT,
            "version": VERSION,
            "lfbm": __version__,
            "source": origin if source.name else None,
            "split": {"hidden": float(trial.hidden), "seed": trial.seed},
            "network": write_network(trial.network, writer),
            "model": write_model(trial.model, writer),
            "block_names": sorted(trial.block_names.items()),
            "scored": trial.held_out and _write_scored(trial.held_out, writer.within(_SCORED)),
            "stack": trial.stack and write_stack(trial, writer.within(_STACK)),
        }
    )
    from_bytes(data, "The fit")  # better to refuse now than on the day it is needed
    return data


def _write_scored(scored: Trial, writer: archive.Writer) -> dict[str, Any]:
    return {"hidden": float(scored.hidden), "model": write_model(scored.model, writer)}


def _read_scored(header: dict[str, Any], whole: Trial, reader: archive.Reader) -> Trial:
    held_out, described = split(whole.network, header["hidden"], whole.seed), header["model"]
    covariates = read_covariates(described["covariates"], whole.network, reader)
    model = read_model(described, held_out.train, covariates, reader)
    return replace(whole, hidden=float(header["hidden"]), split=held_out, model=model)


def open_trial(file: _File) -> Trial:
    is_path = isinstance(file, str | os.PathLike)
    given = str(file if is_path else getattr(file, "name", type(file).__name__))
    try:
        if isinstance(file, str | os.PathLike):
            with Path(file).expanduser().open("rb") as stream:
                data = stream.read(min(os.fstat(stream.fileno()).st_size, archive.MOST_BYTES + 1))
        else:
            data = file.read()
    except (OSError, ValueError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or "it is not a path or a binary file"
        raise InputError(f"Cannot open {given!r}: {cause}. Check the path.") from None
    return from_bytes(data, given if is_path else Path(given).name)


def is_saved_fit(data: bytes) -> bool:
    """Whether a file starts as ours do, even if it is cut short."""
    return data[:4] == b"PK\x03\x04" and data[30:38] == archive.HEADER.encode()


def from_bytes(data: bytes, name: str) -> Trial:
    if len(data) > archive.MOST_BYTES:
        raise archive.too_large()
    foreign = InputError(f"{name!r} is not a saved lfbm fit. Choose a file written by lfbm.save.")
    header: Any = None
    try:
        reader = archive.Reader(data)
        header = reader.header()
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise foreign
        if header["version"] > VERSION:
            raise InputError(
                f"{name!r} is a saved fit of version {header['version']}, and this lfbm reads up "
                f"to version {VERSION}. Upgrade lfbm."
            )
        return _trial(header, reader, name)
    except InputError:
        raise
    except _DAMAGE as error:
        if header is None and not is_saved_fit(data):
            raise foreign from None
        why = "its end is missing" if str(error) == "File is not a zip file" else str(error)[:200]
        why = f"it lacks {why}" if isinstance(error, KeyError) else why
        raise InputError(
            f"{name!r} is cut short or damaged ({why}). Copy or save it again."
        ) from None


def _trial(header: dict[str, Any], reader: archive.Reader, name: str) -> Trial:
    if header["version"] > 1:
        reader.expect(header["members"])
    network = read_network(header["network"], reader)
    hidden, seed = header["split"]["hidden"], header["split"]["seed"]
    held_out = split(network, hidden, seed)
    described = header["model"]
    if header["version"] > 1:
        covariates = read_covariates(described["covariates"], network, reader)
    else:
        covariates = saved_version_1.covariates(described["covariates"], network)
        described = saved_version_1.completed(described, held_out.train, reader)
    model = read_model(described, held_out.train, covariates, reader)
    source = Source("saved", name, opened=name)
    if (origin := header["source"]) is not None:
        check_choice("The kind of source", origin["kind"], ("catalogue", "file", "saved"))
        source = Source(origin["kind"], str(origin["name"]), dict(origin["options"]), name)
    trial = Trial(source, network, float(hidden), seed, held_out, model)
    if header.get("scored"):
        trial = replace(
            trial, held_out=_read_scored(header["scored"], trial, reader.within(_SCORED))
        )
    if header.get("stack"):
        trial = with_stack(header["stack"], trial, reader.within(_STACK))
    if reader.unread:
        raise InputError(
            f"{name!r} holds {min(reader.unread)!r}, which this lfbm cannot read. Upgrade lfbm."
        )
    if header["version"] > 2 or "digests" in header:
        reader.check_digests()
    elif not all(fits_its_weights(each.model) for each in (trial, trial.scored)):
        network.notes.append(doubt := _STRANGE_WEIGHTS.format(name=name))
        warnings.warn(doubt, InputWarning, stacklevel=5)
    names = {int(block): str(text) for block, text in header.get("block_names", ())}
    return replace(trial, block_names=names)
