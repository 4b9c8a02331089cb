"""Reading networks from files: bytes, then text, then a grid or a graph, then a Network."""

from lfbm.readers.options import OPTIONS, Option
from lfbm.readers.pipeline import FORMATS, read, read_network, read_steps
from lfbm.readers.reading import Reading

__all__ = ["FORMATS", "OPTIONS", "Option", "Reading", "read", "read_network", "read_steps"]
