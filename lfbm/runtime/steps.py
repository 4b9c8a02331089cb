"""Computations that can pause between steps."""

import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from lfbm.runtime.threads import computing

T = TypeVar("T")

# A computation that yields whenever it can be paused or dropped, and returns its result.
Steps = Generator[Any, None, T]


def finish(steps: Steps[T]) -> T:
    """Run a stepped computation to its end."""
    with computing():
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value


def quietly(steps: Steps[T]) -> Steps[T]:
    """The same computation as part of a larger one: it still pauses, but reports nothing."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
        yield None


def timed(
    steps: Steps[T], clock: Callable[[], float] = time.perf_counter
) -> Steps[tuple[T, float]]:
    """The result with the seconds that it took, leaving out pauses."""
    seconds = 0.0
    while True:
        began = clock()
        try:
            next(steps)
        except StopIteration as end:
            return end.value, seconds + clock() - began
        seconds += clock() - began
        yield None
