"""The lessons in their order, and what surrounds each."""

from pathlib import Path

import streamlit as st

from lfbm.ui import adapter, linked
from lfbm.ui.controls import as_text
from lfbm.ui.learn import (
    balance,
    blocks,
    claims,
    effects,
    factors,
    groups,
    measures,
    minorising,
    posterior,
    priors,
    reordering,
    starts,
    toy,
)
from lfbm.ui.learn.lesson import Lesson, has_moved, row

LESSONS = {
    "matrices": reordering.LESSON,
    "blocks": blocks.LESSON,
    "factors": factors.LESSON,
    "toy": toy.LESSON,
    "measures": measures.LESSON,
    "balance": balance.LESSON,
    "priors": priors.LESSON,
    "minorising": minorising.LESSON,
    "starts": starts.LESSON,
    "posterior": posterior.LESSON,
    "groups": groups.LESSON,
    "effects": effects.LESSON,
    "paper": claims.LESSON,
}
_CONTROLS = {control for each in LESSONS.values() for control in each.controls}
_STYLE = Path(__file__).with_name("course.css")
_SCRIPT = Path(__file__).with_name("course.js")


def pick() -> str:
    titles = {name: f"{k} · {each.title}" for k, (name, each) in enumerate(LESSONS.items(), 1)}
    st.html(_STYLE)
    with st.container(key="lessons"):
        name = linked.tabs("lesson", titles, resets=_CONTROLS)
    adapter.call(_SCRIPT, titles[name], '[data-testid="stMain"]', ".st-key-lessons")
    return name


def conclude(name: str, point: str | None) -> None:
    """The point, once the student has acted, and the ways on."""
    lesson = LESSONS[name]
    is_earned = point is not None and has_moved(*lesson.controls)
    words, ways = st.columns([8, 3], gap="medium")
    with words:
        if is_earned:
            st.info(point, icon=":material/lightbulb:")
            st.markdown(lesson.background)
        else:
            st.caption("Try it first, or press “Show me”. The explanation then appears here.")
    with ways:
        _ways_on(name, lesson)


def _ways_on(name: str, lesson: Lesson) -> None:
    names = list(LESSONS)
    following = names[(names.index(name) + 1) % len(names)]
    with row():
        st.button("Show me", "show-me", on_click=lesson.answer)
        st.button(
            f"Next: {LESSONS[following].title}" if name != names[-1] else "Next: start again",
            "next-lesson",
            on_click=linked.put,
            args=("lesson", following, _CONTROLS),
            type="primary" if has_moved(*lesson.controls) else "secondary",
            icon=":material/arrow_forward:",
            icon_position="right",
        )
    st.page_link(
        "pages/explore.py",
        label="Try it on Explore",
        icon=":material/play_circle:",
        query_params={name: as_text(value) for name, value in lesson.on_explore.items()},
    )
    st.caption(lesson.what_to_try)
