"""These pages' own settings. A link sets them, and they last while the visitor is elsewhere."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from lfbm.models.registry import MODELS
from lfbm.ui.controls import Control, as_text
from lfbm.ui.text import plain

MOST_REPEATS = 20
_ROUND = "page-options-round"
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


def _chosen() -> dict[str, Any]:
    """By the page and the name in the URL."""
    return st.session_state.setdefault("page-options", {})


def choose(page: str, name: str, value: Any) -> None:
    """Set an option from elsewhere than its widget, which then starts afresh."""
    _chosen()[f"{page}-{name}"] = value
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1


def bound(
    page: str, name: str, default: Any, parse: Callable[[str], Any]
) -> tuple[Any, dict[str, Any]]:
    """An option's value, and the arguments that tie a widget to it.

    `parse` reads a link's text, or raises a ValueError that says what is allowed.
    """
    option, chosen = f"{page}-{name}", _chosen()
    if option not in chosen and (text := st.query_params.get(name)) is not None:
        try:
            chosen[option] = parse(text)
        except ValueError as allowed:
            notice = f"The link's {name}={text[:40]} was left out: it must be {allowed}."
            st.warning(plain(notice), icon=":material/link_off:")
    if option in chosen and st.query_params.get(name) != _in_url(chosen[option]):
        st.query_params[name] = _in_url(chosen[option])
    key = f"{option}-{st.session_state.get(_ROUND, 0)}-{_in_url(default)}"

    def keep() -> None:
        chosen[option] = st.session_state[key]

    return chosen.get(option, default), {"key": key, "on_change": keep}


def _in_url(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(value)
    return value if isinstance(value, str) else as_text(value)


def one_of(choices: Mapping[str, Any]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        for choice in choices:
            if choice.lower() == text.strip().lower():
                return choice
        raise ValueError(f"one of {', '.join(choices)}")

    return parse


def models(page: str, default: Sequence[str]) -> list[str]:
    def parse(text: str) -> list[str]:
        return list(dict.fromkeys(map(one_of(MODELS), text.replace(",", " ").split())))

    names, tied = bound(page, "models", list(default), parse)
    glossary = "  \n".join(f"**{entry.title}**: {entry.description}" for entry in MODELS.values())
    return st.multiselect(
        "Models",
        list(MODELS),
        names,
        format_func=lambda name: MODELS[name].title,
        help=f"All take d, K and the seed from the sidebar.\n\n{glossary}",
        wrap=True,
        **tied,
    )


def repeats(page: str, default: int) -> int:
    count, tied = bound(page, _REPEATS.name, default, _REPEATS.parse)
    return st.number_input(
        _REPEATS.label, 1, MOST_REPEATS, count, help=_REPEATS.help, width=130, **tied
    )


def tune(page: str) -> bool:
    is_on, tied = bound(page, _TUNE.name, False, _TUNE.parse)
    return st.toggle(_TUNE.label, is_on, help=_TUNE.help, **tied)
