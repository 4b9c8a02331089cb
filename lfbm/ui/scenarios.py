"""Settings that each show one thing about the model, and a line on what to watch."""

from typing import Any, NamedTuple


class Scenario(NamedTuple):
    title: str
    watch: str
    values: dict[str, Any]  # by URL name
    tries: dict[str, list[Any]]  # the values that a published file offers to go on with


SCENARIOS = {
    "hidden": Scenario(
        "Factors hide the blocks",
        "Here taste counts for more, and at d = 0 no trait can hold it. So the colours follow "
        "taste and miss the classes (the shapes). Raise d to 1.",
        {"network": "school", "factor_sd": 2.0, "block_strength": 6.0, "d": 0, "start": "auto"},
        {"K": [1, 3, 6], "d": [0, 1, 2]},
    ),
    "overfit": Scenario(
        "Too many factors",
        "Eight traits a pupil and hardly any prior let it learn links by heart. Watch its error "
        "fall on the pairs it sees, and rise on the hidden ones.",
        {"network": "school", "d": 8, "lambda_u": 0.1, "lambda_v": 0.1, "eta": 1.0},
        {"d": [2, 8], "lambda_uv": [0.1, "auto"]},
    ),
    "heavy": Scenario(
        "A prior too heavy",
        "A prior pulls part of the model toward 0. Here it flattens the traits: watch the "
        "Factors tile stay blank, and the guess stay flat within each group.",
        {"network": "school", "lambda_u": 32.0, "lambda_v": 32.0},
        {"lambda_uv": ["auto", 32.0]},
    ),
    "step": Scenario(
        "A step too long",
        "Each step jumps so far that it would make the fit worse, so learning stops at once. "
        "Lower η to 1 for a quick fit, and further for a slow one.",
        {"network": "school", "eta": 4.0},
        {"eta": [0.2, 1.0, 4.0]},
    ),
    "paper": Scenario(
        "The paper's demo",
        "From a random start, watch the table sort itself into three groups. One of them has "
        "hardly a link inside: a block is nodes that link alike, not always to each other.",
        {"network": "paper"},
        {"K": [2, 3], "eta": [0.2, 1.0]},
    ),
}
