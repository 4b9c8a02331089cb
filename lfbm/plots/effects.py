"""A forest plot: each effect as a dot, with its interval as a line."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lfbm.evaluation.effects import Driver, multiplier
from lfbm.plots import style
from lfbm.plots.wording import number, wrapped

WITH, WITHOUT = "With blocks and factors", "Without them"
_TITLES = {"links": "Multiplies the odds of a link by", "weights": "Multiplies a link's weight by"}
_TICKS = ((1, 1.05, 1.1, 1.15, 1.2), (1, 1.2, 1.5), (1, 1.5, 2, 3), (1, 2, 5, 10, 20))
_APART = 0.16  # of a row, for each of its two dots


def how_to_read(found: Sequence[Driver]) -> str:
    text = "A dot to the right of 1 raises it, and one to the left lowers it."
    if len(found[0].adjusted.draws) > 1:
        text += " A line holds 90% of the plausible fits; if it crosses 1, the sign is unsure."
    return f"Each row is one effect on the {found[0].part}. {text}"


def forest(found: Sequence[Driver]) -> go.Figure:
    """Of drivers of one part. Positions are logs, so doubling and halving look alike."""
    figure = style.figure(_TITLES[found[0].part], height=150 + 46 * len(found))
    has_both = any(each.plain for each in found)
    series = [(WITH if has_both else "Estimate", style.ACCENT, "circle", -_APART * has_both)]
    series += [(WITHOUT, style.NEUTRAL, "square", _APART)] * has_both
    reach = [0.0]
    for name, colour, symbol, offset in series:
        of = [each.plain if name == WITHOUT else each.adjusted for each in found]
        logs = np.array([each.for_a_step(own) for each, own in zip(found, of, strict=True) if own])
        x, low, high = logs.T
        reach += logs[np.isfinite(logs)].tolist()
        bars = {"array": high - x, "arrayminus": x - low, "width": 0, "color": colour}
        figure.add_scatter(
            x=x,
            y=np.arange(len(x)) + offset,
            error_x=bars if np.isfinite(low).any() else None,
            mode="markers",
            name=name,
            marker={"color": colour, "size": 9, "symbol": symbol},
            hovertext=[_hover(*row) for row in logs],
            hoverinfo="text",
        )
    figure.add_vline(0, line={"color": style.NEUTRAL, "width": 1}, opacity=1)
    ticks, margin = _ticks(min(reach), max(reach)), 0.05 + 0.08 * np.ptp(reach)
    ticks = ticks[(np.log(ticks) > min(reach) - margin) & (np.log(ticks) < max(reach) + margin)]
    figure.update_xaxes(
        tickvals=np.log(ticks),
        ticktext=[f"{each:.2g}" if each < 1 else f"{each:g}" for each in ticks],
    )
    figure.update_xaxes(
        range=[min(reach) - margin, max(reach) + margin], zeroline=False, tickangle=0
    )
    figure.update_yaxes(tickvals=np.arange(len(found)), ticktext=[*map(_label, found)])
    figure.update_yaxes(range=[len(found) - 0.5, -0.5], zeroline=False, showgrid=False)
    return figure.update_layout(showlegend=has_both, legend=style.KEY_BELOW)


def _hover(estimate: float, low: float, high: float) -> str:
    if np.isnan(estimate):
        return ""
    span = "" if np.isnan(low) else f" ({multiplier(low)} to {multiplier(high)})"
    return f"×{multiplier(estimate)}{span}"


def _label(driver: Driver) -> str:
    per = f", per {number(driver.step)}" * (driver.step != 1)
    return wrapped(driver.term + per + " (not estimable)" * bool(driver.adjusted.why_not), 22)


def _ticks(low: float, high: float) -> np.ndarray:
    """Round multipliers, and the same turned over."""
    widest = max(-low, high)
    decades = 10.0 ** (np.arange(4) * np.ceil(min(widest, 60) / np.log(10) / 3))
    above = np.array(next((each for each in _TICKS if widest < np.log(each[-1]) * 1.3), decades))
    return np.unique(np.r_[1 / above, above])
