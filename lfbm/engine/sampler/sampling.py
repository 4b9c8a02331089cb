"""A whole run of several chains, as a generator of frozen snapshots."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from lfbm.engine.groups import Groups
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.model.settings import Settings
from lfbm.engine.result import summary
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import DIVERGING, TRACES, Snapshot, Stop
from lfbm.engine.sampler import cost
from lfbm.engine.sampler.chain import Chain, ChainState
from lfbm.engine.sampler.starting import first_states
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD, Tracer
from lfbm.engine.solvers import fitting
from lfbm.network import Network
from lfbm.runtime import side_by_side

_N_SNAPSHOTS = 60
_LONGEST_WARMUP = 150  # of a run that stops when it has settled
_FIRST_LOOK, _GROWTH = 300, 1.5  # draws at which it is first judged, and the ratio to the next look
_PAUSE_SECONDS = 0.3
_WORTH_THREADS_SECONDS = 1e-3  # in a quicker iteration, the chains would queue for the interpreter

Snapshots = Generator[Snapshot | None, None, None]


def sample(
    network: Network,
    settings: PosteriorSettings,
    groups: Groups | None,
    point: Settings,
    stops_early: bool = False,
) -> Snapshots:
    """Chains whose blocks are tied to `groups`, and whose start is a point estimate with those
    blocks and the settings `point`. If it `stops_early`, the settings' draws are only a budget."""
    labels = None if groups is None else groups.chosen.labels
    for snapshot in fitting.fit(network, point, groups=labels):
        start = snapshot
        yield None
    assert start is not None
    target = Target(network, settings, groups)
    yield None
    rng = np.random.default_rng([settings.random_state, 2])
    states = first_states(target, start.predictor.parameters, groups, rng)
    n_warmup, looks = settings.n_draws // 2, []
    if stops_early:
        n_warmup, n_draws = min(n_warmup, _LONGEST_WARMUP), float(_FIRST_LOOK)
        while n_draws * _GROWTH**0.5 < settings.n_draws:
            looks.append(n_warmup + int(n_draws))
            n_draws *= _GROWTH
    run = _Run(target, groups, states, n_warmup, start.start_name)
    yield from run.snapshots(n_warmup, looks)


