"""One Markov chain: a state, and the list of moves that make one iteration."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.sampler.moves import scales
from lfbm.engine.sampler.moves.attributes import draw_attribute_concentrations
from lfbm.engine.sampler.moves.blocks import draw_blocks
from lfbm.engine.sampler.moves.hamiltonian import Hamiltonian
from lfbm.engine.sampler.moves.node_effects import draw_node_effects
from lfbm.engine.sampler.moves.shifts import shift_terms
from lfbm.engine.sampler.moves.weights import draw_weight_terms
from lfbm.engine.sampler.state import Move, State
from lfbm.engine.sampler.target import Target

_SETTLING_DRAWS = 5


def block_moves(target: Target) -> list[Move]:
    """The moves on the blocks, and on the parts that share nothing else with the links."""
    needed: dict[Move, bool] = {
        draw_attribute_concentrations: target.blocks_move and target.tallies.n_attributes > 0,
        draw_blocks: target.blocks_move,
        draw_weight_terms: target.settings.use_weights,
    }
    return [move for move, is_needed in needed.items() if is_needed]


def scale_moves(target: Target) -> list[Move]:
    """The moves on each scale that the settings leave open. None changes any log-odds."""
    settings = target.settings
    learns_factors = settings.factor_precision is None and settings.n_factors > 0
    needed: dict[Move, bool] = {
        scales.draw_block_precision: settings.lambda_c is None,
        scales.draw_coefficient_precision: target.learns_beta_scale and bool(target.covariates),
        draw_node_effects: len(target.node_design) > 0,
        scales.draw_degree_precision: settings.lambda_degree is None and settings.degree_terms,
        scales.draw_factor_correlations: learns_factors and target.n_ends == 2,
        scales.rescale_factors: learns_factors,
    }
    return [move for move, is_needed in needed.items() if is_needed]


class ChainState(NamedTuple):
    """All that is needed to go on with a chain."""

    position: np.ndarray
    z: np.ndarray
    curvature: np.ndarray  # of the likelihood, for each parameter, as the warm-up measured it
    step: float


class Chain(State):
    def __init__(self, target: Target, start: ChainState, rng: np.random.Generator) -> None:
        super().__init__(target, start.position, start.z, rng)
        self.rng = rng
        self.hamiltonian = Hamiltonian(target, start.curvature, start.step)
        self.moves = block_moves(target)
        on_scales: list[Move] = []
        if draw_attribute_concentrations in self.moves:  # its Metropolis steps take longer
            on_scales += [draw_attribute_concentrations] * 4
        if not target.has_only_weights:
            self.moves += [shift_terms, *scale_moves(target), self.hamiltonian]
            on_scales += scale_moves(target)
        for move in on_scales * _SETTLING_DRAWS:  # a ChainState holds none of them
            move(self, rng)

    def iterate(self) -> None:
        for move in self.moves:
            move(self, self.rng)

    def state(self) -> ChainState:
        position, curvature = self.position.flat.copy(), self.hamiltonian.curvature.flat.copy()
        return ChainState(
            position, self.z[: self.target.n].copy(), curvature, self.hamiltonian.step
        )

    def draw(self, iteration: int) -> Parameters:
        """The position in the model's own terms, and in the network's order of nodes."""
        target, terms = self.target, self.position.terms
        factors = terms.factors.take(target.places, axis=1) * np.sqrt(np.abs(terms.strengths))
        lengths = np.einsum("end,end->en", factors, factors) - np.abs(terms.strengths).sum()
        degrees = terms.degrees.take(target.places, axis=1) - terms.scalars[DISTANCE] * lengths / 2
        beta = target.basis @ terms.beta
        p = Parameters(
            bias=float(terms.scalars[BIAS] - beta @ target.centres),
            a=degrees[0],
            b=degrees[-1],
            U=factors[0],
            V=factors[-1] * np.where(terms.strengths < 0, F(-1), F(1)),
            C=terms.C.copy() if target.n_ends == 2 else terms.C + np.triu(terms.C, 1).T,
            beta=beta,
            z=self.z[target.places],
            reciprocity=float(terms.scalars[RECIPROCITY]) if target.n_ends == 2 else None,
            weights=self.weights.regression.terms() if self.weights else None,
            iteration=iteration,
        )
        p = target.statement.links.with_node_effects(p, self.node_effects)
        if (sides := target.network.sides) is not None:  # a node has one term, whatever its side
            p = replace(p, a=(both := np.where(sides, p.b, p.a)), b=both)
        return p
