"""The terms of the log weights within a saved fit.

The model's ``weights`` holds their ``mean`` and ``noise_sd``, or is null. ``model/weights/`` has
the arrays ``sender``, ``receiver``, ``classes``, ``blocks``, ``P`` and ``Q`` of ``weight_terms_``.
"""

from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.export.archive import Reader, Writer

_FOLDER = "model/weights"


def write_weight_terms(terms: WeightTerms | None, writer: Writer) -> dict[str, float] | None:
    """Adds the terms' members, and returns their part of the header."""
    if terms is None:
        return None
    for name in ("sender", "receiver", "classes", "blocks", "P", "Q"):
        writer.array(f"{_FOLDER}/{name}", getattr(terms, name))
    return {"mean": terms.mean, "noise_sd": terms.noise_sd}


def read_weight_terms(
    header: dict[str, float] | None, n_nodes: int, n_blocks: int, reader: Reader
) -> WeightTerms | None:
    if header is None:
        return None
    P = reader.array(f"{_FOLDER}/P", float, n_nodes, None)
    classes = reader.array(f"{_FOLDER}/classes", int, n_nodes)
    if classes.min() < 0 or classes.max() > n_blocks:
        raise ValueError("the weights' terms refer to a block that does not exist")
    return WeightTerms(
        mean=float(header["mean"]),
        sender=reader.array(f"{_FOLDER}/sender", float, n_nodes),
        receiver=reader.array(f"{_FOLDER}/receiver", float, n_nodes),
        classes=classes,
        blocks=reader.array(f"{_FOLDER}/blocks", float, n_blocks + 1, n_blocks + 1),
        P=P,
        Q=reader.array(f"{_FOLDER}/Q", float, *P.shape),
        noise_sd=float(header["noise_sd"]),
    )
