"""A fit as the app keeps it: its scores at every step, and as many steps as memory allows."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from lfbm.engine.result.snapshot import Snapshot
from lfbm.evaluation import metrics
from lfbm.evaluation.diagnosis import training_sample
from lfbm.evaluation.trial import Source, Trial
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.network.splits import split
from lfbm.plots.binning import MOST_UNBINNED
from lfbm.runtime import Steps

MOST_FRAMES = 200
MOST_FRAME_BYTES = 32e6  # of one fit's frames together; the first and the last are always kept
_EARLY_STEPS = 8  # most happens in about this many, so thinning spares them
_SNAPSHOTS_A_FRAME = 2  # of the posterior, whose pictures take long to make and change slowly
_SUREST = 1e-7  # a mean of probabilities in single precision can be exactly 0 or 1


class Point(NamedTuple):
    step: int
    objective: float
    training_loss: float | None = None
    hidden_loss: float | None = None
    auc: float | None = None
    nmi: float | None = None


@dataclass(frozen=True, eq=False)
class Frame:
    step: int
    snapshot: Snapshot
    log_odds: np.ndarray | None = None  # of every pair, for a small network's posterior
    drawn: dict[str, str] = field(default_factory=dict)  # what has been made of it for a browser


@dataclass(frozen=True, eq=False)
class Recording:
    """What a fit's job reports. Visitors share it, so only `drawn` is ever added to."""

    trial: Trial  # the fit as it stands; the point estimate until a posterior has draws
    points: tuple[Point, ...] = ()
    frames: tuple[Frame, ...] = ()
    point_estimate: Trial | None = None  # from which a posterior set out
    sampling: Any = None  # a posterior's latest snapshot, in its warm-up too
    drawn: dict[str, Any] = field(default_factory=dict)


def thinned(frames: Sequence[Frame], most: float) -> tuple[Frame, ...]:
    """At most so many, the first and the last among them, and closest together early on."""
    kept = list(frames)
    while len(kept) > max(most, 2):
        steps = np.array([frame.step for frame in kept])
        del kept[1 + int(np.argmin((steps[2:] - steps[:-2]) / (steps[1:-1] + _EARLY_STEPS)))]
    return tuple(kept)


def of_settings(
    source: Source,
    network: Network,
    hidden: float,
    seed: int,
    parameters: dict[str, Any],
    sampler: dict[str, Any] | None = None,
) -> Steps[Trial]:
    """`fitting`, from LFBM's arguments and, for a posterior, from its further ones."""
    held_out, model, posterior = split(network, hidden, seed), LFBM(**parameters), None
    if sampler is not None:
        posterior = BayesianLFBM.like(model).set_params(**sampler)
        sizes = posterior.resolve(held_out.train, seed)
        model.set_params(n_factors=sizes.n_factors, blocks="groups")
    return fitting(Trial(source, network, hidden, seed, held_out, model), posterior)


def last_of(recordings: Steps[Trial]) -> Steps[Recording]:
    for each in recordings:
        if each is not None:
            last = each
        yield None
    return last


def fitting(unfitted: Trial, posterior: BayesianLFBM | None = None) -> Steps[Trial]:
    """Fit the trial's model, and then any posterior. It yields recordings."""
    if posterior is not None:
        posterior.check(unfitted.split.train)
    model, scorer, so_far = unfitted.model, _Scorer(unfitted), Recording(unfitted)
    for snapshot in model.steps(unfitted.split.train):
        if snapshot is None or not (posterior is None or snapshot.stop):
            yield None
            continue
        step, trial = len(so_far.points), replace(unfitted, model=copy.copy(model))
        log_odds = snapshot.predictor.log_odds(scorer.pairs)
        point = scorer.point(step, snapshot.objective, log_odds, snapshot.labels)
        so_far = _with_frame(so_far, trial, point, Frame(step, snapshot))
        yield so_far if posterior is None else replace(so_far, point_estimate=trial)
        if snapshot.stop:
            break
    if posterior is None:
        return so_far.trial
    so_far = replace(so_far, point_estimate=so_far.trial)
    return (yield from _sampling(so_far, posterior, posterior.steps(unfitted.split.train)))


def continuing(finished: Recording) -> Steps[Trial]:
    """Make a posterior's run twice as long."""
    model: Any = copy.copy(finished.trial.model)
    yield finished
    return (yield from _sampling(finished, model, model.more_steps()))


