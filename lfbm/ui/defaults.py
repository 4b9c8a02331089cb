"""Where each control starts for a network, and which controls do not apply."""

from typing import Any

from lfbm.datasets.catalogue import CATALOGUE, starting_settings
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.ui.choices import DEMO
from lfbm.ui.controls import MODEL, RARE

_MOST_FOR_MM = 500  # nodes; up to here the paper's solver is quick, and η has a meaning
_HIDDEN = 0.2
_AS_IN_THE_PAPER = {"init": "random", "eta": 0.2}


def for_network(name: str, network: Network, saved: Trial | None) -> dict[str, Any]:
    """By URL name."""
    if saved is not None:
        return as_controls(saved.model.get_params()) | {"hidden": saved.hidden, "seed": saved.seed}
    parameters = LFBM().get_params() | starting_settings(network, CATALOGUE.get(name))
    if network.n_nodes <= _MOST_FOR_MM:
        parameters["solver"] = "mm"
    if name == DEMO:
        parameters |= _AS_IN_THE_PAPER
    return as_controls(parameters) | {"hidden": _HIDDEN, "seed": 0}


def as_controls(parameters: dict[str, Any]) -> dict[str, Any]:
    values = {control.name: parameters[control.argument] for control in (*MODEL, *RARE)}
    return {name: "auto" if value is None else value for name, value in values.items()}


def as_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of LFBM that the controls stand for."""
    parameters = {control.argument: values[control.name] for control in (*MODEL, *RARE)}
    unset = (name for name, v in parameters.items() if name.startswith("lambda") and v == "auto")
    return parameters | dict.fromkeys(unset) | {"random_state": values["seed"]}


def idle_controls(values: dict[str, Any], network: Network) -> dict[str, str]:
    """URL name -> why the control changes nothing just now."""
    attributes_off = not values["attributes"]
    rules = [
        (values["solver"] != "mm", "eta armijo", "Only the paper's solver takes steps of η."),
        (values["d"] == 0, "lambda_u lambda_v", "At d = 0 there are no factors."),
        (values["K"] == 1, "lambda_c block_structure block_prior", "At K = 1 there are no blocks."),
        (not values["degree_terms"], "lambda_degree", "Degree terms are off."),
        (attributes_off, "attribute_term lambda_beta", "Attributes are off."),
        (
            not network.has_attributes,
            "attributes attribute_term lambda_beta",
            "This network has no attributes.",
        ),
    ]
    return {name: why for holds, names, why in rules if holds for name in names.split()}
