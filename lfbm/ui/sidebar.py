"""The sidebar: the network and the settings, chosen once for every page."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.board.recording import Recording
from lfbm.datasets.catalogue import CATALOGUE
from lfbm.engine.model.attributes import encode
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.evaluation.trial import Source
from lfbm.network import Network
from lfbm.ui import choices, defaults, networks, shelf
from lfbm.ui.choices import EARLIER, Choices
from lfbm.ui.controls import (
    CONTROLS,
    MODEL,
    MOST_SIZE,
    NETWORK,
    OPTIONS,
    POSTERIOR,
    RARE,
    SAMPLER,
    SPLIT,
    UPLOAD,
    Control,
    as_text,
)
from lfbm.ui.publish import share
from lfbm.ui.server import visitors
from lfbm.ui.shelf import Shelved
from lfbm.ui.text import plain
from lfbm.ui.widgets import widget

Notes = dict[str, DeltaGenerator]  # by URL name, the place beside each control that says "auto"

_ROWS = (
    ("K",),
    ("d",),
    ("eta",),
    ("lambda_u", "lambda_v"),
    ("lambda_c", "hidden"),
    ("solver", "start"),
    ("weights",),
    ("attributes",),
)
_PRIORS = "**Priors** hold the model back. If weak, it learns noise. If strong, it learns nothing."
_KINDS = {"synthetic": " (synthetic)", "download": " (download)", "bundled": ""}


def network_picker(chosen: Choices) -> None:
    name = chosen.values["network"]
    titles = {name: name + _KINDS[dataset.kind] for name, dataset in CATALOGUE.items()}
    if (own := chosen.own) is not None:
        yours = shelf.titles({own.number: Shelved(own)} | chosen.shelf).items()
        titles = {
            UPLOAD if k == own.number else f"{EARLIER}{k}": text for k, text in yours
        } | titles
    if chosen.shows(NETWORK.name):
        widget(replace(NETWORK, choices=titles), name)
    else:
        st.markdown(f"**{plain(titles[name])}**")


def network_options(chosen: Choices) -> None:
    """A generator's controls. They come before loading, so a bad value can always be undone."""
    name = chosen.values["network"]
    controls = networks.option_controls(name)
    for stray in (chosen.values.keys() & {o.name for o in OPTIONS}) - {c.name for c in controls}:
        del chosen.values[stray]
        chosen.notices.append(f"The link's {stray} was left out: {name} has no such option.")
    _keep_within_limits(chosen, controls, f"for {name}")
    if shown := [control for control in controls if chosen.shows(control.name)]:
        with (fold := _fold("Shape the network", "shape", chosen)):
            for control in shown if fold.open else ():
                default = CATALOGUE[name].controls[control.argument]
                widget(control, chosen.values.get(control.name, default))


def _fold(label: str, name: str, chosen: Choices) -> Any:
    """It is filled only while open: the browser would lay out its controls at every change."""
    return st.expander(label, chosen.shown is not None, key=f"fold-{name}", on_change="rerun")


def describe(name: str, network: Network) -> str:
    kind = "bipartite" if network.bipartite else "directed" if network.directed else "undirected"
    facts = f"{network.n_nodes:,} nodes, {network.n_links:,} links, {kind}."
    if name == UPLOAD:
        return f"{facts} Your file is not part of this page's link."
    return f"{CATALOGUE[name].description} {facts}"


def _controls(network: Network) -> dict[str, Control]:
    controls = {control.name: control for control in (*MODEL, *SPLIT, *RARE, *SAMPLER)}
    for name, least in (("d", 0), ("K", 1)):
        controls[name] = replace(controls[name], limits=(least, min(network.n_nodes, MOST_SIZE)))
    return controls


def checked_values(chosen: Choices, network: Network, starting: dict[str, Any]) -> dict[str, Any]:
    """Every setting by URL name. What the network does not allow is left out, with a notice."""
    controls = _controls(network)
    _keep_within_limits(chosen, [controls["d"], controls["K"]], f"for {network.n_nodes} nodes")
    if network.weights is None and chosen.values.pop("weights", False):
        chosen.notices.append("weights=true was left out: this network has no weights.")
    if (effects := chosen.values.get("effects", "auto")) != "auto":
        try:
            encode(network, SETTINGS["effects"].checked(effects))
        except InputError as error:
            del chosen.values["effects"]
            chosen.notices.append(f"The effects {effects[:200]!r} were left out. {error}")
    return starting | chosen.values