def reopening(trial: Trial) -> Steps[Trial]:
    """A saved fit keeps the objective of each step, and all else of the last step only."""
    model, scorer = trial.model, _Scorer(trial.scored)
    is_posterior, history = model.predictor_.is_average, model.objective_history_
    step = model.snapshot_.iteration if is_posterior else len(history) - 1
    earlier = [Point(k, float(value)) for k, value in enumerate(history[:-1])]
    log_odds = trial.scored.model.link_scores(scorer.pairs)
    last = scorer.point(step, float(history[-1]), log_odds, model.labels_)
    yield None
    grid = _RunningMean(trial, scorer.pairs[:0]).add(model.predictor_)[1] if is_posterior else None
    frames = (Frame(step, model.snapshot_, grid),)
    yield Recording(
        trial, (*earlier, last), frames, None, model.snapshot_ if is_posterior else None
    )
    return trial


def _sampling(so_far: Recording, model: Any, snapshots: Iterator[Any]) -> Steps[Trial]:
    scorer = _Scorer(so_far.trial)
    mean, count = _RunningMean(so_far.trial, scorer.pairs), 0
    for snapshot in snapshots:
        if snapshot is None:
            yield None
            continue
        so_far = replace(so_far, sampling=snapshot)
        if snapshot.stage == "sampling":
            count += 1
            if snapshot.stop or count % _SNAPSHOTS_A_FRAME == 1:
                log_odds, grid = mean.add(snapshot.predictor)
                blocks, step = snapshot.predictor.membership.argmax(axis=1), snapshot.iteration
                point = scorer.point(step, snapshot.objective, log_odds, blocks)
                trial = replace(so_far.trial, model=copy.copy(model))
                so_far = _with_frame(so_far, trial, point, Frame(step, snapshot, grid))
        yield so_far
        if snapshot.stop:
            break
    return so_far.trial


def _with_frame(so_far: Recording, trial: Trial, point: Point, frame: Frame) -> Recording:
    n_values = trial.network.n_nodes * (2 * trial.model.n_factors_ + 3)
    n_bytes = 4 * n_values + (0 if frame.log_odds is None else frame.log_odds.nbytes)
    frames = thinned((*so_far.frames, frame), min(MOST_FRAMES, MOST_FRAME_BYTES / n_bytes))
    return replace(so_far, trial=trial, points=(*so_far.points, point), frames=frames)


class _Scorer:
    """Scores a step from its log-odds for `pairs`: the hidden ones, then some training ones."""

    def __init__(self, trial: Trial) -> None:
        self._network, self._hidden = trial.network, trial.split
        self._training = training_sample(trial)
        self.pairs = np.vstack([self._hidden.pairs, self._training.pairs])
        self._blocks = np.empty(0)
        self._nmi: float | None = None

    def point(self, step: int, objective: float, log_odds: np.ndarray, blocks: np.ndarray) -> Point:
        if not np.array_equal(blocks, self._blocks):
            self._blocks, self._nmi = blocks, metrics.nmi(self._network, blocks)
        hidden, training = np.split(log_odds, [len(self._hidden.pairs)])
        return Point(
            step,
            float(objective),
            metrics.log_loss(self._training, expit(training)),
            metrics.log_loss(self._hidden, expit(hidden)) if len(hidden) else None,
            metrics.auc(self._hidden, hidden),
            self._nmi,
        )


class _RunningMean:
    """A posterior's log-odds as its draws come in, with each draw visited only once."""

    def __init__(self, trial: Trial, pairs: np.ndarray) -> None:
        mask = trial.network.mask
        self._pairs, self._ends, self._n_draws = pairs, (mask.senders, mask.receivers), 0
        self._of_pairs = np.zeros(len(pairs))
        shape = len(mask.senders), len(mask.receivers)
        self._of_grid = np.zeros(shape) if max(shape) <= MOST_UNBINNED else None

    def add(self, predictor: Any) -> tuple[np.ndarray, np.ndarray | None]:
        """The log-odds of the pairs, and of the whole matrix if it is small."""
        if draws := predictor.draws[self._n_draws :]:
            new = predictor.with_draws(draws)
            self._n_draws += len(draws)
            self._of_pairs += len(draws) * new.probabilities(self._pairs)
            if self._of_grid is not None:
                self._of_grid += len(draws) * new.probability_grid(*self._ends)
        grid = None if self._of_grid is None else self._log_odds(self._of_grid).astype(np.float32)
        return self._log_odds(self._of_pairs), grid

    def _log_odds(self, sums: np.ndarray) -> np.ndarray:
        return logit(np.clip(sums / self._n_draws, _SUREST, 1 - _SUREST))
