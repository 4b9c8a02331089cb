"""Plans a published file, says what it will cost, and writes it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from statistics import fmean
from typing import Any, NamedTuple

from lfbm import __version__
from lfbm.board import payload, scene
from lfbm.datasets.catalogue import CATALOGUE, load_dataset
from lfbm.errors import InputError
from lfbm.evaluation.scoring import FALSE_POSITIVE_RATES
from lfbm.evaluation.trial import Source
from lfbm.models.registry import MODELS
from lfbm.network import Network, split_notes
from lfbm.runtime import Steps, timed
from lfbm.ui import defaults
from lfbm.ui.controls import OPTIONS, POSTERIOR, UPLOAD, as_text
from lfbm.ui.publish import fits, grid
from lfbm.ui.publish.grid import VARIABLE, Grid, Values
from lfbm.ui.scenarios import SCENARIOS
from lfbm.web.page import document

MOST_MEGABYTES, MOST_MINUTES, MOST_FITS = 50, 20, 5000
_USUAL_BYTES = 8e6  # fits give up frames to stay near this together
_COMPRESSION = 0.35  # of frames of numbers, after base64
_CLOCK = time.thread_time  # the processor's seconds, which do not grow when the machine is busy
_VIEW = Path(__file__).with_suffix(".js")


class Sheet(NamedTuple):
    """One network and its grid. A scenario that is not on the main one has its own."""

    source: Source
    grid: Grid


class Estimate(NamedTuple):
    n_fits: int
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        minutes = self.seconds / 60
        wait = f"{minutes:,.0f} minutes" if minutes > 1.5 else f"{max(self.seconds, 2):.0f} seconds"
        return f"{self.n_fits:,} fits, about {wait} and {max(self.megabytes, 1):,.0f} MB"


@dataclass(frozen=True, eq=False)
class Plan:
    sheets: list[Sheet]
    scenarios: dict[str, tuple[int, dict[str, str]]]  # each one's sheet, and its place there
    estimate: Estimate


def starting_values(source: Source, network: Network) -> Values:
    """Where Explore starts for this network, unless that is with the posterior."""
    name = source.name if source.kind == "catalogue" else UPLOAD
    return defaults.for_network(name, network, None, may_average=False)


def planning(
    source: Source,
    network: Network,
    opening: Values,
    asked: Mapping[str, Sequence[Any]],
    with_scenarios: bool = True,
    most_minutes: float = MOST_MINUTES,
) -> Steps[Plan]:
    """Makes the first fit, to learn what one costs. Raises InputError if the grid is too large."""
    opening = _for_single_fits(source, network, opening)
    fixed = {name: values[0] for name, values in asked.items() if len(values) == 1}
    first = yield from fits.recorded(source, network, grid.changed(opening, fixed))
    opening |= {"d": first.trial.model.n_factors_, "K": int(first.trial.model.n_blocks_)}
    sheets, scenarios = [Sheet(source, grid.around(network, opening, asked))], {}
    for name in SCENARIOS if with_scenarios else ():
        own = _sheet_of(name)
        place = sheets[0].grid.place_of(own.grid.opening) if own.source == source else None
        if place is None:
            sheets.append(own)
        scenarios[name] = (0, place) if place is not None else (len(sheets) - 1, _opening(own.grid))
    estimate = yield from _estimating(sheets)
    limits = MOST_FITS, 60 * most_minutes, MOST_MEGABYTES
    if any(figure > limit for figure, limit in zip(estimate, limits, strict=True)):
        raise InputError(
            f"This grid is too large: {estimate}. The limits are {MOST_FITS:,} fits, "
            f"{most_minutes:g} minutes and {MOST_MEGABYTES} MB. Vary fewer settings, or give each "
            "fewer values."
        )
    return Plan(sheets, scenarios, estimate)


def _for_single_fits(source: Source, network: Network, values: Values) -> Values:
    """A posterior has no steps to lengthen, and learns its own priors."""
    starting = starting_values(source, network)
    values = {name: values[name] for name in starting}
    if values["solver"] == POSTERIOR:
        values["solver"] = defaults.single_solver(network)
    return values


def _sheet_of(scenario: str) -> Sheet:
    values, tries = dict(SCENARIOS[scenario].values), SCENARIOS[scenario].tries
    options = {each.argument: values.pop(each.name) for each in OPTIONS if each.name in values}
    source = Source("catalogue", values.pop("network"), options)
    network = load_dataset(source.name, **options)
    return Sheet(source, grid.around(network, starting_values(source, network) | values, tries))


def _opening(of: Grid) -> dict[str, str]:
    return {name: as_text(grid.value_of(of.opening, name)) for name in of.axes}


def _estimating(sheets: list[Sheet]) -> Steps[Estimate]:
    """From the main grid's first fit, now that the engine is loaded."""
    source, main = sheets[0]
    n_fits = len(main) if len(main) > 4 * MOST_FITS else len(set(map(main.key, main)))
    n_others = sum(len(each.grid) for each in sheets[1:])
    store, values = fits.Store(most_bytes=0), main.opening
    run, fitting = yield from timed(fits.recorded(source, main.network, values), _CLOCK)
    least, with_baselines = yield from timed(store.packed(main, values, run), _CLOCK)
    whole, packing = yield from timed(store.packed(main, values, run, is_first=True), _CLOCK)

    def mean(name: str, cost: Any) -> float:
        """Over an axis, against the opening."""
        numbers = [each for each in main.axes.get(name, ()) if not isinstance(each, str)]
        return (
            fmean(map(cost, numbers)) / cost(values[name])
            if numbers and values[name] != "auto"
            else 1
        )

    slower = mean("eta", lambda eta: 0.3 + 1 / eta) * mean("K", lambda K: K + 20)
    slower *= mean("d", lambda d: d + 4)
    n_sizes = sum(len(main.axes.get(name, [0])) for name in ("d", "K")) / 2
    seconds = n_fits * (fitting + packing) * slower + n_sizes * with_baselines + 0.3 * n_others
    larger = mean("d", lambda d: d + 1)
    each = max(min(len(whole) * larger, _USUAL_BYTES / n_fits), len(least) * larger)
    n_bytes = n_fits * each + sum(map(len, store.scenes)) * n_sizes + 30_000 * n_others
    return Estimate(n_fits + n_others, seconds, n_bytes / 1e6)


