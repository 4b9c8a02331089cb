"""What all lessons share: their outline, their controls, and their results."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.runtime import Steps
from lfbm.ui import linked, work

T = TypeVar("T")

# A whole class asks for the same few results, and none depends on a visitor's data. The controls'
# options bound their number.
_results: dict[Hashable, Any] = {}


@dataclass(frozen=True)
class Lesson:
    title: str
    question: str
    introduction: str  # Markdown
    controls: tuple[str, ...]  # their names in the URL
    show: Callable[[], None]


def slider(name: str, label: str, stops: Iterable[Any], default: T, help: str, unit: str = "") -> T:
    options = {stop: f"{stop:g}{unit}" for stop in stops}
    return linked.choice("slider", name, label, options, default, help)


def two_columns() -> Sequence[DeltaGenerator]:
    return st.columns(2, gap="medium")


def computed(run: Callable[..., Steps[T]], *settings: Hashable) -> T | None:
    """None, with the reason shown, if there is no result."""
    key = (run, *settings)
    if key in _results:
        return _results[key]
    result = work.result_of("lesson", key, partial(run, *settings), "Fitting")
    if result is not None:
        _results[key] = result
    return result


def takeaway(text: str) -> None:
    st.info(text, icon=":material/lightbulb:")
