"""What drives the links: in a made-up firm, a sport seems to matter until the teams are fitted."""

import numpy as np

from lfbm.datasets.catalogue import load_dataset
from lfbm.datasets.generators import FIRM_EFFECTS
from lfbm.engine.result.coefficients import coefficients
from lfbm.evaluation.effects import Driver, multiplier
from lfbm.models.bayesian import BayesianLFBM
from lfbm.plots import binning, style
from lfbm.plots.effects import forest
from lfbm.runtime import Steps, quietly
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, row, setting, two_columns

N_TEAMS = 4
_MODELS = {1: "What we know of them", N_TEAMS: "That, and hidden blocks"}
_LABELS = {
    "sender(years)": "Asker has served<br>{step:g} years more",
    "receiver(years)": "Adviser has served<br>{step:g} years more",
    "same(office)": "Same office",
    "same(sport)": "Same sport",
}


def run(n_blocks: int) -> Steps[tuple[BayesianLFBM, dict[str, Driver]]]:
    model = BayesianLFBM(0, n_blocks, effects=list(FIRM_EFFECTS), n_draws=200)
    yield from quietly(model.steps(load_dataset("firm")))
    found = coefficients(model.predictor_)
    return model, {each.term: Driver(each, None) for each in found if each.covariate}


def takeaway(found: dict[str, Driver], n_blocks: int) -> str:
    sport, office = (found[term] for term in ("same(sport)", "same(office)"))
    if n_blocks == 1:
        return f"{sport.sentence()} Should the firm start a golf club? Let the model see blocks."
    low, high = sport.adjusted.bounds()
    fate = "has gone" if low <= 0 <= high else "has shrunk"
    return (
        f"{sport.sentence()} Its effect {fate}, while that of an office is still "
        f"{multiplier(office.adjusted.estimate)}. People ask their team-mates, who happen to play "
        "the same sport. **What a model cannot see, it credits to whatever goes with it.**"
    )


def _show() -> str | None:
    with row():
        n_blocks = linked.choice("tabs", "sees", "The model sees", _MODELS, 1, "What it may use.")
    if (result := computed(run, n_blocks)) is None:
        return None
    model, found = result
    drivers, (left, right) = list(found.values()), two_columns()
    figure = forest(drivers).update_layout(height=figures.HEIGHT, showlegend=True)
    figure.update_yaxes(ticktext=[_LABELS[each.term].format(step=each.step) for each in drivers])
    figure.update_xaxes(range=np.log([0.5, 4]))
    if n_blocks > 1:
        truth = [FIRM_EFFECTS[each.term] * each.step for each in drivers]
        marker = {"color": style.CONTRAST, "symbol": "diamond-open", "size": 11}
        figure.add_scatter(x=truth, y=np.arange(len(truth)), mode="markers", marker=marker)
        figure.data[-1].update(name="The truth", hoverinfo="skip")
    with left:
        how = "Right of 1, asking is likelier. Each line is a 90% interval."
        chart(figure, "effects", how)
    with right:
        layout = binning.arrange(model.network_, "blocks", model.labels_)
        how = "A blue cell is a request for advice. " + (
            "People are sorted by block." if n_blocks > 1 else "People are in no order."
        )
        chart(figures.matrix(model.network_, layout, "Who asks whom"), "advice", how)
    return takeaway(found, n_blocks)


LESSON = Lesson(
    title="Effects",
    question="What drives the links?",
    task="In a made-up firm, we know each person's years of service, office and sport, and whom "
    "they ask for advice. Playing the same sport seems to matter. :primary[**Let the model look "
    "for hidden blocks too**], and watch the sport.",
    show=_show,
    background="The **odds** of a link are its chance divided by the chance of none. An **effect** "
    "is what one difference multiplies the odds by, while all else in the model stays the same. "
    "It is an **association**, and need not be a cause: here the teams were a **confounder**, a "
    "hidden cause of both the sport and the advice. Blocks and factors catch some confounders, but "
    "never all. On Inspect, the view “What drives the links?” does this for your own network.",
    controls=("sees",),
    answer=setting(sees=N_TEAMS),
    on_explore={"network": "firm"},
    what_to_try="There, watch the teams being found. Then open Inspect.",
)
