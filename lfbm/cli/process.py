"""What a command needs of its process: output that cannot fail, and an orderly end."""

import codecs
import io
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

_SPELLING = "lfbm-spelling"
_SPELLED = {"λ": "lambda", "η": "eta", "β": "beta", "π": "pi", "σ": "sigma", "±": "+/-", "×": "x"}
_SPELLED |= {"−": "-", "–": "-", "→": "->", "…": "...", "’": "'", "“": '"', "”": '"', "·": "*"}


def spell_out_symbols() -> None:
    """Where the output's encoding lacks a symbol, print its name, or else an escape as \\u6771."""
    codecs.register_error(_SPELLING, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLING)


def _spelled(error: Any) -> tuple[str, int]:
    lacking = error.object[error.start : error.end]
    # In a run of several, a Greek letter is part of a name and not one of our symbols.
    return _SPELLED.get(lacking) or ascii(lacking)[1:-1], error.end


class _Terminated(BaseException):
    pass


def with_orderly_end(command: Callable[[], T]) -> T:
    """Treat SIGTERM as Ctrl-C is treated, so that workers end and no half-written file stays."""
    if threading.current_thread() is not threading.main_thread():
        return command()

    def terminate(*_: Any) -> None:
        raise _Terminated

    earlier = signal.signal(signal.SIGTERM, terminate)
    try:
        return command()
    except _Terminated:
        pass  # dropping the traceback closes the computations that it refers to
    finally:
        signal.signal(signal.SIGTERM, earlier)
    sys.exit(128 + signal.SIGTERM)
