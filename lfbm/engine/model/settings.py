"""The LFBM's settings, each declared once.

From this table come the arguments of both estimators, their checks and docstrings, the command's
flags, the app's controls and what a baseline inherits. An instance holds the values of one fit,
with nothing left automatic.
"""

from dataclasses import dataclass

import numpy as np

from lfbm.engine.model.setting_table import Need, Term, setting, table_of
from lfbm.network import is_complete
from lfbm.network.splits import MOST_SEED

MOST_FACTORS = 256
MOST_BLOCKS = 256
MOST_PENALTY = 1e9
MOST_ITERATIONS = 1_000_000
MOST_NODES_FOR_MM = 500  # up to here the paper's solver is quick enough for the app to start with

FACTORS = Need(lambda given, _: given["n_factors"] != 0, "At d = 0 there are no factors.")
BLOCKS = Need(lambda given, _: given["n_blocks"] != 1, "At K = 1 there are no blocks.")
FREE_BLOCKS = Need(
    lambda given, _: given["blocks"] == "fitted", "The fit starts from the groups that were found."
)
DEGREE_TERMS = Need(lambda given, _: given["degree_terms"], "Degree terms are off.")
ATTRIBUTES = Need(lambda _, network: network.has_attributes, "This network has no attributes.")
ATTRIBUTES_ON = Need(lambda given, _: given["use_attributes"], "Attributes are off.")
WEIGHTS = Need(lambda _, network: network.weights is not None, "This network has no weights.")
NON_LINKS = Need(
    lambda _, network: not is_complete(network), "Every pair is a link, so only weights are fitted."
)
# Where a fit is about effects, d and the degree terms say which hidden terms the weights have too.
NON_LINKS_OR_EFFECTS = Need(
    lambda given, network: (
        NON_LINKS.is_met(given, network)
        or (network.has_attributes and (given["effects"] is not None or given["n_blocks"] == 1))
    ),
    NON_LINKS.otherwise,
)
MM = Need(lambda given, _: given["solver"] == "mm", "Only the paper's solver takes steps of η.")

_PENALTY = {"limits": (0.0, MOST_PENALTY), "automatic": (None,)}
_FROM_DEGREES = "Left automatic, it is set from how many links the nodes have."
_CHOSEN = '"auto" tries several values on the training pairs, which takes longer.'


