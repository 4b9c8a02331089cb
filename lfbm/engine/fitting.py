"""A whole fit as a generator of frozen snapshots."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from lfbm.engine import lbfgs, mm
from lfbm.engine.all_pairs import AllPairs
from lfbm.engine.attributes import encode
from lfbm.engine.objective import Links, Membership, Problem, State
from lfbm.engine.pairs import PairSet, is_symmetric
from lfbm.engine.parameters import Parameters, Predictor
from lfbm.engine.sampled_pairs import SampledPairs
from lfbm.engine.sampling import sample_pairs
from lfbm.engine.settings import Settings
from lfbm.engine.starts import auto_start, random_start
from lfbm.network import Network

SOLVERS = {"lbfgs": lbfgs.iterate, "mm": mm.iterate}
_NON_LINKS_PER_LINK = 20
_SAMPLED_PAIR_COST = 5  # in units of a pair in a tile


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A fit at one moment. `iteration`, `objective`, `labels` and `converged` are public."""

    iteration: int
    stage: str  # "start", "blocks" and "factors" belong to the start; then "solver"
    objective: float
    predictor: Predictor
    start_name: str
    converged: bool = False
    ending: str = ""  # on the last snapshot, why it is the last

    @property
    def labels(self) -> np.ndarray:
        return self.predictor.parameters.z


def n_draws(network: Network) -> int:
    return _NON_LINKS_PER_LINK * max(network.n_links, network.n_nodes)


def sampling_is_cheaper(network: Network) -> bool:
    return _SAMPLED_PAIR_COST * n_draws(network) + 200_000 < network.mask.n_possible


def build_problem(network: Network, settings: Settings, rng: np.random.Generator) -> Problem:
    """Undirected pairs come folded, as the automatic start is symmetric."""
    attributes, folded = encode(network), is_symmetric(network)
    pairs: PairSet
    if settings.sampled:
        sample = sample_pairs(network, n_draws(network), rng)
        pairs = SampledPairs(network.n_nodes, sample, attributes.covariates, folded)
    else:
        pairs = AllPairs(network, attributes.covariates, folded)
    membership = Membership(attributes, settings)
    return Problem(network, Links(network), attributes, membership, pairs, settings)


def fit(network: Network, settings: Settings) -> Generator[Snapshot | None, None, None]:
    """Snapshots whose objective never falls. None marks a pause with nothing new to show."""
    rng = np.random.default_rng(settings.seed)
    problem = build_problem(network, settings, rng)
    yield None
    if settings.init == "auto":
        start = yield from auto_start(problem, rng)
        if settings.solver == "mm":
            problem = replace(problem, pairs=problem.pairs.unfolded())
            stage, state = start.stages.pop()
            start.stages.append((stage, problem.evaluate(state.parameters)))
    else:
        problem = replace(problem, pairs=problem.pairs.unfolded())
        start = random_start(problem, rng)

    def snapshot(iteration: int, stage: str, state: State) -> Snapshot:
        parameters = _with_all_factors(state.parameters, settings.n_factors).frozen()
        covariates = problem.attributes.covariates
        predictor = Predictor(parameters, network.directed, network.sides, covariates)
        return Snapshot(iteration, stage, state.objective, predictor, start.name)

    # Stages are guesses, not steps of a solver: show those that the later ones improve on.
    objectives = [state.objective for _, state in start.stages]
    shown = [each for k, each in enumerate(start.stages) if objectives[k] <= min(objectives[k:])]
    for iteration, (stage, state) in enumerate(shown):
        yield snapshot(iteration, stage, state)

    solver = SOLVERS[settings.solver](problem, state)
    # A smaller η gains less a sweep without being any nearer the optimum.
    tolerance = settings.tol * (min(settings.eta, 1) if settings.solver == "mm" else 1)
    for count in range(1, settings.max_iter + 1):
        previous, ending, converged = state, "", False
        try:
            state = next(solver)
        except mm.Overshoot as overshoot:
            ending = (
                f"Stopped: with η = {settings.eta:g}, the update of {overshoot.part} would lower "
                "the objective. Only η up to 2 is sure to raise it. Lower η, or use Armijo's rule."
            )
        else:
            gain = state.objective - previous.objective
            converged = gain <= tolerance * max(-state.data.log_likelihood, 1.0)
            if converged:
                ending = f"Converged after {count} iteration{'s' * (count > 1)}."
            elif count == settings.max_iter:
                ending = f"Stopped at the limit of {count} iterations, while still improving."
        latest = snapshot(iteration + count, "solver", state)
        yield replace(latest, converged=converged, ending=ending)
        if ending:
            return


def _with_all_factors(p: Parameters, n_factors: int) -> Parameters:
    """Before the factors come in, they show as zeros."""
    if p.n_factors == n_factors:
        return p
    zeros = np.zeros((len(p.z), n_factors), dtype=np.float32)
    return replace(p, U=zeros, V=zeros)
