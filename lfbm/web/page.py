"""A view as one HTML document, which needs no server and no network."""

import html
import re
from pathlib import Path
from typing import Any

from lfbm.web import loader

_PAGE = Path(__file__).with_suffix(".js")
_NESTED = re.compile(r"<!-- view: (\S+) -->")  # where another view's markup goes


def document(view: Path, data: Any, title: str) -> str:
    """`data` is anything that JSON can hold."""
    markup = loader.beside(view, ".html")
    styled = [_PAGE, *(view.parent / name for name in _NESTED.findall(markup)), view]
    markup = _NESTED.sub(lambda found: loader.beside(view.parent / found[1], ".html"), markup)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<style>{"".join(loader.beside(each, ".css") for each in styled)}</style>
</head>
<body>
<noscript>These pictures need JavaScript.</noscript>
<main>{markup}</main>
<script type="application/json" id="data">{loader.as_script(data)}</script>
<script type="module">
const [page, view] = await {loader.linked(_PAGE, view)};
page.default(view.default);
</script>
</body>
</html>
"""