@dataclass(frozen=True)
class Settings:
    n_factors: int = setting(
        2,
        Term.FACTORS,
        "Factors d",
        f"How many hidden traits, or factors, each node has. 0 leaves only the blocks. {_CHOSEN}",
        limits=(0, MOST_FACTORS),
        automatic=("auto",),
        other_flags=("-d",),
        needs=(NON_LINKS_OR_EFFECTS,),
    )
    n_blocks: int = setting(
        3,
        Term.BLOCKS,
        "Blocks K",
        f"How many groups, or blocks, the nodes fall into. 1 leaves only the factors. {_CHOSEN} "
        "A network with two sides may take a number for each.",
        limits=(1, MOST_BLOCKS),
        automatic=("auto",),
        by_side=True,
        other_flags=("-K",),
    )
    blocks: str = setting(
        "fitted",
        Term.SOLVER,
        "Blocks are",
        'What decides the blocks. "fitted" blocks move to wherever they predict links best, beside '
        'the factors. "groups" are searched for first and then held, and K = "auto" then finds how '
        "many groups there are.",
        choices={"fitted": "Fitted to predict", "groups": "The groups found"},
        solvers_only=True,
        needs=(BLOCKS,),
    )
    solver: str = setting(
        "lbfgs",
        Term.SOLVER,
        "Solver",
        'How the fit is improved. "mm" takes the paper\'s minorise-maximise steps, and "lbfgs" '
        'climbs the same objective much faster. Python and the command start with "lbfgs". The '
        f'app starts with "mm" on networks of up to {MOST_NODES_FOR_MM} nodes, so that its steps '
        "can be watched, and the two can give slightly different fits.",
        choices={"mm": "Paper's MM", "lbfgs": "L-BFGS"},
        solvers_only=True,
    )
    init: str = setting(
        "auto",
        Term.SOLVER,
        "Start",
        'Where the fit begins. "auto" takes the best of several groupings of the training links. '
        '"rough" shuffles half of that grouping again, so that there is learning to watch. '
        '"random" is the paper\'s start, and often loses the blocks of real networks.',
        choices={"auto": "Automatic", "rough": "Rough", "random": "Random"},
        needs=(FREE_BLOCKS,),
        solvers_only=True,
    )
    eta: float = setting(
        1.0,
        Term.SOLVER,
        "Step η",
        "The length of each step of the paper's solver. Short steps learn slowly. Up to 2, no "
        "step can make the fit worse.",
        limits=(1e-6, 1e6),
        needs=(NON_LINKS, MM),
        solvers_only=True,
    )
    armijo: bool = setting(
        False,
        Term.SOLVER,
        "Armijo's rule",
        "Whether the paper's solver halves any step that gains too little, which makes every step "
        "length safe.",
        needs=(MM,),
        solvers_only=True,
    )
    lambda_u: float = setting(
        None,
        Term.FACTORS,
        "Prior λ_U",
        "How hard each node's factors as a sender of links are pulled toward 0. Too weak a pull "
        f"learns noise, and too strong a pull erases the factors. {_FROM_DEGREES}",
        **_PENALTY,
        needs=(NON_LINKS, FACTORS),
    )
    lambda_v: float = setting(
        None,
        Term.FACTORS,
        "Prior λ_V",
        f"How hard each node's factors as a receiver of links are pulled toward 0. {_FROM_DEGREES}",
        **_PENALTY,
        needs=(NON_LINKS, FACTORS),
    )
    lambda_c: float = setting(
        None,
        Term.BLOCKS,
        "Prior λ_C",
        "How hard the block matrix C, which says how readily each block links to each, is pulled "
        f"toward 0. {_FROM_DEGREES}",
        **_PENALTY,
        needs=(NON_LINKS, BLOCKS),
    )
    lambda_beta: float = setting(
        0.1,
        Term.COVARIATES,
        "Prior λ_β",
        "How hard the effect of each attribute on a link, its coefficient β, is pulled toward 0. "
        "The attribute's units make no difference.",
        limits=(0.0, MOST_PENALTY),
        needs=(NON_LINKS, ATTRIBUTES, ATTRIBUTES_ON),
    )
    lambda_degree: float = setting(
        None,
        Term.DEGREES,
        "Prior on degree terms",
        f"How hard each node's own activity and popularity are pulled toward 0. {_FROM_DEGREES}",
        **_PENALTY,
        needs=(NON_LINKS, DEGREE_TERMS),
    )
    degree_terms: bool = setting(
        True,
        Term.DEGREES,
        "Degree terms",
        "Whether each node has its own activity and popularity, so that the blocks need not "
        "explain why some nodes have more links than others.",
        needs=(NON_LINKS_OR_EFFECTS,),
    )
    block_structure: str = setting(
        "free",
        Term.BLOCKS,
        "Block matrix",
        'Which pairs of blocks may differ from the average. "free" allows all, "dense" only each '
        'block with itself, and "sparse" only each block with the others.',
        choices={"free": "Free", "sparse": "Sparse blocks only", "dense": "Dense blocks only"},
        needs=(NON_LINKS, BLOCKS),
    )
    block_prior: str = setting(
        "uniform",
        Term.BLOCKS,
        "Prior on block sizes",
        '"uniform" expects blocks of equal size. "estimated" learns their sizes, which favours '
        "lopsided blocks and leaves more to the factors.",
        choices={"uniform": "Uniform", "estimated": "Estimated"},
        needs=(BLOCKS,),
        solvers_only=True,
    )
    use_attributes: bool = setting(
        True,
        Term.COVARIATES,
        "Use attributes",
        "Whether to learn from what is known of the nodes and pairs besides their links, such as "
        "age or distance. Known labels are never used.",
        needs=(ATTRIBUTES,),
        other_flags=("--attributes/--no-attributes",),
    )
    effects: str | tuple[str, ...] | None = setting(
        None,
        Term.COVARIATES,
        "Effects",
        "Which attributes may bear on a link, and how, such as sender(age), receiver(age), "
        "same(office), distance(age), or the bare name of a pair covariate. Links with no "
        'direction have activity(age), and a text has similar(abstract). "all" is every one that '
        "the network offers. Left automatic, it is how alike two nodes are in each attribute, and "
        "each pair covariate.",
        automatic=(None,),
        is_list=True,
        needs=(ATTRIBUTES, ATTRIBUTES_ON),
    )
    attribute_term: bool = setting(
        True,
        Term.BLOCKS,
        "Attributes shape the blocks",
        "Whether each block has its own frequencies of words and categories, so that nodes with "
        "like attributes tend to share a block. This goes beyond the paper.",
        needs=(ATTRIBUTES, ATTRIBUTES_ON),
    )
    use_weights: bool = setting(
        False,
        Term.WEIGHTS,
        "Use weights",
        "Whether to learn from how heavy each link is, besides which pairs are linked. The weights "
        "then help to find the blocks, and can be predicted. They must be above 0.",
        needs=(WEIGHTS,),
    )
    pairs: str = setting(
        "auto",
        Term.DATA,
        "Pairs visited",
        '"all" visits every pair of nodes. "sampled" visits every link and a sample of the other '
        "pairs, which is faster on large sparse networks but makes the objective an estimate. "
        '"auto" takes the cheaper.',
        choices={"auto": "Whichever is cheaper", "all": "All", "sampled": "Sampled"},
        automatic=("auto",),
        solvers_only=True,
    )
    max_iter: int = setting(
        200,
        Term.SOLVER,
        "Most iterations",
        "The fit stops after this many iterations, even if it is still improving.",
        limits=(1, MOST_ITERATIONS),
        solvers_only=True,
    )
    tol: float = setting(
        None,
        Term.SOLVER,
        "Tolerance",
        "The fit stops when an iteration gains less than this share of the log-likelihood. Left "
        "automatic, it is one that suits the solver.",
        limits=(0.0, 1.0),
        automatic=(None,),
        solvers_only=True,
    )
    random_state: int = setting(
        0,
        Term.DATA,
        "Seed",
        "The seed of everything that is random. The same seed gives the same fit.",
        limits=(0, MOST_SEED),
        automatic=(None,),
    )

    @property
    def sampled(self) -> bool:
        return self.pairs == "sampled"

    @property
    def seed(self) -> int:
        return self.random_state

    @property
    def moves_blocks(self) -> bool:
        return self.n_blocks > 1 and self.blocks == "fitted"

    def free_cells(self) -> np.ndarray:
        """(K, K) which cells of C may differ from 0."""
        diagonal = np.eye(self.n_blocks, dtype=bool)
        if self.n_blocks == 1:
            return ~diagonal  # a single cell would only repeat the bias
        return {"free": diagonal | True, "sparse": ~diagonal, "dense": diagonal}[
            self.block_structure
        ]


SETTINGS = table_of(Settings)
