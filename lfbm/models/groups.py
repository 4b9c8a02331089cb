"""Finding a network's groups, with a model that is fitted around them."""

from typing import Any

from lfbm.errors import InputError
from lfbm.models.lfbm import LFBM
from lfbm.network import Network, as_network, needs_weights


def group_model(
    n_groups: int | tuple[int, int] | None = None, random_state: int | None = 0, **settings: Any
) -> LFBM:
    """The model that `find_groups` fits, unfitted."""
    if taken := sorted(settings.keys() - (LFBM.table.keys() - {"n_blocks", "blocks"})):
        raise InputError(
            f"find_groups has no argument {taken[0]!r}. It takes n_groups, random_state and "
            "settings of LFBM such as use_weights."
        )
    n_blocks = "auto" if n_groups is None else n_groups
    return LFBM(n_blocks=n_blocks, blocks="groups", random_state=random_state, **settings)


def settings_needed(network: Network) -> dict[str, Any]:
    """Where every pair is a link, only the weights can show groups."""
    return {"use_weights": True, "n_factors": 0} if needs_weights(network) else {}


def find_groups(
    network: Any,
    n_groups: int | tuple[int, int] | None = None,
    random_state: int | None = 0,
    **settings: Any,
) -> LFBM:
    """Find the groups in a network and their number, or that it has none.

    A group is a set of nodes that link alike. They often link to each other, but need not.

    Parameters
    ----------
    network : Network, networkx graph or adjacency matrix
        Its attributes help to find the groups. Its known labels never do.
    n_groups : int or (int, int), optional
        How many groups to make, if you know. A network with two sides may take a number for each.
        A number from ``levels_`` gives exactly that level's groups.
    random_state : int or None, default=0
        The same seed gives the same groups.
    **settings
        Arguments of `LFBM`. ``use_weights=True`` and ``use_attributes=False`` change the groups.
        Others, such as ``n_factors``, shape only the model that is fitted around them. Where every
        pair is a link, the weights are used unasked.

    Returns
    -------
    LFBM
        A fitted model whose blocks are the groups, so that `LFBM.top_links`, `LFBM.explain`,
        `lfbm.plot` and `save` work on it. ``labels_`` has each node's group, and ``membership_``
        its probability of each group. ``levels_`` is a table of the coarser and finer groupings
        that the network supports. Where there are no groups beyond chance, ``n_blocks_`` is 1.

    Examples
    --------
    >>> import lfbm
    >>> teams = lfbm.load_dataset("football")
    >>> lfbm.find_groups(teams).n_blocks_
    12
    >>> lfbm.find_groups(teams, n_groups=4).membership_.shape
    (115, 4)
    """
    network = as_network(network)
    return group_model(n_groups, random_state, **settings_needed(network) | settings).fit(network)
