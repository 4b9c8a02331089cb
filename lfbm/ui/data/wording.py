"""What the readers say, in the words of the page: its controls, and not Python's options."""

import re

from lfbm.ui.text import plain

LABELS = {
    "directed": "Links have a direction",
    "bipartite": "Two kinds of node",
    "ignore_case": "Merge names that are alike",
    "format": "Format",
    "encoding": "Encoding",
    "delimiter": "Delimiter",
    "header": "First row is a header",
    "sheet": "Sheet or file",
    "layer": "Layer to model",
    "layer_column": "Layers",
    "covariate_layers": "Layers to learn from",
    "count_repeats": "Count repeated rows",
    "invert_weights": "Weights are distances",
    "attribute_types": "Types of the attributes",
    "source_column": "Links from",
    "target_column": "Links to",
    "neighbour_columns": "Links to those named in",
    "weight_column": "Weights",
    "threshold": "Threshold",
    "missing_codes": "Values that mean missing",
    "id_column": "Node ids",
    "name_column": "Node names",
    "label_column": "Known labels",
    "attribute_columns": "Node attributes",
    "covariate_columns": "Pair covariates",
    "unobserved_column": "Unobserved pairs",
}
_ANY = "|".join(LABELS)
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)+")"""  # the user's own text
# Options that are plain words too count only where a sentence speaks of them as options.
_OPTION = re.compile(
    rf"{_QUOTED}|\b(?:[Tt]he (?P<named>{_ANY}) option|(?P<verb>[Ss]et|[Ss]ee|[Cc]heck|[Ll]eave|or) "
    rf"(?P<after>{_ANY})(?= to\b| if\b| out\b| and\b|[.,:;]|$)|(?P<bare>\w+_\w+))\b"
)
_PHRASES = {
    "” to False": "” to off",
    'or to ""': "or to (none)",
    "ive it as nodes": "ive it as the node table",
    "ive the table as nodes": "ive it as the node table",
    "ive one as nodes": "ive one as the node table",
    " (use_weights=True)": "",
    "read as bipartite": "read as bipartite, with links only between the two kinds",
}


def in_page_words(text: object) -> str:
    """Escaped for Markdown."""

    def labelled(match: re.Match[str]) -> str:
        name = match["named"] or match["after"] or match["bare"]
        if name not in LABELS:
            return match[0]
        return f"{match['verb']} “{LABELS[name]}”" if match["verb"] else f"“{LABELS[name]}”"

    worded = _OPTION.sub(labelled, str(text))
    for phrase, ours in _PHRASES.items():
        worded = worded.replace(phrase, ours)
    return plain(worded)
