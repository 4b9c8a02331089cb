# The public names. Each is imported when it is first used.

from . import plot as plot
from .datasets.catalogue import load_dataset as load_dataset
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .evaluation.comparison import compare as compare
from .evaluation.sweeps import sweep as sweep
from .export.saved_fit import load as load
from .export.saved_fit import save as save
from .models.bayesian import BayesianLFBM as BayesianLFBM
from .models.glfm import GLFM as GLFM
from .models.groups import find_groups as find_groups
from .models.lfbm import LFBM as LFBM
from .models.mlfm import MLFM as MLFM
from .models.mmsb import MMSB as MMSB
from .models.nmf import NMF as NMF
from .models.sbm import SBM as SBM
from .models.stack import Stack as Stack
from .network import Network as Network
from .network.splits import split as split
from .readers import read_network as read_network

__version__: str
