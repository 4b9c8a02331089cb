"""lfbm fit"""

import time
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from lfbm.cli import common
from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation import effects, metrics
from lfbm.evaluation.answers import on_all_data
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.grouping import how_many, origin_of_count
from lfbm.evaluation.trial import Source, Trial
from lfbm.export.page import LEAST_WIDTH, MOST_WIDTH, USUAL_WIDTH
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM, blocks_in_use, factors_in_use
from lfbm.models.selection import SIZES
from lfbm.network import Network, split_notes
from lfbm.network.splits import split

_SCORES = {
    "auc": "Held-out AUC",
    "average_precision": "Average precision",
    "nmi": "NMI",
    "ari": "ARI",
}
_TO_FIND_GROUPS = " To find the number, use the command lfbm groups."
_OF_THE_RUN = [name for name in POSTERIOR_SETTINGS if name not in SETTINGS]


@click.command("fit")
@click.option(
    "--posterior",
    is_flag=True,
    help="Average many plausible fits. It is slower, predicts better, learns the priors that are "
    "not given, and says how sure it is.",
)
@common.model_options
@common.stacked(*(common.setting_flag(POSTERIOR_SETTINGS[name]) for name in _OF_THE_RUN))
@common.json_option
@common.out_option
@click.option(
    "--all-data",
    is_flag=True,
    help="After scoring, fit again with no pair hidden, and report and write that fit.",
)
@click.option(
    "--figure-width",
    type=click.FloatRange(LEAST_WIDTH, MOST_WIDTH),
    default=USUAL_WIDTH,
    show_default=True,
    metavar="MM",
    help="The width of the figures that --out writes, in millimetres.",
)
@common.network_options
def command(
    hidden: float,
    seed: int,
    as_json: bool,
    out: Path | None,
    all_data: bool,
    figure_width: float,
    **given: Any,
) -> None:
    """Fit the LFBM to a network, and score it on hidden pairs."""
    common.check_out(out)
    source, network = common.open_network(given)
    model = _model(given, source, network).set_params(random_state=seed)
    held_out = split(network, hidden, seed)
    began = time.perf_counter()
    steps = model.steps(held_out.train)
    common.run_with_progress(steps, "Fitting", lambda at: f"objective {at.objective:,.1f}")
    trial = Trial(source, network, hidden, seed, held_out, model)
    if all_data:
        trial = common.run_with_progress(on_all_data(trial), "Fitting to all the data", str)
    result = _result(trial, time.perf_counter() - began)
    write = partial(_write, trial, out, figure_width) if out else None
    lines = _lines(trial, result)
    if model.effects is not None:
        drivers = common.run_with_progress(effects.drivers(trial), "Fitting the effects")
        result["effects"] = effects.table(drivers).to_dict("records")
        lines += _effects(trial, drivers)
    lines += [_which_fit(trial)] * bool(out)
    common.deliver(result if as_json else "\n".join(lines), write)


def _model(given: dict[str, Any], source: Source, network: Network) -> LFBM | BayesianLFBM:
    table = POSTERIOR_SETTINGS if given["posterior"] else SETTINGS
    for name in (*SETTINGS, *_OF_THE_RUN, "sampled"):
        if given.get(name) is not None and ("pairs" if name == "sampled" else name) not in table:
            cure = "Leave out one of the two." if given["posterior"] else "Add it."
            verb = "does not go" if given["posterior"] else "goes only"
            raise InputError(f"--{name.replace('_', '-')} {verb} with --posterior. {cure}")
    settings = common.model_settings(given, source, network)
    if not given["posterior"]:
        return LFBM(**settings)
    if source.kind != "catalogue":  # its sizes are upper bounds, so its own are more generous
        settings |= {name: "auto" for name in SIZES if given[name] is None and settings[name]}
    settings |= {n: table[n].from_word(given[n]) for n in _OF_THE_RUN if given[n] is not None}
    return BayesianLFBM(**{name: value for name, value in settings.items() if name in table})


def _which_fit(trial: Trial) -> str:
    text = f"The files come from the fit to {trial.fitted_to}."
    if trial.hidden:
        return f"{text} For groups and missing links from all the data, add --all-data."
    return text + " For the scored fit, leave out --all-data." * (trial.held_out is not None)


def _effects(trial: Trial, drivers: list[effects.Driver]) -> list[str]:
    if not drivers:
        return []
    table, has_bounds = effects.table(drivers), trial.model.predictor_.is_average
    shown = table[["part", "term", "estimate", *["low", "high"] * has_bounds]]
    about = f"Effects, in logs for one unit of each attribute, from the fit to {trial.fitted_to}."
    about += " Low and high bound a 90% interval." * has_bounds
    if any(each.plain for each in drivers):
        shown = shown.assign(without=table["estimate_without_hidden_terms"])
        about += " The last column is the estimate without the blocks and factors."
    notes = [effects.ASSOCIATIONS, *["For intervals, add --posterior."] * (not has_bounds)]
    notes += ["To use every pair, add --all-data."] * bool(trial.hidden)
    text = shown.to_string(index=False, float_format="{:.3g}".format, na_rep="")
    return ["", about, text, "", *table["in_words"], " ".join(notes)]


