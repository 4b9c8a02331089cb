"""The made-up people of the first lessons. A person is known by an initial, and a pair by two."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from lfbm.engine.result.predictor import Predictor
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps, quietly

NAMES = ("Ada", "Ben", "Cleo", "Dev", "Eli", "Fay", "Gus", "Hana", "Ivo", "Jo", "Kai", "Lena")
INITIALS = "".join(name[0] for name in NAMES)
PAIRS = tuple(map("".join, combinations(INITIALS, 2)))
# The usual priors suit hundreds of nodes, and would leave a dozen people's chances all alike.
_LIGHT_PRIORS = {"lambda_u": 0.6, "lambda_v": 0.6, "lambda_c": 0.2}


def positions(initials: str) -> list[int]:
    return [INITIALS.index(initial) for initial in initials]


def named(initials: str) -> str:
    """Such as "Ada, Ben and Cleo"."""
    *others, last = (NAMES[person] for person in positions(initials))
    return f"{', '.join(others)} and {last}" if others else last


def table(pairs: Iterable[str], n_people: int = len(NAMES)) -> np.ndarray:
    """(n, n) True where two people are linked."""
    links = np.zeros((n_people, n_people), dtype=bool)
    for first, second in map(positions, pairs):
        links[first, second] = links[second, first] = True
    return links


def chances_of(predictor: Predictor) -> np.ndarray:
    everyone = np.arange(len(predictor.parameters.z))
    return predictor.probability_grid(everyone, everyone)


def wrong_calls(links: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """(n, n) True for a link with a chance under a half, and for a non-link with more."""
    return ((chances >= 0.5) != links) & ~np.eye(len(links), dtype=bool)


@dataclass(frozen=True, eq=False)
class Fit:
    links: np.ndarray
    predictor: Predictor
    blocks: np.ndarray

    @property
    def chances(self) -> np.ndarray:
        return chances_of(self.predictor)

    @property
    def n_wrong(self) -> int:
        return int(wrong_calls(self.links, self.chances).sum()) // 2


def model(n_factors: int, n_blocks: int) -> LFBM:
    return LFBM(n_factors, n_blocks, degree_terms=False, tol=1e-5).set_params(**_LIGHT_PRIORS)


def numbers_like(blocks: np.ndarray, others: np.ndarray, n_blocks: int) -> np.ndarray:
    """For each block, the number of the other one that it overlaps most, to keep its colour."""
    overlaps = np.zeros((n_blocks, n_blocks))
    np.add.at(overlaps, (blocks, others), 1)
    return linear_sum_assignment(overlaps, maximize=True)[1]


def fit(
    pairs: Iterable[str],
    n_factors: int,
    n_blocks: int,
    like: np.ndarray | None = None,
    **priors: float,
) -> Steps[Fit]:
    """Blocks are numbered like those in `like`."""
    links, fitted = table(pairs), model(n_factors, n_blocks).set_params(**priors)
    yield from quietly(fitted.steps(Network(links, names=NAMES)))
    blocks = fitted.labels_
    if like is not None:
        blocks = numbers_like(blocks, like, n_blocks)[blocks]
    return Fit(links, fitted.predictor_, blocks)
