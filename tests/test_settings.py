import inspect
import json

import numpy as np
import pytest
from click.testing import CliRunner

import lfbm
from lfbm.cli import main
from lfbm.engine.model.setting_table import Term, idle_reasons, of_terms
from lfbm.engine.model.settings import SETTINGS
from lfbm.models.registry import MODELS
from lfbm.ui.controls import CONTROLS


def another_value(each):
    if each.is_list:
        return "none"
    if each.choices:
        return next(value for value in each.choices if value != each.default)
    return {bool: not each.default, int: 4, float: 0.375}[each.type]


def flag(name, value):
    name = name.replace("_", "-")
    return (
        [f"--{'' if value else 'no-'}{name}"] if isinstance(value, bool) else [f"--{name}", value]
    )


def fit(*arguments):
    return CliRunner().invoke(main, ["fit", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def network():
    links = lfbm.load_dataset("polbooks")
    rng = np.random.default_rng(0)
    words = rng.random((links.n_nodes, 12)) < 0.2 + 0.3 * (links.label_codes()[0] == 0)[:, None]
    weights = links.adjacency.toarray() * np.add.outer(*[rng.random(links.n_nodes)] * 2)
    return lfbm.Network(weights, features=words.astype(float), weighted=True)


def test_the_table_and_the_arguments_are_the_same():
    arguments = inspect.signature(lfbm.LFBM).parameters
    assert {k: v.default for k, v in arguments.items()} == {
        name: each.default for name, each in SETTINGS.items()
    }
    assert all(f"\n{name} : " in inspect.getdoc(lfbm.LFBM) for name in SETTINGS)
    assert {each.argument for each in CONTROLS.values()} >= SETTINGS.keys() - {"random_state"}


@pytest.mark.parametrize("name", SETTINGS)
def test_each_setting_is_checked(name, network):
    for wrong in ("nonsense", -1, [1], float("nan")):
        with pytest.raises(lfbm.InputError, match=name):
            lfbm.LFBM(**{name: wrong}).fit(network)


def test_each_setting_has_a_flag_of_its_own_name():
    values = {name: another_value(each) for name, each in SETTINGS.items()}
    flags = [part for name, value in values.items() for part in flag(name, value)]
    assert json.loads(fit("karate", *flags, "--json").stdout)["settings"] == values


def test_the_released_flags_still_work(tmp_path):
    links, pairs = tmp_path / "links.csv", tmp_path / "pairs.csv"
    links.write_text("".join(f"n{i},n{j}\n" for i, j in lfbm.load_dataset("karate").links))
    pairs.write_text("source,target,distance\nn0,n1,2.5\nn0,n9,7\nn3,n4,1\n")
    result = json.loads(fit(links, "--pairs", pairs, "--pairs", "sampled", "--json").stdout)
    assert result["used_attributes"] and result["objective_is_estimate"]
    flags = ["-d", 1, "-K", "auto", "--no-attributes", "--all-pairs", "--lambda-u", "auto"]
    settings = json.loads(fit("karate", *flags, "--json").stdout)["settings"]
    given = {
        "n_factors": 1,
        "n_blocks": "auto",
        "use_attributes": False,
        "pairs": "all",
        "lambda_u": None,
    }
    assert settings.items() >= given.items()


def test_a_flag_that_changes_nothing_says_why():
    assert "no factors" in fit("karate", "-d", 0, "--lambda-u", 2).stderr
    assert not fit("karate", "-d", 1, "--lambda-u", 2).stderr


@pytest.mark.parametrize("off", [{"n_factors": 0}, {"n_blocks": 1}, {"use_attributes": False}])
def test_an_idle_setting_really_changes_nothing(off, network):
    idle = idle_reasons(SETTINGS, off, network)
    changed = {name: another_value(SETTINGS[name]) for name in idle}
    pairs = network.links[:50]
    first, second = (lfbm.LFBM(**off, **more).fit(network) for more in ({}, changed))
    assert len(idle) > 2
    np.testing.assert_allclose(first.link_scores(pairs), second.link_scores(pairs), atol=1e-4)


@pytest.mark.parametrize("name", of_terms(SETTINGS, {Term.BLOCKS, Term.DEGREES, Term.COVARIATES}))
def test_the_sbm_is_the_lfbm_without_factors_at_any_setting(name, network):
    ours = lfbm.LFBM(n_factors=0).set_params(**{name: another_value(SETTINGS[name])})
    rival, pairs = MODELS["sbm"].build(ours), network.links
    assert np.array_equal(
        ours.fit(network).link_scores(pairs), rival.fit(network).link_scores(pairs)
    )


def test_the_wide_rival_inherits_the_terms_that_it_has(network):
    given = {"lambda_u": 2, "lambda_v": 3, "lambda_degree": 4, "lambda_beta": 5, "pairs": "all"}
    rival = MODELS["mlfm-wide"].build(lfbm.LFBM(2, 3, **given, solver="mm")).fit(network)
    same = lfbm.LFBM(5, 1, **given).fit(network)
    assert np.array_equal(rival.link_scores(network.links), same.link_scores(network.links))


def test_tuning_takes_a_penalty_of_zero_as_given(network):
    tried = MODELS["lfbm"].tuning(lfbm.LFBM(lambda_u=0, lambda_v=0), network)
    assert tried[0] == {"lambda_u": 0, "lambda_v": 0}
    assert len({each["lambda_u"] for each in tried}) == len(tried)


@pytest.mark.parametrize("settings", [{"n_factors": 2}, {"lambda_c": 1}, {"colour": 1}, "mm"])
def test_further_settings_of_a_rival_are_checked(settings, network):
    with pytest.raises(lfbm.InputError, match="settings must be"):
        lfbm.SBM(settings=settings).fit(network)
