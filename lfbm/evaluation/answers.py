"""What a fit answers: its groups and its missing links, from all the data and in plain words.

Hidden pairs score a fit. They also cost it links, so the answers come from a second fit that has
the same settings and sees everything.
"""

import copy
import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lfbm.engine.result.top_links import TopLinks, likeliest_links
from lfbm.evaluation import metrics
from lfbm.evaluation.block_summary import block_name, count_between, kind_of
from lfbm.evaluation.grouping import how_many
from lfbm.evaluation.stability import SURE
from lfbm.evaluation.trial import Trial
from lfbm.models.stack import Stack
from lfbm.network import Network
from lfbm.network.splits import split
from lfbm.runtime import Steps, quietly

_SAME_NETWORK = 0.8  # of the nodes, shared by name
_SAME_GROUP = 0.5  # of two groups' members together; no two blocks can both share more with one


def afresh(fitted: Any) -> Any:
    """An unfitted copy, for other pairs or other terms.

    A size that was chosen to predict is not chosen again. But groups are sought anew, and a
    posterior that ran until it had settled does so again.
    """
    model = fitted.for_refit()
    if fitted.groups_ is not None:
        model.set_params(n_blocks=fitted.n_blocks)
    if fitted.predictor_.is_average and not fitted.continued_:
        model.set_params(n_draws=fitted.n_draws)
    return model


def on_all_data(scored: Trial) -> Steps[Trial]:
    """The same settings fitted with nothing hidden."""
    if not scored.hidden:
        return scored
    model = afresh(scored.model)
    yield from _with_share_done(model.steps(scored.network))
    whole = split(scored.network, 0, scored.seed)
    return Trial(scored.source, scored.network, 0.0, scored.seed, whole, model, held_out=scored)


def sampled_more(trial: Trial) -> Steps[Trial]:
    """A trial of the posterior, with its run made twice as long."""
    model: Any = copy.copy(trial.model)
    yield from _with_share_done(model.more_steps())
    return replace(trial, model=model)


def _with_share_done(steps: Steps[None]) -> Steps[None]:
    for report in steps:
        yield report and report.share_done


def stack_of(trial: Trial) -> Steps[Stack]:
    """A stack on the trial's model, fitted to the same pairs."""
    model = trial.model
    stack = Stack(
        model.for_refit(), use_attributes=model.use_attributes, random_state=model.settings_.seed
    )
    yield from quietly(stack.steps(trial.split.train))
    return stack


def with_stack(trial: Trial) -> Steps[Trial]:
    """The trial with a stack, and the score of a twin that is fitted without the hidden pairs."""
    scored, stack = trial.scored, (yield from stack_of(trial))
    if metrics.why_undefined(scored.split):
        return replace(trial, stack=stack)
    tested = stack if scored is trial else (yield from stack_of(scored))
    auc = metrics.auc(scored.split, tested.link_scores(scored.split.pairs))
    return replace(trial, stack=stack, stack_auc=auc)


def missing_links(trial: Trial, count: int, node: int | None = None) -> Steps[TopLinks]:
    """The likeliest pairs that the data do not list, by the trial's stack if it has one."""
    if trial.stack is not None:
        return trial.stack.likeliest(trial.network, count, node)
    return likeliest_links(trial.model.predictor_, trial.network, count, node)


def link_intervals(trial: Trial, pairs: np.ndarray) -> np.ndarray | None:
    """(m, 2) bounds on probabilities, if whatever gives the probabilities has bounds."""
    return None if trial.stack else trial.model.predictor_.intervals(pairs)


class NamedGroup(NamedTuple):
    name: str
    members: np.ndarray  # node positions


def identities(network: Network) -> list[list[str]]:
    """The nodes' names, after any ids that tell them apart. A node table can make a name an id."""
    ids = network.ids or []
    return [ids] * (len(set(ids)) == network.n_nodes) + [network.names]


