"""The board in a notebook."""

import html
from dataclasses import dataclass, field

from lfbm.board import BOARD, payload, recording
from lfbm.engine.model.settings import SETTINGS
from lfbm.evaluation.trial import Source
from lfbm.models.bayesian import BayesianLFBM
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.web.page import document

_HEIGHT = 640  # pixels; the pictures take what the curves leave


@dataclass(frozen=True)
class Replay:
    """A notebook shows it in a frame of its own, so the two share no style and no script."""

    about: str
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="A fit, step by step" srcdoc="{html.escape(self.html)}" '
            f'style="width: 100%; height: {_HEIGHT}px; border: 0"></iframe>'
            f"<p>{html.escape(self.about)}</p>"
        )


def replaying(
    model: LFBM | BayesianLFBM, network: Network, hidden: float, order: str
) -> Steps[Replay]:
    given = model.get_params()
    if (seed := given["random_state"]) is None:
        seed = given["random_state"] = model.settings_.seed if hasattr(model, "settings_") else 0
    sampler = None
    if "n_draws" in given:  # a posterior sets out from the single fit with the same settings
        sampler = given
        given = {k: value for k, value in given.items() if k in SETTINGS and value is not None}
    steps = recording.of_settings(Source("file", ""), network, hidden, seed, given, sampler)
    run = yield from recording.last_of(steps)
    data = yield from payload.whole(run, order)
    data |= {"id": "", "network": "", "settings": {}, "isFirstPage": True, "isAlone": True}
    about = f"A copy of the model, fitted to {run.trial.fitted_to}."
    return Replay(about, document(BOARD, data, "A fit, step by step"))
