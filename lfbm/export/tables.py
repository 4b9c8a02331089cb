"""Results as tables, by the user's own node names."""

import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV in which no text can run as a formula. The index is written if it has a name."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    frame = frame.rename(columns=_as_text)
    for at, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            frame.isetitem(at, frame.iloc[:, at].astype(object).map(_as_text))
    text = frame.to_csv(index=False, lineterminator="\r\n")
    # Without the mark, Excel reads accents in a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell
