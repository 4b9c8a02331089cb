"""The benchmark networks, and what the benchmarks share."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import lfbm


class Case(NamedTuple):
    title: str
    name: str  # in the catalogue
    n_factors: int
    n_blocks: int
    attributes: bool = False

    def network(self, **options: Any) -> lfbm.Network | None:
        """None, with the reason printed, for a download that cannot be had."""
        try:
            network = lfbm.load_dataset(self.name, **options)
        except lfbm.InputError as error:
            print(f"{self.title} is missing: {error}", file=sys.stderr)
            return None
        return network if self.attributes else network.without_attributes()

    def model(self, seed: int, **settings: Any) -> lfbm.LFBM:
        return lfbm.LFBM(self.n_factors, self.n_blocks, random_state=seed, **settings)


POLBLOGS = Case("polblogs", "polblogs", 10, 10)
EMAIL = Case("email-Eu-core", "email-eu-core", 20, 42)
FACEBOOK = Case("Facebook", "facebook", 20, 20)
GRQC = Case("GrQc", "grqc", 40, 20)
CORA = Case("Cora, links only", "cora", 20, 7)
CORA_WORDS = Case("Cora with words", "cora", 20, 7, attributes=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In Markdown, each row as soon as it is ready."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