def _applicable(chosen: Choices, network: Network, values: dict[str, Any]) -> list[str]:
    """The controls that this network and this solver have."""
    has = dict.fromkeys((each.name for each in OPTIONS), False)
    has |= {each.name: True for each in networks.option_controls(chosen.values["network"])}
    has |= {"weights": network.weights is not None, "attributes": network.has_attributes}
    has["effects"] = network.has_attributes
    has |= {each.name: values["solver"] == POSTERIOR for each in SAMPLER}
    return [name for name in CONTROLS if has.get(name, True)]


def settings(chosen: Choices, network: Network, starting: dict[str, Any]) -> Notes:
    controls, values = _controls(network), starting | chosen.values
    idle = defaults.idle_controls(values, network)
    notes: Notes = {}
    is_posterior = values["solver"] == POSTERIOR
    applicable = _applicable(chosen, network, values)

    def offered(names: Sequence[str]) -> list[str]:
        return [name for name in names if chosen.shows(name) and name in applicable]

    def draw(name: str) -> None:
        is_learnt = is_posterior and name == "lambda_beta" and values[name] == starting[name]
        if ((values[name] == "auto" and controls[name].stops) or is_learnt) and name not in idle:
            notes[name] = st.empty()
        else:
            st.empty()  # so that the slider keeps its place, and the browser its focus
        widget(controls[name], values[name], idle.get(name, ""))

    for row in _ROWS:
        if names := offered(row):
            if "lambda_u" in names:
                st.caption(_PRIORS)
            for column, name in zip(st.columns(len(names)), names, strict=True):
                with column:
                    draw(name)
    if rare := offered(["seed", *(control.name for control in (*SAMPLER, *RARE))]):
        with (fold := _fold("More settings", "more", chosen)):
            for name in rare if fold.open else ():
                with st.container(gap=None):
                    draw(name)
    return notes


def show_automatic(notes: Notes, recording: Recording | None) -> None:
    """Beside each "auto", the value that the fit chose or learnt."""
    if recording is None:
        return
    model = recording.trial.model
    used = vars(model.settings_) | model.penalties_
    if model.groups_ is not None:  # Inspect's fit sees more links, and may find another number
        del used["n_blocks"]
    for name, place in notes.items():
        if (value := used.get(argument := CONTROLS[name].argument)) is not None:
            is_learnt = argument.startswith("lambda_") and bool(model.snapshot_.priors)
            number = f"{value:,}" if isinstance(value, int) else f"{float(f'{value:.2g}'):g}"
            place.html(f"<span class='lfbm-auto'>{'learnt' if is_learnt else '='} {number}</span>")


def _keep_within_limits(chosen: Choices, controls: Sequence[Control], why: str) -> None:
    for control in (each for each in controls if each.name in chosen.values):
        text = as_text(chosen.values[control.name])
        try:
            control.parse(text)
        except ValueError as allowed:
            del chosen.values[control.name]
            chosen.notices.append(
                f"{control.name}={text} was left out: {why} it must be {allowed}."
            )


def footer(chosen: Choices, source: Source, network: Network, starting: dict[str, Any]) -> None:
    values = starting | chosen.values
    with st.container(horizontal=True):
        if chosen.shown is not None:
            st.button("Show all controls", on_click=choices.show_all_controls, type="tertiary")
            return
        look: dict[str, Any] = {"icon": ":material/link:", "type": "tertiary"}
        with (menu := st.popover("Share", **look, key="share", on_change="rerun")):
            if menu.open:
                _share(chosen, _applicable(chosen, network, values))
                share.show(source, network, values)
        st.button(
            "Defaults",
            on_click=choices.restore_defaults,
            icon=":material/undo:",
            type="tertiary",
            help="Put every setting back to where it starts for this network.",
            disabled=len(chosen.values) == 1,
        )
        if chosen.own is not None:
            offer_to_forget("sidebar")


def offer_to_forget(place: str) -> None:
    with st.popover(
        "Forget my data", icon=":material/delete:", type="tertiary", key=f"own-{place}"
    ):
        st.markdown(
            "This removes your files, fits and group names from the server, for all your open "
            "tabs. It cannot be undone, so download what you want to keep."
        )
        st.button("Forget it all", f"forget-{place}", on_click=visitors.forget_me, type="primary")


def _share(chosen: Choices, names: list[str]) -> None:
    st.caption("This link opens this page with these settings.")
    shown = st.multiselect(
        "For a class: show only these controls",
        names,
        format_func=lambda name: CONTROLS[name].label,
        placeholder="All controls",
        key="share-shown",
    )
    query = st.query_params.to_dict()
    query = {name: text for name, text in query.items() if name not in CONTROLS}
    query = replace(chosen, shown=shown or None).as_query() | query
    st.code(f"{st.context.url or ''}?{urlencode(query, safe=',')}", None, wrap_lines=True)
    if chosen.values["network"] == UPLOAD:
        st.caption("Your file is not part of the link. Send it too.")
