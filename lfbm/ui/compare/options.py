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
    f"All take d, K and the seed from the sidebar.\n\n{_GLOSSARY}",
    choices={name: entry.title for name, entry in MODELS.items()},
)
_REPEATS = Control(
    "repeats",
    "",
    "Splits",
    "How many times to hide other pairs and fit again. The sidebar sets the share hidden.",
    limits=(1, MOST_REPEATS),
)
_TUNE = Control(
    "tune",
    "",
    "Tune",
    "Gives each model the same number of tries at its main penalty, judged on an inner split of "
    "the training pairs. It takes about six times as long.",
)


def models(default: Sequence[str]) -> list[str]:
    def parse(text: str) -> list[str]:
        return list(dict.fromkeys(map(_MODELS.parse, text.replace(",", " ").split())))

    names, tied = linked.bound(_MODELS, list(default), parse)
    title = _MODELS.choices.__getitem__
    st.multiselect(_MODELS.label, list(MODELS), names, format_func=title, wrap=True, **tied)
    return names


def repeats(default: int) -> int:
    count, tied = linked.bound(_REPEATS, default)
    st.number_input(_REPEATS.label, 1, MOST_REPEATS, count, width=130, **tied)
    return count


def tune() -> bool:
    is_on, tied = linked.bound(_TUNE, False)
    st.toggle(_TUNE.label, is_on, **tied)
    return is_on
