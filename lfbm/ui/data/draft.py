"""Draft: the visitor's files and reading options, whether or not they give a network yet."""

import io
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lfbm.errors import InputError
from lfbm.evaluation.trial import Source, Trial
from lfbm.export import saved_fit
from lfbm.network import check_learnable, needs_weights
from lfbm.readers import Reading, read_steps
from lfbm.readers.files import File
from lfbm.runtime import Steps

_BYTES_TO_READ = 25  # for each byte of text: what a list of numbered nodes takes at its peak
_USUAL_PACKING = 4  # bytes of such text in each byte of an archive
_LINK_COLUMNS = (
    "source_column",
    "target_column",
    "neighbour_columns",
    "weight_column",
    "threshold",
    "layer",
    "layer_column",
    "covariate_layers",
    "invert_weights",
)
_NODE_COLUMNS = ("id_column", "name_column", "label_column", "attribute_columns", "attribute_types")
_OF_TABLES = {"nodes": _NODE_COLUMNS, "pairs": ("covariate_columns", "unobserved_column")}
# A change to a file or an option -> the options that were chosen for what it replaces.
_VOIDS = {
    **_OF_TABLES,
    "weight_column": ("threshold", "invert_weights"),
    "layer": ("threshold", "covariate_layers"),
    "layer_column": ("layer", "covariate_layers"),
    **dict.fromkeys(("count_repeats", "invert_weights"), ("threshold",)),
    **dict.fromkeys(("format", "encoding", "delimiter", "header", "sheet"), _LINK_COLUMNS),
}


class Outcome(NamedTuple):
    reading: Reading  # it has a network that can be fitted, or else an error
    saved: Trial | None = None


@dataclass(frozen=True, eq=False)
class Draft:
    files: dict[str, File] = field(default_factory=dict)  # by role: links, nodes or pairs
    options: dict[str, Any] = field(default_factory=dict)
    set_aside: "Draft | None" = None  # the tables of an earlier file of links, with their options

    def has_files_of(self, other: "Draft") -> bool:
        roles = self.files.keys() | other.files.keys()
        return all(self.files.get(role) is other.files.get(role) for role in roles)

    @property
    def is_saved_fit(self) -> bool:
        return "links" in self.files and _is_fit(self.files["links"])

    @property
    def source(self) -> Source:
        names = {role: file.name for role, file in self.files.items()}
        return Source("file", names.pop("links"), names | self.options)

    @property
    def n_bytes(self) -> int:
        """Roughly, once they are unpacked."""
        return sum(
            len(file.data) * (_USUAL_PACKING if file.is_packed and not _is_fit(file) else 1)
            for file in self.files.values()
        )

    @property
    def needs(self) -> float:
        """The bytes of memory that reading is expected to take."""
        return _BYTES_TO_READ * self.n_bytes

    def with_file(self, role: str, file: File | None) -> "Draft":
        if role != "links" or file is None:
            files = {each: kept for each, kept in self.files.items() if each != role}
            files |= {role: file} if file else {}
            return replace(self, files=files, options=self._options_without(_VOIDS.get(role, ())))
        tables = self._tables(self.files)
        if not _is_fit(file) and self.files.get(role, file).name == file.name:
            return Draft(tables.files | {role: file}, tables.options, self.set_aside)
        # Another network's tables could match its ids by chance, so they are only offered.
        return Draft({role: file}, {}, tables if tables.files else self.set_aside)

    @property
    def offered(self) -> "Draft":
        """The tables that were set aside, and whose places are still free."""
        if self.set_aside is None or self.is_saved_fit:
            return Draft()
        return self.set_aside._tables(self.set_aside.files.keys() - self.files.keys())

    def with_offered(self) -> "Draft":
        return Draft(self.files | self.offered.files, self.options | self.offered.options)

    def _tables(self, roles: Container[str]) -> "Draft":
        files = {role: self.files[role] for role in _OF_TABLES if role in roles}
        names = {name for role in files for name in _OF_TABLES[role]}
        return Draft(files, {name: each for name, each in self.options.items() if name in names})

    def with_option(self, name: str, value: Any) -> "Draft":
        options = self._options_without(_VOIDS.get(name, ()))
        if name.endswith("_column") and value:  # a column has one role
            options = {
                other: [each for each in kept if each != value] if isinstance(kept, list) else kept
                for other, kept in options.items()
                if kept != value
            }
        return replace(self, options=options | {name: value})

    def with_options(self, options: Mapping[str, Any]) -> "Draft":
        """With options that were found together with the present ones, and so void none."""
        return replace(self, options=self.options | dict(options))

    def _options_without(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name not in names}

    def read(self) -> Steps[Outcome]:
        yield None
        if self.is_saved_fit:
            return _open_fit(self.files["links"])
        streams = {role: _stream(file) for role, file in self.files.items()}
        nodes, pairs = streams.get("nodes"), streams.get("pairs")
        reading = yield from read_steps(streams["links"], nodes, pairs=pairs, **self.options)
        if reading.network is not None:
            try:
                check_learnable(reading.network, needs_weights(reading.network))
            except InputError as error:
                reading.network, reading.error = None, error
        return Outcome(reading)


def _is_fit(file: File) -> bool:
    return file.suffix == ".lfbm" or saved_fit.is_saved_fit(file.data)


def _open_fit(file: File) -> Outcome:
    try:
        trial = saved_fit.from_bytes(file.data, file.name)
    except InputError as error:
        return Outcome(Reading({}, error=error))
    return Outcome(Reading({}, trial.network), trial)


def _stream(file: File) -> io.BytesIO:
    stream = io.BytesIO(file.data)
    stream.name = file.name
    return stream
