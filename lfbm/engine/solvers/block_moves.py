"""Moving nodes between blocks: one after another, each judged on its row and its column."""

from dataclasses import replace

import numpy as np

from lfbm.engine.kernels.arithmetic import F, logistic
from lfbm.engine.kernels.pairs import arc_weight
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.runtime import kernel

_PAIRS_AT_ONCE = 1 << 20  # bounds the memory of a batch of nodes
_MOST_SAMPLE_BATCHES = 16  # each reads the whole sample
_LEAST_GAIN = 1e-3  # above float32 noise, so that no node goes back and forth


def allowed_blocks(sides: np.ndarray | None, z: np.ndarray, n_blocks: int) -> np.ndarray:
    """(n, K) where each node may go. In a bipartite network, only to blocks that its side holds."""
    if sides is None:
        return np.ones((len(z), n_blocks), dtype=bool)
    return np.array([np.bincount(z[sides == side], minlength=n_blocks) > 0 for side in (0, 1)])[
        sides
    ]


def sweep_all(problem: Problem, state: State) -> Parameters:
    """The paper's update: every node in turn takes its best block, all else held."""
    p = state.parameters
    allowed = allowed_blocks(problem.network.sides, p.z, p.n_blocks)
    options = np.where(allowed, np.arange(p.n_blocks), p.z[:, None])
    return _move(problem, state, np.arange(len(p.z)), options, np.zeros((2, *options.shape), F))


def sweep_promising(problem: Problem, state: State) -> Parameters:
    """Try each node's most promising block, with degree terms to suit. Needs `by_block` sums.

    The gain of a move lies between a Poisson bound and a linear one, and both come from small
    matrix products. Only the few moves that these leave hopeful are worked out exactly.
    """
    p, links, pairs = state.parameters, problem.links, problem.pairs
    sent, received = state.data.sent, state.data.received
    assert sent is not None and received is not None
    Z = one_hot(p.z, p.n_blocks) * F(arc_weight(problem.network, pairs.folded))
    if pairs.folded:
        ends = [(links.sum_over_receivers(Z), sent + received, p.C, p.a)]
    else:
        ends = [
            (links.sum_over_receivers(Z), sent, p.C, p.a),
            (links.sum_over_senders(Z), received, p.C.T, p.b),
        ]
    nodes = np.arange(len(p.z))
    gains = state.membership[1].copy()
    shifts = np.zeros((2, *gains.shape), F)
    for direction, (counts, residuals, C, degree_terms) in enumerate(ends):
        C = C.astype(F).clip(-20, 20)
        expected = np.maximum(counts - residuals, F(0))
        after = (expected * np.exp(-C)[p.z]) @ np.exp(C).T + F(1e-6)
        now = after[nodes, p.z][:, None]
        if problem.settings.degree_terms:
            strength = F(_degree_penalty(problem))
            shift = shifts[direction] = np.log(now / after) * (now / (now + strength))
            slope = counts.sum(axis=1, keepdims=True) - now / 2 - strength * degree_terms[:, None]
            gains += shift * (slope - strength / 2 * shift)
            after *= np.exp(shift)
        gains += (counts - expected / 2) @ C.T - after / 2  # the mean of the two bounds
    gains -= gains[nodes, p.z][:, None]
    if problem.network.bipartite:
        gains[~allowed_blocks(problem.network.sides, p.z, p.n_blocks)] = -np.inf
    if pairs.is_sample and problem.settings.degree_terms and not problem.links.pair_covariates:
        # All that tells one node with no link from another is the noise in its sample.
        gains[links.out_degree + links.in_degree == 0] = 0
    best = gains.argmax(axis=1)
    hopeful = np.flatnonzero(gains[nodes, best] > 10 * _LEAST_GAIN)
    best = best[hopeful]
    return _move(problem, state, hopeful, best[:, None], shifts[:, hopeful, best, None])


def _degree_penalty(problem: Problem) -> float:
    """Folded, a_i and b_i are one number, which bears both penalties."""
    return problem.penalties["a"] * (2 if problem.pairs.folded else 1)


