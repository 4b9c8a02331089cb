"""Values that stand for "no answer" or "nobody", and would otherwise become links or nodes."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from lfbm.network.doubts import Candidate
from lfbm.readers.cells import counted, is_integer, is_missing, listing, numbers, words
from lfbm.readers.graph import Graph
from lfbm.readers.reading import Reading

SPREADSHEET_ERRORS = frozenset(
    words("#REF! #N/A #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #BEZUG! #NV #WERT! #¡REF!")
)
_MARKS = frozenset(words("NA N/A n/a <NA> NaN nan NULL null None none ? - . \\N"))
_NOBODY = frozenset(("no one", *words("nobody no-one noone niemand personne nadie nessuno")))
# The habit of surveys is a run of nines, or one of the numbers just below it.
_NINES = re.compile(r"-?9*9[6-9]|-?88+|-?77+|-[789]")
_RUNS = ("9" * length for length in range(1, 11))
_CODES = frozenset(
    sign + digits for digits in (*_RUNS, "77", "88", "97", "98", "888", "998") for sign in ("", "-")
) | {"0", "-1"}
_SUSPECTS = _CODES | _MARKS
_SAMPLE = 2_000
_STRUCTURAL_ZERO, _STRUCTURAL_ONE = 10, 11  # RSiena's codes for pairs that were not free to change


def may_mean_nobody(name: str) -> bool:
    return is_missing(name) or name in _CODES or name in _MARKS or name.lower() in _NOBODY


def _weigh(evidence: dict[str, float], kept_as: str, reading: Reading) -> list[str]:
    """The values that are taken as missing: the caller's, or else the likely ones of these."""
    if reading.options["missing_codes"] is not None:
        return reading.choose("missing_codes", None)
    if not evidence:
        return []
    # One question for all: about the codes that are likely, or else about those that may be.
    likely = {code: each for code, each in evidence.items() if each > 0}
    codes, strength = list(likely or evidence), min(likely.values() or [max(evidence.values())])
    earlier = reading.choices["missing_codes"] or []
    candidates = [
        Candidate(f"{listing(codes)} as missing", {"missing_codes": [*earlier, *codes]}, strength),
        Candidate(f"{listing(codes)} as {kept_as}", {"missing_codes": earlier}),
    ]
    question = f"It is not clear whether {listing(codes)} is a code for a missing value."
    return reading.choose(
        "missing_codes", reading.weigh(question, candidates).options["missing_codes"]
    )


def blank_ends(codes: np.ndarray, ids: list[str], header: bool, reading: Reading) -> list[str]:
    """The ids that stand for no node, in a list whose ends are (m, 2) positions in them."""
    suspects = {id_: at for at, id_ in enumerate(ids) if id_ in _SUSPECTS}
    others = [id_ for id_ in ids[:_SAMPLE] if id_ not in suspects]
    n_numbers = sum(is_integer(id_.removeprefix("-")) for id_ in others)
    is_numbered = n_numbers == len(others) > 0
    evidence = {}
    for id_, at in suspects.items():
        if id_ in _MARKS:
            is_apart = is_numbered and len(ids) > 2
            evidence[id_] = 4.0 if is_apart else _mark_among_names(id_, codes == at, others)
        elif n_numbers in (0, len(others)) and len(others) > 2 and not (codes[:, 0] == at).any():
            evidence[id_] = _number_among_ends(id_, at, codes, ids, header) if n_numbers else 1.0
    evidence = {id_: each for id_, each in evidence.items() if each > -1.5 or id_ in _MARKS}
    chosen = _weigh(evidence, "the name of a node", reading)
    for mark in sorted(_MARKS.intersection(suspects).difference(chosen)):
        reading.note(f"{mark!r} was kept as a node's name. See missing_codes.")
    if found := [id_ for id_ in chosen if id_ in suspects or id_ in ids]:
        reading.note(f"Read as blank, and not as a node: {listing(found)}. See missing_codes.")
    return [*found, *lost_cells(ids, reading)]


def _mark_among_names(mark: str, is_mark: np.ndarray, others: list[str]) -> float:
    if mark.isalpha() and mark.isupper() and all(len(id_) == len(mark) for id_ in others):
        return -3.0  # NA is Namibia among the codes of countries
    sources, targets = is_mark.sum(axis=0)
    return -0.5 if sources or targets < 2 else 1.0 if mark.isalpha() else 3.0


def _number_among_ends(
    code: str, at: int, codes: np.ndarray, ids: list[str], header: bool
) -> float:
    """For a number that is only ever a target."""
    sources = codes[codes[:, 1] == at, 0]
    real = [
        int(id_) for id_ in ids if is_integer(id_) and id_ != code and not _NINES.fullmatch(id_)
    ]
    if code.startswith("-"):
        return 3.0 if sum(id_.startswith("-") for id_ in ids) < 3 else -3.0
    if code != "0":
        is_apart = int(code) > 1.5 * max(real, default=0) + 5 and len(real) > 4 and code != "9"
        return -3.0 if not is_apart else 1.0 if len(sources) > 1 else -0.5
    # Whoever names nobody has no other row, unless the rows pad a fixed number of answers.
    n_rows = np.bincount(codes[codes[:, 0] >= 0, 0])
    sources = sources[sources >= 0]
    is_alone = len(sources) > 1 and (n_rows[sources] == 1).all() and n_rows.max() > 1
    is_padding = len(set(sources)) < len(sources) and len(set(n_rows[n_rows > 0])) == 1
    if is_padding or (is_alone and header):
        return 1.0
    return -0.5 if is_alone and len(sources) > 2 else -3.0