def carried(old: list[list[str]], group: NamedGroup, new: list[list[str]]) -> NamedGroup | None:
    """The group among the `new` identities, if they are its own network's or a corrected one's."""
    if old == new:
        return group
    for old_nodes, nodes in itertools.product(old, new):
        places = pd.Index(nodes).get_indexer(pd.Index(old_nodes))
        if np.count_nonzero(places >= 0) >= _SAME_NETWORK * max(len(nodes), len(old_nodes)):
            members = places[group.members]
            return NamedGroup(group.name, members[members >= 0]) if members.max() >= 0 else None
    return None


def names_of_blocks(groups: Iterable[NamedGroup], blocks: np.ndarray) -> dict[int, str]:
    """A name stays with its members, whatever number another fit gives their block.

    No two blocks are called the same.
    """
    sizes, names = np.bincount(blocks), dict[int, str]()
    taken = {block_name(block): block for block in range(len(sizes))}
    for name, members in groups:
        shared = np.bincount(blocks[members], minlength=len(sizes))
        overlap = shared / (sizes + len(members) - shared)
        if overlap.max() > _SAME_GROUP:
            block = int(overlap.argmax())
            is_free = taken.setdefault(name, block) == block
            names[block] = name if is_free else f"{name} ({block + 1})"
    return names


def renamed(
    groups: Iterable[NamedGroup], blocks: np.ndarray, block: int, name: str
) -> list[NamedGroup]:
    """`groups` with this block's name set, or taken away if it is empty."""
    others = [group for group in groups if block not in names_of_blocks([group], blocks)]
    name = " ".join(name.split())
    return [*others, NamedGroup(name, np.flatnonzero(blocks == block))] if name else others


def in_plain_words(trial: Trial) -> list[str]:
    """A few sentences on what the fit found. They hold nothing that a user wrote."""
    texts = [how_many(trial), _kinds(trial), _sureness(trial), _agreement(trial), _skill(trial)]
    if error := trial.weight_error:
        texts += [error.sentence(), error.verdict()]
    return [text for text in texts if text]


def _kinds(trial: Trial) -> str:
    network, blocks = trial.network, trial.model.labels_
    counts = count_between(network, blocks, trial.model.n_blocks_)
    if len(used := np.flatnonzero(counts.sizes).tolist()) == 1:
        return ""
    text = "A group, or block, is a set of nodes that link alike."
    if network.bipartite or counts.links.sum() == counts.pairs.sum():
        return text
    n_dense = sum(kind_of(network, blocks, counts, block) == "dense" for block in used)
    which = {0: "none is", 1: "one is", len(used): "each is"}.get(n_dense, f"{n_dense} are")
    return f"{text} Here {which} more tightly linked inside than out."


def _sureness(trial: Trial) -> str:
    model = trial.model
    if model.membership_ is None or np.ptp(model.labels_) == 0:
        return ""
    n_sure = int((model.membership_.max(axis=1) >= SURE).sum())
    some = {0: "none", len(model.labels_): "all"}.get(n_sure, f"{n_sure:,}")
    return (
        f"Given that number, the model is at least {SURE:.0%} sure of the block for {some} of the "
        f"{len(model.labels_):,} nodes."
    )


def _agreement(trial: Trial) -> str:
    nmi = trial.scores["nmi"]
    if nmi is None or len(np.unique(trial.model.labels_)) == 1:
        return ""
    return f"The blocks match the known labels with a score of {nmi:.2f} (NMI), where 1 is exact."


def _skill(trial: Trial) -> str:
    auc, scored = trial.scores["auc"], trial.scored
    if auc is None:
        return "" if scored.hidden else "No pairs were hidden, so the predictions are untested."
    return (
        f"In a test with {100 * scored.hidden:.3g}% of the pairs hidden, it ranked a hidden link "
        f"above a hidden non-link {auc:.0%} of the time (AUC {auc:.3f}); guessing gives 50%."
    )


def provenance(trial: Trial) -> str:
    """Which fit the answers come from, and which the scores."""
    if trial.hidden:
        return (
            f"Groups, drawings and predictions come from the scored fit, which saw only "
            f"{trial.fitted_to}."
        )
    fit = "an average of many fits" if trial.model.predictor_.is_average else "a fit"
    text = f"Groups, drawings and predictions come from {fit} to all the data."
    if trial.held_out is None:
        return text
    return f"{text} Scores on hidden pairs come from a fit to {trial.held_out.fitted_to}."
