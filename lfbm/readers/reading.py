"""Reading: what one attempt to read a network found, whether or not it succeeded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network import Network
from lfbm.network.doubts import CLEAR_LEAD, Candidate, Doubt, contenders
from lfbm.readers.cells import key, listing

PREVIEW_ROWS, PREVIEW_COLUMNS = 10, 30


@dataclass
class Reading:
    """Filled in as reading goes on, so that after an error it holds all that was found before.

    options: what the caller asked for, None where they left it open.
    choices: the value used for each option, None where it does not apply. Passed back as
        options, they give the same network.
    offers: option -> the values that these files allow, such as their column names.
    previews: "links", "nodes" or "pairs" -> the first rows and columns, as text.
    weights: of the listed pairs before the threshold; None if the links have none.
    doubts: what may have been misread. After an error, the last may be the cause of it.
    fellows: the offered layers that have the same nodes as the chosen one, if not all have.
    uncomputed: the formulas of a workbook that have no stored value, and stand in their cells.
    """

    options: dict[str, Any]
    network: Network | None = None
    error: InputError | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    offers: dict[str, list[str]] = field(default_factory=dict)
    previews: dict[str, pd.DataFrame] = field(default_factory=dict)
    weights: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    fellows: list[str] | None = None
    uncomputed: set[str] = field(default_factory=set)

    @property
    def format(self) -> str | None:
        return self.choices.get("format")

    @property
    def refusal(self) -> Doubt | None:
        """The doubt that was too close a call to read the files at all."""
        return next((doubt for doubt in self.doubts if not doubt.is_taken), None)

    def aside(self, **options: Any) -> "Reading":
        """For another look at the same files, of which nothing is told."""
        return Reading(self.options | options, choices=dict.fromkeys(self.options))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, *candidates: Candidate) -> None:
        if (doubt := Doubt(text, candidates)) not in self.doubts:
            self.doubts.append(doubt)

    def weigh(
        self,
        question: str,
        candidates: Iterable[Candidate],
        lead: float = CLEAR_LEAD,
        refuse: bool = False,
    ) -> Candidate:
        """The best reading that the caller's options allow. A close call is a doubt, or refused."""
        candidates = list(candidates)
        close = contenders(list(filter(self.allows, candidates)) or candidates[:1], lead)
        if len(close) > 1 and refuse:
            self.doubts.append(Doubt(question, close, is_taken=False))
            raise InputError(self.doubts[-1].worded())
        if len(close) > 1:
            self.warn(question, *close)
        return close[0]

    def allows(self, candidate: Candidate) -> bool:
        """Whether the caller set none of its options otherwise."""
        for name, value in candidate.options.items():
            given = self.options[name]
            if isinstance(given, str) and given and name in self.offers:
                given = self.offered(name, given)
            if given is not None and given != value:
                return False
        return True

    def preview(self, table: str, rows: pd.DataFrame) -> None:
        self.previews[table] = rows.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS].reset_index(drop=True)

    def offer(self, values: Sequence[str], *options: str) -> None:
        for option in options:
            self.offers[option] = list(values)

    def choose(self, option: str, guess: Any) -> Any:
        """The caller's value for an option, or else the guess; recorded as the choice."""
        value = self.options[option]
        if value is None:
            value = guess
        elif isinstance(value, dict):
            value = {self.offered(option, name): each for name, each in value.items()}
        elif value and option in self.offers:
            many = isinstance(value, list)
            found = [self.offered(option, name) for name in (value if many else [value])]
            value = list(dict.fromkeys(found)) if many else found[0]
        self.choices[option] = value
        return value

    def offered(self, option: str, name: str) -> str:
        offers = self.offers[option]
        if name in offers:
            return name
        alike = [offer for offer in offers if key(offer) == key(name)]
        if option == "layer" and not alike:  # an inner part of it is chosen later
            alike = sorted((each for each in offers if name.startswith(f"{each}: ")), key=len)[-1:]
        if len(alike) != 1:
            cure = f"Choose from {listing(offers, 20)}." if offers else "Leave the option out."
            raise InputError(f"{option} is {name!r}, which is not there. {cure}")
        return alike[0]
