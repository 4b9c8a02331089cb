"""What all lessons share: their outline, their controls, and their results."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.runtime import Steps
from lfbm.ui import linked
from lfbm.ui.server import work

T = TypeVar("T")


@dataclass(frozen=True)
class Lesson:
    """The student reads the task, acts, and only then gets the point and the background.

    All texts are Markdown. A term stands in bold where it is defined, and no lesson before that
    one may use it.
    """

    title: str
    question: str
    task: str
    show: Callable[[], str | None]  # draws the controls and pictures, and returns the point
    background: str
    controls: tuple[str, ...]  # their names in the URL
    answer: Callable[[], None]  # sets the controls, for "Show me"
    on_explore: Mapping[str, Any]  # the settings with which Explore shows the same thing
    what_to_try: str  # there


def has_moved(*controls: str) -> bool:
    return any(name in st.query_params for name in controls)


def setting(**values: Any) -> Callable[[], None]:
    """A callback that gives these controls these values."""

    def put() -> None:
        for name, value in values.items():
            linked.put(name, value)

    return put


def slider(name: str, label: str, stops: Iterable[Any], default: T, help: str, unit: str = "") -> T:
    options = {stop: f"{stop:g}{unit}" for stop in stops}
    return linked.choice("slider", name, label, options, default, help)


def buttons(
    name: str, label: str, numbers: Iterable[int], default: int, resets: Iterable[str] = ()
) -> int:
    """With the label beside them, inside a `row`."""
    st.markdown(label, width="content")
    return linked.choice("tabs", name, label, {n: str(n) for n in numbers}, default, "", resets)


def row() -> DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="center")


def two_columns() -> Sequence[DeltaGenerator]:
    return st.columns(2, gap="medium")


def computed(run: Callable[..., Steps[T]], *settings: Hashable) -> T | None:
    """Once for a whole class. None, with the reason shown, if there is no result."""
    steps = partial(run, *settings)
    with st.container(key="lesson-progress"):
        return work.result_of("lesson", (run, *settings), steps, "Computing", shared=True)
