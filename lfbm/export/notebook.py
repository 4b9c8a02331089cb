"""What a notebook shows for a network, a fitted model and a comparison, as HTML."""

import html
from collections.abc import Iterable, Mapping
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from lfbm.evaluation import metrics
from lfbm.evaluation.answers import in_plain_words
from lfbm.evaluation.block_summary import count_between, describe_blocks
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.results import with_spread
from lfbm.evaluation.scoring import MEASURES
from lfbm.evaluation.trial import Source, Trial
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import Model
from lfbm.network import Network, split_notes
from lfbm.network.splits import split
from lfbm.readers.summary import facts, summarise

_MOST_ROWS, _FIRST_LINKS, _LONGEST_CELL = 20, 5, 200
_SHOWN = ("auc", "ami", "weight_error")
_LEFT = 'style="text-align: left"'


@singledispatch
def summary(thing: Any) -> str:
    raise NotImplementedError


@summary.register
def _of_network(network: Network) -> str:
    doubts, notes = split_notes(network)
    between = " → " if network.directed else " – "
    first = (between.join(network.names[i] for i in link) for link in network.links[:_FIRST_LINKS])
    rows = facts(summarise(network)) | {"First links": "; ".join(first) or "none"}
    return _card("Network", _warnings(doubts), _facts(rows), _lines(f"Note: {n}" for n in notes))


@summary.register
def _of_model(model: Model) -> str:
    network, title = model.network_, type(model).__name__
    sentences = [f"Fitted to {network.n_nodes:,} nodes and {network.n_links:,} links."]
    table, blocks = "", getattr(model, "labels_", None)
    if isinstance(model, AdditiveModel):
        title += f" with d = {model.n_factors_} and K = {model.n_blocks_}"
        trial = Trial(Source("file", ""), network, 0.0, 0, split(network, 0, 0), model)
        sentences += [each for each in in_plain_words(trial) if "untested" not in each]
    elif blocks is not None and (nmi := metrics.nmi(network, blocks)) is not None:
        sentences.append(f"Its blocks match the known labels with an NMI of {nmi:.2f}.")
    if blocks is not None:
        counts = count_between(network, blocks, int(np.max(blocks)) + 1)
        table = _table(describe_blocks(network, blocks, counts))
        sentences.append("Block 1 is 0 in labels_.")
    doubts, why_it_ended = split_notes(network)[0], getattr(model, "stop_reason_", "")
    (sentences if getattr(model, "converged_", True) else doubts).append(why_it_ended)
    scored = "This fit's predictions are not scored here: lfbm.compare tests them on hidden pairs."
    closing = _lines([scored] * model.predicts_links())
    return _card(title, _warnings(doubts), _lines([" ".join(sentences)]), table, closing)


@summary.register
def _of_comparison(result: Comparison) -> str:
    ranked = [each for each in result.ranked if each.name in result.summary.index]
    means = result.summary.loc[[each.name for each in ranked]]
    table = pd.DataFrame({"Model": [each.title for each in ranked]}, index=means.index)
    for measure in _SHOWN:
        if means[measure].notna().any():
            table[MEASURES[measure]] = with_spread(means, measure)
        if measure in result.standings:
            table[f"{result.reference.title} on {MEASURES[measure]}"] = result.standings[measure]
    failures = [f"{name} failed. {why}" for name, why in result.failures.items()]
    how = (
        f"{result.setup}. Each figure is a mean ± a standard deviation. AUC scores the ranking of "
        "hidden links, and AMI the match with known labels: 1 is best. The result's summary has "
        "more measures."
    )
    shown = _table(table.fillna(""))
    return _card("Comparison", _lines([result.verdict]), _warnings(failures), shown, _lines([how]))


def _text(value: Any) -> str:
    """A user's text stays text: a notebook would also typeset what stands between dollars."""
    return html.escape(str(value)).replace("$", "<span>$</span>")


def _card(title: str, *parts: str) -> str:
    body = f"<p><b>{_text(title)}</b></p>{''.join(parts)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _lines(texts: Iterable[str]) -> str:
    return "".join(f"<p>{_text(text)}</p>" for text in texts)


def _warnings(texts: Iterable[str]) -> str:
    return "".join(f"<p><b>Warning:</b> {_text(text)}</p>" for text in texts)


def _row(cells: Iterable[Any], tag: str = "td") -> str:
    texts = (str(cell)[:_LONGEST_CELL] + "…" * (len(str(cell)) > _LONGEST_CELL) for cell in cells)
    return f"<tr>{''.join(f'<{tag} {_LEFT}>{_text(text)}</{tag}>' for text in texts)}</tr>"


def _facts(rows: Mapping[str, str]) -> str:
    return f"<table>{''.join(map(_row, rows.items()))}</table>"


def _table(frame: pd.DataFrame) -> str:
    rows = "".join(map(_row, frame.head(_MOST_ROWS).itertuples(index=False)))
    more = [f"And {len(frame) - _MOST_ROWS:,} more."] * (len(frame) > _MOST_ROWS)
    head = _row(frame.columns, "th")
    return f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>{_lines(more)}"
