"""A fit as one HTML page with no script, and nothing to fetch."""

import base64
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import plotly.graph_objects as go

from lfbm import __version__
from lfbm.evaluation import effects, metrics
from lfbm.evaluation.answers import in_plain_words, provenance
from lfbm.evaluation.block_summary import (
    block_name,
    count_between,
    describe_blocks,
    members_by_block,
)
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.grouping import WHAT_A_SHARE_IS, origin_of_count
from lfbm.evaluation.trial import Trial
from lfbm.export import tables
from lfbm.export.figures import to_image
from lfbm.export.script import script
from lfbm.plots import levels
from lfbm.plots.effects import forest, how_to_read
from lfbm.plots.of_trial import FIGURES
from lfbm.plots.wording import percent
from lfbm.readers.summary import facts, summarise
from lfbm.runtime import Steps, finish, quietly

_N_LINKS = 15
_N_MEMBERS = 100  # named in each block
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba")
_HEADINGS = {"low_90": "90% interval: from", "high_90": "to", "r_hat": "R-hat"}
_SCORES = {
    "auc": "Held-out AUC",
    "average_precision": "Average precision",
    "nmi": "NMI with the known labels",
    "ari": "ARI",
}


def to_html(trial: Trial) -> str:
    return finish(html_steps(trial))