def _move(
    problem: Problem, state: State, nodes: np.ndarray, options: np.ndarray, shifts: np.ndarray
) -> Parameters:
    """Give each node in turn the best of its `options`, with that option's shifts of a and b."""
    p, pairs = state.parameters, problem.pairs
    z, C = p.z.astype(np.int32), p.C.astype(F)
    degree_terms = np.array([p.a] if pairs.folded else [p.a, p.b], dtype=F)
    tables = np.array([C, C.T][: len(degree_terms)])
    neighbours = tuple(
        (matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32))
        for matrix in (problem.links.sent, problem.links.received)
    )
    constants = (arc_weight(problem.network, pairs.folded), float(_degree_penalty(problem)))
    batch = max(1, _PAIRS_AT_ONCE * len(z) // (2 * pairs.size))
    if pairs.is_sample:
        batch = max(batch, len(z) // _MOST_SAMPLE_BATCHES)
    for start in range(0, len(nodes), batch):
        part = slice(start, start + batch)
        rows = tuple(pairs.lines(p, nodes[part], sending=True))
        lines = (rows, rows if pairs.folded else tuple(pairs.lines(p, nodes[part], sending=False)))
        choices = (options[part].astype(np.int32, order="C"), shifts[:, part].astype(F, order="C"))
        model = (z, degree_terms, tables, state.membership[1])
        _move_nodes(nodes[part].astype(np.int64), *choices, lines, neighbours, model, *constants)
    return replace(p, z=z, a=degree_terms[0], b=degree_terms[-1])


@kernel
def _softplus_rise(h: np.ndarray, change: np.ndarray, weights: np.ndarray) -> float:
    """Σ w [log(1 + e^(h + change)) − log(1 + e^h)]"""
    total = F(0)
    for k in range(len(weights)):
        old, new = h[k], h[k] + change[k]
        rise = (new if new > 0 else F(0)) - (old if old > 0 else F(0))
        total += weights[k] * (rise + logistic(new)[1] - logistic(old)[1])
    return float(total)


@kernel
def _move_nodes(
    nodes: np.ndarray,
    options: np.ndarray,
    shifts: np.ndarray,
    lines: tuple,
    neighbours: tuple,
    model: tuple,
    link_weight: float,
    degree_penalty: float,
) -> None:
    z, degree_terms, tables, affinity = model
    n_directions, K = len(tables), tables.shape[1]
    h, change, by_block = np.empty(2 * len(z), F), np.empty(2 * len(z), F), np.empty(K, F)
    blocks, gains = np.empty(2 * len(z), np.uint32), np.empty(options.shape[1])
    for place, i in enumerate(nodes):
        for option in range(len(gains)):
            gains[option] = affinity[i, options[place, option]] - affinity[i, z[i]]
        for direction in range(n_directions):
            starts, others, log_odds, weights = lines[direction]
            link_starts, linked = neighbours[direction]
            first, last = starts[place], starts[place + 1]
            C, own = tables[direction], degree_terms[direction, i]
            theirs, current = degree_terms[n_directions - 1 - direction], C[z[i]]
            line_others, line_log_odds = others[first:last], log_odds[first:last]
            for k in range(last - first):
                blocks[k] = z[line_others[k]]
                h[k] = line_log_odds[k] + own + theirs[line_others[k]] + current[blocks[k]]
            for option in range(len(gains)):
                block, shift = options[place, option], shifts[direction, place, option]
                if block == z[i]:
                    continue
                for other in range(K):
                    by_block[other] = C[block, other] - current[other] + shift
                for k in range(last - first):
                    change[k] = by_block[blocks[k]]
                gain = -_softplus_rise(h, change, weights[first:last])
                for link in range(link_starts[i], link_starts[i + 1]):
                    gain += link_weight * by_block[z[linked[link]]]
                gains[option] += gain - degree_penalty * shift * (own + shift / 2)
        best = np.argmax(gains)
        if gains[best] > _LEAST_GAIN:
            z[i] = options[place, best]
            for direction in range(n_directions):
                degree_terms[direction, i] += shifts[direction, place, best]
