"""How many groups? The coarser and finer groupings that the network supports, to choose from."""

from functools import partial

import streamlit as st

from lfbm.engine.groups import Groups, Level, search_as
from lfbm.evaluation import grouping
from lfbm.evaluation.trial import Trial
from lfbm.plots import levels as plots
from lfbm.plots.of_trial import dots_of
from lfbm.runtime import quietly
from lfbm.ui import choices
from lfbm.ui.charts import footer, picture
from lfbm.ui.controls import MOST_SIZE
from lfbm.ui.inspect import pictures
from lfbm.ui.server import memory, work


def find_groups() -> None:
    """From a callback."""
    choices.choose(grouping="groups", K="auto")


def _adopt(groups: Groups, level: Level) -> None:
    if level is groups.found:
        find_groups()
    elif level.n_groups <= MOST_SIZE:
        choices.choose(grouping="groups", K=level.n_groups)


def offer_others(trial: Trial) -> None:
    """Buttons for the levels that the opening sentences name."""
    groups = trial.model.groups_
    if groups is None or groups.was_given:
        st.button("Find the number of groups", "find-groups", on_click=find_groups)
    for level in grouping.alternatives(groups) if groups else ():
        if level.n_groups <= MOST_SIZE:
            adopt = partial(_adopt, groups, level)
            st.button(f"Show {level.n_groups} groups", on_click=adopt)


def show(trial: Trial) -> None:
    groups, text = trial.model.groups_, grouping.how_many(trial)
    if not (is_own := groups is not None):
        steps = partial(search_as, trial.model.settings_, trial.split.train)
        groups = work.result_of(
            "levels",
            trial.model,
            lambda: quietly(steps()),
            "Searching",
            needs=memory.for_refit(trial),
        )
        if groups is None:
            return
        text += f"\n\nA search for the number says: {grouping.verdict(groups)}"
    st.markdown(text)
    if not groups.beyond_chance:
        st.markdown(
            "A model that is asked for groups will always make some, even in a random network. "
            "Here they would tell you nothing, though the nodes may still differ in other ways."
        )
        if len(set(trial.model.labels_)) > 1:
            st.button("Use no groups", on_click=find_groups, type="primary")
        return
    left, right = st.columns([5, 4], gap="medium")
    with left:
        _levels(trial, groups, is_own)
    with right:
        pictures.draw(trial, dots_of(trial, named=0), "links", pictures.HALF, None)


def _levels(trial: Trial, groups: Groups, is_own: bool) -> None:
    levels = plots.shown(groups)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("Groups:", width="content")
        for level in (each for each in groups.levels if 1 < each.n_groups <= MOST_SIZE):
            st.button(
                str(level.n_groups),
                f"level-{level.size}",
                on_click=partial(_adopt, groups, level),
                type="primary" if is_own and level is groups.chosen else "secondary",
            )
    name = "levels"
    key = f"{name}-{groups.chosen.size}-{is_own}"  # a new chart starts with nothing selected

    def clicked() -> None:
        for point in st.session_state[key].selection.points[:1]:
            _adopt(groups, levels[round(point["x"])])

    figure = plots.splitting(trial.network, groups, trial.model.labels_)
    if not is_own:
        figure.layout.shapes = ()
    how = f"**Click a column to use its groups.** {plots.HOW_TO_READ} {grouping.WHAT_A_SHARE_IS}"
    picture(plots.clickable(figure), key, on_select=clicked, selection_mode="points")
    footer(figure, name, how)