def writing(plan: Plan, title: str = "", text: str = "") -> Steps[bytes]:
    """The file. It reports the share that is done, with the estimate."""
    total, packed = plan.estimate.n_fits, list[str]()
    store = fits.Store(_USUAL_BYTES / total / _COMPRESSION)
    firsts = [(0, _opening(plan.sheets[0].grid)), *plan.scenarios.values()]
    sheets = []
    for number, (source, each) in enumerate(plan.sheets):
        keys = [each.key(values) for values in each]
        seen_first = {
            k for k, v in zip(keys, each, strict=True) if (number, each.place_of(v)) in firsts
        }
        places: dict[Any, int] = {}
        for key, values in zip(keys, each, strict=True):
            if key not in places:
                try:
                    run = yield from fits.recorded(source, each.network, values)
                except InputError as error:
                    at = ", ".join(f"{k} = {v}" for k, v in (each.place_of(values) or {}).items())
                    raise InputError(f"At {at}: {error}") from None
                places[key] = len(packed)
                packed.append((yield from store.packed(each, values, run, key in seen_first)))
                yield len(packed) / total, plan.estimate
        sheets.append(_described(source, each) | {"fits": [places[key] for key in keys]})
    title = title.strip() or "Watch a model find the groups in a network"
    data = {
        "title": title,
        "text": text.strip(),
        "version": __version__,
        "sheets": sheets,
        "scenarios": {
            name: {"title": SCENARIOS[name].title, "watch": SCENARIOS[name].watch}
            | {"sheet": sheet, "place": place}
            for name, (sheet, place) in plan.scenarios.items()
        },
        "orders": payload.ORDERS,
        "colour": MODELS["lfbm"].colour,
        "falseAlarms": scene.rounded(FALSE_POSITIVE_RATES, 5),
        "baselines": store.baselines,
        "scenes": list(store.scenes),
        "fits": packed,
    }
    return document(_VIEW, data, title).encode()


def contents(network: Network) -> str:
    """What of the network a reader of the file can get at."""
    if scene.is_pooled(network):
        return "pictures of the network's links" + ", and its known labels" * (
            network.labels is not None
        )
    parts = ["every node's name", *["its known label"] * (network.labels is not None)]
    return f"{', '.join(parts)} and every link" + " with its weight" * (network.weights is not None)


def _described(source: Source, of: Grid) -> dict[str, Any]:
    network, is_ours = of.network, source.kind == "catalogue"
    about = f"{network.n_nodes:,} nodes, {network.n_links:,} links."
    idle = of.idle(of.opening)
    fixed = ["d", "K", "eta", "lambda_u", "lambda_v", "lambda_c", "grouping", "solver", "start"]
    fixed += ["hidden", "seed"]
    if grid.BOTH_PRIORS in of.axes:
        fixed = [name for name in fixed if name not in ("lambda_u", "lambda_v")]
    return {
        "name": source.name if is_ours else PurePath(source.name).name,
        "network": payload.identity((source.kind, source.name, source.options))
        if is_ours
        else "own",
        "about": f"{CATALOGUE[source.name].description} {about}" if is_ours else about,
        "doubts": split_notes(network)[0],
        "contents": contents(network),
        "opening": _opening(of),
        "fixed": {
            grid.symbol(name): as_text(of.opening[name])
            for name in fixed
            if name not in of.axes and name not in idle
        },
        "axes": [
            {
                "name": name,
                "symbol": grid.symbol(name),
                "label": VARIABLE[name].label,
                "help": VARIABLE[name].help,
                "values": [as_text(value) for value in values],
                "shown": [VARIABLE[name].choices.get(value, as_text(value)) for value in values],
            }
            for name, values in of.axes.items()
        ],
    }
