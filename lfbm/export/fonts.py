"""Fonts for names in any script. Matplotlib's own has no Chinese, for one, so others fill in."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from matplotlib import font_manager
from matplotlib.ft2font import FaceFlags, FT2Font

_OWN = "DejaVu Sans"  # it comes with matplotlib
_NOT_DRAWN = ("hovertext", "hovertemplate", "customdata", "template")


class Fonts(NamedTuple):
    families: tuple[str, ...]  # in the order in which they are asked for a character
    missing: str  # the characters that no font on this computer has

    @property
    def warning(self) -> str:
        if not self.missing:
            return ""
        return (
            f"No font on the computer that runs lfbm has the characters {self.missing[:8]}, so a "
            "PNG or PDF shows boxes for them. Save an SVG, which uses the reader's own fonts, or "
            "install a font that has them, such as Noto (in Debian, fonts-noto)."
        )


def fonts_for(figure: go.Figure) -> Fonts:
    return fonts_for_texts(_texts(figure.to_plotly_json()))


def fonts_for_texts(texts: Iterable[str]) -> Fonts:
    characters = set("".join(texts))
    visible = (char for char in characters if unicodedata.category(char)[0] not in "CZ")
    return _covering(frozenset(char for char in visible if not char.isascii()))


def _texts(part: Any) -> Iterator[str]:
    if isinstance(part, str):
        yield part
    elif isinstance(part, dict):
        only_on_hover = part.get("type") == "heatmap" and "texttemplate" not in part
        for key, value in part.items():
            if key not in _NOT_DRAWN and not (key == "text" and only_on_hover):
                yield from _texts(value)
    elif isinstance(part, list | tuple) or (
        isinstance(part, np.ndarray) and part.dtype.kind in "OU"
    ):
        for each in part:
            yield from _texts(each)


@lru_cache(maxsize=32)
def _covering(characters: frozenset[str]) -> Fonts:
    missing = set(characters) - _has(font_manager.findfont(_OWN), characters)
    offers = {name: _has(path, missing) for name, path in _installed().items()} if missing else {}
    families = ["sans-serif"]
    while missing and any(offer & missing for offer in offers.values()):
        families.append(max(offers, key=lambda name: len(offers[name] & missing)))
        missing -= offers[families[-1]]
    return Fonts(tuple(families), "".join(sorted(missing)))


def _has(path: str, characters: frozenset[str] | set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # a font that was removed, or is damaged
        font = FT2Font(path)
        if FaceFlags.SCALABLE in font.face_flags and FaceFlags.COLOR not in font.face_flags:
            return {char for char in characters if font.get_char_index(ord(char))}
    return set()


@cache
def _installed() -> dict[str, str]:
    """A file for each family, those most like our own first."""
    manager = font_manager.fontManager
    # Matplotlib's list is made once, and lacks whatever was installed later.
    paths = font_manager.findSystemFonts()
    with suppress(ImportError):  # only Linux gets it; Windows and macOS come with such fonts
        import noto_cjk_sans_jp_regular as package  # it has Chinese and Korean too

        paths += font_manager.findSystemFonts(list(package.__path__))
    for path in sorted(set(paths) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    upright = (font for font in manager.ttflist if font.style == "normal")
    files: dict[str, str] = {}
    for font in sorted(upright, key=_unlikeness):
        if "lastresort" not in font.name.lower().replace(" ", ""):  # it has a box for everything
            files.setdefault(font.name, font.fname)
    return files


def _unlikeness(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    is_regular = font.weight in (400, "normal", "regular")
    return not is_regular, "Sans" not in font.name, "Mono" in font.name, font.name
