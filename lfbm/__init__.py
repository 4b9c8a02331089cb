"""The Latent Factor Blockmodel. Only the names in `__all__` are public."""

from lfbm.datasets.catalogue import load_dataset
from lfbm.errors import InputError
from lfbm.evaluation.comparison import compare
from lfbm.evaluation.sweeps import sweep
from lfbm.export.saved_fit import load, save
from lfbm.holdout import split
from lfbm.models.glfm import GLFM
from lfbm.models.lfbm import LFBM
from lfbm.models.mlfm import MLFM
from lfbm.models.mmsb import MMSB
from lfbm.models.nmf import NMF
from lfbm.models.sbm import SBM
from lfbm.models.stack import Stack
from lfbm.network import Network
from lfbm.readers import read_network

__all__ = [
    "GLFM",
    "LFBM",
    "MLFM",
    "MMSB",
    "NMF",
    "SBM",
    "InputError",
    "Network",
    "Stack",
    "compare",
    "load",
    "load_dataset",
    "read_network",
    "save",
    "split",
    "sweep",
]
