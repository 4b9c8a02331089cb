"""Which models to run, and how often."""

from collections.abc import Sequence

import streamlit as st

from lfbm.models.registry import MODELS
from lfbm.ui import linked
from lfbm.ui.controls import Control

MOST_REPEATS = 20
_GLOSSARY = "  \n".join(f"**{entry.title}**: {entry.description}" for entry in MODELS.values())
_MODELS = Control(
    "models",
    "",
    "Models",
    f"Models take the number of factors d and of blocks K from the sidebar, unless they choose "
    f"their own K.\n\n{_GLOSSARY}",
    choices={name: entry.title for name, entry in MODELS.items()},
)
_REPEATS = Control(
    "repeats",
    "",
    "Splits",
    "How many times to hide other pairs and fit again. More splits decide closer calls. The "
    "sidebar sets the share hidden.",
    limits=(1, MOST_REPEATS),
)
_TUNE = Control(
    "tune",
    "",
    "Tune",
    "Lets each model try five strengths of the penalty that keeps it from learning noise, and "
    "keep the best. The tries never see the hidden pairs. It takes about six times as long.",
)


def models(default: Sequence[str]) -> list[str]:
    def parse(text: str) -> list[str]:
        return list(dict.fromkeys(map(_MODELS.parse, text.replace(",", " ").split())))

    names, tied = linked.bound(_MODELS, list(default), parse)
    title = _MODELS.choices.__getitem__
    st.multiselect(_MODELS.label, list(MODELS), names, format_func=title, wrap=True, **tied)
    return names


def asks_for_a_model(names: Sequence[str]) -> bool:
    """Whether there is none, which the page then says."""
    if not names:
        st.info("Choose at least one model in the box **Models**.")
    return not names


def repeats(default: int) -> int:
    count, tied = linked.bound(_REPEATS, default)
    st.number_input(_REPEATS.label, 1, MOST_REPEATS, count, width=130, **tied)
    return count


def tune() -> bool:
    is_on, tied = linked.bound(_TUNE, False)
    st.toggle(_TUNE.label, is_on, **tied)
    return is_on
