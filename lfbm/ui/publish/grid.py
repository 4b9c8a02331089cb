"""Which fits a published file holds: every combination of a few values of a few settings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.ui import defaults
from lfbm.ui.controls import CONTROLS, MODEL, RARE, SPLIT, SYMBOLS, Control, as_text

Values = dict[str, Any]  # by URL name
Axes = dict[str, list[Any]]

BOTH_PRIORS = "lambda_uv"
_MOST_NODES_FOR_ALL = 150  # the usual grid is coarser beyond, and where each fit seeks groups
_PRIORS_HELP = "A prior holds the model back. If weak, it learns noise. If strong, nothing."
VARIABLE = {each.name: each for each in (*MODEL, *SPLIT, *RARE) if not each.is_text} | {
    BOTH_PRIORS: replace(
        CONTROLS["lambda_u"], name=BOTH_PRIORS, label="Prior on traits: λ", help=_PRIORS_HELP
    ),
    "lambda_c": replace(CONTROLS["lambda_c"], label="Prior on groups: λ_C"),
}
USUAL = ("K", "d", "eta", BOTH_PRIORS, "lambda_c")


@dataclass(frozen=True, eq=False)
class Grid:
    """`opening` has every setting of the first fit that is shown, and lies on the axes."""

    network: Network
    opening: Values
    axes: Axes

    def __len__(self) -> int:
        return math.prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[Values]:
        """The last axis changes fastest."""
        for point in product(*self.axes.values()):
            yield changed(self.opening, dict(zip(self.axes, point, strict=True)))

    def place_of(self, values: Values) -> dict[str, str] | None:
        """Each axis's value as text, if the grid has a fit with just these settings."""
        place = {name: value_of(values, name) for name in self.axes}
        is_on_axes = all(value in self.axes[name] for name, value in place.items())
        if not is_on_axes or changed(self.opening, place) != values:
            return None
        return {name: as_text(value) for name, value in place.items()}

    def idle(self, values: Values) -> dict[str, str]:
        """For each setting that changes nothing at these values, the reason."""
        idle = defaults.idle_controls(values, self.network)
        return idle | ({BOTH_PRIORS: idle["lambda_u"]} if "lambda_u" in idle else {})

    def key(self, values: Values) -> tuple[Any, ...]:
        """Equal for two points with the same fit."""
        idle = self.idle(values)
        return tuple(value for name, value in values.items() if name not in idle)


def value_of(values: Values, name: str) -> Any:
    return values["lambda_u" if name == BOTH_PRIORS else name]


def changed(values: Values, changes: Mapping[str, Any]) -> Values:
    both = dict.fromkeys(("lambda_u", "lambda_v"), changes.get(BOTH_PRIORS))
    others = {name: value for name, value in changes.items() if name != BOTH_PRIORS}
    return values | (both if BOTH_PRIORS in changes else {}) | others


def around(network: Network, opening: Values, asked: Mapping[str, Sequence[Any]]) -> Grid:
    """`asked` has the values of each setting, or none for its usual ones. One value fixes it.

    If nothing is asked to vary, the usual settings do.
    """
    for name, values in asked.items():
        if values and value_of(opening, name) not in values:
            opening = changed(opening, {name: _nearest(values, value_of(opening, name))})
    axes = {
        name: list(values) or _usual_values(name, opening, network)
        for name, values in asked.items()
        if len(values) != 1
    }
    if not axes:
        is_quick = network.n_nodes <= _MOST_NODES_FOR_ALL and opening["grouping"] != "groups"
        names = USUAL if is_quick else USUAL[:-1]
        fixed = {*asked, *[BOTH_PRIORS] * (opening["lambda_u"] != opening["lambda_v"])}
        fixed |= {BOTH_PRIORS} if fixed & {"lambda_u", "lambda_v"} else set()
        axes = {name: _usual_values(name, opening, network) for name in names if name not in fixed}
    if BOTH_PRIORS in axes:
        opening = changed(opening, {BOTH_PRIORS: opening["lambda_u"]})
    grid = Grid(network, opening, axes)
    for name, reason in _always_idle(grid).items():
        if name in asked:
            raise InputError(f"{name} cannot vary, as it would change nothing. {reason}")
        del axes[name]
    return grid


