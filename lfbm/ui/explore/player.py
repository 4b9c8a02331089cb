"""The Explore page: a headline, scenarios, any warning, and the board that plays the fit."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from lfbm.board import BOARD, payload
from lfbm.ui import adapter, answers, choices, defaults, findings, linked, shell
from lfbm.ui.controls import MODEL, OPTIONS, RARE, SAMPLER, SYMBOLS, as_text
from lfbm.ui.scenarios import SCENARIOS
from lfbm.ui.server import turns, visitors, work
from lfbm.ui.server.pool import Job
from lfbm.ui.takeaway import fit_downloads
from lfbm.ui.text import show_error
from lfbm.ui.workspace import FIT, Workspace

_FILM, _PINNED = "film", "pinned"
_FIRST_FRAME_SECONDS = 0.15  # worth waiting for, as the next look comes a tick later
_HEAD_START_SECONDS, _FIRST_HEAD_START_SECONDS = 0.12, 0.8  # the first also loads its scripts
_LONG_SECONDS = 1.0  # a fit that has computed for this long gets a button to stop it
_INVITATION = (
    "Point at a dot or a cell to see how the pictures match. Then move a setting, and the last "
    "run stays as a dashed curve."
)


def show(workspace: Workspace) -> None:
    job = workspace.fit()
    st.html(Path(__file__).with_name("page.css"))
    _introduce()
    scenario = _scenario_on_screen(workspace)
    with st.container(key="scenarios", horizontal=True, vertical_alignment="center", gap="xsmall"):
        _offer_scenarios(scenario)
        st.space("stretch")
        with st.container(key="order", width=190):
            order = _order(workspace)
    advice, stage = st.container(key="advice", gap="xsmall"), st.container(key="stage")
    if scenario is not None:
        advice.markdown(SCENARIOS[scenario].watch)
    else:
        advice.container(key="invitation").caption(_INVITATION)
    last_row = st.container(horizontal=True)

    job.wait_for_report(_FIRST_FRAME_SECONDS)
    followed, has_ended = job, not job.active
    if has_ended and job.latest is not None and payload.undrawn(job.latest, order):
        steps = partial(payload.drawing, job.latest, order)
        followed = work.ensure(_FILM, (job.latest, order), steps)
    with stage:
        is_live = work.follow(followed, partial(_draw, workspace, job, order))
    _let_the_browser_draw(workspace)
    shell.show_settings()
    if has_ended:
        with advice:
            _say_how_it_ended(workspace, job)
    elif not is_live:  # it ended just now, so no tick will bring the rest of the page
        st.rerun()
    with last_row:
        fit_downloads(workspace)


def _let_the_browser_draw(workspace: Workspace) -> None:
    """It lays out all that has arrived in one go, so a new fit gets a head start on the sidebar."""
    before, now = st.session_state.get("explored"), payload.identity(workspace.signature)
    st.session_state["explored"] = now
    if before != now and st.context.url:  # without a URL there is no browser
        turns.rest(_HEAD_START_SECONDS if before else _FIRST_HEAD_START_SECONDS)


def _introduce() -> None:
    with st.container(key="headline", gap=None):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.title("Watch a model find the groups in a network", anchor=False, width="stretch")
            for label, lesson in (("New here? **Lesson 1**", "matrices"), ("Edit a toy", "toy")):
                st.page_link("pages/learn.py", label=label, query_params={"lesson": lesson})
        st.markdown(
            "From who is linked to whom, it learns each node's **group** and hidden **traits**, "
            "and with them guesses the links that we hid from it."
        )


def _scenario_on_screen(workspace: Workspace) -> str | None:
    """Its line is true of its own settings only."""
    chosen = choices.current()
    if chosen.scenario is None:
        return None
    its_own = SCENARIOS[chosen.scenario].values
    usual = defaults.for_network(its_own["network"], workspace.network, None)
    return chosen.scenario if usual | chosen.values == usual | its_own else None


def _offer_scenarios(on_screen: str | None) -> None:
    if choices.current().shown is not None:  # a teacher's link has set the exercise
        return
    st.caption("Try", width="content")
    for name, scenario in SCENARIOS.items():
        is_on = name == on_screen
        st.button(
            scenario.title,
            f"scenario-{name}",
            on_click=choices.play_scenario,
            args=(None if is_on else name,),
            type="primary" if is_on else "secondary",
        )


def _order(workspace: Workspace) -> str:
    has_labels = workspace.network.labels is not None
    orders = {name: text for name, text in payload.ORDERS.items() if name != "labels" or has_labels}
    return linked.choice("box", "order", "The order of the nodes in the tables", orders, "blocks")


def _draw(workspace: Workspace, job: Job, order: str) -> None:
    state = "fitting" if job.active else job.ending
    values, run_id = choices.current().values, payload.identity(workspace.signature)
    adapter.show(
        BOARD,
        "board",
        payload.message(
            job.latest,
            order,
            id=run_id,
            pinned=_pinned(run_id, order),
            network=payload.identity(workspace.network_key),
            settings={name: as_text(value) for name, value in _settings(workspace).items()},
            isFirstPage=len(values) == 1,
            state=state,
            shownAs=_as_on_inspect(job),
            note=_note(workspace, job) if state == "fitting" else "",
        ),
        pinned=partial(_pin, run_id, job),
    )
    if job.active and job.seconds > _LONG_SECONDS:
        st.button("Stop", "stop-explore", on_click=job.stop, icon=":material/stop:")


def _pin(run_id: str, job: Job, asked: str) -> None:
    """The browser tells only of a large network's run, which it cannot sort by itself."""
    visitors.state().pop(_PINNED, None)
    if asked == run_id and job.latest is not None:
        visitors.state()[_PINNED] = run_id, replace(job.latest, frames=job.latest.frames[-1:])


