"""Two fits number their blocks as they please. This gives like blocks one number and colour."""

import copy
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from lfbm.engine.groups import Groups
from lfbm.evaluation.stability import renumbering
from lfbm.models.additive import AdditiveModel

M = TypeVar("M", bound=AdditiveModel)


def numbers_like(reference: np.ndarray, blocks: np.ndarray, n_blocks: int) -> np.ndarray:
    """(n_blocks,) the number of the reference's block that is most like each, or a free one."""
    return renumbering(reference, blocks, max(n_blocks, int(reference.max()) + 1))[:n_blocks]


def numbered_like(reference: np.ndarray, fitted: M) -> M:
    """The same fit, whose blocks have exchanged their numbers to agree with `reference`."""
    model, sides = copy.copy(fitted), fitted.network_.sides
    snapshot, blocks, K = model.snapshot_, model.labels_, int(model.n_blocks_)
    shared = np.bincount(blocks * K + reference, reference < K, K * K)[: K * K].reshape(K, K)
    numbers, sets = np.arange(K), [np.arange(K)]
    if sides is not None and snapshot.predictor.is_average:  # its first side's blocks come first
        sets = [np.unique(blocks[sides == side]) for side in (0, 1)]
    for own in sets:
        staying = 0.1 * np.eye(len(own)) / K
        order = linear_sum_assignment(shared[np.ix_(own, own)] + staying, maximize=True)[1]
        numbers[own] = own[order]
    if (numbers == np.arange(K)).all():
        return fitted
    groups = snapshot.groups
    if groups is not None and np.array_equal(groups.chosen.labels, blocks):
        groups = _relabelled(groups, numbers)
    draws = [draw.relabelled(numbers).frozen() for draw in snapshot.predictor.draws]
    model.snapshot_ = replace(
        snapshot, predictor=snapshot.predictor.with_draws(draws), groups=groups
    )
    return model


def _relabelled(groups: Groups, numbers: np.ndarray) -> Groups:
    chosen = replace(groups.chosen, labels=numbers.astype(np.int32)[groups.chosen.labels])
    return replace(
        groups,
        levels=tuple(chosen if each is groups.chosen else each for each in groups.levels),
        chosen=chosen,
        found=chosen if groups.found is groups.chosen else groups.found,
        membership=groups.membership[:, np.argsort(numbers)],
    )
