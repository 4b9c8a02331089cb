"""The hidden pairs on which two fitted models disagree most, and which of them was right."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from lfbm.errors import check_integer
from lfbm.evaluation.scoring import gives_probabilities
from lfbm.network.splits import Split
from lfbm.runtime import Steps

_MOST_PAIRS = 1_000_000


def disagreements(models: Mapping[str, Any], held_out: Split, n: int) -> Steps[pd.DataFrame]:
    """For two models by name. See `Comparison.disagreements` for the columns."""
    check_integer("n", n, 1, _MOST_PAIRS)
    by_probability = all(map(gives_probabilities, models.values()))
    shown, beliefs = [], []
    for model in models.values():
        yield None
        if by_probability:
            shown.append(np.asarray(model.link_probabilities(held_out.pairs)))
            beliefs.append(shown[-1])
        else:
            shown.append(rankdata(-np.asarray(model.link_scores(held_out.pairs))))
            # From 1st to 100th is a change of mind, and from 10,001st to 10,100th is none.
            beliefs.append(-np.log(shown[-1]))
    gaps = beliefs[0] - beliefs[1]
    top = np.argsort(-np.abs(gaps), kind="stable")[:n]
    top = top[gaps[top] != 0]
    names, is_link = np.array(held_out.train.names, dtype=object), held_out.is_link[top]
    quantity = "probability" if by_probability else "rank"
    table = pd.DataFrame(
        {
            "source": names[held_out.pairs[top, 0]],
            "target": names[held_out.pairs[top, 1]],
            "is_link": is_link,
            f"first_{quantity}": shown[0][top],
            f"second_{quantity}": shown[1][top],
            "closer": np.where((gaps[top] > 0) == is_link, *models),
        }
    )
    if (ids := held_out.train.ids) is not None:
        table[["source_id", "target_id"]] = np.array(ids, dtype=object)[held_out.pairs[top]]
    return table
