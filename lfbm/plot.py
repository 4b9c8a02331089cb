"""Figures of networks, fits and comparisons.

`replay` plays a fit in a notebook. The others return a Plotly figure, which a notebook shows and
``figure.show()`` opens in a browser, and which `save` writes as a file for print.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lfbm.board.replay import Replay, replaying
from lfbm.errors import InputError, check_choice, check_integer, check_path
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.node_columns import BLOCK, LINKS
from lfbm.export.page import KINDS, USUAL_WIDTH
from lfbm.models.base import Model
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network, as_network
from lfbm.plots import binning, drawing, glance
from lfbm.plots.comparison import precision_recall_curves, roc_curves
from lfbm.plots.matrices import of_fit
from lfbm.plots.nodes import Dots, Frame
from lfbm.runtime import finish

__all__ = ["comparison", "curves", "matrices", "network", "replay", "save"]

_TEMPLATE = "plotly_white"  # Plotly's usual blue ground would pass for links


def network(
    data: Any,
    *,
    layout: str = "links",
    color: str | None = BLOCK,
    size: str | None = LINKS,
    names: int | Sequence[str] | None = None,
    predicted: int = 0,
    arrows: bool = True,
    block_names: Mapping[int, str] | None = None,
) -> go.Figure:
    """Draw a network as dots and lines, with heavier links darker.

    Parameters
    ----------
    data : fitted model, Network, networkx graph or adjacency matrix
        A model is drawn with the network that it was fitted to, and colours it by block.
    layout : {"links", "factors", "discs", "blocks"}, default="links"
        "links" puts linked nodes near each other and knows nothing of the blocks. "factors" puts
        nodes at their factors, "discs" gives each block a disc, and "blocks" draws one dot for
        each block. These three need a model.
    color, size : str or None, default="Block" and "Links"
        A column of ``network.node_columns``, or one of "Links", "Known label", "Total weight",
        "Links sent", "Links received" and "Side" where the network has it. Only numbers can be
        a size. With None, all dots are alike.
    names : int or list of str, optional
        How many of the most prominent nodes to name, or which nodes. By default it is all of a
        small network and 20 of a larger one. Names never overlap: where room runs out, the last
        are left off.
    predicted : int, default=0
        How many of the model's likeliest missing links to add as dashed lines.
    arrows : bool, default=True
        Whether the links of a directed network get arrows. More than 2,000 links get none.
    block_names : dict, optional
        Names for the key, by the numbers in ``model.labels_``.

    Returns
    -------
    plotly.graph_objects.Figure
        If the network is too large to draw whole, its key says how much of it is there.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.LFBM(2, 4).fit(lfbm.load_dataset("lesmis"))
    >>> figure = lfbm.plot.network(model, names=["Valjean", "Cosette"], predicted=5)
    >>> [name.text for name in figure.layout.annotations]
    ['Valjean', 'Cosette']
    """
    check_choice("layout", layout, tuple(drawing.LAYOUTS))
    model, whole = _model_and_network(data)
    pairs = None
    if check_integer("predicted", predicted, 0, drawing.MOST_PREDICTED):
        if not hasattr(model, "top_links"):
            raise InputError("Predicted links need a fitted LFBM or BayesianLFBM.")
        listed = data.top_links(predicted)[["source", "target"]].to_numpy()
        pairs = np.reshape(_positions(whole, listed.ravel()), (-1, 2)).astype(int)
    named: int | list[int] | None = None
    if isinstance(names, int | np.integer):
        named = check_integer("names", names, 0, 10**9)
    elif names is not None:
        named = _positions(whole, [names] if isinstance(names, str) else names)
    blocks, membership = (getattr(model, name, None) for name in ("labels_", "membership_"))
    dots = Dots(whole, blocks, block_names, membership, color, size, named)
    points = finish(drawing.positions(whole, model, layout))
    figure = drawing.draw(dots, layout, points, Frame(), pairs, arrows)
    return figure.update_layout(template=_TEMPLATE)


def matrices(
    data: Any, *, order: str = "blocks", block_names: Mapping[int, str] | None = None
) -> go.Figure:
    """Draw a network's matrix of links, beside a model's probabilities for the same pairs.

    Parameters
    ----------
    data : fitted model, Network, networkx graph or adjacency matrix
        Without a model that gives probabilities, only the links are drawn.
    order : {"blocks", "labels", "degree", "given"}, default="blocks"
        The order of the rows and columns: by the model's blocks, by the known labels, by the
        number of links, or as in the network. Coloured strips mark the blocks or labels.
    block_names : dict, optional
        Names for the key, by the numbers in ``model.labels_``.

    Returns
    -------
    plotly.graph_objects.Figure
        Links are shaded by weight if they have any. Past 400 nodes, a cell pools several.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.LFBM(1, 2).fit(lfbm.load_dataset("karate"))
    >>> [title.text for title in lfbm.plot.matrices(model).layout.annotations]
    ['Observed', 'Reconstruction']
    """
    model, whole = _model_and_network(data)
    _check_order(order, whole)
    return of_fit(whole, model, order, block_names).update_layout(template=_TEMPLATE)


def curves(result: Comparison, kind: str = "roc") -> go.Figure:
    """Draw how well each model of a comparison ranks the hidden pairs.

    Parameters
    ----------
    result : the result of `lfbm.compare`
    kind : {"roc", "precision-recall"}, default="roc"
        The share of hidden links that are found, against the share of non-links taken for links;
        or the share of the top-ranked pairs that are links, against the share of links found.

    Returns
    -------
    plotly.graph_objects.Figure
        Each model's mean curve, in a band from its lowest split to its highest.

    Examples
    --------
    >>> import lfbm
    >>> result = lfbm.compare(lfbm.load_dataset("karate"), ["lfbm", "sbm"], repeats=1)
    >>> lfbm.plot.curves(result).layout.xaxis.title.text
    'False positive rate'
    """
    kinds = {"roc": roc_curves, "precision-recall": precision_recall_curves}
    check_choice("kind", kind, tuple(kinds))
    return kinds[kind](_as_comparison(result)).update_layout(template=_TEMPLATE)


def comparison(result: Comparison) -> go.Figure:
    """Draw a comparison at a glance, as the Compare page saves it.

    Parameters
    ----------
    result : the result of `lfbm.compare`
        Each model is fitted once more to the first split, for its picture of the links.

    Returns
    -------
    plotly.graph_objects.Figure
        The verdict, the ROC curves, the models in order of their scores, and the network's matrix
        beside each model's probabilities, all in one order and on one scale.

    Examples
    --------
    >>> import lfbm
    >>> result = lfbm.compare(lfbm.load_dataset("karate"), ["lfbm", "sbm"], repeats=1)
    >>> [title.text for title in lfbm.plot.comparison(result).layout.annotations]
    ['Data', 'LFBM', 'SBM']
    """
    return finish(glance.figure(_as_comparison(result))).update_layout(template=_TEMPLATE)


def replay(
    model: LFBM | BayesianLFBM, network: Any = None, *, hidden: float = 0.2, order: str = "blocks"
) -> Replay:
    """Play a fit step by step in a notebook, on the board of the app's Explore page.

    A copy of the model is fitted, so `model` itself is left as it is.

    Parameters
    ----------
    model : LFBM or BayesianLFBM
        Fitted or not. Its ``random_state`` also decides which pairs are hidden. The default fit
        is over in a few steps: ``solver="mm", eta=0.5, init="rough"`` gives more to watch.
    network : Network, networkx graph or adjacency matrix, optional
        By default, the one that the model was fitted to.
    hidden : float, default=0.2
        The share of pairs that are kept from the fit, to score each step on. With 0, the last step
        is the fit that ``model.fit(network)`` makes.
    order : {"blocks", "labels", "degree", "given"}, default="blocks"
        The order of the rows and columns, as for `matrices`.

    Returns
    -------
    Replay
        A notebook shows it, and needs no kernel to play it. Its ``html`` is the same board as a
        whole page, which can be written to a file. Either contains the network.

    Examples
    --------
    >>> import lfbm
    >>> lfbm.plot.replay(lfbm.LFBM(1, 2), lfbm.load_dataset("karate"))
    Replay(about='A copy of the model, fitted to 80% of the pairs.')
    """
    if not isinstance(model, LFBM | BayesianLFBM):
        raise InputError(
            f"replay(model, network) plays an LFBM or a BayesianLFBM, not a {type(model).__name__}."
        )
    if network is None and not hasattr(model, "network_"):
        raise InputError("The model is not fitted, so give a network too: replay(model, network).")
    whole = model.network_ if network is None else as_network(network)
    _check_order(order, whole)
    return finish(replaying(model, whole, hidden, order))


def save(figure: go.Figure, path: str | os.PathLike[str], width_mm: float = USUAL_WIDTH) -> None:
    """Write a figure for print, on white and with its full key. It needs no browser.

    Parameters
    ----------
    figure : plotly.graph_objects.Figure
        One that this module made.
    path : str or path
        Its ending chooses the format: ``.svg``, ``.pdf``, or ``.png`` at 300 dots an inch.
    width_mm : float, default=170
        From 60 to 500 millimetres. Text stays at 7 or 8 points, and names are placed anew.

    Examples
    --------
    >>> import lfbm, tempfile
    >>> figure = lfbm.plot.network(lfbm.load_dataset("karate"), color="Known label")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lfbm.plot.save(figure, f"{folder}/karate.pdf", width_mm=85)
    """
    from lfbm.export.figures import to_image  # matplotlib is slow to import
    from lfbm.export.writing import write_together

    check_path("The second argument of save(figure, path)", path)
    if not isinstance(figure, go.Figure):
        raise InputError(f"Expected a figure from lfbm.plot, not a {type(figure).__name__}.")
    file = Path(path).expanduser()
    if (kind := file.suffix.lower().removeprefix(".")) not in KINDS:
        raise InputError(f"The file's name must end in .svg, .png or .pdf, unlike {file.name!r}.")
    write_together({file: to_image(figure, kind, width_mm)})


def _as_comparison(result: Any) -> Comparison:
    if not isinstance(result, Comparison):
        raise InputError(f"Expected the result of lfbm.compare, not a {type(result).__name__}.")
    return result


def _check_order(order: str, whole: Network) -> None:
    check_choice("order", order, binning.ORDERS)
    if order == "labels" and whole.labels is None:
        raise InputError("This network has no known labels to order by. Choose another order.")


def _model_and_network(data: Any) -> tuple[Model | None, Network]:
    if not isinstance(data, Model):
        return None, as_network(data)
    if not hasattr(data, "network_"):
        raise InputError(
            "The model is not fitted yet, so there is nothing to draw. Call fit first."
        )
    return data, data.network_


def _positions(whole: Network, names: Any) -> list[int]:
    places = {name: place for place, name in enumerate(whole.names)}
    if unknown := [name for name in names if str(name) not in places]:
        raise InputError(f"There is no node named {unknown[0]!r}. network.names lists the nodes.")
    return [places[str(name)] for name in names]
