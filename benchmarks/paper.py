"""Rerun the paper's experiments, and print our figures with the published ones in brackets."""

import click
import pandas as pd
from tqdm import tqdm

from benchmarks.common import markdown, write_into
from lfbm.evaluation import paper, runner
from lfbm.evaluation.scoring import MEASURES
from lfbm.runtime import computing, finish


def _rerun(name: str, n_jobs: int | None, only_changed: bool) -> pd.DataFrame:
    steps = (paper.refreshed if only_changed else paper.rerun)(name, drive=runner.driver(n_jobs))
    bar = tqdm(desc=name, total=1, bar_format="{l_bar}{bar}| {elapsed}", leave=False, disable=None)
    with computing(), bar:
        while True:
            try:
                bar.update((next(steps) or bar.n) - bar.n)
            except StopIteration as end:
                return end.value


def _table(rows: pd.DataFrame) -> str:
    """A row a model, and a column for each measure or for each value on the part's axis."""
    axis = rows["axis"].iloc[0]
    cells = rows["mean"].map("{:.3f}".format)
    if axis:
        headings = f"{axis} = " + rows[axis].astype(str)
    else:
        headings = rows["measure"].map(MEASURES)
        cells += _where_known(rows["sd"], " ± {:.3f}")
    cells += _where_known(rows["published"], " ({:.4f})")
    table = cells.set_axis([rows["model"], headings]).unstack(fill_value="")
    table = table.loc[rows["model"].unique(), headings.unique()]
    return markdown(["Model", *table.columns], table.itertuples())


def section(name: str, frame: pd.DataFrame) -> str:
    """One experiment, as docs/paper.md shows it."""
    experiment = paper.EXPERIMENTS[name]
    pieces = [f"## {experiment.title}", f"{experiment.settings} {experiment.note}"]
    for part, rows in frame.groupby("part", sort=False):
        pieces += [f"**{part}**", _table(rows)]
    return "\n\n".join(pieces)


def _where_known(values: pd.Series, form: str) -> pd.Series:
    return values.map(form.format).where(values.notna(), "")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(paper.EXPERIMENTS)))
@click.option("--save", is_flag=True, help="Replace the results in the app and docs/paper.md.")
@click.option("--saved", is_flag=True, help="Print those results, and fit nothing.")
@click.option("--changed", is_flag=True, help="Fit only the models that have changed since.")
@click.option("--jobs", type=click.IntRange(1), help="Processes to use.")
def main(names: tuple[str, ...], save: bool, saved: bool, changed: bool, jobs: int | None) -> None:
    for name in names or paper.EXPERIMENTS:
        frame = paper.saved(name) if saved else _rerun(name, jobs, changed)
        if save:
            paper.save(name, frame)
            write_into("docs/paper.md", name, section(name, paper.saved(name)))
        if saved and (old := finish(paper.outdated(name))):
            click.echo(f"{name}: saved before these models changed: {'; '.join(old)}", err=True)
        print(f"\n{section(name, frame)}")


if __name__ == "__main__":
    main()
