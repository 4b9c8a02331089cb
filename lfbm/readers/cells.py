"""What the text of one cell means: a name, a number, or nothing."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from lfbm.errors import InputError
from lfbm.network.matrix_names import key as key
from lfbm.readers.pausing import pause

T = TypeVar("T")
_BATCH = 2**16  # cells that take some hundredths of a second


def words(text: str) -> tuple[str, ...]:
    """A vocabulary, written as running text."""
    return tuple(text.split())


MISSING = frozenset(("", *words("na n/a nan ? null none <na> #n/a . - – —")))
TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f")) | {0xA0: " ", 0x202F: " "}
_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{0} '’]\d{{3}})+(?:[{1}]\d*)?"
_COMMA_GROUPS, _POINT_GROUPS = (re.compile(_GROUPED.format(*marks)) for marks in (",.", ".,"))
_TOKEN = re.compile(r'"((?:[^"\\]|\\"(?!\s|$)|\\)*+)"|(\S+)')
_WHOLE_FLOAT = re.compile(r"\d{1,15}\.0+|\d\.\d+e\+(?:0\d|1[0-4])", re.ASCII)
_R_ROUND = re.compile(r"[1-9](?:\.\d+)?e\+(?:0[5-9]|1[0-4])", re.ASCII)


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    """The items in lists that take little memory, with a pause after each."""
    rest = iter(items)
    while batch := list(islice(rest, _BATCH)):
        yield batch
        pause()


def clean(text: str) -> str:
    """Without stray spaces and invisible marks, and with one spelling for each accent."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
        text = text.encode("utf-8", "replace").decode()  # a JSON escape can name half a character
    return text.strip()


def as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return clean(str(value))


def folded(text: str) -> str:
    """What is left of a name when case, spacing and typography are set aside."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return " ".join(text.casefold().split())


def styles(names: Iterable[str]) -> set[tuple[bool, ...]]:
    """The ways in which they are written, by which a heading is told from the names under it."""
    return {
        (n.islower(), n.isupper(), n.istitle(), " " in n, "_" in n, n[-1:].isdigit()) for n in names
    }


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def is_integer(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def is_number(text: str) -> bool:
    return _number(text, False) is not None or _number(text, True) is not None


def integer(text: str, what: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise InputError(f"{what} must be a whole number, not {shown(text)}.")
    return int(text.lstrip("0")[:30] or "0")  # a longer one is past every limit anyway


def tokens(line: str) -> list[str]:
    """The words of a line, where a "quoted phrase" is one word."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('\\"', '"') for quoted, bare in _TOKEN.findall(line)]


def shown(text: Any) -> str:
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "…")


def listing(names: Collection[Any], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, islice(names, most))) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unique_names(names: Iterable[str]) -> list[str]:
    """The names, with " (2)", " (3)" and so on after the repeats."""
    result = list(names)
    taken, uses = set(result), dict.fromkeys(result, 0)
    for position, name in enumerate(result):
        uses[name] += 1
        if uses[name] > 1:
            while f"{name} ({uses[name]})" in taken:
                uses[name] += 1
            result[position] = f"{name} ({uses[name]})"
            taken.add(result[position])
    return result


def whole_number(text: str) -> str:
    """7 for 7.0, which is how a column of ids that has gaps is often saved."""
    is_float = "." in text and _WHOLE_FLOAT.fullmatch(text) and float(text).is_integer()
    return str(int(float(text))) if is_float else "-1" if text == "-1.0" else text


def whole_ids(column: np.ndarray) -> np.ndarray:
    """Ids as whole numbers, if all were saved like 7.0 or R wrote 100000 as 1e+05; else as is."""
    first = next((id_ for id_ in column if not is_missing(id_)), "")
    is_from_r = (is_integer(first) or _R_ROUND.fullmatch(first)) and "e+" in "".join(column)
    if not is_from_r and not _WHOLE_FLOAT.fullmatch(first):
        return column
    codes, ids = pd.factorize(column)
    filled = [id_ for id_ in ids if not is_missing(id_)]
    odd = [id_ for id_ in filled if not is_integer(id_)]
    pattern = _WHOLE_FLOAT if len(odd) == len(filled) else _R_ROUND
    is_whole = (pattern.fullmatch(id_) or _R_ROUND.fullmatch(id_) for id_ in odd)
    if not all(is_whole) or not all(float(id_).is_integer() for id_ in odd):
        return column
    whole = {id_: str(int(float(id_))) for id_ in odd}
    return np.array([whole.get(id_, id_) for id_ in ids], dtype=object)[codes]


class Numbers(NamedTuple):
    values: np.ndarray  # NaN where a cell is missing or wrong
    wrong: np.ndarray  # where a cell is neither missing nor a finite number
    doubt: str  # a note, if 1,234 could be read in two ways


def numbers(cells: Any) -> Numbers:
    """Cells as numbers, with one decimal mark for them all."""
    cells = np.asarray(cells, dtype=object)
    codes, texts = pd.factorize(cells.ravel())
    with_comma = [text for text in texts if "," in text and is_number(text)]
    decimal_comma = any(_number(text, False) is None for text in with_comma)
    doubt = ""
    if with_comma and not decimal_comma and all(_number(text, True) for text in with_comma):
        doubt = (
            f"Numbers such as {with_comma[0]} were read with the comma between thousands. "
            "If it is a decimal comma, save them with a decimal point."
        )
    parsed = [_number(text, decimal_comma) for batch in batches(texts) for text in batch]
    if decimal_comma:  # 0.5 among 1,5 and 2,5 can mean only one thing
        parsed = [_number(t, False) if v is None else v for t, v in zip(texts, parsed, strict=True)]
    values = np.array(parsed, dtype=float)
    wrong = ~np.isfinite(values)
    values[wrong] = np.nan
    wrong[wrong] = [not is_missing(text) for text in texts[wrong]]
    return Numbers(values[codes].reshape(cells.shape), wrong[codes].reshape(cells.shape), doubt)


def stream_numbers(cells: Iterable[str]) -> tuple[np.ndarray, tuple[int, str] | None]:
    """Many cells as numbers, never all held as text; and the first wrong one, with its position."""
    done, count, first_wrong = [np.empty(0)], 0, None
    for batch in batches(cells):
        values, wrong, _ = numbers(batch)
        if first_wrong is None and wrong.any():
            first_wrong = count + int(np.argmax(wrong)), batch[np.argmax(wrong)]
        done.append(values)
        count += len(batch)
    return np.concatenate(done), first_wrong


def _number(text: str, decimal_comma: bool) -> float | None:
    if not decimal_comma and _NUMBER.fullmatch(text):
        return float(text)
    if text.lower() in TRUTH:
        return TRUTH[text.lower()]
    if not text.isascii():  # Asian keyboards type digits and signs at full width
        text = "".join(chr(ord(c) - 0xFEE0) if "！" <= c <= "～" else c for c in text)
    scale = 0.01 if text.endswith("%") else 1.0
    text = text.replace("−", "-").removesuffix("%").strip("$€£ ")
    if (_POINT_GROUPS if decimal_comma else _COMMA_GROUPS).fullmatch(text):
        text = re.sub("[. '’]" if decimal_comma else "[, '’]", "", text)
    elif decimal_comma and "." in text:
        return None
    text = text.replace(",", ".") if decimal_comma else text
    return float(text) * scale if _NUMBER.fullmatch(text) else None