def _always_idle(grid: Grid) -> dict[str, str]:
    """Axes that do nothing at the opening, nor after any one move from it."""
    moves = [{name: value} for name, values in grid.axes.items() for value in values]
    idle = [grid.idle(changed(grid.opening, move)) for move in moves]
    return {name: idle[0][name] for name in grid.axes if all(name in each for each in idle)}


def _nearest(values: Sequence[Any], to: Any) -> Any:
    numbers = [value for value in values if not isinstance(value, str)]
    if isinstance(to, str) or not numbers:
        return values[len(values) // 2]
    return min(numbers, key=lambda value: abs(value - to))


def _usual_values(name: str, opening: Values, network: Network) -> list[Any]:
    """The opening value, too little and too much."""
    control, now, n = VARIABLE[name], value_of(opening, name), network.n_nodes
    values: Iterable[Any]
    if name == "d":
        values = (0, now or 1, min(max(4 * now, 4), now + 8, n, 100))
    elif name == "K":
        values = (1, max(round(0.6 * now), 2), min(max(2 * now, 4), n, 100))
    elif name == "eta":
        values = (0.5, 1.0, 4.0)
    elif name.startswith("lambda_") and "auto" in control.stops:
        values = ("auto", 1000.0) if name == "lambda_c" else (0.1, "auto", 32.0)
    elif control.limits is None:
        values = control.choices or (False, True)
    else:
        raise InputError(f"{name} has no usual values. List some, as in {name}=A,B,C.")
    distinct = list(dict.fromkeys([*values, now]))
    return distinct if control.choices else sorted(distinct, key=_size)


def _size(value: Any) -> float:
    return 2.0 if value == "auto" else value  # an automatic prior is about this strong


def parse(texts: Iterable[str], network: Network) -> Axes:
    """From `--vary NAME=A,B`, or `--vary NAME,NAME` for their usual values."""
    by_argument = {each.argument: name for name, each in VARIABLE.items() if name != BOTH_PRIORS}
    del by_argument[""]
    axes: Axes = {}
    parts = (part for each in texts for part in ([each] if "=" in each else each.split(",")))
    for text in filter(str.strip, parts):
        word, has_values, listed = (part.strip() for part in text.partition("="))
        name = {"k": "K", "η": "eta", "λ": BOTH_PRIORS}.get(word, word.replace("-", "_"))
        if (name := by_argument.get(name, name)) not in VARIABLE:
            raise InputError(f"{word!r} is no setting. Vary any of {', '.join(VARIABLE)}.")
        if name in axes:
            raise InputError(f"{word} is given twice. Write it once, as {word}=A,B,C.")
        words = listed.replace(",", " ").split()
        if has_values and not words:
            raise InputError(f"{word}= lists no value. Write {word}=A,B,C.")
        axes[name] = list(dict.fromkeys(checked(VARIABLE[name], each, network) for each in words))
    if BOTH_PRIORS in axes and axes.keys() & {"lambda_u", "lambda_v"}:
        raise InputError(f"{BOTH_PRIORS} sets both lambda_u and lambda_v. Leave one of them out.")
    return axes


def checked(control: Control, text: str, network: Network) -> Any:
    if control.name in ("d", "K") and control.limits is not None:
        low, high = control.limits
        control = replace(control, limits=(low, min(high, network.n_nodes)))
    try:
        return control.parse(text)
    except ValueError as allowed:
        raise InputError(f"{control.name} must be {allowed}, not {text!r}.") from None


def symbol(name: str) -> str:
    return "λ" if name == BOTH_PRIORS else SYMBOLS.get(name, name)
