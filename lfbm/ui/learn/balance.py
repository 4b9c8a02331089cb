"""Planted networks from all blocks to all factors, and which model predicts each best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfbm.datasets.generators import planted
from lfbm.evaluation.metrics import auc, nmi
from lfbm.evaluation.paired import listing
from lfbm.models.lfbm import LFBM
from lfbm.models.registry import MODELS
from lfbm.network import Network, splits
from lfbm.plots import binning, style
from lfbm.runtime import Steps
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns

BALANCES = (0, 20, 40, 60, 80, 100)  # per cent of the way from blocks to factors
SEEDS = (0, 1, 2)
RIVALS = {
    "sbm": "Blocks only (SBM)",
    "mlfm": "Factors only (MLFM)",
    "mlfm-wide": "Many factors (MLFM)",
    "lfbm": "Both (LFBM)",
}
N_NODES, N_BLOCKS, N_FACTORS = 240, 8, 2
TIE = 0.01  # in AUC; about what a new draw of the network moves a difference by
_FOUND = 0.3  # in NMI; chance gives less than 0.1


@dataclass(frozen=True, eq=False)
class Balance:
    networks: dict[int, Network]
    scores: pd.DataFrame  # held-out AUC: a row for each balance, a column for each of RIVALS
    ceiling: pd.Series  # the AUC of the true probabilities
    found: pd.Series  # the NMI of the LFBM's blocks

    def leaders(self, balance: int) -> list[str]:
        """The best model, and those that tie with it."""
        scores = self.scores.loc[balance].sort_values(ascending=False)
        return list(scores.index[scores > scores.iloc[0] - TIE])

    def takeaway(self, balance: int) -> str:
        scores, leaders = self.scores.loc[balance], self.leaders(balance)
        named = [f"*{RIVALS[name]}* with {scores[name]:.3f}" for name in leaders]
        text = f"At {balance}%, the best is {named[0]}"
        text += f", level with {' and '.join(named[1:])}. " if named[1:] else ". "
        lead = self.scores["lfbm"] - self.scores[["sbm", "mlfm"]].max(axis=1)
        if lead[balance] < TIE and balance > 0 and self.found[balance] < _FOUND:
            why = "there are no blocks" if balance == 100 else "the blocks are too faint to find"
            text += f"Here {why} (NMI {self.found[balance]:.2f}), so the LFBM's blocks can only "
            text += "learn accidents. "
        ahead = [f"{each}%" for each in lead.index[lead >= TIE]]
        if not ahead:
            return text + f"**Having both parts gains less than {TIE} on all these networks.**"
        text += f"**Having both parts gains {TIE} or more over one alone at {listing(ahead)}.** "
        if lead.min() < 0:
            return text + f"Elsewhere it gains less, or costs up to {-lead.min():.3f}."
        return text + "Elsewhere it gains less." * (len(ahead) < len(lead))


def run(seed: int) -> Steps[Balance]:
    # These networks have no popular nodes, and the MLFM no terms for them, so no model gets any.
    template = LFBM(N_FACTORS, N_BLOCKS, degree_terms=False, random_state=seed)
    networks, scores, ceiling, found = {}, {}, {}, {}
    for done, balance in enumerate(BALANCES):
        share = balance / 100
        network = networks[balance] = planted(
            N_NODES,
            seed=seed,
            n_blocks=N_BLOCKS,
            n_factors=N_FACTORS,
            block_strength=3.5 * (1 - share),
            factor_sd=1.6 * np.sqrt(share),
        )
        split, row = splits.split(network, 0.2, seed), {}
        for name in RIVALS:
            model = MODELS[name].build(template)
            for _ in model.steps(split.train):
                yield done / len(BALANCES)
            row[name] = auc(split, model.link_scores(split.pairs))
            if isinstance(model, LFBM):
                found[balance] = nmi(network, model.labels_)
        assert network.true_probabilities is not None
        scores[balance], ceiling[balance] = row, auc(split, network.true_probabilities(split.pairs))
    return Balance(networks, pd.DataFrame(scores).T, pd.Series(ceiling), pd.Series(found))


def _scores_figure(result: Balance, chosen: int, is_whole: bool) -> go.Figure:
    figure = style.figure(
        "From all blocks to all factors (%)", "Links predicted: AUC", figures.HEIGHT
    )
    for name, scores in result.scores.items():
        figures.curve(figure, scores.index, scores, RIVALS[name], MODELS[name].colour)
    figures.curve(
        figure, result.ceiling.index, result.ceiling, figures.CEILING, style.NEUTRAL, "dot"
    )
    return figures.rule(figure if is_whole else figures.only_at(figure, chosen), chosen)


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "At 0% only blocks decide the links, and at 100% only factors."
        chosen = slider("balance", "From blocks to factors", BALANCES, 40, help, "%")
    with right:
        help = "Makes the networks again with other random numbers, to show how much is luck."
        seed = slider("draw", "Other networks", SEEDS, 0, help)
    if (result := computed(run, seed)) is None:
        return None
    left, right = st.columns([1, 2], gap="medium")
    with left:
        network = result.networks[chosen]
        layout = binning.arrange(network, "labels")
        chart(
            figures.matrix(network, layout, f"The network at {chosen}%"),
            "planted-network",
            "Sorted by true block. A link now goes one way, from a sender to a receiver.",
        )
    with right:
        chart(
            _scores_figure(result, chosen, has_moved(*LESSON.controls)),
            "blocks-against-factors",
            "Higher is better. The dotted line is the score of the true chances.",
        )
    return result.takeaway(chosen)


LESSON = Lesson(
    title="Both",
    question="Blocks, factors, or both?",
    task="A model with blocks only is called an **SBM**, and one with factors only an **MLFM**. "
    "The **LFBM**, or Latent Factor Blockmodel, has both. :primary[**Slide the network from all "
    "blocks to all factors.**] Does the richer model always win?",
    show=_show,
    background=r"The LFBM adds its parts: nodes $i$ and $j$ get $\varepsilon + C_{z_i z_j} + u_i "
    r"\cdot v_j$. Here **ε** is a base rate for all pairs, **z** is a node's block, and **C** is a "
    "table with a number for each pair of blocks. A node has factors **u** for sending links and "
    "**v** for receiving them. The sum is the pair's **log-odds**, a scale on which −2 is a chance "
    "of 12%, 0 is 50% and +2 is 88%. These networks are made by that same sum, with "
    f"{N_BLOCKS} blocks and {N_FACTORS} factors, so they are its home ground.",
    controls=("balance", "draw"),
    answer=setting(balance=40),
    on_explore={"network": "school"},
    what_to_try="There, set d to 0, or K to 1, and watch AUC fall.",
)