def _write(trial: Trial, out: Path, width_mm: float) -> list[Path]:
    from lfbm.export.folder import write_fit  # it loads the plotting libraries

    return write_fit(trial, out, width_mm)


def _result(trial: Trial, seconds: float) -> dict[str, Any]:
    model, network = trial.model, trial.network
    return {
        "network": trial.source.name,
        "n_nodes": network.n_nodes,
        "n_links": network.n_links,
        "directed": network.directed,
        "hidden": trial.scored.hidden,
        "fitted_to": trial.fitted_to,
        "seed": trial.seed,
        "settings": model.get_params(),
        "n_factors": model.n_factors_,
        "n_blocks": model.n_blocks_,
        "n_blocks_origin": origin_of_count(trial),
        "factors_in_use": factors_in_use(model.predictor_, model.network_),
        "blocks_in_use": blocks_in_use(model.predictor_),
        "block_sizes": np.bincount(model.labels_, minlength=model.n_blocks_).tolist(),
        "used_attributes": model.use_attributes and network.has_attributes,
        "used_weights": model.use_weights,
        "objective": model.objective_history_[-1],
        "objective_is_estimate": model.settings_.sampled,
        "converged": model.converged_,
        **({"posterior": _of_the_posterior(model)} if model.predictor_.is_average else {}),
        **trial.scores,
        "weight_error": trial.weight_error and trial.weight_error._asdict(),
        "seconds": round(seconds, 3),
        "notes": network.notes,
        "warnings": split_notes(network)[0] + [str(finding) for finding in diagnose(trial)],
    }


def _of_the_posterior(model: Any) -> dict[str, Any]:
    directed = model.network_.directed
    return {
        "n_chains": model.settings_.n_chains,
        "n_draws": model.settings_.n_draws,
        "predictions_settled": model.predictions_settled_,
        "diagnostics": model.diagnostics_.reset_index().to_dict("records"),
        "priors": model.penalties_,
        "reciprocity": model.reciprocity_,
        "reciprocity_interval": model.reciprocity_interval().tolist() if directed else None,
    }


def _level(result: dict[str, Any]) -> dict[str, str]:
    """The rows on what the fit reached."""
    if "posterior" not in result:
        return {
            "Objective": "{objective:,.1f}" + " (an estimate)" * result["objective_is_estimate"]
        }
    rows = {"Log-likelihood": "{objective:,.1f} at the last draws"}
    if interval := result["posterior"]["reciprocity_interval"]:
        bounds = "90% interval {:.2f} to {:.2f}".format(*interval)
        rows["Reciprocity"] = f"{result['posterior']['reciprocity']:.2f} in log-odds; {bounds}"
    return rows


def _weights(trial: Trial) -> str:
    return "used" if trial.model.use_weights else "not used; --use-weights learns from them"


def _lines(trial: Trial, result: dict[str, Any]) -> list[str]:
    rows = {
        "Network": "{network}: {n_nodes:,} nodes, {n_links:,} links; {hidden:.0%} of pairs hidden",
        "Fitted to": "{fitted_to}"
        + f"; scored on a fit to {trial.scored.fitted_to}" * (trial.held_out is not None),
        "Factors in use": "{factors_in_use} of {n_factors}",
        "Blocks in use": "{blocks_in_use} of {n_blocks}, of sizes {block_sizes}",
        "Attributes": "used" if result["used_attributes"] else "not used",
        **({} if trial.network.weights is None else {"Weights": _weights(trial)}),
        **_level(result),
        **{title: f"{{{key}:.4f}}" for key, title in _SCORES.items() if result[key] is not None},
        "Time": "{seconds:.2f} s",
    }
    lines = [f"{title:<19}{text.format(**result)}" for title, text in rows.items()]
    lines.append(how_many(trial) + _TO_FIND_GROUPS * (trial.model.groups_ is None))
    lines += [trial.weight_error.sentence()] if trial.weight_error else []
    ending = trial.model.stop_reason_
    is_warned = any(ending in text for text in result["warnings"])
    lines += filter(None, [ending * (not is_warned), metrics.why_undefined(trial.scored.split)])
    doubts, notes = common.doubts_and_notes(trial.network)
    lines[len(rows) : len(rows)] = doubts
    return lines + notes + [f"Warning: {text}" for text in result["warnings"][len(doubts) :]]
