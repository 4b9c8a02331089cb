"""Weighing the candidate readings of an input: a clear winner is taken, and a close call is told.

Evidence is counted in points that add up like log-odds. A header that names a column outright is
worth about 10, a pattern that chance would seldom give about 4, and a habit of layout 1 or 2.
"""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lfbm.errors import InputWarning

CLEAR_LEAD = 1.5  # in points: odds of about 4 to 1
MOST_CANDIDATES = 4  # that one doubt offers, the reading that was taken included
WARNING = "Warning: "  # how a doubt starts among the notes of a network

Spelling = Callable[[Mapping[str, Any]], str]


def as_arguments(options: Mapping[str, Any]) -> str:
    return "set " + ", ".join(f"{name}={value!r}" for name, value in options.items())


@dataclass(frozen=True)
class Candidate:
    """One way to read an input: a phrase for it, and the reading options that give it."""

    words: str
    options: Mapping[str, Any]
    evidence: float = 0.0


@dataclass(frozen=True)
class Doubt:
    """What may be wrong, in whole sentences; and the readings that options choose between."""

    question: str
    candidates: tuple[Candidate, ...] = ()  # best first
    is_taken: bool = True  # whether the best was read; if not, the input was refused

    def worded(self, spell: Spelling = as_arguments) -> str:
        cures = [
            f"For {candidate.words}, {spell(candidate.options)}." for candidate in self.candidates
        ]
        if cures and self.is_taken:
            taken = self.candidates[0]
            cures[0] = f"It was read as {taken.words}."
            cures.append(f"To confirm this reading, {spell(taken.options)}.")
        return " ".join([self.question, *cures])


def contenders(candidates: Iterable[Candidate], lead: float = CLEAR_LEAD) -> tuple[Candidate, ...]:
    """The best reading, and those that it does not clearly beat. The earlier wins a tie."""
    ranked = sorted(candidates, key=lambda candidate: -candidate.evidence)
    close = [candidate for candidate in ranked if ranked[0].evidence - candidate.evidence < lead]
    return tuple(close[:MOST_CANDIDATES])


def warn(text: str) -> None:
    """Raise an InputWarning at the line of the caller's program that led here."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "lfbm":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputWarning, stacklevel=level)
