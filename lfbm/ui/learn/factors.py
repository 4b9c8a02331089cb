"""What a factor is: twelve people with tastes, and one person's number for the student to set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import expit

from lfbm.runtime import Steps
from lfbm.ui import linked
from lfbm.ui.learn import people, sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row

SIZES = (1, 2)
MOST = 2.2  # the ends of the scale on which the student moves the first person
# People whose tastes point the same way are linked. Tastes shade into each other, with no groups.
_ANGLES = np.radians([0, 155, 305, 80, 205, 25, 255, 130, 335, 180, 50, 230])
_TASTES = np.column_stack([1.15 * np.cos(_ANGLES), np.sin(_ANGLES)])
_ALIKE = 0.5
LINKS = [pair for pair in people.PAIRS if np.dot(*_TASTES[people.positions(pair)]) > _ALIKE]

_FITTED = "fitted"  # in the URL, for the place that the fit chose
_MISPLACED = (-1.9, -1.0)
_SCALES = {
    1: sketch.Panel("scale", "Each person's number", "Lines go from Ada to her friends."),
    2: sketch.Panel("scale", "Each person's two numbers", "One goes across, and the other up."),
}
_TABLES = (
    sketch.Panel("links", "Their friendships", "A band, with no rectangles: there are no blocks."),
    sketch.Panel("chances", "The model's chances, in %", sketch.WRONG),
)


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


def _parse_place(fitted: np.ndarray, text: str) -> tuple[float, ...]:
    try:
        place = tuple(fitted if text == _FITTED else map(float, text.split(",")))
    except ValueError:
        place = ()
    if len(place) != len(fitted) or not all(abs(each) <= MOST for each in place):
        raise ValueError(f"one number for each factor, from -{MOST} to {MOST}")
    return place


def _show() -> str | None:
    with row():
        n_factors = buttons("factors", "Number of factors, d", SIZES, 1, resets=["place"])
    if (result := computed(run, n_factors)) is None:
        return None
    place = sketch.state("place", _MISPLACED[:n_factors], partial(_parse_place, result.fitted[0]))
    sketch.show(
        "place",
        (_SCALES[n_factors], *_TABLES),
        result.fit.links,
        mode="place",
        state=",".join(f"{each:g}" for each in place),
        numbers=result.fitted,
        most=MOST,
        offset=result.offset,
        order=result.order,
        pointed=[0, 5],
        marks_wrong=True,
    )
    return result.takeaway(place)


LESSON = Lesson(
    title="Factors",
    question="What if people differ by degrees, and not in groups?",
    task="Here each person has a number, such as a taste from quiet (−) to loud (+). Such a trait "
    "is a **factor**, and **d** is how many each person has. :primary[**Drag Ada until her row of "
    "chances matches her row of friendships.**]",
    show=_show,
    background="The model multiplies two people's numbers. A positive product raises their chance, "
    "and a negative one lowers it. With more factors, it adds up the products. Nobody measured "
    "these tastes: the fit works them out from the links, so they are called **latent**.",
    controls=("factors", "place"),
    answer=partial(linked.put, "place", _FITTED),
    on_explore={"network": "school", "d": 0},
    what_to_try="There, raise d from 0.",
)
