"""Finding the groups in a network, their number, and whether there are any."""

from lfbm.engine.groups.levels import Groups, Level
from lfbm.engine.groups.searching import search, search_as

__all__ = ["Groups", "Level", "search", "search_as"]
