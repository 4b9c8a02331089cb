"""Computations that can pause between steps."""

from collections.abc import Generator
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