def nobody_named(
    nodes: np.ndarray, rows: np.ndarray, names: np.ndarray, header: bool, reading: Reading
) -> np.ndarray:
    """Which of the names in a roster stand for nobody. `rows` is the row that each is in."""
    have_rows, counts = set(nodes), Counter(names)
    strangers = [name for name in counts if name not in have_rows]
    highest = max((int(id_) for id_ in have_rows if is_integer(id_)), default=-1)
    pairs = pd.DataFrame({"row": rows, "name": names})
    twice = Counter(names[pairs.duplicated().to_numpy()]) if strangers else Counter()
    evidence = {}
    for name in strangers:
        if twice[name] > 1 or (may_mean_nobody(name) and (twice[name] or name not in _CODES)):
            evidence[name] = 4.0  # no one is named twice by the same person
        elif name in _CODES and header:
            is_apart = not is_integer(name) or name == "0" or int(name) > 1.5 * highest
            evidence[name] = 3.0 if is_apart else -0.5
        elif name in _CODES and (name.startswith("-") or int(name) > 1.5 * highest + 5):
            evidence[name] = 1.0
    chosen = _weigh(evidence, "the name of a node", reading)
    if found := [name for name in chosen if name in counts]:
        reading.note(f"Read as nobody, and not as a node: {listing(found)}. See missing_codes.")
    return pairs["name"].isin([*found, *lost_cells(strangers, reading)]).to_numpy()


def lost_cells(ids: Collection[str], reading: Reading) -> list[str]:
    """What a spreadsheet shows, or leaves, where it could not work out a name."""
    lost = sorted(SPREADSHEET_ERRORS.intersection(ids))
    if lost:
        reading.warn(
            f"Where the file should name a node, it has the spreadsheet error {listing(lost)}. "
            "Those links were left out. Correct the cells and save the file again."
        )
    return [*lost, *reading.uncomputed.intersection(ids)]


def mark_unobserved(graph: Graph, reading: Reading) -> None:
    """Turn the weights that are codes, as 9 or 99 among 0 and 1, into unobserved pairs."""
    weights = graph.weights
    if weights is None:
        return
    states_gaps = graph.is_matrix or bool((weights == 0).any())
    evidence = _codes_among_weights(graph, weights) if states_gaps else {}
    chosen = _weigh(evidence, "the weight of a link", reading)
    is_code = np.isin(weights, numbers(chosen).values) & states_gaps
    if is_code.any():
        found = [f"{value:g}" for value in np.unique(weights[is_code])]
        reading.note(
            f"Unobserved, since {listing(found)} means missing and is no weight: "
            f"{counted(int(is_code.sum()), 'cell')}. See missing_codes."
        )
        graph.weights = np.where(is_code, np.nan, weights)
        graph.n_coded = int(is_code.sum())


def _codes_among_weights(graph: Graph, weights: np.ndarray) -> dict[str, float]:
    is_pair = graph.ends[:, 0] != graph.ends[:, 1]
    values = pd.unique(weights[is_pair & (weights != 0) & ~np.isnan(weights)])
    codes = [v for v in values[:_SAMPLE] if not -1 <= v <= 10 and _NINES.fullmatch(f"{v:g}")]
    scale = np.setdiff1d(values, codes)
    if set(scale) - {1} <= {6, 7, 8, 9, _STRUCTURAL_ZERO, _STRUCTURAL_ONE} and 1 in scale:
        small = set(scale) - {1, _STRUCTURAL_ONE}
        codes += sorted(small) if len(small) < 3 else []
    elif 9 in scale and set(scale) - {9} <= {-1, 1, 2, 3, 4, 5} and len(scale) > 1:
        codes.append(9)
    scale = np.setdiff1d(scale, codes)
    if not len(scale):
        return {}
    evidence = {}
    for code in codes:
        is_apart = abs(code) >= 1.8 * np.abs(scale[scale != _STRUCTURAL_ONE]).max(initial=1)
        is_code = is_pair & (weights == code)
        # Someone who was absent has the code in a whole row or column.
        fullest = max(np.bincount(end).max() for end in graph.ends[is_code].T)
        n_others = len(graph.ids) - 1 if graph.sides is None else np.bincount(graph.sides).min()
        is_whole_line = fullest >= max(0.9 * n_others, 3)
        is_binary = set(scale) <= {1, _STRUCTURAL_ONE}
        if is_apart and (is_whole_line or is_binary or (len(scale) <= 10 and code != 9)):
            is_usual = abs(code) > 10 or code in (9, -9, _STRUCTURAL_ZERO)
            is_plain = is_binary and abs(code) >= 99
            evidence[f"{code:g}"] = (1.0 if is_usual else -0.5) + 3.0 * (is_whole_line or is_plain)
        elif is_apart and is_code.sum() > 1 and (code == 9 or abs(code) > 3 * np.abs(scale).max()):
            evidence[f"{code:g}"] = -0.5 if code == 9 else 1.0
    return evidence
