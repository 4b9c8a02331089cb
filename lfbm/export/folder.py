"""Every file that a fit can be taken away as. The app offers each, and `--out` writes them all."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from lfbm.errors import InputError
from lfbm.evaluation import effects
from lfbm.evaluation.trial import Source, Trial
from lfbm.export import graphs, report, saved_fit, tables
from lfbm.export.figures import to_image
from lfbm.export.page import KINDS, USUAL_WIDTH
from lfbm.export.script import script
from lfbm.export.writing import write_together
from lfbm.plots.of_trial import FIGURES
from lfbm.runtime import Steps, finish, quietly

N_NEW_LINKS = 1_000


class Export(NamedTuple):
    title: str
    about: str
    maker: Callable[[Trial], bytes | Steps[bytes]]  # in steps, if it can take long

    def steps(self, trial: Trial) -> Steps[bytes]:
        made = self.maker(trial)
        return made if isinstance(made, bytes) else (yield from made)

    def make(self, trial: Trial) -> bytes:
        return finish(self.steps(trial))


def _csv(table: Callable[[Trial], pd.DataFrame]) -> Callable[[Trial], bytes]:
    return lambda trial: tables.to_csv(table(trial))


def _new_links(trial: Trial) -> Steps[bytes]:
    return tables.to_csv((yield from tables.new_links_steps(trial, N_NEW_LINKS)))


def _effects(trial: Trial) -> Steps[bytes]:
    return tables.to_csv(effects.table((yield from effects.drivers(trial))))


def _report(trial: Trial) -> Steps[bytes]:
    return (yield from report.html_steps(trial)).encode(errors="replace")


EXPORTS = {
    "blocks-and-factors.csv": Export(
        "Blocks and factors",
        "One row a node: its block, degree terms and factors.",
        _csv(tables.nodes_table),
    ),
    "block-matrix.csv": Export(
        "Block matrix",
        "What each pair of blocks adds to the log-odds.",
        _csv(tables.block_matrix_table),
    ),
    "coefficients.csv": Export(
        "Coefficients",
        "The bias, and the coefficient of each covariate.",
        _csv(tables.coefficients_table),
    ),
    "effects.csv": Export(
        "Effects",
        "What drives the links: each effect with and without the blocks and factors.",
        _effects,
    ),
    "new-links.csv": Export(
        "New links",
        f"The {N_NEW_LINKS:,} likeliest pairs that are not links in the data.",
        _new_links,
    ),
    "blocks.graphml": Export(
        "GraphML",
        "The network with each node's block, for Cytoscape or igraph.",
        graphs.graphml_steps,
    ),
    "blocks.gexf": Export(
        "GEXF", "The network with each node's block, for Gephi.", graphs.gexf_steps
    ),
    "fit.lfbm": Export(
        "Saved fit",
        "The network and the fit, to open again on the Data page or with lfbm.load.",
        saved_fit.to_bytes,
    ),
    "report.html": Export(
        "Report",
        "One page that opens offline: data, settings, scores and figures.",
        _report,
    ),
    "reproduce.py": Export(
        "Script",
        "A Python script that gives these numbers again.",
        lambda trial: script(trial).encode(),
    ),
}


def figure_export(name: str, kind: str, width_mm: Callable[[], float]) -> Export:
    """One of the report's figures, as one of `page.KINDS`. Its width is asked for last."""
    about, make = FIGURES[name]

    def image(trial: Trial) -> Steps[bytes]:
        return to_image((yield from quietly(make(trial))), kind, width_mm())

    return Export(kind.upper(), about, image)


def check_folder(folder: str | os.PathLike[str]) -> Path:
    """The folder, made if it is not there. Called before a fit, it saves doing one in vain."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        if not os.access(path, os.W_OK):
            raise PermissionError("It is read-only")
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write to the folder {path}: {cause}. Choose another.") from None
    return path


def write_fit(
    trial: Trial, folder: str | os.PathLike[str], width_mm: float = USUAL_WIDTH
) -> list[Path]:
    _spare([check_folder(folder) / name for name in EXPORTS], [trial.source.opened])
    contents = {name: export.make(trial) for name, export in EXPORTS.items()}
    figures = {name: finish(make(trial)) for name, (_, make) in FIGURES.items()}
    return write_files(contents, figures, trial.source, folder, width_mm)


def write_files(
    contents: dict[str, bytes],
    figures: dict[str, go.Figure],
    source: Source,
    folder: str | os.PathLike[str],
    width_mm: float = USUAL_WIDTH,
) -> list[Path]:
    """Write all the files and figures or none, replacing earlier ones but never an input."""
    path = check_folder(folder)
    files = {path / name: data for name, data in contents.items()}
    for name, figure in figures.items():
        files |= {path / f"{name}.{kind}": to_image(figure, kind, width_mm) for kind in KINDS}
    _spare(files, [source.opened])
    if source.kind != "catalogue":
        _spare(files, [source.name, source.options.get("nodes"), source.options.get("pairs")])
    write_together(files)
    return list(files)


def _spare(files: Iterable[Path], inputs: list[str | None]) -> None:
    kept = {os.path.realpath(Path(name).expanduser()) for name in inputs if name}
    for file in files:
        if os.path.realpath(file) in kept:
            raise InputError(f"{file} is an input and would be replaced. Choose another folder.")
