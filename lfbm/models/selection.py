"""Choosing d and K from the training pairs alone."""

from typing import Any


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"
