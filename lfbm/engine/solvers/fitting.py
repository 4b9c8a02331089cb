"""A whole fit as a generator of frozen snapshots."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from lfbm.engine.kernels import pair_sampling
from lfbm.engine.kernels.all_pairs import AllPairs
from lfbm.engine.kernels.pairs import PairSet, is_symmetric
from lfbm.engine.kernels.sampled_pairs import SampledPairs
from lfbm.engine.model.objective import Membership, Problem, State
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.parts import state_model
from lfbm.engine.model.settings import Settings
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot, Stop, stop_message
from lfbm.engine.solvers import lbfgs, mm, weights_alone
from lfbm.engine.starts.polish import polished
from lfbm.engine.starts.starts import (
    Start,
    advance,
    auto_start,
    guided_start,
    random_start,
    rough_start,
    start_from_groups,
)
from lfbm.network import Network, is_complete
from lfbm.runtime import Steps

SOLVERS = {"lbfgs": lbfgs.iterate, "mm": mm.iterate}
_SAMPLED_PAIR_COST = 6  # in units of a pair in a tile, with drawing it
_LEAST_TO_SAMPLE = 500_000  # below this many pairs, exactness costs next to nothing
_LEAST_TO_SAMPLE_UNGUIDED = 20_000_000  # pairs; such a sample costs accuracy, so it comes late
_LEAST_TO_GUIDE_THE_PILOT = 50_000_000  # pairs; see _guides_the_pilot
_PILOT_ITERATIONS = 1  # the guide of a sample need only be rough
_BIAS_STEPS = 3  # the function is nearly linear, so Newton needs few
# Factors that begin near 0 sit on a saddle, where sweeps gain little and then more and more.
_SWEEPS_TO_LEAVE_THE_SADDLE = 4


def sampling_is_cheaper(network: Network, init: str) -> bool:
    """A random start has no rough fit to guide a sample, so it takes one only when it must."""
    least = _LEAST_TO_SAMPLE if init == "auto" else _LEAST_TO_SAMPLE_UNGUIDED
    return network.mask.n_possible > max(
        least, _SAMPLED_PAIR_COST * pair_sampling.typical_size(network)
    )


def build_problem(
    network: Network,
    settings: Settings,
    rng: np.random.Generator,
    effort: pair_sampling.Effort | None = pair_sampling.UNGUIDED,
) -> Problem:
    """Undirected pairs come folded. With no `effort` a sample is the links, until it is redrawn."""
    statement, folded = state_model(network, settings), is_symmetric(network)
    covariates = statement.links.pair_covariates
    pairs: PairSet
    if settings.sampled:
        if effort is None:
            sample = pair_sampling.links_alone(network)  # all that choosing a partition needs
        else:
            sample = pair_sampling.sample_pairs(network, rng, effort)
        pairs = SampledPairs(network.n_nodes, sample, covariates, folded)
    else:
        pairs = AllPairs(network, covariates, folded)
    return Problem(statement, Membership(statement, settings), pairs, settings)


def _guides_the_pilot(network: Network) -> bool:
    """In a large network, draws by degree all but miss a node's own block."""
    return network.mask.n_possible > _LEAST_TO_GUIDE_THE_PILOT


def begin(
    network: Network, settings: Settings, groups: np.ndarray | None = None
) -> Steps[tuple[Problem, Start]]:
    """The problem that the solver will work on, and a start whose states are scored on it."""
    rng = np.random.default_rng(settings.seed)
    pilot = None if _guides_the_pilot(network) or groups is not None else pair_sampling.PILOT
    effort = pilot if settings.init == "auto" else pair_sampling.UNGUIDED
    problem = build_problem(network, settings, rng, effort)
    yield None
    if settings.init != "auto":
        problem = replace(problem, pairs=problem.pairs.unfolded())
        if settings.init == "rough":
            return problem, (yield from rough_start(problem, rng))
        return problem, random_start(problem, rng)
    if groups is not None:
        problem, start = yield from start_from_groups(problem, groups, rng)
    elif settings.sampled and _guides_the_pilot(network):
        problem, start = yield from guided_start(problem, rng)
    else:
        start = yield from auto_start(problem, rng)
    unfolds = settings.solver == "mm"  # it moves U and V in turn, so they do not stay symmetric
    if not settings.sampled and not (unfolds and is_symmetric(network)):
        return problem, start
    guesses = [(stage, state.parameters) for stage, state in start.stages]
    if settings.sampled:
        stage = guesses.pop()[0]
        guide = (yield from advance(problem, start.stages[-1][1], _PILOT_ITERATIONS)).parameters
        guesses.append((stage, guide))
        start.stages.clear()  # their gradients would add to the peak of memory
        problem = problem.without_sample()
        problem = problem.redrawn(guide, rng, pair_sampling.GUIDED)
        yield None
    if unfolds:
        problem = replace(problem, pairs=problem.pairs.unfolded())
    return problem, Start(start.name, [(stage, problem.evaluate(p)) for stage, p in guesses])