def html_steps(trial: Trial) -> Steps[str]:
    pictures = []
    for about, make in FIGURES.values():
        figure = yield from quietly(make(trial))
        pictures.append((about, _svg(figure)))
    if (groups := trial.model.groups_) is not None and groups.beyond_chance:
        figure = levels.splitting(trial.network, groups, trial.model.labels_)
        pictures.insert(1, (f"{levels.HOW_TO_READ} {WHAT_A_SHARE_IS}", _svg(figure)))
    drivers = (yield from effects.drivers(trial)) if effects.in_use(trial) else []
    listed = yield from _tables(trial)
    template = jinja2.Template(
        Path(__file__).with_name("report.html").read_text("utf-8"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    scores = {_SCORES[name]: f"{v:.4f}" for name, v in trial.scores.items() if v is not None}
    is_estimate = getattr(trial.model.settings_, "sampled", False)
    objective = trial.objective_title + " (estimate)" * is_estimate
    versions = [f"lfbm {__version__}", *(f"{name} {version(name)}" for name in _LIBRARIES)]
    return template.render(
        title=f"LFBM fit of {Path(trial.source.name).name}",
        outline=_outline(trial),
        scores=scores | {objective: f"{trial.model.objective_history_[-1]:,.1f}"},
        warnings=filter(
            None, [metrics.why_undefined(trial.scored.split), *map(str, diagnose(trial))]
        ),
        facts=facts(summarise(trial.network)),
        notes=trial.network.notes,
        answers=in_plain_words(trial),
        provenance=provenance(trial),
        figures=pictures,
        tables=listed,
        effects=_effects(drivers),
        about_effects=_about_effects(trial, drivers),
        settings=_settings(trial),
        script=script(trial),
        versions=f"Made with {', '.join(versions)} and Python {platform.python_version()}.",
    )


def _svg(figure: go.Figure) -> str:
    return base64.b64encode(to_image(figure, "svg")).decode()


def _effects(drivers: list[effects.Driver]) -> list[tuple[list[str], str, str]]:
    """For the links and for their weights: the sentences, and a figure with its caption."""
    return [
        ([each.sentence() for each in own], how_to_read(own), _svg(forest(own)))
        for own in effects.by_part(drivers).values()
    ]


def _about_effects(trial: Trial, drivers: list[effects.Driver]) -> str:
    texts = [effects.ASSOCIATIONS, effects.WHY_BOTH * any(each.plain for each in drivers)]
    if not trial.model.predictor_.is_average:
        texts.append("They are single best estimates. The posterior adds intervals.")
    return " ".join(texts)


def _outline(trial: Trial) -> str:
    model = trial.model
    ending = model.stop_reason_ or f"The fit was paused at step {model.snapshot_.iteration}."
    blocks = f"K = {model.n_blocks_} blocks ({origin_of_count(trial)})"
    if model.predictor_.is_average:
        return (
            "The posterior of the Latent Factor Blockmodel, which is an average of many plausible "
            f"fits, with up to d = {model.n_factors_} factors and {blocks}, "
            f"fitted to {trial.fitted_to}. {ending}"
        )
    return (
        f"The Latent Factor Blockmodel with d = {model.n_factors_} factors and "
        f"{blocks}, fitted to {trial.fitted_to}. {ending}"
    )


def _tables(trial: Trial) -> Steps[dict[str, tuple[str, pd.DataFrame]]]:
    network, blocks, names = trial.network, trial.model.labels_, trial.block_names
    counts = count_between(network, blocks, trial.model.n_blocks_)
    links = yield from tables.new_links_steps(trial, _N_LINKS)
    note = links["note"].iloc[0] if "note" in links and len(links) else ""
    ranker = "the stack, which adds shared neighbours to the model" if trial.stack else "the model"
    listed = {
        "Blocks": (
            "Each block in use, described by all the links in the data.",
            describe_blocks(network, blocks, counts, names),
        ),
        "Members": (
            "The best linked come first.",
            members_by_block(network, blocks, names, _N_MEMBERS),
        ),
        "Likeliest missing links": (
            f"Among the pairs that are not links in the data, ranked by {ranker}. {note}",
            _links_in_words(trial, links),
        ),
    }
    if not effects.in_use(trial):
        terms = tables.coefficients_table(trial).rename(columns=_heading)
        listed["Coefficients"] = "In log-odds.", terms
    if trial.model.diagnostics_ is not None:
        listed["Do the chains agree?"] = (
            "R-hat is 1 if the independent runs agree fully. The effective size is how many "
            "independent draws they are worth. The tail effective size and the interval error are "
            "about the ends of a 90% interval.",
            trial.model.diagnostics_.reset_index().rename(columns=_heading),
        )
    return listed


def _heading(column: str) -> str:
    return _HEADINGS.get(column) or column.replace("_", " ").capitalize()


def _links_in_words(trial: Trial, links: pd.DataFrame) -> pd.DataFrame:
    """Few enough columns for a page. The CSV file has the rest."""
    ends = ("From", "To") if trial.network.directed else ("Node", "Other node")
    table = links[["source", "target"]].set_axis(ends, axis=1)
    if "source_id" in links:
        table["Ids"] = links["source_id"] + ", " + links["target_id"]
    table["Probability"] = links["probability"].map(percent)
    if "low_90" in links:
        bounds = links[["low_90", "high_90"]].to_numpy()
        spans = [f" ({percent(low)} to {percent(high)})" for low, high in bounds]
        table["Probability (90% interval)"] = table.pop("Probability") + spans
    table["Blocks"] = [
        " and ".join(block_name(block - 1, trial.block_names) for block in dict.fromkeys(pair))
        for pair in links[["source_block", "target_block"]].to_numpy().tolist()
    ]
    if (links["status"] == "unobserved").any():
        table["In the data"] = links["status"].replace("non-link", "no link")
    return table


def _settings(trial: Trial) -> dict[str, Any]:
    """Each as it was used, also where the model was left to work it out."""
    model = trial.model
    settings: dict[str, Any] = {"share hidden for the scores": trial.scored.hidden}
    settings["seed of the split"] = trial.seed
    for name, given in model.get_params().items():
        is_open, value = model.table[name].is_automatic(given), getattr(model.settings_, name)
        is_learnt = value is None and name in model.penalties_
        value = model.penalties_[name] if is_learnt else value
        text = f"{value:g}" if isinstance(value, float) else str(value)
        settings[name] = f"{text} ({'learnt' if is_learnt else 'automatic'})" if is_open else text
    return settings
