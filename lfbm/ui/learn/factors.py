"""What a factor is."""

from functools import partial

import numpy as np

from lfbm.evaluation.lessons import factors
from lfbm.ui import linked
from lfbm.ui.learn import sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row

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


def _parse_place(fitted: np.ndarray, text: str) -> tuple[float, ...]:
    try:
        place = tuple(fitted if text == _FITTED else map(float, text.split(",")))
    except ValueError:
        place = ()
    if len(place) != len(fitted) or not all(abs(each) <= factors.MOST for each in place):
        raise ValueError(f"one number for each factor, from -{factors.MOST} to {factors.MOST}")
    return place


def _show() -> str | None:
    with row():
        n_factors = buttons("factors", "Number of factors, d", factors.SIZES, 1, resets=["place"])
    if (result := computed(factors.run, n_factors)) is None:
        return None
    place = sketch.state("place", _MISPLACED[:n_factors], partial(_parse_place, result.fitted[0]))
    sketch.show(
        "place",
        (_SCALES[n_factors], *_TABLES),
        result.fit.links,
        mode="place",
        state=",".join(f"{each:g}" for each in place),
        numbers=result.fitted,
        most=factors.MOST,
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
