"""Where each control starts for a network, and which controls do not apply."""

from typing import Any
from weakref import WeakKeyDictionary

from lfbm.datasets.catalogue import CATALOGUE, starting_settings
from lfbm.engine.model.posterior_settings import POSTERIOR_SETTINGS
from lfbm.engine.model.setting_table import idle_reasons, join_list
from lfbm.engine.model.settings import MOST_NODES_FOR_MM, SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation.trial import Trial
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.ui.controls import MODEL, POSTERIOR, RARE, SAMPLER

MOST_POSTERIOR_SECONDS = 10  # an own network starts with the posterior if that takes no longer
_MOST_POSTERIOR_NODES = 5_000  # beyond this it never does, and the estimate itself takes time
_HIDDEN = 0.2
_FIND_GROUPS = {"blocks": "groups", "n_blocks": "auto"}
# The automatic start leaves a solver next to nothing to do, so the demos begin further off.
_TO_BE_WATCHED: dict[str, dict[str, Any]] = {
    "school": {"init": "rough", "eta": 0.5},
    "paper": {"init": "random", "eta": 0.2},
    "firm": {"solver": POSTERIOR},  # and the firm's effects need intervals
}
_posterior_sizes: WeakKeyDictionary[Network, dict[str, Any]] = WeakKeyDictionary()


def for_network(
    name: str, network: Network, saved: Trial | None, may_average: bool = True
) -> dict[str, Any]:
    """By URL name."""
    if saved is not None:
        given = saved.model.get_params()
        if saved.model.predictor_.is_average:
            given = {k: v for k, v in given.items() if v is not None} | {"solver": POSTERIOR}
        return as_controls(given) | {"hidden": saved.hidden, "seed": saved.seed}
    parameters = starting_settings(network, CATALOGUE.get(name))
    parameters["solver"] = single_solver(network)
    if name not in CATALOGUE:
        parameters |= _FIND_GROUPS
    if may_average and name not in CATALOGUE and network.n_nodes <= _MOST_POSTERIOR_NODES:
        if network not in _posterior_sizes:
            _posterior_sizes[network] = _posterior_if_quick(network, parameters)
        parameters |= _posterior_sizes[network]
    parameters |= _TO_BE_WATCHED.get(name, {})
    return as_controls(parameters) | {"hidden": _HIDDEN, "seed": 0}


def single_solver(network: Network) -> str:
    """The paper's, whose steps can be watched, where that is quick enough."""
    return "mm" if network.n_nodes <= MOST_NODES_FOR_MM else SETTINGS["solver"].default


def _posterior_if_quick(network: Network, parameters: dict[str, Any]) -> dict[str, Any]:
    model = BayesianLFBM.like(LFBM(**parameters).set_params(n_factors="auto", n_blocks="auto"))
    try:
        model.check(network)
    except InputError:
        return {}
    if model.estimate_seconds(network) > MOST_POSTERIOR_SECONDS:
        return {}
    return {"solver": POSTERIOR, "n_factors": model.resolve(network, seed=0).n_factors}


def as_controls(parameters: dict[str, Any]) -> dict[str, Any]:
    """The controls for these arguments of either model, and the defaults of the others."""
    usual = {name: each.default for name, each in {**POSTERIOR_SETTINGS, **SETTINGS}.items()}
    values = {each.name: (usual | parameters)[each.argument] for each in (*MODEL, *RARE, *SAMPLER)}
    if isinstance(values["effects"], list | tuple):
        values["effects"] = join_list(values["effects"])
    if isinstance(values["K"], list | tuple):  # a number for each side
        values["K"] = sum(values["K"])
    return {name: "auto" if value is None else value for name, value in values.items()}


def as_parameters(values: dict[str, Any]) -> dict[str, Any]:
    """The arguments of LFBM that the controls stand for. A posterior sets out from the default."""
    given = {control.argument: values[control.name] for control in (*MODEL, *RARE)}
    if values["solver"] == POSTERIOR:
        given |= {name: SETTINGS[name].default for name in given if name not in POSTERIOR_SETTINGS}
    parameters = {name: SETTINGS[name].from_word(value) for name, value in given.items()}
    return parameters | {"random_state": values["seed"]}


def as_sampler(values: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments that only BayesianLFBM has, if it is chosen."""
    if values["solver"] != POSTERIOR:
        return None
    return {c.argument: POSTERIOR_SETTINGS[c.argument].from_word(values[c.name]) for c in SAMPLER}


def idle_controls(values: dict[str, Any], network: Network) -> dict[str, str]:
    """URL name -> why the control changes nothing just now."""
    idle = idle_reasons(SETTINGS, as_parameters(values), network)
    if values["solver"] == POSTERIOR:
        unused = SETTINGS.keys() - POSTERIOR_SETTINGS.keys() - {"solver"}
        idle |= dict.fromkeys(unused, "The posterior does not use this.")
    return {each.name: idle[each.argument] for each in (*MODEL, *RARE) if each.argument in idle}
