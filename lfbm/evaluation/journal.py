"""A sweep's finished fits on disk, a line each, so that it can go on after an interruption."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm import __version__
from lfbm.errors import InputError, check_path
from lfbm.evaluation.experiment import Experiment, Outcomes
from lfbm.evaluation.scoring import Outcome
from lfbm.models.lfbm import LFBM
from lfbm.network import Network

FILE_NAME = "finished.jsonl"
_KEPT = ("scores", "used_attributes", "chosen")
_CURE = "Choose another folder, or delete that file to start again."


class Journal:
    """The first line says what the fits belong to. Values, models and repeats may be added."""

    def __init__(self, folder: str | os.PathLike[str], experiment: Experiment) -> None:
        self.path = check_path("out", folder) / FILE_NAME
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                file.seek(0)
                text = file.read()
                # An interruption may have cut the last line short.
                whole = text[: text.rfind(b"\n") + 1]
                header = _line(_header(experiment))
                is_new = header.startswith(text)
                found = {} if is_new else self._read(whole.splitlines(), json.loads(header))
                file.truncate(0 if is_new else len(whole))
                file.write(header if is_new else b"")
        except OSError as error:
            raise self._unwritable(error) from error
        self.known: Outcomes = {key: found[key] for key in experiment.distinct if key in found}

    def _read(self, lines: list[bytes], ours: dict[str, Any]) -> Outcomes:
        try:
            theirs, *records = map(json.loads, lines)
            theirs = LFBM().get_params() | theirs  # a setting newer than the file had its default
            differences = [
                "another network" if name == "network" else f"{name}={theirs.get(name)}"
                for name in ours
                if ours[name] != theirs.get(name) and name not in theirs["swept"] + ["swept"]
            ]
            if theirs["swept"] != ours["swept"]:
                differences = [f"other settings varied ({', '.join(theirs['swept'])})"]
            found = {
                each["key"]: Outcome(**{name: each[name] for name in _KEPT}) for each in records
            }
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{self.path} is damaged, or is not from a sweep. {_CURE}") from error
        if differences:
            raise InputError(f"{self.path} is from a sweep with {', '.join(differences)}. {_CURE}")
        return found

    def recording(self, steps: Iterable[Any]) -> Iterator[Any]:
        """The same steps. Failures are not kept, as they may pass: memory can come free."""
        for finished in steps:
            if finished is not None and not finished[1].error:
                record = {"key": finished[0]} | {name: getattr(finished[1], name) for name in _KEPT}
                try:
                    with self.path.open("ab") as file:
                        file.write(_line(record))
                except OSError as error:
                    raise self._unwritable(error) from error
            yield finished

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"Cannot write {self.path}: {error.strerror}. Choose another folder.")


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, default=lambda value: value.item()).encode() + b"\n"


def _header(experiment: Experiment) -> dict[str, Any]:
    first = experiment.runs[0]
    settings = experiment.template.get_params()
    is_weighed = settings["use_weights"] or "use_weights" in first.point
    return {
        "version": __version__,
        "network": _fingerprint(experiment.network, is_weighed),
        "hidden": experiment.rules.hidden,
        "swept": sorted(first.point),
        **{name: value for name, value in settings.items() if name not in first.changes},
    }


def _fingerprint(network: Network, with_weights: bool) -> str:
    """A digest of all that a fit or a score depends on."""
    digest = hashlib.sha256(repr((network.directed, network.mask.draws)).encode())
    parts = [network.adjacency, network.mask.listed, network.sides, network.label_codes()[0]]
    parts += [network.weights] * with_weights
    for part in [*parts, network.features, *network.covariates.values()]:
        if isinstance(part, pd.DataFrame):
            digest.update(part.to_csv().encode(errors="replace"))
            continue
        arrays = [] if part is None else [part.shape, part]
        if sparse.issparse(part):
            cells = sparse.coo_array(part)
            arrays = [cells.shape, cells.row, cells.col, cells.data]
        for array in [[len(arrays)], *arrays]:
            digest.update(np.ascontiguousarray(array, dtype=np.float64).tobytes())
    return digest.hexdigest()
