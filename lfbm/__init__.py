"""The Latent Factor Blockmodel. Only the names in `__all__` are public."""

from lfbm.errors import InputError
from lfbm.network import Network

__all__ = ["InputError", "Network"]
