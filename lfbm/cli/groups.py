"""lfbm groups"""

from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from lfbm.cli import common
from lfbm.engine.groups import Groups
from lfbm.engine.groups.searching import MOST_GROUPS
from lfbm.engine.model.settings import SETTINGS
from lfbm.evaluation.grouping import verdict
from lfbm.evaluation.trial import Trial
from lfbm.models.groups import group_model, settings_needed
from lfbm.network import Network
from lfbm.network.splits import MOST_SEED, split
from lfbm.runtime import quietly

_NAMES_SHOWN = 5
_SURE = _NEARLY = 0.9


@click.command("groups")
@click.option(
    "-K",
    "--n-groups",
    type=common.OrPair(click.INT),
    help="How many groups to make, or a number for each of two sides, as in 3,5. "
    "Default: as many as the network shows.",
)
@common.stacked(*(common.setting_flag(SETTINGS[n]) for n in ("use_attributes", "use_weights")))
@click.option(
    "--seed", type=click.IntRange(0, MOST_SEED), default=0, metavar="INTEGER", help="Default: 0."
)
@common.json_option
@common.out_option
@common.network_options
def command(
    n_groups: int | tuple[int, int] | None, seed: int, as_json: bool, out: Path | None, **given: Any
) -> None:
    """Find the groups in a network and their number, or that it has none. No pair is hidden."""
    common.check_out(out)
    source, network = common.open_network(given)
    settings = {name: given[name] for name in SETTINGS if given.get(name) is not None}
    model = group_model(n_groups, seed, **settings_needed(network) | settings)
    nothing_hidden = split(network, 0.0, seed)
    common.run_with_progress(quietly(model.steps(nothing_hidden.train)), "Finding groups")
    trial = Trial(source, network, 0.0, seed, nothing_hidden, model)
    result = _result(trial) if as_json else "\n".join(_lines(trial))
    common.deliver(result, partial(_write, trial, out) if out else None)


def _write(trial: Trial, out: Path) -> list[Path]:
    from lfbm.export.folder import write_fit  # it loads the plotting libraries

    return write_fit(trial, out)


def _agreement(network: Network, labels: np.ndarray) -> float | None:
    codes, names = network.label_codes()
    known = codes >= 0
    return adjusted_mutual_info_score(codes[known], labels[known]) if len(names) > 1 else None


def _result(trial: Trial) -> dict[str, Any]:
    model, network, groups = trial.model, trial.network, trial.model.groups_
    return {
        "network": trial.source.name,
        "n_nodes": network.n_nodes,
        "n_links": network.n_links,
        "seed": trial.seed,
        "n_groups": groups.chosen.n_groups,
        "n_groups_was_given": groups.was_given,
        "beyond_chance": groups.beyond_chance,
        "share": groups.chosen.share,
        "group_sizes": np.bincount(model.labels_),
        "levels": model.levels_.to_dict("records"),
        "names": network.names,
        **({} if network.ids is None else {"ids": network.ids}),
        "labels": model.labels_,
        "certainty": model.membership_.max(axis=1).round(4),
        "ami": _agreement(network, model.labels_),
        "used_attributes": model.use_attributes and network.has_attributes,
        "used_weights": model.use_weights,
        "notes": network.notes,
    }


def _members(trial: Trial) -> list[str]:
    network, labels = trial.network, trial.model.labels_
    lines, by_degree = (
        ["Group  Nodes  Best-linked members"],
        np.argsort(-network.degrees, kind="stable"),
    )
    for group, size in enumerate(np.bincount(labels)):
        names = [network.names[i] for i in by_degree[labels[by_degree] == group][:_NAMES_SHOWN]]
        more = ", ..." * bool(size > _NAMES_SHOWN)
        lines.append(f"{group + 1:>5}  {size:>5,}  {', '.join(names)}{more}")
    unsure = np.count_nonzero(trial.model.membership_.max(axis=1) < _SURE)
    return [*lines, f"Nodes that are less than {_SURE:.0%} sure of their group: {unsure:,}."]


def _levels(groups: Groups) -> list[str]:
    lines = ["Groupings that the network supports; -K makes any of them:", "      K  Share"]
    for level in groups.levels:
        size = ",".join(map(str, np.ravel(level.size)))
        marks = ["distinct"] * level.is_distinct + ["found"] * (level is groups.found)
        marks += ["asked for"] * (groups.was_given and level is groups.chosen)
        lines.append(f"{size:>7}  {level.share:>5.0%}  {', '.join(marks)}".rstrip())
    return lines


def _lines(trial: Trial) -> list[str]:
    model, network, groups = trial.model, trial.network, trial.model.groups_
    doubts, notes = common.doubts_and_notes(network)
    lines = [f"{trial.source.name}: {network.n_nodes:,} nodes, {network.n_links:,} links"]
    lines += [*doubts, verdict(groups)]
    if groups.chosen.n_groups > 1:
        lines += ["", *_members(trial)]
        if (ami := _agreement(network, model.labels_)) is not None:
            lines.append(
                f"Agreement with the known labels (AMI; 0 is chance, 1 is exact): {ami:.2f}."
            )
    if groups.beyond_chance and len(groups.levels) > 1:
        lines += ["", *_levels(groups)]
    if groups.found.n_groups > _NEARLY * MOST_GROUPS:
        notes.append(f"Note: The search stops at {MOST_GROUPS} groups, so there may be more.")
    if network.weights is not None and not model.use_weights:
        notes.append("Note: The links' weights were not used. --use-weights learns from them.")
    return lines + notes
