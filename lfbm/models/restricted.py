"""Rivals that are the LFBM with some of its terms switched off."""

from collections.abc import Mapping
from typing import Any

from lfbm.engine.model.setting_table import Term, of_terms
from lfbm.engine.model.settings import SETTINGS
from lfbm.errors import InputError
from lfbm.models.lfbm import LFBM


def as_lfbm(rival: Any, **fixed: Any) -> LFBM:
    """The LFBM with the rival's own arguments, its further `settings`, and what it holds fixed."""
    own = rival.get_params()
    further = own.pop("settings") or {}
    allowed = [name for name in SETTINGS if name not in own and name not in fixed]
    if not isinstance(further, Mapping) or any(name not in allowed for name in further):
        raise InputError(
            f"settings must be a dict with some of {', '.join(allowed)}, not {further!r}."
        )
    return LFBM(**own | dict(further) | fixed)


def inheriting(rival: Any, template: LFBM, *terms: Term) -> Any:
    """The rival, with the template's value for every setting of these terms."""
    own, further = rival.get_params(), {}
    for name in of_terms(SETTINGS, (*terms, Term.DATA)):
        value = getattr(template, name)
        if name in own:
            own[name] = value
        elif value != SETTINGS[name].default:
            further[name] = value
    return rival.set_params(**own | {"settings": further or None})
