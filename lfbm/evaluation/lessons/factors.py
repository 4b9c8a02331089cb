"""What a factor is: twelve people with tastes, and one person's number for the student to set."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from lfbm.evaluation.lessons import people
from lfbm.runtime import Steps

SIZES = (1, 2)
MOST = 2.2  # the ends of the scale on which the student moves the first person
# People whose tastes point the same way are linked. Tastes shade into each other, with no groups.
_ANGLES = np.radians([0, 155, 305, 80, 205, 25, 255, 130, 335, 180, 50, 230])
_TASTES = np.column_stack([1.15 * np.cos(_ANGLES), np.sin(_ANGLES)])
_ALIKE = 0.5
LINKS = [pair for pair in people.PAIRS if np.dot(*_TASTES[people.positions(pair)]) > _ALIKE]


@dataclass(frozen=True, eq=False)
class Factors:
    fit: people.Fit
    fitted: np.ndarray  # (n, d), the strongest factor first

    @property
    def offset(self) -> float:
        """The log-odds of a pair, but for its factors."""
        terms = self.fit.predictor.parts(np.array([[0, 1]]))
        return float(terms["bias"][0] + terms["blocks"][0])

    @property
    def order(self) -> np.ndarray:
        """The first person, then the others along the scale or around the map."""
        if self.fitted.shape[1] == 1:
            return np.r_[0, 1 + np.argsort(-self.fitted[1:, 0], kind="stable")]
        angles = np.arctan2(self.fitted[:, 1], self.fitted[:, 0])
        return np.argsort((angles - angles[0]) % (2 * np.pi))

    def chances(self, place: Sequence[float]) -> np.ndarray:
        """With the first person's factors set by hand."""
        numbers = np.vstack([place, self.fitted[1:]])
        return expit(self.offset + numbers @ numbers.T)

    def takeaway(self, place: Sequence[float]) -> str:
        name, n_factors = people.NAMES[0], len(place)
        wrong, at_best = (
            people.wrong_calls(self.fit.links, self.chances(at)) for at in (place, self.fitted[0])
        )
        if wrong[0].sum() > at_best[0].sum():
            return (
                f"There, the model is wrong about {wrong[0].sum()} of {name}'s {len(wrong) - 1} "
                "pairs. Move her toward her friends."
            )
        chosen, fitted = (", ".join(f"{x:+.1f}" for x in at) for at in (place, self.fitted[0]))
        text = (
            f"You put {name} at {chosen}, and the computer put her at {fitted}. **Factors place "
            "people on a scale, where blocks put them in boxes.** "
            f"With d = {n_factors}, the model is wrong about {wrong.sum() // 2} of all "
            f"{len(people.PAIRS)} pairs. "
        )
        if n_factors == 1:
            return text + "One scale cannot tell the people in its middle apart, so try d = 2."
        return text + "A second factor turns the scale into a map."


def run(n_factors: int) -> Steps[Factors]:
    fit = yield from people.fit(LINKS, n_factors, 1)
    p = fit.predictor.parameters
    # Factors can be turned or mirrored without changing a chance. These are their principal axes.
    strengths, axes = np.linalg.eigh(p.U @ p.V.T + p.V @ p.U.T)
    numbers = (axes * np.sqrt(np.abs(strengths) / 2))[:, ::-1][:, :n_factors]
    return Factors(fit, numbers * np.sign(numbers[0]))
