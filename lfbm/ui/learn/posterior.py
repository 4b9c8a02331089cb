"""One fit beside many: the toy's people, with Dev torn between two circles of friends."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from lfbm.engine.sampler import sampling
from lfbm.models.bayesian import BayesianLFBM
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui.learn import people, sketch, toy
from lfbm.ui.learn.lesson import Lesson, computed, row, setting, slider

LINKS = toy.links_after(["DF", "DG"])  # Dev has two friends in one circle, and three in another
N_BLOCKS = 3
COUNTS = (*range(1, 11), 20, 50, 100)  # of draws, that the student can have seen
ENOUGH = 20  # draws, for shares and a range that are worth quoting
_TORN, _ASKED = people.INITIALS.index("D"), "DH"
_LAMBDA_C = 0.05  # so light that the circles themselves are beyond doubt
_WHERE = {True: "with", False: "apart from"}
_ITERATIONS = 600  # a chain; the draws that are shown lie far apart in it


@dataclass(frozen=True, eq=False)
class Posterior:
    single: people.Fit
    blocks: np.ndarray  # (draws, n), numbered like those of `single`
    chances: np.ndarray  # (draws,) of the pair that is asked about

    def shares(self, n_draws: int) -> np.ndarray:
        """(n, K) the share of the first draws that put each person in each block."""
        return np.eye(N_BLOCKS)[self.blocks[:n_draws]].mean(axis=0)

    def takeaway(self, n_draws: int) -> str:
        name, ada = people.NAMES[_TORN], _is_with_ada(self.blocks[:n_draws])
        is_with_ada = _is_with_ada(self.single.blocks)
        n_agreeing = int((ada == is_with_ada).sum())
        text = (
            f"The single fit puts {name} {_WHERE[bool(is_with_ada)]} Ada, and shows no doubt. Fit "
            f"number {n_draws} puts him {_WHERE[bool(ada[-1])]} her. Of {n_draws} plausible "
            f"fit{'s' * (n_draws > 1)}, {n_agreeing} agree{'s' * (n_agreeing == 1)} with the "
            "single one. "
        )
        if n_draws < ENOUGH:
            return text + "Keep drawing, or slide to the end."
        chances = self.chances[:n_draws]
        low, high = np.quantile(chances, [0.05, 0.95])
        single = self.single.chances[tuple(people.positions(_ASKED))]
        return text + (
            f"The single fit gives {people.named(_ASKED)} a chance of {single:.0%}. Nine in ten of "
            f"the others give between {low:.0%} and {high:.0%}. "
            "**One fit gives an answer. Many fits also say how sure it is.**"
        )


def _is_with_ada(blocks: np.ndarray) -> np.ndarray:
    return blocks[..., _TORN] == blocks[..., people.INITIALS.index("A")]


def _evenly_mixed(kinds: np.ndarray) -> np.ndarray:
    """An order in which each of two kinds comes at even intervals, the rarer one from the start.

    A student sees only a few draws, and by luck those could all be of one kind.
    """
    places = np.empty(len(kinds))
    for members in (kinds, ~kinds):
        places[members] = np.linspace(0, 1, members.sum(), endpoint=False)
        places[members] += 1.5 / len(kinds) * (members.mean() < 0.5)
    return np.argsort(places, kind="stable")


def run() -> Steps[Posterior]:
    single = yield from people.fit(LINKS, 0, N_BLOCKS, lambda_c=_LAMBDA_C)
    network = Network(single.links)
    point = people.model(0, N_BLOCKS).set_params(lambda_c=_LAMBDA_C, random_state=0)
    settings = BayesianLFBM.like(point).set_params(n_draws=_ITERATIONS).resolve(network, seed=0)
    # With an even prior on the blocks: the usual one follows the search for groups, for which a
    # dozen people are too few.
    for snapshot in sampling.sample(network, settings, None, point.resolve(network, seed=0)):
        if snapshot is not None:
            predictor = snapshot.predictor
        yield None
    asked = np.array([people.positions(_ASKED)])
    # In a random order, as neighbours in a chain are alike.
    picked = np.random.default_rng(0).permutation(len(predictor.draws))[: max(COUNTS)]
    blocks = np.array([predictor.draws[k].z for k in picked])
    order = _evenly_mixed(_is_with_ada(blocks))
    picked, blocks = picked[order], blocks[order]
    chances = np.array(
        [predictor.with_draws([predictor.draws[k]]).probabilities(asked)[0] for k in picked]
    )
    alike = [people.numbers_like(each, single.blocks, N_BLOCKS)[each] for each in blocks]
    return Posterior(single, np.array(alike), chances)


def _show() -> str | None:
    with row():
        help = "How many plausible fits are counted in the third picture."
        n_draws = slider("fits", "Fits drawn so far", COUNTS, 1, help)
        more = next((count for count in COUNTS if count > n_draws), 1)
        label = (
            "Draw another" if more == n_draws + 1 else "Draw more" if more > 1 else "Start again"
        )
        st.button(label, "draw-more", on_click=setting(fits=more), icon=":material/casino:")
    if (result := computed(run)) is None:
        return None
    panels = (
        sketch.Panel(
            "drawing",
            "The single best fit",
            "Colours show the blocks.",
            sketch.rings(result.single.blocks),
        ),
        sketch.Panel(
            "drawing",
            f"Plausible fit number {n_draws}",
            "It also explains the friendships well.",
            sketch.rings(result.blocks[n_draws - 1]),
        ),
        sketch.Panel(
            "drawing",
            f"All {n_draws} together" if n_draws > 1 else "All so far",
            "A ring shows how often a person was in each block.",
            sketch.rings(result.shares(n_draws)),
        ),
    )
    sketch.show("fits", panels, result.single.links, points=sketch.TOY_POINTS)
    return result.takeaway(n_draws)


LESSON = Lesson(
    title="Many fits",
    question="How sure is the model?",
    task="Dev has friends in two of these blocks. The best fit must put him in one, but other "
    "fits are nearly as good. :primary[**Draw some of them**], and watch Dev.",
    show=_show,
    background="All the plausible fits together, each counted by how well it suits the links and "
    "the priors, are called the **posterior**. One fit picked from it is a **draw**, and the "
    "single best fit is a **point estimate**. The range that holds nine draws in ten is a **90% "
    "interval**. Averaging over draws usually predicts hidden links better than the point estimate "
    "does, and takes longer.",
    controls=("fits",),
    answer=setting(fits=max(COUNTS)),
    on_explore={"network": "school", "solver": "posterior"},
    what_to_try="There, many fits are drawn and averaged.",
)
