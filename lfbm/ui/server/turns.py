"""Pages take turns to be drawn, in order of arrival.

Streamlit gives each page's run a thread, but they all share one interpreter. A crowd that is drawn
all at once finishes together at the very end, and starves the thread that sends the results.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LONGEST_TURN_SECONDS = 0.12  # about two runs of a page; a longer run goes on beside the next


class _Turn:
    def __init__(self) -> None:
        self.begun, self.ended = threading.Event(), threading.Event()
        self.deadline = 0.0

    def wait_for_end(self) -> None:
        self.begun.wait()
        self.ended.wait(self.deadline - time.monotonic())


_lock = threading.Lock()
_latest: list[_Turn] = []
_mine: ContextVar[_Turn] = ContextVar("this run's turn")


@contextmanager
def turn() -> Iterator[None]:
    mine = _Turn()
    _mine.set(mine)
    with _lock:
        before, _latest[:] = _latest[:], [mine]
    try:
        for earlier in before:
            earlier.wait_for_end()
        mine.deadline = time.monotonic() + LONGEST_TURN_SECONDS
        mine.begun.set()
        yield
    finally:
        mine.begun.set()
        mine.ended.set()


def rest(seconds: float) -> None:
    """Sleep, and let the next page be drawn meanwhile."""
    _mine.get().ended.set()
    time.sleep(seconds)
