"""A whole run of several chains, as a generator of frozen snapshots."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.engine.model.posterior_settings import PosteriorSettings
from lfbm.engine.model.settings import Settings
from lfbm.engine.result import diagnostics, summary
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot, Stop
from lfbm.engine.sampler import cost
from lfbm.engine.sampler.chain import Chain, ChainState, first_state
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.traces import LOG_LIKELIHOOD, Tracer
from lfbm.engine.solvers import fitting
from lfbm.network import Network
from lfbm.runtime import side_by_side

MOST_KEPT = 200  # draws, over all chains and evenly spread; memory is this many point estimates
_N_SNAPSHOTS = 60
_PAUSE_SECONDS = 0.3
_WORTH_THREADS_SECONDS = 1e-3  # in a quicker iteration, the chains would queue for the interpreter

Snapshots = Generator[Snapshot | None, None, None]


def sample(network: Network, settings: PosteriorSettings, point: Settings) -> Snapshots:
    """Chains that begin near the point estimate with the settings `point`."""
    for snapshot in fitting.fit(network, point):
        start = snapshot
        yield None
    assert start is not None
    target, parameters = Target(network, settings), start.predictor.parameters
    yield None
    rng = np.random.default_rng([settings.random_state, 2])
    states = [first_state(target, parameters, rng) for _ in range(settings.n_chains)]
    run = _Run(target, states, settings.n_iterations, start.start_name)
    run.reference = one_hot(parameters.z, settings.n_blocks)
    yield from run.snapshots(n_tuning=run.n_warmup)


def resume(network: Network, settings: PosteriorSettings, last: Snapshot) -> Snapshots:
    """Go on from a finished run, until it is as long as `settings` say. The first third of the
    longer run counts as its warm-up, so that a slow beginning stops weighing on the average."""
    target = Target(network, settings, like=last.predictor)
    yield None
    run = _Run(target, list(last.chains), settings.n_iterations, last.start_name, last.iteration)
    for old, new in ((last.traces, run.traces), (last.prior_traces, run.prior_traces)):
        for name, values in old.items():
            new[name] = np.pad(values, [(0, 0), (0, run.n_planned - run.done)])
    late = [draw for draw in last.predictor.draws if draw.iteration >= run.n_warmup]
    n_chains = settings.n_chains
    room = min(sum(each < run.done for each in run.kept_iterations), len(late) // n_chains)
    firsts = np.linspace(0, len(late) // n_chains - 1, room).astype(int) * n_chains
    run.draws = [draw for first in firsts for draw in late[first : first + n_chains]]
    run.reference = last.predictor.membership.astype(np.float32)
    yield from run.snapshots(n_tuning=0)


class _Run:
    reference: np.ndarray  # (n, K) counts, by which each new draw gets its labels

    def __init__(
        self, target: Target, states: list[ChainState], n_planned: int, name: str, done: int = 0
    ) -> None:
        self.target, self.start_name, self.tracer = target, name, Tracer(target)
        self.done, self.n_planned, self.n_warmup = done, n_planned, n_planned // 3
        self.chains = [
            Chain(target, state, np.random.default_rng([target.settings.random_state, 3, done, k]))
            for k, state in enumerate(states)
        ]
        spread = np.linspace(n_planned - 1, self.n_warmup, MOST_KEPT // len(states))
        self.kept_iterations = set(spread.round().astype(int).tolist())
        self.draws: list[Parameters] = []  # in order of iteration, then of chain
        self.traces: dict[str, np.ndarray] = {}
        self.prior_traces: dict[str, np.ndarray] = {}

    def snapshots(self, n_tuning: int) -> Snapshots:
        settings, n_covariates = self.target.settings, len(self.target.covariates)
        seconds = cost.iteration_seconds(
            self.target.network, settings.n_factors, settings.n_blocks, n_covariates
        )
        stops = np.linspace(self.done, self.n_planned, _N_SNAPSHOTS + 1).astype(int)
        for stop in sorted({self.done + 1, *stops[stops > self.done].tolist()}):
            while self.done < stop:
                batch = range(self.done, stop)[: 1 + int(_PAUSE_SECONDS / seconds)]
                tasks = [partial(self._advance, each, batch, n_tuning) for each in self.chains]
                self._record(batch, side_by_side(tasks, seconds > _WORTH_THREADS_SECONDS))
                if self.done < stop:
                    yield None
            yield self._snapshot() if stop < self.n_planned else self._last_snapshot()

    def _advance(self, chain: Chain, batch: range, n_tuning: int) -> list[tuple]:
        records = []
        for iteration in batch:
            chain.iterate()
            if iteration < n_tuning:
                chain.tune(iteration, n_tuning)
            draw = chain.draw(iteration)
            priors = chain.scales.as_penalties(chain.position.terms)
            kept = draw if iteration in self.kept_iterations else None
            records.append((kept, self.tracer(draw, chain.log_likelihood), priors))
        return records

    def _record(self, batch: range, records_by_chain: list[list[tuple]]) -> None:
        shape = len(self.chains), self.n_planned
        for iteration, records in zip(batch, zip(*records_by_chain, strict=True), strict=True):
            for chain, (draw, values, priors) in enumerate(records):
                for traces, new in ((self.traces, values), (self.prior_traces, priors)):
                    for name, value in new.items():
                        if name not in traces:
                            traces[name] = np.zeros(shape)
                        traces[name][chain, iteration] = value
                if draw is not None:
                    self.draws.append(self._aligned(draw))
                    self.reference[np.arange(len(draw.z)), self.draws[-1].z] += 1
        self.done = batch.stop

    def _aligned(self, draw: Parameters) -> Parameters:
        return summary.aligned(draw, self.reference, self.target.side_blocks)

    def _snapshot(self) -> Snapshot:
        draws = self.draws or [self._aligned(each.draw(self.done - 1)) for each in self.chains]
        return Snapshot(
            iteration=self.done,
            stage="sampling" if self.draws else "warm-up",
            objective=float(self.traces[LOG_LIKELIHOOD][:, self.done - 1].mean()),
            predictor=Predictor.of(
                self.target.network, draws, self.target.statement.links.covariates
            ),
            start_name=self.start_name,
            traces={name: each[:, : self.done] for name, each in self.traces.items()},
            prior_traces={name: each[:, : self.done] for name, each in self.prior_traces.items()},
            n_warmup=self.n_warmup,
            n_planned=self.n_planned,
        )

    def _last_snapshot(self) -> Snapshot:
        self.draws = list(summary.all_aligned(self.draws, self.target.side_blocks))
        snapshot = self._snapshot()
        table = snapshot.diagnostics
        assert table is not None
        return replace(
            snapshot,
            stop=Stop.CONVERGED if table["settled"].all() else Stop.ITERATION_LIMIT,
            stop_message=diagnostics.verdict(table, len(self.chains), self.done - self.n_warmup),
            chains=tuple(chain.state() for chain in self.chains),
        )
