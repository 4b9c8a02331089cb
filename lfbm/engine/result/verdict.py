"""What a run's diagnostics come to, and what to do about it."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from lfbm.engine.result import diagnostics
from lfbm.engine.result.diagnostics import TYPICAL_LINK, WORST_LINKS

REPORTED = (TYPICAL_LINK, WORST_LINKS, "reciprocity", "coefficient of ")  # how their rows begin
MOST_DIVERGENT = 0.01  # of the iterations
_ROUGH_R_HAT, _ROUGH_SIZE = 1.1, 30  # of a typical link; past these even the average is in doubt
_WORTH_DOUBLING = 2.0  # a run that falls further short is seldom mended by twice the draws
_TOO_FEW_TO_TELL = 120  # draws


@dataclass(frozen=True, eq=False)
class Verdict:
    table: pd.DataFrame
    n_chains: int
    n_draws: int  # of each chain
    n_divergent: int

    @cached_property
    def _unsettled(self) -> pd.Series:
        """The shortfall of each quantity that has not settled, the worst first."""
        table = self.table
        return diagnostics.shortfalls(table)[~table["settled"]].sort_values(ascending=False)

    @cached_property
    def _reported(self) -> pd.Series:
        """The same for the predictions and the coefficients alone."""
        return self._unsettled[[name.startswith(REPORTED) for name in self._unsettled.index]]

    @property
    def diverged(self) -> bool:
        return self.n_divergent > MOST_DIVERGENT * self.n_chains * self.n_draws

    @property
    def is_usable(self) -> bool:
        """Whether the chains agree roughly on a typical link, so that their average is sound."""
        if self.table.empty:
            return False
        row = self.table.iloc[0]
        return bool(row["r_hat"] <= _ROUGH_R_HAT and row["effective_size"] >= _ROUGH_SIZE)

    @property
    def predictions_settled(self) -> bool:
        links = self._unsettled.index.isin([TYPICAL_LINK, WORST_LINKS])
        return not (self.table.empty or self.diverged or links.any())

    @property
    def results_settled(self) -> bool:
        """The predictions and every coefficient."""
        return self.predictions_settled and self._reported.empty

    @property
    def settled(self) -> bool:
        return self.predictions_settled and self._unsettled.empty

    @property
    def more_would_help(self) -> bool:
        """Whether to advise a run of twice the length."""
        if self.results_settled or (self.diverged and self.is_usable):
            return False
        is_short = self.n_draws < _TOO_FEW_TO_TELL or not self.is_usable
        return is_short or bool(self._reported.max() <= _WORTH_DOUBLING)

    @property
    def finding(self) -> str:
        run = f"The {self.n_chains} chains (independent runs) of {self.n_draws:,} draws each"
        if self.settled:
            least = self.table.filter(like="effective_size").min(axis=None)
            return f"{run} agree, and are worth at least {least:,.0f} independent draws."
        if not self.is_usable:
            fault = "anything" if self.table.empty else self._fault(TYPICAL_LINK)
            return f"{run} are too short: they do not yet agree on {fault}."
        if self.diverged:
            return (
                f"{run} agree on a typical link, but {self.n_divergent:,} of their steps diverged "
                "(went astray), so they may have missed some plausible fits."
            )
        if self.results_settled:
            fault = self._fault(self._unsettled.index[0])
            return f"{run} agree on the predictions and on any coefficients, but not on {fault}."
        fault = self._fault(self._reported.index[0])
        if self.predictions_settled:
            return f"{run} agree on the predictions, but have not settled on {fault}."
        return f"{run} give a usable answer, but have not settled on {fault}."

    @property
    def advice(self) -> str:
        if self.settled:
            return ""
        if self.more_would_help:
            return "Continue the run."
        if self.diverged:
            return "Fewer factors may cure that. A longer run will not."
        if self.results_settled:
            return "So take the sizes of the blocks' and the factors' effects as rough."
        what = (
            "that coefficient's interval" if self.predictions_settled else "some links' intervals"
        )
        return f"So take {what} as rough. Twice the draws would probably not be enough."

    def __str__(self) -> str:
        return f"{self.finding} {self.advice}".strip()

    def _fault(self, name: str) -> str:
        row = self.table.loc[name]
        if row["r_hat"] > diagnostics.MOST_R_HAT:
            shown = math.ceil(min(row["r_hat"], 99) * 100) / 100  # never the bound itself
            return f"the {name} (R-hat, which is 1 for full agreement, is {shown:.2f})"
        if (least := row.filter(like="effective_size").min()) < diagnostics.LEAST_EFFECTIVE:
            return f"the {name} (they are worth only {int(least)} independent draws)"
        return f"the {name} (an interval's end may be off by {2 * row['interval_error']:.2f})"
