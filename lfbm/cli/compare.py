"""lfbm compare"""

import sys
from typing import Any

import click

from lfbm.cli import common, experiments
from lfbm.evaluation import comparison, runner
from lfbm.evaluation.results import to_the_end
from lfbm.models.registry import DEFAULT_MODELS


@click.command("compare")
@click.option("--tune", is_flag=True, help="Give each model equal tuning on an inner split.")
@experiments.options(models=",".join(DEFAULT_MODELS), repeats=5)
def command(tune: bool, **given: Any) -> None:
    """Score the LFBM and its rivals on the same hidden pairs."""
    drive = runner.driver(given["n_jobs"], given["scheduler"])
    common.check_out(given["out"])
    source, network = common.open_network(given)
    settings = experiments.settings(given, source, network)
    experiment = comparison.plan(
        network, given["models"], given["hidden"], given["repeats"], tune, **settings
    )
    steps = comparison.steps(experiment, drive, keep_first=given["out"] is not None)
    results = to_the_end(steps, progress=sys.stderr.isatty())
    experiments.report(results, source, {"tune": tune, "verdict": results.verdict}, given)
