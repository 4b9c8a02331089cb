"""The covariates that ``effects=`` asks for."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lfbm.engine.model.columns import Column
from lfbm.engine.model.covariates import KINDS, Covariate, Effect, NodeEffect, Table
from lfbm.errors import InputError
from lfbm.network import Network

MOST_COVARIATES = 100
_MOST_LEVELS_UNASKED = 12  # "all" gives a category with more of them no effect for each


def all_effects(network: Network, columns: Mapping[str, Column]) -> list[str]:
    """What "all" stands for."""
    found, roles = [], ["sender", "receiver"] if network.directed else ["activity"]
    for name, column in columns.items():
        varies = [column.varies(nodes) for nodes in _sides(network)]
        n_levels = len(column.counts.values) if column.counts else 0
        words = roles * (any(varies) and not column.is_words and n_levels <= _MOST_LEVELS_UNASKED)
        if all(varies):
            words.append("similar" if column.is_words else "same" if column.counts else "distance")
        found += [f"{word}({name})" for word in words]
    return found + list(network.covariates)


def _sides(network: Network) -> list[np.ndarray]:
    mask = network.mask
    return [mask.senders, mask.receivers] if network.bipartite else [mask.senders]


def covariates_for(
    effects: Sequence[str], network: Network, columns: Mapping[str, Column]
) -> list[Covariate]:
    """In the order asked. One that is asked for twice comes once."""
    found = {each.effect: each for text in effects for each in _asked(text, network, columns)}
    if len(found) > MOST_COVARIATES:
        raise InputError(
            f"These effects come to {len(found):,} terms, and the limit is {MOST_COVARIATES}. "
            "List fewer of them."
        )
    return list(found.values())


def _asked(text: str, network: Network, columns: Mapping[str, Column]) -> Iterator[Covariate]:
    if text in network.covariates:
        yield Table(Effect("", text), network)
        return
    kinds = {word: kind for kind in KINDS.values() for word in kind.words}
    word, name = (
        parts.groups()
        if (parts := re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text, re.S))
        else ("", text)
    )
    name = name if name in columns else name.strip()
    if word not in kinds or name not in columns:
        raise InputError(_unknown(text, word in kinds, name, network, columns))
    column, kind = columns[name], kinds[word]
    varies = [column.varies(nodes) for nodes in _sides(network)]
    if not any(varies):
        raise InputError(f"{text} cannot be estimated, as {name!r} does not vary among the nodes.")
    covariates = list(kind.of(word, column, network))
    if not covariates or not (all(varies) or kind is NodeEffect):
        raise InputError(f"Only one side has {name!r}. Use activity({name}) in place of {text}.")
    yield from covariates


def _unknown(
    text: str, has_word: bool, name: str, network: Network, columns: Mapping[str, Column]
) -> str:
    if not network.has_attributes:
        return f"The effect {text!r} needs attributes, and this network has none."
    if has_word:
        cause = f"The nodes have no attribute {name!r}."
    elif name in columns:
        cause = f"{text!r} is no effect: say how the nodes' {name!r} matters."
    else:
        cause = f"{text!r} is neither an effect nor a pair covariate."
    offered = all_effects(network, columns)
    examples = [each for each in offered if each.endswith(f"({name})")] or offered
    more = ", and others" * (len(examples) > 8)
    return f"{cause} On this network, effects can be {', '.join(examples[:8]) or 'none'}{more}."
