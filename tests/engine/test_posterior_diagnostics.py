"""R-hat and the effective size, against the values of ArviZ (arviz-stats 0.8.0)."""

import numpy as np
import pytest
from scipy.signal import lfilter

from lfbm.engine.result.diagnostics import diagnose, effective_size, r_hat


@pytest.mark.parametrize(
    ("memory", "shape", "shift", "scale", "expected"),
    [
        (0, (2, 200), 0, 1, (1.00328, 339.385)),
        (0.9, (2, 301), 0, 1, (1.15523, 25.989)),
        (-0.6, (4, 100), 0, 1, (1.00687, 1040.824)),
        (0.5, (2, 200), 2, 1, (1.54075, 3.785)),
        (0, (3, 50), 0, 5, (1.32234, 93.482)),
        (0.99, (2, 11), 0, 1, (1.26531, 8.613)),
    ],
)
def test_the_diagnostics_match_arviz(memory, shape, shift, scale, expected):
    chains = lfilter([1], [1, -memory], np.random.RandomState(0).standard_normal(shape))
    chains[0] = chains[0] * scale + shift
    assert (r_hat(chains), effective_size(chains)) == pytest.approx(expected, rel=2e-4)


def test_either_figure_alone_keeps_a_quantity_from_being_settled():
    good = np.random.default_rng(0).standard_normal((2, 400))
    traces = {"good": good, "spreads differ": good * [[1], [6]]}
    traces["sticky"] = np.tile(np.repeat(good[0, :5], 40), (2, 2))
    table = diagnose(traces, good[None]).loc[list(traces)]
    assert table["settled"].tolist() == [True, False, False]
    assert (
        table.loc["spreads differ", "effective_size"] > 400 and table.loc["sticky", "r_hat"] < 1.01
    )