def _resume(network: Network, settings: Settings, rough: Parameters) -> tuple[Problem, Start]:
    """As `begin`, from a rough fit of the same sizes, which also guides the sample."""
    rng = np.random.default_rng(settings.seed)
    problem = build_problem(network, settings, rng, effort=None)
    if settings.n_blocks > 1:  # the rough fit saw only some of the links
        rough = replace(rough, z=polished(problem, rough.z)[1])
    if settings.sampled:
        problem = problem.redrawn(rough, rng, pair_sampling.GUIDED)
    return problem, Start("the choice of d and K", [("factors", problem.evaluate(rough))])


def fit(
    network: Network,
    settings: Settings,
    rough: Parameters | None = None,
    groups: np.ndarray | None = None,
) -> Generator[Snapshot | None, None, None]:
    """Snapshots whose objective never falls. None marks a pause with nothing new to show."""
    if settings.use_weights and is_complete(network):
        return (yield from weights_alone.fit(network, settings, groups))
    if rough is None:
        problem, start = yield from begin(network, settings, groups)
    else:
        problem, start = _resume(network, settings, rough)
    weights, K = problem.membership.weights, settings.n_blocks

    def snapshot(iteration: int, stage: str, state: State) -> Snapshot:
        p = _with_all_factors(state.parameters, settings.n_factors)
        if weights and not p.weights:
            p = replace(p, weights=weights.judge(p.z, K).terms)
        predictor = Predictor.of(
            network, [problem.with_node_effects(p).frozen()], problem.links.covariates
        )
        return Snapshot(iteration, stage, state.objective, predictor, start.name)

    # Stages are guesses, not steps of a solver: show those that the later ones improve on.
    objectives = [state.objective for _, state in start.stages]
    shown = [each for k, each in enumerate(start.stages) if objectives[k] <= min(objectives[k:])]
    for iteration, (stage, state) in enumerate(shown):
        yield snapshot(iteration, stage, state)
    del shown[:], start.stages[:]

    solver = SOLVERS[settings.solver](problem, state)
    # A smaller η gains less a sweep without being any nearer the optimum.
    tolerance = settings.tol * (min(settings.eta, 1) if settings.solver == "mm" else 1)
    on_a_saddle = settings.solver == "mm" and settings.init != "auto" and settings.n_factors > 0
    gain = 0.0
    for count in range(1, settings.max_iter + 1):
        previous, stop, message = state, None, ""
        try:
            state = next(solver)
        except mm.Overshoot as overshoot:
            stop = Stop.OVERSHOOT
            message = (
                f"Stopped: with η = {settings.eta:g}, the update of {overshoot.part} would lower "
                "the objective. Only η up to 2 is sure to raise it. Lower η, or use Armijo's rule."
            )
        else:
            last_gain, gain = gain, state.objective - previous.objective
            is_early = count * min(settings.eta, 1) < _SWEEPS_TO_LEAVE_THE_SADDLE
            may_take_off = on_a_saddle and (is_early or gain > last_gain)
            if gain <= tolerance * max(-state.data.log_likelihood, 1.0) and not may_take_off:
                stop, message = Stop.CONVERGED, stop_message(True, count)
            elif count == settings.max_iter:
                stop, message = Stop.ITERATION_LIMIT, stop_message(False, count)
        if stop and settings.sampled:
            state = state._replace(parameters=recalibrated(problem, state.parameters))
        if stop and weights:
            p, rng = state.parameters, np.random.default_rng(settings.seed)
            terms = yield from weights.final_terms(p.z, K, rng)
            state = state._replace(parameters=replace(p, weights=terms))
        latest = snapshot(iteration + count, "solver", state)
        yield replace(latest, stop=stop, stop_message=message)
        if stop:
            return


def recalibrated(problem: Problem, p: Parameters) -> Parameters:
    """The bias refitted on fresh pairs: a fit is always a little too sure of its own sample."""
    network, rng = problem.network, np.random.default_rng([problem.settings.seed, 1])
    i, j, weights = pair_sampling.sample_pairs(
        network, rng, pair_sampling.effort_for_a_total(network)
    )
    one_arc = network.directed or problem.pairs.folded  # folded, both arcs are the same
    predictor = Predictor([p], one_arc, network.sides, problem.links.pair_covariates)
    h = predictor.log_odds(np.column_stack([i, j]))
    weights, shift = np.abs(weights), 0.0
    for _ in range(_BIAS_STEPS):  # Newton's method on the logarithm of the expected links
        chances = expit(h + shift)
        expected, slope = weights @ chances + 1e-9, weights @ (chances * (1 - chances)) + 1e-9
        shift += float(np.clip(np.log(network.n_links / expected) * expected / slope, -2, 2))
    return replace(p, bias=p.bias + shift)


def _with_all_factors(p: Parameters, n_factors: int) -> Parameters:
    """Before the factors come in, they show as zeros."""
    if p.n_factors == n_factors:
        return p
    zeros = np.zeros((len(p.z), n_factors), dtype=np.float32)
    return replace(p, U=zeros, V=zeros)
