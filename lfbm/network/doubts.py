"""Weighing the rival readings of an input: a clear winner is taken, and a close call is told.

Evidence is counted in points that add up like log-odds. A header that names a column outright is
worth about 10, a pattern that chance would seldom give about 4, and a habit of layout 1 or 2.
"""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lfbm.errors import InputWarning

CLEAR_LEAD = 1.5  # in points: odds of about 4 to 1
MOST_RIVALS = 4  # that one doubt offers, the reading that was taken included
WARNING = "Warning: "  # how a doubt starts among the notes of a network
# The part of a worded doubt that names options, which a page leaves to its own controls.
CURES = re.compile(r" (?:For .*, (?:set \w+=|add --|use lfbm)|To confirm this reading,).*")

Spelling = Callable[[Mapping[str, Any]], str]


def as_arguments(options: Mapping[str, Any]) -> str:
    return "set " + ", ".join(f"{name}={value!r}" for name, value in options.items())


@dataclass(frozen=True)
class Rival:
    """One way to read an input: a phrase for it, and the reading options that give it."""

    words: str
    options: Mapping[str, Any]
    evidence: float = 0.0


@dataclass(frozen=True)
class Doubt:
    """What may be wrong, in whole sentences; and the rival readings, if options can settle it."""

    question: str
    rivals: tuple[Rival, ...] = ()  # best first
    is_taken: bool = True  # whether the best was read; if not, the input was refused

    def worded(self, spell: Spelling = as_arguments) -> str:
        cures = [f"For {rival.words}, {spell(rival.options)}." for rival in self.rivals]
        if cures and self.is_taken:
            taken = self.rivals[0]
            cures[0] = f"It was read as {taken.words}."
            cures.append(f"To confirm this reading, {spell(taken.options)}.")
        return " ".join([self.question, *cures])


def contenders(rivals: Iterable[Rival], lead: float = CLEAR_LEAD) -> tuple[Rival, ...]:
    """The best reading, and those that it does not clearly beat. The earlier wins a tie."""
    ranked = sorted(rivals, key=lambda rival: -rival.evidence)
    close = [rival for rival in ranked if ranked[0].evidence - rival.evidence < lead]
    return tuple(close[:MOST_RIVALS])


def warn(text: str) -> None:
    """Raise an InputWarning at the line of the caller's program that led here."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "lfbm":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputWarning, stacklevel=level)


def split_notes(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """The doubts among a network's notes, and the other notes."""
    notes = list(notes)
    doubts = [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]
    return doubts, [note for note in notes if not note.startswith(WARNING)]
