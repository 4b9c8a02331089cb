"""Where each control starts for a network, and which controls do not apply."""

from typing import Any

from lfbm.datasets.catalogue import CATALOGUE, starting_settings
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.setting_table import idle_reasons
from lfbm.settings import MOST_NODES_FOR_MM, SETTINGS
from lfbm.ui.controls import MODEL, RARE

_HIDDEN = 0.2
# The automatic start leaves a solver next to nothing to do, so the demos begin further off.
_TO_BE_WATCHED: dict[str, dict[str, Any]] = {
    "school": {"init": "rough", "eta": 0.5},
    "paper": {"init": "random", "eta": 0.2},
}


def for_network(name: str, network: Network, saved: Trial | None) -> dict[str, Any]:
    """By URL name."""
    if saved is not None:
        return as_controls(saved.model.get_params()) | {"hidden": saved.hidden, "seed": saved.seed}
    parameters = LFBM().get_params() | starting_settings(network, CATALOGUE.get(name))
    if network.n_nodes <= MOST_NODES_FOR_MM:
        parameters["solver"] = "mm"
    parameters |= _TO_BE_WATCHED.get(name, {})
    return as_controls(parameters) | {"hidden": _HIDDEN, "seed": 0}


def as_controls(parameters: dict[str, Any]) -> dict[str, Any]:
    values = {control.name: parameters[control.argument] for control in (*MODEL, *RARE)}
    return {name: "auto" if value is None else value for name, value in values.items()}


def as_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of LFBM that the controls stand for."""
    given = {control.argument: values[control.name] for control in (*MODEL, *RARE)}
    parameters = {name: SETTINGS[name].from_word(value) for name, value in given.items()}
    return parameters | {"random_state": values["seed"]}


def idle_controls(values: dict[str, Any], network: Network) -> dict[str, str]:
    """URL name -> why the control changes nothing just now."""
    idle = idle_reasons(SETTINGS, as_parameters(values), network)
    return {each.name: idle[each.argument] for each in (*MODEL, *RARE) if each.argument in idle}
