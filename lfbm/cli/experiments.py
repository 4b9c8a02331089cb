"""What `lfbm compare` and `lfbm sweep` share: their options, and how they report."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from lfbm.cli import common
from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import OF_THE_SAMPLER
from lfbm.evaluation.sweeps import Sweep
from lfbm.evaluation.trial import Source
from lfbm.models.registry import MODELS
from lfbm.network import Network, split_notes


def options(models: str, repeats: int) -> common.Decorator:
    return common.stacked(
        click.option(
            "--models",
            multiple=True,
            default=[models],
            show_default=True,
            metavar="NAME,...",
            callback=lambda _context, _parameter, texts: ",".join(texts),
            help=f"Any of {', '.join(MODELS)}; or all.",
        ),
        click.option("--repeats", default=repeats, show_default=True, help="How many splits."),
        common.model_options,
        *(common.setting_flag(POSTERIOR_SETTINGS[name]) for name in OF_THE_SAMPLER),
        click.option(
            "--jobs",
            "n_jobs",
            type=int,
            help="Processes to use, or -1 for one a core. Default: as many as save time.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
        common.json_option,
        common.out_option,
        common.network_options,
    )


def settings(given: dict[str, Any], source: Source, network: Network) -> dict[str, Any]:
    """The LFBM's and the posterior's, from the values of `options`."""
    sampler = {
        name: POSTERIOR_SETTINGS[name].from_word(given[name])
        for name in OF_THE_SAMPLER
        if given[name] is not None
    }
    if sampler and not {"posterior", "all"} & set(
        given["models"].lower().replace(",", " ").split()
    ):
        raise InputError("--chains and --draws act only on the posterior. Add it to --models.")
    return common.model_settings(given, source, network) | sampler | {"random_state": given["seed"]}


def report(
    results: Comparison | Sweep, source: Source, findings: dict[str, Any], given: dict[str, Any]
) -> None:
    """Print the results and write them to --out. Exits with 1 if no model could be fitted."""
    experiment, notes = results.experiment, results.experiment.network.notes
    printed: dict[str, Any] | str
    if given["as_json"]:
        printed = {
            "network": source.name,
            "hidden": experiment.rules.hidden,
            "repeats": experiment.repeats,
            "seed": experiment.template.random_state,
            "settings": experiment.template.get_params() | results.sampler,
            **findings,
            "ceiling": results.ceiling,
            **{name: table.to_dict("records") for name, table in results.tables.items()},
            "failures": results.failures,
            "notes": notes,
            "warnings": split_notes(experiment.network)[0],
            "files": [],
        }
    else:
        doubts, others = common.doubts_and_notes(experiment.network)
        printed = "\n".join([f"{source.name}: {results.setup}", repr(results), *doubts, *others])
    out = given["out"]
    common.deliver(printed, partial(_write, results, source, out) if out else None)
    if results.summary.empty:
        raise click.ClickException("No model could be fitted.")


def _write(results: Comparison | Sweep, source: Source, out: Path) -> list[Path]:
    from lfbm.export import experiments  # it loads the plotting libraries

    return experiments.write(results, source, out)