def _pinned(run_id: str, order: str) -> Any:
    pinned_id, recording = visitors.state().get(_PINNED, (run_id, None))
    if pinned_id == run_id:
        return None
    return json.loads(payload.message(recording, order, id=pinned_id, state="done"))


def _as_on_inspect(job: Job) -> list[dict[str, object]] | None:
    if (latest := job.latest) is None:
        return None
    return payload.shown_as(latest, *answers.kept().as_explored(latest.trial))


def _settings(workspace: Workspace) -> dict[str, object]:
    """By the names that the board uses to say how two runs differ."""
    given = workspace.parameters | (workspace.sampler or {})
    named: dict[str, object] = {"network": workspace.source.name}
    for control in (*MODEL, *RARE, *SAMPLER):
        if control.argument in given:
            value = given[control.argument]
            named[SYMBOLS.get(control.name, control.name)] = "auto" if value is None else value
    values = choices.current().values
    named |= {each.name: values[each.name] for each in OPTIONS if each.name in values}
    if workspace.sampler is not None:
        named["solver"] = "posterior"
    return named | {"hidden": workspace.hidden, "seed": workspace.seed}


def _note(workspace: Workspace, job: Job) -> str:
    if job.latest is not None:
        return work.delay(job)
    sizes = (workspace.parameters[name] for name in ("n_factors", "n_blocks"))
    doing = "Trying several values of d and K" if "auto" in sizes else "Finding a start"
    if workspace.sampler is not None or workspace.parameters["blocks"] == "groups":
        doing = "Searching for groups"
    return work.delay(job) or f"{doing}… {job.seconds:.0f} s"


def _say_how_it_ended(workspace: Workspace, job: Job) -> None:
    if job.ending == "done":
        findings.show(workspace, job.result)
        return
    with st.container(key="warning", horizontal=True, vertical_alignment="center"):
        show_error(job.error) if job.error else st.info("You stopped this fit before its end.")
        st.button("Fit again", on_click=work.discard, args=(FIT,))
