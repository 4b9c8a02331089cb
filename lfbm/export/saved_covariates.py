"""A fit's covariates within a saved fit, each as a recipe that needs no reading of attributes.

A recipe has a ``name``, which is only shown, and a ``kind``. Its ``effect`` is the word, attribute,
level and base that it stands for. ``unit`` is how much of the attribute a value of 1 is,
``coef_unit`` the same for ``coef_``, and ``origin`` its value where the attribute is 0. The arrays
of the first recipe are under ``model/covariates/0/``, and so on. The kinds are:

"cosine"
    The dot product of two nodes' sparse vectors. ``lengths.npy`` counts each node's entries, and
    ``columns.npy`` and ``values.npy`` list them, node after node.
"distance"
    The Euclidean distance between two nodes' rows of ``points.npy``.
"node"
    The sender's value in the first column of ``points.npy``, plus the receiver's in the second.
"given"
    The network's pair covariate that the effect names, over ``unit``.

A recipe of version 2 has only a name and a kind, and if it is "given", its ``covariate``.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lfbm.engine.model.attributes import encode
from lfbm.engine.model.columns import spread
from lfbm.engine.model.covariates import KINDS, Covariate, Effect
from lfbm.errors import InputError
from lfbm.export.archive import Reader, Writer
from lfbm.network import Network

_NUMBERS = ("unit", "coef_unit", "origin")


def write_covariates(covariates: Sequence[Covariate], writer: Writer) -> list[dict[str, Any]]:
    """Adds the covariates' members, and returns their recipes for the header."""
    for at, covariate in enumerate(covariates):
        for name, values in covariate.arrays().items():
            writer.array(f"model/covariates/{at}/{name}", values)
    fields = ("name", "kind", "effect", *_NUMBERS)
    return [{field: getattr(covariate, field) for field in fields} for covariate in covariates]


def read_covariates(
    recipes: list[dict[str, Any]], network: Network, reader: Reader
) -> list[Covariate]:
    if len({str(recipe["name"]) for recipe in recipes}) < len(recipes):
        raise ValueError("two covariates have one name")
    if sum(recipe["kind"] == "given" for recipe in recipes) > len(network.covariates):
        raise ValueError("the model has more pair covariates than the network")
    if any(recipe["kind"] not in KINDS for recipe in recipes):
        raise InputError("The fit has a kind of covariate that this lfbm lacks. Upgrade lfbm.")

    def read(at: int, name: str, kind: type, *shape: int | None) -> np.ndarray:
        return reader.array(f"model/covariates/{at}/{name}", kind, *shape)

    covariates = []
    for at, recipe in enumerate(recipes):
        if "effect" not in recipe:
            recipe = recipe | older_recipe(str(recipe["name"]), recipe.get("covariate"), network)
        effect, unit = Effect(*map(str, recipe["effect"])), float(recipe["unit"])
        covariate = KINDS[recipe["kind"]].restored(effect, unit, partial(read, at), network)
        covariates.append(described(covariate, recipe))
    return covariates


def described(covariate: Covariate, recipe: dict[str, Any]) -> Covariate:
    covariate.name, covariate.effect = str(recipe["name"]), Effect(*map(str, recipe["effect"]))
    covariate.unit, covariate.coef_unit, covariate.origin = (float(recipe[k]) for k in _NUMBERS)
    if not (covariate.unit > 0 and covariate.coef_unit > 0):
        raise ValueError("a covariate has no unit")
    return covariate


def older_recipe(name: str, given: str | None, network: Network) -> dict[str, Any]:
    """Before version 3, only its name said what a covariate stood for."""
    word, _, attribute = name.replace("distance in ", "distance ", 1).partition(" ")
    effect = ("", given) if given is not None else (word.replace("shared", "similar"), attribute)
    numbers = encode(network).numbers.get(attribute) if effect[0] == "distance" else None
    unit = 1.0 if numbers is None else spread(numbers)
    return {"name": name, "effect": effect, "unit": unit, "coef_unit": 1.0, "origin": 0.0}
