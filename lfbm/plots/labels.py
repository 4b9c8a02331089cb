"""Names beside dots, none over another. All lengths here are pixels, and y runs upward."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

TAG = "node-name"  # marks an annotation as a name, to be placed again at the size of a file
FONT_SIZE = 12
_GAPS = (1.5, 12, 24, 38, 54, 72)  # from a dot to its name; past the first, a line joins them
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200, 70, 110, 250, 290])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CLEARANCE = np.array([4, 0.5])  # two names in a row need a space between them
# What a place costs, where touching a dot that has no name costs 1.
_STEP_COST, _NAMED_DOT_COST, _CROSSING_COST = 0.45, 4.0, 5.0
_AMBIGUOUS, _BESIDE_COST = 4, 0.4  # a name with no line could be taken for that of a dot so near
_MOST_COVERED, _FEW_DOTS = 0.25, 8  # a share of the dots; beyond it, names bury the drawing
_ALONG = np.linspace(0.1, 0.9, 6)[:, None]  # where a joining line is checked for crossing a name


class Place(NamedTuple):
    offset: tuple[float, float]  # of the name's middle from the dot
    is_far: bool


def text_size(text: str) -> tuple[float, float]:
    """About the room that a browser gives it."""
    lines = text.split("\n")
    return max(sum(map(_ems, line)) for line in lines) * FONT_SIZE, 1.25 * FONT_SIZE * len(lines)


def _ems(char: str) -> float:
    return 1.0 if unicodedata.east_asian_width(char) in "WF" else 0.66 if char.isupper() else 0.52


def place(
    dots: np.ndarray,
    radii: np.ndarray,
    named: Sequence[int],
    sizes: Sequence[tuple[float, float]],
    bounds: np.ndarray,
) -> list[Place]:
    """Places for the names of the `named` dots, which come in order of importance.

    The list ends at the first name that has no room or would cover too many dots, so that no name
    stands while a more important one is missing. `bounds` holds the lower left corner and the upper
    right one.
    """
    ring = np.repeat(np.arange(len(_GAPS)), len(_DIRECTIONS))
    gaps, directions = np.array(_GAPS)[ring], np.tile(_DIRECTIONS, (len(_GAPS), 1))
    cover_costs = np.ones(len(dots))
    cover_costs[list(named)] = _NAMED_DOT_COST
    middles, halves, lines = np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2))
    places: list[Place] = []
    is_covered = np.zeros(len(dots), bool)
    for dot, size in zip(named, sizes, strict=True):
        half, reach = np.array(size) / 2, directions * (radii[dot] + gaps)[:, None]
        offsets = reach + half * (1.5 * directions).clip(-1, 1)
        tried = dots[dot] + offsets
        is_free = ((tried - half >= bounds[0]) & (tried + half <= bounds[1])).all(axis=1)
        is_free &= ~_within(tried, middles, halves + half + _CLEARANCE).any(axis=1)
        if not is_free.any():
            break
        near = np.abs(dots - dots[dot]).max(axis=1) < 2 * half[0] + _GAPS[-1] + 2 * radii.max()
        near[dot] = False
        covered = _within(tried, dots[near], half + radii[near, None] + _GAPS[0])
        beside = _within(tried, dots[near], half + radii[near, None] + _AMBIGUOUS)
        joins = dots[dot] + reach[:, None] * _ALONG
        crosses = _within(joins.reshape(-1, 2), middles, halves).reshape(len(tried), -1).any(axis=1)
        is_crossed = _within(tried, lines, half).any(axis=1)
        costs = _STEP_COST * ring + covered @ cover_costs[near]
        costs += _BESIDE_COST * (beside.any(axis=1) & (ring == 0))
        costs += _CROSSING_COST * ((crosses & (ring > 0)) | is_crossed)
        best = int(np.argmin(np.where(is_free, costs, np.inf)))
        is_covered[near] |= covered[best]
        if places and is_covered.sum() > max(_MOST_COVERED * len(dots), _FEW_DOTS):
            break
        middles, halves = np.vstack([middles, tried[best]]), np.vstack([halves, half])
        if ring[best]:
            lines = np.vstack([lines, joins[best]])
        places.append(Place(tuple(offsets[best].round(1).tolist()), bool(ring[best])))
    return places


def _within(points: np.ndarray, middles: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """(points, boxes) whether each point lies in each box."""
    return (np.abs(points[:, None] - middles) < halves).all(axis=2)
