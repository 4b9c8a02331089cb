"""A view as one HTML document, which needs no server and no network."""

import html
from pathlib import Path
from typing import Any

from lfbm.web import loader

_PAGE = Path(__file__).with_suffix(".js")


def document(view: Path, data: Any, title: str) -> str:
    """`data` is anything that JSON can hold."""
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<style>{loader.beside(_PAGE, ".css")}{loader.beside(view, ".css")}</style>
</head>
<body>
<noscript>These pictures need JavaScript.</noscript>
<main>{loader.beside(view, ".html")}</main>
<script type="application/json" id="data">{loader.as_script(data)}</script>
<script type="module">
const [page, view] = await {loader.linked(_PAGE, view)};
page.default(view.default);
</script>
</body>
</html>
"""
