"""The top of the Compare page: the verdict, the wins and losses, and what the words mean."""

import pandas as pd
import streamlit as st

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.paired import CALLS, COVERAGE, Difference
from lfbm.evaluation.results import decimals
from lfbm.evaluation.scoring import MEASURES
from lfbm.ui.compare import results
from lfbm.ui.text import plain

_HEADINGS = {
    "auc": "Predicting links (AUC, higher is better)",
    "log_loss": "Good probabilities (log-loss, lower is better)",
    "nmi": "Finding the known labels (NMI, higher is better)",
}
MEANINGS = {
    "auc": "The area under the ROC curve is the chance that a hidden link gets a higher score "
    "than a hidden pair with no link. Guessing gives 0.5, and 1 is perfect.",
    "average_precision": "This is the share of real links among the pairs at the top of a "
    "model's ranking. Guessing gives the share of all pairs that are links.",
    "log_loss": "This is how surprised a model is by the hidden pairs, on average. It punishes "
    "being sure and wrong, and 0 is perfect.",
    "nmi": "Normalised mutual information says how well the groups that a model finds match the "
    "network's known labels, which no model is shown. It runs from 0 to 1.",
    "ami": "Adjusted mutual information is NMI less what chance alone would give, so that many "
    "small groups earn nothing. Chance gives 0, and 1 is perfect.",
    "weight_error": "This is how far a model's guesses of the hidden links' weights are off, as "
    "the root mean square error of their logarithms. 0 is perfect, and 0.7 is a factor of two.",
    "ari": "The adjusted Rand index says how well the groups that a model finds match the known "
    "labels. Chance gives 0, and 1 is perfect.",
}


def draw(found: Comparison, state: str) -> None:
    is_whole = state == "done"
    with st.container():
        if is_whole:
            st.info("  \n".join(map(plain, found.findings)), icon=":material/gavel:")
        results.failures(found)
    measures = _measures(found)
    with st.container(key="standings"):
        st.table(_table(found, measures, is_whole), border="horizontal", hide_index=True)
    notes = found.caveats if is_whole else ["The calls come when every fit is done."]
    st.caption(plain(" ".join([*notes, f"Scores are means ({found.setup})."])))


def _measures(found: Comparison) -> list[str]:
    return [each for each in results.chartable(found) if each in _HEADINGS]


def _table(found: Comparison, measures: list[str], is_whole: bool) -> pd.DataFrame:
    """The best predictor first, once the order has stopped changing."""
    everyone = found.ranked if is_whole else found.experiment.contenders
    means = found.summary.reindex([each.name for each in everyone])
    table = {"Model": [_name(found, each) for each in everyone]}
    for measure in measures:
        gaps = found.differences_in(measure) if is_whole else {}
        digits = decimals(measure, means[measure].min(), least=3)
        cells = table[_HEADINGS[measure]] = []
        for each in everyone:
            if pd.isna(mean := means.loc[each.name, measure]):
                cells.append(":gray[–]" if found.of(each) else ":gray[…]")
            elif each is found.reference:
                cells.append(f"**{mean:.{digits}f}**")
            else:
                cells.append(f"{mean:.{digits}f} {_badge(found.reference, gaps.get(each))}")
    return pd.DataFrame(table)


def _name(found: Comparison, contender: Contender) -> str:
    name = f"**{contender.title}**" if contender is found.reference else contender.title
    used = any(outcome.used_attributes for outcome in found.of(contender))
    return name + " :gray[+ attributes]" * used


def _badge(ours: Contender, gap: Difference | None) -> str:
    if gap is None:
        return ""
    # A long title would make every row wrap.
    subject = ours.title if ours.kind == "lfbm" else "bold row"
    decided = {"win": f":blue-badge[{subject} wins]", "loss": f":orange-badge[{subject} loses]"}
    return decided.get(gap.result, f":gray-badge[{CALLS[gap.result]}]")


def glossary(found: Comparison) -> None:
    everyone = dict.fromkeys([found.reference, *found.experiment.contenders])
    entries = [each.entry for each in everyone if each.entry]
    of_models, of_scores = st.columns(2, gap="medium")
    of_models.caption("  \n".join(f"**{each.title}.** {each.description}" for each in entries))
    lines = [f"**{MEASURES[each]}.** {MEANINGS[each]}" for each in _measures(found)]
    lines.append("**A dash** marks a model that gives no such answer.")
    if found.experiment.repeats > 1:
        lines.append(f"**The calls.** {COVERAGE}")
    of_scores.caption("  \n".join(lines))
