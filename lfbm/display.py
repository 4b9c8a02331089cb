"""How an object shows in a notebook."""

from pkgutil import resolve_name


def as_html(thing: object) -> str:
    """A summary draws on every layer, so it is written near the top, and found when asked for."""
    return resolve_name("lfbm.export.notebook:summary")(thing)
