"""Results as tables, by the user's own node names."""

import csv
import re
from typing import Any

import numpy as np
import pandas as pd

from lfbm.engine.result.coefficients import INTERCEPT, coefficients
from lfbm.engine.result.top_links import TopLinks
from lfbm.evaluation.answers import link_intervals, missing_links
from lfbm.evaluation.block_summary import block_name
from lfbm.evaluation.trial import Trial
from lfbm.runtime import Steps, finish, quietly

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# A spreadsheet that splits at these also splits inside quotes, unless they open its own cell.
_SEPARATOR = re.compile(r"[;\t\r\n]")
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=(?:[^\S\t\r\n]|")*[=+\-@＝＋－＠])')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV in which no text can run as a formula. The index is written if it has a name."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.rename(columns=_as_text)
    texts = list(map(str, frame.columns))
    for at, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            frame.isetitem(at, cells := frame.iloc[:, at].astype(object).map(_as_text))
            texts += map(str, cells)
    quoting = csv.QUOTE_NONNUMERIC if _SEPARATOR.search("".join(texts)) else csv.QUOTE_MINIMAL
    text = frame.to_csv(index=False, lineterminator="\r\n", quoting=quoting)
    # Without the mark, Excel reads accents in a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" * bool(is_formula) + _INNER_FORMULA.sub("'", cell)


def node_facts(trial: Trial) -> pd.DataFrame:
    """Each node's name, block (from 1) and degree, and any id, side or known label."""
    network = trial.network
    facts = {"name": pd.Series(network.names, dtype=object), "block": trial.model.labels_ + 1}
    if network.ids is not None:
        facts["id"] = pd.Series(network.ids, dtype=object)
    facts |= _named(trial, block_name=trial.model.labels_)
    if network.labels is not None:
        facts["known_label"] = pd.Series(network.labels.tolist(), dtype=object)
    if network.sides is not None:
        facts["side"] = network.sides + 1
    return pd.DataFrame(facts | {"degree": network.degrees})


def _named(trial: Trial, **columns: np.ndarray) -> dict[str, Any]:
    """Columns of blocks as their names. There are none unless the user has named a block."""
    if not trial.block_names:
        return {}
    names = [block_name(block, trial.block_names) for block in range(trial.model.n_blocks_)]
    return {title: np.array(names, dtype=object)[blocks] for title, blocks in columns.items()}


def nodes_table(trial: Trial) -> pd.DataFrame:
    p = trial.model.predictor_.parameters
    terms = {"sender_term": p.a, "receiver_term": p.b}
    for role, factors in (("sender", p.U), ("receiver", p.V)):
        terms |= {f"{role}_factor_{k}": column for k, column in enumerate(factors.T, 1)}
    if trial.model.membership_ is not None:
        chances = enumerate(trial.model.membership_.T, 1)
        terms |= {f"probability_of_block_{k}": column for k, column in chances}
    return pd.concat([node_facts(trial), pd.DataFrame(terms)], axis=1)


def block_matrix_table(trial: Trial) -> pd.DataFrame:
    """What each pair of blocks adds to the log-odds, from the row's block to the column's."""
    model = trial.model
    blocks = np.arange(1, model.n_blocks_ + 1)
    table = pd.DataFrame(model.block_matrix_, columns=[f"to_block_{k}" for k in blocks])
    table.insert(0, "n_nodes", np.bincount(model.labels_, minlength=model.n_blocks_))
    table.insert(0, "block", blocks)
    return table.assign(**_named(trial, block_name=blocks - 1))


def coefficients_table(trial: Trial) -> pd.DataFrame:
    """As `summary`, but in the terms of `intercept_` and `coef_`."""
    predictor, rows = trial.model.predictor_, []
    for each in coefficients(predictor):
        if each.term == INTERCEPT and each.covariate is None and each.part == "links":
            each = each._replace(term="bias")
        elif each.covariate is not None:
            each = each._replace(draws=each.draws * each.covariate.unit / each.covariate.coef_unit)
        rows.append((each.term, each.estimate, *each.bounds(), each.part))
    table = pd.DataFrame(rows, columns=["term", "coefficient", "low_90", "high_90", "part"])
    unused = ["low_90", "high_90"] * (not predictor.is_average) + ["part"] * (not predictor.weights)
    return table.drop(columns=unused)


def links_table(trial: Trial, found: TopLinks) -> pd.DataFrame:
    """`status` tells a pair seen not to be linked from one that the data leave open."""
    i, j = found.pairs.T
    names, blocks = np.array(trial.network.names, dtype=object), trial.model.labels_ + 1
    table = pd.DataFrame(
        {
            "source": names[i],
            "target": names[j],
            "probability": found.probabilities,
            "log_odds": found.log_odds,
            "source_block": blocks[i],
            "target_block": blocks[j],
            "status": np.where(trial.network.mask.observed(i, j), "non-link", "unobserved"),
        }
    )
    if trial.network.ids is not None:
        table[["source_id", "target_id"]] = np.array(trial.network.ids, dtype=object)[found.pairs]
    table = table.assign(
        **_named(trial, source_block_name=blocks[i] - 1, target_block_name=blocks[j] - 1)
    )
    if (bounds := link_intervals(trial, found.pairs)) is not None:
        table[["low_90", "high_90"]] = bounds
    table["predictor"] = f"{'stack' if trial.stack else 'model'} fitted to {trial.fitted_to}"
    return table.assign(note=found.note) if found.note else table


def new_links_table(trial: Trial, count: int) -> pd.DataFrame:
    return finish(new_links_steps(trial, count))


def new_links_steps(trial: Trial, count: int) -> Steps[pd.DataFrame]:
    """The likeliest pairs that are not links, hidden links being known and so left out."""
    found = yield from quietly(missing_links(trial, count))
    return links_table(trial, found)
