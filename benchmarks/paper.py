"""Rerun the paper's experiments, and print our figures beside the published ones.

Run: python benchmarks/paper.py [synthetic] [social] [coauthor] [cora] [--save]
"""

import argparse

import pandas as pd
from tqdm import tqdm

from lfbm.evaluation import paper, runner
from lfbm.evaluation.scoring import MEASURES
from lfbm.runtime import computing


def rerun(name: str, repeats: int, n_jobs: int | None) -> pd.DataFrame:
    steps = paper.rerun(name, repeats, runner.driver(n_jobs))
    bar_format = "{l_bar}{bar}| {elapsed}<{remaining}"
    with (
        computing(),
        tqdm(desc=name, total=1, bar_format=bar_format, leave=False, disable=None) as bar,
    ):
        while True:
            try:
                bar.update((next(steps) or bar.n) - bar.n)
            except StopIteration as end:
                return end.value


def markdown(rows: pd.DataFrame) -> str:
    """One part's table: a row a model, and a column for each measure or each value on its axis."""
    axis = rows["axis"].iloc[0]
    cells = rows["mean"].map("{:.3f}".format)
    if axis:
        headings = f"{axis} = " + rows[axis].astype(str)
    else:
        headings = rows["measure"].map(MEASURES)
        cells += _where_known(rows["sd"], " ± {:.3f}")
    cells += _where_known(rows["published"], " ({:.4f})")
    table = cells.set_axis(pd.MultiIndex.from_arrays([rows["model"], headings]))
    columns = list(headings.unique())
    lines = [["Model", *columns], ["---"] * (len(columns) + 1)]
    lines += [
        [model, *(table.get((model, c), "") for c in columns)] for model in rows["model"].unique()
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _where_known(values: pd.Series, form: str) -> pd.Series:
    return values.map(form.format).where(values.notna(), "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help="by default, all four")
    parser.add_argument("--jobs", type=int, help="processes to use")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--save", action="store_true", help="replace the results the app shows")
    action.add_argument("--saved", action="store_true", help="print those results; fit nothing")
    action.add_argument("--repeats", type=int, default=paper.REPEATS)
    options = parser.parse_args()
    if unknown := set(options.names) - paper.EXPERIMENTS.keys():
        parser.error(f"no experiment {unknown.pop()!r}; choose from {', '.join(paper.EXPERIMENTS)}")
    for name in options.names or paper.EXPERIMENTS:
        frame = paper.saved(name) if options.saved else rerun(name, options.repeats, options.jobs)
        if options.save:
            paper.save(name, frame)
        experiment = paper.EXPERIMENTS[name]
        print(f"## {experiment.title}\n\n{experiment.settings} {experiment.note}")
        if frame["published"].notna().any():
            print("Published figures are in brackets.")
        for part, rows in frame.groupby("part", sort=False):
            print(f"\n**{part}**\n\n{markdown(rows)}", flush=True)
        print()


if __name__ == "__main__":
    main()
