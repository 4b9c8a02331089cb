"""What did the fit find, why this link, and does it fit?"""

from lfbm.ui import linked, shell
from lfbm.ui.inspect import blocks, checks, links, pictures, stability, summary, zoom

VIEWS = {
    "blocks": ("Blocks", blocks.show),
    "network": ("Network", pictures.show_network),
    "factors": ("Factors", pictures.show_factors),
    "links": ("Why this link?", links.show),
    "zoom": ("Zoom", zoom.show),
    "checks": ("Does it fit?", checks.show),
    "stability": ("How sure?", stability.show),
}

workspace = shell.current()
view = linked.tabs("view", {name: title for name, (title, _) in VIEWS.items()})
if trial := workspace.trial():
    summary.show(trial)
    VIEWS[view][1](trial)
