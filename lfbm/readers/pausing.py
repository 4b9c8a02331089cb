"""Running a read in steps, so that it can be paused or dropped.

Parsers are deep stacks of plain calls, some of them in libraries, and cannot yield. So the read
runs on a thread of its own, which goes past a `pause` only while its steps are being taken.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from typing import TypeVar

from lfbm.runtime import Steps

T = TypeVar("T")
_STEP_SECONDS = 0.03  # under the slice that the app's pool gives a job


class _Turn:
    def __init__(self) -> None:
        self.may_run, self.dropped = threading.Event(), False


_turn: ContextVar[_Turn | None] = ContextVar("turn", default=None)


def pause() -> None:
    """Where a long read waits for its next step, and ends if it has been dropped."""
    if (turn := _turn.get()) is not None:
        if not turn.may_run.is_set():
            turn.may_run.wait()
        if turn.dropped:
            raise GeneratorExit


def in_steps(work: Callable[[], T]) -> Steps[T]:
    turn, outcome = _Turn(), Future[T]()

    def run() -> None:
        _turn.set(turn)
        try:
            outcome.set_result(work())
        except GeneratorExit:
            pass
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name="lfbm-read", daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            yield None
            turn.may_run.set()
            thread.join(_STEP_SECONDS)
            turn.may_run.clear()
        return outcome.result()
    finally:
        turn.dropped = True
        turn.may_run.set()