def resume(network: Network, settings: PosteriorSettings, last: Snapshot) -> Snapshots:
    """Go on from a finished run, until it is as long as `settings` say. The first third of the
    longer run counts as its warm-up, so that a slow beginning stops weighing on the average."""
    target = Target(network, settings, last.groups, like=last.predictor)
    yield None
    states, n_warmup = list(last.chains), settings.n_draws // 2
    run = _Run(target, last.groups, states, n_warmup, last.start_name, last.iteration)
    for kind, traces in run.traces.items():
        for name, values in getattr(last, kind).items():
            traces[name] = np.pad(values, [(0, 0), (0, run.n_planned - run.done)])
    late = [draw for draw in last.predictor.draws if draw.iteration >= run.n_warmup]
    n_chains = settings.n_chains
    room = min(sum(each < run.done for each in run.kept_iterations), len(late) // n_chains)
    firsts = np.linspace(0, len(late) // n_chains - 1, room).astype(int) * n_chains
    run.draws = [draw for first in firsts for draw in late[first : first + n_chains]]
    run.reference = last.predictor.membership.astype(np.float32)
    yield from run.snapshots(n_tuning=0, looks=[])


class _Run:
    reference: np.ndarray | None = None  # (n, K) the memberships of a run that this one continues

    def __init__(
        self,
        target: Target,
        groups: Groups | None,
        states: list[ChainState],
        n_warmup: int,
        start_name: str,
        done: int = 0,
    ) -> None:
        settings = target.settings
        self.target, self.groups, self.tracer = target, groups, Tracer(target)
        self.start_name, self.done = start_name, done
        self.n_warmup, self.n_planned = n_warmup, n_warmup + settings.n_draws
        self.chains = [
            Chain(target, state, np.random.default_rng([settings.random_state, 3, done, k]))
            for k, state in enumerate(states)
        ]
        n_kept = cost.most_kept(target.network, settings) // len(states)
        spread = np.linspace(self.n_planned - 1, n_warmup, n_kept)
        self.kept_iterations = set(spread.round().astype(int).tolist())
        self.draws: list[Parameters] = []  # in order of iteration, then of chain
        self.traces: dict[str, dict[str, np.ndarray]] = {kind: {} for kind in TRACES}

    def snapshots(self, n_tuning: int, looks: list[int]) -> Snapshots:
        """At each of the iterations `looks`, the run ends if its results have settled."""
        settings, n_covariates = self.target.settings, len(self.target.covariates)
        seconds = cost.iteration_seconds(
            self.target.network, settings.n_factors, settings.n_blocks, n_covariates
        )
        stops = np.linspace(self.done, self.n_planned, _N_SNAPSHOTS + 1).astype(int)
        for stop in sorted({self.done + 1, *stops[stops > self.done].tolist(), *looks}):
            while self.done < stop:
                batch = range(self.done, stop)[: 1 + int(_PAUSE_SECONDS / seconds)]
                tasks = [partial(self._advance, each, batch, n_tuning) for each in self.chains]
                self._record(batch, side_by_side(tasks, seconds > _WORTH_THREADS_SECONDS))
                if self.done < stop:
                    yield None
            snapshot = self._snapshot()
            if stop == self.n_planned or (stop in looks and snapshot.verdict.settled):
                yield self._as_last(snapshot)
                return
            yield snapshot

    def _advance(self, chain: Chain, batch: range, n_tuning: int) -> list[tuple]:
        records, hamiltonian = [], chain.hamiltonian
        for iteration in batch:
            chain.iterate()
            statistics = {
                "acceptance_rate": hamiltonian.acceptance,
                DIVERGING: hamiltonian.diverged,
                "step_size": hamiltonian.step,
            }
            if iteration < n_tuning and not self.target.has_only_weights:
                hamiltonian.tune(iteration, n_tuning)
            draw = chain.draw(iteration)
            priors = chain.prior.as_penalties(chain.position.terms)
            kept = draw if iteration in self.kept_iterations else None
            records.append((kept, self.tracer(draw, chain.log_likelihood), priors, statistics))
        return records

    def _record(self, batch: range, records_by_chain: list[list[tuple]]) -> None:
        shape = len(self.chains), self.n_planned
        for iteration, records in zip(batch, zip(*records_by_chain, strict=True), strict=True):
            for chain, (draw, *values) in enumerate(records):
                for traces, new in zip(self.traces.values(), values, strict=True):
                    for name, value in new.items():
                        if name not in traces:
                            traces[name] = np.zeros(shape)
                        traces[name][chain, iteration] = value
                if draw is not None:
                    self.draws.append(self._aligned(draw))
        self.done = batch.stop

    def _aligned(self, draw: Parameters) -> Parameters:
        if self.reference is None:  # the prior tells the blocks apart, so their numbers stay put
            return draw
        return summary.aligned(draw, self.reference, self.target.side_blocks)

    def _snapshot(self) -> Snapshot:
        draws = self.draws or [self._aligned(each.draw(self.done - 1)) for each in self.chains]
        predictor = Predictor.of(self.target.network, draws, self.target.statement.links.covariates)
        traces: dict = {
            kind: {name: values[:, : self.done] for name, values in each.items()}
            for kind, each in self.traces.items()
        }
        return Snapshot(
            iteration=self.done,
            stage="sampling" if self.draws else "warm-up",
            objective=float(traces["traces"][LOG_LIKELIHOOD][:, -1].mean()),
            predictor=replace(predictor, explains_by_labels=self.groups is not None),
            start_name=self.start_name,
            groups=self.groups,
            n_warmup=self.n_warmup,
            n_planned=self.n_planned,
            **traces,
        )

    def _as_last(self, snapshot: Snapshot) -> Snapshot:
        draws = summary.by_size(self.draws, self.target.side_blocks)
        return replace(
            snapshot,
            predictor=snapshot.predictor.with_draws(draws),
            stop=Stop.CONVERGED if snapshot.verdict.settled else Stop.ITERATION_LIMIT,
            stop_message=str(snapshot.verdict),
            n_planned=self.done,
            chains=tuple(chain.state() for chain in self.chains),
            final_diagnostics=snapshot.diagnostics,
        )
