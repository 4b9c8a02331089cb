"""What `lfbm compare` and `lfbm sweep` share: their options, and how they report."""

from typing import Any

import click

from lfbm.cli import common
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.sweeps import Sweep
from lfbm.evaluation.trial import Source
from lfbm.models.registry import MODELS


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


def report(
    results: Comparison | Sweep, source: Source, findings: dict[str, Any], given: dict[str, Any]
) -> None:
    """Print the results and write them to --out. Exits with 1 if no model could be fitted."""
    experiment, files = results.experiment, []
    if not given["as_json"]:
        click.echo(f"{source.name}: {results.setup}\n{results!r}")
        for note in experiment.network.notes:
            click.echo(f"Note: {note}")
    if given["out"] is not None:
        from lfbm.export import experiments

        files = [str(path) for path in experiments.write(results, source, given["out"])]
    if given["as_json"]:
        common.print_json(
            {
                "network": source.name,
                "hidden": experiment.rules.hidden,
                "repeats": experiment.repeats,
                "seed": experiment.template.random_state,
                "settings": experiment.template.get_params(),
                **findings,
                "ceiling": results.ceiling,
                **{name: table.to_dict("records") for name, table in results.tables.items()},
                "failures": results.failures,
                "notes": experiment.network.notes,
                "files": files,
            }
        )
    elif files:
        click.echo(f"Wrote {len(files)} files to {given['out']}")
    if results.summary.empty:
        raise click.ClickException("No model could be fitted.")
