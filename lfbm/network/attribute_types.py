"""The type of each node attribute: a number, a category, or words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lfbm.errors import InputError, check_choice

TYPES = ("number", "category", "words")
_PLURALS = {"number": "as numbers", "category": "as categories", "words": "as words"}
_MOST_NAMED = 10


def typed(table: pd.DataFrame, stated: Mapping[str, str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table with dtypes to match the stated types; and the type of every column."""
    types, table = {}, table.copy(deep=False)
    for name, column in table.items():
        guess = type_of(column)
        kind = types[str(name)] = stated.get(str(name), guess)
        if kind == "category" and (guess != kind or column.dtype == "category"):
            table[name] = as_category(column)
        elif kind == "number" and guess != kind:
            table[name] = _as_numbers(column)
        elif kind != guess:
            table[name] = column.astype(object).map(_as_text, na_action="ignore").astype(object)
    return table, types


def check_stated(stated: Any, names: list[str]) -> dict[str, str]:
    if not isinstance(stated, Mapping | None):
        raise InputError(f"attribute_types must be like {{'office': 'category'}}, not {stated!r}.")
    for name, kind in (stated or {}).items():
        if not names:
            raise InputError(f"attribute_types names {name!r}, but there are no node attributes.")
        check_choice("Each name in attribute_types", str(name), names)
        check_choice(f"The type of {name!r}", kind, TYPES)
    return {str(name): kind for name, kind in (stated or {}).items()}


def type_of(column: pd.Series) -> str:
    """ "Rule Learning" is a category. Text that is long and seldom repeats is a bag of words."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return "number"
    if column.dtype == "category":
        return "category"
    texts = column.astype(object).where(column.notna(), "").astype(str).tolist()
    lengths = [length for text in texts if (length := len(text.split()))]
    is_words = sum(lengths) >= 3 * len(lengths) > 0 and len(set(texts)) > len(lengths) / 2
    return "words" if is_words else "category"


def _as_text(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def as_category(column: pd.Series) -> pd.Series:
    """Its levels are text. They keep an order that they have, and 10 comes after 9."""
    levels = column.astype("category").cat.remove_unused_categories().cat.categories
    if column.dtype != "category" and (values := pd.to_numeric(levels, "coerce")).notna().all():
        levels = levels[values.argsort()]
    texts = column.astype(object).map(_as_text, na_action="ignore")
    return texts.astype(pd.CategoricalDtype(list(dict.fromkeys(map(_as_text, levels)))))


def _as_numbers(column: pd.Series) -> pd.Series:
    values = pd.to_numeric(column.astype(object), errors="coerce").astype(float)
    if (wrong := values.isna() & column.notna()).any():
        raise InputError(
            f"The attribute {column.name!r} cannot be a number, as it has "
            f"{column[wrong].iloc[0]!r}. Make it a category."
        )
    return values


def types_note(types: Mapping[str, str]) -> str:
    return f"Node attributes: {described(types)}. See attribute_types."


def described(types: Mapping[str, str]) -> str:
    """Such as "'age', 'height' as numbers; 'office' as a category"."""
    parts = []
    for kind in TYPES:
        if names := [repr(name) for name in types if types[name] == kind]:
            rest = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            how = _PLURALS[kind] if len(names) > 1 or kind == "words" else f"as a {kind}"
            parts.append(f"{', '.join(names[:_MOST_NAMED])}{rest} {how}")
    return "; ".join(parts)
