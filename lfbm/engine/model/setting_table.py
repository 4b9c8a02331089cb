"""What one setting is. A model's settings are a dataclass whose fields are made by `setting`."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from inspect import Parameter, Signature
from typing import Any

from lfbm.engine.model.block_counts import BlocksBySide, as_given, is_pair
from lfbm.errors import InputError, check_choice, check_integer, check_number
from lfbm.network import Network

Values = Mapping[str, Any]


class Term(StrEnum):
    """The part of a model that a setting shapes. A rival that has the part inherits the setting."""

    FACTORS = "factors"
    BLOCKS = "blocks"
    DEGREES = "degrees"
    COVARIATES = "covariates"
    WEIGHTS = "weights"
    DATA = "data"  # which pairs are visited, and the seed
    SOLVER = "solver"  # never inherited: each rival is fitted in the way that suits it best


@dataclass(frozen=True)
class Need:
    """A condition without which a setting changes nothing, and the sentence that says so."""

    is_met: Callable[[Values, Network], bool]
    otherwise: str


@dataclass(frozen=True)
class Setting:
    """A choice if it has `choices`, a number if it has `limits`, and otherwise a switch or list."""

    name: str
    default: Any
    term: Term
    label: str
    help: str
    choices: Mapping[str, str] = field(default_factory=dict)  # each value, and its label
    limits: tuple[float, float] | None = None  # whole numbers if these are
    automatic: tuple[Any, ...] = ()  # the value, None or "auto", that leaves it to the model
    needs: tuple[Need, ...] = ()
    by_side: bool = False  # it may be a pair, with a number for each of a network's two sides
    other_flags: tuple[str, ...] = ()  # beside the flag of its own name
    is_list: bool = False  # of texts, or "all"; it may also be written as one text
    solvers_only: bool = False  # the posterior has every other setting too

    @property
    def type(self) -> type:
        if self.choices or self.is_list:
            return str
        return bool if self.limits is None else type(self.limits[0])

    def is_automatic(self, value: Any) -> bool:
        return (value is None or isinstance(value, str)) and value in self.automatic

    def from_word(self, value: Any) -> Any:
        """Flags and controls say "auto" also where Python says None."""
        return self.automatic[0] if self.automatic and value == "auto" else value

    def checked(self, value: Any) -> Any:
        """The value as a plain Python one, or InputError if it is not allowed."""
        if self.is_automatic(value):
            return value
        if self.is_list:
            return _checked_list(self.name, value)
        if self.limits is None:
            check_choice(self.name, value, self.choices or (True, False))
            return self.type(value)
        low, high = self.limits
        if self.by_side and is_pair(value):
            if len(pair := as_given(value)) != 2:
                raise InputError(f"{self.name} must be one number, or one for each of two sides.")
            first, second = (check_integer(self.name, each, int(low), int(high)) for each in pair)
            check_integer(f"{self.name} in all", first + second, int(low), int(high))
            return BlocksBySide(first, second)
        if self.type is int:
            return check_integer(self.name, value, int(low), int(high))
        return check_number(self.name, value, low, high)


def _checked_list(name: str, value: Any) -> str | tuple[str, ...]:
    if isinstance(value, str):
        return value if value == "all" else split_list(value)
    if not (isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)):
        raise InputError(f'{name} must be "all" or a list of texts, not {value!r}.')
    return tuple(value)


def split_list(text: str) -> tuple[str, ...]:
    """The items between commas that are outside brackets and double quotes. "none" has none."""
    items, depth = [""], 0
    for piece in re.findall(r'"(?:[^"]|"")*"|.', "" if text == "none" else text, re.S):
        depth += (piece == "(") - (piece == ")")
        if piece == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += piece
    items = [item.strip() for item in items if item.strip()]
    return tuple(re.sub(r'^"(.*)"$', lambda m: m[1].replace('""', '"'), each) for each in items)


def join_list(items: Iterable[str]) -> str:
    """What `split_list` reads back."""

    def quoted(item: str) -> str:
        is_plain = item not in ("all", "none", "auto") and split_list(f"{item},x") == (item, "x")
        return item if is_plain and '"' not in item else '"' + item.replace('"', '""') + '"'

    return ", ".join(map(quoted, items)) or "none"


Table = Mapping[str, Setting]


def setting(default: Any, term: Term, label: str, help: str, **rest: Any) -> Any:
    """A dataclass field that is also a row of the table. `rest` are fields of `Setting`."""
    return field(default=default, metadata={"term": term, "label": label, "help": help, **rest})


def table_of(settings: Any) -> Table:
    return {f.name: Setting(f.name, f.default, **f.metadata) for f in fields(settings)}


def idle_reasons(table: Table, values: Values, network: Network) -> dict[str, str]:
    """For each setting that changes nothing at these values, the reason."""
    values = {name: each.default for name, each in table.items()} | dict(values)
    return {
        name: need.otherwise
        for name, each in table.items()
        for need in reversed(each.needs)  # so that the first unmet need is the one told
        if not need.is_met(values, network)
    }


def of_terms(table: Table, terms: Iterable[Term]) -> list[str]:
    return [name for name, each in table.items() if each.term in set(terms)]


def with_settings(table: Table, n_positional: int = 2) -> Callable[[Any], Any]:
    """Give an estimator the table's settings as its arguments, and describe them where its
    docstring says {parameters}, in NumPy's style."""
    kinds = [Parameter.POSITIONAL_OR_KEYWORD] * n_positional + [Parameter.KEYWORD_ONLY] * len(table)
    arguments = [
        Parameter(name, kind, default=each.default)
        for (name, each), kind in zip(table.items(), kinds, strict=False)
    ]
    signature = Signature([Parameter("self", Parameter.POSITIONAL_OR_KEYWORD), *arguments])

    def __init__(self: Any, *args: Any, **kwargs: Any) -> None:
        try:
            given = signature.bind(self, *args, **kwargs).arguments
        except TypeError as error:
            raise TypeError(f"{type(self).__name__}() {error}") from None
        vars(self).update({name: given.get(name, each.default) for name, each in table.items()})

    def decorate(model: Any) -> Any:
        text = "\n".join(map(_parameter, table.values()))
        before, _, after = (model.__doc__ or "").partition("{parameters}")
        margin = before.rpartition("\n")[2]
        model.__doc__ = before + textwrap.indent(text, margin).lstrip() + after
        model.table, model.__init__ = table, __init__
        model.__init__.__signature__ = signature  # from which scikit-learn reads the arguments
        return model

    return decorate


def _parameter(each: Setting) -> str:
    kind = "{" + ", ".join(map(repr, each.choices)) + "}" if each.choices else each.type.__name__
    kind += " or (int, int)" * each.by_side
    kind = "list of str or 'all'" if each.is_list else kind
    kind = " or ".join([kind, *(repr(v) for v in each.automatic if v not in each.choices)])
    text = textwrap.fill(each.help, 88, initial_indent="    ", subsequent_indent="    ")
    return f"{each.name} : {kind}, default={each.default!r}\n{text}"
