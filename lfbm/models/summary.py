"""The table that `summary` returns."""

from html import escape

import pandas as pd

from lfbm.engine.result.coefficients import coefficients
from lfbm.engine.result.predictor import Predictor

NO_BOUNDS = (
    "A single best fit has no intervals, so low and high are empty. For them, fit "
    "lfbm.BayesianLFBM.like(model), or add --posterior to the command."
)


class Summary(pd.DataFrame):
    """A data frame that shows its ``attrs["notes"]`` below itself."""

    def __repr__(self) -> str:
        return "\n".join([self.to_string(), *self.attrs.get("notes", ())])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.attrs.get("notes", ()))
        return (super()._repr_html_() or "") + notes


def summarise(predictor: Predictor, level: float) -> Summary:
    found = coefficients(predictor)
    rows = [(each.part, each.term, each.estimate, *each.bounds(level)) for each in found]
    table = Summary(rows, columns=["part", "term", "estimate", "low", "high"])
    table.attrs["notes"] = [NO_BOUNDS] * (not predictor.is_average) + [
        f"The effect of {each.term!r} on the {each.part} cannot be estimated: {each.why_not}."
        for each in found
        if each.why_not
    ]
    return table
