"""The settings of the posterior. It has those of the point estimate, apart from the solvers'."""

from dataclasses import dataclass
from typing import Any

from lfbm.engine.model.setting_table import Term, setting, table_of
from lfbm.engine.model.settings import MOST_ITERATIONS, MOST_PENALTY, SETTINGS, Settings

MOST_CHAINS = 16
LEAST_PRECISION = 1e-3  # a prior must have some width to be drawn from
LEAST_DRAWS = 10

_LEARNT = "Left automatic, it is learnt from the network."


def _reworded(name: str, **changes: Any) -> Any:
    row = vars(SETTINGS[name]) | changes
    del row["name"]
    return setting(**row)


def _prior(name: str, what: str, more: str = "") -> Any:
    text = f"How hard {what} pulled toward 0, as one over a variance. {_LEARNT} {more}".strip()
    limits = LEAST_PRECISION, MOST_PENALTY
    return _reworded(name, default=None, help=text, limits=limits, automatic=(None,))


_BOTH = "If only one of λ_U and λ_V is given, it stands for both."


@dataclass(frozen=True)
class PosteriorSettings(Settings):
    n_factors: int = _reworded(
        "n_factors",
        default="auto",
        help="How many hidden traits, or factors, each node may have. It is an upper bound, since "
        'those not needed are switched off. "auto" is 4 or 8.',
    )
    n_blocks: int = _reworded(
        "n_blocks",
        default="auto",
        help="How many groups, or blocks, the nodes may fall into. It is an upper bound: no more "
        'are filled than the network supports. "auto" is the number of groups that it has.',
    )
    lambda_u: float = _prior("lambda_u", "each node's factors as a sender are", _BOTH)
    lambda_v: float = _prior("lambda_v", "each node's factors as a receiver are", _BOTH)
    lambda_c: float = _prior("lambda_c", "the block matrix C is")
    lambda_beta: float = _prior("lambda_beta", "each attribute's coefficient β is")
    lambda_degree: float = _prior("lambda_degree", "each node's activity and popularity are")
    n_chains: int = setting(
        2,
        Term.SOLVER,
        "Chains",
        "How many independent runs, or chains, are made. Comparing them shows whether they have "
        "run long enough.",
        limits=(2, MOST_CHAINS),
        other_flags=("--chains",),
    )
    n_draws: int = setting(
        None,
        Term.SOLVER,
        "Draws",
        "How many plausible fits, or draws, each chain makes after a warm-up. Left automatic, "
        "the run goes on until it has settled or has spent its budget, which goes from about 670 "
        "draws on the smallest networks down to 120 on large ones.",
        limits=(LEAST_DRAWS, MOST_ITERATIONS),
        automatic=(None,),
        other_flags=("--draws",),
    )

    @property
    def n_iterations(self) -> int:
        """Of each chain, with its warm-up, which is the first third."""
        return self.n_draws + self.n_draws // 2

    @property
    def factor_precision(self) -> float | None:
        """What λ_U and λ_V come to: predictions depend only on their product."""
        given = [each for each in (self.lambda_u, self.lambda_v) if each is not None]
        return (given[0] * given[-1]) ** 0.5 if given else None

    def shared_values(self) -> dict[str, Any]:
        """Those that the point estimate has too, and that are not left to be learnt."""
        values = {name: getattr(self, name) for name in POSTERIOR_SETTINGS if name in SETTINGS}
        return {name: value for name, value in values.items() if value is not None}

    def point_estimate(self) -> Settings:
        return Settings(**self.shared_values())


POSTERIOR_SETTINGS = {
    k: row for k, row in table_of(PosteriorSettings).items() if not row.solvers_only
}
