"""Whether the two columns of a list of links hold one kind of node, or two."""

import numpy as np
import pandas as pd

from lfbm.network.doubts import Candidate
from lfbm.readers.cells import is_integer, key, shown
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading
from lfbm.readers.vocabulary import RELATION, header_words, named_ends, names_two_kinds, stem

_ID_WORDS = ("id", "no", "nr", "num", "number", "code", "key", "pk", "fk", "idx")
_MOST_LINKS_TRIED = 200_000
_ENOUGH_LINKS = 15  # among fewer, the ranges of the ids say little


def are_unlike(titles: tuple[str, str] | None) -> bool:
    """Whether the headers name two things, and not the two ends of a link or two roles."""
    if titles is None or named_ends(titles) or stem(titles[0]) == stem(titles[1]):
        return False
    if named_ends([stem(title) for title in titles]):  # as "winner_id" and "loser_id" are
        return False
    first, second = (set(header_words(title)) - set(_ID_WORDS) for title in titles)
    is_role = any(RELATION.search(key(title)) for title in titles)
    return first.isdisjoint(second) and not is_role and min(map(len, titles)) > 1


def has_two_kinds(
    graph: Graph, in_column: list[np.ndarray], titles: tuple[str, str] | None, reading: Reading
) -> bool:
    """`in_column` says for each column which nodes are in it."""
    if reading.options["directed"]:
        return False
    sizes = [int(side.sum()) for side in in_column]
    n_shared = sum(sizes) - len(graph.ids)
    if not n_shared:
        # A few links, or a star, keep their columns apart by chance.
        n_links, is_unlike = len(graph.ends), titles is not None and not named_ends(titles)
        is_telling = n_links > max(sizes) and (is_unlike or n_links >= 20)
        if min(sizes) < 2 or not (is_telling or names_two_kinds(titles)):
            return False
        reason = "No node is in both columns"
    else:
        both = f"{shown(titles[0])} and {shown(titles[1])}" if titles else "The two columns"
        if all(map(is_integer, graph.ids)):
            evidence = _header_evidence(titles) + _number_evidence(graph, in_column)
        else:  # a name in both columns is one node, unless it is a rare accident
            is_rare = n_shared <= min(sizes) / 10 and len(graph.ends) > max(sizes)
            evidence = -4.0 + is_rare * (3.0 * are_unlike(titles) + 2.0 * names_two_kinds(titles))
        candidates = [
            Candidate("one set of nodes", {"bipartite": False}),
            Candidate("two kinds of node, one in each column", {"bipartite": True}, evidence),
        ]
        question = f"{both} share some ids, which may or may not stand for the same nodes."
        if not reading.weigh(question, candidates).options["bipartite"]:
            if are_unlike(titles) and evidence <= -1.5:
                reading.note(
                    f"{both} were read as one set of nodes. If they are two kinds of node, set "
                    "bipartite."
                )
            return False
        reason = "The columns hold two kinds of node"
    reading.note(f"{reason}, so the network was read as bipartite. See the bipartite option.")
    return True


def _header_evidence(titles: tuple[str, str] | None) -> float:
    if names_two_kinds(titles):
        return 6.0
    if titles is None:
        return -3.5
    if not are_unlike(titles):
        return -4.5
    are_keys = all(
        key(title).startswith("id") or key(title).endswith(_ID_WORDS) for title in titles
    )
    return 2.0 if are_keys else 0.5


def _number_evidence(graph: Graph, in_column: list[np.ndarray]) -> float:
    """If the columns count different things, then 3,3 and both 3,5 and 5,3 come up by chance."""
    n, (i, j) = len(graph.ids), graph.ends.T
    values = np.array(list(map(int, graph.ids)))
    out, in_ = np.bincount(i, minlength=n), np.bincount(j, minlength=n)
    by_chance, n_loops = float(out @ in_) / len(i), int((i == j).sum())
    if n_loops:
        evidence = 1.5 if by_chance / 3 <= n_loops <= 3 * by_chance + 3 else -2.0
    else:
        evidence = -min(0.4 * by_chance, 4.0)
    lows, highs = (np.array([f(values[side]) for side in in_column]) for f in (np.min, np.max))
    counts_up = all(lows <= 1) and all(
        2 * side.sum() > high for side, high in zip(in_column, highs, strict=True)
    )
    ratio = highs.max() / max(highs.min(), 1)
    evidence += counts_up * (2.5 if ratio >= 1.5 else 1.0 if ratio >= 1.25 else 0.0)
    evidence -= 1.5 * (ratio < 1.2 and (in_column[0] & in_column[1]).mean() >= 0.5)
    if evidence > -3 and len(i) >= 10:
        i, j = (end[i != j][:_MOST_LINKS_TRIED] for end in (i, j))
        keys = pd.unique(i * n + j)
        n_returned = int(pd.Series(keys % n * n + keys // n).isin(keys).sum())
        if n_returned > 0.9 * len(keys) or n_returned > 2 * by_chance**2 + 6:
            evidence -= 4.0
        elif not n_loops and len(set(values[i] < values[j])) == 1:
            evidence -= 4.0  # each pair is listed once, in order
    return evidence * min(1.0, len(graph.ends) / _ENOUGH_LINKS)
